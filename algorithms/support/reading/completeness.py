"""Checks that the whole of a layer was read.

QGIS stops quietly where a damaged file does, so a tool would work on a part of the layer.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from qgis.core import QgsDataSourceUri, QgsProviderRegistry, QgsVectorLayer

from ....core.io.files.gdal_calls import gdal_errors
from ....core.io.vectors.completeness import (
    DAMAGED,
    count_afresh,
    require_all_read,
    require_whole_shapefile,
)
from ....core.io.vectors.features import Features


@contextmanager
def whole_reading(layer: Any) -> Iterator[None]:
    """While a layer is read, raise an error if its file, or a joined table's, is damaged."""
    if not isinstance(layer, QgsVectorLayer):
        yield
        return
    joined_layers = [join.joinLayer() for join in layer.vectorJoins()]
    for part in [layer, *joined_layers]:
        if part is not None and part.providerType() == "ogr":
            require_whole_shapefile(_file_of(part))
    with gdal_errors(f"'{layer.name()}' cannot be read to its end. {DAMAGED}"):
        yield


def require_every_feature(layer: Any, source: Any, features: Features) -> None:
    """Raise an error if fewer features were read than the layer holds.

    `source` is the layer with any selection, and `features` are what was read from it.
    """
    read_count = len(features.geometries)
    if not isinstance(layer, QgsVectorLayer) or read_count >= source.featureCount():
        return
    # QGIS remembers a count, which is out of date once another run or program has changed the
    # layer. So count again.
    is_whole_layer = (
        source.featureCount() == layer.dataProvider().featureCount() and not layer.isModified()
    )
    if layer.providerType() in ("ogr", "spatialite"):
        parts = _source_parts(layer)
        table = parts.get("layerName") or parts.get("layerId") or 0
        count_in_file = count_afresh(_file_of(layer), table)
        is_filtered = layer.subsetString() or parts.get("geometryType")
        if is_whole_layer and not is_filtered:
            require_all_read(features.name, read_count, count_in_file)
    # Other servers, and web services, may only estimate their count.
    is_exact = (
        layer.providerType() == "postgres"
        and not QgsDataSourceUri(layer.source()).useEstimatedMetadata()
    )
    if is_exact and is_whole_layer:
        count_on_server = QgsVectorLayer(layer.source(), "", "postgres").featureCount()
        require_all_read(features.name, read_count, count_on_server)


def _source_parts(layer: Any) -> dict[str, Any]:
    return dict(QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()))


def _file_of(layer: Any) -> str:
    """A layer's file as GDAL names it, also inside an archive."""
    parts = _source_parts(layer)
    return "".join(str(parts.get(key) or "") for key in ("vsiPrefix", "path", "vsiSuffix"))
