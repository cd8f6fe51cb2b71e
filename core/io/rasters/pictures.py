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

_TRUE_COLOUR = np.array([650, 550, 470])


def image_picture(cube: Cube, grid: Grid, progress: Progress) -> Array:
    """Bytes as (rows, columns, 4): in true colour if the bands allow, else from three across the spectrum."""
    usable, wavelengths = np.flatnonzero(cube.bands.usable), cube.bands.wavelengths
    bands = usable[:3] if 3 <= len(usable) <= 4 else usable[np.array([3, 2, 1]) * len(usable) // 4]
    if (
        wavelengths is not None
        and (gaps := np.abs(wavelengths[usable] - _TRUE_COLOUR[:, None])).min(axis=1).max() < 50
    ):
        bands = usable[gaps.argmin(axis=1)]
    distinct, order = np.unique(bands, return_inverse=True)
    values = _whole(aligned_image(cube.image(distinct), grid, progress.quiet()), progress)[order]
    if not (has_data := np.isfinite(values).all(axis=0)).any():
        return np.zeros((*grid.shape, 4), np.uint8)
    low, high = np.percentile(values[:, has_data], (1, 99), axis=1)[..., None, None]
    # A few bright outcrops would otherwise leave all the rest nearly black.
    return _bytes(
        np.maximum((values - low) / np.where(high > low, high - low, 1), 0) ** 0.6, has_data
    )


def shaded_relief(dem: Raster, grid: Grid, cell_size: float, progress: Progress) -> Array:
    """Lit from the north-west."""
    heights = _whole(aligned_image(dem.image([0]), grid, progress.quiet()), progress)[0]
    down, across = np.gradient(heights, cell_size)
    light = (1 + (down + across) / np.sqrt(2)) / np.sqrt(2 * (1 + down**2 + across**2))
    return _bytes(np.array([0.3 + 0.75 * light] * 3), np.isfinite(light))


def _whole(image: Image, progress: Progress) -> Array:
    values = np.empty(image.shape, np.float32)
    for window, block in stream(image, progress):
        values[:, window[0], window[1]] = block
    return values


def _bytes(colours: Array, has_data: Array) -> Array:
    return np.asarray(np.dstack([*np.nan_to_num(colours).clip(0, 1), has_data]) * 255, np.uint8)
