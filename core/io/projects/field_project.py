"""A GeoPackage of the campaign, with a QGIS project and a picture beside it, for QField and Mergin Maps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from osgeo import gdal, gdal_array, ogr

from ...errors import InputError
from ...fieldwork.itinerary import Backdrop, Itinerary, Stop
from ...fieldwork.records import PLANNED, RECORD_FIELDS
from ...progress import Progress
from ..files.gdal_calls import gdal_errors
from ..layouts.references import spatial_reference
from ..vectors.features import Features
from ..vectors.field_files import own_attributes, route_features
from ..vectors.formats import fit_for_file
from ..vectors.layer_files import write_layers
from . import styles
from .markup import element, xml_text

# How a project that an export may replace is known.
_MARK = "<!-- An OptiSample field project -->"
_OWN_FIELDS = ("label", "day", "stop", "trouble", "x", "y", "lon", "lat")
_GEOMETRIES = {ogr.wkbPoint: "Point", ogr.wkbLineString: "Line"}


@dataclass(frozen=True)
class _Layer:
    name: str
    features: Features
    style: Sequence[str]
    is_editable: bool = False


def write_field_project(
    path: Path, destination: Path, itinerary: Itinerary, backdrop: Backdrop, progress: Progress
) -> None:
    """Writes to `path` and beside it what will go to `destination` and beside that."""
    project, picture, crs = (
        path.with_suffix(".qgs"),
        path.with_name(f"{path.stem}_image.tif"),
        backdrop.crs,
    )
    earlier = destination.with_name(project.name)
    is_ours = earlier.is_file() and _MARK.encode() in earlier.read_bytes()[:400]
    for file in (project, picture)[: 1 + (backdrop.picture is not None)]:
        if destination.with_name(file.name).exists() and not is_ours:
            raise InputError(
                f"The field project would replace '{file.name}'. Choose another name than '{path.name}'."
            )
    layers = [
        _Layer(
            name,
            features := _records(stops, crs),
            styles.site_style(features.columns, name == "backups"),
            True,
        )
        for name in ("sites", "backups")
        if (stops := [stop for stop in itinerary.stops if stop.is_backup == (name == "backups")])
    ]
    if itinerary.start is not None:
        layers.append(
            _Layer("start", Features.from_points(itinerary.start.place, crs), styles.start_style())
        )
    if itinerary.legs:
        layers.append(
            _Layer(
                "routes", route_features(itinerary, crs), styles.route_style(itinerary.legs[-1].day)
            )
        )
    for name, paths, look in (
        ("barriers", backdrop.barriers, ("#e00000", "dash")),
        ("roads", backdrop.roads, ("#8a6d3b", "solid")),
    ):
        layers += (
            [_Layer(name, Features.from_lines(paths, crs), styles.line_style(*look))]
            if paths
            else []
        )
    documents = {
        layer.name: element("qgis", *layer.style, labelsEnabled=int(layer.is_editable))
        for layer in layers
    }
    write_layers(
        path,
        {layer.name: fit_for_file(layer.features, path, progress) for layer in layers},
        progress,
        documents,
    )
    if backdrop.picture is not None:
        _write_picture(picture, backdrop)
    project.write_text(
        _project(path, layers, picture.name if backdrop.picture is not None else "", backdrop),
        "utf-8",
    )


def _records(stops: Sequence[Stop], crs: str) -> Features:
    """What the team has recorded already is kept. Text is blank and not missing, so that its fields are of text."""
    rows = []
    for stop in stops:
        own = own_attributes(stop, _OWN_FIELDS)
        noted = {name.lower(): own.pop(name) for name in list(own) if name.lower() in RECORD_FIELDS}
        row = dict(
            zip(
                _OWN_FIELDS,
                (
                    stop.label,
                    stop.day or None,
                    stop.order or None,
                    stop.trouble,
                    *stop.place,
                    *stop.lon_lat,
                ),
            )
        )
        row |= {name: "" if noted.get(name) is None else str(noted[name]) for name in RECORD_FIELDS}
        rows.append(
            {
                **row,
                "status": row["status"] or PLANNED,
                **own,
                **({"backup": 1} if stop.is_backup else {}),
            }
        )
    columns = {
        name: [row.get(name) for row in rows]
        for name in dict.fromkeys(name for row in rows for name in row)
    }
    return Features.from_points([stop.place for stop in stops], crs, columns)


def _write_picture(path: Path, backdrop: Backdrop) -> None:
    with gdal_errors(f"Cannot write '{path.name}'. The disk may be full"):
        source = gdal_array.OpenArray(
            np.ascontiguousarray(np.moveaxis(np.asarray(backdrop.picture), 2, 0))
        )
        source.SetGeoTransform(backdrop.grid.transform)
        source.SetProjection(backdrop.grid.crs)
        settings = ["COMPRESS=DEFLATE", "PREDICTOR=2", "TILED=YES", "PHOTOMETRIC=RGB", "ALPHA=YES"]
        source.GetRasterBand(4).SetColorInterpretation(gdal.GCI_AlphaBand)
        gdal.GetDriverByName("GTiff").CreateCopy(str(path), source, options=settings).FlushCache()


def _project(path: Path, layers: Sequence[_Layer], picture: str, backdrop: Backdrop) -> str:
    reference = spatial_reference(backdrop.crs)
    code = reference.GetAuthorityCode(None)
    crs = element(
        "spatialrefsys",
        element("wkt", xml_text(reference.ExportToWkt())),
        element("proj4", xml_text(reference.ExportToProj4())),
        element("authid", f"{reference.GetAuthorityName(None)}:{code}" if code else ""),
    )
    tree, described = [], []

    def add(name: str, source: str, provider: str, *children: str, **attributes: object) -> None:
        key = f"optisample_field_{name}"
        tree.append(
            element(
                "layer-tree-layer",
                id=key,
                name=name.capitalize(),
                source=source,
                providerKey=provider,
                checked="Qt::Checked",
                expanded=1,
            )
        )
        head = (
            element("id", key),
            element("datasource", xml_text(source)),
            element("layername", name.capitalize()),
        )
        described.append(
            element(
                "maplayer",
                *head,
                element("srs", crs),
                element("provider", provider),
                *children,
                **attributes,
            )
        )

    for layer in layers:
        flags = {
            "geometry": _GEOMETRIES[layer.features.kind],
            "labelsEnabled": int(layer.is_editable),
            "readOnly": int(not layer.is_editable),
        }
        add(
            layer.name,
            f"./{path.name}|layername={layer.name}",
            "ogr",
            *layer.style,
            type="vector",
            **flags,
        )
    if picture:
        colours = element(
            "rasterrenderer",
            type="multibandcolor",
            redBand=1,
            greenBand=2,
            blueBand=3,
            alphaBand=4,
            opacity=1,
        )
        add("image", f"./{picture}", "gdal", element("pipe", colours), type="raster")
    bounds = dict(
        zip(("xmin", "ymin", "xmax", "ymax"), np.sort(backdrop.grid.corners()[::2], axis=0).ravel())
    )
    extent = element(
        "extent", *(element(name, repr(float(value))) for name, value in bounds.items())
    )
    settings = (
        element("Paths", element("Absolute", "false", type="bool")),
        element("SpatialRefSys", element("ProjectionsEnabled", "1", type="int")),
    )
    parts = (
        element("title", xml_text(path.stem)),
        element("projectCrs", crs),
        element("layer-tree-group", *tree),
        element("mapcanvas", extent, element("destinationsrs", crs), name="theMapCanvas"),
        element("projectlayers", *described),
        element("properties", *settings),
        element("ProjectViewSettings", element("DefaultViewExtent", crs, **bounds)),
    )
    body = element("qgis", "\n".join(parts), version="3.22.0", projectname=path.stem)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{_MARK}\n{body}\n'
