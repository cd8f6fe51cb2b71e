"""Cubes, the bands to use of them, and the masks of their statistics."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...errors import InputError, about
from ...imagery.blocks import BLOCK_VALUES, ArrayImage, Image
from ...imagery.grid import Grid
from ...io.layouts.constraints import study_cells
from ...io.layouts.layers import shapes_on
from ...io.rasters.alignment import aligned_image, same_grid
from ...io.rasters.cubes import Cube, open_cube
from ...io.rasters.fill import sample_windows
from ...io.rasters.reader import Raster
from ...io.rasters.scenes import SceneRaster
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...progress import Progress
from ...runtime.limits import require_memory
from ...spectral.radiance import atmospheric_bands, has_atmospheric_absorptions
from ...spectral.spectrum import Spectrum
from ...words import listed


@dataclass(frozen=True)
class BandSettings:
    """Bands by number, such as '1, 4-6', or by wavelength. Both blank is every usable band."""

    bands: str
    wavelengths: str


def choose_bands(cube: Cube, settings: BandSettings, progress: Progress) -> Array:
    """The bands that the user means, counted from 0."""
    with about("wavelengths" if settings.wavelengths else "bands"):
        return cube.choose_bands(settings.bands, settings.wavelengths, progress)


def read_cube(
    raster: Raster,
    wavelength_file: Path | None,
    progress: Progress,
    keyword: str = "input",
    bytes_per_pixel: float = 4.0,
) -> Cube:
    """A raster with its wavelengths. Errors name the tool's `keyword` for it.

    An image is refused if the tool could not hold `bytes_per_pixel` of it. Beyond that limit, even
    a tool that streams would take hours.
    """
    grid = raster.grid
    with about(keyword):
        require_memory(
            bytes_per_pixel * grid.size,
            f"An image of {grid.columns:,} × {grid.rows:,} pixels",
            "Clip it to the area of interest.",
        )
        return open_cube(raster, wavelength_file, progress.redirected())


def looks_like_radiance(cube: Cube) -> bool:
    """Whether the absorptions of the air are in the pixels. Bands that are marked bad count too."""
    wavelengths = cube.bands.wavelengths
    # A sensor's product has said what it is.
    if wavelengths is None or isinstance(cube.raster, SceneRaster):
        return False
    telling = atmospheric_bands(wavelengths)
    if len(telling) < 2:
        return False
    bands = np.concatenate(list(telling.values()))
    blocks = [
        cube.raster.read(bands, window).reshape(len(bands), -1)
        for window in sample_windows(cube.grid.shape)
    ]
    medians = []
    for band_values in np.hstack(blocks):
        positive = band_values[band_values > 0]
        medians.append(np.median(positive) if len(positive) else 0)
    return has_atmospheric_absorptions(wavelengths[bands], np.array(medians))


def require_corrected(cube: Cube, spectra: Sequence[Spectrum] = ()) -> None:
    """Refuse radiance, unless the `spectra` are radiance too, as those from the image are."""
    if not looks_like_radiance(cube):
        return
    if any(
        has_atmospheric_absorptions(spectrum.wavelengths, spectrum.values) for spectrum in spectra
    ):
        return
    raise InputError(
        f"'{cube.raster.name}' looks like radiance: the absorptions of the air are in its pixels. "
        "Use the provider's reflectance product (level 2), or correct it for the atmosphere "
        "first."
    )


def read_mask(mask: Raster | Features | None, grid: Grid, progress: Progress) -> Image | None:
    """A one-band image on the grid, which is above 0 where statistics are to be taken."""
    if mask is None:
        return None
    with about("mask"):
        if isinstance(mask, Raster):
            return aligned_image(mask.image([0]), grid, progress, is_class=True)
        return ArrayImage(study_cells(shapes_on(mask, grid, progress), grid)[np.newaxis])


def on_one_grid(
    cubes: Sequence[Cube], bands: Sequence[Array], grid: Grid, progress: Progress
) -> list[Image]:
    """Some bands of each cube, in blocks small enough to be read together."""
    resampled = sorted(cube.raster.name for cube in cubes if not same_grid(cube.grid, grid))
    if resampled:
        progress.warn(
            f"The images are on different grids, and are resampled to one: {listed(resampled)}. "
            "Any misalignment, or difference in sharpness, will look like change along edges."
        )
    band_count = sum(len(chosen) for chosen in bands)
    block_values = BLOCK_VALUES * len(bands[0]) // max(band_count, 1)
    images = []
    for cube, chosen in zip(cubes, bands):
        image = replace(cube.image(chosen), budget=block_values)
        images.append(aligned_image(image, grid, progress))
    return images


def band_titles(cube: Cube, bands: Array) -> list[str]:
    """A name for each band, short enough for the rows of a table."""
    wavelengths = cube.wavelengths(bands)
    if wavelengths is not None:
        return [f"{wavelength:.0f} nm" for wavelength in wavelengths]
    titles = []
    for band in bands:
        name = cube.raster.band_names[band]
        titles.append(name if 0 < len(name) <= 16 else f"band {band + 1}")
    return titles


def numbered(prefix: str, count: int) -> list[str]:
    """Such as "MNF 1", "MNF 2" and so on."""
    return [f"{prefix} {number}" for number in range(1, count + 1)]
