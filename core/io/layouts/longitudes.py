"""Maps that repeat every 360°, on which one place has several coordinates."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from ...imagery.grid import Grid
from ...numerics.arrays import Array
from .references import spatial_reference, to_crs

# Metres: the radius of the sphere of Web Mercator, EPSG:3857.
_WEB_MERCATOR_RADIUS = 6378137
_MOST_COPIES = 3


@lru_cache(maxsize=64)
def period(crs: str) -> float:
    """One turn of the globe in map units; 0 for a map that does not repeat."""
    reference = spatial_reference(crs)
    if reference is None:
        return 0.0
    if reference.IsGeographic():
        return round(2 * np.pi / reference.GetAngularUnits(), 6)
    if reference.GetAuthorityCode(None) == "3857":
        return 2 * np.pi * _WEB_MERCATOR_RADIUS
    return 0.0


def near_grid(points: Array, grid: Grid) -> Array:
    """Map points, each at the turn of the globe that is nearest to the grid."""
    turn = period(grid.crs)
    if not turn:
        return points
    grid_middle = grid.corners()[:, 0].mean()
    offsets = np.where(np.isfinite(points[:, 0]), points[:, 0], 0) - grid_middle
    turns = np.round(offsets / turn)
    del offsets
    return np.asarray(points - np.outer(turns, (turn, 0)))


def together(points: Array, crs: str) -> Array:
    """Map points that straddle the seam, moved east to lie in one piece. Others do not move."""
    turn = period(crs)
    if not turn or len(points) < 2 or np.ptp(points[:, 0]) <= turn / 2:
        return points
    x = np.unique(points[:, 0])
    widest = int(np.diff(x).argmax())
    gap = x[widest + 1] - x[widest]
    # A box round the whole world, or most of it, is meant as it is drawn.
    if gap < 0.75 * turn or (len(x) == 2 and gap >= turn):
        return points
    shifts = np.where(points[:, 0] <= x[widest], turn, 0.0)
    joined: Array = points + np.outer(shifts, (1, 0))
    # From 0 to 360, the seam is at Greenwich.
    if joined[:, 0].min() > turn / 2:
        joined[:, 0] -= turn
    return joined


def path_copies(rings: list[Array], grid: Grid) -> list[list[Array]]:
    """A line or a polygon at each turn where it meets the grid, or else at the nearest."""
    turn = period(grid.crs)
    unbroken = [_without_jumps(ring, turn) for ring in rings]
    # A polygon's holes go to the same turn as its outer ring.
    middle = unbroken[0][:, 0].mean()
    aligned = []
    for ring in unbroken:
        turns_away = np.round((ring[:, 0].mean() - middle) / turn)
        aligned.append(ring - (turn * turns_away, 0))

    grid_x = grid.corners()[:, 0]
    path_x = aligned[0][:, 0]
    first_turn = int(np.ceil((grid_x.min() - path_x.max()) / turn))
    last_turn = int(np.floor((grid_x.max() - path_x.min()) / turn))
    if first_turn > last_turn:
        grid_middle = (grid_x.min() + grid_x.max()) / 2
        first_turn = round((grid_middle - middle) / turn)
        last_turn = first_turn
    copies = []
    for turns in range(first_turn, last_turn + 1)[:_MOST_COPIES]:
        shift = np.array([turns * turn, 0])
        copies.append([ring + shift for ring in aligned])
    return copies


def _without_jumps(ring: Array, turn: float) -> Array:
    """The path carried on past the seam, wherever it jumps by nearly a whole turn."""
    steps = np.diff(ring[:, 0], prepend=ring[0, 0])
    is_jump = (np.abs(steps) > 0.9 * turn) & (np.abs(steps) < turn * (1 - 1e-9))
    jumps = np.where(is_jump, np.sign(steps), 0)
    return np.asarray(ring - np.outer(np.cumsum(jumps), (turn, 0)))


def to_grid(points: Array, crs: str, grid: Grid) -> Array:
    """Points of any CRS in the grid's own coordinates."""
    return near_grid(to_crs(points, crs, grid.crs), grid)
