"""The three designs from covariates: coverage, Latin hypercube and a balanced draw (Brus 2022)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..design.annealing import Search
from ..design.layout import Layout
from ..design.pairs import PairError, with_pairs
from ..errors import InputError
from ..numerics.arrays import Array
from ..progress import Progress
from ..words import by_count
from .coverage import cover_space
from .hypercube import Hypercube, fill_hypercube
from .novelty import map_cells
from .pivotal import spatial_balance
from .pool import CellPool
from .space import CovariateCells, nearest
from .stack import CovariateStack, covariates_of

_USUAL_PAIR_SHARE = 0.05
# A partner lies this share of the sites' usual spacing from its host.
_PAIR_REACH = 0.25
# Other designs are scored on no more cells than this.
_MOST_SCORED = 25_000


@dataclass(frozen=True)
class CovariateProblem:
    """A layout, its covariates, and the `pool` of cells that stand for them.

    `options` are the cells of the layout's region that the pool offers as sites. `cell_points`
    gives the ground points of any cells of the grid.
    """

    layout: Layout
    stack: CovariateStack
    pool: CellPool
    options: Array
    cell_points: Callable[[Array], Array]

    def covariates(self, cells: Array) -> CovariateCells:
        """Of some cells of the layout's region."""
        return covariates_of(self.stack, self.layout, cells)

    def map(self, measure: Callable[[CovariateCells], Array], progress: Progress) -> Array:
        """A grid of some measure of every cell of the layout."""
        inside = self.layout.to_grid(np.ones(len(self.layout.cells), bool), False)
        return map_cells(self.stack.image, inside, self.cell_points, measure, progress)


@dataclass(frozen=True)
class CovariateScore:
    """A design's criterion on all cells, and a quicker function for scoring any other sites."""

    objective: float
    score: Callable[[CovariateCells], float]


def optimise_sites(
    problem: CovariateProblem,
    quotas: Array,
    *,
    is_hypercube: bool,
    pair_share: float | None,
    pair_distance: float,
    search: Search,
    progress: Progress,
) -> tuple[Array, Any]:
    """Sites that cover the covariates or fill a Latin hypercube, and the host of each close pair.

    `quotas` has their number, or that in each unit.
    A `pair_share` of None and a `pair_distance` of 0 are automatic.
    """
    pool = problem.pool
    region = problem.layout.region_by_unit()
    count = int(quotas.sum())
    if is_hypercube and not (pool.space.columns or pool.space.class_layers):
        raise InputError("No covariate varies in the study area, so there is no hypercube to fill.")
    optimise = fill_hypercube if is_hypercube else cover_space

    def place(budget: float, unpaired: Array) -> Array:
        limited = pool.spending(budget, unpaired)
        chosen = optimise(limited, int(unpaired.sum()), search, progress.rest())
        return np.sort(problem.options[chosen])

    spacing = np.sqrt(problem.layout.cell_area * len(problem.layout.cells) / count)
    distance = pair_distance or _PAIR_REACH * spacing
    share = pair_share
    if share is None:
        covers_ground = not is_hypercube and pool.space.ground_weight > 0
        has_room = count >= 20 and region.min_distance < spacing / 2
        share = _USUAL_PAIR_SHARE if covers_ground and has_room else 0.0
    try:
        return with_pairs(region, quotas, share, distance, search.seed, place)
    except PairError:
        if pair_share:
            raise
        progress.info("The constraints leave no room for close pairs.")
        return with_pairs(region, quotas, 0.0, distance, search.seed, place)


def hypercube_score(pool: CellPool, sites: CovariateCells) -> CovariateScore:
    """How far the sites are from a Latin hypercube (Minasny and McBratney 2006)."""
    hypercube = Hypercube(pool, len(sites.points))

    def score(other_sites: CovariateCells) -> float:
        return hypercube.objective(other_sites + pool.existing)

    return CovariateScore(score(sites), score)


def coverage_score(
    problem: CovariateProblem, sites: CovariateCells, progress: Progress
) -> CovariateScore:
    """The mean squared distance to the nearest site, in the space of the covariates."""
    pool = problem.pool
    embed = pool.space.embed
    some_ground = embed(pool.ground[:_MOST_SCORED])
    site_positions = embed(sites + pool.existing)

    def squared_distances(cells: CovariateCells) -> Array:
        return nearest(embed(cells), site_positions)[1]

    def score(other_sites: CovariateCells) -> float:
        _, squares = nearest(some_ground, embed(other_sites + pool.existing))
        return float(squares.mean())

    objective = float(np.nanmean(problem.map(squared_distances, progress), dtype=float))
    return CovariateScore(objective, score)


def balance_score(
    problem: CovariateProblem, chances: Array, sites: CovariateCells, progress: Progress
) -> CovariateScore:
    """The spatial balance of a draw with these inclusion `chances` (Stevens and Olsen 2004)."""
    points = problem.layout.region.points
    scored = problem.options[:: len(problem.options) // _MOST_SCORED + 1]
    # On fewer cells, the chances must still sum to the number of sites.
    scored_chances = chances[scored] * (len(sites.points) / (chances[scored].sum() or 1.0))

    def score(other_sites: CovariateCells) -> float:
        return spatial_balance(points[scored], scored_chances, other_sites.points)

    return CovariateScore(spatial_balance(points, chances, sites.points, progress), score)


def warn_of_missed_classes(
    problem: CovariateProblem, sites: CovariateCells, progress: Progress
) -> None:
    """Name each class map that has classes without any of these sites."""
    for layer in problem.pool.space.class_layers:
        missed = np.setdiff1d(np.arange(len(layer.classes)), layer.codes(sites.values))
        if len(missed):
            have = by_count(len(missed), "has no site, and covers", "have no site, and cover")
            progress.warn(
                f"{len(missed)} of the {len(layer.classes)} classes of "
                f"'{problem.stack.names[layer.column]}' {have} {layer.shares[missed].sum():.1%} "
                "of the ground. To visit every class, use 'Stratified sampling design'."
            )
