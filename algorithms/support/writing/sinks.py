"""The core's features as QGIS's, and the vector files that hold them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import QgsFeature, QgsFeatureSink, QgsField, QgsFields, QgsVectorLayer, QgsWkbTypes
from qgis.PyQt import QtCore

from ....core.errors import InputError
from ....core.io.vectors.features import Features
from ....core.io.vectors.field_values import field_kind, plain_value
from ....core.progress import Progress
from ..reading.layers import to_crs, to_geometry
from .raster_styles import Style

_STYLE_NAME = "OptiSample"
# Qt's name for each of OGR's kinds of field.
_QT_TYPES = {"Integer": "Int", "Integer64": "LongLong", "Real": "Double", "String": "QString"}


@dataclass(frozen=True)
class LayerRows:
    """An output's features, with all that any sink needs to take them."""

    label: str
    fields: Any
    geometry_type: Any
    crs: Any
    features: list[Any]

    @staticmethod
    def from_features(features: Features, label: str, progress: Progress) -> LayerRows:
        """Convert the core's features. `label` names the output in messages."""
        fields = make_fields(features)
        return LayerRows(
            label=label,
            fields=fields,
            geometry_type=QgsWkbTypes.Type(features.kind),
            crs=to_crs(features.crs),
            features=list(progress.checking(make_features(fields, features))),
        )

    def fill(self, sink: Any, place: object) -> None:
        """Write the features to a sink. `place` names the destination in a message.

        A sink finishes its file when the last reference to it goes.
        """
        if sink is None:
            raise InputError(f"Cannot write {self.label} to '{place}'.")
        are_added = sink.addFeatures(self.features, QgsFeatureSink.Flag.FastInsert)
        if not are_added or not sink.flushBuffer():
            reason = sink.lastError() or "no reason is given"
            raise InputError(
                f"Cannot write {self.label} to '{place}' ({reason}). Check the name, and the "
                "disk's room."
            )


def make_fields(features: Features) -> Any:
    """QGIS's fields for the columns.

    A field that was copied from an input layer keeps its type. Others take that of their values.
    """
    copied = {field.name(): field for field in getattr(features, "fields", ())}
    fields = QgsFields()
    for name, values in features.columns.items():
        if name in copied:
            fields.append(copied[name])
        else:
            fields.append(_new_field(name, _QT_TYPES[field_kind(values)]))
    return fields


def _new_field(name: str, kind: str) -> Any:
    try:
        return QgsField(name, getattr(QtCore.QMetaType.Type, kind))
    except TypeError:  # Before QGIS 3.38.
        return QgsField(name, getattr(QtCore.QVariant, kind.removeprefix("Q")))


def make_features(fields: Any, features: Features) -> Iterator[Any]:
    """Yield a feature of QGIS's for each row."""
    for wkb, *row in zip(features.geometries, *features.columns.values()):
        feature = QgsFeature(fields)
        if wkb is not None:
            feature.setGeometry(to_geometry(wkb))
        feature.setAttributes([plain_value(value) for value in row])
        yield feature


def _open_layer(source: str) -> Any:
    """Open a layer without loading its style or asking for a CRS."""
    options = QgsVectorLayer.LayerOptions(False)
    options.skipCrsValidation = True
    return QgsVectorLayer(source, "", "ogr", options)


def count_features(path: Path) -> int:
    """How many features can be read from a file, or -1 if it cannot be opened."""
    layer = _open_layer(str(path))
    if not layer.isValid():
        return -1
    return sum(1 for _ in layer.getFeatures())


def store_style(source: str, style: Style | None) -> None:
    """Save a style in a GeoPackage, as the one that QGIS gives the layer whenever it is opened."""
    if style is None:
        return
    layer = _open_layer(source)
    if not layer.isValid() or not layer.isSpatial():
        return
    style(layer)
    _delete_earlier_style(layer)
    # QGIS 3.44 deprecates the older of the two.
    save = getattr(layer, "saveStyleToDatabaseV2", None) or layer.saveStyleToDatabase
    save(_STYLE_NAME, "", True, "")


def _delete_earlier_style(layer: Any) -> None:
    """Delete the style that an earlier run saved for this layer.

    QGIS 3.22 would ask before replacing it, in a dialog that nobody can answer in the middle of a
    run.
    """
    # The styles of this layer come first, and then those of the database's other layers.
    count, style_ids, names = layer.listStylesInDatabase()[:3]
    count = max(count, 0)
    for style_id, name in zip(style_ids[:count], names[:count]):
        if name == _STYLE_NAME:
            is_deleted = layer.deleteStyleFromDatabase(style_id)[0]
            if not is_deleted:
                raise OSError("its earlier style cannot be removed")


def table_name(layer: Any, parts: dict[str, Any]) -> str:
    """The name of the table that a layer reads, in lower case.

    It is the one named in the `parts` of its source, else the one at its index, else the first.
    """
    if parts.get("layerName"):
        return str(parts["layerName"]).lower()
    wanted_index = parts.get("layerId") or 0
    provider = layer.dataProvider()
    for entry in provider.subLayers():
        index, name = entry.split(provider.sublayerSeparator())[:2]
        if int(index) == wanted_index:
            return str(name).lower()
    return ""
