"""Scoring any set of sites (Debba 2006, eq. 2.5, 3.7 and 6.11)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import cast

import numpy as np

from ...design.hot_spots import trial_centres
from ...design.layout import Layout
from ...errors import InputError
from ...fieldwork.evaluation import (
    DesignEvaluation,
    cross_table,
    evaluate,
    score_table,
)
from ...imagery.grid import Grid
from ...io.layouts.ground import Ground
from ...io.layouts.open_ground import centres_in
from ...io.layouts.references import to_crs
from ...io.tables.text import class_name
from ...io.vectors.features import Features
from ...io.vectors.shapes import Shapes, shapes_from_wkb
from ...numerics.arrays import Array
from ...report.fieldwork import evaluation_report, evaluation_verdict
from ...report.grids import hit_verdict
from ..calling import DEFAULT, LayerSource, Progress, Reported, workflow
from ..calling.sources import open_layer, shapes_on
from ..shared.hot_spots import Spotting
from ..shared.scoring import Scoring
from ..shared.sites import Constraints


@dataclass(frozen=True)
class Scores(Reported):
    """`output` has the scores. Given only strata, `mean_distance` is within them. A figure not asked for is None."""

    output: Features
    gaps: Features
    cross_table: Features | None
    mean_distance: float | None
    stratum_distance: float | None
    mean_variance: float | None
    variogram: str | None
    hit_probability: float | None


@workflow
def evaluate_design(
    sites: LayerSource,
    *,
    truth_field: str = "",
    seed: int = DEFAULT,
    scoring: Scoring = DEFAULT,
    spotting: Spotting = DEFAULT,
    constraints: Constraints = DEFAULT,
    progress: Progress = DEFAULT,
) -> Scores:
    """Score sites on `weights`, on `strata` or by a variogram, beside random and grid designs, and find their gaps.

    `truth_field` names what was found at each site, which is tabled against the weights.
    """
    if truth_field and scoring.weights is None:
        raise InputError(
            "What was found (TRUTH_FIELD) is tabled against the weights, so give those too (WEIGHTS)."
        )
    criteria, table = scoring.criteria(sites, constraints, reading := progress.redirected()), None
    if truth_field and criteria.weights is not None:
        table = _cross_table(
            open_layer(sites), truth_field, criteria.weights[1], criteria.weights[0], reading
        )
    results, means = [], dict[str, float]()
    for (kind, (layout, places, yardstick)), span in zip(
        criteria.by_kind.items(), progress.split(len(criteria.by_kind))
    ):
        results.append((layout, places, evaluation := evaluate(yardstick, len(places), seed, span)))
        progress.info(evaluation_verdict(evaluation, len(places)))
        means[kind] = evaluation.comparisons[0].optimised
    chance, hit = None, ""
    if (spot := spotting.spot()) is not None:
        layout, places = results[0][:2]
        region, ground = layout.region, Ground(layout.grid, progress.quiet())
        if criteria.weights is None and criteria.strata is None and not scoring.covariates:
            centres = centres_in(
                cast(Shapes, shapes_on(constraints.study_area, layout.grid, reading)), ground
            )
        else:
            centres = trial_centres(region.points, region.weights, layout.cell_vectors)
        chance = spot.chance(centres, np.vstack([ground.from_map(places), region.existing]))
        progress.info(
            hit := hit_verdict(spot, chance)
            + " The weights say where it may lie." * bool(criteria.weights)
        )
    return Scores(
        partial(evaluation_report, results, table, hit),
        Features.from_table(score_table([evaluation for *_, evaluation in results])),
        _gaps(results),
        None if table is None else Features.from_table(table),
        means.get("distance", means.get("strata")),
        means.get("strata"),
        means.get("variance"),
        criteria.variogram,
        chance,
    )


def _cross_table(
    sites: Features, field: str, grid: Grid, weights: Array, progress: Progress
) -> dict[str, list[object]]:
    rows = [
        (weight, str(class_name(label)))
        for wkb, label in zip(sites.on(grid, progress).geometries, sites.column(field))
        if wkb is not None and label not in (None, "")
        for weight in grid.values_at(weights, shapes_from_wkb(sites.name, [wkb]).points)
        if np.isfinite(weight)
    ]
    if not rows:
        raise InputError(f"No site has both a weight and a value in '{field}'.")
    progress.info(f"{len(rows):,} sites have both a weight and a value in '{field}'.")
    return cross_table(
        np.array([row[0] for row in rows]),
        [row[1] for row in rows],
        max(float(np.nanmax(weights)), 1.0),
    )


def _gaps(results: list[tuple[Layout, Array, DesignEvaluation]]) -> Features:
    """All in the CRS of the first criterion."""
    crs = results[0][0].grid.crs
    places = np.vstack(
        [to_crs(layout.places(found.gaps), layout.grid.crs, crs) for layout, _, found in results]
    )
    rows = [
        (found.name, rank, found.values[cell])
        for *_, found in results
        for rank, cell in enumerate(found.gaps, 1)
    ]
    columns = {
        name: [row[at] for row in rows] for at, name in enumerate(("criterion", "rank", "value"))
    }
    return Features.from_points(places, crs, columns)
