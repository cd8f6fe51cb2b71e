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
from ...words import by_count, counted
from ..rasters.reader import Raster
from ..vectors.shapes import Outline, Shapes, cells_covered, cells_inside
from .costs import read_costs
from .ground import Ground

# A cell centre exactly at the limit counts as within it, whatever the rounding.
_TOLERANCE = 1e-6


@dataclass(frozen=True)
class GridConstraints:
    """Where sites may go, for `lay_out`.

    Scripts know it as `optisample.core.io.constraints.Constraints`. Each layer is a `Shapes` in the
    CRS of the grid, such as `Features.shapes()` gives. Distances are metres on the ground. Cells
    that can take no site are still represented, unless they are outside the study area.

    Parameters
    ----------
    study_area : Shapes, optional
        Polygons. Only the cells whose centres lie in them are represented and sampled.
    existing : Shapes, optional
        Points that are sampled already. They count towards the design, and never move.
    exclude : Shapes, optional
        Polygons, lines or points whose cells take no site.
    exclude_buffer : float, optional
        Cells within so many metres of `exclude` take no site either.
    access : Shapes, optional
        Roads, tracks or areas from which the sites must be reached.
    access_distance : float, optional
        The most metres from `access` to a site.
    min_distance : float, optional
        The least metres between new sites, and from existing ones.
    cost : Raster, optional
        Its first band is what a site on each cell costs. A cell with no data takes no site.
    budget : float, optional
        The most that the new sites may cost together, in the units of `cost`, which it needs.
        Without it, costs are only reported.
    edges : Shapes, optional
        Polygons, such as fields, whose edges the sites keep away from.
    edge_margin : float, optional
        The least metres from a site to any of the `edges`.
    """

    study_area: Shapes | None = None
    existing: Shapes | None = None
    exclude: Shapes | None = None
    exclude_buffer: float = 0.0
    access: Shapes | None = None
    access_distance: float = 0.0
    min_distance: float = 0.0
    cost: Raster | None = None
    budget: float | None = None
    edges: Shapes | None = None
    edge_margin: float = 0.0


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
            f"The study area '{study_area.name}' has no polygons. "
            "Check the layer and its selection."
        )
    inside = cells_inside(study_area, grid)
    if not inside.any():
        raise InputError(
            f"The study area '{study_area.name}' does not overlap the raster: it holds no cell "
            "centre. Check the CRS of both, or use smaller cells."
        )
    return inside


def check_constraints(constraints: GridConstraints, ground: Ground) -> None:
    """Refuse constraints that make no sense, such as layers that lie somewhere else altogether.

    This is quick, so it can come before any long work.
    """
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
    existing = constraints.existing
    if existing is not None and (existing.lines or existing.polygons):
        raise InputError(f"The existing sites '{existing.name}' must be points.")
    if constraints.budget is not None and constraints.cost is None:
        raise InputError("A budget (BUDGET) needs a cost raster (COST).")
    if constraints.access is not None and constraints.access.is_empty:
        raise InputError(
            f"The access layer '{constraints.access.name}' has no features, "
            "so no cell can be reached."
        )


@answers_cancel
def lay_out(
    ground: Ground, weights: Array, constraints: GridConstraints, progress: Progress | None = None
) -> Layout:
    """Turn a grid of weights into the region that a design is optimised on.

    The region is the cells of positive weight in the study area, with every constraint applied.

    Parameters
    ----------
    ground : Ground
        The grid, and its plane in metres.
    weights : array of shape (rows, columns)
        How much each cell matters. Cells of 0 are left out, NaN is no data, and none in the study
        area may be negative.
    constraints : Constraints
        Where sites may go. `Constraints()` lets them go anywhere.
    progress : Progress, optional
        For progress, messages and Cancel.

    Returns
    -------
    Layout
        Its `region` is what `optimise_coverage` takes, `cells` has the grid cell of each of the
        region's points, and `places(sites)` gives a design's map coordinates.

    Raises
    ------
    InputError
        If a weight is negative, no cell is left to sample, or a layer lies somewhere else.

    Examples
    --------
    >>> from optisample.core.imagery.grid import Grid
    >>> grid = Grid(2, 2, (500_000, 10, 0, 4_000_000, 0, -10), "EPSG:32630")
    >>> weights = np.array([[1.0, 0.0], [np.nan, 3.0]])
    >>> layout = lay_out(Ground(grid), weights, GridConstraints(min_distance=5))
    >>> layout.cells.tolist()
    [0, 3]
    >>> layout.region.points.tolist()
    [[500005.0, 3999995.0], [500015.0, 3999985.0]]
    """
    progress = progress or Progress()
    grid = ground.grid
    check_constraints(constraints, ground)
    ground.warn_of_unequal_cells(progress)
    valid = np.isfinite(weights) & study_cells(constraints.study_area, grid)
    cells = _weighted_cells(weights, valid, constraints.study_area)
    require_memory(
        100.0 * len(cells),
        f"A design on {counted(len(cells), 'cell')}",
        "Use larger cells or a smaller study area.",
    )
    stage = progress.stages(placing=3, limiting=7, costs=0)
    points = ground.of_cells(cells, stage.placing)
    allowed = _allowed(ground, cells, points, constraints, stage.limiting)
    existing = no_points()
    if constraints.existing is not None:
        existing = constraints.existing.points
        existing_cells = grid.cells_at(existing)
        allowed &= ~np.isin(cells, existing_cells)
        _report_existing(constraints.existing.name, existing_cells, progress)
    existing_on_ground = ground.from_map(existing)
    if not np.isfinite(existing_on_ground).all():
        raise InputError(
            "Some existing sites have no place in the raster's CRS. Check their coordinates."
        )
    region = Region(
        points=points,
        weights=weights.ravel()[cells],
        allowed=allowed,
        cell_size=ground.cell_size,
        existing=existing_on_ground,
        min_distance=constraints.min_distance,
    )
    if constraints.cost is not None:
        costs = read_costs(constraints.cost, grid, stage.costs).ravel()[cells]
        region = with_costs(region, costs, constraints.budget, progress)
    return Layout(
        grid=grid,
        region=region,
        cells=cells,
        valid_count=int(valid.sum()),
        existing=existing,
        cell_vectors=ground.cell_vectors,
    )


def _weighted_cells(weights: Array, valid: Array, study_area: Shapes | None) -> Array:
    """The valid cells of positive weight. There must be some, and none of negative weight."""
    negative = np.count_nonzero(valid & (weights < 0))
    if negative:
        raise InputError(
            f"{counted(negative, 'cell has', 'cells have')} a negative weight. If that marks "
            "missing data, set it as the raster's no-data value; otherwise turn the raster into "
            "weights with 'Combine rule images into weights'."
        )
    index_type = np.int32 if valid.size < 2**31 else np.int64
    cells = np.flatnonzero(valid & (weights > 0)).astype(index_type)
    if len(cells) == 0:
        where = "" if study_area is None else f" in the study area '{study_area.name}'"
        raise InputError(
            f"No cell{where} has data and a weight above zero, so there is nothing to sample."
        )
    return cells


def _report_existing(name: str, cells: Array, progress: Progress) -> None:
    """Say how many existing sites there are. Their `cells` are -1 off the raster."""
    sites_count = counted(len(cells), "existing site counts", "existing sites count")
    progress.info(f"{sites_count} towards the design.")
    outside = np.count_nonzero(cells < 0)
    if outside or len(cells) == 0:
        on_raster = counted(len(cells) - outside, "existing site")
        which_count = by_count(outside, "counts where it is", "count where they are")
        progress.warn(
            f"'{name}' has {on_raster} on the raster, and {outside:,} outside it, "
            f"which {which_count} the nearest."
        )


def with_costs(region: Region, costs: Array, budget: float | None, progress: Progress) -> Region:
    """The region with a cost for each cell. Those that have none are closed to sites."""
    negative = np.count_nonzero(costs < 0)
    if negative:
        raise InputError(
            f"The cost raster is negative in {counted(negative, 'cell')}. "
            "Set that value as its no-data."
        )
    unknown = np.count_nonzero(np.isnan(costs) & region.allowed)
    if unknown:
        cells_have = counted(unknown, "cell has", "cells have")
        progress.warn(f"{cells_have} no cost, and {by_count(unknown, 'takes', 'take')} no site.")
    if budget is None:
        progress.warn("Costs are only reported, because no budget is given.")
        budget = np.inf
    return replace(region, allowed=region.allowed & np.isfinite(costs), costs=costs, budget=budget)


def _allowed(
    ground: Ground, cells: Array, points: Array, constraints: GridConstraints, progress: Progress
) -> Array:
    """Which cells can take a site, by the exclusion, the access layer and the margin."""
    allowed = np.ones(len(cells), bool)
    stage = progress.stages(exclusion=1, access=1, margin=1 if constraints.edge_margin else 0)
    exclude = constraints.exclude
    if exclude is not None:
        allowed &= ~cells_covered(exclude, ground.grid).ravel()[cells]
        buffer = constraints.exclude_buffer
        if buffer > 0:
            allowed &= ~_within(exclude, ground, points, buffer, stage.exclusion)
        if allowed.all():
            progress.warn(
                f"The exclusion layer '{exclude.name}' rules out none of the cells to be sampled."
            )
        if not allowed.any():
            raise InputError(
                f"The exclusion layer '{exclude.name}' and its buffer rule out every cell to be "
                "sampled."
            )
    access = constraints.access
    if access is not None:
        reached = _within(access, ground, points, constraints.access_distance, stage.access)
        reached |= cells_inside(access, ground.grid).ravel()[cells]
        if not reached.any():
            raise InputError(
                f"No cell to be sampled lies within {constraints.access_distance:g} m of the "
                f"access layer '{access.name}'. Raise the access distance, or check that the "
                "layers overlap."
            )
        allowed &= reached
    margin = constraints.edge_margin
    if constraints.edges is not None and margin > 0:
        to_edges = Outline(constraints.edges, ground, margin).distances(
            points, margin, stage.margin
        )
        allowed &= to_edges >= margin - _TOLERANCE
        if not allowed.any():
            raise InputError(
                f"A margin of {margin:g} m (EDGE_MARGIN) leaves no cell of "
                f"'{constraints.edges.name}' that can take a site."
            )
    progress.info(
        f"{counted(len(cells), 'cell counts', 'cells count')} in the design, and "
        f"{np.count_nonzero(allowed):,} of them can take a site."
    )
    return allowed


def _within(
    shapes: Shapes, ground: Ground, points: Array, distance: float, progress: Progress
) -> Array:
    """Which ground points are within so many metres of the shapes' outlines."""
    limit = distance + _TOLERANCE
    return Outline(shapes, ground, limit).distances(points, limit, progress) <= limit
