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

# The sets of random zones that the targets are compared with: anywhere, and on prospective ground.
_CHANCE_DESIGNS = 499
_PROSPECTIVE_DESIGNS = 40
# The most points on which the share of the ground that zones cover is measured.
_COVER_POINTS = 20_000


@dataclass(frozen=True)
class Finds:
    """How many held-out `occurrences` lie in the zones of targets, and in random zones.

    `found` counts those in the targets' zones, and `blocks` the blocks of ground that they lie in.
    `by_chance` and `blocks_by_chance` are the same for each of many sets of random zones, over as
    much ground. `prospective` is the mean count for as many random zones on prospective ground.
    """

    occurrences: int
    found: int
    blocks: int
    by_chance: Array
    blocks_by_chance: Array
    prospective: float

    @property
    def p_value(self) -> float:
        """How often random zones do as well.

        One lucky zone on a camp finds many occurrences, so the blocks must be as unusual as they.
        """
        as_many = np.count_nonzero(self.by_chance >= self.found)
        as_many_blocks = np.count_nonzero(self.blocks_by_chance >= self.blocks)
        return (max(as_many, as_many_blocks) + 1) / (len(self.by_chance) + 1)

    @property
    def beats_chance(self) -> bool:
        """At the 5% level."""
        return self.p_value < 0.05


def pool_finds(parts: Sequence[Finds]) -> Finds:
    """The finds of several trials, on different occurrences, as one."""
    return Finds(
        occurrences=sum(part.occurrences for part in parts),
        found=sum(part.found for part in parts),
        blocks=sum(part.blocks for part in parts),
        by_chance=np.sum([part.by_chance for part in parts], axis=0),
        blocks_by_chance=np.sum([part.blocks_by_chance for part in parts], axis=0),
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

    def blocks(self, occurrences: Array) -> Array:
        """The block of each of some points."""
        return blocks_of(occurrences, self.ground.region.points.min(axis=0), self.block_side)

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
        blocks = self.blocks(occurrences)
        if blocks.max() + 1 < FEWEST_BLOCKS:
            return None
        generator = np.random.default_rng(self.seed)
        region = self.ground.region
        parts = []
        for is_held_out in progress.each(block_folds(blocks, generator)):
            combined = refit(is_held_out)
            posterior = study.means(combined.posterior, self.ground.cells)
            is_open = self.open_cells(occurrences[~is_held_out])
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
                generator=generator,
            )
            parts.append(finds)
        return pool_finds(parts)

    def count_finds(
        self,
        *,
        targets: Array,
        held_out: Array,
        anywhere: Array,
        prospective: Array,
        generator: np.random.Generator,
    ) -> Finds:
        """Count what targets find, and random zones that are centred on some other points."""
        blocks = self.blocks(held_out)
        is_in_block = blocks[:, None] == np.arange(blocks.max() + 1)
        is_found = self._are_found(targets[None], held_out)
        count = self._zones_to_cover_as_much(targets, anywhere, generator)
        random_zones = generator.choice(anywhere, (_CHANCE_DESIGNS, count))
        found_by_chance = self._are_found(random_zones, held_out)
        random_zones = generator.choice(prospective, (_PROSPECTIVE_DESIGNS, len(targets)))
        return Finds(
            occurrences=len(held_out),
            found=int(is_found.sum()),
            blocks=int((is_found @ is_in_block).sum()),
            by_chance=found_by_chance.sum(axis=1),
            blocks_by_chance=(found_by_chance @ is_in_block).sum(axis=1),
            prospective=float(self._are_found(random_zones, held_out).sum(axis=1).mean()),
        )

    def _are_found(self, designs: Array, occurrences: Array) -> Array:
        """Whether each occurrence lies in a zone of each design, as (designs, occurrences)."""
        design_count, zone_count, _ = designs.shape
        centres = cKDTree(designs.reshape(-1, 2), balanced_tree=False)
        is_found = np.zeros((design_count, len(occurrences)), bool)
        for occurrence, point in enumerate(occurrences):
            zones = np.array(centres.query_ball_point(point, self.radius), int)
            is_found[zones // zone_count, occurrence] = True
        return is_found

    def _zones_to_cover_as_much(
        self, targets: Array, anywhere: Array, generator: np.random.Generator
    ) -> int:
        """How many random zones cover as much ground as the targets' do.

        They overlap and spill over the edge, so as many would cover less and be easy to beat.
        """
        points = self.ground.region.points
        points = generator.choice(points, min(len(points), _COVER_POINTS), replace=False)
        covered = np.mean(nearest_distance(points, targets) <= self.radius)
        if covered < 0.05:
            return len(targets)
        random_zones = generator.choice(anywhere, (10, len(targets)))
        shares = [np.mean(nearest_distance(points, zones) <= self.radius) for zones in random_zones]
        # Each further random zone covers the same share of what is left.
        left_by_targets = max(1 - float(covered), 1e-3)
        left_by_chance = np.clip(1 - np.mean(shares), 1e-3, 1 - 1e-3)
        times = np.clip(np.log(left_by_targets) / np.log(left_by_chance), 1, 5)
        return round(float(len(targets) * times))
