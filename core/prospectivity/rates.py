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
from .logistic import fit_logistic
from .model import EvidenceModel
from .weights import LEFT_OUT, fit_layer

FOLDS = 10
_AREA_SAMPLE = 200_000
_MOST_SUBSETS = 20


@dataclass(frozen=True)
class PredictionRates:
    """For each occurrence: whether its cell is prospective, and the share of the area that scores higher.

    Half of the area that ties counts as higher. `area` is the share that is prospective: the rate to expect by chance.
    """

    is_predicted: Array
    area_above: Array
    area: float

    @property
    def rate(self) -> float:
        return float(self.is_predicted.mean())


def map_rates(
    scores: Array, sizes: Array, at_occurrences: Array, threshold: float
) -> PredictionRates:
    """`sizes` is the area that has each of the `scores`. Those over the threshold are prospective."""
    order = np.argsort(scores)
    below = np.append(0, np.cumsum(sizes[order])) / sizes.sum()
    ends = [
        below[np.searchsorted(scores[order], at_occurrences, side)] for side in ("left", "right")
    ]
    return PredictionRates(
        at_occurrences > threshold,
        1 - (ends[0] + ends[1]) / 2,
        float(sizes[scores > threshold].sum() / sizes.sum()),
    )


def model_rates(model: EvidenceModel, cells: Array) -> PredictionRates:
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
        return (
            area
            if len(area) <= _AREA_SAMPLE
            else np.sort(np.random.default_rng(self.seed).choice(area, _AREA_SAMPLE))
        )

    def without(self, is_held_out: Array) -> tuple[Callable[[Array], Array], float]:
        """A function that gives how far cells' log odds exceed the prior's, and the prior's log odds."""
        model, training = (
            self.model,
            np.unique(np.concatenate([self.buffers[at] for at in np.flatnonzero(~is_held_out)])),
        )
        # A neighbour's buffer must not teach the model the very cell it is tested on.
        training = np.setdiff1d(training, self.cells[is_held_out])
        fits = [
            fit if fit.problem == LEFT_OUT else fit_layer(fit.evidence, counts, training, self.rule)
            for fit, counts in zip(model.fits, model.cell_counts)
        ]
        barren = model.sizes.sum() - len(training)
        prior = float(np.log(len(training) / barren))
        if model.regression is None:
            return lambda cells: np.sum([fit.at(cells) for fit in fits], axis=0), prior

        def weights(cells: Array) -> Array:
            return np.column_stack([fit.at(cells) for fit in fits])

        rows, counts = np.unique(
            weights(self.area[:: len(self.area) // 50_000 + 1]), axis=0, return_counts=True
        )
        hits = np.repeat([1.0, 0.0], [len(training), len(rows)])
        sizes = np.append(np.ones(len(training)), counts * barren / counts.sum())
        regression = fit_logistic(np.vstack([weights(training), rows]), hits, sizes)
        return lambda cells: regression.log_odds(weights(cells)) - prior, prior

    @answers_cancel
    def cross_validate(self, progress: Progress) -> PredictionRates | None:
        """Hold out each tenth of the occurrences in turn. None if there are too few."""
        if len(self.cells) < 3:
            return None
        folds, parts = np.random.default_rng(self.seed).permutation(len(self.cells)) % FOLDS, []
        for fold in progress.each(list(np.unique(folds))):
            score = self.without(folds == fold)[0]
            parts.append(
                map_rates(
                    score(self.area), np.ones(len(self.area)), score(self.cells[folds == fold]), 0.0
                )
            )
        return PredictionRates(
            np.concatenate([part.is_predicted for part in parts]),
            np.concatenate([part.area_above for part in parts]),
            float(np.mean([part.area for part in parts])),
        )


@answers_cancel
def independent_subset(trainer: ModelTrainer, progress: Progress) -> EvidenceModel:
    """Of the largest sets of layers that pass the test, the one that predicts best (Debba 2006, section 4.3.1).

    One layer alone always passes. Among many layers, only the sets nearest to passing are cut down further.
    """
    model = trainer.model
    subsets = [tuple(at for at, fit in enumerate(model.fits) if not fit.problem)]
    while True:
        tests = {kept: model.keeping(kept).omnibus() for kept in progress.checking(subsets)}
        if passing := [kept for kept, test in tests.items() if test.passes or len(kept) < 2]:
            break
        nearest = sorted(tests, key=lambda kept: tests[kept].statistic)[:_MOST_SUBSETS]
        subsets = sorted(
            {smaller for kept in nearest for smaller in combinations(kept, len(kept) - 1)}
        )

    def area_searched(option: EvidenceModel) -> float:
        rates = replace(trainer, model=option).cross_validate(progress.redirected())
        return float((rates or model_rates(option, trainer.cells)).area_above.mean())

    passing = sorted(passing, key=lambda kept: tests[kept].statistic)[:_MOST_SUBSETS]
    return min(map(model.keeping, progress.each(passing)), key=area_searched)
