"""Designs that minimise the weighted mean distance to the nearest site (Debba 2006, eq. 2.5 and 3.7)."""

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
    """Chains, then clusters and moves per site for the cooling and for the finish."""

    chains: int
    rough_clusters: int
    rough_moves: int
    fine_clusters: int
    fine_moves: int


_EFFORTS = {
    "fast": _CoverageEffort(2, 20, 250, 120, 25),
    "standard": _CoverageEffort(4, 24, 700, 400, 50),
    "thorough": _CoverageEffort(8, 40, 10_000, 1500, 300),
}
# Very small designs are given the work of this many sites, which costs little and finds their optimum.
_FEWEST_SITES = 12
_MOST_CLUSTERS = 1_500_000


@dataclass(frozen=True)
class Tradeoff:
    """Minimise `factor` times the mean distance, plus the `cell_costs` of the cells that take a site."""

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
    """Place `count` new sites, or so many in each stratum. The design's value is its weighted mean distance in metres.

    A design of another size may be given as a `start`, if there are no strata.

    >>> points = np.array([[x, 0.0] for x in range(0, 90, 10)])
    >>> region = Region(points, np.ones(9), np.ones(9, bool), cell_size=10.0)
    >>> optimise_coverage(region, 3).sites.tolist()
    [1, 4, 7]
    """
    search, progress = search or Search(), progress or Progress()
    quotas = np.atleast_1d(np.asarray(count, np.int64))
    stage = progress.stages(sorting=1, merging=1, search=17, scoring=1)
    curve = region.curve(len(quotas), stage.sorting)
    stage.sorting.update(1.0)
    if quotas.sum() < 1:
        raise InputError("The number of sites must be at least 1.")
    effort = _EFFORTS[search.effort]
    steps: list[Any] = [
        lambda _: list_candidates(region, curve, quotas, tradeoff is None and start is None),
        partial(_merged, region, curve, quotas, effort),
    ]
    candidates, levels = run_tasks(steps, stage.merging)
    stages = _stages(region, curve, candidates, levels, tradeoff, effort)
    design = anneal_from(start, candidates, stages, effort.chains, search, stage.search)
    del candidates, stages, steps
    region.verify(design.sites, quotas)
    return design.scored(mean_distance(region, design.sites, stage.scoring))


def _merged(
    region: Region, curve: Curve, quotas: Array, effort: _CoverageEffort, progress: Progress
) -> Any:
    """Each stratum's rough clusters, and its fine ones."""
    size = max(int(quotas.sum()), _FEWEST_SITES)
    served = quotas + [len(region.existing_in(stratum)) for stratum in range(len(quotas))]
    rough: list[Clusters | None] = [None] * len(quotas)
    fine = rough.copy()
    for stratum in progress.each(list(np.flatnonzero(quotas > 0))):
        sites = served[stratum] * max(size / served.sum(), 1.0)
        limit = int(
            sites
            * min(effort.fine_clusters, max(_MOST_CLUSTERS / served.sum(), effort.rough_clusters))
        )
        fine[stratum] = clusters = region.clusters(curve, stratum, limit)
        rough[stratum] = merge_clusters(clusters, int(sites * effort.rough_clusters))
    return rough, fine


def _stages(
    region: Region,
    curve: Curve,
    candidates: Candidates,
    levels: Any,
    tradeoff: Tradeoff | None,
    effort: _CoverageEffort,
) -> list[Stage]:
    existing = [region.existing_in(stratum) for stratum in range(len(levels[0]))]
    size = max(len(candidates.site_strata), _FEWEST_SITES)
    terms = (tradeoff.factor, tradeoff.cell_costs[candidates.cells]) if tradeoff else (1.0, None)
    rough_criterion, fine_criterion = (
        MeanDistance(level, existing, curve.origin, curve.extent, *terms) for level in levels
    )
    return [
        Stage(rough_criterion, effort.rough_moves * size, hot=0.12, cold=0.005, jump_share=0.45),
        Stage(
            fine_criterion,
            effort.fine_moves * size,
            hot=0.002,
            cold=0.0003,
            jump_share=0.05,
            steps=5,
        ),
    ]


@dataclass(frozen=True)
class CoverageGoal:
    """The distance criterion as a `Goal`."""

    region: Region
    tradeoff: Tradeoff | None = None

    def fine_criterion(self, quotas: Array) -> tuple[Candidates, Any]:
        curve = self.region.curve(len(quotas))
        candidates = list_candidates(self.region, curve, quotas)
        levels = _merged(self.region, curve, quotas, effort := _EFFORTS["standard"], Progress())
        return candidates, _stages(self.region, curve, candidates, levels, self.tradeoff, effort)[
            -1
        ].criterion

    def backups(self, sites: Array, distance: float | None, progress: Progress) -> Array:
        return find_backups(self.region, self, sites, distance, progress)

    @answers_cancel
    def priority_order(self, sites: Array, progress: Progress) -> Array:
        """Each next site is the one that shortens the distances most. A stratum with none yet comes first."""
        region, labels, stage = (
            self.region,
            self.region.labels(),
            progress.stages(sorting=2, merging=2, ordering=1),
        )
        curve = region.curve(int(labels.max()) + 1, stage.sorting)
        groups, distances = {}, {}
        for stratum, count in stage.merging.each(
            list(zip(*np.unique(labels[sites], return_counts=True)))
        ):
            limit = int(count * max(10, 3000 / len(sites)))
            groups[stratum] = region.clusters(curve, stratum, limit)
            distances[stratum] = np.minimum(
                nearest_distance(groups[stratum].centres, region.existing_in(stratum)),
                1e3 * curve.extent,
            )

        def shortened(site: int) -> Array:
            east, north = (groups[labels[site]].centres - region.points[site]).T
            return np.asarray(
                np.minimum(distances[labels[site]], np.sqrt(east * east + north * north))
            )

        # A site's gain only falls as others are chosen, so an old figure is a bound, and few need working out again.
        queue, order = [(False, -np.inf, at) for at in range(len(sites))], list[int]()
        is_served = {stratum: len(region.existing_in(stratum)) > 0 for stratum in groups}
        while queue:
            at = heapq.heappop(queue)[-1]
            stratum, after = labels[sites[at]], shortened(sites[at])
            change = float((groups[stratum].weights * (after - distances[stratum])).sum())
            if queue and (is_served[stratum], change) > queue[0][:2]:
                heapq.heappush(queue, (is_served[stratum], change, at))
            else:
                order.append(at)
                distances[stratum], is_served[stratum] = after, True
                stage.ordering.update(len(order) / len(sites))
        return np.array(order)


@answers_cancel
def stand_ins(region: Region, sites: Array, progress: Progress) -> Array:
    """Whether each site represents mostly closed ground, and has under half of the weight that is usual there."""
    if region.allowed.all():
        return np.zeros(len(sites), bool)
    nearest, weights = (
        nearest_site(region.points, np.vstack([region.points[sites], region.existing])),
        region.weights,
    )
    total, closed, squares = (
        np.bincount(nearest, values, len(sites))[: len(sites)]
        for values in (weights, weights * ~region.allowed, weights**2)
    )
    found = (closed > total / 2) & (weights[sites] * total < squares / 2)
    if found.any():
        numbers = ", ".join(map(str, np.flatnonzero(found)[:30] + 1))
        progress.info(
            f"These sites stand on poor ground only to represent better ground that is closed: {numbers}. Their "
            "field stand_in is 1."
        )
    return np.asarray(found)


def site_distances(region: Region, sites: Array, progress: Progress | None = None) -> Array:
    """Distance from each cell to the nearest site of its stratum, new or existing."""
    return region.distances(region.points[sites], region.labels()[sites], progress=progress)


@answers_cancel
def mean_distance(region: Region, sites: Array, progress: Progress | None = None) -> float:
    """The weighted mean of `site_distances`, exactly, on all cells but those of strata that have no site."""
    distances = site_distances(region, sites, progress)
    served = np.isfinite(distances)
    distances *= region.weights
    return float(
        np.sum(distances, where=served) / np.sum(region.weights, where=served, dtype=float)
    )


@answers_cancel
def quick_mean_distance(
    region: Region, count: int, least_clusters: int = 10_000
) -> Callable[[Array], float]:
    """`mean_distance` without strata, on merged cells if there are many, for scoring many designs of `count` sites."""
    whole = region if region.strata is None else replace(region, strata=None)
    clusters = whole.clusters(
        whole.curve(1), 0, max(least_clusters, 30 * (count + len(region.existing)))
    )

    def score(sites: Array) -> float:
        distances = nearest_distance(
            clusters.centres, np.vstack([region.points[sites], region.existing])
        )
        return float(np.average(clusters.soften(distances), weights=clusters.weights))

    return score


@answers_cancel
def compare_coverage(
    region: Region, design: Design, seed: int, progress: Progress | None = None
) -> Comparison:
    """Mean distances of random and grid designs under the same constraints, ignoring any strata."""
    whole, count = (
        region if region.strata is None else replace(region, strata=None),
        len(design.sites),
    )
    score = quick_mean_distance(whole, count, 3000)
    return compare_designs(
        whole, count, design.value, score, seed, progress or Progress(), whole.curve(1)
    )
