"""The weights of one evidence layer, and the choice of its threshold (Debba 2006, eq. 4.3-4.5)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from ..options.choices import THRESHOLD_RULES
from .evidence import EvidenceLayer, Threshold

# The studentized contrast that is significant at the 5% level, on either side.
SIGNIFICANT = 1.96
LEFT_OUT = "it is left out, so that the rest are independent"
# What the favourable side of an automatic cut must hold. With less, the cut fits a few occurrences
# that happen to lie together, and their ground takes all the targets.
FEWEST_OCCURRENCES = 5
LEAST_OCCURRENCE_SHARE = 0.1
LEAST_GROUND_SHARE = 0.005


@dataclass(frozen=True)
class PatternWeights:
    """The weights W+ and W- and their variances, with an entry for each pattern.

    `cells` is each one's area in unit cells, and `is_corrected` marks those with an empty count.
    """

    cells: Array
    occurrences: Array
    plus: Array
    plus_variance: Array
    minus: Array
    minus_variance: Array
    is_corrected: Array

    @property
    def contrast(self) -> Array:
        """The contrast, W+ less W-."""
        return np.asarray(self.plus - self.minus)

    @property
    def studentized(self) -> Array:
        """The contrast over its standard deviation."""
        return np.asarray(self.contrast / np.sqrt(self.plus_variance + self.minus_variance))


@dataclass(frozen=True)
class LayerFit:
    """A layer's part in a model.

    `patterns` has one entry for a continuous layer, or one for each class. A place's code leads
    through `states` to its entry in `weights` and `variances`, whose last is for no data. `curve`
    is the patterns `<= evidence.below`. `problem` says why the layer has no weight, if it has none.
    `is_supported` marks the patterns that hold enough occurrences and ground to be believed.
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
    is_supported: Array | None = None

    def weights_at(self, places: Array) -> Array:
        """The weight of each of some places."""
        return np.asarray(self.weights[self.states][self.evidence.codes[places]])

    def rests_on_little(self) -> Array:
        """Whether each pattern is favourable on the word of too few occurrences or cells."""
        if self.is_supported is None:
            return np.zeros(len(self.thresholds), bool)
        return np.asarray(~self.is_supported & (self.patterns.studentized >= SIGNIFICANT))


def pattern_weights(
    cells: Array, occurrences: Array, all_cells: float, all_occurrences: float
) -> PatternWeights:
    """W+ and W- of patterns of `cells` unit cells, of which `occurrences` hold an occurrence.

    A side with no occurrence gains half of one, and the barren cells that go with that at the prior
    odds: the usual half a cell for both would give a tiny barren class a large positive weight. A
    side with no barren cell gains that usual half.

    >>> pattern_weights(np.array([13038]), np.array([46]), 65253, 70).contrast.round(2).tolist()
    [2.04]
    """
    prior_odds = all_occurrences / (all_cells - all_occurrences)
    plus, plus_variance, is_plus_corrected = _side_weight(occurrences, cells, prior_odds)
    minus, minus_variance, is_minus_corrected = _side_weight(
        all_occurrences - occurrences, all_cells - cells, prior_odds
    )
    return PatternWeights(
        cells=cells,
        occurrences=occurrences,
        plus=plus,
        plus_variance=plus_variance,
        minus=minus,
        minus_variance=minus_variance,
        is_corrected=is_plus_corrected | is_minus_corrected,
    )


def _side_weight(hits: Array, cells: Array, prior_odds: float) -> tuple[Array, Array, Array]:
    """The weight inside or outside each pattern, its variance, and whether it was corrected."""
    # A narrow pattern may cover less ground than the unit cells of its occurrences.
    barren = np.where(cells - hits < 0.5, 0.0, cells - hits)
    has_empty_count = (hits == 0) | (barren == 0)
    barren_correction = np.where(hits == 0, 0.5 / prior_odds, min(0.5, 0.5 / prior_odds))
    occupied = hits + np.where(has_empty_count, 0.5, 0.0)
    barren = barren + np.where(has_empty_count, barren_correction, 0.0)
    weight = np.log(occupied / barren / prior_odds)
    variance = 1 / occupied + 1 / barren
    return weight, variance, has_empty_count


def fit_layer(
    evidence: EvidenceLayer, cell_counts: Array, training: Array, rule: str = "studentized"
) -> LayerFit:
    """Weigh one layer. A continuous one is cut at its best threshold by the `rule`.

    `cell_counts` is the study area's unit cells in each bin, and `training` the places of the
    occurrences.
    """
    if rule not in THRESHOLD_RULES:
        raise InputError(
            f"The threshold rule must be one of {', '.join(THRESHOLD_RULES)}, not '{rule}'."
        )
    # Cells with no data, whose code comes after the bins, are not counted.
    cells = cell_counts[: evidence.bins]
    hits = np.bincount(evidence.codes[training], minlength=evidence.bins)[: evidence.bins]
    if np.count_nonzero(cells) < 2:
        if not evidence.has_own_cut:
            return no_weight(evidence, "it is constant")
        return no_weight(evidence, "its threshold leaves one side empty")
    if hits.sum() == 0:
        return no_weight(evidence, "it has no data at any occurrence")
    if hits.sum() > cells.sum() - 0.5:
        return no_weight(evidence, "all its cells hold occurrences")
    if evidence.classes is not None:
        return _fit_classes(evidence, cells, hits)
    return _fit_threshold(evidence, cells, hits, rule)


def _fit_classes(evidence: EvidenceLayer, cells: Array, hits: Array) -> LayerFit:
    """Give each class its own W+. `cells` and `hits` are the counts in each bin."""
    patterns = pattern_weights(cells, hits, cells.sum(), hits.sum())
    codes = [code if isinstance(code, int) else np.nan for code in evidence.classes or ()]
    return LayerFit(
        evidence=evidence,
        directions=("=",) * evidence.bins,
        thresholds=np.array(codes, float),
        patterns=patterns,
        states=np.arange(evidence.bins + 1),
        weights=np.append(patterns.plus, 0.0),
        variances=np.append(patterns.plus_variance, 0.0),
        # A class was not searched for, so it needs only the occurrences.
        is_supported=hits >= min(FEWEST_OCCURRENCES, hits.sum() / 2),
    )


def _fit_threshold(evidence: EvidenceLayer, cells: Array, hits: Array, rule: str) -> LayerFit:
    """Cut a continuous layer in two. `cells` and `hits` are the counts in each bin."""
    all_cells = cells.sum()
    all_hits = hits.sum()
    curve = pattern_weights(np.cumsum(cells)[:-1], np.cumsum(hits)[:-1], all_cells, all_hits)
    cut = 0
    if not evidence.has_own_cut:
        candidates = _candidate_cuts(curve, all_cells, all_hits, evidence.direction)
        if not candidates.any():
            side = "high" if evidence.direction == ">=" else "low"
            return no_weight(evidence, f"the occurrences do not favour its {side} values")
        cut = _best_cut(curve, candidates, rule)
    if evidence.direction:
        direction = evidence.direction
    elif curve.contrast[cut] > 0:
        direction = "<="
    else:
        direction = ">="
    bins = np.arange(evidence.bins)
    if direction == "<=":
        is_present = bins <= cut
        threshold = evidence.below[cut]
    else:
        is_present = bins > cut
        threshold = evidence.above[cut]
    pattern_cells = cells[is_present].sum(keepdims=True)
    pattern_hits = hits[is_present].sum(keepdims=True)
    patterns = pattern_weights(pattern_cells, pattern_hits, all_cells, all_hits)
    # The states are 0 where the pattern is present, 1 where it is absent, and 2 for no data.
    states = np.append(np.where(is_present, 0, 1), 2)
    return LayerFit(
        evidence=evidence,
        directions=(_shown_direction(direction, evidence.threshold),),
        thresholds=np.array([threshold], float),
        patterns=patterns,
        states=states,
        weights=np.concatenate([patterns.plus, patterns.minus, [0.0]]),
        variances=np.concatenate([patterns.plus_variance, patterns.minus_variance, [0.0]]),
        curve=curve,
        is_supported=_is_enough(pattern_cells, pattern_hits, all_cells, all_hits),
    )


def _shown_direction(direction: str, threshold: Threshold | None) -> str:
    """The sign that describes a pattern, which is < or > if the threshold itself lies outside."""
    if threshold is None or threshold.value is None:
        return direction
    if threshold.is_strict:
        return direction.removesuffix("=")
    if direction == "<=" and not threshold.direction:
        # A bare number from the user was cut just under that number.
        return "<"
    return direction


def _is_enough(cells: Array, hits: Array, all_cells: float, all_hits: float) -> Array:
    """Whether patterns hold enough occurrences and ground. Half of the occurrences always are."""
    fewest_hits = min(max(FEWEST_OCCURRENCES, LEAST_OCCURRENCE_SHARE * all_hits), all_hits / 2)
    return np.asarray((hits >= fewest_hits) & (cells >= LEAST_GROUND_SHARE * all_cells))


def _candidate_cuts(
    curve: PatternWeights, all_cells: float, all_hits: float, direction: str
) -> Array:
    """Which of the curve's cuts may be chosen.

    They go in any `direction` that the user gave, and have enough on their favourable side. Where
    none has enough, as may be in a layer of 0 and 1, they all stand.
    """
    candidates = (curve.cells > 0) & (curve.cells < all_cells * (1 - 1e-12))
    if direction == "<=":
        candidates &= curve.contrast > 0
    elif direction == ">=":
        candidates &= curve.contrast < 0
    favours_low = curve.contrast > 0
    cells = np.where(favours_low, curve.cells, all_cells - curve.cells)
    hits = np.where(favours_low, curve.occurrences, all_hits - curve.occurrences)
    with_enough = candidates & _is_enough(cells, hits, all_cells, all_hits)
    return np.asarray(with_enough if with_enough.any() else candidates)


def _best_cut(curve: PatternWeights, candidates: Array, rule: str) -> int:
    """The position on the curve of the candidate that the rule prefers.

    The two directions are each other's complement, so one curve and absolute values serve both.
    """
    studentized = np.where(candidates, np.abs(curve.studentized), -1.0)
    if rule == "contrast" and studentized.max() >= SIGNIFICANT:
        # Only significant ones count: the largest contrasts are otherwise always those of tiny
        # patterns.
        contrasts = np.where(studentized >= SIGNIFICANT, np.abs(curve.contrast), -1.0)
        return int(contrasts.argmax())
    return int(studentized.argmax())


def no_weight(evidence: EvidenceLayer, problem: str) -> LayerFit:
    """The fit of a layer that adds nothing to the model, for the reason `problem`."""
    patterns = PatternWeights(
        cells=np.zeros(1, int),
        occurrences=np.zeros(1, int),
        plus=np.zeros(1),
        plus_variance=np.full(1, np.nan),
        minus=np.zeros(1),
        minus_variance=np.full(1, np.nan),
        is_corrected=np.zeros(1, bool),
    )
    return LayerFit(
        evidence=evidence,
        directions=("",),
        thresholds=np.full(1, np.nan),
        patterns=patterns,
        states=np.zeros(evidence.bins + 1, int),
        weights=np.zeros(1),
        variances=np.zeros(1),
        problem=problem,
    )
