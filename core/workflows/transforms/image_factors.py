"""Principal components, MAFs and MNFs of an image (Nielsen 1994, chapter 2)."""

from __future__ import annotations

from dataclasses import dataclass

from ...errors import about
from ...imagery.blocks import copy_image
from ...imagery.overview import Thumbnails
from ...imagery.views import masked
from ...numerics.arrays import Array
from ...report.components import SHOWN, components_report
from ...transforms.components import component_image, fit_components
from ..calling import (
    DEFAULT,
    FileSource,
    ImageSource,
    MapSource,
    Progress,
    Reported,
    RunRecord,
    Sinks,
    Stream,
    StreamedRaster,
    workflow,
)
from ..shared.images import BandChoice, band_titles, numbered, read_cube, read_mask


@dataclass(frozen=True)
class Components(Reported):
    output: StreamedRaster


@workflow
def image_factors(
    input: ImageSource,
    *,
    method: str = DEFAULT,
    n_components: int = DEFAULT,
    mask: MapSource | None = None,
    noise: str = DEFAULT,
    standardise: bool = DEFAULT,
    wavelength_file: FileSource | None = None,
    band_choice: BandChoice = DEFAULT,
    progress: Progress = DEFAULT,
) -> Components:
    """Pack an image's bands into `n_components`, or with 0 all, the signal first. A `mask` limits the statistics."""
    stage, cube = (
        progress.stages(fitting=12, writing=7, report=1),
        read_cube(input, wavelength_file, progress),
    )
    image = cube.image(bands := band_choice.of(cube, progress))
    source = masked(image, read_mask(mask, cube.grid, progress))
    transform = fit_components(source, method, noise, standardise, stage.fitting, n_components)
    with about("n_components"):
        kept = transform.first(n_components)
    names = numbered(method, len(kept.figures))

    def write(sinks: Sinks) -> Array:
        thumbnails = Thumbnails(cube.grid.shape, min(len(names), SHOWN), sinks.get("output"))
        copy_image(component_image(image, kept), thumbnails, stage.writing)
        return thumbnails.pictures

    def page(record: RunRecord) -> str:
        return components_report(
            method, transform, len(names), band_titles(cube, bands), stream.outcome(), record
        )

    stream = Stream(write)
    return Components(page, StreamedRaster(stream, "output", cube.grid, names))
