"""Vegetation indices and band ratios (Debba 2006, eq. 2.6-2.9)."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from ...io.rasters.cubes import Cube
from ...io.rasters.indices import index_divisor, write_index
from ...io.rasters.reader import Raster
from ...options.tools.spectral_index import SPECTRAL_INDEX
from ...progress import Progress
from ...spectral.indices import NEED_REFLECTANCE, nearest_band
from ..calling.results import Result
from ..calling.runs import Run
from ..calling.streams import Sinks, Stream, StreamedRaster
from ..calling.workflow import workflow
from ..images.cubes import looks_like_radiance, read_cube, require_corrected


@dataclass(frozen=True)
class IndexMap(Result):
    """`output` has one band, which is named after the index."""

    output: StreamedRaster


@workflow(SPECTRAL_INDEX, returns=IndexMap)
def spectral_index(
    input: Raster,
    *,
    index: str,
    first_wavelength: float,
    second_wavelength: float,
    first_band: int | None,
    second_band: int | None,
    scale: float | None,
    wavelength_file: Path | None,
    progress: Progress,
    run: Run,
) -> IndexMap:
    """Map a vegetation index, or a ratio of two bands.

    The bands are those nearest two wavelengths in nanometres, unless they are given by number.

    References
    ----------
    Debba (2006), equations 2.6 to 2.9.
    """
    cube = read_cube(input, wavelength_file, progress)
    first = _band_meant(cube, first_band, first_wavelength)
    second = _band_meant(cube, second_band, second_wavelength)
    if first_band or second_band:
        cube.explain_numbers(progress)

    if index in NEED_REFLECTANCE:
        require_corrected(cube)
    elif looks_like_radiance(cube):
        progress.warn(
            "The image looks like radiance, so the index cannot be compared with one from "
            "reflectance."
        )
    divisor = index_divisor(cube, index, [first, second], scale, progress)

    def write(sinks: Sinks) -> None:
        write_index(cube.image([first, second]), index, divisor, sinks["output"], progress)

    name = index
    if "ratio" in index:
        name = f"{index} of bands {first + 1} and {second + 1}"
    return IndexMap(run=run, output=StreamedRaster(Stream(write), "output", cube.grid, [name]))


def _band_meant(cube: Cube, number: int | None, wavelength: float) -> int:
    """The band, counted from 0, that has the user's `number`, or else is nearest the wavelength."""
    if number is None:
        return nearest_band(cube.bands, wavelength)
    return number - 1
