"""From a prospectivity map to ranked targets and their zones."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...design.annealing import Search
from ...design.baselines import Comparison
from ...design.coverage import CoverageGoal, Tradeoff, optimise_coverage
from ...design.layout import Layout
from ...design.nearest import nearest_distance
from ...design.region import no_points
from ...errors import InputError
from ...io.layouts.evidence import locate_occurrences
from ...io.layouts.ground import Ground
from ...io.vectors.features import Features
from ...io.vectors.shapes import Shapes
from ...numerics.arrays import Array
from ...options.table import default
from ...prospectivity.best_ground import RankedGoal, best_targets, zone_worth
from ...prospectivity.rates import ModelTrainer
from ...prospectivity.targets import (
    occurrences_found,
    rank_zones,
    target_count,
    target_criterion,
    zone_radius,
)
from ...prospectivity.trials import TargetValidation, ValidationHits
from ...report.prospectivity import AssessedModel, RankedTargets, finds_verdict, targets_report
from ..calling import DEFAULT, Progress, RunRecord
from .sites import Placement, SiteDesign, Terrain

_TRIAL_CELLS = 400_000


@dataclass(frozen=True)
class TargetDesign(SiteDesign):
    """Targets from the best. `hits` counts the validation occurrences within the `zones`.

    `found_share` is the share of occurrences that such targets found in cross-validation, and `random_share` that which
    random ones on prospective ground did.
    """

    zones: Features
    target_count: int
    zone_radius: float
    hits: int | None
    found_share: float | None
    random_share: float | None


@dataclass(frozen=True)
class Prospects:
    """A map whose cells over the `threshold`, or else over the mean, are prospective, and what else is known."""

    values: Array
    threshold: float | None
    uncertainty: Array | None
    known: Shapes | None
    validation: Shapes | None
    assessment: AssessedModel | None = None
    trainer: ModelTrainer | None = None


@dataclass(frozen=True)
class Targeting:
    """How large the zones are, where they may go, and the binomial rule for their number."""

    placement: str = DEFAULT
    radius: float | None = None
    avoid_known: float = DEFAULT
    lambda_: float = DEFAULT
    literal_sum: bool = DEFAULT
    discoveries: int | None = None
    hit_rate: float | None = None
    confidence: float = DEFAULT
    backup_distance: float | None = None

    @property
    def takes_best(self) -> bool:
        if self.placement == "auto":
            return self.lambda_ == default("lambda_") and not self.literal_sum
        return self.placement == "best"

    def place(
        self, terrain: Terrain, prospects: Prospects, count: int, search: Search, progress: Progress
    ) -> TargetDesign:
        stage = progress.stages(
            layout=2, criterion=3, search=8, ranking=1, trial=5, sites=1, report=2
        )
        ground, notes, assessment = terrain.ground, list[str](), prospects.assessment
        values, limit = _within(terrain, prospects)
        layout = terrain.lay_out((values - min(limit, 0.0)) * (values > limit), stage.layout)
        layout = _avoiding(prospects.known, self.avoid_known, ground, layout, progress)
        validation = None
        is_predicted = (
            assessment.prediction.is_predicted if assessment and assessment.prediction else None
        )
        if prospects.validation is not None:
            validation = locate_occurrences(
                prospects.validation, ground, np.isfinite(values), 0.0, progress
            )
            is_predicted = values.ravel()[validation.cells] > limit
        count, radius = self._count_and_radius(
            count, layout, is_predicted, 0 <= limit <= np.nanmax(values) <= 1, notes
        )
        doubt = (
            None
            if prospects.uncertainty is None
            else _uncertainty_at(prospects.uncertainty, layout, progress)
        )
        criterion = target_criterion(
            layout, doubt, count, self.lambda_, self.literal_sum, search.seed, stage.criterion
        )
        design, goal = None, CoverageGoal(layout.region, criterion.tradeoff(count))
        if self.takes_best:
            worth = zone_worth(
                np.maximum(values - min(limit, 0.0), 0), ground.cell_vectors, radius
            ).ravel()[layout.cells]
            sites, spaced = best_targets(layout.region, worth, count, radius, stage.search)
            goal = RankedGoal(layout.region, Tradeoff(1e-9 / radius, -worth / worth.max()))
            if doubt is not None and assessment is None:
                progress.warn(
                    "The uncertainty does not move the targets, unless PLACEMENT is 'coverage'."
                )
            if spaced.min_distance < 2 * radius:
                notes.append(
                    "The prospective ground has no room for all the zones apart, so some overlap."
                )
        else:
            design = optimise_coverage(layout.region, count, search, stage.search, goal.tradeoff)
            sites = design.sites
        cells = layout.cells[sites]
        zones = (
            values.ravel()[ground.cells_within(cell, radius)]
            for cell in stage.ranking.each(list(cells))
        )
        ranking = rank_zones(zones, limit, self.takes_best)
        order = np.lexsort((-ranking.mean_values, ranking.ranks))
        sites, points, hits = sites[order], layout.region.points, None
        columns: dict[str, Any] = {
            "rank": ranking.ranks[order],
            "value": values.ravel()[cells[order]],
            "zone_cells": ranking.prospective_cells[order],
            "zone_mean": ranking.mean_values[order],
            "expected": ranking.totals[order],
        }
        finds = self._try_out(terrain, prospects.trainer, values, count, radius, stage.trial)
        if prospects.trainer is not None:
            notes.insert(0, finds_verdict(finds, count))
        if finds is not None and finds.targets <= finds.anywhere:
            progress.warn(
                "In cross-validation, such targets found no more occurrences than random ones anywhere."
            )
        if validation is not None:
            distances = nearest_distance(points[sites], validation.points)
            columns |= {"hit": (distances <= radius).astype(int), "hit_dist": distances}
            hits, *by_chance = (
                occurrences_found(points[some], validation.points, radius)
                for some in [sites, *criterion.others]
            )
            chance = (
                f" Random targets on prospective ground hold {np.mean(by_chance):.1f} on average."
                if by_chance
                else ""
            )
            notes.append(
                f"The zones hold {hits} of the {len(validation.points)} validation occurrences.{chance}"
            )
        for note in notes:
            progress.info(note)
        outlines = [ground.circle(place, radius) for place in layout.places(sites)]
        placement = Placement(ground, layout, goal, sites)
        layers = placement.layers(columns, self.backup_distance, stage.sites)
        circles = Features.from_rings(
            outlines, ground.grid.crs, {"site_id": np.arange(1, count + 1), **columns}
        )

        def page(record: RunRecord) -> str:
            annealing = (design, Comparison(objective, *criterion.baselines)) if design else None
            ranked = RankedTargets(layout, annealing, sites, outlines, columns, notes)
            known = prospects.known.points if prospects.known else no_points()
            return targets_report(ranked, prospects.values, known, assessment, record)

        shares = (
            (None, None)
            if finds is None
            else (finds.targets / finds.occurrences, finds.prospective / finds.occurrences)
        )
        objective = criterion.value(sites)
        return TargetDesign(page, *layers, objective, circles, count, radius, hits, *shares)

    def _try_out(
        self,
        terrain: Terrain,
        trainer: ModelTrainer | None,
        values: Array,
        count: int,
        radius: float,
        progress: Progress,
    ) -> ValidationHits | None:
        """On every few cells of a large grid. Coverage targets are spread by distance alone."""
        if trainer is None:
            return None
        ground, quiet = terrain.ground, progress.redirected().quiet()
        step = int(np.ceil(np.sqrt(values.size / _TRIAL_CELLS)))
        lattice = np.full(values.shape, np.nan, np.float32)
        lattice[::step, ::step] = values[::step, ::step] * 0 + 1
        try:
            thinned = terrain.lay_out(lattice, quiet)
        except InputError:
            return None

        def place(layout: Layout, posterior: Array) -> Array:
            if not self.takes_best:
                return optimise_coverage(
                    layout.region, count, Search("fast", trainer.seed), quiet
                ).sites
            small = lattice[::step, ::step].copy()
            small[np.isfinite(small)] = posterior
            rows, columns = np.divmod(layout.cells, values.shape[1])
            worth = zone_worth(small, step * ground.cell_vectors, radius)[
                rows // step, columns // step
            ]
            return best_targets(layout.region, worth, count, radius, quiet)[0]

        return TargetValidation(
            trainer, ground.of_cells(trainer.cells), thinned, self.avoid_known, radius, place
        ).run(progress)

    def _count_and_radius(
        self,
        count: int,
        layout: Layout,
        is_predicted: Array | None,
        is_probability: bool,
        notes: list[str],
    ) -> tuple[int, float]:
        radius, confidence, discoveries, rate = (
            self.radius,
            self.confidence,
            self.discoveries,
            self.hit_rate,
        )
        if is_predicted is not None:
            discoveries = discoveries or int(is_predicted.sum())
            rate = float(is_predicted.mean()) if rate is None else rate
        if count == 0:
            if discoveries is None or rate is None:
                raise InputError(
                    "The binomial rule needs held-out occurrences, or DISCOVERIES and HIT_RATE. Or give N_SAMPLES."
                )
            count = target_count(discoveries, rate, confidence)
            notes.append(
                f"The thesis's binomial rule asks for {count:,} targets, for {discoveries} discoveries at a "
                f"confidence of {confidence:.0%}. It assumes that each target succeeds {rate:.0%} of the time, "
                "independently. Real targets succeed far less often than a map predicts known occurrences, so this "
                "is no forecast."
            )
        if radius is None and self.takes_best:
            # Zones as large as the thesis's would fill the prospective ground, and leave no choice of the best.
            expected = (
                discoveries / layout.region.weights.mean(dtype=float)
                if discoveries and is_probability
                else np.inf
            )
            radius = zone_radius(min(expected, len(layout.cells)) / 4, layout.cell_area, count)
            notes.append(
                f"The zones have a radius of {radius:,.0f} m, which together gives them a quarter of the prospective "
                "ground, or of as much of it as the discoveries would take."
            )
        elif radius is None and discoveries and is_probability:
            cells = target_count(
                discoveries, float(layout.region.weights.mean(dtype=float)), confidence
            )
            radius = zone_radius(cells, layout.cell_area, count)
            notes.append(
                f"The zones have a radius of {radius:,.0f} m. Together they are the {cells:,} cells that the binomial "
                "rule asks for, at the mean probability of prospective ground."
            )
        elif radius is None:
            radius = zone_radius(len(layout.cells), layout.cell_area, count)
            notes.append(
                f"The zones have a radius of {radius:,.0f} m, which together gives them the area of the prospective "
                "ground."
            )
        elif radius <= 0:
            raise InputError("The zone radius must be above zero, or blank.")
        return count, radius


def _within(terrain: Terrain, prospects: Prospects) -> tuple[Array, float]:
    """The map in the study area, and the value above which it is prospective."""
    values, threshold = np.where(terrain.inside(), prospects.values, np.nan), prospects.threshold
    if np.isnan(values).all():
        raise InputError("The prospectivity map has no data in the study area.")
    # In the map's own precision, so that a cell equal to the prior is not above it.
    limit = float(
        values.dtype.type(np.nanmean(values, dtype=float) if threshold is None else threshold)
    )
    if not (values > limit).any():
        raise InputError(
            f"No cell is prospective: none is above {limit:.4g}. Lower the threshold, or use other evidence."
        )
    return values, limit


def _avoiding(
    known: Shapes | None, distance: float, ground: Ground, layout: Layout, progress: Progress
) -> Layout:
    if distance == 0:
        return layout
    if known is None:
        raise InputError(
            "To keep away from known occurrences (AVOID_KNOWN), give them as OCCURRENCES."
        )
    known.require_near(ground, distance, "occurrences")
    is_far = nearest_distance(layout.region.points, ground.from_map(known.points)) >= distance
    if not is_far.any():
        raise InputError(
            f"Every prospective cell is within {distance:g} m of a known occurrence. Lower that distance."
        )
    allowed = layout.region.allowed & is_far
    progress.info(
        f"Keeping away from known occurrences leaves {np.count_nonzero(allowed):,} of those cells."
    )
    return replace(layout, region=replace(layout.region, allowed=allowed))


def _uncertainty_at(uncertainty: Array, layout: Layout, progress: Progress) -> Array:
    values = uncertainty.ravel()[layout.cells]
    if np.isnan(values).all() or (values < 0).any():
        raise InputError(
            "The uncertainty must be zero or more, and have data on the prospective ground."
        )
    if missing := np.count_nonzero(np.isnan(values)):
        progress.warn(
            f"{missing:,} prospective cells have no uncertainty, and are given the highest."
        )
    return np.where(np.isnan(values), np.nanmax(values), values)
