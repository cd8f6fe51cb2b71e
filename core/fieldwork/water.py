"""Water in a DEM, which gives the sea and lakes as level surfaces that a walk would cross."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..numerics.arrays import Array

# A level surface may be water from this many cells and square metres. Less is soon walked round.
_LEAST_CELLS = 25
_LEAST_AREA = 10_000.0
# Water lies below at least this share of its shore. A terrace has about half of its edge above it.
_HIGHER_SHORE = 0.75
_SIDES = ((-1, 0), (1, 0), (0, -1), (0, 1))


@dataclass(frozen=True)
class Water:
    """The least area in hectares of what is likely the sea, at 0 m, and of likely lakes.

    `lake_height` is that of the largest lake.
    """

    sea_hectares: float = 0.0
    lake_hectares: float = 0.0
    lake_height: float = np.nan


def find_water(heights: Array, cell_area: float) -> Water:
    """Find wide, exactly level ground that lies below its shore.

    Cells that are closed already are NaN.
    """
    padded = np.pad(heights, 2, constant_values=np.nan)

    def beside(side: tuple[int, int], steps: int) -> Array:
        """For each cell, the height of the one so many steps to that side."""
        row = 2 + steps * side[0]
        column = 2 + steps * side[1]
        return padded[row : row + heights.shape[0], column : column + heights.shape[1]]

    is_level = np.ones(heights.shape, bool)
    for side in _SIDES:
        is_level &= heights == beside(side, 1)
    if not is_level.any():
        return Water()
    flats, count = ndimage.label(is_level)
    cells = np.bincount(flats[is_level], minlength=count + 1)
    levels = np.zeros(count + 1)
    levels[flats[is_level]] = heights[is_level]
    # A level cell's neighbours are level with it, so the shore is two steps away.
    higher = np.zeros(count + 1)
    lower = np.zeros(count + 1)
    for side in _SIDES:
        higher += np.bincount(flats[is_level & (beside(side, 2) > heights)], minlength=count + 1)
        lower += np.bincount(flats[is_level & (beside(side, 2) < heights)], minlength=count + 1)
    is_wide = (cells >= _LEAST_CELLS) & (cells * cell_area >= _LEAST_AREA)
    is_basin = is_wide & (higher > _HIGHER_SHORE * (higher + lower))
    hectares = cells * cell_area / 1e4
    sea_hectares = float(hectares[is_basin & (levels == 0)].sum())
    is_lake = is_basin & (levels != 0)
    # Rounded heights turn a plain into terraces, and the lowest of those would pass for a lake.
    is_terraced = cells[is_wide & ~is_basin].sum() > cells[is_lake].sum() / 2
    if is_terraced or not is_lake.any():
        return Water(sea_hectares)
    largest = np.argmax(np.where(is_lake, cells, 0))
    return Water(sea_hectares, float(hectares[is_lake].sum()), float(levels[largest]))
