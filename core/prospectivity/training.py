"""Fitting a model afresh without some of its occurrences, to see what it makes of them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import logit

from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from .combined import BinWeights
from .graded import GradedModel, GroundSample, LayerTerms, fit_graded, layer_terms, sample_ground
from .logistic import Regression, fit_logistic
from .model import EvidenceModel, combine_fits
from .rates import PredictionRates, map_rates
from .weights import LEFT_OUT, LayerFit, fit_layer

FOLDS = 10
# The most places that stand for the study area: in the rates, and in the regression of a fold.
_AREA_SAMPLE = 200_000
_REGRESSION_SAMPLE = 50_000

# Takes whether each occurrence is held out, and gives the model of the others.
Refit = Callable[[Array], BinWeights]


@dataclass(frozen=True)
class ModelTrainer:
    """A binary `model`, and the occurrences that it was fitted to.

    `places` has one for each occurrence, and `buffers` the training places that go with each.
    """

    model: EvidenceModel
    places: Array
    buffers: Sequence[Array]
    rule: str
    seed: int

    @cached_property
    def area(self) -> Array:
        """The study area's places, or a sample of them."""
        area = np.flatnonzero(self.model.inside)
        if len(area) <= _AREA_SAMPLE:
            return area
        generator = np.random.default_rng(self.seed)
        return np.sort(generator.choice(area, _AREA_SAMPLE))

    @cached_property
    def terms(self) -> tuple[LayerTerms, ...]:
        """The layers as graded evidence."""
        return layer_terms(self.model.layers, self.model.cell_counts)

    @cached_property
    def ground(self) -> GroundSample:
        """The few places that graded evidence is fitted on. They do not depend on the seed."""
        places = np.flatnonzero(self.model.inside)
        return sample_ground(self.terms, places, float(self.model.sizes.sum()))

    def training_places(self, is_held_out: Array) -> Array:
        """Those of the occurrences that are not held out."""
        buffers = [self.buffers[occurrence] for occurrence in np.flatnonzero(~is_held_out)]
        places = np.unique(np.concatenate(buffers))
        # A neighbour's buffer must not teach the model the very cell it is tested on.
        return np.setdiff1d(places, self.places[is_held_out])

    @cached_property
    def graded_model(self) -> GradedModel:
        """The graded model of all the occurrences."""
        training = self.training_places(np.zeros(len(self.places), bool))
        return fit_graded(self.terms, self.ground, training, len(self.places))

    def graded(self, is_held_out: Array) -> BinWeights:
        """The graded model of the occurrences that are not held out."""
        model = fit_graded(
            terms=self.terms,
            ground=self.ground,
            training=self.training_places(is_held_out),
            occurrence_count=np.count_nonzero(~is_held_out),
            start=self.graded_model.coefficients,
        )
        return model.combined()

    def binary(self, is_held_out: Array) -> BinWeights:
        """The binary model of the occurrences that are not held out, with its cuts chosen anew."""
        training = self.training_places(is_held_out)
        fits = []
        for fit, counts in zip(self.model.fits, self.model.cell_counts):
            if fit.problem == LEFT_OUT:
                fits.append(fit)
            else:
                fits.append(fit_layer(fit.evidence, counts, training, self.rule))
        area = self.model.sizes.sum()
        regression = None
        if self.model.regression is not None:
            regression = self._refit_regression(fits, training, area - len(training))
        return combine_fits(fits, float(len(training) / area), regression)

    def _refit_regression(
        self, fits: list[LayerFit], training: Array, barren_count: float
    ) -> Regression:
        """Regress on the training cells, and on a sample of the area for the barren ones."""
        stride = len(self.area) // _REGRESSION_SAMPLE + 1
        sample_weights = _layer_weights(fits, self.area[::stride])
        barren_weights, counts = np.unique(sample_weights, axis=0, return_counts=True)
        weights = np.vstack([_layer_weights(fits, training), barren_weights])
        hits = np.append(np.ones(len(training)), np.zeros(len(barren_weights)))
        sizes = np.append(np.ones(len(training)), counts * barren_count / counts.sum())
        return fit_logistic(weights, hits, sizes)

    def rates(self, combined: BinWeights, places: Array) -> PredictionRates:
        """How well a model finds the occurrences at some places."""
        return map_rates(
            scores=combined.log_odds(self.area),
            sizes=np.ones(len(self.area)),
            at_occurrences=combined.log_odds(places),
            threshold=float(logit(combined.prior)),
        )

    @answers_cancel
    def cross_validate(self, refit: Refit, progress: Progress) -> PredictionRates | None:
        """Hold out each tenth of the occurrences in turn. None if there are too few."""
        if len(self.places) < 3:
            return None
        folds = np.random.default_rng(self.seed).permutation(len(self.places)) % FOLDS
        fold_rates = []
        for fold in progress.each(list(np.unique(folds))):
            is_held_out = folds == fold
            fold_rates.append(self.rates(refit(is_held_out), self.places[is_held_out]))
        return PredictionRates(
            is_predicted=np.concatenate([rates.is_predicted for rates in fold_rates]),
            area_above=np.concatenate([rates.area_above for rates in fold_rates]),
            area=float(np.mean([rates.area for rates in fold_rates])),
        )


def _layer_weights(fits: list[LayerFit], places: Array) -> Array:
    """The weights of evidence, as (places, layers)."""
    return np.column_stack([fit.weights_at(places) for fit in fits])
