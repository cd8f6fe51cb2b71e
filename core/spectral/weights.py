"""Sampling weights from rule images (Debba 2006, eq. 3.8-3.11)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..imagery.patches import small_patches
from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from ..words import by_count, counted

# The shares of pixels that a blank threshold keeps: about those in Table 3.2 of Debba (2006).
KEEP_LOW = 0.05
KEEP_HIGH = 0.10
# Of ground that is already decided, this share is graded. The rest keeps a weight that draws a site
# only at need.
_GRADED = 0.25
_LEAST_WEIGHT = 1e-4
# That rest weighs under this, whatever the rounding, and the best ground more.
UNGRADED_BELOW = 1.01 * _LEAST_WEIGHT


@dataclass(frozen=True)
class Rule:
    """A grid of scores, NaN for no data, and the threshold that they must pass.

    Without a threshold the best 5% (low is better) or 10% of cells pass. Where the `ground` is
    already decided, all of its cells pass and no others, and the threshold only grades them.
    """

    name: str
    values: Array
    low_is_better: bool
    threshold: float | None = None
    share: float = 1.0
    ground: Array | None = None


@dataclass(frozen=True)
class RuleOutcome:
    """The threshold that a rule used, its best score, and how many cells passed."""

    name: str
    low_is_better: bool
    threshold: float
    is_automatic: bool
    best: float
    passing: int
    share: float

    def __str__(self) -> str:
        comparison = "≤" if self.low_is_better else "≥"
        condition = f"{self.name} {comparison} {self.threshold:.4g}"
        if self.is_automatic:
            condition += " (automatic)"
        cells = counted(self.passing, "cell")
        return f"{condition} keeps {cells}; the best value is {self.best:.4g}"


@dataclass(frozen=True)
class Weights:
    """A grid from 0 to 1, NaN where any rule has no data, and how it came about."""

    values: Array
    rules: tuple[RuleOutcome, ...]
    removed_cells: int


@answers_cancel
def combine_rules(
    rules: Sequence[Rule],
    binary: bool = False,
    least_patch: int = 0,
    progress: Progress | None = None,
) -> Weights:
    """Weight the cells that pass every rule.

    A weight is 1 if `binary`, and otherwise how far each score is from its threshold towards the
    best. The rules' shares are scaled to sum to one.

    >>> combine_rules([Rule("angle", np.array([[0.0, 0.05, 0.2]]), True, 0.1)]).values.tolist()
    [[1.0, 0.5, 0.0]]
    """
    progress = progress or Progress()
    shares = np.array([rule.share for rule in rules], float)
    if not (np.isfinite(shares).all() and (shares >= 0).all() and shares.sum() > 0):
        raise InputError("The shares of the rule images must be zero or more, and not all zero.")
    shares = shares / shares.sum()
    valid = np.logical_and.reduce([np.isfinite(rule.values) for rule in rules])
    if not valid.any():
        raise InputError(
            "No cell has data in every rule image, within the study area if there is one."
        )
    passes_all = np.ones(np.count_nonzero(valid), bool)
    combined = np.zeros(len(passes_all), np.float32)
    outcomes = []
    for rule, share in progress.each(list(zip(rules, shares))):
        passes, scaled, outcome = _apply_rule(rule, valid, float(share))
        if rule.ground is None:
            progress.info(f"{outcome}.")
        elif not binary:
            progress.info(
                f"{rule.name} grades the best quarter of the ground, from {outcome.threshold:.4g} "
                f"to {outcome.best:.4g}."
            )
        passes_all &= passes
        combined += scaled
        outcomes.append(outcome)
    values = np.full(valid.shape, np.nan, np.float32)
    if binary:
        values[valid] = passes_all
    else:
        values[valid] = np.where(passes_all, np.minimum(combined, 1), 0)
    if not (values > 0).any():
        details = ". ".join(str(outcome) for outcome in outcomes)
        raise InputError(f"No pixel passes the thresholds: {details}. Loosen a threshold.")
    removed_cells = drop_small_patches(values, least_patch, progress)
    return Weights(values, tuple(outcomes), removed_cells)


@answers_cancel
def drop_small_patches(weights: Array, least_patch: int, progress: Progress) -> int:
    """Zero, in place, the patches of positive weight with fewer cells than `least_patch`.

    Returns how many cells were zeroed.
    """
    positive = weights > 0
    small = small_patches(positive, least_patch)
    removed = int(small.sum())
    total = int(positive.sum())
    if removed and removed == total:
        cells_lie = by_count(
            total,
            "The 1 cell of positive weight lies in a patch",
            f"All {total:,} cells of positive weight lie in patches",
        )
        raise InputError(
            f"{cells_lie} of fewer than {least_patch} cells. "
            "Lower the smallest patch size, or loosen a threshold."
        )
    if removed:
        lie = by_count(removed, "lies in a patch", "lie in patches")
        progress.info(
            f"Removed {removed:,} of {total:,} cells, which {lie} of fewer than {least_patch} "
            "cells."
        )
    weights[small] = 0
    return removed


def _apply_rule(rule: Rule, valid: Array, share: float) -> tuple[Array, Array, RuleOutcome]:
    """Which of the valid cells pass a rule, its part of their weights, and its outcome."""
    # Times this sign, high is always better.
    sign = -1 if rule.low_is_better else 1
    values = rule.values[valid]
    scores = values.astype(np.result_type(values.dtype, np.float32), copy=False) * sign
    ground = None if rule.ground is None else rule.ground[valid]
    if rule.threshold is None:
        threshold = sign * automatic_threshold(values, rule.low_is_better, ground)
    elif np.isfinite(rule.threshold):
        threshold = sign * rule.threshold
    else:
        raise InputError(f"The threshold of {rule.name} must be a finite number.")
    # In the scores' own precision, so that a stored 0.11 passes a threshold of 0.11.
    threshold = float(scores.dtype.type(threshold))
    best = float(scores.max() if ground is None else scores[ground].max())
    passes = scores >= threshold
    if best > threshold:
        scaled = (scores - threshold) * (share / (best - threshold))
    else:
        scaled = np.where(passes, share, 0.0)
    if ground is not None:
        passes = ground
        scaled = np.maximum(scaled, _LEAST_WEIGHT * share)
    outcome = RuleOutcome(
        name=rule.name,
        low_is_better=rule.low_is_better,
        threshold=sign * threshold,
        is_automatic=rule.threshold is None,
        best=sign * best,
        passing=int(passes.sum()),
        share=share,
    )
    return passes, scaled, outcome


def automatic_threshold(values: Array, low_is_better: bool, ground: Array | None = None) -> float:
    """The value that keeps the best 5% of cells if low is better, and the best 10% if high is.

    Where the `ground` is already decided, it keeps the best quarter of that.
    """
    if ground is not None:
        quantile = _GRADED if low_is_better else 1 - _GRADED
        return float(np.nanquantile(values[ground], quantile))
    sign = -1 if low_is_better else 1
    keep = KEEP_LOW if low_is_better else KEEP_HIGH
    scores = values[np.isfinite(values)].astype(np.result_type(values.dtype, np.float32)) * sign
    threshold = float(np.quantile(scores, 1 - keep))
    worst = float(scores.min())
    if threshold > worst and np.count_nonzero(scores == threshold) > len(scores) / 100 + 1:
        # Cells that tie at the threshold would pass it with no weight.
        next_below = float(scores[scores < threshold].max())
        return sign * (threshold + next_below) / 2
    if threshold > worst or worst == scores.max():
        return sign * threshold
    # Nearly all cells tie for worst, as on a map that is 0 wherever a mineral is absent. Those must
    # not pass.
    next_above = float(scores[scores > worst].min())
    return sign * (worst + next_above) / 2
