"""Sites as they come back: their status, any backups that took their place, and their moves."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from ...fieldwork.bag_fields import BAG_KEY
from ...fieldwork.records import (
    DONE,
    PLANNED,
    RECORD_FIELDS,
    STATUSES,
    UNREACHABLE,
    is_backup,
    read_status,
)
from ...fieldwork.updates import added_in_field, count_remaining
from ...fieldwork.waypoints import site_numbers
from ...io.layouts.new_grids import ground_around
from ...io.layouts.references import to_crs
from ...io.tables.text import class_name
from ...io.vectors.containers import list_layers
from ...io.vectors.features import Features
from ...io.vectors.layer_files import read_layer
from ...numerics.arrays import Array, highest
from ...progress import Progress
from ...sites import fields
from ...sites.additions import with_additions
from ...sites.fields import has_record, own_column, own_numbers
from ...sites.phases import last_number
from ...sites.record import read_record
from ...words import counted, listed
from ..measurements.surveys import as_numbers


@dataclass(frozen=True)
class ReturnedSites:
    """The sites, with those of their backups that were used.

    Attributes
    ----------
    layer : Features
        Their fields, in which each has a site_id.
    names : list of str
        What messages call them, such as "3" and "3 backup".
    places : (n, 2) array
        Where they are now, in the layer's CRS.
    statuses : (n,) array of str
        Planned, done or unreachable.
    moves : (n,) array
        Metres from where each site's fields say that it was, or NaN where they do not place it.
    earlier_moves : (n,) array or None
        The moves that an earlier update recorded.
    is_added : (n,) array of bool
        Whether each was added in the field.
    remaining : int
        How many of the sites that were planned are still to be done.
    """

    layer: Features
    names: list[str]
    places: Array
    statuses: Array
    moves: Array
    earlier_moves: Array | None
    is_added: Array
    remaining: int


def project_backups(layer: Features, progress: Progress) -> Features | None:
    """The backups beside the sites of a field project, less any that have joined them already."""
    if not own_column(layer, "label") or not layer.files:
        return None
    path = layer.files[0]
    if path.suffix.lower() != ".gpkg":
        return None
    if not any(listed_layer.name == "backups" for listed_layer in list_layers(path)):
        return None
    backups = read_layer(f"{path}|layername=backups", progress)
    joined = {row.get("site_id") for row in layer.records() if is_backup(row)}
    is_apart = [row.get("site_id") not in joined for row in backups.records()]
    return backups.rows(np.flatnonzero(is_apart))


def read_returned(
    sites: Features, backups: Features | None, used_before: int, progress: Progress
) -> ReturnedSites:
    """The sites and the backups that have a record. A field project's are found by themselves.

    Other rounds of the campaign have `used_before` the numbers up to that.
    """
    layer = _with_backups(sites, backups, progress)
    # The numbers of reserves that were not needed are used too.
    last = max(last_number(layer), used_before)
    statuses = _read_statuses(layer)
    places = layer.places(progress)

    kept = _rows_to_keep(layer, places, statuses, progress)
    layer = _without_fid(layer.rows(kept))
    places = places[kept]
    statuses = statuses[kept]
    are_backups = np.array([is_backup(row) for row in layer.records()], bool)

    site_ids, is_unnumbered = _site_ids(layer, last, progress)
    _warn_of_reused_numbers(layer, site_ids, progress)
    last = max([last, *(site_id for site_id in site_ids if isinstance(site_id, int))])
    layer = layer.extended(with_additions(layer, is_unnumbered, last))
    names = []
    for site_id, backup in zip(site_ids, are_backups):
        names.append(f"{site_id} backup" if backup else str(site_id))

    replaced = _replaced_by_backups(layer, site_ids, are_backups, statuses)
    if replaced:
        progress.warn(
            "These sites count as unreachable, since their backups were done: "
            f"{listed(names[row] for row in replaced)}."
        )
        statuses[replaced] = UNREACHABLE

    repeated = _repeated(names)
    if repeated:
        progress.warn(f"More than one site has the site_id {listed(repeated)}.")
    _check_sample_numbers(layer, names, statuses, progress)

    moves = _moves(layer, places, progress)
    recorded = own_column(layer, "moved_m")
    earlier_moves = as_numbers(recorded) if recorded else None
    is_added = added_in_field(moves, earlier_moves)
    return ReturnedSites(
        layer=layer.extended({"site_id": site_ids}),
        names=names,
        places=places,
        statuses=statuses,
        moves=moves,
        earlier_moves=earlier_moves,
        is_added=is_added,
        remaining=count_remaining(statuses, are_backups, is_added),
    )


def _with_backups(sites: Features, backups: Features | None, progress: Progress) -> Features:
    """One layer of the sites and then their backups, which are marked as such."""
    if backups is None:
        backups = project_backups(sites, progress)
    if backups is None:
        return sites
    marks = [1] * len(backups.geometries)
    return sites.stacked(backups.in_crs(sites.crs, progress).extended({"backup": marks}))


def _read_statuses(layer: Features) -> Array:
    cells = own_column(layer, "status") or [None] * len(layer.geometries)
    unknown = [repr(cell) for cell in cells if read_status(cell) is None]
    if unknown:
        raise InputError(
            f"The status of a site is {', '.join(STATUSES)} or blank, not {listed(unknown, 5)}."
        )
    return np.array([read_status(cell) for cell in cells], object)


def _rows_to_keep(layer: Features, places: Array, statuses: Array, progress: Progress) -> Array:
    """The rows that have a place, less the backups that nobody touched."""
    placeless = np.flatnonzero(np.isnan(places[:, 0]))
    if len(placeless):
        progress.warn(f"These sites have no place, and are left out: {layer.name_rows(placeless)}.")

    is_kept = np.isfinite(places[:, 0])
    for row, (cells, status) in enumerate(zip(layer.records(), statuses)):
        was_touched = any(cells.get(name) for name in RECORD_FIELDS if name != "status")
        if is_backup(cells) and status == PLANNED and not was_touched:
            is_kept[row] = False
    if not is_kept.any():
        raise InputError(f"'{layer.name}' has no sites.")
    return np.flatnonzero(is_kept)


def _without_fid(layer: Features) -> Features:
    columns = {name: cells for name, cells in layer.columns.items() if name != "fid"}
    return replace(layer, columns=columns)


def _site_ids(layer: Features, last: int, progress: Progress) -> tuple[list[int | str], Array]:
    """Each site's site_id, or the one in its waypoint's name, and which had neither.

    Those get the next numbers, after the `last` that is used.
    """
    cells = own_column(layer, "site_id") or site_numbers(layer.records())
    given = [_read_site_id(cell) for cell in cells]
    last = max([last, *(site_id for site_id in given if isinstance(site_id, int))])
    if None in given:
        progress.info(
            f"{counted(given.count(None), 'site')} without a site_id: numbered from {last + 1}."
        )
    site_ids = []
    for site_id in given:
        if site_id is None:
            last += 1
            site_id = last
        site_ids.append(site_id)
    return site_ids, np.array([site_id is None for site_id in given], bool)


def _warn_of_reused_numbers(layer: Features, site_ids: list[int | str], progress: Progress) -> None:
    """A number that was typed for an added site may be that of a reserve, or of another phase."""
    if not has_record(layer):
        return
    is_typed = np.isnan(own_numbers(layer, fields.LAST_ID))
    last = highest(own_numbers(layer, fields.LAST_ID))
    reused = [
        site_id
        for site_id, typed in zip(site_ids, is_typed)
        if typed and isinstance(site_id, int) and site_id <= last
    ]
    if reused:
        progress.warn(
            f"These added sites have numbers that the campaign has used: {listed(reused)}. Clear "
            "their site_id, and they will be given new ones."
        )


def _read_site_id(cell: object) -> int | str | None:
    """The text "7" is the number 7, but "007" stays as it is."""
    if cell in (None, ""):
        return None
    name = class_name(cell)
    if isinstance(name, str) and name.isdigit() and not name.startswith("0"):
        return int(name)
    return name


def _replaced_by_backups(
    layer: Features, site_ids: list[int | str], are_backups: Array, statuses: Array
) -> list[int]:
    """The rows that are still planned, though a backup was sampled in their place."""
    sampled_instead = set()
    replaced = read_record(layer).replaced
    for site_id, other, backup, status in zip(site_ids, replaced, are_backups, statuses):
        if backup and status == DONE:
            sampled_instead.add(_read_site_id(other) or site_id)
    planned = np.flatnonzero(statuses == PLANNED).tolist()
    return [row for row in planned if site_ids[row] in sampled_instead]


def _repeated(names: list[str]) -> list[str]:
    """Those that occur more than once, but for blanks."""
    return [name for name, count in Counter(names).items() if name and count > 1]


def _check_sample_numbers(
    layer: Features, names: list[str], statuses: Array, progress: Progress
) -> None:
    """Warn of sample numbers that are repeated, or that disagree with the status."""
    cells = own_column(layer, "sample_no")
    if cells is None:
        return
    numbers = [str(cell or "").strip() for cell in cells]
    repeated = _repeated(numbers)
    # The parts of a composite sample share its number.
    if repeated and not own_column(layer, "composite"):
        progress.warn(f"More than one site has the sample number {listed(repeated)}.")

    not_done = []
    unnumbered = []
    # A site that the export gave bags has their numbers already.
    bag_keys = own_column(layer, BAG_KEY) or [None] * len(names)
    for name, number, status, bag_key in zip(names, numbers, statuses, bag_keys):
        if number and status != DONE:
            not_done.append(name)
        elif not number and not bag_key and status == DONE:
            unnumbered.append(name)
    if not_done:
        progress.warn(
            f"These sites have a sample number, but are not marked as done: {listed(not_done)}."
        )
    if unnumbered:
        progress.warn(f"These sites are done, but have no sample number: {listed(unnumbered)}.")


def _moves(layer: Features, places: Array, progress: Progress) -> Array:
    """The metres from the place in each site's fields to where it is now.

    They go by x and y, unless the layer has been reprojected since those were written. Then lon and
    lat give the smaller moves.
    """
    ground = ground_around(places, layer.crs, progress.quiet())
    recordings = [(_recorded_places(layer, "x", "y"), layer.crs)]
    if layer.crs:
        recordings.append((_recorded_places(layer, "lon", "lat"), "EPSG:4326"))

    alternatives = []
    for recorded, crs in recordings:
        is_known = np.isfinite(recorded).all(axis=1)
        if is_known.any():
            before = ground.from_map(to_crs(recorded[is_known], crs, layer.crs))
            offsets = before - ground.from_map(places[is_known])
            moves = np.full(len(places), np.nan)
            moves[is_known] = np.hypot(offsets[:, 0], offsets[:, 1])
            alternatives.append(moves)
    if not alternatives:
        return np.full(len(places), np.nan)
    return min(alternatives, key=np.nanmedian)


def _recorded_places(layer: Features, east_field: str, north_field: str) -> Array:
    """The coordinates in two fields, with NaN for any that are missing."""
    east = own_column(layer, east_field)
    north = own_column(layer, north_field)
    if east is None or north is None:
        return np.full((len(layer.geometries), 2), np.nan)
    return np.column_stack([as_numbers(east), as_numbers(north)])
