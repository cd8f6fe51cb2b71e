"""QGIS's layers as the core's plain sources, with all that the user has done to them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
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
from .values import is_null


@dataclass(frozen=True)
class LayerFeatures(Features):
    """`fields` keep their types in a copy of the layer, and `transforms` are the project's datum transformations."""

    fields: Any = ()
    transforms: Any = None

    def extended(self, columns: Mapping[str, Any]) -> Features:
        """A field that is replaced does not pass its type on."""
        kept = [
            field for field in self.fields if field.name().lower() not in map(str.lower, columns)
        ]
        return Features.extended(replace(self, fields=kept), columns)

    def mover(self, crs: str) -> Callable[[bytes], bytes]:
        """By QGIS's own transformation, so that features fall where the user sees them."""
        transform = QgsCoordinateTransform(to_crs(self.crs), to_crs(crs), self.transforms)

        def move(wkb: bytes) -> bytes:
            try:
                (geometry := to_geometry(wkb)).transform(transform)
            except QgsCsException:
                raise RuntimeError("it has no place in the other CRS") from None
            return bytes(geometry.asWkb())

        return move


def crs_text(crs: Any) -> str:
    """One that was made on a thread that has since ended knows only its code."""
    text = crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL) or crs.authid()
    return str(text) if crs.isValid() else ""


def to_crs(text: str) -> Any:
    return (
        QgsCoordinateReferenceSystem.fromWkt(text)
        if "[" in text
        else QgsCoordinateReferenceSystem(text)
    )


def to_geometry(wkb: bytes | None) -> Any:
    geometry = QgsGeometry()
    if wkb is not None:
        geometry.fromWkb(wkb)
    return geometry


def read_features(
    source: Any, with_fields: bool, context: Any, progress: Progress
) -> LayerFeatures:
    """A table keeps its fields in any case, since its places may be in them."""
    name, is_table = source.sourceName(), source.wkbType() == QgsWkbTypes.Type.NoGeometry
    geometries: list[bytes | None] = []
    columns: dict[str, list[Any]] = {
        title: [] for title in source.fields().names() if with_fields or is_table
    }
    # Invalid geometries are fine for measuring and rasterising, and skipping one could open forbidden ground.
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    for feature in progress.checking(source.getFeatures(QgsFeatureRequest(), unchecked)):
        geometry = feature.geometry()
        geometries.append(None if geometry.isEmpty() else bytes(geometry.asWkb()))
        for cells, value in zip(columns.values(), feature.attributes()):
            cells.append(_plain(value))
    if any(geometries) and (empty := geometries.count(None)):
        progress.info(f"{empty:,} features of '{name}' have no geometry, and are left out.")
    crs, kind = crs_text(source.sourceCrs()), int(source.wkbType())
    return LayerFeatures(
        name,
        crs,
        geometries,
        columns,
        kind,
        fields=source.fields(),
        transforms=context.transformContext(),
    )


def _plain(value: Any) -> Any:
    """Dates and times become ISO text, which their fields take back."""
    if hasattr(value, "toString") and not is_null(value):
        return value.toString(Qt.DateFormat.ISODateWithMs).replace(".000", "") or None
    # The form gives this as the key of a feature that has not been saved.
    return None if is_null(value) or value == "Autogenerate" else value


def is_as_on_disk(layer: Any) -> bool:
    """Whether a table shows its file and nothing else: no filter, join, virtual field, edit or chosen encoding."""
    provider = layer.dataProvider()
    is_changed = (
        layer.subsetString()
        or layer.isModified()
        or layer.fields().names() != provider.fields().names()
    )
    return not (is_changed or layer.isSpatial()) and provider.encoding() in ("UTF-8", "System", "")


def read_raster(layer: Any) -> Raster:
    """With the CRS and the no-data values that were set in its properties."""
    if not isinstance(layer, QgsRasterLayer) or layer.providerType() != "gdal":
        raise InputError("This is not a raster file. Export the layer as a GeoTIFF first.")
    raster, provider = open_file(layer.source(), crs_text(layer.crs())), layer.dataProvider()
    for band in range(min(raster.count, layer.bandCount())):
        raster.extra_no_data[band] = [
            (span.min(), span.max()) for span in provider.userNoDataValues(band + 1)
        ]
    return raster
