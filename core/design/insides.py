"""Keeping the sites of a stratified design off its boundaries, as far as each stratum allows.

A stratum's inside is its cells whose eight neighbours all belong to it. The boundaries are only
closed to sites: they still count in the criterion. They are opened again, stratum by stratum,
wherever the sites would not fit, so a design that can be made at all is always made.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array, sum_by
from ..progress import Progress
from .annealing import Design, Search
from .coverage import CoverageGoal
from .nearest import nearest_site
from .region import Region
from .settling import spread_in_strata
from .starts import PackingError
from .zones import equal_zones

# The cells of a stratum that are open to its sites, from the fewest to the most.
_INSIDE = 0
_BEST_OF_EACH_ZONE = 1
_ALL_CELLS = 2
# An inside is too bunched if it cannot keep its sites apart by this share of their usual spacing,
# which is the side of a square of the area that each stands for.
_LEAST_SPREAD = 0.25
# So many cells for each zone are enough to find its centre.
_CELLS_PER_ZONE = 50


@dataclass(frozen=True)
class Insides:
    """The `exposure` of each cell of a region, which is 0 inside its stratum, and grows outwards.

    Sites that are `apart` by so many metres are not in neighbouring cells.
    """

    exposure: Array
    apart: float


def optimise_inside(
    region: Region, quotas: Array, insides: Insides, search: Search, progress: Progress
) -> tuple[Design, Region]:
    """As `spread_in_strata`, but off the boundaries and in no two neighbouring cells if it can.

    It also returns the region with only the cells and the spacing that the search was left with.
    """
    regions = [region]
    if region.min_distance < insides.apart:
        regions.insert(0, replace(region, min_distance=insides.apart))
    for spaced in regions:
        found = _optimise_by_opening(spaced, quotas, insides.exposure, search, progress)
        if found is not None:
            return found
    # If this fails too, the user's own constraints are the cause, and its error says so.
    return spread_in_strata(region, quotas, search, progress.rest()), region


def _optimise_by_opening(
    region: Region, quotas: Array, exposure: Array, search: Search, progress: Progress
) -> tuple[Design, Region] | None:
    """Open more of the strata until the sites fit. None if they never do."""
    is_open = region.open_cells()
    if (sum_by(region.labels()[is_open], len(quotas)) < quotas).any():
        return None
    openings = np.where(quotas > 0, _INSIDE, _ALL_CELLS)
    while True:
        allowed = np.zeros(len(is_open), bool)
        for stratum in np.flatnonzero(quotas):
            progress.check()
            openings[stratum], cells = _least_opening(
                region, is_open, exposure, stratum, quotas[stratum], openings[stratum], progress
            )
            allowed[cells] = True
        narrowed = replace(region, allowed=allowed)
        can_open = openings < _ALL_CELLS
        try:
            return spread_in_strata(narrowed, quotas, search, progress.rest()), narrowed
        except PackingError as error:
            is_short = error.placed < quotas
        except InputError:
            # It is the budget, which all strata share.
            is_short = can_open
        if not can_open.any():
            return None
        if (is_short & can_open).any():
            openings[is_short & can_open] += 1
        else:
            # The sites of the other strata are in the way.
            openings[can_open] += 1


def _least_opening(
    region: Region,
    is_open: Array,
    exposure: Array,
    stratum: int,
    quota: int,
    opening: int,
    progress: Progress,
) -> tuple[int, Array]:
    """The first opening, from this one on, that holds a stratum's sites, and its cells."""
    is_member = region.labels() == stratum
    cells = np.flatnonzero(is_member & is_open)
    if opening == _INSIDE:
        inside = cells[exposure[cells] == 0]
        # Ground that the user has closed is no reason to leave the inside of the rest.
        usual_spacing = region.cell_size * np.sqrt(len(cells) / quota)
        spacing = max(region.spacing, _LEAST_SPREAD * usual_spacing)
        if _has_room(region.points[inside], quota, spacing):
            return _INSIDE, inside
    if opening <= _BEST_OF_EACH_ZONE:
        best = cells[_least_exposed(region.points[cells], exposure[cells], quota, progress)]
        if _has_room(region.points[best], quota, region.spacing):
            return _BEST_OF_EACH_ZONE, best
    return _ALL_CELLS, cells


def _has_room(points: Array, count: int, spacing: float) -> bool:
    """Whether a sweep through these points finds `count` that are `spacing` apart."""
    # A large inside shows that it has room in a small part of its cells.
    step = len(points) // (_CELLS_PER_ZONE * count)
    if step > 1 and _sweep_finds(points[::step], count, spacing):
        return True
    return _sweep_finds(points, count, spacing)


def _sweep_finds(points: Array, count: int, spacing: float) -> bool:
    for _ in range(count):
        if len(points) == 0:
            return False
        squared_distances = ((points - points[0]) ** 2).sum(axis=1)
        points = points[squared_distances >= spacing**2]
    return True


def _least_exposed(points: Array, exposure: Array, count: int, progress: Progress) -> Array:
    """Cut the points into `count` compact zones, and mark the least exposed ones of each."""
    step = max(len(points) // (_CELLS_PER_ZONE * count), 1)
    sample = points[::step]
    sample_zones = equal_zones(sample, count, progress.redirected())
    zones = sample_zones[nearest_site(points, sample)]
    least = np.full(count, exposure.max())
    np.minimum.at(least, zones, exposure)
    return np.asarray(exposure == least[zones])


@dataclass(frozen=True)
class InsideGoal:
    """The distance criterion as a `DesignGoal`, whose backups keep off the boundaries too.

    `narrowed` is the `region` as `optimise_inside` returned it.
    """

    region: Region
    narrowed: Region

    def priority_order(self, sites: Array, progress: Progress) -> Array:
        return CoverageGoal(self.narrowed).priority_order(sites, progress)

    def backups(self, sites: Array, distance: float | None, progress: Progress) -> Array:
        """A backup on a boundary is better than none."""
        backups = CoverageGoal(self.narrowed).backups(sites, distance, progress)
        if (backups >= 0).all():
            return backups
        points = self.region.points
        labels = self.region.labels()
        nearest = nearest_site(points, points[sites], (labels, labels[sites]))
        is_near_lacking = np.isin(nearest, np.flatnonzero(backups < 0))
        allowed = self.narrowed.allowed | (self.region.allowed & is_near_lacking)
        for region in (replace(self.region, allowed=allowed), self.region):
            others = CoverageGoal(region).backups(sites, distance, progress.rest())
            if np.count_nonzero(others >= 0) > np.count_nonzero(backups >= 0):
                backups = others
            if (backups >= 0).all():
                break
        return backups
