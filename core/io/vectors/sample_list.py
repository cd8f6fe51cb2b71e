"""The list of samples: a row for each bag, with its site's place and fields."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...fieldwork.bag_fields import BAG_KEY, BAGS
from ...fieldwork.bags import COMPOSITE, Bag, BagSet
from ...fieldwork.itinerary import Stop
from ...samples.depths import depth_base, depth_top
from ...samples.table import SampleKind, in_words
from ..layouts.references import spatial_reference
from .features import Features
from .field_values import plain_value

# The name of the list in a field project.
LIST_TABLE = "sample_list"
# What fills the bag: a site, a backup, a composite or a spare. For a blank it says so.
BAG_OF = "bag_of"
NO_SOURCE = "blank material"
# For a composite, those of its increments' fields in which they differ, as JSON.
INCREMENTS = "increments"
# These say what a bag is. The list's other fields are its site's.
BAG_FIELDS = (
    "sample_no",
    "depth_top",
    "depth_base",
    "sample_kind",
    "duplicate_of",
    BAG_OF,
    "waypoint",
    "crs",
    INCREMENTS,
)
_PLACE_FIELDS = ("x", "y", "lon", "lat")
_LEFT_OUT = ("fid", "site_id", "backup", BAGS)


def sample_list(sets: Sequence[BagSet], crs: str, design: Mapping[str, Any]) -> Features:
    """The bags in the order of the walk, at their sites. Blanks and spares have no place.

    Every site also gets the `design`'s fields.
    """
    crs_code = _crs_code(crs)
    rows = []
    for bag_set in sets:
        source = bag_set.source
        site = _source_fields(bag_set)
        if source.stops:
            site["crs"] = crs_code
            site.update(design)
        for bag in bag_set.bags:
            row = _bag_fields(bag, bag_set)
            if bag.kind != SampleKind.BLANK:
                row.update(site)
            rows.append(row)

    titles = ["sample_no", "site_id", "waypoint", *BAG_FIELDS[1:6], *_PLACE_FIELDS]
    titles += [title for row in rows for title in row]
    columns = {}
    for title in dict.fromkeys(titles):
        columns[title] = [row.get(title) for row in rows]
    places = np.array([columns["x"], columns["y"]], float).T
    return replace(Features.from_points(places, crs, columns), name=LIST_TABLE)


def _crs_code(crs: str) -> str:
    """Such as EPSG:32630, by which a table keeps its CRS. Without one, lon and lat must serve."""
    reference = spatial_reference(crs)
    code = reference.GetAuthorityCode(None)
    return f"{reference.GetAuthorityName(None)}:{code}" if code else ""


def _bag_fields(bag: Bag, bag_set: BagSet) -> dict[str, Any]:
    original = ""
    if bag.kind == SampleKind.FIELD_DUPLICATE:
        for other in bag_set.bags:
            if other.kind == SampleKind.ROUTINE and other.depth == bag.depth:
                original = other.number
    return {
        "sample_no": bag.number,
        "waypoint": bag_set.source.name,
        "depth_top": plain_value(depth_top(bag.depth)),
        "depth_base": plain_value(depth_base(bag.depth)),
        "sample_kind": in_words(bag.kind),
        "duplicate_of": original,
        BAG_OF: NO_SOURCE if bag.kind == SampleKind.BLANK else bag_set.source.role,
    }


def _source_fields(bag_set: BagSet) -> dict[str, Any]:
    """Those of the site. A composite has its first increment's, and a record of them all."""
    source = bag_set.source
    if not source.stops:
        return {BAG_KEY: source.key}
    # The order of the walk must not decide which increment is the first.
    stops = sorted(source.stops, key=lambda stop: (stop.is_backup, len(stop.key), stop.key))
    sites = [_site_fields(stop) for stop in stops]
    fields = dict(sites[0])
    if source.role == COMPOSITE:
        differing = {}
        for title in dict.fromkeys(title for site in sites for title in site):
            cells = [site.get(title) for site in sites]
            if title == BAG_KEY or any(cell != cells[0] for cell in cells):
                differing[title] = cells
        fields[INCREMENTS] = json.dumps(differing, separators=(",", ":"), default=str)
    return fields


def _site_fields(stop: Stop) -> dict[str, Any]:
    site_id = stop.text("site_id") or stop.key
    is_number = site_id.isdecimal() and not site_id.startswith("0")
    fields: dict[str, Any] = {"site_id": int(site_id) if is_number else site_id}
    fields.update(zip(_PLACE_FIELDS, [*stop.place.tolist(), *stop.lon_lat.tolist()]))
    if stop.is_backup:
        fields["backup"] = 1
    for title, cell in stop.attributes.items():
        if title.lower() in (*BAG_FIELDS, *_PLACE_FIELDS):
            fields[f"layer_{title}"] = plain_value(cell)
        elif title.lower() not in _LEFT_OUT:
            fields[title] = plain_value(cell)
    return fields


def is_sample_list(layer: Features) -> bool:
    """Whether a table is such a list."""
    titles = {title.lower() for title in layer.columns}
    return {"sample_no", BAG_OF, BAG_KEY} <= titles
