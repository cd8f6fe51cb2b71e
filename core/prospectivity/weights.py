"""The weights of one evidence layer, and the choice of its threshold (Debba 2006, eq. 4.3-4.5)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from ..options.choices import THRESHOLD_RULES
from .evidence import EvidenceLayer

SIGNIFICANT = 1.96
LEFT_OUT = "it is left out, so that the rest are independent"


@dataclass(frozen=True)
class PatternWeights:
    """An entry for each pattern. `is_corrected` marks those with an empty count."""

    cells: Array
    occurrences: Array
    plus: Array
    plus_variance: Array
    minus: Array
    minus_variance: Array
    is_corrected: Array

    @property
    def contrast(self) -> Array:
        return np.asarray(self.plus - self.minus)

    @property
    def studentized(self) -> Array:
        return np.asarray(self.contrast / np.sqrt(self.plus_variance + self.minus_variance))


@dataclass(frozen=True)
class LayerFit:
    """A layer's part in a model.

    `patterns` has one entry for a continuous layer, or one for each class. A cell's code leads through `states` to its
    entry in `weights` and `variances`, whose last is for no data. `curve` is the patterns `<= evidence.below`.
    """

    evidence: EvidenceLayer
    directions: tuple[str, ...]
    thresholds: Array
    patterns: PatternWeights
    states: Array
    weights: Array
    variances: Array
    curve: PatternWeights | None = None
    problem: str = ""

    def at(self, cells: Array) -> Array:
        """The weight of each of these cells of the grid."""
        return np.asarray(self.weights[self.states][self.evidence.codes[cells]])


def pattern_weights(
    cells: Array, occurrences: Array, all_cells: float, all_occurrences: float
) -> PatternWeights:
    """W+ and W- of patterns that cover `cells` unit cells, of which `occurrences` hold an occurrence.

    A side with no occurrence gains half of one, and the barren cells that go with that at the prior odds: the usual
    half a cell for both would give a tiny barren class a large positive weight. A side with no barren cell gains that
    usual half.

    >>> pattern_weights(np.array([13038]), np.array([46]), 65253, 70).contrast.round(2).tolist()
    [2.04]
    """
    odds = all_occurrences / (all_cells - all_occurrences)

    def side(hits: Array, total: Array) -> tuple[Array, Array, Array]:
        is_empty = (hits == 0) | (hits == total)
        barren = np.where(hits == 0, 0.5 / odds, min(0.5, 0.5 / odds))
        with_one, without = hits + 0.5 * is_empty, total - hits + barren * is_empty
        return np.log(with_one / without / odds), 1 / with_one + 1 / without, is_empty

    present, absent = (
        side(occurrences, cells),
        side(all_occurrences - occurrences, all_cells - cells),
    )
    return PatternWeights(cells, occurrences, *present[:2], *absent[:2], present[2] | absent[2])


def fit_layer(
    evidence: EvidenceLayer, cell_counts: Array, training: Array, rule: str = "studentized"
) -> LayerFit:
    """`cell_counts` is the study area's cells in each bin, and `training` the grid cells that hold an occurrence."""
    if rule not in THRESHOLD_RULES:
        raise InputError(
            f"The threshold rule must be one of {', '.join(THRESHOLD_RULES)}, not '{rule}'."
        )
    cells, hits = (
        cell_counts[: evidence.bins],
        np.bincount(evidence.codes[training], minlength=evidence.bins)[: evidence.bins],
    )
    totals = int(cells.sum()), int(hits.sum())
    if np.count_nonzero(cells) < 2:
        return no_weight(
            evidence,
            "it is constant"
            if evidence.threshold is None
            else "its threshold leaves one side empty",
        )
    if not 0 < totals[1] < totals[0]:
        return no_weight(
            evidence,
            "it has no data at any occurrence"
            if totals[1] == 0
            else "all its cells hold occurrences",
        )
    if evidence.classes is not None:
        patterns = pattern_weights(cells, hits, *totals)
        weights, variances = np.append(patterns.plus, 0.0), np.append(patterns.plus_variance, 0.0)
        names = np.array(evidence.classes, float)
        return LayerFit(
            evidence,
            ("=",) * evidence.bins,
            names,
            patterns,
            np.arange(evidence.bins + 1),
            weights,
            variances,
        )
    curve = pattern_weights(np.cumsum(cells)[:-1], np.cumsum(hits)[:-1], *totals)
    cut = _best_cut(curve, totals[0], rule)
    direction = (evidence.threshold and evidence.threshold.direction) or (
        "<=" if curve.contrast[cut] > 0 else ">="
    )
    # A bare number from the user was cut just under that number.
    shown = (
        "<"
        if direction == "<=" and evidence.threshold and not evidence.threshold.direction
        else direction
    )
    shown = direction[0] if evidence.threshold and evidence.threshold.is_strict else shown
    is_present = (np.arange(evidence.bins) <= cut) == (direction == "<=")
    patterns = pattern_weights(
        cells[is_present].sum(keepdims=True), hits[is_present].sum(keepdims=True), *totals
    )
    return LayerFit(
        evidence,
        (str(shown),),
        (evidence.below if direction == "<=" else evidence.above)[cut : cut + 1].astype(float),
        patterns,
        np.append(np.where(is_present, 0, 1), 2),
        np.concatenate([patterns.plus, patterns.minus, [0.0]]),
        np.concatenate([patterns.plus_variance, patterns.minus_variance, [0.0]]),
        curve,
    )


def _best_cut(curve: PatternWeights, all_cells: int, rule: str) -> int:
    """The two directions are each other's complement, so one curve and absolute values serve both."""
    studentized = np.where(
        (curve.cells > 0) & (curve.cells < all_cells), np.abs(curve.studentized), -1.0
    )
    if rule == "contrast" and studentized.max() >= SIGNIFICANT:
        # The largest contrasts are otherwise always those of tiny patterns.
        return int(np.where(studentized >= SIGNIFICANT, np.abs(curve.contrast), -1.0).argmax())
    return int(studentized.argmax())


def no_weight(evidence: EvidenceLayer, problem: str) -> LayerFit:
    zero, one = np.zeros(1), np.ones(1)
    patterns = PatternWeights(
        np.zeros(1, int),
        np.zeros(1, int),
        zero,
        one * np.nan,
        zero,
        one * np.nan,
        np.zeros(1, bool),
    )
    return LayerFit(
        evidence,
        ("",),
        one * np.nan,
        patterns,
        np.zeros(evidence.bins + 1, int),
        zero,
        zero,
        None,
        problem,
    )
