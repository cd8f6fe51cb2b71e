"""Grids for tools whose inputs are only vector layers."""

from __future__ import annotations

import numpy as np

from ...errors import InputError
from ...geostatistics.strays import without_strays
from ...imagery.grid import Grid
from ...numerics.arrays import Array
from ...progress import Progress
from ...runtime.limits import require_memory
from .ground import Ground
from .longitudes import together

# Round cell sizes are these, times a power of ten.
_ROUND_NUMBERS = (1, 2, 2.5, 5, 10)


def ground_around(points: Array, crs: str, progress: Progress) -> Ground:
    """A ground for map points that come with no raster, however few they are."""
    points = without_strays(together(points, crs))
    low = points.min(axis=0)
    high = points.max(axis=0)
    step = max(float((high - low).max()), 1e-3) / 100
    columns, rows = ((high - low) / step).astype(int) + 1
    transform = (low[0], step, 0.0, high[1], 0.0, -step)
    return Ground(Grid(int(rows), int(columns), transform, crs), progress)


def grid_over(
    points: Array,
    crs: str,
    cell_size: float | None,
    progress: Progress,
    usual_cells: int = 100_000,
    margin: float = 0.0,
) -> Grid:
    """A north-up grid round map points, with cells square on the ground. `margin` is in cells.

    Without a size in metres, a round one is chosen that gives about `usual_cells`.
    """
    points = together(points, crs)
    if len(points) == 0 or not np.ptp(points, axis=0).any():
        raise InputError("The layer has no extent to lay a grid over.")
    low = points.min(axis=0)
    high = points.max(axis=0)
    side = float((high - low).max())
    metres_per_unit = _metres_per_unit((low + high) / 2, side / 1024, crs, progress)
    if cell_size is None:
        lengths = np.maximum((high - low) * metres_per_unit, side * metres_per_unit / 100)
        cell_size = _round_size(float(np.sqrt(lengths.prod() / usual_cells)))
        progress.info(f"Using cells of {cell_size:g} m.")
    if not cell_size > 0:
        raise InputError("The cell size must be above zero.")
    steps = cell_size / metres_per_unit
    low = low - margin * steps
    high = high + margin * steps
    columns, rows = np.maximum(np.ceil((high - low) / steps - 1e-6), 1)
    require_memory(
        24.0 * rows * columns,
        f"A grid of {columns:,.0f} × {rows:,.0f} cells",
        "Use a larger cell size.",
    )
    transform = (float(low[0]), float(steps[0]), 0.0, float(high[1]), 0.0, -float(steps[1]))
    return Grid(int(rows), int(columns), transform, crs)


def _metres_per_unit(place: Array, step: float, crs: str, progress: Progress) -> Array:
    """The metres in a map unit of x and of y, measured on one small cell at a place."""
    cell = Grid(1, 1, (place[0], step, 0.0, place[1], 0.0, -step), crs)
    ground = Ground(cell, progress.quiet())
    return np.round(np.linalg.norm(ground.cell_vectors, axis=0) / step, 7)


def _round_size(exact: float) -> float:
    """The round number that is nearest in ratio."""
    power = 10 ** np.floor(np.log10(exact))
    nearest = min(_ROUND_NUMBERS, key=lambda number: abs(np.log(number * power / exact)))
    return float(power * nearest)
