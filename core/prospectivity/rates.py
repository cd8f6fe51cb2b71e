"""How well a prospectivity map finds the occurrences it was trained on, and others."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from .logistic import Regression, fit_logistic
from .model import EvidenceModel
from .weights import LEFT_OUT, LayerFit, fit_layer

FOLDS = 10
# The most cells that stand for the study area: in the rates, and in the regression of a fold.
_AREA_SAMPLE = 200_000
_REGRESSION_SAMPLE = 50_000
# The most sets of layers that are cut down further, or compared by cross-validation.
_MOST_SUBSETS = 20


@dataclass(frozen=True)
class PredictionRates:
    """How well a map finds some occurrences.

    For each occurrence, `is_predicted` says whether its cell is prospective, and `area_above` is
    the share of the area that scores higher. Half of the area that ties counts as higher. `area` is
    the share that is prospective: the rate to expect by chance.
    """

    is_predicted: Array
    area_above: Array
    area: float

    @property
    def rate(self) -> float:
        """The share of the occurrences that lie on prospective ground."""
        return float(self.is_predicted.mean())


def map_rates(
    scores: Array, sizes: Array, at_occurrences: Array, threshold: float
) -> PredictionRates:
    """The rates of any map, from its scores over the area and at the occurrences.

    `sizes` is the area that has each of the `scores`. Those over the threshold are prospective.
    """
    order = np.argsort(scores)
    cumulative_area = np.append(0, np.cumsum(sizes[order])) / sizes.sum()
    sorted_scores = scores[order]
    area_below = cumulative_area[np.searchsorted(sorted_scores, at_occurrences, "left")]
    area_below_or_tied = cumulative_area[np.searchsorted(sorted_scores, at_occurrences, "right")]
    del sorted_scores
    return PredictionRates(
        is_predicted=at_occurrences > threshold,
        area_above=1 - (area_below + area_below_or_tied) / 2,
        area=float(sizes[scores > threshold].sum() / sizes.sum()),
    )


def model_rates(model: EvidenceModel, cells: Array) -> PredictionRates:
    """A model's rates for occurrences in these cells. Ground over the prior is prospective."""
    posterior = model.posterior()
    return map_rates(posterior, model.sizes, posterior[model.conditions[cells]], model.prior)


@dataclass(frozen=True)
class ModelTrainer:
    """Fits a model afresh to some of its occurrences.

    `buffers` lists the training cells that go with each of `cells`.
    """

    model: EvidenceModel
    cells: Array
    buffers: Sequence[Array]
    rule: str
    seed: int

    @cached_property
    def area(self) -> Array:
        """The study area's cells, or a sample of them."""
        area = np.flatnonzero(self.model.conditions >= 0)
        if len(area) <= _AREA_SAMPLE:
            return area
        generator = np.random.default_rng(self.seed)
        return np.sort(generator.choice(area, _AREA_SAMPLE))

    def without(self, is_held_out: Array) -> tuple[Callable[[Array], Array], float]:
        """Fit the model without some of the occurrences.

        Returns a function that gives how far cells' log odds exceed the prior's, and the prior's
        log odds.
        """
        training = self._training_cells(is_held_out)
        fits = self._refit_layers(training)
        barren_count = self.model.sizes.sum() - len(training)
        prior_log_odds = float(np.log(len(training) / barren_count))

        def summed_weights(cells: Array) -> Array:
            return np.asarray(np.sum([fit.weights_at(cells) for fit in fits], axis=0))

        if self.model.regression is None:
            return summed_weights, prior_log_odds
        regression = self._refit_regression(fits, training, barren_count)

        def regressed_weights(cells: Array) -> Array:
            return regression.log_odds(_layer_weights(fits, cells)) - prior_log_odds

        return regressed_weights, prior_log_odds

    def _training_cells(self, is_held_out: Array) -> Array:
        buffers = [self.buffers[occurrence] for occurrence in np.flatnonzero(~is_held_out)]
        cells = np.unique(np.concatenate(buffers))
        # A neighbour's buffer must not teach the model the very cell it is tested on.
        return np.setdiff1d(cells, self.cells[is_held_out])

    def _refit_layers(self, training: Array) -> list[LayerFit]:
        fits = []
        for fit, counts in zip(self.model.fits, self.model.cell_counts):
            if fit.problem == LEFT_OUT:
                fits.append(fit)
            else:
                fits.append(fit_layer(fit.evidence, counts, training, self.rule))
        return fits

    def _refit_regression(
        self, fits: list[LayerFit], training: Array, barren_count: int
    ) -> Regression:
        """Regress on the training cells, and on a sample of the area for the barren ones."""
        stride = len(self.area) // _REGRESSION_SAMPLE + 1
        sample_weights = _layer_weights(fits, self.area[::stride])
        barren_weights, counts = np.unique(sample_weights, axis=0, return_counts=True)
        weights = np.vstack([_layer_weights(fits, training), barren_weights])
        hits = np.append(np.ones(len(training)), np.zeros(len(barren_weights)))
        sizes = np.append(np.ones(len(training)), counts * barren_count / counts.sum())
        return fit_logistic(weights, hits, sizes)

    @answers_cancel
    def cross_validate(self, progress: Progress) -> PredictionRates | None:
        """Hold out each tenth of the occurrences in turn. None if there are too few."""
        if len(self.cells) < 3:
            return None
        folds = np.random.default_rng(self.seed).permutation(len(self.cells)) % FOLDS
        fold_rates = []
        for fold in progress.each(list(np.unique(folds))):
            is_held_out = folds == fold
            score, _ = self.without(is_held_out)
            rates = map_rates(
                scores=score(self.area),
                sizes=np.ones(len(self.area)),
                at_occurrences=score(self.cells[is_held_out]),
                threshold=0.0,
            )
            fold_rates.append(rates)
        return PredictionRates(
            is_predicted=np.concatenate([rates.is_predicted for rates in fold_rates]),
            area_above=np.concatenate([rates.area_above for rates in fold_rates]),
            area=float(np.mean([rates.area for rates in fold_rates])),
        )


def _layer_weights(fits: list[LayerFit], cells: Array) -> Array:
    """The weights of evidence, as (cells, layers)."""
    return np.column_stack([fit.weights_at(cells) for fit in fits])


@answers_cancel
def independent_subset(trainer: ModelTrainer, progress: Progress) -> EvidenceModel:
    """Of the largest sets of layers that pass the omnibus test, the model that predicts best.

    See Debba (2006), section 4.3.1.
    """

    def area_searched(model: EvidenceModel) -> float:
        rates = replace(trainer, model=model).cross_validate(progress.redirected())
        if rates is None:
            rates = model_rates(model, trainer.cells)
        return float(rates.area_above.mean())

    subsets = _largest_passing_subsets(trainer.model, progress)
    models = (trainer.model.keeping(subset) for subset in progress.each(subsets))
    return min(models, key=area_searched)


def _largest_passing_subsets(model: EvidenceModel, progress: Progress) -> list[tuple[int, ...]]:
    """Drop one layer at a time until some sets pass, and return those, the most independent first.

    One layer alone always passes. Among many layers, only the sets nearest to passing are cut down
    further.
    """
    usable = tuple(layer for layer, fit in enumerate(model.fits) if not fit.problem)
    subsets = [usable]
    while True:
        statistics = {}
        passing = []
        for subset in progress.checking(subsets):
            test = model.keeping(subset).omnibus()
            statistics[subset] = test.statistic
            if test.passes or len(subset) < 2:
                passing.append(subset)
        if passing:
            return sorted(passing, key=lambda subset: statistics[subset])[:_MOST_SUBSETS]
        nearest = sorted(subsets, key=lambda subset: statistics[subset])[:_MOST_SUBSETS]
        smaller: set[tuple[int, ...]] = set()
        for subset in nearest:
            smaller.update(combinations(subset, len(subset) - 1))
        subsets = sorted(smaller)
