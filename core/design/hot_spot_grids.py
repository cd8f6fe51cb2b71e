"""The widest grid that hits a hot spot (Gilbert 1987, chapter 10)."""

from __future__ import annotations

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from ..progress import Progress
from .grids import GridGround, LaidGrid
from .hot_spots import HotSpot
from .region import Region


def grid_for_hot_spot(
    ground: GridGround,
    region: Region,
    centres: Array,
    spot: HotSpot,
    confidence: float,
    generator: np.random.Generator,
    progress: Progress,
) -> LaidGrid:
    """For a hot spot at any of the `centres`, or failing that, at any of those on open ground."""
    stage = progress.stages(whole_area=1, open_ground=1)
    shift = generator.random(2)
    widest = ground.endless_spacing(spot, confidence)
    progress.info(f"A grid with no edges would need a spacing of {widest:.4g} m.")
    diagonal = float(np.linalg.norm(np.ptp(ground.corners, axis=0)))
    widest = min(widest, diagonal)

    def widest_that_hits(tried_centres: Array, span: Progress) -> LaidGrid | None:
        def is_enough(points: Array) -> bool:
            return spot.chance(tried_centres, np.vstack([points, region.existing])) >= confidence

        return ground.by_chance(widest, region.min_distance, is_enough, shift, span)

    grid = widest_that_hits(centres, stage.whole_area)
    if grid is not None:
        return grid
    grid = widest_that_hits(centres[ground.is_open(centres)], stage.open_ground)
    if grid is None:
        raise InputError(
            f"No grid near the {widest:.3g} m that this hot spot calls for hits it with a chance "
            f"of {confidence:.0%}: the open ground is too narrow, or the least spacing too wide. "
            "Give a SPACING, to see the chance that it has."
        )
    progress.warn(
        f"The chance of {confidence:.0%} is met only for a hot spot on open ground. Too much is "
        "closed to meet it for the whole study area."
    )
    return grid
