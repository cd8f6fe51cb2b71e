"""How many exploration targets, where, how wide, and in what order (Debba 2006, sections 4.3.2-4.4.2)."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.special import betainc
from scipy.stats import rankdata

from ..design.baselines import baseline_designs
from ..design.coverage import Tradeoff, mean_distance, quick_mean_distance
from ..design.layout import Layout
from ..design.nearest import nearest_distance
from ..design.region import Region
from ..errors import InputError
from ..numerics.arrays import Array
from ..numerics.bisection import least_enough
from ..progress import Progress
from ..runtime.cancelling import answers_cancel


@dataclass(frozen=True)
class TargetCriterion:
    """Eq. 4.15: `factor` × the weighted mean distance, plus the mean of the targets' `costs`.

    `others` holds the random designs that it was scaled by, and `baselines` its values for those and for grids.
    """

    region: Region
    factor: float
    costs: Array
    others: list[Array]
    baselines: tuple[Array, Array]

    def tradeoff(self, count: int) -> Tradeoff:
        """Even with no share in the criterion, distance breaks the ties between equally certain cells."""
        return Tradeoff(
            self.factor or 1e-9 * (self.costs.max() or 1.0) / self.region.cell_size,
            self.costs / count,
        )

    def value(self, sites: Array) -> float:
        return float(self.factor * mean_distance(self.region, sites) + self.costs[sites].mean())


@dataclass(frozen=True)
class Ranking:
    """For each zone: its prospective cells, the mean and the sum of its values, and its rank from 1, with ties
    averaged.
    """

    prospective_cells: Array
    mean_values: Array
    totals: Array
    ranks: Array


def target_count(discoveries: int, success_rate: float, confidence: float = 0.95) -> int:
    """The fewest tries that give at least so many discoveries with this confidence (eq. 4.14).

    >>> target_count(9, 0.6)
    21
    """
    if discoveries < 1 or not 1e-12 < success_rate <= 1 or not 0 < confidence < 1:
        raise InputError(
            f"The binomial rule needs at least one discovery and a success rate above zero, but has {discoveries} and "
            f"{success_rate:.3g}. Give the number of targets yourself."
        )

    def is_enough(tries: int) -> bool:
        return bool(betainc(discoveries, tries - discoveries + 1, success_rate) >= confidence)

    return least_enough(is_enough, discoveries - 1, discoveries, sys.maxsize)


def zone_radius(cells: float, cell_area: float, targets: int) -> float:
    """The radius at which the zones together have the area of so many cells.

    >>> round(zone_radius(6280, 25.0**2, 22))
    238
    """
    return float(np.sqrt(cells * cell_area / targets / np.pi))


@answers_cancel
def target_criterion(
    layout: Layout,
    uncertainty: Array | None,
    count: int,
    balance: float,
    is_literal: bool,
    seed: int,
    progress: Progress,
) -> TargetCriterion:
    """`balance` × weighted distance + (1 - `balance`) × the targets' mean uncertainty (eq. 4.15).

    `uncertainty` is for each cell of the region. Unless `is_literal`, each term is divided by its mean over random
    designs, since one is in metres and the other is not. Without an uncertainty, the criterion is the distance alone.
    """
    region, stage = layout.region, progress.stages(drawing=1, scoring=1)
    random, grids = baseline_designs(region, count, 100, seed, stage.drawing)
    score = quick_mean_distance(region, count)
    distances = np.array([score(sites) for sites in stage.scoring.each(random + grids)])
    distance_factor, costs = layout.objective(1.0), np.zeros(len(region.points))
    if uncertainty is not None:
        costs = (1 - balance) * uncertainty.astype(float)
        if not is_literal:
            is_open = region.open_cells()
            typical = (
                distances[: len(random)].mean()
                if random
                else score(np.random.default_rng(seed).choice(np.flatnonzero(is_open), count))
            )
            distance_factor, costs = (
                1 / (typical or 1.0),
                costs / (uncertainty[is_open].mean() or 1.0),
            )
        distance_factor *= balance
    values = distance_factor * distances + [costs[sites].mean() for sites in random + grids]
    return TargetCriterion(
        region, distance_factor, costs, random, (values[: len(random)], values[len(random) :])
    )


def final_ranks(prospective_cells: Array, mean_values: Array) -> Array:
    """Rank by each criterion, highest first, and then by the sum of the two ranks."""
    return np.asarray(rankdata(rankdata(-prospective_cells) + rankdata(-mean_values)))


def rank_zones(zones: Iterable[Array], threshold: float, by_total: bool = False) -> Ranking:
    """Each zone is the map's values in it, NaN for no data. By default they are ranked as in the thesis."""
    figures = [
        # A map with negative values is measured from its threshold.
        (
            np.count_nonzero(zone > threshold),
            np.nanmean(zone, dtype=float),
            np.nansum(np.maximum(zone - min(threshold, 0), 0), dtype=float),
        )
        for zone in zones
    ]
    cells, means, totals = np.array(figures).T
    return Ranking(
        cells.astype(int),
        means,
        totals,
        rankdata(-totals) if by_total else final_ranks(cells, means),
    )


def occurrences_found(targets: Array, occurrences: Array, radius: float) -> int:
    """How many occurrences lie in any zone. Both are points on the ground."""
    return int(np.count_nonzero(nearest_distance(occurrences, targets) <= radius))
