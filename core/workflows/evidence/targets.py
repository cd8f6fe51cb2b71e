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
from ...errors import InputError
from ...io.layouts.evidence import Occurrences, locate_occurrences
from ...io.layouts.ground import Ground
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...progress import Progress
from ...prospectivity.best_ground import RankedGoal, best_targets, zone_worth
from ...prospectivity.sizing import (
    BinomialRule,
    automatic_count,
    automatic_radius,
    rule_from_validation,
)
from ...prospectivity.targets import rank_zones, target_criterion
from ...prospectivity.trials import ValidationHits
from ...report.prospectivity import RankedTargets, targets_report, validation_verdict
from ...report.sections import RunRecord
from ..calling.runs import Run
from ..pipeline.constraints import SamplingFrame
from ..pipeline.placement import Placement, SitesOnCells
from ..pipeline.results import CommonFields, SiteDesign
from ..pipeline.steps import make_design
from .prospects import (
    ProspectiveGround,
    ProspectivityMap,
    TargetSettings,
    away_from_known,
    prospective_ground,
    uncertainty_on,
)
from .validation import count_hits, cross_validate_targets

# λ of eq. 4.15, where spread and certainty count alike.
_EVEN_LAMBDA = 0.5


@dataclass(frozen=True)
class TargetDesign(SiteDesign):
    """The targets from the best. Their `sites` are n × 2 map coordinates.

    `found_share` is the share of occurrences that such targets found in cross-validation, and
    `random_share` that which random ones on prospective ground did. Both need a model to fit again,
    and are None for any other map.
    """

    zones: Features
    target_count: int
    zone_radius: float
    hits: int | None
    found_share: float | None
    random_share: float | None


class TargetFields(CommonFields):
    """The fields of `TargetDesign`, for making it or a result that extends it."""

    backups: Callable[[], Features]
    zones: Features
    target_count: int
    zone_radius: float
    hits: int | None
    found_share: float | None
    random_share: float | None


@dataclass(frozen=True)
class _Zones:
    """How many zones there are, their radius in metres, and notes on how those came about."""

    count: int
    radius: float
    notes: list[str]


@dataclass(frozen=True)
class _Targets:
    """The targets as the report shows them, and how they fared on other occurrences."""

    ranked: RankedTargets
    zones: _Zones
    hits: int | None
    cross_validation: ValidationHits | None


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
    """Place `count` targets, or with 0 as many as the binomial rule asks for."""
    stage = progress.stages(design=20, report=2)
    prospective = prospective_ground(frame, prospectivity)

    def place(layout: Layout, progress: Progress) -> Placement[_Targets]:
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

    def describe(placement: Placement[_Targets], record: RunRecord) -> str:
        known = no_points() if prospectivity.known is None else prospectivity.known.points
        return targets_report(
            placement.details.ranked, prospectivity.values, known, prospectivity.assessed, record
        )

    design = make_design(
        frame, prospective.weights(), place=place, describe=describe, run=run, progress=stage.design
    )

    targets = design.placement.details
    zone_fields = {"site_id": np.arange(1, targets.zones.count + 1), **design.placement.columns}
    cross_validation = targets.cross_validation
    return {
        **design.common,
        "backups": design.backups,
        "zones": Features.from_rings(targets.ranked.outlines, frame.ground.grid.crs, zone_fields),
        "target_count": targets.zones.count,
        "zone_radius": targets.zones.radius,
        "hits": targets.hits,
        "found_share": None
        if cross_validation is None
        else cross_validation.targets / cross_validation.occurrences,
        "random_share": None
        if cross_validation is None
        else cross_validation.prospective / cross_validation.occurrences,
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
) -> Placement[_Targets]:
    stage = progress.stages(criterion=3, search=8, ranking=1, trial=5)
    ground = frame.ground
    points = layout.region.points

    # Size the zones.
    validation, is_predicted = _held_out(ground, prospectivity, prospective, progress)
    zones = _size_zones(layout, prospective, is_predicted, count, settings)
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
        if uncertainty is not None and prospectivity.assessed is None:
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
    cross_validation = None
    if prospectivity.trainer is not None:
        cross_validation = cross_validate_targets(
            frame,
            prospectivity.trainer,
            prospective.values,
            count=zones.count,
            radius=zones.radius,
            settings=settings,
            progress=stage.trial,
        )
        notes.insert(0, validation_verdict(cross_validation, zones.count))
    if cross_validation is not None and cross_validation.targets <= cross_validation.anywhere:
        progress.warn(
            "In cross-validation, such targets found no more occurrences than random ones anywhere."
        )
    hits = None
    if validation is not None:
        distances = nearest_distance(points[sites], validation.points)
        columns["hit"] = (distances <= zones.radius).astype(int)
        columns["hit_dist"] = distances
        random_targets = [points[random_sites] for random_sites in criterion.random_designs]
        hits, note = count_hits(points[sites], random_targets, validation.points, zones.radius)
        notes.append(note)
    for note in notes:
        progress.info(note)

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
        columns=columns,
        notes=notes,
    )
    return Placement(
        layout=layout,
        sites=SitesOnCells(sites, goal, settings.backup_distance),
        columns=columns,
        objective=objective,
        details=_Targets(ranked, zones, hits, cross_validation),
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
        validation = locate_occurrences(prospectivity.validation, ground, has_data, 0.0, progress)
        return validation, prospective.values.ravel()[validation.cells] > prospective.limit
    assessed = prospectivity.assessed
    if assessed is not None and assessed.prediction is not None:
        return None, assessed.prediction.is_predicted
    return None, None


def _size_zones(
    layout: Layout,
    prospective: ProspectiveGround,
    is_predicted: Array | None,
    count: int,
    settings: TargetSettings,
) -> _Zones:
    rule = BinomialRule(settings.discoveries, settings.hit_rate, settings.confidence)
    if is_predicted is not None:
        rule = rule_from_validation(rule, is_predicted)
    notes = []
    if count == 0:
        if rule.discoveries is None or rule.hit_rate is None:
            raise InputError(
                "The binomial rule needs held-out occurrences, or DISCOVERIES and HIT_RATE. Or "
                "give N_SAMPLES."
            )
        count, note = automatic_count(rule.discoveries, rule.hit_rate, rule.confidence)
        notes.append(note)
    radius = settings.radius
    if radius is None:
        radius, note = automatic_radius(
            layout,
            count,
            rule,
            is_probability=prospective.is_probability,
            takes_best=settings.takes_best,
        )
        notes.append(note)
    elif radius <= 0:
        raise InputError("The zone radius must be above zero, or blank.")
    return _Zones(count, radius, notes)


def _best_zones(
    ground: Ground,
    layout: Layout,
    prospective: ProspectiveGround,
    zones: _Zones,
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
