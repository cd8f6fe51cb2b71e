"""Vegetation indices and band ratios (Debba 2006, eq. 2.6-2.9)."""

from __future__ import annotations

from dataclasses import dataclass

from ...io.rasters.indices import index_divisor, write_index
from ...spectral.indices import NEED_REFLECTANCE, nearest_band
from ..calling import (
    DEFAULT,
    FileSource,
    ImageSource,
    Progress,
    Result,
    Stream,
    StreamedRaster,
    workflow,
)
from ..shared.images import looks_like_radiance, read_cube, require_corrected


@dataclass(frozen=True)
class IndexMap(Result):
    output: StreamedRaster


@workflow
def spectral_index(
    input: ImageSource,
    *,
    index: str = DEFAULT,
    first_wavelength: float = DEFAULT,
    second_wavelength: float = DEFAULT,
    first_band: int | None = None,
    second_band: int | None = None,
    scale: float | None = None,
    wavelength_file: FileSource | None = None,
    progress: Progress = DEFAULT,
) -> IndexMap:
    """An index of the bands nearest two wavelengths in nanometres, or of two bands counted from 1."""
    cube = read_cube(input, wavelength_file, progress)
    wanted = ((first_band, first_wavelength), (second_band, second_wavelength))
    bands = [
        nearest_band(cube.bands, wavelength) if band is None else band - 1
        for band, wavelength in wanted
    ]
    if first_band or second_band:
        cube.explain_numbers(progress)
    if index in NEED_REFLECTANCE:
        require_corrected(cube)
    elif looks_like_radiance(cube):
        progress.warn(
            "The image looks like radiance, so the index cannot be compared with one from reflectance."
        )
    name = index if "ratio" not in index else f"{index} of bands {bands[0] + 1} and {bands[1] + 1}"
    divisor = index_divisor(cube, index, bands, scale, progress)
    stream = Stream(
        lambda sinks: write_index(cube.image(bands), index, divisor, sinks["output"], progress)
    )
    return IndexMap(StreamedRaster(stream, "output", cube.grid, [name]))
