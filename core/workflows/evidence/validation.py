"""How many occurrences a set of targets finds, among those that it was not told of."""

from __future__ import annotations

import numpy as np

from ...design.annealing import Search
from ...design.coverage import optimise_coverage
from ...design.layout import Layout
from ...design.region import no_points
from ...errors import InputError
from ...io.layouts.occurrences import Occurrences
from ...numerics.arrays import Array
from ...progress import Progress
from ...prospectivity.best_ground import best_targets, zone_worth
from ...prospectivity.trials import Finds, TargetTrial
from ...report.targets import TargetChecks
from ..pipeline.constraints import SamplingFrame
from .models import Prospectivity
from .prospects import ProspectiveGround, ProspectivityMap, TargetSettings

_MOST_CELLS = 400_000


def check_targets(
    frame: SamplingFrame,
    prospectivity: ProspectivityMap,
    prospective: ProspectiveGround,
    *,
    layout: Layout,
    sites: Array,
    validation: Occurrences | None,
    radius: float,
    settings: TargetSettings,
    seed: int,
    progress: Progress,
) -> TargetChecks:
    """Try the targets on any validation occurrences, and such targets in folds of the others."""
    fitted = prospectivity.fitted
    if fitted is None and validation is None:
        return TargetChecks()
    thinned = _thinned_ground(frame, prospective.values, progress)
    # A narrow study area may hold none of the thinned cells.
    trial = TargetTrial(
        ground=thinned or layout, radius=radius, avoid_known=settings.avoid_known, seed=seed
    )
    in_folds = None
    if fitted is not None and thinned is not None:
        in_folds = _cross_validate(trial, fitted, len(sites), settings.takes_best, progress)
    validated = None
    validated_apart = None
    if validation is not None:
        known = no_points()
        if prospectivity.known is not None:
            known = frame.ground.from_map(prospectivity.known.points)
            known = known[np.isfinite(known).all(axis=1)]
        validated = _validate(trial, layout, sites, known, validation.points)
        apart = validation.points[trial.are_apart(validation.points, known)]
        if len(apart):
            validated_apart = _validate(trial, layout, sites, known, apart)
    return TargetChecks(
        has_model=fitted is not None,
        has_known=prospectivity.known is not None,
        is_calibrated=fitted is None or fitted.assessed.is_calibrated,
        in_folds=in_folds,
        block_side=trial.block_side,
        gap=trial.gap,
        validated=validated,
        validated_apart=validated_apart,
    )


def _thinning(grid_size: int) -> int:
    """Of a large grid, a trial takes one row and one column in so many."""
    return int(np.ceil(np.sqrt(grid_size / _MOST_CELLS)))


def _thinned_ground(frame: SamplingFrame, values: Array, progress: Progress) -> Layout | None:
    """All the ground where a map has values, or every few cells of it. None if none is open."""
    step = _thinning(values.size)
    weights = np.full(values.shape, np.nan, np.float32)
    weights[::step, ::step][np.isfinite(values[::step, ::step])] = 1
    try:
        return frame.lay_out(weights, progress.redirected().quiet())
    except InputError:
        return None


def _cross_validate(
    trial: TargetTrial, fitted: Prospectivity, count: int, takes_best: bool, progress: Progress
) -> Finds | None:
    """Make the model and its targets again without some occurrences, and count the finds.

    Coverage targets are spread by distance alone. None if the trial cannot be made.
    """
    grid = trial.ground.grid
    quiet = progress.redirected().quiet()
    step = _thinning(grid.size)
    coarse_shape = (len(range(0, grid.rows, step)), len(range(0, grid.columns, step)))

    def coarse_positions(cells: Array) -> tuple[Array, Array]:
        rows, columns = np.divmod(cells, grid.columns)
        return rows // step, columns // step

    def place(layout: Layout, posterior: Array) -> Array:
        if not takes_best:
            return optimise_coverage(layout.region, count, Search("fast", trial.seed), quiet).sites
        coarse_map = np.full(coarse_shape, np.nan, np.float32)
        coarse_map[coarse_positions(trial.ground.cells)] = posterior
        coarse_worth = zone_worth(coarse_map, step * layout.cell_vectors, trial.radius)
        worth = coarse_worth[coarse_positions(layout.cells)]
        sites, _ = best_targets(layout.region, worth, count, trial.radius, quiet)
        return sites

    evidence = fitted.evidence
    return trial.cross_validate(
        evidence.located.points, fitted.recipe.refit, evidence.study, place, progress
    )


def _validate(
    trial: TargetTrial, layout: Layout, sites: Array, known: Array, validation: Array
) -> Finds:
    """What the targets find of the `validation` occurrences. These and the `known` are points."""
    region = layout.region
    anywhere = trial.ground.region.points[trial.open_cells(known)]
    prospective = region.points[region.allowed]
    return trial.count_finds(
        targets=region.points[sites],
        held_out=validation,
        anywhere=anywhere if len(anywhere) else prospective,
        prospective=prospective,
    )
