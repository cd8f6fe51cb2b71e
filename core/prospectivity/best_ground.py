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
# How much a cost counts against a zone's worth, each as a share of its largest, until the budget is met.
_THRIFTS = (0.0, *np.geomspace(0.01, 1000, 30))
_GOLDEN_RATIO = (1 + 5**0.5) / 2


class RankedGoal(CoverageGoal):
    """For targets that are already in order, the best first."""

    def priority_order(self, sites: Array, progress: Progress) -> Array:
        return np.arange(len(sites))


@answers_cancel
def zone_worth(values: Array, cell_vectors: Array, radius: float) -> Array:
    """For each cell of a grid, the sum of the values within `radius` metres. NaN counts as 0.

    Far cells count for a little less, so that a zone is centred on what it holds.
    """
    reach = np.minimum(
        radius * np.linalg.norm(np.linalg.inv(cell_vectors), axis=1)[::-1], values.shape
    ).astype(int)
    rows, columns = np.ogrid[-reach[0] : reach[0] + 1, -reach[1] : reach[1] + 1]
    squares = (
        sum((columns * across + rows * down) ** 2 for across, down in cell_vectors) / radius**2
    )
    disc = np.where(squares <= 1 + 1e-9, 1 - squares / 2, 0).astype(np.float32)
    shape = [next_fast_len(int(side + extra) + 1, True) for side, extra in zip(values.shape, reach)]
    spectrum = rfft2(np.nan_to_num(values / np.nanmax(values)).astype(np.float32), shape)
    spectrum *= rfft2(disc, shape)
    return np.asarray(
        irfft2(spectrum, shape)[reach[0] :, reach[1] :][: values.shape[0], : values.shape[1]]
    )


@answers_cancel
def best_targets(
    region: Region, worth: Array, count: int, radius: float, progress: Progress
) -> tuple[Array, Region]:
    """The cells of most `worth`, one by one, under the constraints; and the region with their spacing."""
    curve, quota = trace_curve(region.points, None, 1), np.array([count])
    # Rounded, so that the noise of the transform does not part equal zones.
    worth = (
        np.round(worth / max(worth.max(), 1e-30), 5) + 1e-6 * region.weights / region.weights.max()
    )
    for spacing in progress.each(
        list(dict.fromkeys(max(share * radius, region.min_distance) for share in _SPACINGS))
    ):
        spaced = replace(region, min_distance=spacing)
        if spacing > region.min_distance and np.count_nonzero(spaced.open_cells()) < count:
            continue
        candidates = list_candidates(spaced, curve, quota)
        costs = candidates.costs / (candidates.costs.max() or 1.0) if len(candidates.costs) else 0.0
        most = 0.0
        for thrift in _THRIFTS:
            chosen = _best_subset(candidates, worth[candidates.cells] - thrift * costs)
            if len(chosen) < count:
                break
            held = worth[candidates.cells[chosen]].sum()
            most = most if thrift else held
            if candidates.cost(chosen) <= candidates.budget:
                if held < most / 2:
                    progress.warn(
                        f"The budget keeps the targets off the best ground: their zones hold {held / most:.0%} of "
                        "what they could. Fewer targets may find more."
                    )
                spaced.verify(candidates.cells[chosen], quota)
                return candidates.cells[chosen], spaced
    # The user's own spacing or budget is tight: this packs as closely as it can, or says why not.
    sites = candidates.cells[feasible_design(candidates, np.random.default_rng(0), progress)]
    region.verify(sites, quota)
    return sites, region


def _best_subset(candidates: Candidates, scores: Array) -> Array:
    """Equal cells, which patterns of evidence make by the hundred, are taken from all over unless that loses worth.

    In their order along the curve they pack best, but bunch in one corner. Steps of the golden ratio spread evenly.
    """
    order = np.argsort(-scores, kind="stable")
    scattered = order[np.lexsort((np.arange(len(order)) * _GOLDEN_RATIO % 1, -scores[order]))]
    packed, spread = spaced_subset(candidates, order), spaced_subset(candidates, scattered)
    return (
        spread
        if len(spread) == len(packed) and scores[spread].sum() >= scores[packed].sum() - 1e-9
        else packed
    )
