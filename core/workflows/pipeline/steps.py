"""From a sampling frame to a finished design.

Every design goes through `sampling_frame` and then `make_design`, so whatever is added to either
reaches them all.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic

import numpy as np

from ...design.layout import Layout
from ...errors import InputError
from ...io.layouts.ground import Ground
from ...io.layouts.strata import lay_out_strata
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...progress import Progress
from ...report.sections import RunRecord
from ...words import counted
from ..calling.runs import Run
from .constraints import SamplingFrame
from .placement import Details, Placement, SitesOnCells, StrataToSample
from .results import CommonFields

# A backup stands for the same ground as its site, so it takes over these fields.
_INHERITED_FIELDS = ("stratum", "area_weight", "stratum_ha", "priority")


@dataclass(frozen=True)
class FinishedDesign(Generic[Details]):
    """The `common` fields of a tool's result, a way to get the `backups`, and the `placement`."""

    common: CommonFields
    backups: Callable[[], Features]
    placement: Placement[Details]


def make_design(
    frame: SamplingFrame,
    represented: Array | StrataToSample,
    *,
    place: Callable[[Layout, Progress], Placement[Details]],
    describe: Callable[[Placement[Details], RunRecord], str],
    run: Run,
    progress: Progress,
) -> FinishedDesign[Details]:
    """Lay out the ground, place the sites, rank them, cost them, and add backups and a report.

    Parameters
    ----------
    frame : SamplingFrame
        The ground and its constraints.
    represented : (rows, columns) array or StrataToSample
        Each cell's weight, with NaN for no data, or else the strata.
    place : function
        The tool's own method, which places sites on a layout and scores them.
    describe : function
        Writes the tool's report. It is called only if that is wanted.
    run : Run
        The call that the design is the result of.
    progress : Progress
        For all but the backups and the report, which are made later.
    """
    stage = progress.stages(layout=2, placing=17, ranking=1)
    layout = _lay_out(frame, represented, stage.layout)
    # The search needs only the layout, and a grid of weights can be large.
    del represented

    placement = place(layout, stage.placing)
    sites = placement.sites
    columns = dict(placement.columns)

    if isinstance(sites, SitesOnCells):
        columns["priority"] = _priorities(sites, stage.ranking)
        places = placement.layout.places(sites.indices)
        costs = _costs_at(placement.layout, sites.indices)
    else:
        places = sites.places
        costs = sites.costs

    total_cost = None
    if costs is not None:
        columns["cost"] = costs
        total_cost = float(costs.sum(dtype=float))
        progress.info(f"The sites cost {total_cost:,.6g} in all.")

    def backups() -> Features:
        if isinstance(sites, SitesOnCells):
            return _backups(frame.ground, placement.layout, sites, columns, progress.redirected())
        if sites.reserves is None:
            raise InputError("This design has no backups.")
        return sites.reserves()

    common = CommonFields(
        run=run,
        page=partial(describe, placement),
        output=site_features(frame.ground, places, columns),
        total_cost=total_cost,
        objective=placement.objective,
    )
    return FinishedDesign(common, backups, placement)


def site_features(ground: Ground, places: Array, columns: Mapping[str, Any]) -> Features:
    """Points at map `places`, with the fields that every site has and then these `columns`."""
    longitudes, latitudes = ground.lon_lat(places).T
    fields = {
        "site_id": np.arange(1, len(places) + 1),
        "x": places[:, 0],
        "y": places[:, 1],
        "lon": longitudes,
        "lat": latitudes,
        **columns,
    }
    return Features.from_points(places, ground.grid.crs, fields)


def _lay_out(
    frame: SamplingFrame, represented: Array | StrataToSample, progress: Progress
) -> Layout:
    if isinstance(represented, StrataToSample):
        return lay_out_strata(
            frame.ground, represented.strata, frame.constraints, represented.edge_margin, progress
        )
    return frame.lay_out(represented, progress)


def _priorities(sites: SitesOnCells, progress: Progress) -> Array:
    """Each site's rank from 1, in an order of which every beginning is a good design."""
    order = sites.goal.priority_order(sites.indices, progress)
    if sites.come_last is not None:
        order = order[np.argsort(sites.come_last[order], kind="stable")]
    return np.argsort(order) + 1


def _costs_at(layout: Layout, indices: Array) -> Array | None:
    if layout.region.costs is None:
        return None
    return np.asarray(layout.region.costs[indices])


def _backups(
    ground: Ground,
    layout: Layout,
    sites: SitesOnCells,
    columns: Mapping[str, Any],
    progress: Progress,
) -> Features:
    """A substitute near each site, under that site's number."""
    if sites.are_random:
        progress.warn(
            "Backups are chosen, not drawn at random: an estimate that uses one is no longer "
            "unbiased."
        )
    substitutes = sites.goal.backups(sites.indices, sites.backup_distance, progress)
    has_backup = substitutes >= 0
    if not has_backup.all():
        lacking = [str(number) for number in np.flatnonzero(~has_backup) + 1]
        progress.warn(
            f"{counted(len(lacking), 'site has', 'sites have')} no backup nearby that obeys the "
            f"constraints: {', '.join(lacking[:30])}."
        )
    substitutes = substitutes[has_backup]

    fields: dict[str, Any] = {"site_id": np.flatnonzero(has_backup) + 1}
    for name in _INHERITED_FIELDS:
        if name in columns:
            fields[name] = np.asarray(columns[name])[has_backup]
    costs = _costs_at(layout, substitutes)
    if costs is not None:
        fields["cost"] = costs
    fields["backup"] = np.ones(len(substitutes), int)
    points = layout.region.points
    fields["offset"] = np.linalg.norm(
        points[substitutes] - points[sites.indices[has_backup]], axis=1
    )
    return site_features(ground, layout.places(substitutes), fields)
