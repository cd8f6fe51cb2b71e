"""Spectral unmixing (Debba 2006, chapter 5)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

from ...imagery.overview import Overview
from ...io.rasters.reader import Raster
from ...options.tools.unmix import UNMIX
from ...progress import Progress
from ...report.sections import RunRecord
from ...report.unmixing import unmixing_report
from ...spectral.scale import bright_value, common_scales, image_bright_value
from ...spectral.spectrum import Spectrum
from ...spectral.unmixing import Unmixer, Unmixing, unmix_image
from ..calling.results import Reported
from ..calling.runs import Run
from ..calling.streams import Sinks, Stream, StreamedRaster
from ..calling.workflow import group, workflow
from ..images.cubes import read_cube
from ..images.spectra import named_spectra, on_bands, open_library, scene_of


@dataclass(frozen=True)
class AbundanceMaps(Reported):
    """`output` has a band for each end-member, in the library's order, and then two more.

    The first of those is 'other', or with `shade` it is 'brightness'. The last is 'misfit'.
    """

    output: StreamedRaster


@workflow(UNMIX, returns=AbundanceMaps)
def unmix(
    input: Raster,
    *,
    library: Path,
    spectrum: str,
    wavelengths: str,
    unmixing: Unmixing = group(Unmixing),
    scale: float | None,
    library_scale: float | None,
    wavelength_file: Path | None,
    progress: Progress,
    run: Run,
) -> AbundanceMaps:
    """Estimate how much of each pixel each of some spectra makes up.

    The end-members are the spectra named in `spectrum`, or else all of the `library`. Their
    abundances are zero or more, and sum to at most one, so they need not be all that is there.

    References
    ----------
    Debba (2006), chapter 5.

    Examples
    --------
    In the folder that ``example_data().write(folder)`` fills:

    >>> abundances = unmix("cube.tif", library="library.csv", spectrum="alunite; kaolinite")
    >>> abundances.output.bands
    ['Alunite', 'Kaolinite', 'other', 'misfit']
    """
    stage = progress.stages(unmixing=19, report=1)
    cube = read_cube(input, wavelength_file, progress)
    all_spectra = open_library(library)
    named = named_spectra(scene_of(cube, progress), all_spectra, spectrum)
    spectra = _in_library_order(named, all_spectra)
    end_members, settings_used = on_bands(cube, spectra, wavelengths, progress)
    image = cube.image(end_members.bands)

    image_divisor, library_divisor = common_scales(
        image_bright=image_bright_value(image),
        library_bright=bright_value(end_members.values),
        scale=scale,
        library_scale=library_scale,
        progress=progress,
    )
    end_members = replace(end_members, values=end_members.values / library_divisor)
    unmixer = Unmixer(end_members, unmixing, progress)
    if unmixing.shade:
        progress.info(
            "With shade, the end-members are taken to be all that there is: their abundances sum "
            "to one."
        )
    names = [*end_members.names, *unmixing.extras]

    def solve(sinks: Sinks) -> Overview:
        overview = Overview(cube.grid.shape, len(names), sinks.get("output"))
        unmix_image(image, unmixer, image_divisor, overview, stage.unmixing)
        return overview

    stream = Stream(solve)

    def page(record: RunRecord) -> str:
        overview = stream.outcome()
        return unmixing_report(end_members, unmixing, overview, record.noting(settings_used))

    return AbundanceMaps(
        run=run, page=page, output=StreamedRaster(stream, "output", cube.grid, names)
    )


def _in_library_order(spectra: list[Spectrum], library: list[Spectrum]) -> list[Spectrum]:
    # They go by identity, since two spectra may have one name.
    positions = {id(spectrum): position for position, spectrum in enumerate(library)}
    return sorted(spectra, key=lambda spectrum: positions[id(spectrum)])
