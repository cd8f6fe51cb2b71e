"""The open ground that a grid is laid on."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...design.grids import GridGround, grid_steps
from ...design.layout import Layout
from ...design.nearest import nearest_distance
from ...errors import InputError
from ...io.layouts.areas import boxes_of, polygons_of
from ...io.layouts.costs import costs_at, read_costs
from ...io.layouts.open_ground import OpenGround
from ...io.layouts.parcels import Parcels, lay_out_parcels
from ...numerics.arrays import Array, sum_by
from ...progress import Progress
from ..pipeline.constraints import SamplingFrame
from .settings import GridSettings

# The sites are not on these points, which serve only to measure the ground.
_MEASURING_POINTS = 200_000
_LEAST_POINTS = 400
_POINTS_PER_SITE = 20


@dataclass(frozen=True)
class OpenToGrid:
    """A pattern's `steps`, and the hectares of each unit, or of all the ground as one.

    `costs` gives the cost at any map places, if there is a cost raster. The `outline` is either
    polygons with their closed ground cut out, or a box with a test of each node.
    """

    steps: Array
    hectares: Array
    open_hectares: Array
    costs: Callable[[Array], Array] | None
    outline: Parcels | GridGround

    @property
    def parcels(self) -> Parcels | None:
        """The polygons, if the outline is of those."""
        return self.outline if isinstance(self.outline, Parcels) else None


def _steps(settings: GridSettings) -> Array:
    steps = grid_steps(settings.pattern, settings.angle)
    if settings.line_spacing is not None and settings.spacing is not None:
        steps[1] *= settings.line_spacing / settings.spacing
    return steps


def _corners(low: Array, high: Array) -> Array:
    west, south = low
    east, north = high
    return np.array([[west, south], [east, north], [west, north], [east, south]])


def open_by_cells(
    frame: SamplingFrame, layout: Layout, settings: GridSettings, progress: Progress
) -> OpenToGrid:
    """For a study area whose open share is measured on cells."""
    ground = frame.ground
    cell_costs = None
    costs = None
    if frame.constraints.cost is not None:
        cell_costs = read_costs(frame.constraints.cost, ground.grid, progress.redirected().quiet())
        costs = partial(ground.grid.values_at, cell_costs)
    is_open = layout.region.open_cells()
    if not is_open.any():
        raise InputError("The constraints leave no ground that can take a site.")
    points = layout.region.points
    margin = 2 * ground.cell_size
    cell_areas = ground.cell_areas(layout.cells)
    grid = GridGround(
        steps=_steps(settings),
        corners=_corners(points.min(axis=0) - margin, points.max(axis=0) + margin),
        open_area=float(cell_areas[is_open].sum()),
        is_open=OpenGround(ground, frame.constraints, cell_costs),
    )
    hectares = frame.study_areas().hectares()
    return OpenToGrid(
        steps=grid.steps,
        hectares=hectares,
        open_hectares=hectares * grid.open_area / cell_areas.sum(),
        costs=costs,
        outline=grid,
    )


def lay_out_polygons(frame: SamplingFrame, parcels: Parcels, progress: Progress) -> Layout:
    """Points in each unit, or in the study area, by which the grid is measured."""
    hectares = parcels.areas.hectares()
    counts = np.maximum(_MEASURING_POINTS * hectares / hectares.sum(), _LEAST_POINTS)
    if frame.units is not None:
        quotas = frame.units.quotas
        most_sites = min(quotas.total, 100) if quotas.wanted is None else quotas.wanted
        counts = np.maximum(counts, _POINTS_PER_SITE * most_sites)
    shifts = np.full((len(counts), 2), 0.5)
    layout = lay_out_parcels(parcels, counts.astype(int), shifts, frame.constraints, progress)
    region = layout.region
    layout = replace(layout, region=replace(region, strata=None, existing_strata=None))
    if frame.units is None:
        return layout
    return replace(layout, units=region.strata, existing_units=region.existing_strata)


def open_by_polygons(
    frame: SamplingFrame,
    layout: Layout,
    parcels: Parcels,
    settings: GridSettings,
    progress: Progress,
) -> OpenToGrid:
    """For polygons whose closed ground has been cut out of them."""
    region = layout.region
    costs = None
    if frame.constraints.cost is not None:
        quiet = progress.redirected().quiet()
        costs = costs_at(frame.constraints.cost, frame.ground.grid, quiet)
    is_open = region.open_cells()
    count = len(parcels.areas.names)
    open_areas = sum_by(layout.unit_labels()[is_open], count, region.weights[is_open])
    return OpenToGrid(
        steps=_steps(settings),
        hectares=parcels.areas.hectares(),
        open_hectares=open_areas / 1e4,
        costs=costs,
        outline=parcels,
    )


def ground_of_units(opened: OpenToGrid, layout: Layout, units: Array, taken: Array) -> GridGround:
    """The open ground of some units, less that which is too near the sites that are `taken`."""
    if isinstance(opened.outline, GridGround):
        return opened.outline
    parcels = opened.outline
    pieces = np.flatnonzero(np.isin(parcels.areas.labels, units))
    parts = [part for piece in pieces for part in parcels.open[piece]]
    polygons = polygons_of(parts)
    spacing = max(layout.region.min_distance, 1e-3)
    boxes = boxes_of(parts)
    low = boxes[:, ::2].min(axis=0)
    high = boxes[:, 1::2].max(axis=0)
    near = taken[((taken > low - spacing) & (taken < high + spacing)).all(axis=1)]

    def is_open(points: Array) -> Array:
        is_inside = polygons.hold(points)
        is_inside[is_inside] = nearest_distance(points[is_inside], near) >= spacing
        if opened.costs is not None:
            places = parcels.areas.ground.to_map(points[is_inside])
            is_inside[is_inside] = np.isfinite(opened.costs(places))
        return is_inside

    return GridGround(
        steps=opened.steps,
        corners=_corners(low, high),
        open_area=float(opened.open_hectares[units].sum() * 1e4),
        is_open=is_open,
        boxes=[_corners(box[::2], box[1::2]) for box in boxes],
    )
