"""Reading and writing vector layers without QGIS."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr

from ...errors import InputError
from ...options.table import TABLE_SUFFIXES
from ...progress import Progress
from ..files.archives import check_packed_file
from ..files.gdal_calls import by_way_of_memory, gdal_errors, require_driver
from ..layouts.references import spatial_reference
from ..tables.reader import TableHints, read_table
from ..tables.workbooks import WORKBOOK_SUFFIXES
from .completeness import declared_count, require_all_read, require_whole_shapefile
from .containers import list_layers
from .features import Features, field_kind, plain_value

_DRIVERS = {".gpkg": "GPKG", ".shp": "ESRI Shapefile", ".geojson": "GeoJSON", ".csv": "CSV"}


def read_table_layer(source: str, hints: TableHints, progress: Progress) -> Features | None:
    """A workbook or a delimited file without geometry, by our own reader, which copes with more than GDAL's does."""
    file, _, sheet = source.partition("|layername=")
    if (path := Path(file)).suffix.lower() not in TABLE_SUFFIXES or not path.is_file():
        return None
    # GDAL finds geometry in a WKT column, or through a .csvt file.
    if path.suffix.lower() not in WORKBOOK_SUFFIXES and any(
        layer.has_shapes for layer in list_layers(path)
    ):
        return None
    table = read_table(path, progress, hints, sheet)
    return replace(
        Features.from_table(table.columns, path.stem),
        files=(path,),
        limits=table.limits,
        aliases=table.aliases,
    )


def read_layer(source: str, progress: Progress, hints: TableHints | None = None) -> Features:
    """`source` is a path, which may end in `|layername=` and a name."""
    file, _, name = source.partition("|layername=")
    if (table := read_table_layer(source, hints or TableHints(), progress)) is not None:
        return table
    check_packed_file(file)
    require_whole_shapefile(file)
    with gdal_errors(f"'{source}' cannot be opened as a vector layer"):
        dataset = gdal.OpenEx(file, gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
        if (layer := dataset.GetLayerByName(name) if name else dataset.GetLayer(0)) is None:
            raise RuntimeError("it has no such layer")
        titles, rows, geometries = [field.GetName() for field in layer.schema], [], list[Any]()
        for feature in progress.checking(layer):
            shape = feature.GetGeometryRef()
            geometries.append(
                None
                if shape is None or shape.IsEmpty()
                else bytes(shape.ExportToIsoWkb(ogr.wkbNDR))
            )
            rows.append([feature.GetFID(), *map(feature.GetField, range(len(titles)))])
        require_all_read(Path(file).name, len(rows), declared_count(dataset, layer))
        # QGIS shows the key of a GeoPackage as a field.
        columns = {
            title: [row[at] for row in rows]
            for at, title in enumerate([layer.GetFIDColumn(), *titles])
            if title
        }
        crs = layer.GetSpatialRef().ExportToWkt() if layer.GetSpatialRef() else ""
        files = tuple(map(Path, dataset.GetFileList() or []))
        crs = crs if spatial_reference(crs) and "Undefined" not in crs else ""
        return Features(
            name or Path(file).stem, crs, geometries, columns, layer.GetGeomType(), files
        )


def layer_driver(path: Path) -> str:
    if path.suffix.lower() not in _DRIVERS:
        raise InputError(
            f"Cannot write a layer named '{path.name}'. End the name with {', '.join(_DRIVERS)}."
        )
    return _DRIVERS[path.suffix.lower()]


def write_layer(path: Path, features: Features, progress: Progress) -> None:
    write_layers(path, {path.stem: features}, progress)


def write_layers(
    path: Path,
    layers: Mapping[str, Features],
    progress: Progress,
    styles: Mapping[str, str] | None = None,
) -> None:
    """`styles` are QGIS style documents by layer, which a GeoPackage then carries."""
    require_driver(path.name, layer_driver(path))
    with by_way_of_memory(path) as target, gdal_errors(f"Cannot write '{path.name}'"):
        dataset = ogr.GetDriverByName(layer_driver(path)).CreateDataSource(target)
        for name, features in layers.items():
            _add_layer(
                dataset,
                name,
                features,
                ["ENCODING=UTF-8"] * (path.suffix.lower() == ".shp"),
                progress,
            )
        if styles:
            blank = dict.fromkeys(
                (
                    "f_table_catalog",
                    "f_table_schema",
                    "styleSLD",
                    "description",
                    "owner",
                    "ui",
                    "update_time",
                ),
                "",
            )
            rows = [
                {
                    **blank,
                    "f_table_name": name,
                    "f_geometry_column": "geom",
                    "styleName": name,
                    "styleQML": style,
                    "useAsDefault": 1,
                }
                for name, style in styles.items()
            ]
            _add_layer(dataset, "layer_styles", Features.from_records(rows), ["FID=id"], progress)
        del dataset


def _add_layer(
    dataset: Any, name: str, features: Features, options: list[str], progress: Progress
) -> None:
    layer = dataset.CreateLayer(name, spatial_reference(features.crs), features.kind, options)
    columns = {
        title: values
        for title, values in features.columns.items()
        if title.lower() != layer.GetFIDColumn()
    }
    for title, values in columns.items():
        layer.CreateField(ogr.FieldDefn(title, getattr(ogr, f"OFT{field_kind(values)}")))
    # Only some formats have transactions, and those need them for speed.
    has_transactions = layer.TestCapability(ogr.OLCTransactions)
    if has_transactions:
        layer.StartTransaction()
    for wkb, *row in progress.checking(zip(features.geometries, *columns.values())):
        feature = ogr.Feature(layer.GetLayerDefn())
        # A CSV file has its places in columns, and no geometry to set.
        if wkb and feature.GetGeomFieldCount():
            feature.SetGeometry(ogr.CreateGeometryFromWkb(wkb))
        for at, value in enumerate(map(plain_value, row)):
            if value is not None:
                feature.SetField(at, value if isinstance(value, (int, float)) else str(value))
        layer.CreateFeature(feature)
    if has_transactions:
        layer.CommitTransaction()
