"""What a layer must become so that a file format loses nothing of it."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import ogr

from ...errors import InputError
from ...numerics.arrays import Array
from ...options.inputs import TABLE_SUFFIXES
from ...progress import Progress
from ..layouts.references import spatial_reference, to_crs
from ..tables.text import spreadsheet_text
from .features import Features
from .field_values import field_kind

# The names of the key, which must be whole and unique, and of the geometry.
_RESERVED = {".gpkg": ("fid", "geom"), ".sqlite": ("ogc_fid", "geometry")}
_SHAPEFILE_NAME_BYTES = 10
_ONLY_WGS_84 = (".kml", ".kmz", ".gpx", ".geojsonl", ".geojsons")


def fit_for_file(features: Features, path: Path, progress: Progress) -> Features:
    """The layer with names that the format takes, and in a table with its places as columns."""
    suffix = path.suffix.lower()
    reference = spatial_reference(features.crs)
    if suffix == ".geojson" and reference is not None and not reference.GetAuthorityCode(None):
        raise InputError(
            f"GeoJSON cannot hold a CRS that has no EPSG code. Write '{path.stem}' as .gpkg."
        )
    if suffix in _ONLY_WGS_84 and reference is not None:
        # The driver would choose a transformation of its own.
        features = features.in_crs("EPSG:4326", progress)
    if suffix in TABLE_SUFFIXES and any(features.geometries):
        place_columns = _place_columns(features, progress)
        features = replace(features, columns={**place_columns, **features.columns})
    reserved = _RESERVED.get(suffix, ())
    most_bytes = _SHAPEFILE_NAME_BYTES if suffix == ".shp" else None
    taken = set(reserved)
    columns: dict[str, Any] = {}
    for name, values in features.columns.items():
        title = _cut(name, most_bytes)
        is_key = name.lower() in reserved[:1] and _can_be_key(values)
        if not is_key and title.lower() in taken:
            title = _numbered_title(name, taken, most_bytes)
            progress.warn(
                f"The field '{name}' clashes with another name in that file, and is written as "
                f"'{title}'."
            )
        taken.add(title.lower())
        if suffix in (".csv", ".tsv", ".txt"):
            title = str(spreadsheet_text(title))
            values = [spreadsheet_text(value) for value in values]
        columns[title] = values
    return replace(features, columns=columns)


def _can_be_key(values: Any) -> bool:
    """Whether they are whole numbers, all different and none missing."""
    if field_kind(values) != "Integer":
        return False
    distinct = set(values) - {None}
    return len(distinct) == len(values)


def _numbered_title(name: str, taken: set[str], most_bytes: int | None) -> str:
    """The name with the first of the endings _1, _2 and so on that makes it free."""
    number = 1
    while True:
        ending = f"_{number}"
        room = None if most_bytes is None else most_bytes - len(ending)
        title = _cut(name, room) + ending
        if title.lower() not in taken:
            return title
        number += 1


def _cut(name: str, most_bytes: int | None) -> str:
    return name.encode()[:most_bytes].decode(errors="ignore")


def _place_columns(features: Features, progress: Progress) -> dict[str, Any]:
    """The columns that give a table its places, unless it has them already."""
    if ogr.GT_Flatten(features.kind) != ogr.wkbPoint:
        shapes = [_as_wkt(wkb) if wkb else wkb for wkb in features.geometries]
        return {} if "WKT" in features.columns else {"WKT": shapes}
    places = features.places(progress)
    existing = [_as_numbers(cells) for cells in features.columns.values()]
    titles = {title.lower() for title in features.columns}
    coordinates = {("x", "y"): places}
    if spatial_reference(features.crs) is not None:
        coordinates["lon", "lat"] = to_crs(places, features.crs, "EPSG:4326")
    added: dict[str, Any] = {}
    for names, values in coordinates.items():
        if _are_among(values, existing):
            continue
        ending = "_coord" if titles.intersection(names) else ""
        for name, column in zip(names, values.T):
            added[name + ending] = column
    return added


def _as_wkt(wkb: bytes) -> Any:
    return ogr.CreateGeometryFromWkb(wkb).ExportToIsoWkt()


def _as_numbers(cells: Any) -> Array:
    return np.array([cell if isinstance(cell, (int, float)) else np.nan for cell in cells], float)


def _are_among(places: Array, columns: list[Array]) -> bool:
    """Whether both coordinates of the places are in some column."""
    is_placed = np.isfinite(places).all(axis=1)
    for coordinate in places[is_placed].T:
        if not any(
            np.allclose(cells[is_placed], coordinate, rtol=0, atol=1e-6) for cells in columns
        ):
            return False
    return True
