"""The vector layers in a file."""

from __future__ import annotations

import sqlite3
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr

from ...errors import InputError
from ...progress import Progress
from ..files.archives import check_packed_file
from ..files.gdal_calls import gdal_errors
from ..tables.reader import table_sheets
from ..tables.workbooks import WORKBOOK_SUFFIXES

# How a KML file that an export may replace is known.
_OUR_KML = b'<name>Sampling sites</name>\n<Style id="site">'
# GDAL lists the vertices of a GPS file's lines once more, as points.
_REPEATS = {"GPX": ("route_points", "track_points")}
_POINT_KINDS = (ogr.wkbPoint, ogr.wkbMultiPoint, ogr.wkbUnknown)


@dataclass(frozen=True)
class FileLayer:
    name: str
    has_shapes: bool
    may_hold_points: bool
    # Of its first feature: 0 for a point, 1 for a line and 2 for a polygon.
    dimension: int


def list_layers(path: Path) -> list[FileLayer]:
    """None, if GDAL cannot read it: the reader that comes next says why."""
    check_packed_file(str(path))
    with suppress(InputError), gdal_errors(f"Cannot open '{path.name}'"):
        if (dataset := gdal.OpenEx(str(path), gdal.OF_VECTOR)) is not None:
            repeats = _REPEATS.get(dataset.GetDriver().ShortName, ())
            layers = map(dataset.GetLayer, range(dataset.GetLayerCount()))
            return [
                _described(layer)
                for layer in layers
                if layer.GetName() not in (*repeats, "layer_styles")
            ]
    return []


def _described(layer: Any) -> FileLayer:
    first = None if layer.GetGeomType() == ogr.wkbNone else layer.GetNextFeature()
    shape = None if first is None else first.GetGeometryRef()
    return FileLayer(
        name=layer.GetName(),
        has_shapes=first is not None,
        may_hold_points=ogr.GT_Flatten(layer.GetGeomType()) in _POINT_KINDS,
        dimension=0 if shape is None else shape.GetDimension(),
    )


def _fitting(layers: list[FileLayer], wanted: str) -> list[str]:
    layers = [layer for layer in layers if layer.has_shapes]
    if wanted == "points":
        layers = [layer for layer in layers if layer.may_hold_points]
    if wanted == "areas":
        # Polygons, and else lines: a GPS file has its waypoints first, and the boundary that was walked after them.
        layers.sort(key=lambda layer: layer.dimension, reverse=True)
    return [layer.name for layer in layers]


def choose_layer(
    path: str, wanted: str, is_wanted_whole: bool, role: str, progress: Progress
) -> str:
    """A bare path becomes that of the layer meant. GDAL and QGIS would silently read the first.

    `wanted` is `points`, `areas` or `any`.
    """
    file = Path(path)
    if "|" in path or not file.is_file():
        return path
    if file.suffix.lower() in WORKBOOK_SUFFIXES:
        names = table_sheets(file, progress)
    elif len(layers := list_layers(file)) > 1:
        names = _fitting(layers, wanted)
    else:
        return path
    if len(names) > 1:
        cause = f"'{file.name}' holds several layers: {', '.join(names[:20])}."
        remedy = f"Name one, as in \"{file.name}|layername={names[-1]}\", or join them with 'Merge vector layers'."
        if is_wanted_whole:
            raise InputError(f"{cause} {remedy}")
        progress.warn(f"{cause} Only '{names[0]}' is used for {role}. {remedy}")
    return f"{path}|layername={names[0]}" if names else path


def spare_other_layers(path: Path) -> None:
    """A file is replaced whole, which must not cost a layer or a sheet that nobody asked to replace."""
    suffix = path.suffix.lower()
    if suffix not in (".gpkg", ".sqlite", ".kml", *WORKBOOK_SUFFIXES) or not path.is_file():
        return
    with path.open("rb") as file:
        if suffix == ".kml" and _OUR_KML in file.read(400):
            return
    names, tiles = {layer.name for layer in list_layers(path)}, set[str]()
    # GDAL lists a GeoPackage's rasters apart.
    with (
        suppress(sqlite3.Error),
        closing(sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)) as database,
    ):
        tiles = {
            name
            for (name,) in database.execute(
                "SELECT table_name FROM gpkg_contents WHERE data_type NOT IN ('features', 'attributes')"
            )
        }
        names |= tiles
    # An earlier result is named after its file, as far as the format allows.
    own = {name for name in names - tiles if _letters(name)[:20] == _letters(path.stem)[:20]}
    if len(names) > len(own) or len(own) > 1:
        kind = "sheets" if suffix in WORKBOOK_SUFFIXES else "layers"
        remedy = f", or in QGIS add a table to it with: ogr:dbname='{path}' table=\"sites\"" * (
            suffix == ".gpkg" and "sites" not in names
        )
        raise InputError(
            f"Writing '{path.name}' would delete its {len(names)} {kind if len(names) > 1 else kind[:-1]}: "
            f"{', '.join(sorted(names)[:10])}. Choose another file{remedy or '.'}"
        )


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))
