"""How many occurrences a set of targets finds, among those that it was not told of."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...design.annealing import Search
from ...design.coverage import optimise_coverage
from ...design.layout import Layout
from ...errors import InputError
from ...numerics.arrays import Array
from ...progress import Progress
from ...prospectivity.best_ground import best_targets, zone_worth
from ...prospectivity.rates import ModelTrainer
from ...prospectivity.targets import occurrences_found
from ...prospectivity.trials import TargetValidation, ValidationHits
from ...words import counted
from ..pipeline.constraints import SamplingFrame
from .prospects import TargetSettings

_MOST_CELLS = 400_000


def cross_validate_targets(
    frame: SamplingFrame,
    trainer: ModelTrainer,
    values: Array,
    *,
    count: int,
    radius: float,
    settings: TargetSettings,
    progress: Progress,
) -> ValidationHits | None:
    """Place such targets again without some occurrences, and count how many of those they find.

    A large grid is thinned for this, and coverage targets are spread by distance alone. The result
    is None if the trial cannot be made.
    """
    ground = frame.ground
    quiet = progress.redirected().quiet()
    step = int(np.ceil(np.sqrt(values.size / _MOST_CELLS)))
    has_data = np.isfinite(values[::step, ::step])
    weights = np.full(values.shape, np.nan, np.float32)
    weights[::step, ::step][has_data] = 1
    try:
        thinned = frame.lay_out(weights, quiet)
    except InputError:
        return None

    def place(layout: Layout, posterior: Array) -> Array:
        if not settings.takes_best:
            return optimise_coverage(
                layout.region, count, Search("fast", trainer.seed), quiet
            ).sites
        coarse_map = np.full(has_data.shape, np.nan, np.float32)
        coarse_map[has_data] = posterior
        coarse_worth = zone_worth(coarse_map, step * ground.cell_vectors, radius)
        rows, columns = np.divmod(layout.cells, values.shape[1])
        worth = coarse_worth[rows // step, columns // step]
        sites, _ = best_targets(layout.region, worth, count, radius, quiet)
        return sites

    validation = TargetValidation(
        trainer=trainer,
        points=ground.of_cells(trainer.cells),
        ground=thinned,
        avoid_known=settings.avoid_known,
        radius=radius,
        place=place,
    )
    return validation.run(progress)


def count_hits(
    targets: Array, random_targets: Sequence[Array], occurrences: Array, radius: float
) -> tuple[int, str]:
    """How many validation occurrences the zones hold, with a note. All are ground points."""
    hits = occurrences_found(targets, occurrences, radius)
    note = f"The zones hold {hits} of the {counted(len(occurrences), 'validation occurrence')}."
    if random_targets:
        by_chance = [occurrences_found(points, occurrences, radius) for points in random_targets]
        note += f" Random targets on prospective ground hold {np.mean(by_chance):.1f} on average."
    return hits, note
