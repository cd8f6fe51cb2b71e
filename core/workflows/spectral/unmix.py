"""Spectral unmixing (Debba 2006, chapter 5)."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...imagery.overview import Overview
from ...report.unmixing import unmixing_report
from ...spectral.scale import bright_value, common_scales, image_bright_value
from ...spectral.unmixing import Unmixer, Unmixing, unmix_image
from ..calling import (
    DEFAULT,
    FileSource,
    ImageSource,
    Progress,
    Reported,
    RunRecord,
    Sinks,
    Stream,
    StreamedRaster,
    workflow,
)
from ..shared.images import on_bands, read_cube
from ..shared.references import Scene, open_library


@dataclass(frozen=True)
class Abundances(Reported):
    """`output` has a band for each end-member, in the library's order, then 'other' or 'brightness', and 'misfit'."""

    output: StreamedRaster


@workflow
def unmix(
    input: ImageSource,
    *,
    library: FileSource,
    spectrum: str = "",
    wavelengths: str = "",
    criterion: str = DEFAULT,
    derivative: int = DEFAULT,
    smoothing: int = DEFAULT,
    shade: bool = DEFAULT,
    scale: float | None = None,
    library_scale: float | None = None,
    wavelength_file: FileSource | None = None,
    progress: Progress = DEFAULT,
) -> Abundances:
    """Estimate how much of each pixel the spectra named, or all of the `library`, make up."""
    stage, cube = (
        progress.stages(unmixing=19, report=1),
        read_cube(input, wavelength_file, progress),
    )
    spectra = open_library(library)
    chosen = sorted(
        Scene(cube, progress).find_several(spectra, spectrum),
        key=lambda one: [*map(id, spectra)].index(id(one)),
    )
    members, noted = on_bands(cube, chosen, wavelengths, progress)
    image, settings = cube.image(members.bands), Unmixing(criterion, derivative, smoothing, shade)
    scales = common_scales(
        image_bright_value(image), bright_value(members.values), scale, library_scale, progress
    )
    members = replace(members, values=members.values / scales[1])
    unmixer, names = Unmixer(members, settings, progress), [*members.names, *settings.extras]

    if shade:
        progress.info(
            "With shade, the end-members are taken to be all that there is: their abundances sum to one."
        )

    def solve(sinks: Sinks) -> Overview:
        overview = Overview(cube.grid.shape, len(names), sinks.get("output"))
        unmix_image(image, unmixer, scales[0], overview, stage.unmixing)
        return overview

    def page(record: RunRecord) -> str:
        return unmixing_report(members, settings, stream.outcome(), record.noting(noted))

    stream = Stream(solve)
    return Abundances(page, StreamedRaster(stream, "output", cube.grid, names))
