"""Reading and writing vector layers without QGIS."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr

from ...errors import InputError
from ...options.inputs import TABLE_SUFFIXES
from ...progress import Progress
from ..files.archives import check_packed_file
from ..files.gdal_calls import by_way_of_memory, gdal_errors, require_driver
from ..layouts.references import spatial_reference
from ..rasters.names import whole_source
from ..tables.reader import SECTION, TableHints, read_table
from ..tables.row_labels import is_sheet_of_checks
from ..tables.workbooks import WORKBOOK_SUFFIXES
from .completeness import declared_count, require_all_read, require_whole_shapefile
from .containers import list_layers
from .features import Features
from .field_values import field_kind, plain_value

_DRIVERS = {".gpkg": "GPKG", ".shp": "ESRI Shapefile", ".geojson": "GeoJSON", ".csv": "CSV"}
# QGIS shows this item of a GeoPackage's layer as its abstract.
_DESCRIPTION = "DESCRIPTION"


def read_table_layer(source: str, hints: TableHints, progress: Progress) -> Features | None:
    """Read a workbook or a delimited file without geometry. None for any other source.

    Our own reader copes with more than GDAL's does.
    """
    file, _, sheet = source.partition("|layername=")
    path = Path(file)
    suffix = path.suffix.lower()
    if suffix not in TABLE_SUFFIXES or not path.is_file():
        return None
    # GDAL finds geometry in a WKT column, or through a .csvt file.
    if suffix not in WORKBOOK_SUFFIXES and any(layer.has_shapes for layer in list_layers(path)):
        return None
    table = read_table(path, progress, hints, sheet)
    name = f"{path.stem}, {sheet}" if sheet and hints.is_among_several else path.stem
    features = Features.from_table(table.columns, name)
    if hints.is_among_several and is_sheet_of_checks(sheet):
        features = features.extended({SECTION: [sheet] * len(features.geometries)})
    return replace(
        features, files=(path,), limits=table.limits, aliases=table.aliases, units=table.units
    )


def read_layer(source: str, progress: Progress, hints: TableHints | None = None) -> Features:
    """Read a layer or a table from a path, which may end in `|layername=` and a name."""
    table = read_table_layer(source, hints or TableHints(), progress)
    if table is not None:
        return table
    file, _, name = source.partition("|layername=")
    check_packed_file(file)
    require_whole_shapefile(file)
    with gdal_errors(f"'{source}' cannot be opened as a vector layer"):
        dataset = gdal.OpenEx(file, gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
        layer = dataset.GetLayerByName(name) if name else dataset.GetLayer(0)
        if layer is None:
            raise RuntimeError("it has no such layer")
        geometries, columns = _read_features(layer, progress)
        require_all_read(Path(file).name, len(geometries), declared_count(dataset, layer))
        return Features(
            name=name or whole_source(Path(file)).stem,
            crs=_layer_crs(layer),
            geometries=geometries,
            columns=columns,
            kind=layer.GetGeomType(),
            files=tuple(map(Path, dataset.GetFileList() or [])),
        )


def _read_features(layer: Any, progress: Progress) -> tuple[list[bytes | None], dict[str, Any]]:
    """The geometries and the columns of one of GDAL's layers."""
    titles = [field.GetName() for field in layer.schema]
    geometries: list[bytes | None] = []
    rows = []
    for feature in progress.checking(layer):
        shape = feature.GetGeometryRef()
        if shape is None or shape.IsEmpty():
            geometries.append(None)
        else:
            geometries.append(bytes(shape.ExportToIsoWkb(ogr.wkbNDR)))
        values = map(feature.GetField, range(len(titles)))
        rows.append([feature.GetFID(), *values])
    columns = {}
    # QGIS shows the key of a GeoPackage as a field.
    for position, title in enumerate([layer.GetFIDColumn(), *titles]):
        if title:
            columns[title] = [row[position] for row in rows]
    return geometries, columns


def _layer_crs(layer: Any) -> str:
    """A layer's CRS as WKT, or blank if it has none that is defined."""
    reference = layer.GetSpatialRef()
    crs = reference.ExportToWkt() if reference else ""
    return crs if spatial_reference(crs) and "Undefined" not in crs else ""


def layer_driver(path: Path) -> str:
    """The name of GDAL's driver that writes a file with this ending."""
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
    """Write layers, by their names, to one file.

    `styles` are QGIS style documents by layer, which a GeoPackage then carries.
    """
    driver = layer_driver(path)
    require_driver(path.name, driver)
    options = ["ENCODING=UTF-8"] if path.suffix.lower() == ".shp" else []
    with by_way_of_memory(path) as target, gdal_errors(f"Cannot write '{path.name}'"):
        dataset = ogr.GetDriverByName(driver).CreateDataSource(target)
        for name, features in layers.items():
            _add_layer(dataset, name, features, options, progress)
        if styles:
            _add_layer(dataset, "layer_styles", _style_table(styles), ["FID=id"], progress)
        del dataset  # This closes it.


def describe_layer(source: str, description: str) -> None:
    """Add a description to a GeoPackage's layer, whose `source` may end in `|layername=`."""
    file, _, name = source.partition("|layername=")
    with gdal_errors(f"Cannot describe '{Path(file).name}'"):
        dataset = gdal.OpenEx(file, gdal.OF_VECTOR | gdal.OF_UPDATE)
        layer = dataset.GetLayerByName(name) if name else dataset.GetLayer(0)
        layer.SetMetadataItem(_DESCRIPTION, description)
        del layer, dataset  # This closes it.


def _style_table(styles: Mapping[str, str]) -> Features:
    """The table in which QGIS looks for the styles of a GeoPackage's layers."""
    rows = []
    for name, style in styles.items():
        row = {
            "f_table_catalog": "",
            "f_table_schema": "",
            "styleSLD": "",
            "description": "",
            "owner": "",
            "ui": "",
            "update_time": "",
            "f_table_name": name,
            "f_geometry_column": "geom",
            "styleName": name,
            "styleQML": style,
            "useAsDefault": 1,
        }
        rows.append(row)
    return Features.from_records(rows)


def _add_layer(
    dataset: Any, name: str, features: Features, options: list[str], progress: Progress
) -> None:
    layer = dataset.CreateLayer(name, spatial_reference(features.crs), features.kind, options)
    if features.description and dataset.GetDriver().GetName() == "GPKG":
        layer.SetMetadataItem(_DESCRIPTION, features.description)
    key = layer.GetFIDColumn()
    columns = {title: values for title, values in features.columns.items() if title.lower() != key}
    for title, values in columns.items():
        field_type = getattr(ogr, f"OFT{field_kind(values)}")
        layer.CreateField(ogr.FieldDefn(title, field_type))
    # Only some formats have transactions, and those need them for speed.
    has_transactions = layer.TestCapability(ogr.OLCTransactions)
    if has_transactions:
        layer.StartTransaction()
    for wkb, *row in progress.checking(zip(features.geometries, *columns.values())):
        feature = ogr.Feature(layer.GetLayerDefn())
        # A CSV file has its places in columns, and no geometry to set.
        if wkb and feature.GetGeomFieldCount():
            feature.SetGeometry(ogr.CreateGeometryFromWkb(wkb))
        for position, value in enumerate(map(plain_value, row)):
            if isinstance(value, (int, float)):
                feature.SetField(position, value)
            elif value is not None:
                feature.SetField(position, str(value))
        layer.CreateFeature(feature)
    if has_transactions:
        layer.CommitTransaction()
