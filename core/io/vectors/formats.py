"""What a layer must become so that a file format loses nothing of it."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import ogr

from ...errors import InputError
from ...options.table import TABLE_SUFFIXES
from ...progress import Progress
from ..layouts.references import spatial_reference, to_crs
from ..tables.text import spreadsheet_text
from .features import Features, field_kind

# The names of the key, which must be whole and unique, and of the geometry.
_RESERVED = {".gpkg": ("fid", "geom"), ".sqlite": ("ogc_fid", "geometry")}
_SHAPEFILE_NAME = 10


def fit_for_file(features: Features, path: Path, progress: Progress) -> Features:
    suffix, reference = path.suffix.lower(), spatial_reference(features.crs)
    if suffix == ".geojson" and reference is not None and not reference.GetAuthorityCode(None):
        raise InputError(
            f"GeoJSON cannot hold a CRS that has no EPSG code. Write '{path.stem}' as .gpkg."
        )
    if suffix in TABLE_SUFFIXES and any(features.geometries):
        features = replace(
            features, columns={**_place_columns(features, progress), **features.columns}
        )
    reserved, longest = _RESERVED.get(suffix, ()), _SHAPEFILE_NAME if suffix == ".shp" else None
    columns, taken = dict[str, Any](), set(reserved)
    for name, values in features.columns.items():
        is_key = (
            name.lower() in reserved[:1]
            and field_kind(values) == "Integer"
            and len({*values, None}) > len(values)
        )
        title, number = _cut(name, longest), 0
        while not is_key and title.lower() in taken:
            ending = f"_{(number := number + 1)}"
            title = _cut(name, longest and longest - len(ending)) + ending
        if number:
            progress.warn(
                f"The field '{name}' clashes with another name in that file, and is written as '{title}'."
            )
        taken.add(title.lower())
        if suffix in (".csv", ".tsv", ".txt"):
            title, values = str(spreadsheet_text(title)), list(map(spreadsheet_text, values))
        columns[title] = values
    return replace(features, columns=columns)


def _cut(name: str, longest: int | None) -> str:
    return name.encode()[:longest].decode(errors="ignore")


def _place_columns(features: Features, progress: Progress) -> dict[str, Any]:
    """A table has no geometry, so its places go into columns, unless they are there already."""
    if ogr.GT_Flatten(features.kind) != ogr.wkbPoint:
        shapes = [
            wkb and ogr.CreateGeometryFromWkb(wkb).ExportToIsoWkt() for wkb in features.geometries
        ]
        return {} if "WKT" in features.columns else {"WKT": shapes}
    places, added = features.places(progress), dict[str, Any]()
    numbers = [
        np.array([cell if isinstance(cell, (int, float)) else np.nan for cell in cells], float)
        for cells in features.columns.values()
    ]
    lower, options = {name.lower() for name in features.columns}, [(("x", "y"), places)]
    if spatial_reference(features.crs) is not None:
        options.append((("lon", "lat"), to_crs(places, features.crs, "EPSG:4326")))
    for names, values in options:
        known = np.isfinite(values).all(axis=1)
        if not all(
            any(np.allclose(own[known], column[known], 0, 1e-6) for own in numbers)
            for column in values.T
        ):
            ending = "_coord" * bool(lower & set(names))
            added |= {name + ending: column for name, column in zip(names, values.T)}
    return added
