"""The posterior probability, its variance, and the test of conditional independence.

See Debba (2006), eq. 4.7-4.13.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit, ndtr

from ..errors import InputError
from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from .combined import BinWeights
from .evidence import EvidenceLayer
from .logistic import Regression, fit_logistic
from .weights import LEFT_OUT, LayerFit, fit_layer, no_weight

# Up to so many possible pairs of a group and a state are marked off in a table. More are sorted.
_MOST_TABLED_PAIRS = 20_000_000


@dataclass(frozen=True)
class OmnibusTest:
    """The new omnibus test of conditional independence (Agterberg and Cheng 2002).

    It compares the occurrences that are `observed` with the number `predicted` by the model without
    the layer `left_out`, or by the whole model if that is blank.
    """

    left_out: str
    observed: int
    predicted: float
    statistic: float

    @property
    def p_value(self) -> float:
        return float(ndtr(-self.statistic))

    @property
    def passes(self) -> bool:
        """Whether independence stands, at the 5% level."""
        return self.p_value >= 0.05

    @property
    def is_inflated(self) -> bool:
        """Whether the prediction is over 15% too high (Bonham-Carter 1994).

        Uncertain weights widen the test, which may then pass however far out the prediction is.
        """
        return self.predicted > 1.15 * self.observed


@dataclass(frozen=True)
class EvidenceModel:
    """The weights of every layer, combined over the study area's unique conditions.

    Places with the same state in every layer share a unique condition. `conditions` holds each
    place's, or -1 outside the study area. The places `inside` it each stand for `place_area` unit
    cells; those that follow them are occurrences, and have no area. `states` is (conditions,
    layers), `sizes` counts each condition's unit cells, and `cell_counts` each layer's by bin. A
    `regression` takes the place of the plain sum of the weights.

    Where a method takes `left_out`, that is the position of a layer to do without, or -1 for none.
    """

    fits: tuple[LayerFit, ...]
    occurrences: int
    inside: Array
    place_area: float
    conditions: Array
    states: Array
    sizes: Array
    cell_counts: tuple[Array, ...]
    regression: Regression | None = None

    @property
    def layers(self) -> tuple[EvidenceLayer, ...]:
        return tuple(fit.evidence for fit in self.fits)

    @property
    def prior(self) -> float:
        """The share of the study area's cells that hold an occurrence."""
        return float(self.occurrences / self.sizes.sum())

    def combined(self) -> BinWeights:
        """The model as a weight for each bin."""
        return combine_fits(self.fits, self.prior, self.regression)

    def _sum_over_layers(self, tables: Sequence[Array], left_out: int = -1) -> Array:
        """For each condition, the sum of its states' entries in the layers' tables."""
        total = np.zeros(len(self.sizes))
        for layer, table in enumerate(tables):
            if layer != left_out:
                total += table[self.states[:, layer]]
        return total

    def _weights(self) -> Array:
        """The weights of evidence, as (conditions, layers)."""
        columns = [fit.weights[states] for fit, states in zip(self.fits, self.states.T)]
        return np.column_stack(columns)

    def regressed(self, training: Array) -> EvidenceModel:
        """This model, with its weights combined by a logistic regression on the training cells."""
        hits = np.bincount(self.conditions[training], minlength=len(self.sizes))
        regression = fit_logistic(self._weights(), hits, np.maximum(self.sizes, hits))
        return replace(self, regression=regression)

    def keeping(self, kept: Collection[int]) -> EvidenceModel:
        """This model, with no weight for any layer but those at the positions `kept`."""
        fits = []
        for layer, fit in enumerate(self.fits):
            if layer in kept or fit.problem:
                fits.append(fit)
            else:
                fits.append(no_weight(fit.evidence, LEFT_OUT))
        # A layer with no weight has only the state 0.
        is_kept = np.isin(np.arange(len(fits)), list(kept))
        return replace(self, fits=tuple(fits), states=self.states * is_kept)

    def posterior(self, left_out: int = -1) -> Array:
        """The posterior probability of an occurrence, for each condition."""
        if self.regression is not None:
            return np.asarray(expit(self.regression.log_odds(self._weights())))
        total_weight = self._sum_over_layers([fit.weights for fit in self.fits], left_out)
        prior_log_odds = np.log(self.prior / (1 - self.prior))
        # With no weight it is the prior exactly, which rounding in the log odds would spoil.
        return np.where(total_weight == 0, self.prior, expit(prior_log_odds + total_weight))

    def variance(self, left_out: int = -1) -> Array:
        """The variance of the posterior probability, for each condition."""
        if self.regression is not None:
            posterior = self.posterior()
            return np.asarray((posterior * (1 - posterior)) ** 2 * self.uncertainty())
        weight_variance = self._sum_over_layers([fit.variances for fit in self.fits], left_out)
        return np.asarray(self.posterior(left_out) ** 2 * (1 / self.occurrences + weight_variance))

    def uncertainty(self) -> Array:
        """The variance of the log odds, for each condition.

        A layer with no data adds the mean square of what it might have added. Were it to add
        nothing, targets would be drawn to the ground about which least is known.
        """
        if self.regression is not None:
            return self.regression.variances(self._weights())
        tables = []
        for fit, counts in zip(self.fits, self.cell_counts):
            # The last entry of each of these arrays is for no data.
            bin_states = fit.states[:-1]
            mean_squares = fit.weights[bin_states] ** 2 + fit.variances[bin_states]
            no_data_variance = np.average(mean_squares, weights=counts[:-1] + 1e-9)
            tables.append(np.append(fit.variances[:-1], no_data_variance))
        return self._sum_over_layers(tables)

    def at_places(self, values: Array, places: Array) -> Array:
        """For some places in the study area, the one of `values` that their condition has."""
        return np.asarray(values[self.conditions[places]])

    def omnibus(self, left_out: int = -1) -> OmnibusTest:
        """Test the layers for conditional independence."""
        # Conditions that differ only in the layer left out are one, with one shared error.
        merged = np.zeros(len(self.sizes), np.int32)
        for layer, fit in enumerate(self.fits):
            if layer != left_out:
                merged, _ = _split_groups(merged, self.states[:, layer], len(fit.weights))
        deviations = np.bincount(merged, self.sizes * np.sqrt(self.variance(left_out)))
        standard_error = float(np.linalg.norm(deviations))
        predicted = float(self.sizes @ self.posterior(left_out))
        name = self.fits[left_out].evidence.name if left_out >= 0 else ""
        return OmnibusTest(
            left_out=name,
            observed=self.occurrences,
            predicted=predicted,
            statistic=(predicted - self.occurrences) / standard_error,
        )

    def omnibus_tests(self) -> list[OmnibusTest]:
        """The test of the full model and then, if it has several layers, one without each."""
        tests = [self.omnibus()]
        used = [layer for layer, fit in enumerate(self.fits) if fit.problem != LEFT_OUT]
        if len(used) > 1:
            tests += [self.omnibus(layer) for layer in used]
        return tests


def combine_fits(
    fits: Sequence[LayerFit], prior: float, regression: Regression | None
) -> BinWeights:
    """The plain sum of some layers' weights (eq. 4.7), or that of a regression on them."""
    weights = [fit.weights[fit.states] for fit in fits]
    intercept = logit(prior)
    if regression is not None:
        intercept = regression.coefficients[0]
        weights = [slope * table for slope, table in zip(regression.coefficients[1:], weights)]
    return BinWeights(
        layers=tuple(fit.evidence for fit in fits),
        weights=tuple(weights),
        intercept=float(intercept),
        prior=prior,
    )


@answers_cancel
def fit_model(
    layers: Sequence[EvidenceLayer],
    inside: Array,
    training: Array,
    rule: str = "studentized",
    progress: Progress | None = None,
    place_area: float = 1.0,
) -> EvidenceModel:
    """Weigh each layer, and find the unique conditions that the layers make together.

    `inside` marks the study area's places, each of `place_area` unit cells. The layers may have
    further places, which are occurrences. `training` has a place for each unit cell that holds one.
    """
    progress = progress or Progress()
    inside = inside.ravel()
    ground_count = np.count_nonzero(inside)
    if not 0 < len(training) < ground_count * place_area:
        raise InputError(
            "Some cells of the study area, but not all, must hold an occurrence. Check the cell "
            "size and buffer."
        )
    is_counted = np.append(inside, np.ones(len(layers[0].codes) - len(inside), bool))
    # All places start in one condition, and each layer splits the conditions by its states.
    conditions = np.zeros(np.count_nonzero(is_counted), np.int32)
    states = np.zeros((1, 0), np.int16)
    fits = []
    cell_counts = []
    for layer in progress.each(layers):
        codes = layer.codes[is_counted]
        counts = np.bincount(codes[:ground_count], minlength=layer.bins + 1) * place_area
        fit = fit_layer(layer, counts, training, rule)
        cell_counts.append(counts)
        fits.append(fit)
        state_count = len(fit.weights)
        conditions, pairs = _split_groups(
            conditions, fit.states.astype(np.int16)[codes], state_count
        )
        new_states = (pairs % state_count).astype(np.int16)
        states = np.column_stack([states[pairs // state_count], new_states])
    of_places = np.full(len(is_counted), -1, np.int32)
    of_places[is_counted] = conditions
    return EvidenceModel(
        fits=tuple(fits),
        occurrences=len(training),
        inside=inside,
        place_area=place_area,
        conditions=of_places,
        states=states,
        sizes=np.bincount(conditions[:ground_count], minlength=len(states)) * place_area,
        cell_counts=tuple(cell_counts),
    )


def _split_groups(groups: Array, states: Array, state_count: int) -> tuple[Array, Array]:
    """Split groups by a state.

    Returns each item's new group, and for each new group its pair: its old group × `state_count` +
    its state.
    """
    possible_pairs = (int(groups.max()) + 1) * state_count
    if possible_pairs > _MOST_TABLED_PAIRS:
        pairs, new_groups = np.unique(
            groups.astype(np.int64) * state_count + states, return_inverse=True
        )
        return new_groups.astype(np.int32), pairs
    item_pairs = groups * np.int32(state_count) + states
    is_used = np.zeros(possible_pairs, bool)
    is_used[item_pairs] = True
    group_of_pair = np.cumsum(is_used, dtype=np.int32) - 1
    return group_of_pair[item_pairs], np.flatnonzero(is_used)
