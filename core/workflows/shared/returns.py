"""Reading sites as they come back: their status, any backups that took their place, and how far they moved."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from ...fieldwork.records import (
    DONE,
    PLANNED,
    RECORD_FIELDS,
    STATUSES,
    UNREACHABLE,
    is_backup,
    read_status,
)
from ...io.layouts.new_grids import ground_around
from ...io.layouts.references import to_crs
from ...io.tables.text import class_name
from ...io.vectors.containers import list_layers
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...words import counted, listed
from ..calling import LayerSource, Progress
from ..calling.sources import open_layer
from .surveys import as_numbers, own_column

# Metres. Less is rounding, or a datum's shift.
LEAST_MOVE = 0.5


@dataclass(frozen=True)
class Returned:
    """`moves` are metres from where each site's own fields say that it was, or NaN for one that they do not place.

    `remaining` is how many of the sites that were planned are still to be done.
    """

    layer: Features
    names: list[str]
    places: Array
    statuses: Array
    moves: Array
    remaining: int
    is_added: Array


def project_backups(layer: Features, progress: Progress) -> Features | None:
    """Those beside the sites of a field project, less any that have joined the sites already."""
    path = layer.files[0] if own_column(layer, "label") and layer.files else None
    if (
        path is None
        or path.suffix.lower() != ".gpkg"
        or "backups" not in [one.name for one in list_layers(path)]
    ):
        return None
    spare = open_layer(f"{path}|layername=backups", "backups", progress)
    joined = {row.get("site_id") for row in layer.records() if is_backup(row)}
    return spare.rows(np.flatnonzero([row.get("site_id") not in joined for row in spare.records()]))


def read_returned(layer: Features, backups: LayerSource | None, progress: Progress) -> Returned:
    """Backups that have no record are left out. Those of a field project are found beside its sites."""
    spare = (
        project_backups(layer, progress)
        if backups is None
        else open_layer(backups, "backups", progress)
    )
    if spare is not None:
        layer = layer.stacked(
            spare.in_crs(layer.crs, progress).extended({"backup": [1] * len(spare.geometries)})
        )
    count, cells, rows = len(layer.geometries), own_column(layer, "status"), layer.records()
    are_backups = np.array([is_backup(row) for row in rows], bool)
    has_record = np.array([any(row.get(name) for name in RECORD_FIELDS[1:]) for row in rows], bool)
    if unknown := [cell for cell in cells or () if read_status(cell) is None]:
        raise InputError(
            f"The status of a site is {', '.join(STATUSES)} or blank, not {listed(map(repr, unknown), 5)}."
        )
    statuses, places = (
        np.array([read_status(cell) for cell in cells or [None] * count], object),
        layer.places(progress),
    )
    if len(blank := np.flatnonzero(np.isnan(places[:, 0]))):
        progress.warn(f"These sites have no place, and are left out: {layer.name_rows(blank)}.")
    if not len(
        kept := np.flatnonzero(
            np.isfinite(places[:, 0]) & (~are_backups | has_record | (statuses != PLANNED))
        )
    ):
        raise InputError(f"'{layer.name}' has no sites.")
    layer, places, statuses, are_backups = (
        layer.rows(kept),
        places[kept],
        statuses[kept],
        are_backups[kept],
    )
    if "fid" in layer.columns:
        layer = replace(
            layer, columns={name: cells for name, cells in layer.columns.items() if name != "fid"}
        )
    numbers = _numbers(layer, progress)
    names = [f"{number}{' backup' * bool(spare)}" for number, spare in zip(numbers, are_backups)]
    # A site whose backup was sampled in its place is no longer to be visited.
    replaced = {
        number
        for number, spare, status in zip(numbers, are_backups, statuses)
        if spare and status == DONE
    }
    if skipped := [
        row for row, number in enumerate(numbers) if number in replaced and statuses[row] == PLANNED
    ]:
        progress.warn(
            f"These sites count as unreachable, since their backups were done: {listed(names[row] for row in skipped)}."
        )
        statuses[skipped] = UNREACHABLE
    _check_numbers(layer, names, statuses, progress)
    moves = _moves(layer, places, progress)
    # A site that was added in the field has no planned place, and an earlier update left its move blank.
    is_added = np.isnan(moves) & ~np.isnan(moves).all()
    if earlier := own_column(layer, "moved_m"):
        is_added |= np.isnan(as_numbers(earlier))
    remaining = max(
        int(np.count_nonzero(~are_backups & ~is_added) - np.count_nonzero(statuses == DONE)), 0
    )
    return Returned(
        layer.extended({"site_id": numbers}), names, places, statuses, moves, remaining, is_added
    )


def _numbers(layer: Features, progress: Progress) -> list[int | str]:
    """A site that was added by hand gets the next number."""
    cells = own_column(layer, "site_id") or [None] * len(layer.geometries)
    known = [None if cell in (None, "") else class_name(cell) for cell in cells]
    known = [
        int(name) if isinstance(name, str) and name.isdigit() and name[0] != "0" else name
        for name in known
    ]
    last = max((name for name in known if isinstance(name, int)), default=0)
    fresh = iter(range(last + 1, last + 1 + len(known)))
    if None in known:
        progress.info(
            f"{counted(known.count(None), 'site')} without a site_id: numbered from {last + 1}."
        )
    return [next(fresh) if name is None else name for name in known]


def _check_numbers(layer: Features, names: list[str], statuses: Array, progress: Progress) -> None:
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        progress.warn(f"More than one site has the site_id {listed(twice)}.")
    samples = [str(cell or "").strip() for cell in own_column(layer, "sample_no") or ()]
    if twice := [
        number
        for number, count in Counter(samples).items()
        if number and count > 1 and not own_column(layer, "composite")
    ]:
        progress.warn(f"More than one site has the sample number {listed(twice)}.")
    for problem, is_so in (
        (
            "have a sample number, but are not marked as done",
            lambda number, status: number and status != DONE,
        ),
        (
            "are done, but have no sample number",
            lambda number, status: not number and status == DONE,
        ),
    ):
        if odd := [
            name for name, number, status in zip(names, samples, statuses) if is_so(number, status)
        ]:
            progress.warn(f"These sites {problem}: {listed(odd)}.")


def _moves(layer: Features, places: Array, progress: Progress) -> Array:
    """By x and y, unless the layer has been reprojected since those were written."""
    ground, options = ground_around(places, layer.crs, progress.quiet()), []
    for pair, crs in ((("x", "y"), layer.crs), (("lon", "lat"), "EPSG:4326" * bool(layer.crs))):
        east, north = (own_column(layer, name) for name in pair)
        if east and north and (crs or pair[0] == "x"):
            recorded, moves = (
                np.column_stack([as_numbers(east), as_numbers(north)]),
                np.full(len(places), np.nan),
            )
            if (is_known := np.isfinite(recorded).all(axis=1)).any():
                offsets = ground.from_map(
                    to_crs(recorded[is_known], crs, layer.crs)
                ) - ground.from_map(places[is_known])
                moves[is_known] = np.hypot(*offsets.T)
                options.append(moves)
    return min(options, key=np.nanmedian) if options else np.full(len(places), np.nan)
