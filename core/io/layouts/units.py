"""The cells of each of some polygons, which may overlap."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...imagery.grid import Grid
from ...numerics.arrays import Array
from ...progress import Progress
from ...words import listed
from ..vectors.features import Features
from ..vectors.shapes import Shapes, cells_inside, shapes_from_wkb

_FEW_CELLS = 10
# In cells.
_NUDGE = 1e-5
# A unit reaches beyond the map if less than this share of its cells is on it.
_WHOLE_SHARE = 0.97


def unit_cells(
    layer: Features, names: Sequence[str], mask: Array, grid: Grid, progress: Progress
) -> list[Array]:
    """For each feature, in the grid's CRS, the rising cells of `mask` whose centres it holds."""
    units = []
    empty = []
    cut = []
    small = []
    for name, wkb in progress.each(list(zip(names, layer.geometries))):
        shapes = shapes_from_wkb(layer.name, [wkb] if wkb else [])
        cells, is_cut = _cells(shapes, mask, grid)
        units.append(cells)
        if len(cells) == 0:
            empty.append(name)
        elif is_cut:
            cut.append(name)
        elif len(cells) < _FEW_CELLS:
            small.append(name)
    if len(empty) == len(units):
        raise InputError(
            f"No polygon of '{layer.name}' holds a cell of the map. "
            "Check its CRS, and the cell size."
        )
    if empty:
        progress.warn(f"These units hold no cell of the map, and get no figures: {listed(empty)}.")
    if cut:
        progress.warn(
            "These units reach beyond the map, and their figures are only for the part on it: "
            f"{listed(cut)}."
        )
    if small:
        progress.warn(
            f"These units hold under {_FEW_CELLS} cells, so their figures are coarse "
            f"(CELL_SIZE makes them finer): {listed(small)}."
        )
    return units


def _cells(shapes: Shapes, mask: Array, grid: Grid) -> tuple[Array, bool]:
    """The cells of `mask` in one unit's polygons, and whether those reach beyond the map."""
    if not shapes.polygons:
        return np.empty(0, np.int64), False
    rows_and_columns = grid.from_map(shapes.vertices())[::-1]
    low = np.floor(rows_and_columns.min(axis=1))
    high = np.ceil(rows_and_columns.max(axis=1))
    is_beyond = (low < -1).any() or (high > np.add(grid.shape, 1)).any()
    top, left = np.clip(low, 0, grid.shape).astype(np.int64)
    bottom, right = np.clip(high, 0, grid.shape).astype(np.int64)
    if bottom <= top or right <= left:
        return np.empty(0, np.int64), False
    window = grid.part(slice(top, bottom), slice(left, right))
    # A centre that lies on the edge between two units would count in both.
    x, y = window.to_map(np.array(_NUDGE), np.array(_NUDGE)).tolist()
    window = replace(window, transform=(x, *grid.transform[1:3], y, *grid.transform[4:6]))
    inside = cells_inside(shapes, window)
    rows, columns = np.nonzero(inside & mask[top:bottom, left:right])
    cells = (rows + top) * grid.columns + columns + left
    is_cut = is_beyond or len(cells) < _WHOLE_SHARE * inside.sum()
    return cells, bool(is_cut)
