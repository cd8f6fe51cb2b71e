"""The core's features as QGIS's, and the vector files that hold them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import QgsFeature, QgsFeatureSink, QgsField, QgsFields, QgsVectorLayer, QgsWkbTypes
from qgis.PyQt import QtCore

from ....core.errors import InputError
from ....core.io.vectors.features import Features, field_kind, plain_value
from ....core.progress import Progress
from ..reading.layers import to_crs, to_geometry
from .raster_styles import Style

_STYLE_NAME = "OptiSample"
_TYPES = {"Integer": "Int", "Integer64": "LongLong", "Real": "Double", "String": "QString"}


@dataclass(frozen=True)
class LayerRows:
    """An output's features, ready for any sink. `schema` is its fields, its type of geometry and its CRS."""

    label: str
    schema: tuple[Any, Any, Any]
    features: list[Any]

    @staticmethod
    def of(features: Features, label: str, progress: Progress) -> LayerRows:
        fields = make_fields(features)
        schema = (fields, QgsWkbTypes.Type(features.kind), to_crs(features.crs))
        return LayerRows(label, schema, list(progress.checking(make_features(fields, features))))

    def fill(self, sink: Any, place: object) -> None:
        """`place` names the destination in a message. A sink finishes its file when the last reference to it goes."""
        if sink is None:
            raise InputError(f"Cannot write {self.label} to '{place}'.")
        if not (
            sink.addFeatures(self.features, QgsFeatureSink.Flag.FastInsert) and sink.flushBuffer()
        ):
            reason = sink.lastError() or "no reason is given"
            raise InputError(
                f"Cannot write {self.label} to '{place}' ({reason}). Check the name, and the disk's room."
            )


def make_fields(features: Features) -> Any:
    """A field that was copied from an input layer keeps its type. Others take that of their values."""
    fields, known = QgsFields(), {field.name(): field for field in getattr(features, "fields", ())}
    for name, values in features.columns.items():
        fields.append(known[name] if name in known else _field(name, _TYPES[field_kind(values)]))
    return fields


def _field(name: str, kind: str) -> Any:
    try:
        return QgsField(name, getattr(QtCore.QMetaType.Type, kind))
    except TypeError:  # Before QGIS 3.38.
        return QgsField(name, getattr(QtCore.QVariant, kind.removeprefix("Q")))


def make_features(fields: Any, features: Features) -> Iterator[Any]:
    for wkb, *row in zip(features.geometries, *features.columns.values()):
        feature = QgsFeature(fields)
        if wkb is not None:
            feature.setGeometry(to_geometry(wkb))
        feature.setAttributes(list(map(plain_value, row)))
        yield feature


def _open(source: str) -> Any:
    options = QgsVectorLayer.LayerOptions(False)
    options.skipCrsValidation = True
    return QgsVectorLayer(source, "", "ogr", options)


def count_features(path: Path) -> int:
    layer = _open(str(path))
    return sum(1 for _ in layer.getFeatures()) if layer.isValid() else -1


def store_style(source: str, style: Style | None) -> None:
    """In a GeoPackage, as the style that QGIS gives its layer whenever that is opened."""
    if style is not None and (layer := _open(source)).isValid() and layer.isSpatial():
        style(layer)
        # QGIS 3.22 would ask before replacing a style, in a dialog that nobody can answer in the middle of a run.
        own_count, ids, names = layer.listStylesInDatabase()[:3]
        for style_id, name in list(zip(ids, names))[: max(own_count, 0)]:
            if name == _STYLE_NAME and not layer.deleteStyleFromDatabase(style_id)[0]:
                raise OSError("its earlier style cannot be removed")
        # QGIS 3.44 deprecates the older of the two.
        save = getattr(layer, "saveStyleToDatabaseV2", None) or layer.saveStyleToDatabase
        save(_STYLE_NAME, "", True, "")


def table_name(layer: Any, parts: dict[str, Any]) -> str:
    """The table that a layer reads: the one named in its source, else the one at its index, else the first."""
    provider = layer.dataProvider()
    tables = [entry.split(provider.sublayerSeparator())[:2] for entry in provider.subLayers()]
    unnamed = next(
        (name for index, name in tables if int(index) == (parts.get("layerId") or 0)), ""
    )
    return str(parts.get("layerName") or unnamed).lower()
