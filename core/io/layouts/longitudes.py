"""Maps that repeat every 360°, on which one place has several coordinates."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from ...imagery.grid import Grid
from ...numerics.arrays import Array
from .references import spatial_reference, to_crs


@lru_cache(maxsize=64)
def period(crs: str) -> float:
    """In map units; 0 for a map that does not repeat."""
    reference = spatial_reference(crs)
    if reference is None or not (
        reference.IsGeographic() or reference.GetAuthorityCode(None) == "3857"
    ):
        return 0.0
    return (
        round(2 * np.pi / reference.GetAngularUnits(), 6)
        if reference.IsGeographic()
        else 2 * np.pi * 6378137
    )


def near_grid(points: Array, grid: Grid) -> Array:
    """Map points, each at the turn of the globe that is nearest to the grid."""
    if not (turn := period(grid.crs)):
        return points
    turns = np.round(
        (np.where(np.isfinite(points[:, 0]), points[:, 0], 0) - grid.corners()[:, 0].mean()) / turn
    )
    return np.asarray(points - np.outer(turns, (turn, 0)))


def together(points: Array, crs: str) -> Array:
    """Map points that straddle the seam, moved east to lie in one piece. Others stay as they are."""
    if not (turn := period(crs)) or len(points) < 2 or np.ptp(points[:, 0]) <= turn / 2:
        return points
    x = np.unique(points[:, 0])
    widest = int(np.diff(x).argmax())
    # A box round the whole world, or most of it, is meant as it is drawn.
    if x[widest + 1] - x[widest] < 0.75 * turn or (len(x) == 2 and x[1] - x[0] >= turn):
        return points
    joined = points + np.outer(points[:, 0] <= x[widest], (turn, 0))
    # From 0 to 360, the seam is at Greenwich.
    return np.asarray(joined - (turn * (joined[:, 0].min() > turn / 2), 0))


def path_copies(rings: list[Array], grid: Grid) -> list[list[Array]]:
    """A line or a polygon at each turn where it meets the grid, or else at the nearest."""
    turn, (low, high) = period(grid.crs), np.sort(grid.corners()[:, 0])[[0, -1]]
    whole = []
    for ring in rings:
        steps = np.diff(ring[:, 0], prepend=ring[0, 0])
        jumps = np.where(
            (np.abs(steps) > 0.9 * turn) & (np.abs(steps) < turn * (1 - 1e-9)), np.sign(steps), 0
        )
        whole.append(ring - np.outer(np.cumsum(jumps), (turn, 0)))
    middle = whole[0][:, 0].mean()
    whole = [ring - (turn * np.round((ring[:, 0].mean() - middle) / turn), 0) for ring in whole]
    west, east = whole[0][:, 0].min(), whole[0][:, 0].max()
    turns = range(int(np.ceil((low - east) / turn)), int(np.floor((high - west) / turn)) + 1)
    return [
        [ring + np.array([own * turn, 0]) for ring in whole]
        for own in turns[:3] or [round(((low + high) / 2 - middle) / turn)]
    ]


def to_grid(points: Array, crs: str, grid: Grid) -> Array:
    """Points of any CRS in the grid's own coordinates."""
    return near_grid(to_crs(points, crs, grid.crs), grid)
