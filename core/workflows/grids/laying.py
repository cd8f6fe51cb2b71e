"""Laying one grid over all the ground, or one of its own in each unit."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...design.grids import GridGround, LaidGrid
from ...design.hot_spot_grids import grid_for_hot_spot
from ...design.hot_spots import HotSpot
from ...design.layout import Layout
from ...design.lines import walk_lines
from ...design.nearest import nearest_distance
from ...design.scatter import Patch, scatter
from ...design.starts import PackingError
from ...errors import InputError
from ...io.layouts.areas import rings_of
from ...numerics.arrays import Array
from ...progress import Progress
from ...samples.labels import rows_by_group
from ...sites import kinds
from ...words import counted, listed
from ..pipeline.constraints import SamplingFrame, place_in_units
from .grounds import OpenToGrid, ground_of_units
from .settings import USUAL_SITES, GridSettings

_USUAL_CONFIDENCE = 0.95
# Of so many grids that give a unit its number, the one that covers it best is kept.
_FITS_TRIED = 6
_POINTS_TO_SCORE = 500


@dataclass(frozen=True)
class GridSites:
    """Sites on the ground, with each one's unit, kind and spacing, and any fields of their own."""

    points: Array
    units: Array
    kinds: Array
    spacings: Array
    columns: dict[str, Array]


@dataclass(frozen=True)
class GridJob:
    """A grid's ground and settings, and any hot `spot` with the `centres` that it is tried at."""

    frame: SamplingFrame
    layout: Layout
    opened: OpenToGrid
    settings: GridSettings
    spot: HotSpot | None
    centres: Array
    least_per_unit: int


def lay_grid(job: GridJob, generator: np.random.Generator, progress: Progress) -> GridSites:
    """By the spacing, the units' numbers, the chance of a hit, or else the number of sites."""
    settings = job.settings
    region = job.layout.region
    every_unit = np.arange(len(job.opened.hectares))
    ground = ground_of_units(job.opened, job.layout, every_unit, region.existing)
    units = job.frame.units
    kind = kinds.FITTED_GRID
    if settings.spacing is not None:
        grid = ground.laid(settings.spacing, generator.random(2))
        kind = kinds.LINES if settings.is_lines else kinds.GRID
    elif settings.n_samples is None and job.spot is not None and not job.frame.has_unit_numbers:
        confidence = settings.confidence or _USUAL_CONFIDENCE
        grid = grid_for_hot_spot(
            ground, region, job.centres, job.spot, confidence, generator, progress
        )
    elif units is not None:
        return _grid_in_each_unit(job, generator, progress)
    else:
        count = settings.n_samples or USUAL_SITES
        grid = ground.by_number(count, region.min_distance, generator, progress)

    site_units = np.zeros(len(grid.points), np.int64)
    if units is not None:
        site_units = units.areas.labels_at(grid.points)
    sites = _sites_of(grid, site_units, kind)
    if units is not None and not settings.is_lines:
        sites = _with_least_numbers(job, sites, kind, generator, progress)
    if len(sites.points) == 0:
        raise InputError(
            f"No node of a grid of {grid.spacing:g} m falls on open ground. Use a closer spacing."
        )
    if settings.is_lines:
        walk = walk_lines(grid.nodes, _blocks_at(job.frame, grid.points))
        return _rows(sites, walk.order, {"line": walk.lines, "station": walk.stations})
    return _rows(sites, np.argsort(sites.units, kind="stable"), {})


def _blocks_at(frame: SamplingFrame, points: Array) -> Array:
    """The connected piece of ground that each point is on. A line does not cross to the next."""
    blocks = frame.study_areas().dissolved()
    return replace(blocks, labels=np.arange(len(blocks.pieces))).labels_at(points).clip(0)


def _sites_of(grid: LaidGrid, units: Array | int, kind: str) -> GridSites:
    count = len(grid.points)
    return GridSites(
        points=grid.points,
        units=np.broadcast_to(units, count),
        kinds=np.full(count, kind, object),
        spacings=np.full(count, grid.spacing),
        columns={},
    )


def _rows(sites: GridSites, rows: Array, columns: dict[str, Array]) -> GridSites:
    return GridSites(
        points=sites.points[rows],
        units=sites.units[rows],
        kinds=sites.kinds[rows],
        spacings=sites.spacings[rows],
        columns=columns,
    )


def _stacked(parts: list[GridSites]) -> GridSites:
    return GridSites(
        points=np.vstack([part.points for part in parts]),
        units=np.concatenate([part.units for part in parts]),
        kinds=np.concatenate([part.kinds for part in parts]),
        spacings=np.concatenate([part.spacings for part in parts]),
        columns={},
    )


def _grid_in_each_unit(
    job: GridJob, generator: np.random.Generator, progress: Progress
) -> GridSites:
    """Each unit's spacing is one that gives it just its number."""
    region = job.layout.region_by_unit()
    members = {
        region.labels()[cells[0]]: cells for cells in rows_by_group(job.layout.unit_labels())
    }

    def place(quotas: Array) -> GridSites:
        parts = []
        taken = region.existing
        for unit in progress.rest().each(np.flatnonzero(quotas).tolist()):
            ground = ground_of_units(job.opened, job.layout, np.array([unit]), taken)
            cells = members[unit]
            points = region.points[cells[:: len(cells) // _POINTS_TO_SCORE + 1]]
            grid = _best_fit(ground, int(quotas[unit]), region.min_distance, points, generator)
            parts.append(_sites_of(grid, unit, kinds.FITTED_GRID))
            if region.min_distance:
                taken = np.vstack([taken, grid.points])
        sites = _stacked(parts)
        placed = np.bincount(sites.units, minlength=len(quotas))
        if (placed < quotas).any():
            raise PackingError("The least spacing leaves no room for all the sites.", placed)
        return sites

    return place_in_units(job.frame, region, 0, place)


def _best_fit(
    ground: GridGround, count: int, least: float, points: Array, generator: np.random.Generator
) -> LaidGrid:
    """A grid of `count` sites that leaves these points near one, or else the fullest that fits."""
    quiet = Progress().quiet()
    grids = []
    for _ in range(_FITS_TRIED):
        try:
            grids.append(ground.by_number(count, least, generator, quiet))
        except InputError:
            break
    if grids:
        return min(grids, key=lambda grid: nearest_distance(points, grid.points).mean())
    return ground.fullest(count, least, generator)


def _with_least_numbers(
    job: GridJob, sites: GridSites, kind: str, generator: np.random.Generator, progress: Progress
) -> GridSites:
    """Give sites of their own to the units in which too few nodes of the grid fell."""
    opened = job.opened
    least = job.least_per_unit
    counts = np.bincount(sites.units, minlength=len(opened.hectares))
    short = np.flatnonzero((counts < least) & (opened.open_hectares > 0))
    if not len(short) or opened.parcels is None:
        return sites
    parts = [_rows(sites, np.flatnonzero(~np.isin(sites.units, short)), {})]
    region = job.layout.region
    for unit in short.tolist():
        taken = np.vstack([region.existing, *(part.points for part in parts)])
        ground = ground_of_units(opened, job.layout, np.array([unit]), taken)
        pieces = np.flatnonzero(opened.parcels.areas.labels == unit)
        patches = [Patch(rings_of(part)) for piece in pieces for part in opened.parcels.open[piece]]
        points = scatter(patches, least, generator.random(2))
        if kind == kinds.GRID and not region.min_distance and ground.is_open(points).all():
            # Every place in the unit has the same chance of one of these.
            drawn = LaidGrid(points, np.nan, ground.open_area / least, np.empty((0, 2)))
            parts.append(_sites_of(drawn, unit, kinds.RANDOM))
        else:
            grid = _best_fit(ground, least, region.min_distance, points, generator)
            parts.append(_sites_of(grid, unit, kinds.FITTED_GRID))
    names = listed((opened.parcels.areas.names[unit] for unit in short), 40)
    progress.warn(
        f"These units are too small to be sure of {counted(least, 'node')} of the grid, and are "
        f"given that many sites of their own instead: {names}."
    )
    return _stacked(parts)
