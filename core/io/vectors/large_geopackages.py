"""Writing a long layer of points, or a long table, to a GeoPackage through SQLite itself.

GDAL and QGIS take a call for each cell, which for half a million results is most of a run.
"""

from __future__ import annotations

import sqlite3
import struct
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import ogr

from ...errors import InputError
from ...numerics.arrays import Array
from ...progress import Progress
from ...samples.coded_columns import coded
from ..files.gdal_calls import gdal_errors
from ..layouts.references import spatial_reference
from .features import Features
from .field_values import field_kind, plain_column

_FEWEST_ROWS = 20_000
_MOST_BOUND_CELLS = 8000 if sqlite3.sqlite_version_info >= (3, 32) else 999
# SQLite stores this as NULL, and its module binds it much faster than None.
_NULL = float("nan")
# Before a geometry's WKB: GP, the version, flags for little-endian with no envelope, and the CRS.
_HEADER = struct.Struct("<2sBBi")


def is_large_geopackage(path: Path, features: Features) -> bool:
    """Whether a layer is best written here. One that copies a layer's field types is not."""
    is_plain = features.kind in (ogr.wkbPoint, ogr.wkbNone) and not getattr(features, "fields", ())
    has_key = any(title.lower() == "fid" for title in features.columns)
    is_long = len(features.geometries) >= _FEWEST_ROWS
    return path.suffix.lower() == ".gpkg" and is_long and is_plain and not has_key


def write_large_geopackage(path: Path, features: Features, progress: Progress) -> None:
    """GDAL makes the empty layer, and SQLite fills it. It gets no spatial index."""
    kinds = {title: field_kind(cells) for title, cells in features.columns.items()}
    with gdal_errors(f"Cannot write '{path.name}'"):
        dataset = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
        reference = spatial_reference(features.crs)
        layer = dataset.CreateLayer(path.stem, reference, features.kind, ["SPATIAL_INDEX=NO"])
        for title, kind in kinds.items():
            layer.CreateField(ogr.FieldDefn(title, getattr(ogr, f"OFT{kind}")))
        del layer, dataset  # This closes it.
    try:
        with closing(sqlite3.connect(path)) as database:
            _fill(database, features, progress)
    except sqlite3.Error as error:
        raise InputError(f"Cannot write '{path.name}': {error}.") from None


def _as_bound(cells: Any, convert: Callable[[Any], Any]) -> tuple[Array, Array]:
    """What SQLite is to be given for each distinct cell of a column, and each row's among those."""
    codes, distinct = coded(plain_column(cells))
    items = np.empty(len(distinct), object)
    for position, cell in enumerate(distinct):
        items[position] = _NULL if cell is None else convert(cell)
    return items, codes


def _storable(cell: object) -> object:
    return cell if isinstance(cell, (str, int, float)) else str(cell)


def _fill(database: sqlite3.Connection, features: Features, progress: Progress) -> None:
    # The file is a draft, which is thrown away after any failure.
    database.execute("PRAGMA journal_mode = OFF")
    database.execute("PRAGMA synchronous = OFF")
    table, crs_id = database.execute("SELECT table_name, srs_id FROM gpkg_contents").fetchone()
    columns = {title: _as_bound(cells, _storable) for title, cells in features.columns.items()}
    shapes = list(filter(None, dict.fromkeys(features.geometries)))
    if features.kind != ogr.wkbNone:
        header = _HEADER.pack(b"GP", 0, 1, crs_id)
        # SQLite's module binds a bytearray faster than it does bytes.
        columns["geom"] = _as_bound(features.geometries, lambda shape: bytearray(header + shape))

    # GDAL counts the rows by a trigger, which would run for each.
    triggers = database.execute(
        "SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ?", (table,)
    ).fetchall()
    for name, _ in triggers:
        database.execute(f"DROP TRIGGER {_quoted(name)}")
    titles = ", ".join(map(_quoted, columns))
    row_marks = f"({', '.join('?' * len(columns))})"
    # One statement takes many rows, since each call of SQLite costs as much as ten cells do.
    step = max(_MOST_BOUND_CELLS // len(columns), 1)
    for start in range(0, len(features.geometries), step):
        progress.check()
        count = min(step, len(features.geometries) - start)
        # The names are quoted, and the cells are bound.
        statement = f"INSERT INTO {_quoted(table)} ({titles}) VALUES "  # nosec B608
        statement += ", ".join([row_marks] * count)
        rows = slice(start, start + count)
        cells = np.column_stack([items[codes[rows]] for items, codes in columns.values()])
        database.execute(statement, cells.ravel().tolist())
    for _, definition in triggers:
        database.execute(definition)
    database.execute("UPDATE gpkg_ogr_contents SET feature_count = ?", (len(features.geometries),))
    if shapes:
        places = Features(features.name, "", [*shapes], {}).places(progress)
        database.execute(
            "UPDATE gpkg_contents SET min_x = ?, min_y = ?, max_x = ?, max_y = ?",
            [*np.nanmin(places, axis=0).tolist(), *np.nanmax(places, axis=0).tolist()],
        )
    database.commit()


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
