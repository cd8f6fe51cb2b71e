"""What targets find of occurrences that the model has not seen, and whether chance would too."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ..design.layout import Layout
from ..design.nearest import nearest_distance
from ..errors import InputError
from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from .blocks import FEWEST_BLOCKS, block_folds, blocks_of, usual_block_side
from .places import StudyGround
from .training import Refit

# How often the targets are moved at random, and how many random sets lie on prospective ground.
_CHANCE_DESIGNS = 499
_PROSPECTIVE_DESIGNS = 40
# Targets that are moved off the ground get so many more tries together.
_MOST_MOVES = 8
# The most points on which the share of the ground that zones cover is measured.
_COVER_POINTS = 20_000
# The gap that is kept round held-out occurrences, in blocks.
_GAP_IN_BLOCKS = 1 / 3


@dataclass(frozen=True)
class Finds:
    """How many held-out `occurrences` lie in the zones of targets, and in random zones.

    `found` counts those in the targets' zones, and `by_chance` those in the same zones after each
    of many random moves. `prospective` is the mean count for random zones on prospective ground.
    """

    occurrences: int
    found: int
    by_chance: Array
    prospective: float

    @property
    def p_value(self) -> float:
        """How often the zones do as well when they are moved at random."""
        as_many = np.count_nonzero(self.by_chance >= self.found)
        return (as_many + 1) / (len(self.by_chance) + 1)

    @property
    def beats_chance(self) -> bool:
        """At the 5% level."""
        return self.p_value < 0.05


def pool_finds(parts: Sequence[Finds]) -> Finds:
    """The finds of several trials, on different occurrences, as one."""
    return Finds(
        occurrences=sum(part.occurrences for part in parts),
        found=sum(part.found for part in parts),
        by_chance=np.sum([part.by_chance for part in parts], axis=0),
        prospective=sum(part.prospective for part in parts),
    )


@dataclass(frozen=True)
class TargetTrial:
    """The ground on which targets are tried.

    `ground` has the whole study area, or every few cells of it. Zones have this `radius`, and their
    centres keep `avoid_known` metres from the occurrences that are known.
    """

    ground: Layout
    radius: float
    avoid_known: float
    seed: int

    @property
    def block_side(self) -> float:
        """In metres. In narrower blocks, an occurrence would be found beside its neighbour."""
        return max(4 * self.radius, usual_block_side(self.ground.region.points))

    @property
    def gap(self) -> float:
        """In metres, how far a held-out occurrence must be from all that trained the model.

        A model learns the look of a camp from one half of it, and then finds the other half even
        if the evidence is noise.
        """
        return _GAP_IN_BLOCKS * self.block_side

    def are_apart(self, occurrences: Array, others: Array) -> Array:
        """Whether each of some points is beyond the gap from all the others."""
        if len(others) == 0:
            return np.ones(len(occurrences), bool)
        return np.asarray(nearest_distance(occurrences, others) > self.gap)

    def open_cells(self, known: Array) -> Array:
        """Whether each cell may take a target, when these occurrences are known."""
        region = self.ground.region
        if self.avoid_known == 0 or len(known) == 0:
            return region.allowed
        is_far = nearest_distance(region.points, known) >= self.avoid_known
        return np.asarray(region.allowed & is_far)

    @answers_cancel
    def cross_validate(
        self,
        occurrences: Array,
        refit: Refit,
        study: StudyGround,
        place: Callable[[Layout, Array], Array],
        progress: Progress,
    ) -> Finds | None:
        """Hold out each fold of the blocks, make the model and its targets again, and count.

        `place` takes the prospective part of the ground and the posterior on all of it, and gives
        targets. None if the occurrences fill too few blocks, or the targets do not fit a fold.
        """
        region = self.ground.region
        blocks = blocks_of(occurrences, region.points.min(axis=0), self.block_side)
        if blocks.max() + 1 < FEWEST_BLOCKS:
            return None
        generator = np.random.default_rng(self.seed)
        parts = []
        for is_held_out in progress.each(block_folds(blocks, generator)):
            is_training = self.are_apart(occurrences, occurrences[is_held_out])
            if not is_training.any():
                return None
            combined = refit(~is_training)
            posterior = study.means(combined.posterior, self.ground.cells)
            is_open = self.open_cells(occurrences[is_training])
            is_prospective = posterior > np.float32(combined.prior)
            if not is_prospective.any():
                # A model that has learnt nothing has no better ground than any other.
                is_prospective = ~is_prospective
            try:
                weighted = replace(region, weights=np.maximum(posterior, 1e-30), allowed=is_open)
                prospective = weighted.part(is_prospective)
                cells = self.ground.cells[is_prospective]
                sites = place(replace(self.ground, region=prospective, cells=cells), posterior)
            except InputError:
                return None
            finds = self.count_finds(
                targets=prospective.points[sites],
                held_out=occurrences[is_held_out],
                anywhere=region.points[is_open],
                prospective=prospective.points[prospective.allowed],
            )
            parts.append(finds)
        return pool_finds(parts)

    def count_finds(
        self, *, targets: Array, held_out: Array, anywhere: Array, prospective: Array
    ) -> Finds:
        """Count what targets find, and what they would if they were moved among other points."""
        # Every fold makes the same moves, since its targets are much the same as the others'.
        generator = np.random.default_rng(self.seed)
        moved = self._moved_at_random(targets, anywhere, generator)
        extra_count = self._zones_to_cover_as_much(targets, moved, generator) - len(targets)
        extra_zones = generator.choice(anywhere, (_CHANCE_DESIGNS, extra_count))
        on_prospective = generator.choice(prospective, (_PROSPECTIVE_DESIGNS, len(targets)))
        return Finds(
            occurrences=len(held_out),
            found=int(self._count_found(targets[None], held_out)[0]),
            by_chance=self._count_found(np.hstack([moved, extra_zones]), held_out),
            prospective=float(self._count_found(on_prospective, held_out).mean()),
        )

    def _moved_at_random(
        self, targets: Array, anywhere: Array, generator: np.random.Generator
    ) -> Array:
        """Many copies of the targets, each shifted as a whole, as (copies, targets, 2).

        A bunch of targets finds a whole camp or nothing, so chance must have the same bunches. What
        leaves one side of the district comes in at the other.
        """
        points = self.ground.region.points
        corner = points.min(axis=0)
        tree = cKDTree(anywhere, balanced_tree=False, compact_nodes=False)
        spacing = np.median(tree.query(anywhere[:100], k=2)[0][:, 1])
        spacing = min(spacing, self.block_side)
        extent = np.ptp(points, axis=0) + spacing
        shifts = extent * generator.random((_MOST_MOVES, _CHANCE_DESIGNS, 1, 2))
        # A target that no shift puts on the ground goes to a point of its own.
        moved = generator.choice(anywhere, (_CHANCE_DESIGNS, len(targets)))
        is_waiting = np.ones(moved.shape[:2], bool)
        for shift in shifts:
            trial = corner + (targets - corner + shift) % extent
            distances, _ = tree.query(trial[is_waiting], distance_upper_bound=0.75 * spacing)
            has_landed = np.zeros_like(is_waiting)
            has_landed[is_waiting] = np.isfinite(distances)
            moved[has_landed] = trial[has_landed]
            is_waiting &= ~has_landed
        return np.asarray(moved)

    def _count_found(self, designs: Array, occurrences: Array) -> Array:
        """How many occurrences lie in the zones of each of some (designs, zones, 2)."""
        design_count, zone_count, _ = designs.shape
        centres = cKDTree(designs.reshape(-1, 2), balanced_tree=False)
        counts = np.zeros(design_count, int)
        for point in occurrences:
            zones = np.array(centres.query_ball_point(point, self.radius), int)
            counts[np.unique(zones // zone_count)] += 1
        return counts

    def _zones_to_cover_as_much(
        self, targets: Array, moved: Array, generator: np.random.Generator
    ) -> int:
        """How many random zones cover as much ground as the targets' do.

        Large zones spill over the edge when they are moved, and would then be easy to beat.
        """
        points = self.ground.region.points
        points = generator.choice(points, min(len(points), _COVER_POINTS), replace=False)
        covered = np.mean(nearest_distance(points, targets) <= self.radius)
        if covered < 0.05:
            return len(targets)
        shares = [np.mean(nearest_distance(points, zones) <= self.radius) for zones in moved[:10]]
        # Each further random zone covers the same share of what is left.
        left_by_targets = max(1 - float(covered), 1e-3)
        left_by_chance = np.clip(1 - np.mean(shares), 1e-3, 1 - 1e-3)
        times = np.clip(np.log(left_by_targets) / np.log(left_by_chance), 1, 5)
        return round(float(len(targets) * times))
