"""From a grid of weights and the user's layers to the region that the annealer works on."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...design.layout import Layout
from ...design.region import Region, no_points
from ...errors import InputError
from ...imagery.grid import Grid
from ...numerics.arrays import Array
from ...progress import Progress
from ...runtime.cancelling import answers_cancel
from ...runtime.limits import require_memory
from ..rasters.reader import Raster
from ..vectors.shapes import Outline, Shapes, cells_covered, cells_inside
from .costs import read_costs
from .ground import Ground

# A cell centre exactly at the limit counts as within it, whatever the rounding.
_TOLERANCE = 1e-6


@dataclass(frozen=True)
class GridConstraints:
    """Where sites may go. Distances are metres on the ground."""

    study_area: Shapes | None = None
    existing: Shapes | None = None
    exclude: Shapes | None = None
    exclude_buffer: float = 0.0
    access: Shapes | None = None
    access_distance: float = 0.0
    min_distance: float = 0.0
    cost: Raster | None = None
    budget: float | None = None


@answers_cancel
def study_cells(study_area: Shapes | None, grid: Grid) -> Array:
    """The cells whose centres lie in the study area, or all cells."""
    require_memory(
        16.0 * grid.size,
        f"A grid of {grid.columns:,} × {grid.rows:,} cells",
        "Clip it or use larger cells.",
    )
    if study_area is None:
        return np.ones(grid.shape, bool)
    if not study_area.polygons:
        raise InputError(
            f"The study area '{study_area.name}' has no polygons. Check the layer and its selection."
        )
    inside = cells_inside(study_area, grid)
    if not inside.any():
        raise InputError(
            f"The study area '{study_area.name}' does not overlap the raster: it holds no cell centre. "
            "Check the CRS of both, or use smaller cells."
        )
    return inside


def check_constraints(constraints: GridConstraints, ground: Ground) -> None:
    """Refuse layers that lie somewhere else altogether. This is quick, so it can come before any long work."""
    for role, shapes, reach in (
        ("existing sites", constraints.existing, constraints.min_distance),
        ("exclusion", constraints.exclude, constraints.exclude_buffer),
        ("access", constraints.access, constraints.access_distance),
    ):
        if not 0 <= reach < np.inf:
            raise InputError(
                f"The distance that goes with the {role} must be zero or more metres, not {reach}."
            )
        if shapes is not None and not shapes.is_empty:
            shapes.require_near(ground, reach, role)
    if constraints.existing is not None and (
        constraints.existing.lines or constraints.existing.polygons
    ):
        raise InputError(f"The existing sites '{constraints.existing.name}' must be points.")
    if constraints.budget is not None and constraints.cost is None:
        raise InputError("A budget (BUDGET) needs a cost raster (COST).")
    if constraints.access is not None and constraints.access.is_empty:
        raise InputError(
            f"The access layer '{constraints.access.name}' has no features, so no cell can be reached."
        )


@answers_cancel
def lay_out(
    ground: Ground, weights: Array, constraints: GridConstraints, progress: Progress | None = None
) -> Layout:
    """The cells of positive weight in the study area, with every constraint applied. NaN is no data."""
    progress, grid = progress or Progress(), ground.grid
    check_constraints(constraints, ground)
    ground.warn_of_unequal_cells(progress)
    valid = np.isfinite(weights) & study_cells(constraints.study_area, grid)
    if (negative := np.count_nonzero(valid & (weights < 0))) > 0:
        raise InputError(
            f"{negative:,} cells have a negative weight. If that marks missing data, set it as the raster's no-data "
            "value; otherwise turn the raster into weights with 'Combine rule images into weights'."
        )
    cells = np.flatnonzero(valid & (weights > 0)).astype(
        np.int32 if grid.size < 2**31 else np.int64
    )
    if len(cells) == 0:
        where = (
            ""
            if constraints.study_area is None
            else f" in the study area '{constraints.study_area.name}'"
        )
        raise InputError(
            f"No cell{where} has data and a weight above zero, so there is nothing to sample."
        )
    require_memory(
        100.0 * len(cells),
        f"A design on {len(cells):,} cells",
        "Use larger cells or a smaller study area.",
    )
    stage = progress.stages(placing=3, limiting=7, costs=0)
    points = ground.of_cells(cells, stage.placing)
    allowed = _allowed(ground, cells, points, constraints, stage.limiting)
    existing = no_points() if constraints.existing is None else constraints.existing.points
    if constraints.existing is not None:
        held = grid.cells_at(existing)
        allowed &= ~np.isin(cells, held)
        progress.info(f"{len(existing):,} existing sites count towards the design.")
        if not len(existing) or (held < 0).any():
            progress.warn(
                f"'{constraints.existing.name}' has {np.count_nonzero(held >= 0):,} existing sites on the raster, and "
                f"{np.count_nonzero(held < 0):,} outside it, which count where they are the nearest."
            )
    on_ground = ground.from_map(existing)
    if not np.isfinite(on_ground).all():
        raise InputError(
            "Some existing sites have no place in the raster's CRS. Check their coordinates."
        )
    region = Region(
        points,
        weights.ravel()[cells],
        allowed,
        ground.cell_size,
        on_ground,
        constraints.min_distance,
    )
    if constraints.cost is not None:
        region = _with_costs(
            region,
            read_costs(constraints.cost, grid, stage.costs).ravel()[cells],
            constraints.budget,
            progress,
        )
    return Layout(grid, region, cells, int(valid.sum()), existing, ground.cell_vectors)


def _with_costs(region: Region, costs: Array, budget: float | None, progress: Progress) -> Region:
    if (costs < 0).any():
        raise InputError(
            f"The cost raster is negative in {np.count_nonzero(costs < 0):,} cells. Set that value as its no-data."
        )
    if unknown := np.count_nonzero(np.isnan(costs) & region.allowed):
        progress.warn(f"{unknown:,} cells have no cost, and take no site.")
    if budget is None:
        progress.warn("Costs are only reported, because no budget is given.")
    return replace(
        region,
        allowed=region.allowed & np.isfinite(costs),
        costs=costs,
        budget=np.inf if budget is None else budget,
    )


def _allowed(
    ground: Ground, cells: Array, points: Array, constraints: GridConstraints, progress: Progress
) -> Array:
    allowed, stage = np.ones(len(cells), bool), progress.stages(exclusion=1, access=1)
    if (exclude := constraints.exclude) is not None:
        allowed &= ~cells_covered(exclude, ground.grid).ravel()[cells]
        if constraints.exclude_buffer > 0:
            allowed &= ~_within(
                exclude, ground, points, constraints.exclude_buffer, stage.exclusion
            )
        if allowed.all():
            progress.warn(
                f"The exclusion layer '{exclude.name}' rules out none of the cells to be sampled."
            )
        if not allowed.any():
            raise InputError(
                f"The exclusion layer '{exclude.name}' and its buffer rule out every cell to be sampled."
            )
    if (access := constraints.access) is not None:
        reached = _within(access, ground, points, constraints.access_distance, stage.access)
        reached |= cells_inside(access, ground.grid).ravel()[cells]
        if not reached.any():
            raise InputError(
                f"No cell to be sampled lies within {constraints.access_distance:g} m of the access layer "
                f"'{access.name}'. Raise the access distance, or check that the layers overlap."
            )
        allowed &= reached
    progress.info(
        f"{len(cells):,} cells are to be represented, and {np.count_nonzero(allowed):,} of them can take a site."
    )
    return allowed


def _within(
    shapes: Shapes, ground: Ground, points: Array, distance: float, progress: Progress
) -> Array:
    limit = distance + _TOLERANCE
    return Outline(shapes, ground, limit).distances(points, limit, progress) <= limit
