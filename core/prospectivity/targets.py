"""How many exploration targets, where, how wide, and in what order.

See Debba (2006), sections 4.3.2-4.4.2.
"""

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
from ..design.region import Region
from ..errors import InputError
from ..numerics.arrays import Array
from ..numerics.bisection import least_enough
from ..progress import Progress
from ..runtime.cancelling import answers_cancel

_BASELINE_COUNT = 100


@dataclass(frozen=True)
class TargetCriterion:
    """The criterion of eq. 4.15: `factor` × the weighted mean distance + the targets' mean `costs`.

    `random_designs` holds the random designs that it was scaled by, and `baselines` its values for
    those and for grids.
    """

    region: Region
    factor: float
    costs: Array
    random_designs: list[Array]
    baselines: tuple[Array, Array]

    def tradeoff(self, count: int) -> Tradeoff:
        """The criterion as the annealer takes it, for so many targets."""
        factor = self.factor
        if factor == 0:
            # Even with no share in the criterion, distance breaks the ties between equally certain
            # cells.
            factor = 1e-9 * (self.costs.max() or 1.0) / self.region.cell_size
        return Tradeoff(factor, self.costs / count)

    def value(self, sites: Array) -> float:
        """The criterion for targets in these cells of the region."""
        return float(self.factor * mean_distance(self.region, sites) + self.costs[sites].mean())


@dataclass(frozen=True)
class Ranking:
    """The figures by which zones are ranked, and their ranks.

    Each zone has its number of prospective cells, the mean and the sum of its values, and its rank
    from 1, with ties averaged.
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
            "The binomial rule needs at least one discovery and a success rate above zero, but has "
            f"{discoveries} and {success_rate:.3g}. Give the number of targets yourself."
        )

    def is_enough(tries: int) -> bool:
        # The binomial chance of at least so many discoveries.
        chance = betainc(discoveries, tries - discoveries + 1, success_rate)
        return bool(chance >= confidence)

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
    """Set up the criterion that targets are placed by (eq. 4.15).

    It is `balance` × the weighted distance + (1 - `balance`) × the targets' mean uncertainty.
    `uncertainty` is for each cell of the region. Unless `is_literal`, each term is divided by its
    mean over random designs, since one is in metres and the other is not. Without an uncertainty,
    the criterion is the distance alone.
    """
    region = layout.region
    stage = progress.stages(drawing=1, scoring=1)
    random_designs, grids = baseline_designs(region, count, _BASELINE_COUNT, seed, stage.drawing)
    designs = random_designs + grids
    random_count = len(random_designs)
    distance_of = quick_mean_distance(region, count)
    distances = np.array([distance_of(sites) for sites in stage.scoring.each(designs)])
    distance_factor = layout.objective(1.0)
    costs = np.zeros(len(region.points))
    if uncertainty is not None:
        costs = (1 - balance) * uncertainty.astype(float)
        if not is_literal:
            is_open = region.open_cells()
            if random_designs:
                typical_distance = distances[:random_count].mean()
            else:
                generator = np.random.default_rng(seed)
                typical_distance = distance_of(generator.choice(np.flatnonzero(is_open), count))
            typical_uncertainty = uncertainty[is_open].mean()
            distance_factor = 1 / (typical_distance or 1.0)
            costs = costs / (typical_uncertainty or 1.0)
        distance_factor *= balance
    mean_costs = [costs[sites].mean() for sites in designs]
    values = distance_factor * distances + mean_costs
    return TargetCriterion(
        region=region,
        factor=distance_factor,
        costs=costs,
        random_designs=random_designs,
        baselines=(values[:random_count], values[random_count:]),
    )


def final_ranks(prospective_cells: Array, mean_values: Array) -> Array:
    """Rank by each criterion, highest first, and then by the sum of the two ranks."""
    rank_sums = rankdata(-prospective_cells) + rankdata(-mean_values)
    return np.asarray(rankdata(rank_sums))


def rank_zones(zones: Iterable[Array], threshold: float, by_total: bool = False) -> Ranking:
    """Rank zones as in the thesis, or by the total of their values.

    Each zone is the map's values in it, NaN for no data.
    """
    # A map with negative values is measured from its threshold.
    origin = min(threshold, 0)
    figures = []
    for zone in zones:
        prospective_cells = np.count_nonzero(zone > threshold)
        mean = np.nanmean(zone, dtype=float)
        total = np.nansum(np.maximum(zone - origin, 0), dtype=float)
        figures.append((prospective_cells, mean, total))
    cells, means, totals = np.array(figures).T
    ranks = rankdata(-totals) if by_total else final_ranks(cells, means)
    return Ranking(
        prospective_cells=cells.astype(int), mean_values=means, totals=totals, ranks=ranks
    )
