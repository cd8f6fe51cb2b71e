"""The sites of listed bags, as they are after the fieldwork: moved, replaced or added."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ...errors import KeywordError
from ...fieldwork.bag_fields import BAG_KEY
from ...fieldwork.records import is_backup
from ...fieldwork.waypoints import site_numbers
from ...io.laboratory.sheet import column_named
from ...io.layouts.new_grids import ground_around
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...progress import Progress
from ...samples.labels import cell_text
from ...samples.sample_numbers import exact_key
from ...words import counted, listed
from ..returns.reading import project_backups
from .bag_list import BagList

# Metres. Places that are closer are the same, and a hand-held GPS may be out by the second.
_SAME_PLACE = 0.5
_GPS_ERROR = 15.0


@dataclass(frozen=True)
class BagSites:
    """A `layer` of sites, and the rows in it of each key's `members`.

    `is_given` marks the rows that came from the user's own layer of sites.
    """

    layer: Features
    members: dict[str, list[int]]
    is_given: Array


def site_name(fields: dict[str, Any], row: int) -> str:
    """What messages call a site."""
    name = cell_text(fields.get("site_id")) or cell_text(fields.get("name")) or f"row {row + 1}"
    return f"{name} backup" if is_backup(fields) and not name.endswith("backup") else name


def bag_sites(bag_list: BagList, samples: Features | None, progress: Progress) -> BagSites:
    """The list's sites, with the places and the fields of the `samples` wherever it has them."""
    if samples is None:
        is_given = np.zeros(len(bag_list.sites.geometries), bool)
        return BagSites(bag_list.sites, bag_list.members, is_given)
    given = _with_project_backups(samples, progress)
    listed_sites = bag_list.sites
    if any(given.geometries):
        listed_sites = listed_sites.in_crs(given.crs, progress)
    given_points, listed_points = _in_metres(given, listed_sites, progress)

    # For each of the list's sites, its row among the given ones, or -1.
    rows = _same(_texts(listed_sites, BAG_KEY), _texts(given, BAG_KEY))
    rows = _filled(rows, _by_site_id(listed_sites, given))
    rows = _filled(rows, _by_place(listed_points, given_points))
    if (rows < 0).all():
        raise KeywordError(
            "samples",
            f"None of '{given.name}' is a site of the list '{listed_sites.name}'. Give the sites "
            "that were exported, or none: the list has their places.",
        )
    is_found = rows >= 0
    moves = np.linalg.norm(listed_points[is_found] - given_points[rows[is_found]], axis=1)
    _tell_of_moves(listed_sites.rows(np.flatnonzero(is_found)), moves, given.name, progress)

    layer = _completed(given, listed_sites, rows)
    layer = layer.stacked(_with_titles_of(layer, listed_sites.rows(np.flatnonzero(~is_found))))
    count = len(given.geometries)
    rows[~is_found] = count + np.arange(np.count_nonzero(~is_found))
    members = {key: rows[own].tolist() for key, own in bag_list.members.items()}
    layer = replace(layer, crs=listed_sites.crs, kind=listed_sites.kind)
    return BagSites(layer, members, np.arange(len(layer.geometries)) < count)


def _with_project_backups(samples: Features, progress: Progress) -> Features:
    backups = project_backups(samples, progress)
    return samples if backups is None else samples.stacked(backups)


def _in_metres(given: Features, listed_sites: Features, progress: Progress) -> tuple[Array, Array]:
    """The points of both layers on one ground, with NaN for those that have no place."""
    places = np.vstack([given.places(progress), listed_sites.places(progress)])
    is_placed = np.isfinite(places).all(axis=1)
    if is_placed.any():
        ground = ground_around(places[is_placed], listed_sites.crs, progress.quiet())
        places[is_placed] = ground.from_map(places[is_placed])
    count = len(given.geometries)
    return places[:count], places[count:]


def _texts(layer: Features, name: str) -> list[str]:
    cells = layer.columns.get(column_named(layer, name), [None] * len(layer.geometries))
    return [cell_text(cell) for cell in cells]


def _same(listed_keys: Sequence[object], given_keys: Sequence[object]) -> Array:
    """For each of the first, the one of the second that alone is the same, or -1."""
    listed_counts = Counter(listed_keys)
    given_counts = Counter(given_keys)
    rows = {key: row for row, key in enumerate(given_keys) if key and given_counts[key] == 1}
    return np.array([rows.get(key, -1) if listed_counts[key] == 1 else -1 for key in listed_keys])


def _filled(rows: Array, others: Array) -> Array:
    """The `rows`, with the `others` where they have none. No given site is taken twice."""
    is_free = (rows < 0) & ~np.isin(others, rows)
    return np.where(is_free, others, rows)


def _by_site_id(listed_sites: Features, given: Features) -> Array:
    listed_ids = _texts(listed_sites, "site_id")
    given_ids = _texts(given, "site_id")
    if not any(given_ids):
        given_ids = [cell_text(number) for number in site_numbers(given.records())]
    for title in given.columns:
        # The sites were exported under the names in one of their own fields.
        if not any(given_ids) and _texts(listed_sites, title) == listed_ids:
            given_ids = _texts(given, title)
    # Only if both know their designs can these tell namesakes apart.
    by_design = all(any(_texts(layer, "design_id")) for layer in (listed_sites, given))

    def identities(layer: Features, site_ids: list[str]) -> list[object]:
        found: list[object] = []
        for site_id, fields in zip(site_ids, layer.records()):
            # A reserve's waypoint has the number of the site that it replaces.
            number = exact_key(cell_text(fields.get("reserve_of")) or site_id)
            design = cell_text(fields.get("design_id")) if by_design else ""
            found.append((design, number, is_backup(fields)) if number else None)
        return found

    return _same(identities(listed_sites, listed_ids), identities(given, given_ids))


def _by_place(listed_points: Array, given_points: Array) -> Array:
    rows = np.full(len(listed_points), -1)
    placed = np.flatnonzero(np.isfinite(given_points).all(axis=1))
    is_placed = np.isfinite(listed_points).all(axis=1)
    if len(placed) and is_placed.any():
        distances, nearest = cKDTree(given_points[placed]).query(listed_points[is_placed])
        rows[is_placed] = np.where(distances < _SAME_PLACE, placed[nearest], -1)
    is_shared = np.bincount(rows + 1)[rows + 1] > 1
    return np.where(is_shared, -1, rows)


def _tell_of_moves(sites: Features, moves: Array, given_name: str, progress: Progress) -> None:
    fields = sites.records()
    names = [site_name(fields[row], row) for row in np.flatnonzero(moves > _SAME_PLACE)]
    if not names:
        return
    sentence = (
        f"{counted(len(names), 'site is', 'sites are')} up to {np.nanmax(moves):,.0f} m from where "
        f"the list has them, and the places in '{given_name}' are used: {listed(names)}."
    )
    if 2 * np.count_nonzero(moves > _GPS_ERROR) > len(moves):
        progress.warn(f"{sentence} Check that both are of the same design.")
    else:
        progress.note(sentence)


def _completed(given: Features, listed_sites: Features, rows: Array) -> Features:
    """The given sites with what only the list has, such as the weights that a GPX file loses."""
    listed_rows = {row: position for position, row in enumerate(rows.tolist())}
    positions = [listed_rows.get(row) for row in range(len(given.geometries))]
    columns = dict(given.columns)
    for title, cells in listed_sites.columns.items():
        # The list's coordinates would be wrong for a site that was moved.
        if not column_named(given, title) and title not in ("x", "y", "lon", "lat"):
            columns[title] = [None if at is None else cells[at] for at in positions]
    geometries = []
    for own, at in zip(given.geometries, positions):
        geometries.append(own if own or at is None else listed_sites.geometries[at])
    return replace(given, columns=columns, geometries=geometries)


def _with_titles_of(layer: Features, others: Features) -> Features:
    """Those fields of the `others` that the `layer` has, as it spells them."""
    columns = {}
    for title, cells in others.columns.items():
        if column_named(layer, title):
            columns[column_named(layer, title)] = cells
    return replace(others, columns=columns)
