"""The choices that held-out occurrences make: binary or graded, and which layers to keep."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from .blocks import FEWEST_BLOCKS, block_folds
from .combined import BinWeights
from .model import EvidenceModel, fit_model
from .rates import model_rates
from .training import ModelTrainer

# By so many standard errors the binary model must lead, to be clearly the better.
CLEAR_LEAD = 2.0
# The most sets of layers that are cut down further, or compared by cross-validation.
_MOST_SUBSETS = 20


@dataclass(frozen=True)
class CombinationContest:
    """How the binary model fares against the graded one, on held-out occurrences.

    `lead` is the mean log of how many times likelier it makes the ground that they lie on.
    """

    lead: float
    standard_error: float

    @property
    def favours_binary(self) -> bool:
        return self.lead > CLEAR_LEAD * self.standard_error


@dataclass(frozen=True)
class ModelRecipe:
    """All that is done to get a model from occurrences, so that a fold can do it all again.

    `combination` is "binary", "graded", or "auto" for a contest between them in the occurrences'
    `blocks`. With `keeps_subset`, a binary model keeps only layers that are independent.
    """

    trainer: ModelTrainer
    combination: str
    blocks: Array
    keeps_subset: bool = False

    def refit(self, is_held_out: Array) -> BinWeights:
        """The model that would have been made, had some occurrences not been known."""
        is_binary = self.combination == "binary"
        if self.combination == "auto":
            contest = self.contest(is_held_out, Progress())
            is_binary = contest is not None and contest.favours_binary
        if not is_binary:
            return self.trainer.graded(is_held_out)
        if self.keeps_subset:
            return self._refit_subset(is_held_out)
        return self.trainer.binary(is_held_out)

    @answers_cancel
    def contest(self, is_held_out: Array, progress: Progress) -> CombinationContest | None:
        """Cross-validate both models by blocks, among the occurrences that are not held out.

        None if those lie in too few blocks.
        """
        known = np.flatnonzero(~is_held_out)
        _, blocks = np.unique(self.blocks[known], return_inverse=True)
        block_count = blocks.max() + 1
        if block_count < FEWEST_BLOCKS:
            return None
        leads = np.zeros(len(known))
        generator = np.random.default_rng(self.trainer.seed)
        for is_tested in progress.each(block_folds(blocks, generator)):
            is_unseen = is_held_out.copy()
            is_unseen[known[is_tested]] = True
            places = self.trainer.places[known[is_tested]]
            binary = self._log_likelihoods(self.trainer.binary(is_unseen), places)
            graded = self._log_likelihoods(self.trainer.graded(is_unseen), places)
            leads[is_tested] = binary - graded
        # The occurrences of one block err together, so the error comes from the blocks' totals.
        block_errors = np.bincount(blocks, leads - leads.mean())
        variance = block_errors @ block_errors * block_count / (block_count - 1)
        return CombinationContest(float(leads.mean()), float(np.sqrt(variance) / len(leads)))

    def _log_likelihoods(self, combined: BinWeights, places: Array) -> Array:
        """The log of each place's share of the posterior, so that its total does not count."""
        ground = self.trainer.ground
        total = ground.areas @ combined.posterior(ground.places)
        return np.asarray(np.log(combined.posterior(places) / total))

    def _refit_subset(self, is_held_out: Array) -> BinWeights:
        trainer = self.trainer
        training = trainer.training_places(is_held_out)
        whole = trainer.model
        model = fit_model(
            whole.layers, whole.inside, training, trainer.rule, place_area=whole.place_area
        )
        if model.omnibus().passes:
            return model.combined()
        known = np.flatnonzero(~is_held_out)
        buffers = [np.intersect1d(trainer.buffers[occurrence], training) for occurrence in known]
        trainer = replace(trainer, model=model, places=trainer.places[known], buffers=buffers)
        return independent_subset(trainer, Progress()).combined()


@answers_cancel
def independent_subset(trainer: ModelTrainer, progress: Progress) -> EvidenceModel:
    """Of the largest sets of layers that pass the omnibus test, the model that predicts best.

    See Debba (2006), section 4.3.1.
    """

    def area_searched(model: EvidenceModel) -> float:
        subset_trainer = replace(trainer, model=model)
        rates = subset_trainer.cross_validate(subset_trainer.binary, progress.redirected())
        if rates is None:
            rates = model_rates(model, trainer.places)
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
