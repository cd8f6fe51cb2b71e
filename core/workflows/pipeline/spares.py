"""Substitutes for sites that cannot be reached: chosen backups, or reserves that were drawn."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...design.layout import Layout
from ...numerics.arrays import Array
from ...progress import Progress
from ...sites import fields
from ...words import counted, listed
from .placement import Reserves, SitesInOrder, SitesOnCells, SpareSites

# A substitute stands for the same ground as its site, so it takes over these fields.
_INHERITED_FIELDS = (
    fields.STRATUM,
    fields.AREA_WEIGHT,
    fields.STRATUM_HECTARES,
    fields.INCLUSION,
    fields.DESIGN_HECTARES,
    fields.MIDDLE,
    "zone",
    fields.COMPOSITE,
    "priority",
)


def chosen_backups(
    layout: Layout, sites: SitesOnCells, columns: Mapping[str, Any], progress: Progress
) -> SpareSites:
    """A substitute near each site, under that site's number."""
    numbers = columns[fields.SITE_ID]
    substitutes = sites.goal.backups(sites.indices, sites.backup_distance, progress)
    has_backup = substitutes >= 0
    if not has_backup.all():
        progress.warn(
            f"{counted((~has_backup).sum(), 'site has', 'sites have')} no backup nearby that obeys "
            f"the constraints: {listed(numbers[~has_backup], 30)}."
        )
    rows = np.flatnonzero(has_backup)
    points = layout.region.points
    offsets = np.linalg.norm(points[substitutes[rows]] - points[sites.indices[rows]], axis=1)
    own = {fields.SITE_ID: numbers[rows], **_inherited(columns, rows)}
    return _spare_sites(layout, substitutes[rows], rows, own, {"offset": offsets})


def numbered_reserves(
    layout: Layout, reserves: Reserves, columns: Mapping[str, Any], progress: Progress
) -> SpareSites:
    """Each is a draw of its own, and so has a number of its own, after those of the sites."""
    site_numbers = columns[fields.SITE_ID]
    rows = np.flatnonzero(reserves.indices >= 0)
    own: dict[str, Any] = {fields.SITE_ID: site_numbers[rows] + len(site_numbers)}
    if reserves.sites is None:
        own.update(reserves.columns)
        own["priority"] = len(site_numbers) + rows + 1
        return _spare_sites(layout, reserves.indices[rows], rows, own, {})

    lacking = site_numbers[reserves.indices < 0]
    if len(lacking):
        progress.warn(
            f"{counted(len(lacking), 'site has', 'sites have')} no reserve, since no other cell "
            f"of the zone is left: {listed(lacking, 30)}."
        )
    own.update(_inherited(columns, rows))
    points = layout.region.points
    offsets = np.linalg.norm(points[reserves.indices[rows]] - points[reserves.sites[rows]], axis=1)
    ties = {fields.RESERVE_OF: site_numbers[rows], "offset": offsets}
    return _spare_sites(layout, reserves.indices[rows], rows, own, ties)


def _inherited(columns: Mapping[str, Any], rows: Array) -> dict[str, Array]:
    return {name: np.asarray(columns[name])[rows] for name in _INHERITED_FIELDS if name in columns}


def _spare_sites(
    layout: Layout, indices: Array, rows: Array, own: dict[str, Any], last: dict[str, Any]
) -> SpareSites:
    spares = SitesInOrder.on(layout, indices)
    if spares.costs is not None:
        own["cost"] = spares.costs
    own["backup"] = np.ones(len(indices), int)
    return SpareSites(places=spares.places, units=spares.units, sites=rows, columns=own | last)
