"""What targets find of occurrences that the model has not seen, held out in blocks of ground."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from ..design.layout import Layout
from ..design.nearest import nearest_distance
from ..errors import InputError
from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from .rates import ModelTrainer
from .targets import occurrences_found

_FOLDS = 5
_DRAWS = 40


@dataclass(frozen=True)
class ValidationHits:
    """Of so many `occurrences`: those in the targets' zones, and on average in random zones on prospective or any
    ground.
    """

    occurrences: int
    block: float
    targets: int
    prospective: float
    anywhere: float


@dataclass(frozen=True)
class TargetValidation:
    """`ground` has the whole study area, or every few cells of it. `points` are the trainer's occurrences.

    `place` takes the prospective part of the ground and the posterior on all of it, and gives targets.
    """

    trainer: ModelTrainer
    points: Array
    ground: Layout
    avoid_known: float
    radius: float
    place: Callable[[Layout, Array], Array]

    @answers_cancel
    def run(self, progress: Progress) -> ValidationHits | None:
        """None if the occurrences fill too few blocks, or the targets do not fit a fold's ground."""
        region, generator = self.ground.region, np.random.default_rng(self.trainer.seed)
        # Wider than a zone, or a held-out occurrence would be found beside its neighbour.
        side = max(4 * self.radius, float(np.sqrt(np.prod(np.ptp(region.points, axis=0)))) / 8)
        blocks = np.unique(
            (self.points - region.points.min(axis=0)) // side, axis=0, return_inverse=True
        )[1].ravel()
        if blocks.max() < 2:
            return None
        folds, found = generator.permutation(blocks.max() + 1)[blocks] % _FOLDS, np.zeros(3)
        for fold in progress.each(list(np.unique(folds))):
            score, prior = self.trainer.without(folds == fold)
            gains = score(self.ground.cells)
            allowed = region.allowed & (
                nearest_distance(region.points, self.points[folds != fold]) >= self.avoid_known
            )
            # A model that has learnt nothing has no better ground than any other.
            is_good, posterior = (
                gains > 0 if (gains > 0).any() else gains <= 0,
                expit(prior + gains),
            )
            try:
                own = replace(region, weights=np.maximum(posterior, 1e-300), allowed=allowed).part(
                    is_good
                )
                sites = self.place(
                    replace(self.ground, region=own, cells=self.ground.cells[is_good]), posterior
                )
            except InputError:
                return None
            designs = [[own.points[sites]]] + [
                [generator.choice(points, len(sites)) for _ in range(_DRAWS)]
                for points in (own.points[own.allowed], region.points[allowed])
            ]
            found += [
                np.mean(
                    [
                        occurrences_found(one, self.points[folds == fold], self.radius)
                        for one in kind
                    ]
                )
                for kind in designs
            ]
        return ValidationHits(len(folds), side, round(found[0]), *found[1:])
