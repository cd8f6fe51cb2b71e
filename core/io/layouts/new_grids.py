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


def ground_around(points: Array, crs: str, progress: Progress) -> Ground:
    """For map points that come with no raster, however few they are."""
    points = without_strays(together(points, crs))
    low, high = points.min(axis=0), points.max(axis=0)
    step = max(float((high - low).max()), 1e-3) / 100
    columns, rows = ((high - low) / step).astype(int) + 1
    return Ground(
        Grid(int(rows), int(columns), (low[0], step, 0.0, high[1], 0.0, -step), crs), progress
    )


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
    low, high = points.min(axis=0), points.max(axis=0)
    side = float((high - low).max())
    probe = Ground(
        Grid(
            1,
            1,
            ((low[0] + high[0]) / 2, side / 1024, 0.0, (low[1] + high[1]) / 2, 0.0, -side / 1024),
            crs,
        ),
        progress.quiet(),
    )
    metres_per_unit = np.round(np.linalg.norm(probe.cell_vectors, axis=0) / (side / 1024), 7)
    if cell_size is None:
        lengths = np.maximum((high - low) * metres_per_unit, side * metres_per_unit / 100)
        exact = float(np.sqrt(lengths.prod() / usual_cells))
        power = 10 ** np.floor(np.log10(exact))
        cell_size = float(
            power * min((1, 2, 2.5, 5, 10), key=lambda step: abs(np.log(step * power / exact)))
        )
        progress.info(f"Using cells of {cell_size:g} m.")
    if not cell_size > 0:
        raise InputError("The cell size must be above zero.")
    steps = cell_size / metres_per_unit
    low, high = low - margin * steps, high + margin * steps
    columns, rows = np.maximum(np.ceil((high - low) / steps - 1e-6), 1)
    require_memory(
        24.0 * rows * columns,
        f"A grid of {columns:,.0f} × {rows:,.0f} cells",
        "Use a larger cell size.",
    )
    return Grid(
        int(rows),
        int(columns),
        (float(low[0]), float(steps[0]), 0.0, float(high[1]), 0.0, -float(steps[1])),
        crs,
    )
