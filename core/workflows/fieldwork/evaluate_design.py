"""Scoring any set of sites (Debba 2006, eq. 2.5, 3.7 and 6.11)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...design.hot_spots import HotSpot, trial_centres
from ...design.layout import Layout
from ...errors import InputError
from ...fieldwork.evaluation import DesignEvaluation, cross_table, evaluate, score_table
from ...imagery.grid import Grid
from ...io.layouts.ground import Ground
from ...io.layouts.open_ground import centres_in
from ...io.layouts.references import to_crs
from ...io.tables.text import class_name
from ...io.vectors.features import Features
from ...io.vectors.shapes import shapes_from_wkb
from ...numerics.arrays import Array
from ...options.tools.evaluate_design import EVALUATE_DESIGN
from ...progress import Progress
from ...report.fieldwork import evaluation_report, evaluation_verdict
from ...report.grids import hit_verdict
from ...words import counted
from ..calling.results import Reported
from ..calling.runs import Run
from ..calling.workflow import group, workflow
from ..pipeline.constraints import ConstraintLayers
from ..scoring.criteria import LaidOutCriterion, ScoringSettings, design_criteria
from ..scoring.hot_spots import HotSpotSettings, make_hot_spot


@dataclass(frozen=True)
class DesignScores(Reported):
    """The scores by each criterion, and the gaps. Whatever was not asked for is None."""

    output: Features
    gaps: Features
    cross_table: Features | None
    mean_distance: float | None
    stratum_distance: float | None
    mean_variance: float | None
    variogram: str | None
    hit_probability: float | None


@workflow(EVALUATE_DESIGN, returns=DesignScores)
def evaluate_design(
    sites: Features,
    *,
    truth_field: str,
    seed: int,
    scoring: ScoringSettings = group(ScoringSettings),
    hot_spot: HotSpotSettings = group(HotSpotSettings),
    constraints: ConstraintLayers = group(ConstraintLayers),
    progress: Progress,
    run: Run,
) -> DesignScores:
    """Score any sites beside random and grid designs of as many, and find their largest gaps.

    They are scored by distance on `weights` or a `study_area`, by distance within `strata`, and by
    the kriging variance if there is a `variogram` or `samples` to fit one to. The `truth_field`
    names what was found at each site, which is tabled against the weights.

    References
    ----------
    Debba (2006), equations 2.5, 3.7 and 6.11.

    Examples
    --------
    In the folder that ``example_data().write(folder)`` fills:

    >>> scores = evaluate_design("tailings_assays.gpkg", study_area="tailings_east.gpkg")
    >>> scores.output.columns["statistic"]
    ['mean', '90th percentile', 'maximum']
    >>> round(scores.mean_distance)
    18
    """
    if truth_field and scoring.weights is None:
        raise InputError(
            "What was found (TRUTH_FIELD) is tabled against the weights, so give those too "
            "(WEIGHTS)."
        )
    reading = progress.redirected()
    criteria = design_criteria(sites, scoring, constraints, reading)

    table = None
    if truth_field and criteria.weights is not None:
        weights, grid = criteria.weights
        table = _truth_against_weights(sites, truth_field, weights, grid, reading)

    results = []
    means = {}
    spans = progress.split(len(criteria.by_kind))
    for (kind, laid_out), span in zip(criteria.by_kind.items(), spans):
        count = len(laid_out.places)
        evaluation = evaluate(laid_out.criterion, count, seed, span)
        progress.info(evaluation_verdict(evaluation, count))
        results.append((laid_out.layout, laid_out.places, evaluation))
        means[kind] = evaluation.comparisons[0].optimised

    spot = make_hot_spot(hot_spot)
    hit_probability = None
    verdict = ""
    if spot is not None:
        distances = criteria.by_kind.get("distance") or criteria.by_kind["strata"]
        hit_probability = _hit_probability(
            spot, distances, scoring, constraints.study_area, reading
        )
        verdict = hit_verdict(spot, hit_probability)
        if criteria.weights is not None:
            verdict += " The weights say where it may lie."
        progress.info(verdict)

    evaluations = [evaluation for _, _, evaluation in results]
    return DesignScores(
        run=run,
        page=partial(evaluation_report, results, table, verdict),
        output=Features.from_table(score_table(evaluations)),
        gaps=_gaps(results),
        cross_table=None if table is None else Features.from_table(table),
        mean_distance=means.get("distance", means.get("strata")),
        stratum_distance=means.get("strata"),
        mean_variance=means.get("variance"),
        variogram=criteria.variogram,
        hit_probability=hit_probability,
    )


def _truth_against_weights(
    sites: Features, field: str, weights: Array, grid: Grid, progress: Progress
) -> dict[str, list[object]]:
    """Count the sites by what was found there and by their weight."""
    site_weights = []
    classes = []
    for geometry, label in zip(sites.on(grid, progress).geometries, sites.column(field)):
        if geometry is None or label in (None, ""):
            continue
        # A feature may have several points.
        points = shapes_from_wkb(sites.name, [geometry]).points
        for weight in grid.values_at(weights, points):
            if np.isfinite(weight):
                site_weights.append(weight)
                classes.append(str(class_name(label)))
    if not classes:
        raise InputError(f"No site has both a weight and a value in '{field}'.")
    sites_have = counted(len(classes), "site has", "sites have")
    progress.info(f"{sites_have} both a weight and a value in '{field}'.")
    greatest = max(float(np.nanmax(weights)), 1.0)
    return cross_table(np.array(site_weights), classes, greatest)


def _hit_probability(
    spot: HotSpot,
    distances: LaidOutCriterion,
    scoring: ScoringSettings,
    study_area: Features | None,
    progress: Progress,
) -> float:
    """The chance that a site, new or existing, hits a hot spot on the ground of `distances`."""
    layout = distances.layout
    region = layout.region
    ground = Ground(layout.grid, progress.quiet())
    has_own_cells = scoring.weights is not None or scoring.strata is not None or scoring.covariates
    if has_own_cells or study_area is None:
        centres = trial_centres(region.points, region.weights, layout.cell_vectors)
    else:
        centres = centres_in(study_area.on(layout.grid, progress).shapes(), ground)
    points = np.vstack([ground.from_map(distances.places), region.existing])
    return spot.chance(centres, points)


def _gaps(results: list[tuple[Layout, Array, DesignEvaluation]]) -> Features:
    """The worst cells by each criterion, all in the CRS of the first."""
    first_layout, _, _ = results[0]
    crs = first_layout.grid.crs
    places = []
    columns: dict[str, list[object]] = {"criterion": [], "rank": [], "value": []}
    for layout, _, evaluation in results:
        places.append(to_crs(layout.places(evaluation.gaps), layout.grid.crs, crs))
        for rank, cell in enumerate(evaluation.gaps, 1):
            columns["criterion"].append(evaluation.name)
            columns["rank"].append(rank)
            columns["value"].append(evaluation.values[cell])
    return Features.from_points(np.vstack(places), crs, columns)
