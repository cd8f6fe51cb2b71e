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
# The random designs of each kind that the targets are compared with, in each fold.
_RANDOM_DESIGNS = 40


@dataclass(frozen=True)
class ValidationHits:
    """How many held-out `occurrences` lie in the zones of targets, and in random zones.

    `targets` counts those in the targets' zones. `prospective` and `anywhere` are the mean counts
    for random zones on prospective ground and on any. `block` is the side of a block, in metres.
    """

    occurrences: int
    block: float
    targets: int
    prospective: float
    anywhere: float


@dataclass(frozen=True)
class TargetValidation:
    """A cross-validation of the targets themselves, which are placed afresh for each fold.

    `ground` has the whole study area, or every few cells of it. `points` are the trainer's
    occurrences. `place` takes the prospective part of the ground and the posterior on all of it,
    and gives targets.
    """

    trainer: ModelTrainer
    points: Array
    ground: Layout
    avoid_known: float
    radius: float
    place: Callable[[Layout, Array], Array]

    @answers_cancel
    def run(self, progress: Progress) -> ValidationHits | None:
        """Hold out each fold of the blocks in turn, and count what is found in it.

        None if the occurrences fill too few blocks, or the targets do not fit a fold's ground.
        """
        generator = np.random.default_rng(self.trainer.seed)
        block_side = self._block_side()
        blocks = self._blocks_of_occurrences(block_side)
        block_count = blocks.max() + 1
        if block_count < 3:
            return None
        folds = generator.permutation(block_count)[blocks] % _FOLDS
        total_hits = np.zeros(3)
        for fold in progress.each(list(np.unique(folds))):
            hits = self._fold_hits(folds == fold, generator)
            if hits is None:
                return None
            total_hits += hits
        by_targets, on_prospective_ground, anywhere = total_hits
        return ValidationHits(
            occurrences=len(folds),
            block=block_side,
            targets=round(by_targets),
            prospective=on_prospective_ground,
            anywhere=anywhere,
        )

    def _block_side(self) -> float:
        """An eighth of the side of the ground, but wider than a zone.

        In narrower blocks, a held-out occurrence would be found beside its neighbour.
        """
        extent = np.ptp(self.ground.region.points, axis=0)
        ground_side = float(np.sqrt(np.prod(extent)))
        return max(4 * self.radius, ground_side / 8)

    def _blocks_of_occurrences(self, block_side: float) -> Array:
        """Each occurrence's block, where only the blocks that hold any are numbered, from 0."""
        corner = self.ground.region.points.min(axis=0)
        block_places = (self.points - corner) // block_side
        _, blocks = np.unique(block_places, axis=0, return_inverse=True)
        return np.asarray(blocks.ravel())

    def _fold_hits(self, is_held_out: Array, generator: np.random.Generator) -> list[float] | None:
        """The held-out occurrences that are found, by each of the three ways in `ValidationHits`.

        None if the targets do not fit.
        """
        region = self.ground.region
        score, prior_log_odds = self.trainer.without(is_held_out)
        gains = score(self.ground.cells)
        known = self.points[~is_held_out]
        allowed = region.allowed & (nearest_distance(region.points, known) >= self.avoid_known)
        is_prospective = gains > 0
        if not is_prospective.any():
            # A model that has learnt nothing has no better ground than any other.
            is_prospective = gains <= 0
        posterior = expit(prior_log_odds + gains)
        try:
            weighted = replace(region, weights=np.maximum(posterior, 1e-300), allowed=allowed)
            prospective = weighted.part(is_prospective)
            layout = replace(
                self.ground, region=prospective, cells=self.ground.cells[is_prospective]
            )
            sites = self.place(layout, posterior)
        except InputError:
            return None
        held_out = self.points[is_held_out]
        prospective_points = prospective.points[prospective.allowed]
        return [
            occurrences_found(prospective.points[sites], held_out, self.radius),
            self._random_hits(prospective_points, len(sites), held_out, generator),
            self._random_hits(region.points[allowed], len(sites), held_out, generator),
        ]

    def _random_hits(
        self, places: Array, count: int, occurrences: Array, generator: np.random.Generator
    ) -> float:
        """The mean number of occurrences that are found by so many zones at random places."""
        hits = []
        for _ in range(_RANDOM_DESIGNS):
            centres = generator.choice(places, count)
            hits.append(occurrences_found(centres, occurrences, self.radius))
        return float(np.mean(hits))
