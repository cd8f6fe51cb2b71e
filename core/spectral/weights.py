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

# The shares of pixels that a blank threshold keeps: about those in Table 3.2 of Debba (2006).
KEEP_LOW, KEEP_HIGH = 0.05, 0.10
# Of ground that is already decided, this share is graded. The rest keeps a weight that draws a site only at need.
_GRADED, _LEAST_WEIGHT = 0.25, 1e-4


@dataclass(frozen=True)
class Rule:
    """A grid of scores, NaN for no data. Without a threshold the best 5% (low is better) or 10% of cells pass.

    Where the `ground` is already decided, all of its cells pass and no others, and the threshold only grades them.
    """

    name: str
    values: Array
    low_is_better: bool
    threshold: float | None = None
    share: float = 1.0
    ground: Array | None = None


@dataclass(frozen=True)
class RuleOutcome:
    name: str
    low_is_better: bool
    threshold: float
    is_automatic: bool
    best: float
    passing: int
    share: float

    def __str__(self) -> str:
        return (
            f"{self.name} {'≤' if self.low_is_better else '≥'} {self.threshold:.4g}"
            f"{' (automatic)' if self.is_automatic else ''} keeps {self.passing:,} cells; the best value is "
            f"{self.best:.4g}"
        )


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
    """Weight the cells that pass every rule: by 1, or by how far each score is from its threshold towards the best.

    Shares are scaled to sum to one.

    >>> combine_rules([Rule("angle", np.array([[0.0, 0.05, 0.2]]), True, 0.1)]).values.tolist()
    [[1.0, 0.5, 0.0]]
    """
    progress = progress or Progress()
    shares = np.array([rule.share for rule in rules], float)
    if not (np.isfinite(shares).all() and (shares >= 0).all() and shares.sum() > 0):
        raise InputError("The shares of the rule images must be zero or more, and not all zero.")
    valid = np.logical_and.reduce([np.isfinite(rule.values) for rule in rules])
    if not valid.any():
        raise InputError(
            "No cell has data in every rule image, within the study area if there is one."
        )
    passes = np.ones(np.count_nonzero(valid), bool)
    combined = np.zeros(len(passes), np.float32)
    outcomes = []
    for rule, share in progress.each(list(zip(rules, shares / shares.sum()))):
        own_passes, scaled, outcome = _apply(rule, valid, float(share))
        grading = (
            f"{rule.name} grades the ground from {outcome.threshold:.4g} to {outcome.best:.4g}"
        )
        progress.info(f"{outcome if rule.ground is None else grading}.")
        passes &= own_passes
        combined += scaled
        outcomes.append(outcome)
    values = np.full(valid.shape, np.nan, np.float32)
    values[valid] = passes if binary else np.where(passes, np.minimum(combined, 1), 0)
    if not (values > 0).any():
        raise InputError(
            f"No pixel passes the thresholds: {'. '.join(map(str, outcomes))}. Loosen a threshold."
        )
    return Weights(values, tuple(outcomes), drop_small_patches(values, least_patch, progress))


@answers_cancel
def drop_small_patches(weights: Array, least_patch: int, progress: Progress) -> int:
    """Zero, in place, the patches of positive weight with fewer cells than `least_patch`. Returns the cells zeroed."""
    positive = weights > 0
    small = small_patches(positive, least_patch)
    removed, total = int(small.sum()), int(positive.sum())
    if removed and removed == total:
        raise InputError(
            f"All {total:,} cells of positive weight lie in patches of fewer than {least_patch} cells. "
            "Lower the smallest patch size, or loosen a threshold."
        )
    if removed:
        progress.info(
            f"Removed {removed:,} of {total:,} cells, which lie in patches of fewer than {least_patch} cells."
        )
    weights[small] = 0
    return removed


def _apply(rule: Rule, valid: Array, share: float) -> tuple[Array, Array, RuleOutcome]:
    sign, values = -1 if rule.low_is_better else 1, rule.values[valid]
    scores = values.astype(np.result_type(values.dtype, np.float32), copy=False) * sign
    ground = None if rule.ground is None else rule.ground[valid]
    if rule.threshold is None:
        threshold = sign * automatic_threshold(values, rule.low_is_better, ground)
    elif np.isfinite(rule.threshold):
        threshold = sign * rule.threshold
    else:
        raise InputError(f"The threshold of {rule.name} must be a finite number.")
    # In the scores' own precision, so that a stored 0.11 passes a threshold of 0.11.
    threshold, best = (
        float(scores.dtype.type(threshold)),
        float((scores if ground is None else scores[ground]).max()),
    )
    passes = scores >= threshold
    scaled = (
        (scores - threshold) * (share / (best - threshold)) if best > threshold else passes * share
    )
    if ground is not None:
        passes, scaled = ground, np.maximum(scaled, _LEAST_WEIGHT * share)
    outcome = RuleOutcome(
        rule.name,
        rule.low_is_better,
        sign * threshold,
        rule.threshold is None,
        sign * best,
        int(passes.sum()),
        share,
    )
    return passes, scaled, outcome


def automatic_threshold(values: Array, low_is_better: bool, ground: Array | None = None) -> float:
    """The value that keeps the best 5% of cells where low is better, and the best 10% where high is.

    Where the `ground` is already decided, it keeps the best quarter of that.
    """
    if ground is not None:
        return float(np.nanquantile(values[ground], _GRADED if low_is_better else 1 - _GRADED))
    sign, keep = (-1, KEEP_LOW) if low_is_better else (1, KEEP_HIGH)
    scores = values[np.isfinite(values)].astype(np.result_type(values.dtype, np.float32)) * sign
    threshold, worst = float(np.quantile(scores, 1 - keep)), float(scores.min())
    if threshold > worst and np.count_nonzero(scores == threshold) > len(scores) / 100 + 1:
        # Cells that tie at the threshold would pass it with no weight.
        return sign * (threshold + float(scores[scores < threshold].max())) / 2
    if threshold > worst or worst == scores.max():
        return sign * threshold
    # Nearly all cells tie for worst, as on a map that is 0 wherever a mineral is absent. Those must not pass.
    return sign * (worst + float(scores[scores > worst].min())) / 2
