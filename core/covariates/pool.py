"""The cells that a search works on, and the constraints on exchanging one for another."""

from __future__ import annotations

import heapq
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..design.backups import least_offset
from ..design.candidates import list_candidates
from ..design.curve import trace_curve
from ..design.region import BUDGET_TOLERANCE, Region
from ..design.starts import feasible_design
from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from ..samples.labels import rows_by_group
from .space import CovariateCells, CovariateSpace, squared_distances

_MOST_CELLS = 120_000
_CHEAPEST_CELLS = 5000
_LEAST_IN_UNIT = 300
# The cells of the ground by which sites are ranked.
_RANKING_CELLS = 4000
# A backup is sought among so many of the options that are most like its site.
_MOST_ALIKE = 500


def draw_pool(region: Region, generator: np.random.Generator) -> tuple[Array, Array]:
    """Cells that stand for the ground, in random order; and rising cells that can take a site."""
    count = len(region.points)
    options = np.flatnonzero(region.open_cells())
    ground = generator.choice(count, min(count, _MOST_CELLS), replace=False)
    if len(options) <= _MOST_CELLS:
        return ground, options
    drawn = generator.choice(options, _MOST_CELLS, replace=False)
    if region.strata is not None:
        # A small unit must keep enough cells for its own sites.
        for cells in rows_by_group(region.strata[options]):
            some = generator.choice(cells, min(len(cells), _LEAST_IN_UNIT), replace=False)
            drawn = np.union1d(drawn, options[some])
    if region.costs is None:
        return ground, np.sort(drawn)
    # A tight budget may hang on the few cheapest.
    cheapest = np.argpartition(region.costs[options], _CHEAPEST_CELLS)[:_CHEAPEST_CELLS]
    return ground, np.union1d(drawn, options[cheapest])


@dataclass(frozen=True)
class CellPool:
    """The cells that a search works on, of which `ground` stands for all.

    A design is an array of positions among the `options`, whose region is `region`. If that
    has strata, they are units, and each has its `quotas` of the sites.
    """

    space: CovariateSpace
    ground: CovariateCells
    options: CovariateCells
    existing: CovariateCells
    region: Region
    quotas: Array | None = None

    @cached_property
    def places(self) -> Array:
        """The options in the space."""
        return self.space.embed(self.options)

    def spending(self, budget: float, quotas: Array) -> CellPool:
        """The same pool under another budget, for so many sites in each unit."""
        region = replace(self.region, budget=budget)
        return replace(self, region=region, quotas=None if region.strata is None else quotas)

    def any_design(self, count: int, generator: np.random.Generator, progress: Progress) -> Array:
        """A design that obeys the constraints, or an error that says why there is none."""
        quotas = np.array([count]) if self.quotas is None else self.quotas
        curve = trace_curve(self.region.points, self.region.strata, len(quotas))
        candidates = list_candidates(self.region, curve, quotas)
        design = feasible_design(candidates, generator, progress)
        return np.asarray(candidates.cells[design], np.intp)

    def spare(self, sites: Array) -> float:
        """What these sites leave of the budget."""
        return self.region.budget * (1 + BUDGET_TOLERANCE) - self.region.cost(sites)

    def allows(self, sites: Array, leaving: Array, options: Array) -> Array:
        """Whether each option can take the place of each leaving site, as (options, leaving).

        `leaving` holds positions in `sites`.
        """
        region = self.region
        is_unused = (options[:, None] != sites).all(axis=1)
        is_allowed = np.repeat(is_unused[:, None], len(leaving), axis=1)
        if region.strata is not None:
            is_allowed &= region.strata[options, None] == region.strata[sites[leaving]]
        if region.min_distance > 0:
            x, y = region.points[options].T
            site_x, site_y = region.points[sites].T
            clashes = (x[:, None] - site_x) ** 2 + (y[:, None] - site_y) ** 2 < region.spacing**2
            # An option may be too near the site that it replaces, but no other.
            clash_counts = clashes.sum(axis=1)[:, None]
            is_allowed &= (clash_counts == 0) | ((clash_counts == 1) & clashes[:, leaving])
        if region.costs is not None and np.isfinite(region.budget):
            extra_costs = region.costs[options, None].astype(float) - region.costs[sites[leaving]]
            is_allowed &= extra_costs <= self.spare(sites)
        return np.asarray(is_allowed)


@dataclass(frozen=True)
class CovariateGoal:
    """A finished design as a `DesignGoal`.

    `cells` are the pool's options in the whole `region`, and `site_covariates` is the covariates at
    the sites.
    """

    pool: CellPool
    region: Region
    cells: Array
    site_covariates: CovariateCells

    @answers_cancel
    def priority_order(self, sites: Array, progress: Progress) -> Array:
        """Rank the sites, so that each next one covers most of what is left."""
        pool = self.pool
        ground = pool.space.embed(pool.ground[:_RANKING_CELLS])
        places = pool.space.embed(self.site_covariates + pool.existing)
        squares = squared_distances(places, ground)
        least_squares = squares[len(sites) :].min(axis=0, initial=squares.max())
        # A gain only falls as others are chosen, so an old figure in the queue is a bound.
        queue = [(-np.inf, site) for site in range(len(sites))]
        order: list[int] = []
        while queue:
            _, site = heapq.heappop(queue)
            change = float(np.minimum(squares[site] - least_squares, 0).sum())
            if queue and change > queue[0][0]:
                heapq.heappush(queue, (change, site))
            else:
                order.append(site)
                least_squares = np.minimum(least_squares, squares[site])
        if self.region.strata is None:
            return np.array(order)
        # Every unit has one site before any has two.
        _, firsts = np.unique(self.region.strata[sites[order]], return_index=True)
        is_later = ~np.isin(np.arange(len(order)), firsts)
        return np.asarray(np.array(order)[np.argsort(is_later, kind="stable")])

    @answers_cancel
    def backups(self, sites: Array, distance: float | None, progress: Progress) -> Array:
        """For each site, a cell that is alike in its covariates and not only near, or -1.

        Any number of them may be used together.
        """
        pool = self.pool
        region = self.region
        backups = np.full(len(sites), -1)
        spare_budget = region.budget - region.cost(sites)
        taken = list(region.points[sites])
        least = least_offset(region, distance)
        costs = np.zeros(len(self.cells)) if region.costs is None else region.costs[self.cells]
        for site, place in progress.each(list(enumerate(pool.space.embed(self.site_covariates)))):
            extra_costs = costs - region.cost(sites[site : site + 1])
            is_fit = _distances(pool.options.points, taken[site]) >= least
            is_fit &= extra_costs <= spare_budget
            is_fit &= region.labels()[self.cells] == region.labels()[sites[site]]
            squares = np.where(is_fit, squared_distances(place[None], pool.places)[0], np.inf)
            alike = np.argpartition(squares, min(_MOST_ALIKE, len(squares) - 1))[:_MOST_ALIKE]
            others = np.delete(taken, site, axis=0)
            for option in alike[np.argsort(squares[alike])]:
                if not is_fit[option]:
                    continue
                point = pool.options.points[option]
                if _distances(others, point).min(initial=np.inf) >= region.spacing:
                    backups[site] = self.cells[option]
                    spare_budget = spare_budget - max(extra_costs[option], 0)
                    taken.append(point)
                    break
        return backups


def _distances(points: Array, point: Array) -> Array:
    """The distances on the ground from one point to each of many."""
    east, north = (points - point).T
    return np.asarray(np.hypot(east, north))
