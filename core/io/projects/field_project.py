"""The campaign for QField and Mergin Maps: a GeoPackage, with a QGIS project and a picture."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, gdal_array, ogr

from ...errors import InputError
from ...fieldwork.bag_fields import describe_bags
from ...fieldwork.bags import SPARE, BagSet
from ...fieldwork.itinerary import Backdrop, Itinerary, Stop
from ...fieldwork.records import PLANNED, RECORD_FIELDS
from ...progress import Progress
from ..files.gdal_calls import gdal_errors
from ..layouts.references import spatial_reference
from ..vectors.features import Features
from ..vectors.field_files import layer_attributes, route_features
from ..vectors.formats import fit_for_file
from ..vectors.layer_files import write_layers
from ..vectors.sample_list import LIST_TABLE
from . import styles
from .markup import element, xml_text

# How a project that an export may replace is known.
_MARK = "<!-- An OptiSample field project -->"
_MARK_WITHIN_BYTES = 400
_PLAN_FIELDS = ("label", "day", "stop", "trouble", "x", "y", "lon", "lat")
_GEOMETRIES = {ogr.wkbPoint: "Point", ogr.wkbLineString: "Line"}


@dataclass(frozen=True)
class _ProjectLayer:
    name: str
    features: Features
    style: Sequence[str]
    is_editable: bool = False


@dataclass(frozen=True)
class ProjectBags:
    """The bags by their sources, and the list of samples."""

    sets: Sequence[BagSet]
    sample_list: Features


def write_field_project(
    path: Path,
    destination: Path,
    itinerary: Itinerary,
    backdrop: Backdrop,
    bags: ProjectBags | None,
    progress: Progress,
) -> None:
    """Write to `path` and beside it what will go to `destination` and beside that."""
    project = path.with_suffix(".qgs")
    picture = path.with_name(f"{path.stem}_image.tif")
    has_picture = backdrop.picture is not None
    companions = [project, picture] if has_picture else [project]
    if not _is_field_project(destination.with_name(project.name)):
        for file in companions:
            if destination.with_name(file.name).exists():
                raise InputError(
                    f"The field project would replace '{file.name}'. "
                    f"Choose another name than '{path.name}'."
                )

    layers = _layers(itinerary, backdrop, None if bags is None else _spare_bags(bags.sets))
    tables = {}
    documents = {}
    for layer in layers:
        tables[layer.name] = fit_for_file(layer.features, path, progress)
        documents[layer.name] = element("qgis", *layer.style, labelsEnabled=int(layer.is_editable))
    if bags is not None:
        # With no geometry, it is never mistaken for the sites.
        table = Features.from_table(bags.sample_list.columns)
        tables[LIST_TABLE] = fit_for_file(table, path, progress)
    write_layers(path, tables, progress, documents)
    if has_picture:
        _write_picture(picture, backdrop)
    picture_name = picture.name if has_picture else ""
    project.write_text(_project(path, layers, picture_name, backdrop), "utf-8")


def _is_field_project(project: Path) -> bool:
    """Whether an earlier export wrote this project file."""
    return project.is_file() and _MARK.encode() in project.read_bytes()[:_MARK_WITHIN_BYTES]


def _spare_bags(sets: Sequence[BagSet]) -> str:
    """What the form of a new site shows in place of its bags."""
    parts = ["Take a spare set that is unused, and enter one of its numbers below."]
    for bag_set in sets:
        if bag_set.source.role == SPARE:
            parts.append(f"{bag_set.source.name}:\n{describe_bags(bag_set.bags)}")
    return "\n".join(parts)


def _layers(
    itinerary: Itinerary, backdrop: Backdrop, spare_bags: str | None
) -> list[_ProjectLayer]:
    """The vector layers that have any features, from the top down."""
    crs = backdrop.crs
    layers = []
    for name, are_backups in (("sites", False), ("backups", True)):
        stops = [stop for stop in itinerary.stops if stop.is_backup == are_backups]
        if stops:
            records = _records(stops, crs)
            style = styles.site_style(records.columns, are_backups, spare_bags)
            layers.append(_ProjectLayer(name, records, style, is_editable=True))
    if itinerary.start is not None:
        start = Features.from_points(itinerary.start.place, crs)
        layers.append(_ProjectLayer("start", start, styles.start_style()))
    if itinerary.legs:
        routes = route_features(itinerary, crs)
        layers.append(_ProjectLayer("routes", routes, styles.route_style(itinerary.legs[-1].day)))
    if backdrop.barriers:
        barriers = Features.from_lines(backdrop.barriers, crs)
        layers.append(_ProjectLayer("barriers", barriers, styles.line_style("#e00000", "dash")))
    if backdrop.roads:
        roads = Features.from_lines(backdrop.roads, crs)
        layers.append(_ProjectLayer("roads", roads, styles.line_style("#8a6d3b", "solid")))
    return layers


def _records(stops: Sequence[Stop], crs: str) -> Features:
    """The stops as points, with every field that any of them has."""
    rows = [_record(stop) for stop in stops]
    names = dict.fromkeys(name for row in rows for name in row)
    columns = {}
    for name in names:
        columns[name] = [row.get(name) for row in rows]
    return Features.from_points([stop.place for stop in stops], crs, columns)


def _record(stop: Stop) -> dict[str, Any]:
    """A stop's fields: its place in the plan, what the team records, and its other attributes.

    What the team has recorded already is kept.
    """
    recorded = {}
    others = {}
    for name, value in layer_attributes(stop, _PLAN_FIELDS).items():
        if name.lower() in RECORD_FIELDS:
            recorded[name.lower()] = value
        else:
            others[name] = value
    x, y = stop.place
    longitude, latitude = stop.lon_lat
    row: dict[str, Any] = {
        "label": stop.label,
        "day": stop.day or None,
        "stop": stop.order or None,
        "trouble": stop.trouble,
        "x": x,
        "y": y,
        "lon": longitude,
        "lat": latitude,
    }
    # Text is blank and not missing, so that its fields are of text.
    for name in RECORD_FIELDS:
        value = recorded.get(name)
        row[name] = "" if value is None else str(value)
    if not row["status"]:
        row["status"] = PLANNED
    row.update(others)
    if stop.is_backup:
        row["backup"] = 1
    return row


def _write_picture(path: Path, backdrop: Backdrop) -> None:
    with gdal_errors(f"Cannot write '{path.name}'. The disk may be full"):
        bands = np.moveaxis(np.asarray(backdrop.picture), 2, 0)
        source = gdal_array.OpenArray(np.ascontiguousarray(bands))
        source.SetGeoTransform(backdrop.grid.transform)
        source.SetProjection(backdrop.grid.crs)
        settings = ["COMPRESS=DEFLATE", "PREDICTOR=2", "TILED=YES", "PHOTOMETRIC=RGB", "ALPHA=YES"]
        source.GetRasterBand(4).SetColorInterpretation(gdal.GCI_AlphaBand)
        gdal.GetDriverByName("GTiff").CreateCopy(str(path), source, options=settings).FlushCache()


def _project(path: Path, layers: Sequence[_ProjectLayer], picture: str, backdrop: Backdrop) -> str:
    """The text of the project file. `picture` is the name of its file, or blank for none."""
    crs = _crs_element(backdrop.crs)
    entries = [_vector_entry(layer, path, crs) for layer in layers]
    if picture:
        entries.append(_picture_entry(picture, crs))
    tree_nodes, map_layers = zip(*entries)

    opposite_corners = backdrop.grid.corners()[::2]
    (xmin, ymin), (xmax, ymax) = np.sort(opposite_corners, axis=0)
    bounds = {"xmin": xmin, "ymin": ymin, "xmax": xmax, "ymax": ymax}
    sides = [element(name, repr(float(value))) for name, value in bounds.items()]
    extent = element("extent", *sides)

    relative_paths = element("Paths", element("Absolute", "false", type="bool"))
    projections = element("SpatialRefSys", element("ProjectionsEnabled", "1", type="int"))
    parts = (
        element("title", xml_text(path.stem)),
        element("projectCrs", crs),
        element("layer-tree-group", *tree_nodes),
        element("mapcanvas", extent, element("destinationsrs", crs), name="theMapCanvas"),
        element("projectlayers", *map_layers),
        element("properties", relative_paths, projections),
        element("ProjectViewSettings", element("DefaultViewExtent", crs, **bounds)),
    )
    body = element("qgis", "\n".join(parts), version="3.22.0", projectname=path.stem)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{_MARK}\n{body}\n'


def _crs_element(wkt: str) -> str:
    reference = spatial_reference(wkt)
    code = reference.GetAuthorityCode(None)
    identifier = f"{reference.GetAuthorityName(None)}:{code}" if code else ""
    return element(
        "spatialrefsys",
        element("wkt", xml_text(reference.ExportToWkt())),
        element("proj4", xml_text(reference.ExportToProj4())),
        element("authid", identifier),
    )


def _vector_entry(layer: _ProjectLayer, geopackage: Path, crs: str) -> tuple[str, str]:
    attributes = {
        "type": "vector",
        "geometry": _GEOMETRIES[layer.features.kind],
        "labelsEnabled": int(layer.is_editable),
        "readOnly": int(not layer.is_editable),
    }
    return _layer_entry(
        name=layer.name,
        source=f"./{geopackage.name}|layername={layer.name}",
        provider="ogr",
        crs=crs,
        style=layer.style,
        attributes=attributes,
    )


def _picture_entry(picture: str, crs: str) -> tuple[str, str]:
    colours = element(
        "rasterrenderer",
        type="multibandcolor",
        redBand=1,
        greenBand=2,
        blueBand=3,
        alphaBand=4,
        opacity=1,
    )
    return _layer_entry(
        name="image",
        source=f"./{picture}",
        provider="gdal",
        crs=crs,
        style=[element("pipe", colours)],
        attributes={"type": "raster"},
    )


def _layer_entry(
    name: str,
    source: str,
    provider: str,
    crs: str,
    style: Sequence[str],
    attributes: dict[str, object],
) -> tuple[str, str]:
    """The two elements that a project has for a layer: its node in the tree, and its definition."""
    key = f"optisample_field_{name}"
    tree_node = element(
        "layer-tree-layer",
        id=key,
        name=name.capitalize(),
        source=source,
        providerKey=provider,
        checked="Qt::Checked",
        expanded=1,
    )
    map_layer = element(
        "maplayer",
        element("id", key),
        element("datasource", xml_text(source)),
        element("layername", name.capitalize()),
        element("srs", crs),
        element("provider", provider),
        *style,
        **attributes,
    )
    return tree_node, map_layer
