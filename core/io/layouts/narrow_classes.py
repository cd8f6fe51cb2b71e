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

# In cells, the mean width below which a class is narrow.
_NARROW_WIDTH = 3.0
# A prime, so that every row, column and diagonal of the grid goes through all the points.
_POINTS_IN_A_CELL = 17
_LATTICE_STEP = 4


def with_true_areas(
    labels: Array, classed: ClassedPolygons, grid: Grid, progress: Progress
) -> Array:
    """The `labels` of the cells' centres, changed so that narrow classes get their share."""
    # The last entry is for the label -1, of no class.
    is_narrow = np.append(_mean_widths(classed, grid) < _NARROW_WIDTH, False)
    if not is_narrow.any():
        return labels
    rows, columns = np.ogrid[: grid.rows, : grid.columns]
    point_of_cell = ((rows + _LATTICE_STEP * columns) % _POINTS_IN_A_CELL).astype(np.int8)
    burnt = burn_numbers_on_each(
        geometries=[polygon_wkb(rings) for rings, _ in classed.parts],
        numbers=[number for _, number in classed.parts],
        grids=[_centred_on_point(grid, point) for point in range(_POINTS_IN_A_CELL)],
    )
    at_points = labels.copy()
    for point, numbers in enumerate(progress.checking(burnt)):
        is_its_turn = point_of_cell == point
        at_points[is_its_turn] = numbers[is_its_turn] - 1
    # Boundaries between broad classes stay sharp.
    return np.where(is_narrow[labels] | is_narrow[at_points], at_points, labels)


def _mean_widths(classed: ClassedPolygons, grid: Grid) -> Array:
    """In cells, twice each class's area over its perimeter."""
    areas = np.zeros(len(classed.class_names))
    perimeters = np.zeros(len(classed.class_names))
    for rings, number in classed.parts:
        outer, *holes = rings
        areas[number - 1] += ring_area(outer) - sum(map(ring_area, holes))
        for ring in rings:
            perimeters[number - 1] += np.linalg.norm(np.diff(ring, axis=0), axis=1).sum()
    cell_size = np.sqrt(abs(np.linalg.det(grid.matrix)))
    return np.asarray(2 * areas / np.maximum(perimeters, 1e-300) / cell_size)


def _centred_on_point(grid: Grid, point: int) -> Grid:
    """The grid, moved so that each cell's centre is at one of the points within it."""
    across = (point + 0.5) / _POINTS_IN_A_CELL - 0.5
    down = (point * _LATTICE_STEP % _POINTS_IN_A_CELL + 0.5) / _POINTS_IN_A_CELL - 0.5
    x, y = grid.to_map(np.array(across), np.array(down)).tolist()
    return replace(grid, transform=(x, *grid.transform[1:3], y, *grid.transform[4:6]))
