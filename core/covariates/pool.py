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
from .space import CovariateCells, CovariateSpace, squared_distances

_MOST_CELLS = 120_000


def draw_pool(region: Region, generator: np.random.Generator) -> tuple[Array, Array]:
    """Cells that stand for the ground, in random order; and rising cells that can take a site."""
    count, is_open = len(region.points), np.flatnonzero(region.open_cells())
    even = generator.choice(count, min(count, _MOST_CELLS), replace=False)
    if len(is_open) > _MOST_CELLS:
        drawn = generator.choice(is_open, _MOST_CELLS, replace=False)
        # A tight budget may hang on the few cheapest.
        cheap = (
            drawn[:0]
            if region.costs is None
            else is_open[np.argpartition(region.costs[is_open], 5000)[:5000]]
        )
        is_open = np.union1d(drawn, cheap)
    return even, is_open


@dataclass(frozen=True)
class CellPool:
    """`ground` stands for all cells.

    A design is an array of positions among the `options`, whose region is `region`.
    """

    space: CovariateSpace
    ground: CovariateCells
    options: CovariateCells
    existing: CovariateCells
    region: Region

    @cached_property
    def places(self) -> Array:
        """The options in the space."""
        return self.space.embed(self.options)

    def spending(self, budget: float) -> CellPool:
        return replace(self, region=replace(self.region, budget=budget))

    def any_design(self, count: int, generator: np.random.Generator, progress: Progress) -> Array:
        """One that obeys the constraints, or an error that says why there is none."""
        candidates = list_candidates(
            self.region, trace_curve(self.region.points, None, 1), np.array([count])
        )
        return np.asarray(
            candidates.cells[feasible_design(candidates, generator, progress)], np.intp
        )

    def spare(self, sites: Array) -> float:
        return self.region.budget * (1 + BUDGET_TOLERANCE) - self.region.cost(sites)

    def allows(self, sites: Array, leaving: Array, options: Array) -> Array:
        """As (options, leaving): whether each option can take the place of each of these positions in `sites`."""
        region = self.region
        is_allowed = np.repeat(
            (options[:, None] != sites).all(axis=1)[:, None], len(leaving), axis=1
        )
        if region.min_distance > 0:
            (x, y), (site_x, site_y) = region.points[options].T, region.points[sites].T
            clashes = (x[:, None] - site_x) ** 2 + (y[:, None] - site_y) ** 2 < region.spacing**2
            is_allowed &= clashes.sum(axis=1)[:, None] == clashes[:, leaving]
        if region.costs is not None and np.isfinite(region.budget):
            is_allowed &= region.costs[options, None].astype(float) - region.costs[
                sites[leaving]
            ] <= self.spare(sites)
        return np.asarray(is_allowed)


@dataclass(frozen=True)
class CovariateGoal:
    """A finished design as a `Goal`. `cells` are the pool's options in the whole `region`, and `own` the sites."""

    pool: CellPool
    region: Region
    cells: Array
    own: CovariateCells

    @answers_cancel
    def priority_order(self, sites: Array, progress: Progress) -> Array:
        """Each next site is the one that covers most of what is left."""
        ground, places = (
            self.pool.space.embed(self.pool.ground[:4000]),
            self.pool.space.embed(self.own + self.pool.existing),
        )
        squares = squared_distances(places, ground)
        least = squares[len(sites) :].min(axis=0, initial=squares.max())
        queue, order = [(-np.inf, at) for at in range(len(sites))], list[int]()
        while queue:
            at = heapq.heappop(queue)[1]
            # A gain only falls as others are chosen, so an old figure is a bound.
            if (change := float(np.minimum(squares[at] - least, 0).sum())) > (
                queue[0][0] if queue else 0
            ):
                heapq.heappush(queue, (change, at))
            else:
                order.append(at)
                least = np.minimum(least, squares[at])
        return np.array(order)

    @answers_cancel
    def backups(self, sites: Array, distance: float | None, progress: Progress) -> Array:
        """Alike in covariates, and not only near. Any number of them may be used together."""
        pool, region, found = self.pool, self.region, np.full(len(sites), -1)
        spare, taken = region.budget - region.cost(sites), list(region.points[sites])
        costs = np.zeros(len(self.cells)) if region.costs is None else region.costs[self.cells]
        for at, place in progress.each(list(enumerate(pool.space.embed(self.own)))):
            extra = costs - region.cost(sites[at : at + 1])
            is_fit = (
                np.hypot(*(pool.options.points - taken[at]).T) >= least_offset(region, distance)
            ) & (extra <= spare)
            squares = np.where(is_fit, squared_distances(place[None], pool.places)[0], np.inf)
            alike = np.argpartition(squares, min(500, len(squares) - 1))[:500]
            for option in alike[np.argsort(squares[alike])]:
                if (
                    is_fit[option]
                    and np.hypot(
                        *(np.delete(taken, at, axis=0) - pool.options.points[option]).T
                    ).min(initial=np.inf)
                    >= region.spacing
                ):
                    found[at], spare = self.cells[option], spare - max(extra[option], 0)
                    taken.append(pool.options.points[option])
                    break
        return found
