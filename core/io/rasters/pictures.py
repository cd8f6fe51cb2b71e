"""A small picture of an image or of a DEM, to find one's way by."""

from __future__ import annotations

import numpy as np

from ...imagery.blocks import Image, stream
from ...imagery.grid import Grid
from ...numerics.arrays import Array
from ...progress import Progress
from .alignment import aligned_image
from .cubes import Cube
from .reader import Raster

# The wavelengths of red, green and blue, and how near to each a band must be, in nanometres.
_TRUE_COLOUR = np.array([650, 550, 470])
_COLOUR_TOLERANCE = 50


def image_picture(cube: Cube, grid: Grid, progress: Progress) -> Array:
    """A colour picture of a cube, as bytes of shape (rows, columns, 4)."""
    distinct, order = np.unique(colour_bands(cube), return_inverse=True)
    image = aligned_image(cube.image(distinct), grid, progress.quiet())
    values = _read_whole(image, progress)[order]
    has_data = np.isfinite(values).all(axis=0)
    if not has_data.any():
        return np.zeros((*grid.shape, 4), np.uint8)
    low, high = np.percentile(values[:, has_data], (1, 99), axis=1)[..., None, None]
    spread = np.where(high > low, high - low, 1)
    # Without the power, a few bright outcrops would leave all the rest nearly black.
    colours = np.maximum((values - low) / spread, 0) ** 0.6
    return _rgba_bytes(colours, has_data)


def colour_bands(cube: Cube) -> Array:
    """The bands of true colour if the cube has them, else three from across the spectrum."""
    true_colour = true_colour_bands(cube)
    if true_colour is not None:
        return true_colour
    usable = np.flatnonzero(cube.bands.usable)
    if 3 <= len(usable) <= 4:
        return usable[:3]
    quartiles = np.array([3, 2, 1]) * len(usable) // 4
    return np.asarray(usable[quartiles])


def true_colour_bands(cube: Cube) -> Array | None:
    """The usable bands nearest red, green and blue, or None unless all three are near."""
    if cube.bands.wavelengths is None:
        return None
    usable = np.flatnonzero(cube.bands.usable)
    gaps = np.abs(cube.bands.wavelengths[usable] - _TRUE_COLOUR[:, None])
    if gaps.min(axis=1).max() >= _COLOUR_TOLERANCE:
        return None
    return np.asarray(usable[gaps.argmin(axis=1)])


def shaded_relief(dem: Raster, grid: Grid, cell_size: float, progress: Progress) -> Array:
    """A grey picture of a DEM, lit from the north-west."""
    image = aligned_image(dem.image([0]), grid, progress.quiet())
    heights = _read_whole(image, progress)[0]
    down, across = np.gradient(heights, cell_size)
    light = (1 + (down + across) / np.sqrt(2)) / np.sqrt(2 * (1 + down**2 + across**2))
    grey = 0.3 + 0.75 * light
    return _rgba_bytes(np.array([grey, grey, grey]), np.isfinite(light))


def _read_whole(image: Image, progress: Progress) -> Array:
    values = np.empty(image.shape, np.float32)
    for window, block in stream(image, progress):
        values[:, window[0], window[1]] = block
    return values


def _rgba_bytes(colours: Array, has_data: Array) -> Array:
    """Three colours from 0 to 1 as a picture, which is transparent where there is no data."""
    red, green, blue = np.nan_to_num(colours).clip(0, 1)
    return np.asarray(np.dstack([red, green, blue, has_data]) * 255, np.uint8)
