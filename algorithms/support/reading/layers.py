"""QGIS's layers as the core's plain sources, with all that the user has done to them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessingFeatureSource,
    QgsRasterLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import Qt

from ....core.errors import InputError
from ....core.io.rasters.reader import Raster
from ....core.io.rasters.scenes import open_file
from ....core.io.vectors.features import Features
from ....core.progress import Progress
from ....core.words import by_count, counted
from .values import is_null

_SINGLE_STEP = 2.0**-23
_LEAST_SINGLE = 2.0**-126


@dataclass(frozen=True)
class LayerFeatures(Features):
    """Features that were read from one of QGIS's layers.

    `fields` keep their types in a copy of the layer.
    """

    fields: Any = ()

    def extended(self, columns: Mapping[str, Any]) -> Features:
        """A copy with more columns. A field that is replaced does not pass its type on."""
        new_names = {name.lower() for name in columns}
        kept = [field for field in self.fields if field.name().lower() not in new_names]
        return Features.extended(replace(self, fields=kept), columns)


def crs_text(crs: Any) -> str:
    """A CRS as WKT, or blank if it is not valid.

    One that was made on a thread that has since ended knows only its code, and gives that.
    """
    text = crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL) or crs.authid()
    return str(text) if crs.isValid() else ""


def to_crs(text: str) -> Any:
    """QGIS's CRS for WKT, or for a code such as EPSG:32630."""
    is_wkt = "[" in text
    if is_wkt:
        return QgsCoordinateReferenceSystem.fromWkt(text)
    return QgsCoordinateReferenceSystem(text)


def to_geometry(wkb: bytes | None) -> Any:
    """QGIS's geometry for WKB. None gives an empty one."""
    geometry = QgsGeometry()
    if wkb is not None:
        geometry.fromWkb(wkb)
    return geometry


def read_features(source: Any, with_fields: bool, progress: Progress) -> LayerFeatures:
    """Read a layer's geometries, and its fields if they are wanted.

    A table keeps its fields in any case, since its places may be in them.
    """
    name = source.sourceName()
    is_table = source.wkbType() == QgsWkbTypes.Type.NoGeometry
    geometries: list[bytes | None] = []
    columns: dict[str, list[Any]] = {}
    if with_fields or is_table:
        columns = {title: [] for title in source.fields().names()}
    # Invalid geometries are fine for measuring and rasterising, and skipping one could open
    # forbidden ground.
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    for feature in progress.checking(source.getFeatures(QgsFeatureRequest(), unchecked)):
        geometry = feature.geometry()
        wkb = None if geometry.isEmpty() else bytes(geometry.asWkb())
        geometries.append(wkb)
        for cells, value in zip(columns.values(), feature.attributes()):
            cells.append(_plain_attribute(value))
    empty_count = geometries.count(None)
    if empty_count and any(geometries):
        have = by_count(empty_count, "has", "have")
        are = by_count(empty_count, "is", "are")
        progress.info(
            f"{counted(empty_count, 'feature')} of '{name}' {have} no geometry, and {are} left out."
        )
    return LayerFeatures(
        name=name,
        crs=crs_text(source.sourceCrs()),
        geometries=geometries,
        columns=columns,
        kind=int(source.wkbType()),
        fields=source.fields(),
    )


def _plain_attribute(value: Any) -> Any:
    """An attribute as a plain value. Dates and times become ISO text, which their fields accept."""
    if is_null(value):
        return None
    if hasattr(value, "toString"):
        text = value.toString(Qt.DateFormat.ISODateWithMs)
        return text.replace(".000", "") or None
    # The form gives this as the key of a feature that has not been saved.
    if value == "Autogenerate":
        return None
    return value


def is_as_on_disk(layer: Any) -> bool:
    """Whether a table shows its file and nothing else.

    It then has no filter, join, virtual field, edit or chosen encoding.
    """
    provider = layer.dataProvider()
    is_changed = (
        layer.subsetString()
        or layer.isModified()
        or layer.fields().names() != provider.fields().names()
    )
    if is_changed or layer.isSpatial():
        return False
    return provider.encoding() in ("UTF-8", "System", "")


def read_raster(layer: Any) -> Raster:
    """Open a layer's file, with the CRS and the no-data values that were set in its properties."""
    if not isinstance(layer, QgsRasterLayer) or layer.providerType() != "gdal":
        raise InputError("This is not a raster file. Export the layer as a GeoTIFF first.")
    raster = open_file(layer.source(), crs_text(layer.crs()))
    # Processing calls every tool's temporary result OUTPUT, and the user knows it by its layer.
    if raster.title == "OUTPUT" and layer.project() is not None:
        raster.name = layer.name()
    provider = layer.dataProvider()
    for band in range(min(raster.count, layer.bandCount())):
        number = band + 1
        raster.extra_no_data[band] = [_bounds(span) for span in provider.userNoDataValues(number)]
        if provider.sourceHasNoDataValue(number) and not provider.useSourceNoDataValue(number):
            raster.unticked_no_data.add(band)
    return raster


def _bounds(span: Any) -> tuple[float, float]:
    """The least and the greatest value in one of QGIS's ranges, whose open ends are NaN."""
    low = -math.inf if math.isnan(span.min()) else span.min()
    high = math.inf if math.isnan(span.max()) else span.max()
    # An end that is left out gives way to the next number that single precision can tell from it.
    if math.isfinite(low) and not span.contains(low):
        low += max(abs(low) * _SINGLE_STEP, _LEAST_SINGLE)
    if math.isfinite(high) and not span.contains(high):
        high -= max(abs(high) * _SINGLE_STEP, _LEAST_SINGLE)
    return low, high
