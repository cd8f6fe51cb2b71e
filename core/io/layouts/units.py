"""The cells of each of some polygons, which may overlap."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...errors import InputError
from ...imagery.grid import Grid
from ...numerics.arrays import Array
from ...progress import Progress
from ...words import listed
from ..vectors.features import Features
from ..vectors.shapes import Shapes, cells_inside, shapes_from_wkb

_FEW_CELLS = 10


def unit_cells(
    layer: Features, names: Sequence[str], mask: Array, grid: Grid, progress: Progress
) -> list[Array]:
    """For each feature, in the grid's CRS, the rising cells of `mask` whose centres it holds."""
    found, doubts = [], {key: list[str]() for key in ("empty", "cut", "small")}
    for name, wkb in progress.each(list(zip(names, layer.geometries))):
        cells, is_cut = _cells(shapes_from_wkb(layer.name, [wkb] if wkb else []), mask, grid)
        found.append(cells)
        kind = (
            "empty"
            if not len(cells)
            else "cut"
            if is_cut
            else "small"
            if len(cells) < _FEW_CELLS
            else ""
        )
        doubts.get(kind, []).append(name)
    if len(doubts["empty"]) == len(found):
        raise InputError(
            f"No polygon of '{layer.name}' holds a cell of the map. Check its CRS, and the cell size."
        )
    for kind, message in (
        ("empty", "hold no cell of the map, and get no figures"),
        ("cut", "reach beyond the map, and their figures are only for the part on it"),
        (
            "small",
            f"hold under {_FEW_CELLS} cells, so their figures are coarse (CELL_SIZE makes them finer)",
        ),
    ):
        if doubts[kind]:
            progress.warn(f"These units {message}: {listed(doubts[kind])}.")
    return found


def _cells(shapes: Shapes, mask: Array, grid: Grid) -> tuple[Array, bool]:
    if not shapes.polygons:
        return np.empty(0, np.int64), False
    places = grid.from_map(shapes.vertices())[::-1]
    low, high = np.floor(places.min(axis=1)), np.ceil(places.max(axis=1))
    is_beyond = (low < -1).any() or (high > np.add(grid.shape, 1)).any()
    low, high = (np.clip(end, 0, grid.shape).astype(np.int64) for end in (low, high))
    if (high <= low).any():
        return np.empty(0, np.int64), False
    window = slice(low[0], high[0]), slice(low[1], high[1])
    inside = cells_inside(shapes, grid.part(*window))
    rows, columns = np.nonzero(inside & mask[window])
    return (rows + low[0]) * grid.columns + columns + low[1], bool(
        is_beyond or len(rows) < 0.97 * inside.sum()
    )
