"""QGIS's parameters for layers, less their habit of opening a file to check it.

`qgis_process` asks each parameter that before the algorithm has any say, and QGIS would unpack a
workbook or an archive of any size. These accept such a file unopened. Our readers then check it,
and explain any refusal.
"""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterMapLayer,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterRasterLayer,
)

from ....core.io.files.archives import packed_file
from .names import is_table_file


def paths_in(value: Any) -> list[str]:
    """The parts of a parameter's value that are text, and so may name files."""
    items = value if isinstance(value, list) else [value]
    return [item for item in items if isinstance(item, str)]


def _is_packed(value: Any) -> bool:
    return isinstance(value, str) and packed_file(value) is not None


class FeatureSource(QgsProcessingParameterFeatureSource):
    def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
        return _is_packed(value) or bool(super().checkValueIsAcceptable(value, context))


class RasterLayer(QgsProcessingParameterRasterLayer):
    def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
        return _is_packed(value) or bool(super().checkValueIsAcceptable(value, context))


class MapLayer(QgsProcessingParameterMapLayer):
    def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
        return _is_packed(value) or bool(super().checkValueIsAcceptable(value, context))


class MultipleLayers(QgsProcessingParameterMultipleLayers):
    def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
        if any(_is_packed(path) or is_table_file(path) for path in paths_in(value)):
            return True
        return bool(super().checkValueIsAcceptable(value, context))


def as_our_own(definition: Any) -> Any:
    """A copy of a model's input, which is one of the above if it takes a layer."""
    kinds: dict[str, Any] = {
        "source": FeatureSource,
        "raster": RasterLayer,
        "layer": MapLayer,
        "multilayer": MultipleLayers,
    }
    if definition.type() not in kinds:
        return definition.clone()
    copy = kinds[definition.type()](definition.name())
    copy.fromVariantMap(definition.toVariantMap())
    return copy
