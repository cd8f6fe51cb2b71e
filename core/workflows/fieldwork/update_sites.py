"""Sites that were moved by hand, or are back from the field."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...errors import InputError
from ...fieldwork.records import DONE, PLANNED, RECORD_FIELDS, UNREACHABLE
from ...io.layouts.breaches import breaches, closed_ground
from ...io.layouts.covariates import covariates_at
from ...io.layouts.new_grids import ground_around
from ...io.layouts.references import to_crs
from ...io.rasters.reader import RasterBand
from ...io.vectors.features import Features
from ...io.vectors.shapes import shapes_from_wkb
from ...numerics.arrays import Array
from ...report.updates import SiteUpdate, update_report
from ...words import counted, listed
from ..calling import DEFAULT, LayerSource, Progress, Reported, workflow
from ..calling.sources import open_layer, open_raster
from ..shared.refreshing import Rematching, refreshed
from ..shared.returns import Returned, read_returned
from ..shared.scoring import Criteria, Scoring
from ..shared.sites import Constraints
from ..shared.surveys import own_column


@dataclass(frozen=True)
class UpdatedSites(Reported):
    """`done` and `unreachable` are parts of `output`. `closed` is the ground to keep a new plan off.

    The scores are those of the done and the planned sites together, and None where nothing was given to score by.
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


@workflow
def update_sites(
    sites: LayerSource,
    *,
    backups: LayerSource | None = None,
    unreachable_radius: float = DEFAULT,
    scoring: Scoring = DEFAULT,
    rematching: Rematching = DEFAULT,
    constraints: Constraints = DEFAULT,
    progress: Progress = DEFAULT,
) -> UpdatedSites:
    """Refresh the sites' coordinates and fields, score them again, and name those that break a constraint."""
    stage = progress.stages(matching=6 * (rematching.input is not None), scoring=3, report=1)
    returned = read_returned(open_layer(sites), backups, progress)
    layer, places, statuses = returned.layer, returned.places, returned.statuses
    ground, counts = ground_around(places, layer.crs, progress), statuses != UNREACHABLE
    weights, matched = rematching.at(places, layer.crs, constraints, stage.matching)
    if weights is not None and scoring.weights is not None:
        raise InputError(
            "Give the weights (WEIGHTS) or the image to make them from (INPUT), but not both."
        )
    scoring = scoring if weights is None else replace(scoring, weights=weights, band=1)
    criteria = _criteria(returned, scoring, constraints, stage.scoring)
    columns, problems = refreshed(returned, ground, criteria, matched, progress)
    total_cost = None
    if constraints.cost is not None:
        columns["cost"] = covariates_at(
            [RasterBand(open_raster(constraints.cost), 0)], places, layer.crs
        )[:, 0]
        problems["where there is no cost"] = np.isnan(columns["cost"])
        if (total_cost := float(np.nansum(columns["cost"][counts]))) > (
            constraints.budget or np.inf
        ) * (1 + 1e-6):
            progress.warn(
                f"The sites cost {total_cost:,.6g}, which is over the budget of {constraints.budget:,.6g}."
            )
    limits = constraints.placed(ground.grid, progress)
    problems |= breaches(ground, places, counts, limits)
    notes = _named(returned, {cause: is_so & counts for cause, is_so in problems.items()}, progress)
    output = layer.extended({**columns, "status": statuses.tolist(), "problem": notes})
    means = {kind: criterion.mean() for kind, criterion in criteria.by_kind.items()}
    distance = means.get("distance", means.get("strata"))
    objective = means.get("variance", means.get("strata"))
    objective = (
        criteria.by_kind["distance"].layout.objective(means["distance"])
        if objective is None and means
        else objective
    )
    scores = {criteria.by_kind[kind].yardstick.name: mean for kind, mean in means.items()}
    update = SiteUpdate(
        returned.names,
        places,
        statuses,
        returned.moves,
        notes,
        returned.remaining,
        scores,
        layer.crs,
    )
    progress.info(" ".join(update.verdict()))
    done, lost = (output.rows(np.flatnonzero(statuses == status)) for status in (DONE, UNREACHABLE))
    return UpdatedSites(
        partial(update_report, update),
        output,
        done
        if constraints.existing is None
        else _with_earlier(done, open_layer(constraints.existing), progress),
        lost,
        closed_ground(ground, places[~counts], unreachable_radius, limits),
        len(done.geometries),
        returned.remaining,
        sum(map(bool, notes)),
        objective,
        distance,
        means.get("variance"),
        total_cost,
    )


def _criteria(
    returned: Returned, scoring: Scoring, constraints: Constraints, progress: Progress
) -> Criteria:
    """Where sites may go does not change a score, so only the study area and the existing sites are passed on."""
    if (
        all(source is None for source in (scoring.weights, scoring.strata, constraints.study_area))
        and not scoring.covariates
    ):
        progress.info(
            "The sites are not scored: that takes their weights, image, strata, covariates or study area."
        )
        return Criteria()
    counts = np.isin(returned.statuses, (DONE, PLANNED))
    # With every site unreachable, the weights and strata are still wanted for the sites' fields.
    sites = Features.from_points(
        returned.places[counts if counts.any() else slice(None)], returned.layer.crs
    )
    plain = replace(
        constraints,
        exclude=None,
        exclude_buffer=0.0,
        access=None,
        access_distance=0.0,
        cost=None,
        budget=None,
    )
    found = scoring.criteria(replace(sites, name=returned.layer.name), plain, progress.redirected())
    return found if counts.any() else replace(found, by_kind={})


def _named(returned: Returned, problems: dict[str, Array], progress: Progress) -> list[str]:
    """Each site's problems in words."""
    notes = defaultdict(list)
    for cause, rows in (
        (cause, np.flatnonzero(is_so)) for cause, is_so in problems.items() if is_so.any()
    ):
        names = listed((returned.names[row] for row in rows), 40)
        progress.warn(f"{counted(len(rows), 'site is', 'sites are')} {cause}: {names}.")
        for row in rows:
            notes[row].append(cause)
    return ["; ".join(notes[row]) for row in range(len(returned.names))]


def _with_earlier(done: Features, earlier: Features, progress: Progress) -> Features:
    """The existing sites go along with their records, so that this one layer can be the next plan's."""
    earlier = earlier.in_crs(done.crs, progress.quiet())
    shapes = [
        shapes_from_wkb(earlier.name, [wkb] if wkb else []).points for wkb in earlier.geometries
    ]
    places, rows = (
        np.vstack([np.empty((0, 2)), *shapes]),
        earlier.rows(np.repeat(range(len(shapes)), list(map(len, shapes)))),
    )
    columns = {
        name: own
        for name in ("site_id", "backup", *RECORD_FIELDS)
        if (own := own_column(rows, name))
    }
    columns |= dict(
        zip(("x", "y", "lon", "lat"), np.hstack([places, to_crs(places, done.crs, "EPSG:4326")]).T)
    )
    numbers = [
        {str(cell).strip() for cell in own_column(one, "sample_no") or () if cell}
        for one in (done, rows)
    ]
    if twice := sorted(numbers[0] & numbers[1]):
        progress.warn(f"These sample numbers were used in an earlier round too: {listed(twice)}.")
    return done.stacked(
        Features.from_points(places, done.crs, {**columns, "status": [DONE] * len(places)})
    )
