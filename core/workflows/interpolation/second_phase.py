"""A kriging design whose new sites go where the first samples leave a threshold most in doubt."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...design.layout import Layout
from ...design.nearest import nearest_distance
from ...errors import KeywordError, about
from ...geostatistics.exceedance import chance_of_error, chance_over, for_block_means
from ...geostatistics.kriging import KrigingEstimates, krige
from ...geostatistics.maps import threshold_level, warn_of_skew
from ...geostatistics.system import Observations
from ...io.layouts.covariates import with_covariates
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...progress import Progress
from ...report.kriging_designs import SecondPhase
from ..measurements.samples import Measurements, has_secondary, names_a_variable, read_one_variable
from ..measurements.thresholds import check_threshold, warn_of_high_limits
from ..pipeline.constraints import ConstraintLayers
from .design_problems import KrigingFrame, PosedProblem, SpatialModelSettings

# Metres. The samples may be given again as existing sites, a little shifted by another CRS.
_SAME_SITE = 0.1


@dataclass(frozen=True)
class FirstPhase:
    """The first samples' kriging of the cells, and the `threshold` as a `level` on its scale."""

    estimates: KrigingEstimates
    threshold: float
    level: float


def with_first_samples(
    model: SpatialModelSettings, constraints: ConstraintLayers, progress: Progress
) -> ConstraintLayers:
    """The constraints, with the samples that have a value among the existing sites."""
    table = _first_samples(model, progress)
    crs = table.layer.crs
    places = table.places(crs, progress)[np.isfinite(table.values[0])]
    places = places[np.isfinite(places[:, 0])]
    if constraints.existing is not None:
        others = constraints.existing.in_crs(crs, progress).shapes().points
        ground = table.own_ground(progress)
        gaps = nearest_distance(ground.from_map(others), ground.from_map(places))
        places = np.vstack([places, others[gaps > _SAME_SITE]])
        places = places[np.isfinite(places[:, 0])]
    existing = Features.from_points(np.unique(places, axis=0), crs)
    return replace(constraints, existing=replace(existing, name=table.layer.name))


def krige_first_phase(
    framed: KrigingFrame,
    posed: PosedProblem,
    model: SpatialModelSettings,
    threshold: float,
    progress: Progress,
) -> FirstPhase:
    """Predict the design's cells from the first samples alone."""
    ground = framed.area.ground
    problem = posed.problem
    is_log = model.assays.log
    # These samples have been read once, with all their messages.
    quiet = progress.quiet()
    measurements = _first_samples(model, quiet)
    [variable] = measurements.results.variables
    check_threshold(variable, threshold, progress)
    warn_of_high_limits(variable, threshold, progress)
    samples = measurements.on_ground(ground, quiet)
    samples = with_covariates(samples, framed.covariates, ground.grid.crs, quiet)
    values = samples.values[0]
    with about("threshold"):
        level = threshold_level(threshold, values, is_log, progress)
    warn_of_skew(values, is_log, progress)

    observations = Observations(
        samples.points, values, posed.drift.terms(samples.points, samples.covariates)
    )
    estimates = krige(
        observations,
        problem.model,
        problem.region.points,
        problem.target_terms,
        None,
        problem.offsets,
        progress,
    )
    if is_log:
        estimates = for_block_means(estimates, problem.model, problem.offsets)
    return FirstPhase(estimates, threshold, level)


def with_misclassification_weights(
    posed: PosedProblem, first: FirstPhase, progress: Progress
) -> PosedProblem:
    """Each cell weighs the chance that the first samples put it on the threshold's wrong side."""
    chances = chance_of_error(first.estimates, first.level)
    if chances.mean() < 1e-3:
        progress.warn(
            "The first samples leave almost no doubt about this threshold, so a second phase adds "
            "little."
        )
    # A region's weights must be positive, and ground that is beyond doubt may still take a site.
    least_weight = 1e-4 * chances.max() + 1e-12
    region = replace(posed.problem.region, weights=np.maximum(chances, least_weight))
    return replace(
        posed,
        layout=replace(posed.layout, region=region),
        problem=replace(posed.problem, region=region),
    )


def second_phase_outcome(first: FirstPhase, layout: Layout, later_variances: Array) -> SecondPhase:
    """The share of the ground likely misclassified now, and with the variances to come."""
    before = chance_of_error(first.estimates, first.level)
    after = chance_of_error(first.estimates, first.level, later_variances)
    return SecondPhase(
        threshold=first.threshold,
        chances=layout.to_grid(chance_over(first.estimates, first.level)),
        before=float(before.mean()),
        after=float(after.mean()),
    )


def _first_samples(model: SpatialModelSettings, progress: Progress) -> Measurements:
    if model.samples is None or not names_a_variable(model.field, model.assays):
        raise KeywordError(
            "threshold",
            "A second phase needs the first samples and their field (SAMPLES and FIELD).",
        )
    if has_secondary(model.companions, model.assays):
        raise KeywordError(
            "threshold", "It cannot go with secondary variables. Give those as covariates."
        )
    return read_one_variable(model.samples, model.field, model.assays, progress)
