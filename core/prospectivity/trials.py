"""What targets find of occurrences that the model has not seen, and whether chance would too."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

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
# Targets that are moved off the ground get so many tries together.
_MOST_MOVES = 12
# The most points on which the share of the ground that zones cover is measured.
_COVER_POINTS = 20_000
# The gap that is kept round held-out occurrences, in blocks.
_GAP_IN_BLOCKS = 1 / 3

# Takes the prospective part of the ground, and the posterior on all of it, and gives targets.
PlaceTargets = Callable[[Layout, Array], Array]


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
    """The ground on which targets are tried, with no constraints.

    `ground` has the whole study area, or one cell in every few. Its cells are `spacing` metres
    apart. Zones have this `radius`.
    """

    ground: Layout
    spacing: float
    radius: float
    seed: int

    @property
    def block_side(self) -> float:
        """In metres. In narrower blocks, an occurrence would be found beside its neighbour."""
        area = len(self.ground.cells) * self.spacing**2
        return max(4 * self.radius, usual_block_side(area))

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

    @answers_cancel
    def cross_validate(
        self,
        occurrences: Array,
        refit: Refit,
        study: StudyGround,
        place: PlaceTargets,
        progress: Progress,
    ) -> Finds | None:
        """Hold out each fold of the blocks, make the model and its targets again, and count.

        None if the occurrences fill too few blocks, or the targets do not fit a fold.
        """
        points = self.ground.region.points
        blocks = blocks_of(occurrences, points.min(axis=0), self.block_side)
        if blocks.max() + 1 < FEWEST_BLOCKS:
            return None
        parts = []
        for is_held_out in progress.each(block_folds(blocks, np.random.default_rng(self.seed))):
            is_training = self.are_apart(occurrences, occurrences[is_held_out])
            if not is_training.any():
                return None
            combined = refit(~is_training)
            posterior = study.means(combined.posterior, self.ground.cells)
            prospective = self._prospective_part(posterior, combined.prior)
            try:
                sites = place(prospective, posterior)
            except InputError:
                return None
            candidates = prospective.region.points
            parts.append(self.count_finds(candidates[sites], occurrences[is_held_out], candidates))
        return pool_finds(parts)

    def share_kept(
        self, targets: Array, posterior: Array, prior: float, place: PlaceTargets
    ) -> float:
        """How much of the posterior some targets' zones hold, over that of unconstrained ones."""
        prospective = self._prospective_part(posterior, prior)
        unconstrained = prospective.region.points[place(prospective, posterior)]
        points = self.ground.region.points
        held = posterior[nearest_distance(points, targets) <= self.radius].sum()
        possible = posterior[nearest_distance(points, unconstrained) <= self.radius].sum()
        return min(float(held / possible), 1.0)

    def _prospective_part(self, posterior: Array, prior: float) -> Layout:
        is_prospective = posterior > np.float32(prior)
        if not is_prospective.any():
            # A model that has learnt nothing has no better ground than any other.
            is_prospective = ~is_prospective
        weighted = replace(self.ground.region, weights=np.maximum(posterior, 1e-30))
        cells = self.ground.cells[is_prospective]
        return replace(self.ground, region=weighted.part(is_prospective), cells=cells)

    def count_finds(self, targets: Array, held_out: Array, prospective: Array) -> Finds:
        """Count what targets find, and what they would if they were moved. All are points."""
        # Every fold makes the same moves, since its targets are much the same as the others'.
        generator = np.random.default_rng(self.seed)
        moved = self._moved_at_random(targets, generator)
        extra_count = self._zones_to_cover_as_much(targets, moved, generator) - len(targets)
        extra_zones = generator.choice(self.ground.region.points, (_CHANCE_DESIGNS, extra_count))
        on_prospective = generator.choice(prospective, (_PROSPECTIVE_DESIGNS, len(targets)))
        return Finds(
            occurrences=len(held_out),
            found=int(self._count_found(targets[None], held_out)[0]),
            by_chance=self._count_found(np.hstack([moved, extra_zones]), held_out),
            prospective=float(self._count_found(on_prospective, held_out).mean()),
        )

    @cached_property
    def _ground_tree(self) -> cKDTree:
        return cKDTree(self.ground.region.points, balanced_tree=False, compact_nodes=False)

    def _moved_at_random(self, targets: Array, generator: np.random.Generator) -> Array:
        """Many copies of the targets, each shifted as a whole, as (copies, targets, 2).

        A bunch of targets finds a whole camp or nothing, so chance must have the same bunches. Each
        shift takes one target to a random cell. What leaves one side of the district comes in at
        the other, and what then lies off the ground is shifted again.
        """
        points = self.ground.region.points
        corner = points.min(axis=0)
        extent = np.ptp(points, axis=0) + self.spacing
        all_destinations = generator.choice(points, (_MOST_MOVES, _CHANCE_DESIGNS))
        # A target that no shift puts on the ground goes to a cell of its own.
        moved = generator.choice(points, (_CHANCE_DESIGNS, len(targets)))
        is_waiting = np.ones(moved.shape[:2], bool)
        for destinations in all_destinations:
            shifts = destinations - targets[is_waiting.argmax(axis=1)]
            shifted = corner + (targets - corner + shifts[:, None]) % extent
            reach = 0.9 * self.spacing
            distances, _ = self._ground_tree.query(shifted[is_waiting], distance_upper_bound=reach)
            has_landed = np.zeros_like(is_waiting)
            has_landed[is_waiting] = np.isfinite(distances)
            moved[has_landed] = shifted[has_landed]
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
