"""How many occurrences a set of targets finds, among those that it was not told of.

Cross-validation leaves out the constraints. Those are often drawn round the known mines, so with
them a held-out mine would lie on ground that is closed, or on the only good ground that is open.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...design.annealing import Search
from ...design.coverage import optimise_coverage
from ...design.layout import Layout
from ...design.region import no_points
from ...io.layouts.constraints import GridConstraints
from ...io.layouts.occurrences import Occurrences
from ...numerics.arrays import Array
from ...progress import Progress
from ...prospectivity.best_ground import best_targets, zone_worth
from ...prospectivity.trials import PlaceTargets, TargetTrial
from ...report.targets import TargetChecks
from ..pipeline.constraints import SamplingFrame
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
    quiet = progress.redirected().quiet()
    has_value = np.isfinite(prospective.values)
    step = int(np.ceil(np.sqrt(np.count_nonzero(has_value) / _MOST_CELLS)))
    is_tried = has_value & _one_cell_in_each_square(has_value.shape, step)
    weights = np.where(is_tried, np.float32(1), np.float32(np.nan))
    ground = replace(frame, constraints=GridConstraints()).lay_out(weights, quiet)
    trial = TargetTrial(ground, step * frame.ground.cell_size, radius, seed)
    targets = layout.region.points[sites]
    checks = TargetChecks(
        has_model=fitted is not None,
        has_known=prospectivity.known is not None,
        is_calibrated=fitted is None or fitted.assessed.is_calibrated,
        block_side=trial.block_side,
        gap=trial.gap,
    )

    if fitted is not None:
        place = _placing(trial, step, len(sites), settings.takes_best, quiet)
        evidence = fitted.evidence
        in_folds = trial.cross_validate(
            evidence.located.points, fitted.recipe.refit, evidence.study, place, progress
        )
        checks = replace(checks, in_folds=in_folds)
        if in_folds is not None and _is_constrained(layout, frame.constraints):
            posterior = prospective.values.ravel()[ground.cells]
            share_kept = trial.share_kept(targets, posterior, prospective.limit, place)
            checks = replace(checks, share_kept=share_kept)

    if validation is not None:
        known = no_points()
        if prospectivity.known is not None:
            known = frame.ground.from_map(prospectivity.known.points)
            known = known[np.isfinite(known).all(axis=1)]
        candidates = layout.region.points[layout.region.allowed]
        checks = replace(
            checks, validated=trial.count_finds(targets, validation.points, candidates)
        )
        apart = validation.points[trial.are_apart(validation.points, known)]
        if len(apart):
            checks = replace(checks, validated_apart=trial.count_finds(targets, apart, candidates))
    return checks


def _one_cell_in_each_square(shape: tuple[int, ...], step: int) -> Array:
    """A mask of a large grid's trial cells. With every few rows, a dyke could fall between them."""
    if step == 1:
        return np.ones(shape, bool)
    rows, columns = np.ogrid[: shape[0] : step, : shape[1] : step]
    offsets = np.random.default_rng(0).integers(0, step, (2, rows.size, columns.size))
    is_taken = np.zeros((rows.size * step, columns.size * step), bool)
    is_taken[rows + offsets[0], columns + offsets[1]] = True
    return is_taken[: shape[0], : shape[1]]


def _is_constrained(layout: Layout, constraints: GridConstraints) -> bool:
    """Whether anything but the study area may have kept the targets from their places."""
    has_limits = constraints.min_distance > 0 or constraints.budget is not None
    return has_limits or len(layout.existing) > 0 or not layout.region.allowed.all()


def _placing(
    trial: TargetTrial, step: int, count: int, takes_best: bool, progress: Progress
) -> PlaceTargets:
    """How a trial places its targets. For coverage, they are spread by distance alone."""
    grid = trial.ground.grid
    coarse_shape = (len(range(0, grid.rows, step)), len(range(0, grid.columns, step)))

    def coarse_positions(cells: Array) -> tuple[Array, Array]:
        rows, columns = np.divmod(cells, grid.columns)
        return rows // step, columns // step

    def place(layout: Layout, posterior: Array) -> Array:
        if not takes_best:
            search = Search("fast", trial.seed)
            return optimise_coverage(layout.region, count, search, progress).sites
        coarse_map = np.full(coarse_shape, np.nan, np.float32)
        coarse_map[coarse_positions(trial.ground.cells)] = posterior
        coarse_worth = zone_worth(coarse_map, step * layout.cell_vectors, trial.radius)
        worth = coarse_worth[coarse_positions(layout.cells)]
        sites, _ = best_targets(layout.region, worth, count, trial.radius, progress)
        return sites

    return place
