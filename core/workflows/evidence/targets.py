"""From a prospectivity map to ranked targets and their zones (Debba 2006, section 4.3.2)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...design.annealing import Search
from ...design.backups import DesignGoal
from ...design.baselines import Comparison
from ...design.coverage import CoverageGoal, Tradeoff, optimise_coverage
from ...design.layout import Layout
from ...design.nearest import nearest_distance
from ...design.region import no_points
from ...io.layouts.ground import Ground
from ...io.layouts.occurrences import Occurrences, locate_occurrences
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...progress import Progress
from ...prospectivity.best_ground import RankedGoal, best_targets, zone_worth
from ...prospectivity.places import SplitGrid, StudyGround
from ...prospectivity.targets import rank_zones, target_criterion
from ...report.sections import RunRecord
from ...report.targets import RankedTargets, targets_report
from ..calling.runs import Run
from ..pipeline.constraints import SamplingFrame
from ..pipeline.placement import Placement, SitesOnCells
from ..pipeline.results import CommonFields, SiteDesign
from ..pipeline.steps import make_design
from .explanations import explain_targets, log_verdict
from .prospects import (
    ProspectiveGround,
    ProspectivityMap,
    TargetSettings,
    away_from_known,
    prospective_ground,
    uncertainty_on,
)
from .validation import check_targets
from .zones import Zones, size_zones

# λ of eq. 4.15, where spread and certainty count alike.
_EVEN_LAMBDA = 0.5


@dataclass(frozen=True)
class TargetDesign(SiteDesign):
    """The targets from the best. Their `sites` are n × 2 map coordinates.

    `found_share` is the share of occurrences that such targets found in cross-validation, less
    what any constraints cost. `random_share` is that of random ones on prospective ground. Both
    need a model to fit again, and are None for any other map.
    """

    zones: Features
    target_count: int
    zone_radius: float
    hits: int | None
    found_share: float | None
    random_share: float | None
    chance_p: float | None


class TargetFields(CommonFields):
    """The fields of `TargetDesign`, for making it or a result that extends it."""

    backups: Callable[[], Features]
    zones: Features
    target_count: int
    zone_radius: float
    hits: int | None
    found_share: float | None
    random_share: float | None
    chance_p: float | None


def design_targets(
    frame: SamplingFrame,
    prospectivity: ProspectivityMap,
    count: int,
    settings: TargetSettings,
    *,
    search: Search,
    run: Run,
    progress: Progress,
) -> TargetFields:
    """Place `count` targets, or with 0 a number that is chosen for the user."""
    stage = progress.stages(design=20, report=2)
    prospective = prospective_ground(frame, prospectivity)

    def place(layout: Layout, progress: Progress) -> Placement[RankedTargets]:
        layout = away_from_known(
            layout, frame.ground, prospectivity.known, settings.avoid_known, progress
        )
        return _place_targets(
            frame,
            layout,
            prospectivity,
            prospective,
            count=count,
            settings=settings,
            search=search,
            progress=progress,
        )

    def describe(placement: Placement[RankedTargets], record: RunRecord) -> str:
        known = no_points() if prospectivity.known is None else prospectivity.known.points
        assessed = None if prospectivity.fitted is None else prospectivity.fitted.assessed
        return targets_report(placement.details, prospectivity.values, known, assessed, record)

    design = make_design(
        frame, prospective.weights(), place=place, describe=describe, run=run, progress=stage.design
    )

    targets = design.placement.details
    count = len(targets.sites)
    zone_fields = {"site_id": targets.layout.site_numbers(count), **design.placement.columns}
    checks = targets.checks
    random_share = None
    if checks.in_folds is not None:
        random_share = checks.in_folds.prospective / checks.in_folds.occurrences
    return {
        **design.common,
        "backups": design.backups,
        "zones": Features.from_rings(targets.outlines, frame.ground.grid.crs, zone_fields),
        "target_count": count,
        "zone_radius": targets.radius,
        "hits": None if checks.validated is None else checks.validated.found,
        "found_share": checks.found_share,
        "random_share": random_share,
        "chance_p": None if checks.pooled is None else checks.pooled.p_value,
    }


def _place_targets(
    frame: SamplingFrame,
    layout: Layout,
    prospectivity: ProspectivityMap,
    prospective: ProspectiveGround,
    *,
    count: int,
    settings: TargetSettings,
    search: Search,
    progress: Progress,
) -> Placement[RankedTargets]:
    stage = progress.stages(criterion=3, search=8, ranking=1, trial=5)
    ground = frame.ground
    points = layout.region.points

    # Size the zones.
    validation, is_predicted = _held_out(ground, prospectivity, prospective, progress)
    zones = size_zones(
        layout,
        prospective,
        count=count,
        occurrence_count=_occurrence_count(prospectivity),
        is_predicted=is_predicted,
        settings=settings,
    )
    notes = list(zones.notes)

    # Place them. The thesis's criterion is reported for either placement.
    uncertainty = uncertainty_on(layout, prospectivity.uncertainty, progress)
    balance = _EVEN_LAMBDA if settings.lambda_ is None else settings.lambda_
    criterion = target_criterion(
        layout,
        uncertainty,
        zones.count,
        balance,
        settings.literal_sum,
        search.seed,
        stage.criterion,
    )
    annealed = None
    goal: DesignGoal
    if settings.takes_best:
        sites, goal, do_overlap = _best_zones(ground, layout, prospective, zones, stage.search)
        if uncertainty is not None and prospectivity.fitted is None:
            progress.warn(
                "The uncertainty does not move the targets, unless PLACEMENT is 'coverage'."
            )
        if do_overlap:
            notes.append(
                "The prospective ground has no room for all the zones apart, so some overlap."
            )
    else:
        tradeoff = criterion.tradeoff(zones.count)
        annealed = optimise_coverage(layout.region, zones.count, search, stage.search, tradeoff)
        sites = annealed.sites
        goal = CoverageGoal(layout.region, tradeoff)
    sites, columns = _in_order_of_rank(
        ground, layout, prospective, sites, zones.radius, settings.takes_best, stage.ranking
    )

    # Try them on occurrences that they were not placed by.
    checks = check_targets(
        frame,
        prospectivity,
        prospective,
        layout=layout,
        sites=sites,
        validation=validation,
        radius=zones.radius,
        settings=settings,
        seed=search.seed,
        progress=stage.trial,
    )
    if validation is not None:
        distances = nearest_distance(points[sites], validation.points)
        columns["hit"] = (distances <= zones.radius).astype(int)
        columns["hit_dist"] = distances
    if not checks.supports_expected:
        columns["expected"] = np.full(zones.count, np.nan)
    elif prospectivity.fitted is not None:
        # With a buffer the map counts cells near an occurrence, and there are many to each.
        evidence = prospectivity.fitted.evidence
        columns["expected"] = columns["expected"] * len(evidence.places) / len(evidence.training)
    columns.update(explain_targets(ground, prospectivity, layout.cells[sites], zones.radius))

    objective = criterion.value(sites)
    annealing = None
    if annealed is not None:
        random_scores, grid_scores = criterion.baselines
        annealing = (annealed, Comparison(objective, random_scores, grid_scores))
    ranked = RankedTargets(
        layout=layout,
        annealing=annealing,
        sites=sites,
        outlines=[ground.circle(place, zones.radius) for place in layout.places(sites)],
        radius=zones.radius,
        columns=columns,
        checks=checks,
        notes=notes,
    )
    log_verdict(ranked, progress)
    return Placement(
        layout=layout,
        sites=SitesOnCells(sites, goal, settings.backup_distance),
        columns=columns,
        objective=objective,
        details=ranked,
    )


def _held_out(
    ground: Ground,
    prospectivity: ProspectivityMap,
    prospective: ProspectiveGround,
    progress: Progress,
) -> tuple[Occurrences | None, Array | None]:
    """Any validation occurrences, and whether each held-out one is on prospective ground."""
    if prospectivity.validation is not None:
        has_data = np.isfinite(prospective.values)
        study = StudyGround(SplitGrid(ground.grid), has_data.ravel())
        # A model has told of these occurrences already.
        if prospectivity.fitted is not None:
            progress = progress.quiet()
        validation = locate_occurrences(prospectivity.validation, ground, study, progress)
        return validation, prospective.values.ravel()[validation.cells] > prospective.limit
    fitted = prospectivity.fitted
    if fitted is not None and fitted.assessed.prediction is not None:
        return None, fitted.assessed.prediction.is_predicted
    return None, None


def _occurrence_count(prospectivity: ProspectivityMap) -> int:
    """How many the map was made from. Those held back must not shape the design that they test."""
    if prospectivity.fitted is not None:
        return len(prospectivity.fitted.evidence.places)
    if prospectivity.known is not None:
        return len(prospectivity.known.points)
    return 0


def _best_zones(
    ground: Ground,
    layout: Layout,
    prospective: ProspectiveGround,
    zones: Zones,
    progress: Progress,
) -> tuple[Array, DesignGoal, bool]:
    """The sites whose zones hold the most, the goal of their backups, and whether any overlap."""
    worth = zone_worth(np.maximum(prospective.above_zero(), 0), ground.cell_vectors, zones.radius)
    worth = worth.ravel()[layout.cells]
    sites, spaced = best_targets(layout.region, worth, zones.count, zones.radius, progress)
    # A backup goes by its zone's worth. Distance counts just enough to settle a tie.
    tradeoff = Tradeoff(factor=1e-9 / zones.radius, cell_costs=-worth / worth.max())
    return sites, RankedGoal(layout.region, tradeoff), spaced.min_distance < 2 * zones.radius


def _in_order_of_rank(
    ground: Ground,
    layout: Layout,
    prospective: ProspectiveGround,
    sites: Array,
    radius: float,
    takes_best: bool,
    progress: Progress,
) -> tuple[Array, dict[str, Any]]:
    """The sites from the best, and their fields."""
    values = prospective.values.ravel()
    cells = layout.cells[sites]
    zone_values = (values[ground.cells_within(cell, radius)] for cell in progress.each(list(cells)))
    ranking = rank_zones(zone_values, prospective.limit, takes_best)
    # By rank, and among equals by the mean of the zone.
    order = np.lexsort((-ranking.mean_values, ranking.ranks))
    columns = {
        "rank": ranking.ranks[order],
        "value": values[cells[order]],
        "zone_cells": ranking.prospective_cells[order],
        "zone_mean": ranking.mean_values[order],
        "expected": ranking.totals[order],
    }
    return sites[order], columns
