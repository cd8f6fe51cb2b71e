"""Principal components, MAFs and MNFs of an image (Nielsen 1994, chapter 2)."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from ...errors import about
from ...imagery.blocks import copy_image
from ...imagery.overview import Thumbnails
from ...imagery.views import masked
from ...io.rasters.reader import Raster
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...options.tools.image_factors import IMAGE_FACTORS
from ...progress import Progress
from ...report.components import MOST_PICTURES, components_report
from ...report.sections import RunRecord
from ...transforms.components import component_image, fit_components
from ..calling.results import Reported
from ..calling.runs import Run
from ..calling.streams import Sinks, Stream, StreamedRaster
from ..calling.workflow import group, workflow
from ..images.cubes import BandSettings, band_titles, choose_bands, numbered, read_cube, read_mask


@dataclass(frozen=True)
class ComponentMaps(Reported):
    """`output` has a band for each component, the signal first."""

    output: StreamedRaster


@workflow(IMAGE_FACTORS, returns=ComponentMaps)
def image_factors(
    input: Raster,
    *,
    method: str,
    n_components: int,
    mask: Raster | Features | None,
    noise: str,
    standardise: bool,
    wavelength_file: Path | None,
    band_settings: BandSettings = group(BandSettings),
    progress: Progress,
    run: Run,
) -> ComponentMaps:
    """Pack an image's bands into a few components, the signal first.

    A `mask` limits only the statistics that the transform is fitted to. The components cover the
    whole image.

    References
    ----------
    Nielsen (1994), chapter 2.

    Examples
    --------
    In the folder that ``example_data().write(folder)`` fills:

    >>> factors = image_factors("cube.tif", method="MNF", n_components=3)
    >>> factors.output.bands
    ['MNF 1', 'MNF 2', 'MNF 3']
    """
    stage = progress.stages(fitting=12, writing=7, report=1)
    cube = read_cube(input, wavelength_file, progress)
    bands = choose_bands(cube, band_settings, progress)
    image = cube.image(bands)
    transform = fit_components(
        masked(image, read_mask(mask, cube.grid, progress)),
        method=method,
        noise=noise,
        standardise=standardise,
        progress=stage.fitting,
        rotated=n_components,
    )
    with about("n_components"):
        kept = transform.first(n_components)
    count = len(kept.figures)

    def write(sinks: Sinks) -> Array:
        thumbnails = Thumbnails(cube.grid.shape, min(count, MOST_PICTURES), sinks.get("output"))
        copy_image(component_image(image, kept), thumbnails, stage.writing)
        return thumbnails.pictures

    stream = Stream(write)

    def page(record: RunRecord) -> str:
        return components_report(
            method=method,
            transform=transform,
            kept=count,
            bands=band_titles(cube, bands),
            pictures=stream.outcome(),
            record=record,
        )

    output = StreamedRaster(stream, "output", cube.grid, numbered(method, count))
    return ComponentMaps(run=run, page=page, output=output)
