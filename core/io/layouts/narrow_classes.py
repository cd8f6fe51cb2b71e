"""The ground of polygon classes that are narrower than the cells on which areas are counted.

By the cells' centres, a vein that runs along the grid gets all of a row of cells, or none. So
each cell takes its class from a point of its own, and those points cover a cell evenly.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...imagery.grid import Grid
from ...numerics.arrays import Array
from ...progress import Progress
from ..vectors.shapes import burn_numbers_on_each, polygon_wkb, ring_area
from .strata import ClassedPolygons

# In cells, the mean width below which a polygon is narrow.
_NARROW_WIDTH = 3.0
# For each sixteenth of a cell across, the sixteenth down that holds its point. They are powers of 3
# modulo 17, which lie in no lines that a vein could slip between.
_POINT_ROWS = tuple(pow(3, column, 17) - 1 for column in range(16))


def with_true_areas(
    labels: Array, classed: ClassedPolygons, grid: Grid, progress: Progress
) -> Array:
    """The `labels` of the cells' centres, changed so that narrow classes get their share."""
    # The last entry is for the label -1, of no class.
    is_narrow = np.append(_has_narrow_polygon(classed, grid), False)
    if not is_narrow.any():
        return labels
    point_count = len(_POINT_ROWS)
    point_of_cell = np.random.default_rng(0).integers(0, point_count, grid.shape, np.int8)
    burnt = burn_numbers_on_each(
        geometries=[polygon_wkb(rings) for rings, _ in classed.parts],
        numbers=[number for _, number in classed.parts],
        grids=[_centred_on_point(grid, point) for point in range(point_count)],
    )
    at_points = labels.copy()
    for point, numbers in enumerate(progress.checking(burnt)):
        is_its_turn = point_of_cell == point
        at_points[is_its_turn] = numbers[is_its_turn] - 1
    # Boundaries between the other classes stay sharp.
    return np.where(is_narrow[labels] | is_narrow[at_points], at_points, labels)


def _has_narrow_polygon(classed: ClassedPolygons, grid: Grid) -> Array:
    """For each class. A polygon's mean width is twice its area over its perimeter."""
    narrow_width = _NARROW_WIDTH * np.sqrt(abs(np.linalg.det(grid.matrix)))
    has_narrow = np.zeros(len(classed.class_names), bool)
    for rings, number in classed.parts:
        outer, *holes = rings
        area = ring_area(outer) - sum(map(ring_area, holes))
        perimeter = sum(np.linalg.norm(np.diff(ring, axis=0), axis=1).sum() for ring in rings)
        has_narrow[number - 1] |= 2 * area < narrow_width * perimeter
    return has_narrow


def _centred_on_point(grid: Grid, point: int) -> Grid:
    """The grid, moved so that each cell's centre is at one of the points within it."""
    across = (point + 0.5) / len(_POINT_ROWS) - 0.5
    down = (_POINT_ROWS[point] + 0.5) / len(_POINT_ROWS) - 0.5
    x, y = grid.to_map(np.array(across), np.array(down)).tolist()
    return replace(grid, transform=(x, *grid.transform[1:3], y, *grid.transform[4:6]))
