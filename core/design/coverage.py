"""Designs that minimise the weighted mean distance to the nearest site.

See Debba (2006), eq. 2.5 and 3.7.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from ..runtime.parallel import run_tasks
from .annealing import Design, Search, Stage, anneal_from
from .backups import find_backups
from .baselines import Comparison, compare_designs
from .candidates import Candidates, list_candidates
from .curve import Curve
from .distance import MeanDistance
from .merging import Clusters, merge_clusters
from .nearest import nearest_distance, nearest_site
from .region import Region


@dataclass(frozen=True)
class _CoverageEffort:
    """The chains, and the clusters and moves per site for the rough cooling and the fine finish."""

    chains: int
    rough_clusters: int
    rough_moves: int
    fine_clusters: int
    fine_moves: int


_EFFORTS = {
    "fast": _CoverageEffort(
        chains=2, rough_clusters=20, rough_moves=250, fine_clusters=120, fine_moves=25
    ),
    "standard": _CoverageEffort(
        chains=4, rough_clusters=24, rough_moves=700, fine_clusters=400, fine_moves=50
    ),
    "thorough": _CoverageEffort(
        chains=8, rough_clusters=40, rough_moves=10_000, fine_clusters=1500, fine_moves=300
    ),
}
# Very small designs are given the work of this many sites, which costs little and finds their
# optimum.
_FEWEST_SITES = 12
_MOST_CLUSTERS = 1_500_000


@dataclass(frozen=True)
class Tradeoff:
    """Minimise `factor` times the mean distance, plus the `cell_costs` of the sites' cells."""

    factor: float
    cell_costs: Array


@answers_cancel
def optimise_coverage(
    region: Region,
    count: int | Sequence[int] | Array,
    search: Search | None = None,
    progress: Progress | None = None,
    tradeoff: Tradeoff | None = None,
    start: Array | None = None,
) -> Design:
    """Place new sites so as to minimise the weighted mean distance from a cell to its nearest site.

    Parameters
    ----------
    region : Region
        The cells, their weights, any existing sites and the constraints.
    count : int or (strata,) sequence of int
        The number of new sites, or the number in each stratum if the region has strata.
    search : Search, optional
        The effort and the seed. By default, `Search()`.
    progress : Progress, optional
        For the progress bar and Cancel.
    tradeoff : Tradeoff, optional
        Minimise its `factor` times the mean distance, plus its `cell_costs` (one for each cell of
        the region) at the cells that take a site.
    start : int array, optional
        The cells of an earlier design of any size, from which the search is shorter. Only for a
        region without strata.

    Returns
    -------
    design : Design
        Its `sites` are rising indices into `region.points`. Its `value` is their exact
        `mean_distance` in metres, with or without a trade-off.

    Raises
    ------
    InputError
        If so many sites do not fit the constraints.

    References
    ----------
    Debba, P. (2006). Sampling scheme optimization from hyperspectral data. PhD thesis, Wageningen
    University; ITC Dissertation 136. Equations 2.5 and 3.7.

    Examples
    --------
    >>> points = np.array([[x, 0.0] for x in range(0, 90, 10)])
    >>> region = Region(points, np.ones(9), np.ones(9, bool), cell_size=10.0)
    >>> design = optimise_coverage(region, 3, Search(seed=1))
    >>> design.sites.tolist(), round(design.value, 2)
    ([1, 4, 7], 6.67)
    """
    search = search or Search()
    progress = progress or Progress()
    quotas = np.atleast_1d(np.asarray(count, np.int64))
    spans = progress.stages(sorting=1, merging=1, search=17, scoring=1)
    curve = region.curve(len(quotas), spans.sorting)
    spans.sorting.update(1.0)
    if quotas.sum() < 1:
        raise InputError("The number of sites must be at least 1.")
    effort = _EFFORTS[search.effort]
    may_thin = tradeoff is None and start is None
    # These two run side by side.
    tasks: list[Any] = [
        lambda _progress: list_candidates(region, curve, quotas, may_thin),
        partial(_rough_and_fine_clusters, region, curve, quotas, effort),
    ]
    candidates, (rough, fine) = run_tasks(tasks, spans.merging)

    size = max(len(candidates.site_strata), _FEWEST_SITES)
    cooling = Stage(
        criterion=_criterion(region, curve, candidates, rough, tradeoff),
        moves=effort.rough_moves * size,
        hot=0.12,
        cold=0.005,
        jump_share=0.45,
    )
    finish = Stage(
        criterion=_criterion(region, curve, candidates, fine, tradeoff),
        moves=effort.fine_moves * size,
        hot=0.002,
        cold=0.0003,
        jump_share=0.05,
        steps=5,
    )
    design = anneal_from(start, candidates, [cooling, finish], effort.chains, search, spans.search)
    del candidates, cooling, finish, tasks  # The scoring needs their memory.
    region.verify(design.sites, quotas)
    return design.scored(mean_distance(region, design.sites, spans.scoring))


def _rough_and_fine_clusters(
    region: Region, curve: Curve, quotas: Array, effort: _CoverageEffort, progress: Progress
) -> tuple[list[Clusters | None], list[Clusters | None]]:
    """Each stratum's rough clusters, and its fine ones; None where it has no new site."""
    size = max(int(quotas.sum()), _FEWEST_SITES)
    existing_counts = np.array([len(region.existing_in(stratum)) for stratum in range(len(quotas))])
    site_counts = quotas + existing_counts
    small_design_factor = max(size / site_counts.sum(), 1.0)
    affordable_per_site = max(_MOST_CLUSTERS / site_counts.sum(), effort.rough_clusters)
    fine_per_site = min(effort.fine_clusters, affordable_per_site)
    rough: list[Clusters | None] = [None] * len(quotas)
    fine = rough.copy()
    for stratum in progress.each(list(np.flatnonzero(quotas > 0))):
        sites = site_counts[stratum] * small_design_factor
        clusters = region.clusters(curve, stratum, int(sites * fine_per_site))
        fine[stratum] = clusters
        rough[stratum] = merge_clusters(clusters, int(sites * effort.rough_clusters))
    return rough, fine


def _criterion(
    region: Region,
    curve: Curve,
    candidates: Candidates,
    strata: list[Clusters | None],
    tradeoff: Tradeoff | None,
) -> MeanDistance:
    factor = 1.0
    cell_costs = None
    if tradeoff is not None:
        factor = tradeoff.factor
        cell_costs = tradeoff.cell_costs[candidates.cells]
    return MeanDistance(
        strata=strata,
        existing=[region.existing_in(stratum) for stratum in range(len(strata))],
        origin=curve.origin,
        extent=curve.extent,
        factor=factor,
        cell_costs=cell_costs,
    )


@dataclass(frozen=True)
class CoverageGoal:
    """The distance criterion as a `DesignGoal`."""

    region: Region
    tradeoff: Tradeoff | None = None

    def fine_criterion(self, quotas: Array) -> tuple[Candidates, Any]:
        region = self.region
        curve = region.curve(len(quotas))
        candidates = list_candidates(region, curve, quotas)
        _, fine = _rough_and_fine_clusters(region, curve, quotas, _EFFORTS["standard"], Progress())
        return candidates, _criterion(region, curve, candidates, fine, self.tradeoff)

    def backups(self, sites: Array, distance: float | None, progress: Progress) -> Array:
        return find_backups(self.region, self, sites, distance, progress)

    @answers_cancel
    def priority_order(self, sites: Array, progress: Progress) -> Array:
        """Rank the sites, so that each next one shortens the distances most.

        A stratum with no site yet comes first.
        """
        region = self.region
        labels = region.labels()
        spans = progress.stages(sorting=2, merging=2, ordering=1)
        curve = region.curve(int(labels.max()) + 1, spans.sorting)
        strata, counts = np.unique(labels[sites], return_counts=True)
        clusters_per_site = max(10, 3000 / max(len(sites), 1))
        clusters = {}
        distances = {}
        is_served = {}
        for stratum, count in spans.merging.each(list(zip(strata, counts))):
            existing = region.existing_in(stratum)
            clusters[stratum] = region.clusters(curve, stratum, int(count * clusters_per_site))
            to_existing = nearest_distance(clusters[stratum].centres, existing)
            distances[stratum] = np.minimum(to_existing, 1e3 * curve.extent)
            is_served[stratum] = len(existing) > 0

        # A site's gain only falls as others are chosen, so an old figure is a bound, and few need
        # working out again. The queue sorts by whether the stratum is served, then by the change.
        queue = [(False, -np.inf, position) for position in range(len(sites))]
        order: list[int] = []
        while queue:
            _, _, position = heapq.heappop(queue)
            cell = sites[position]
            stratum = labels[cell]
            east, north = (clusters[stratum].centres - region.points[cell]).T
            shortened = np.minimum(distances[stratum], np.sqrt(east * east + north * north))
            change = float((clusters[stratum].weights * (shortened - distances[stratum])).sum())
            if queue and (is_served[stratum], change) > queue[0][:2]:
                heapq.heappush(queue, (is_served[stratum], change, position))
            else:
                order.append(position)
                distances[stratum] = shortened
                is_served[stratum] = True
                spans.ordering.update(len(order) / len(sites))
        return np.array(order)


@answers_cancel
def stand_ins(region: Region, sites: Array, first_number: int, progress: Progress) -> Array:
    """Whether each site represents mostly closed ground, with under half its usual weight."""
    if region.allowed.all():
        return np.zeros(len(sites), bool)
    nearest = nearest_site(region.points, np.vstack([region.points[sites], region.existing]))
    weights = region.weights

    def sum_by_site(values: Array) -> Array:
        return np.bincount(nearest, values, minlength=len(sites))[: len(sites)]

    total_weight = sum_by_site(weights)
    closed_weight = sum_by_site(weights * ~region.allowed)
    squared_weight = sum_by_site(weights**2)
    is_mostly_closed = closed_weight > total_weight / 2
    # The usual weight is the weighted mean of the weights: `squared_weight / total_weight`.
    is_on_poor_ground = weights[sites] * total_weight < squared_weight / 2
    is_stand_in = is_mostly_closed & is_on_poor_ground
    if is_stand_in.any():
        numbers = ", ".join(map(str, np.flatnonzero(is_stand_in)[:30] + first_number))
        progress.info(
            "These sites stand on poor ground only to represent better ground that is closed: "
            f"{numbers}. Their field stand_in is 1."
        )
    return np.asarray(is_stand_in)


def site_distances(region: Region, sites: Array, progress: Progress | None = None) -> Array:
    """Distance from each cell to the nearest site of its stratum, new or existing."""
    return region.distances(region.points[sites], region.labels()[sites], progress=progress)


@answers_cancel
def mean_distance(region: Region, sites: Array, progress: Progress | None = None) -> float:
    """The exact weighted mean distance from a cell to the nearest site of its stratum.

    The region's existing sites count too. Cells of a stratum that has no site are left out.

    Parameters
    ----------
    region : Region
        The cells, their weights, and any strata and existing sites.
    sites : (sites,) int array
        The new sites, as indices into `region.points`.
    progress : Progress, optional
        For the progress bar and Cancel.

    Returns
    -------
    distance : float
        In metres.

    Examples
    --------
    >>> points = np.array([[0.0, 0.0], [10.0, 0.0], [20.0, 0.0]])
    >>> region = Region(points, np.array([1.0, 1.0, 2.0]), np.ones(3, bool), cell_size=10.0)
    >>> mean_distance(region, np.array([0]))
    12.5
    """
    distances = site_distances(region, sites, progress)
    is_served = np.isfinite(distances)
    distances *= region.weights
    total_weight = np.sum(region.weights, where=is_served, dtype=float)
    return float(np.sum(distances, where=is_served) / total_weight)


@answers_cancel
def quick_mean_distance(
    region: Region, count: int, least_clusters: int = 10_000
) -> Callable[[Array], float]:
    """A function for scoring many designs of `count` sites.

    It is `mean_distance` without strata, on merged cells if there are many.
    """
    whole = _without_strata(region)
    limit = max(least_clusters, 30 * (count + len(region.existing)))
    clusters = whole.clusters(whole.curve(1), 0, limit)

    def score(sites: Array) -> float:
        places = np.vstack([region.points[sites], region.existing])
        distances = nearest_distance(clusters.centres, places)
        return float(np.average(clusters.soften(distances), weights=clusters.weights))

    return score


@answers_cancel
def compare_coverage(
    region: Region, design: Design, seed: int, progress: Progress | None = None
) -> Comparison:
    """Mean distances of random and grid designs under the same constraints, ignoring any strata."""
    whole = _without_strata(region)
    count = len(design.sites)
    return compare_designs(
        region=whole,
        count=count,
        optimised=design.value,
        score=quick_mean_distance(whole, count, least_clusters=3000),
        seed=seed,
        progress=progress or Progress(),
        curve=whole.curve(1),
    )


def _without_strata(region: Region) -> Region:
    """A region that has no strata is returned itself, and so keeps its curve and clusters."""
    if region.strata is None:
        return region
    return replace(region, strata=None)
