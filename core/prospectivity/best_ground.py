"""Targets whose zones hold the most, and do not overlap."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.fft import irfft2, next_fast_len, rfft2

from ..design.candidates import Candidates, list_candidates
from ..design.coverage import CoverageGoal
from ..design.curve import trace_curve
from ..design.region import Region
from ..design.starts import feasible_design, spaced_subset
from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel

# Least spacings to try, in radii. Zones overlap only where the ground has no room for them apart.
_SPACINGS = (2.0, 1.5, 1.0, 0.5, 0.25, 0.0)
# How much a cost counts against a zone's worth, each as a share of its largest. These are tried in
# turn until the budget is met.
_COST_PENALTIES = (0.0, *np.geomspace(0.01, 1000, 30))
_GOLDEN_RATIO = (1 + 5**0.5) / 2


class RankedGoal(CoverageGoal):
    """The goal for targets that are already in order, the best first."""

    def priority_order(self, sites: Array, progress: Progress) -> Array:
        return np.arange(len(sites))


@answers_cancel
def zone_worth(values: Array, cell_vectors: Array, radius: float) -> Array:
    """For each cell of a grid, the sum of the values within `radius` metres. NaN counts as 0.

    Far cells count for a little less, so that a zone is centred on what it holds.
    """
    # How many rows and columns a zone reaches from its centre.
    cells_per_metre = np.linalg.norm(np.linalg.inv(cell_vectors), axis=1)[::-1]
    row_reach, column_reach = np.minimum(radius * cells_per_metre, values.shape).astype(int)
    disc = _tapered_disc(cell_vectors, radius, row_reach, column_reach)
    # The convolution is by FFT, on a grid that is padded so that no zone wraps round its edge.
    rows, columns = values.shape
    padded_shape = [
        next_fast_len(int(rows + row_reach) + 1, True),
        next_fast_len(int(columns + column_reach) + 1, True),
    ]
    spectrum = rfft2(np.nan_to_num(values / np.nanmax(values)).astype(np.float32), padded_shape)
    spectrum *= rfft2(disc, padded_shape)
    sums = irfft2(spectrum, padded_shape)
    return np.asarray(sums[row_reach : row_reach + rows, column_reach : column_reach + columns])


def _tapered_disc(cell_vectors: Array, radius: float, row_reach: int, column_reach: int) -> Array:
    """The weights of the cells round a zone's centre: 1 there, a half at its edge, and 0 beyond."""
    rows, columns = np.ogrid[-row_reach : row_reach + 1, -column_reach : column_reach + 1]
    # Squared distances from the centre, in radii: the sum of those along the map's x and y.
    squares = sum((columns * across + rows * down) ** 2 for across, down in cell_vectors)
    squares = squares / radius**2
    return np.where(squares <= 1 + 1e-9, 1 - squares / 2, 0).astype(np.float32)


@answers_cancel
def best_targets(
    region: Region, worth: Array, count: int, radius: float, progress: Progress
) -> tuple[Array, Region]:
    """Take the cells of most `worth`, one by one, under the constraints.

    Returns those cells, and the region with the spacing that they keep.
    """
    curve = trace_curve(region.points, None, 1)
    quota = np.array([count])
    # Rounded, so that the noise of the transform does not part equal zones.
    worth = np.round(worth / max(worth.max(), 1e-30), 5)
    # Among equal zones, the weight of the centre decides.
    worth = worth + 1e-6 * region.weights / region.weights.max()
    spacings = {max(radii * radius, region.min_distance) for radii in _SPACINGS}
    for spacing in progress.each(sorted(spacings, reverse=True)):
        spaced = replace(region, min_distance=spacing)
        if spacing > region.min_distance and np.count_nonzero(spaced.open_cells()) < count:
            continue
        candidates = list_candidates(spaced, curve, quota)
        sites = _best_within_budget(candidates, worth, count, progress)
        if sites is not None:
            spaced.verify(sites, quota)
            return sites, spaced
    # The user's own spacing or budget is tight: this packs as closely as it can, or says why not.
    chosen = feasible_design(candidates, np.random.default_rng(0), progress)
    sites = candidates.cells[chosen]
    region.verify(sites, quota)
    return sites, region


def _best_within_budget(
    candidates: Candidates, worth: Array, count: int, progress: Progress
) -> Array | None:
    """The best cells at the least penalty on cost that meets the budget. None if none does."""
    relative_costs: Array | float = 0.0
    if len(candidates.costs):
        relative_costs = candidates.costs / (candidates.costs.max() or 1.0)
    worth_without_budget = 0.0
    for penalty in _COST_PENALTIES:
        chosen = _best_subset(candidates, worth[candidates.cells] - penalty * relative_costs)
        if len(chosen) < count:
            return None
        sites: Array = candidates.cells[chosen]
        total_worth = worth[sites].sum()
        if penalty == 0:
            worth_without_budget = total_worth
        if candidates.cost(chosen) <= candidates.budget:
            if total_worth < worth_without_budget / 2:
                share = total_worth / worth_without_budget
                progress.warn(
                    "The budget keeps the targets off the best ground: their zones hold "
                    f"{share:.0%} of what they could. Fewer targets may find more."
                )
            return sites
    return None


def _best_subset(candidates: Candidates, scores: Array) -> Array:
    """The candidates with the highest scores that keep their spacing.

    Equal cells, which patterns of evidence make by the hundred, are taken from all over unless that
    loses worth. In their order along the curve they pack best, but bunch in one corner. Steps of
    the golden ratio spread evenly.
    """
    curve_order = np.argsort(-scores, kind="stable")
    tie_breakers = np.arange(len(curve_order)) * _GOLDEN_RATIO % 1
    scattered_order = curve_order[np.lexsort((tie_breakers, -scores[curve_order]))]
    del tie_breakers
    packed = spaced_subset(candidates, curve_order)
    spread = spaced_subset(candidates, scattered_order)
    if len(spread) == len(packed) and scores[spread].sum() >= scores[packed].sum() - 1e-9:
        return spread
    return packed
