"""Reading the lists of samples that `field_export` writes: their bags, and the sites of those."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...errors import InputError
from ...fieldwork.bag_fields import BAG_KEY, codes_in
from ...fieldwork.bags import SPARE
from ...io.layouts.references import spatial_reference, to_crs
from ...io.tables.text import parse_number
from ...io.vectors.containers import list_layers
from ...io.vectors.features import Features
from ...io.vectors.layer_files import read_layer
from ...io.vectors.sample_list import BAG_FIELDS, BAG_OF, INCREMENTS, LIST_TABLE, is_sample_list
from ...numerics.arrays import Array
from ...progress import Progress
from ...samples.depths import Interval
from ...samples.labels import cell_text
from ...samples.sample_numbers import exact_key
from ...samples.table import SampleKind, in_words
from ...words import listed

_KINDS = {in_words(kind): kind for kind in SampleKind}
_NEEDED = ("site_id", "depth_top", "depth_base", "sample_kind")
_DEGREES = "EPSG:4326"
_Row = dict[str, Any]


@dataclass(frozen=True)
class ListedBag:
    """A row of a list. Bags of one site have one `key`, and a control has none."""

    number: str
    key: str
    depth: str
    kind: SampleKind
    # A later export lists a spare that was used as a site's bag, and it is still the same bag.
    is_spare: bool = field(compare=False)


@dataclass(frozen=True)
class BagList:
    """The `bags` by their `bag_code`, and a row of `sites` for each place that fills any.

    `members` give those rows for each key: one, or a composite's increments. `rows` are the lists
    as they came, and `positions` give each code's row there.
    """

    bags: dict[str, ListedBag]
    sites: Features
    members: dict[str, list[int]]
    rows: Features
    positions: dict[str, int]


def bag_code(number: str) -> str:
    """A sample number as it is compared. One of ours is known whatever is put round its code."""
    codes = codes_in(number)
    return codes[0] if len(codes) == 1 else exact_key(number)


def project_list(layer: Features | None, progress: Progress) -> Features | None:
    """The list of samples in the field project that a layer is from, if there is one."""
    table = _project_layer(layer, LIST_TABLE, progress)
    return table if table is not None and is_sample_list(table) else None


def project_sites(sample_list: Features, progress: Progress) -> Features | None:
    """The sites of the field project that a list is in. They have what the crew recorded."""
    sites = _project_layer(sample_list, "sites", progress)
    if sites is None or BAG_KEY not in sites.columns:
        return None
    progress.note("The sites are those of the field project that holds the list of samples.")
    return sites


def _project_layer(layer: Features | None, name: str, progress: Progress) -> Features | None:
    if layer is None or not layer.files or layer.files[0].suffix.lower() != ".gpkg":
        return None
    path = layer.files[0]
    names = [found.name for found in list_layers(path)]
    if BAG_KEY not in layer.columns or name not in names:
        return None
    return read_layer(f"{path}|layername={name}", progress)


def read_bag_lists(lists: Sequence[Features], progress: Progress) -> BagList:
    """One or more lists, which may repeat each other's bags. The first to list a site places it."""
    bags: dict[str, ListedBag] = {}
    positions = {}
    increments: dict[str, list[str]] = {}
    layers = []
    all_rows = []
    for table in lists:
        rows = _rows(table)
        crs = _crs_of_coordinates(table, rows, progress)
        sites: dict[str, _Row] = {}
        keys_by_id = _keys_by_site_id(rows)
        for row in rows:
            all_rows.append(row)
            if not cell_text(row["sample_no"]):
                continue
            bag = _listed_bag(row, keys_by_id, table.name)
            code = bag_code(bag.number)
            if bags.setdefault(code, bag) != bag:
                raise InputError(
                    f"The sample {bag.number} is listed twice, with another site, depth or kind. "
                    "Keep the row that is right."
                )
            positions[code] = len(all_rows) - 1
            if bag.key and cell_text(row[BAG_KEY]):
                for site in _sites_of_row(row, table.name):
                    _add_site(sites, site, bag, table.name)
                    increments.setdefault(bag.key, []).append(site[BAG_KEY])
        if sites:
            layers.append(_as_layer(list(sites.values()), crs, table.name))
    if not layers:
        raise InputError(f"'{lists[0].name}' lists no sample that has a site.")

    layer = layers[0]
    for other in layers[1:]:
        layer = layer.stacked(other.in_crs(layer.crs, progress))
    first_rows: dict[str, int] = {}
    for position, key in enumerate(layer.columns[BAG_KEY]):
        first_rows.setdefault(key, position)
    site_rows = {key: position for position, key in enumerate(first_rows)}
    members = {}
    for key, site_keys in increments.items():
        members[key] = [site_rows[site_key] for site_key in dict.fromkeys(site_keys)]
    return BagList(
        bags=bags,
        sites=layer.rows(list(first_rows.values())),
        members=members,
        rows=Features.from_table(_columns(all_rows), lists[0].name),
        positions=positions,
    )


def _rows(table: Features) -> list[_Row]:
    """The list's own titles are in lower case, and the sites' other fields as they were."""
    own = {name: name for name in (*BAG_FIELDS, BAG_KEY, "site_id", "x", "y", "lon", "lat")}
    # A shapefile keeps ten letters of a name.
    own |= {name[:10]: name for name in own}
    titles = [own.get(title.lower(), title) for title in table.columns]
    lacking = [name for name in _NEEDED if name not in titles]
    if lacking:
        raise InputError(
            f"The list of samples '{table.name}' has lost these fields: {listed(lacking)}. Give "
            "it as it was exported."
        )
    columns = [_with_whole_numbers(cells) for cells in table.columns.values()]
    return [dict(zip(titles, cells)) for cells in zip(*columns)]


def _with_whole_numbers(cells: Sequence[Any]) -> Sequence[Any]:
    """A text file or a workbook gives site 7 as 7.0."""
    given = [cell for cell in cells if cell is not None]
    if all(isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53 for cell in given):
        return [None if cell is None else int(cell) for cell in cells]
    return cells


def _columns(rows: Sequence[_Row]) -> dict[str, list[Any]]:
    columns = {}
    for title in dict.fromkeys(title for row in rows for title in row):
        columns[title] = [row.get(title) for row in rows]
    return columns


def _number(cell: object) -> float:
    number = parse_number(cell_text(cell))
    return np.nan if number is None else number


def _pairs(rows: Sequence[_Row], east: str, north: str) -> Array:
    return np.array([[_number(row.get(east)), _number(row.get(north))] for row in rows])


def _crs_of_coordinates(table: Features, rows: Sequence[_Row], progress: Progress) -> str:
    """The CRS of the fields x and y, or a blank if it is not known."""
    code = next(filter(None, (cell_text(row.get("crs")) for row in rows)), "")
    differs = np.zeros(len(rows), bool)
    if table.crs and any(table.geometries):
        shifts = np.abs(table.places(progress) - _pairs(rows, "x", "y"))
        differs = shifts.max(axis=1) > 1e-6
        is_placed = np.isfinite(shifts).all(axis=1)
        # If all differ, the layer was only reprojected.
        if differs.sum() == is_placed.sum():
            return code
        if differs.any():
            progress.warn(
                f"In '{table.name}', some points are not at their x and y, which are used: "
                f"{table.name_rows(np.flatnonzero(differs))}. Give moved sites as SAMPLES."
            )
        return code or table.crs
    return code


def _keys_by_site_id(rows: Sequence[_Row]) -> dict[str, str]:
    """For a row that was added by hand, and has only its site's number."""
    keys: dict[str, str] = {}
    for row in rows:
        site_id = cell_text(row.get("site_id"))
        if site_id and cell_text(row[BAG_KEY]) and not cell_text(row.get("backup")):
            keys.setdefault(site_id, cell_text(row[BAG_KEY]))
    return keys


def _listed_bag(row: _Row, keys_by_id: dict[str, str], list_name: str) -> ListedBag:
    number = cell_text(row["sample_no"])
    word = cell_text(row.get("sample_kind")).lower() or in_words(SampleKind.ROUTINE)
    if word not in _KINDS:
        raise InputError(
            f"In '{list_name}', the sample_kind of {number} is '{word}'. Choose from: "
            f"{listed(_KINDS)}."
        )
    cells = [cell_text(row.get(title)) for title in ("depth_top", "depth_base")]
    top, base = map(_number, cells)
    if any(cells) and not 0 <= top <= base:
        raise InputError(
            f"In '{list_name}', {number} is from '{cells[0]}' to '{cells[1]}'. Give its depth_top "
            "and its depth_base in metres, or neither."
        )
    key = cell_text(row[BAG_KEY]) or keys_by_id.get(cell_text(row.get("site_id")), "")
    return ListedBag(
        number=number,
        key="" if _KINDS[word] >= SampleKind.BLANK else key,
        depth=Interval(top, base).text() if any(cells) else "",
        kind=_KINDS[word],
        is_spare=cell_text(row[BAG_OF]) == SPARE,
    )


def _sites_of_row(row: _Row, list_name: str) -> list[_Row]:
    """Its site, or each increment of its composite. A spare has none until it is given a place."""
    site = {}
    for title, cell in row.items():
        if title not in BAG_FIELDS and title.lower() != "fid":
            site[title] = cell
    if not any(cell_text(site.get(title)) for title in ("site_id", "x", "lon")):
        return []
    if not cell_text(row.get(INCREMENTS)):
        return [site]
    try:
        differing = json.loads(row[INCREMENTS])
        count = len(differing[BAG_KEY])
        return [
            site | {title: cells[number] for title, cells in differing.items()}
            for number in range(count)
        ]
    except (ValueError, TypeError, LookupError):
        raise InputError(
            f"In '{list_name}', the increments of {row['sample_no']} are cut short or altered. A "
            "shapefile cannot hold them: export the list again, as .gpkg or .csv."
        ) from None


def _add_site(sites: dict[str, _Row], site: _Row, bag: ListedBag, list_name: str) -> None:
    known = sites.setdefault(site[BAG_KEY], site)
    for title in ("site_id", "x", "y"):
        if cell_text(known.get(title)) != cell_text(site.get(title)):
            raise InputError(
                f"In '{list_name}', {bag.number} has another {title} than the other bags of its "
                f"site. Make them agree, or to move a bag to another site, clear its {BAG_KEY} and "
                "give that site_id."
            )


def _as_layer(sites: list[_Row], crs: str, name: str) -> Features:
    """The sites at their x and y, or where those will not do, at their lon and lat."""
    places = _pairs(sites, "x", "y")
    degrees = _pairs(sites, "lon", "lat")
    if spatial_reference(crs) is None:
        crs = _DEGREES
        places = degrees
    has_only_degrees = np.isnan(places).any(axis=1) & np.isfinite(degrees).all(axis=1)
    if has_only_degrees.any():
        places[has_only_degrees] = to_crs(degrees[has_only_degrees], _DEGREES, crs)
    wkt = spatial_reference(crs).ExportToWkt()
    return replace(Features.from_points(places, wkt, _columns(sites)), name=name)
