"""Sites that were moved by hand, or are back from the field."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...errors import InputError
from ...fieldwork.records import DONE, RECORD_FIELDS, UNREACHABLE
from ...fieldwork.updates import mean_score
from ...io.layouts.breaches import breaches, closed_ground
from ...io.layouts.covariates import covariates_at
from ...io.layouts.new_grids import ground_around
from ...io.layouts.references import to_crs
from ...io.rasters.single_bands import RasterBand
from ...io.vectors.features import Features
from ...io.vectors.shapes import shapes_from_wkb
from ...numerics.arrays import Array
from ...options.tools.update_sites import UPDATE_SITES
from ...progress import Progress
from ...report.updates import SiteUpdate, update_report
from ...sites.fields import ALL_FIELDS, own_column, own_title
from ...sites.phases import last_number
from ...words import counted, listed
from ..calling.results import Reported
from ..calling.runs import Run
from ..calling.sources import open_raster
from ..calling.workflow import group, workflow
from ..pipeline.constraints import ConstraintLayers, constraints_on
from ..returns.reading import ReturnedSites, read_returned
from ..returns.refreshing import (
    MineralMatchSettings,
    coordinate_fields,
    match_again,
    refresh_fields,
)
from ..scoring.criteria import DesignCriteria, ScoringSettings, design_criteria

# A total that is over the budget by no more than this share of it is rounding.
_BUDGET_SLACK = 1e-6


@dataclass(frozen=True)
class UpdatedSites(Reported):
    """The sites with their new fields, of which `done` and `unreachable` are parts.

    `done` also has any existing sites, and `closed` is the ground to keep a new plan off. The
    scores are those of the done and the planned sites together, and None where nothing was given
    to score by.
    """

    output: Features
    done: Features
    unreachable: Features
    closed: Features
    n_done: int
    n_remaining: int
    n_problems: int
    objective: float | None
    mean_distance: float | None
    mean_variance: float | None
    total_cost: float | None


@workflow(UPDATE_SITES, returns=UpdatedSites)
def update_sites(
    sites: Features,
    *,
    backups: Features | None,
    unreachable_radius: float,
    scoring: ScoringSettings = group(ScoringSettings),
    mineral_match: MineralMatchSettings = group(MineralMatchSettings),
    constraints: ConstraintLayers = group(ConstraintLayers),
    progress: Progress,
    run: Run,
) -> UpdatedSites:
    """Refresh the sites' fields, score them again, and name those that break a constraint.

    Give the design's own inputs and constraints again: only those that are given are checked. A
    site's status is planned, done or unreachable, and unreachable sites count towards no score or
    cost.
    """
    matching_share = 0 if mineral_match.input is None else 6
    stage = progress.stages(matching=matching_share, scoring=3, report=1)
    used_before = 0 if constraints.existing is None else last_number(constraints.existing)
    returned = read_returned(sites, backups, used_before, progress)
    places = returned.places
    crs = returned.layer.crs
    ground = ground_around(places, crs, progress)
    is_reachable = returned.statuses != UNREACHABLE

    # What the sites should represent.
    weights, mineral_fields = match_again(
        returned, mineral_match, constraints.study_area, stage.matching
    )
    if weights is not None:
        if scoring.weights is not None:
            raise InputError(
                "Give the weights (WEIGHTS) or the image to make them from (INPUT), but not both."
            )
        scoring = replace(scoring, weights=open_raster(weights), band=1)
    criteria = _criteria(returned, is_reachable, scoring, constraints, stage.scoring)

    # Their fields and their problems, where they are now.
    columns, problems = refresh_fields(
        returned, ground, scoring, criteria, mineral_fields, progress
    )
    total_cost = None
    if constraints.cost is not None:
        costs = covariates_at([RasterBand(constraints.cost, 0)], places, crs)[:, 0]
        columns["cost"] = costs
        problems["where there is no cost"] = np.isnan(costs)
        total_cost = float(np.nansum(costs[is_reachable]))
    _check_budget(total_cost, constraints.budget, progress)
    limits = constraints_on(ground.grid, constraints, progress)
    problems.update(breaches(ground, places, is_reachable, limits))
    notes = _problem_notes(returned.names, problems, is_reachable, progress)
    columns["status"] = returned.statuses.tolist()
    columns["problem"] = notes
    output = returned.layer.extended(columns)

    # Their scores.
    means = {kind: mean_score(laid_out.criterion) for kind, laid_out in criteria.by_kind.items()}
    update = SiteUpdate(
        names=returned.names,
        places=places,
        statuses=returned.statuses,
        moves=returned.moves,
        problems=notes,
        remaining=returned.remaining,
        scores={criteria.by_kind[kind].criterion.name: mean for kind, mean in means.items()},
        crs=crs,
    )
    progress.info(" ".join(update.verdict()))

    # What the next plan needs.
    done = output.rows(np.flatnonzero(returned.statuses == DONE))
    n_done = len(done.geometries)
    if constraints.existing is not None:
        done = _with_earlier_rounds(done, constraints.existing, progress)
    return UpdatedSites(
        run=run,
        page=partial(update_report, update),
        output=output,
        done=done,
        unreachable=output.rows(np.flatnonzero(~is_reachable)),
        closed=closed_ground(ground, places[~is_reachable], unreachable_radius, limits),
        n_done=n_done,
        n_remaining=returned.remaining,
        n_problems=len([note for note in notes if note]),
        objective=_objective(criteria, means),
        mean_distance=means.get("distance", means.get("strata")),
        mean_variance=means.get("variance"),
        total_cost=total_cost,
    )


def _criteria(
    returned: ReturnedSites,
    is_reachable: Array,
    scoring: ScoringSettings,
    constraints: ConstraintLayers,
    progress: Progress,
) -> DesignCriteria:
    """The criteria of the reachable sites, if anything says what ground they represent."""
    grounds = [scoring.weights, scoring.strata, constraints.study_area, *scoring.covariates]
    if all(ground is None for ground in grounds):
        progress.info(
            "The sites are not scored: that takes their weights, image, strata, covariates or "
            "study area."
        )
        return DesignCriteria(by_kind={}, weights=None, strata=None, variogram=None)

    # Where sites may go does not change a score.
    unconstrained = replace(
        constraints,
        exclude=None,
        exclude_buffer=0.0,
        access=None,
        access_distance=0.0,
        cost=None,
        budget=None,
    )

    def criteria_of(places: Array) -> DesignCriteria:
        sites = replace(Features.from_points(places, returned.layer.crs), name=returned.layer.name)
        return design_criteria(sites, scoring, unconstrained, progress.redirected())

    if is_reachable.any():
        return criteria_of(returned.places[is_reachable])
    # There is nothing to score, but the weights and strata are still wanted for the sites' fields.
    return replace(criteria_of(returned.places), by_kind={})


def _objective(criteria: DesignCriteria, means: dict[str, float]) -> float | None:
    """The figure that the tool which made such a design gives as its objective."""
    if "variance" in means:
        return means["variance"]
    if "strata" in means:
        return means["strata"]
    if "distance" in means:
        return criteria.by_kind["distance"].layout.objective(means["distance"])
    return None


def _check_budget(total_cost: float | None, budget: float | None, progress: Progress) -> None:
    """Only a blank budget is no limit. Without a cost raster, `total_cost` is None."""
    if budget is None:
        return
    if total_cost is None:
        progress.warn("BUDGET has no effect, because no COST raster is given.")
    elif total_cost > budget * (1 + _BUDGET_SLACK):
        progress.warn(
            f"The sites cost {total_cost:,.6g}, which is over the budget of {budget:,.6g}."
        )


def _problem_notes(
    names: list[str], problems: dict[str, Array], is_reachable: Array, progress: Progress
) -> list[str]:
    """Each reachable site's problems in words, with a warning of each problem."""
    problems_by_site: list[list[str]] = [[] for _ in names]
    for problem, has_problem in problems.items():
        rows = np.flatnonzero(has_problem & is_reachable)
        if len(rows) == 0:
            continue
        sites_are = counted(len(rows), "site is", "sites are")
        which = listed([names[row] for row in rows], most=40)
        progress.warn(f"{sites_are} {problem}: {which}.")
        for row in rows:
            problems_by_site[row].append(problem)
    return ["; ".join(site_problems) for site_problems in problems_by_site]


def _with_earlier_rounds(done: Features, existing: Features, progress: Progress) -> Features:
    """The done and the existing sites with their records, as one layer for the next plan."""
    existing, places = _row_for_each_point(existing.in_crs(done.crs, progress.quiet()))
    columns = {}
    for name in (*ALL_FIELDS, "moved_m", *RECORD_FIELDS):
        cells = own_column(existing, name)
        if cells:
            columns[own_title(done, name) or name] = cells
    columns.update(coordinate_fields(places, to_crs(places, done.crs, "EPSG:4326")))
    columns["status"] = [DONE] * len(places)

    reused = sorted(_sample_numbers(done) & _sample_numbers(existing))
    if reused:
        progress.warn(f"These sample numbers were used in an earlier round too: {listed(reused)}.")
    return done.stacked(Features.from_points(places, done.crs, columns))


def _row_for_each_point(layer: Features) -> tuple[Features, Array]:
    """The layer with each row repeated for each of its points, and those points."""
    places = [np.empty((0, 2))]
    rows = []
    for row, geometry in enumerate(layer.geometries):
        if geometry:
            points = shapes_from_wkb(layer.name, [geometry]).points
            places.append(points)
            rows += [row] * len(points)
    return layer.rows(np.array(rows, int)), np.vstack(places)


def _sample_numbers(layer: Features) -> set[str]:
    cells = own_column(layer, "sample_no") or []
    return {str(cell).strip() for cell in cells if cell}
