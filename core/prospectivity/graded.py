"""Graded evidence: a penalised logistic regression that cuts no layer in two.

A continuous layer enters as its normal scores, and each class of a categorical one as 0 or 1. A
single cut can fit two or three occurrences and nothing else; a slope has to fit them all.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.linalg import cho_factor, cho_solve
from scipy.special import expit, logit, ndtri

from ..numerics.arrays import Array
from .combined import BinWeights
from .evidence import EvidenceLayer

# The variance of the normal prior on each slope. It lets a standard deviation of one layer multiply
# the odds by up to about three.
SLOPE_VARIANCE = 0.3
_SAMPLE_PLACES = 12_000
# So few stay in the processor's cache.
_PLACES_AT_ONCE = 2**15
_MOST_ITERATIONS = 50
_LONGEST_STEP = 3.0
_TOLERANCE = 1e-5


@dataclass(frozen=True)
class GroundSample:
    """Some `places` that stand for the study area, and the unit cells that each stands for."""

    places: Array
    areas: Array


@dataclass(frozen=True)
class LayerTerms:
    """How a layer enters the regression.

    A place in bin i has the value `scores[i]` in the column `columns[i]`. The last bin is for no
    data, and its score is 0. `shares` is each other bin's share of the layer's ground.
    """

    layer: EvidenceLayer
    columns: Array
    scores: Array
    shares: Array

    def effects(self, coefficients: Array) -> Array:
        """What each bin adds to the log odds.

        Ground with no data gets the layer's average odds, and so neither gains nor loses by it.
        """
        effects = coefficients[self.columns] * self.scores
        effects[-1] = np.log(self.shares @ np.exp(effects[:-1]))
        return np.asarray(effects)

    def average_terms(self, coefficients: Array) -> Array:
        """How the effect of no data changes with each coefficient: the terms' mean, by the odds."""
        effects = self.effects(coefficients)
        shares_of_odds = self.shares * np.exp(effects[:-1] - effects[-1])
        weighted_scores = shares_of_odds * self.scores[:-1]
        return np.bincount(self.columns[:-1], weighted_scores, len(coefficients))


@dataclass(frozen=True)
class GradedModel:
    """A fitted regression. The first of the `coefficients` is the intercept.

    `curvature` is the inverse of their covariance. `is_used` says which layers have any weight.
    """

    terms: tuple[LayerTerms, ...]
    coefficients: Array
    curvature: Array
    is_used: Array
    prior: float

    def combined(self) -> BinWeights:
        """The model as weights: each is the log of the odds over the layer's average."""
        effects = [terms.effects(self.coefficients) for terms in self.terms]
        intercept = self.coefficients[0] + sum(layer_effects[-1] for layer_effects in effects)
        if not self.is_used.any():
            intercept = logit(self.prior)
        return BinWeights(
            layers=tuple(terms.layer for terms in self.terms),
            weights=tuple(layer_effects - layer_effects[-1] for layer_effects in effects),
            intercept=float(intercept),
            prior=self.prior,
        )

    def slopes(self, layer: int) -> Array:
        """A layer's coefficients: one if it is continuous, or else one for each class."""
        return np.asarray(self.coefficients[np.unique(self.terms[layer].columns)])

    def log_odds_variances(self, covariance: Array, places: Array) -> Array:
        """The variance of the log odds at some places, from the coefficients' `covariance`.

        A layer with no data adds the mean square of what it might have added. Were it to add
        nothing, targets would be drawn to the ground about which least is known.
        """
        variances = np.full(len(places), covariance[0, 0])
        earlier: list[tuple[Array, Array]] = []
        for layer in np.flatnonzero(self.is_used):
            terms = self.terms[layer]
            codes = terms.layer.codes[places]
            columns = terms.columns[codes]
            scores = terms.scores[codes]
            variances += 2 * scores * covariance[0][columns]
            variances += scores**2 * covariance.diagonal()[columns]
            for other_columns, other_scores in earlier:
                variances += 2 * scores * other_scores * covariance[columns, other_columns]
            earlier.append((columns, scores))
            effects = terms.effects(self.coefficients)
            mean_square = terms.shares @ (effects[:-1] - effects[-1]) ** 2
            variances[codes == terms.layer.bins] += mean_square
        return variances


def layer_terms(
    layers: Sequence[EvidenceLayer], cell_counts: Sequence[Array]
) -> tuple[LayerTerms, ...]:
    """The terms of some layers, from each one's area in each bin."""
    all_terms = []
    next_column = 1
    for layer, counts in zip(layers, cell_counts):
        shares = counts[:-1] / counts[:-1].sum()
        if layer.classes is None:
            columns = np.full(layer.bins, next_column)
            scores = normal_scores(shares)
        else:
            columns = next_column + np.arange(layer.bins)
            scores = np.ones(layer.bins)
        terms = LayerTerms(
            layer=layer,
            columns=np.append(columns, next_column),
            scores=np.append(scores, 0.0),
            shares=shares,
        )
        all_terms.append(terms)
        next_column = int(columns[-1]) + 1
    return tuple(all_terms)


def normal_scores(shares: Array) -> Array:
    """The normal score of the middle of each bin, from the bins' shares of the ground in order.

    >>> normal_scores(np.array([0.05, 0.9, 0.05])).round(2).tolist()
    [-1.96, 0.0, 1.96]
    """
    share_below = np.cumsum(shares) - shares / 2
    return np.asarray(ndtri(np.clip(share_below, 1e-6, 1 - 1e-6)))


def sample_ground(terms: Sequence[LayerTerms], places: Array, area: float) -> GroundSample:
    """A few of the `places`, which evenly cover an `area` in unit cells, to stand for them all.

    Most of the odds lie in rare bins, so places in those are taken more often and stand for less.
    """
    if len(places) <= _SAMPLE_PLACES:
        return GroundSample(places, np.full(len(places), area / len(places)))
    bin_rarities = []
    for layer in terms:
        even_share = 1 / np.count_nonzero(layer.shares)
        bin_rarities.append(np.append(even_share / np.maximum(layer.shares, 1e-9), 1.0))
    rarity = np.zeros(len(places))
    for start in range(0, len(places), _PLACES_AT_ONCE):
        part = slice(start, start + _PLACES_AT_ONCE)
        for layer, bin_rarity in zip(terms, bin_rarities):
            rarity[part] += bin_rarity.take(layer.layer.codes.take(places[part]))
    chances = np.minimum(rarity * _SAMPLE_PLACES / rarity.sum(), 1.0)
    # Steps of the golden ratio spread the draws evenly, and fall in step with no row of the grid.
    draws = np.arange(len(places)) * ((1 + 5**0.5) / 2)
    draws -= np.floor(draws)
    is_taken = draws < chances
    areas = 1 / chances[is_taken]
    return GroundSample(places[is_taken], areas * area / areas.sum())


def fit_graded(
    terms: Sequence[LayerTerms],
    ground: GroundSample,
    training: Array,
    occurrence_count: int,
    start: Array | None = None,
) -> GradedModel:
    """Fit the regression to the `training` places, which stand for so many occurrences.

    A layer whose slope goes against the direction that the user gave it gets no weight. The
    coefficients to `start` from save time, and do not change the result.
    """
    is_used = np.array([_can_be_weighed(layer, training) for layer in terms])
    while True:
        model = _fit_by_newton(terms, is_used, ground, training, occurrence_count, start)
        contrary = np.zeros(len(terms))
        for position, layer in enumerate(terms):
            if layer.layer.direction == ">=":
                contrary[position] = -model.slopes(position)[0]
            elif layer.layer.direction == "<=":
                contrary[position] = model.slopes(position)[0]
        if contrary.max() <= 0:
            return model
        is_used[contrary.argmax()] = False


def with_total(model: GradedModel, places: Array, place_area: float) -> GradedModel:
    """The model with its intercept made exact on all the places, and not on a sample of them.

    The posterior then sums to the number of training cells.
    """
    log_odds = model.combined().log_odds(places)
    wanted = model.prior * len(places) * place_area
    shift = 0.0
    for _ in range(_MOST_ITERATIONS):
        chances = expit(log_odds + shift)
        excess = chances.sum() * place_area - wanted
        step = excess / (chances @ (1 - chances) * place_area)
        shift -= float(np.clip(step, -1, 1))
        if abs(step) < _TOLERANCE:
            break
    coefficients = model.coefficients.copy()
    coefficients[0] += shift
    return replace(model, coefficients=coefficients)


def _can_be_weighed(terms: LayerTerms, training: Array) -> bool:
    """Whether a layer varies, and has data at any occurrence."""
    has_data = terms.layer.codes[training] < terms.layer.bins
    return bool(has_data.any() and np.count_nonzero(terms.shares) > 1)


def _fit_by_newton(
    terms: Sequence[LayerTerms],
    is_used: Array,
    ground: GroundSample,
    training: Array,
    occurrence_count: int,
    start: Array | None,
) -> GradedModel:
    """Maximise the penalised likelihood.

    The log likelihood is the sum of the log odds at the training places, less the sum over all the
    ground of ln(1 + odds).
    """
    used = [layer for layer, is_in in zip(terms, is_used) if is_in]
    column_count = int(terms[-1].columns.max()) + 1
    at_training = np.asarray(_design(used, training, column_count).sum(axis=0)).ravel()
    design = _design(used, ground.places, column_count)
    transposed = design.T.tocsr()

    # The cells of a buffer say no more than its one occurrence does.
    cells_per_occurrence = len(training) / occurrence_count
    penalty = np.full(column_count, cells_per_occurrence / SLOPE_VARIANCE)
    penalty[0] = 0.0
    prior = len(training) / ground.areas.sum()
    coefficients = np.zeros(column_count)
    coefficients[0] = logit(prior)
    if start is not None and is_used.all():
        coefficients = start

    def with_gaps(trial: Array) -> Array:
        """The coefficients, and then the effect of each layer's ground with no data."""
        return np.append(trial, [layer.effects(trial)[-1] for layer in used])

    def loss(trial: Array) -> float:
        effects = with_gaps(trial)
        over_ground = ground.areas @ np.logaddexp(0, design @ effects)
        return float(over_ground - at_training @ effects + penalty @ trial**2 / 2)

    present_loss = loss(coefficients)
    for _ in range(_MOST_ITERATIONS):
        chances = expit(design @ with_gaps(coefficients))
        gradient = at_training - transposed @ (ground.areas * chances)
        weighted = transposed.copy()
        weighted.data *= (ground.areas * chances * (1 - chances))[weighted.indices]
        curvature = (weighted @ design).toarray()

        # The effects of the gaps are not free. They follow the coefficients, by the chain rule.
        following = np.zeros((len(used), column_count))
        for position, layer in enumerate(used):
            following[position] = layer.average_terms(coefficients)
        gradient = gradient[:column_count] + gradient[column_count:] @ following
        curvature = curvature[:, :column_count] + curvature[:, column_count:] @ following
        curvature = curvature[:column_count] + following.T @ curvature[column_count:]

        curvature += np.diag(penalty + 1e-12)
        step = cho_solve(cho_factor(curvature), gradient - penalty * coefficients)
        if np.abs(step).max() < _TOLERANCE:
            break
        # No step is a leap, and one that overshoots is halved until it does no harm.
        step /= max(np.abs(step).max() / _LONGEST_STEP, 1.0)
        new_loss = loss(coefficients + step)
        while new_loss > present_loss and np.abs(step).max() > 1e-9:
            step /= 2
            new_loss = loss(coefficients + step)
        coefficients = coefficients + step
        present_loss = new_loss
    return GradedModel(
        terms=tuple(terms),
        coefficients=coefficients,
        curvature=curvature / cells_per_occurrence,
        is_used=is_used.copy(),
        prior=float(prior),
    )


def _design(terms: Sequence[LayerTerms], places: Array, column_count: int) -> sparse.csr_matrix:
    """The regression's terms, as (places, columns). It is sparse, since classes may be many.

    After the `column_count` of the coefficients, each layer has a column that marks its gaps.
    """
    columns = [np.zeros(len(places), int)]
    values = [np.ones(len(places))]
    for position, layer in enumerate(terms):
        codes = layer.layer.codes[places]
        columns.append(np.append(layer.columns[:-1], column_count + position)[codes])
        values.append(np.append(layer.scores[:-1], 1.0)[codes])
    row_starts = np.arange(len(places) + 1) * len(columns)
    contents = (np.column_stack(values).ravel(), np.column_stack(columns).ravel(), row_starts)
    return sparse.csr_matrix(contents, shape=(len(places), column_count + len(terms)))
