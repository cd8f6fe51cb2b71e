"""From an algorithm's parameters to its workflow's keywords."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsVectorLayer,
)

from ....core.errors import InputError, about
from ....core.io.files.archives import check_packed_file
from ....core.io.rasters.reader import Raster
from ....core.io.rasters.scenes import open_file
from ....core.io.vectors.features import Features
from ....core.io.vectors.layer_files import read_table_layer
from ....core.options.table import to_keyword
from ....core.progress import Progress
from ....core.workflows.calling.keywords import is_raster
from ....core.workflows.calling.sources import layer_meant
from ....core.workflows.calling.tables import table_hints
from ..parameters.kinds import is_table_file
from ..parameters.layer_inputs import paths_in
from ..writing.outputs import Outputs
from .completeness import require_every_feature, whole_reading
from .layers import LayerFeatures, crs_text, is_as_on_disk, read_features, read_raster
from .values import Values


class Arguments:
    """Every file that is read here is protected from being overwritten by an output."""

    def __init__(self, values: Values, outputs: Outputs, progress: Progress) -> None:
        self._values, self._context, self._outputs, self._progress = (
            values,
            values.context,
            outputs,
            progress,
        )

    def of(self, workflow: Callable[..., Any]) -> dict[str, Any]:
        arguments, wanted = {}, inspect.signature(workflow).parameters
        for definition in self._values.algorithm.parameterDefinitions():
            if (
                not definition.isDestination()
                and (keyword := to_keyword(definition.name())) in wanted
            ):
                with about(keyword):
                    arguments[keyword] = self._convert(
                        definition, keyword, wanted[keyword].annotation
                    )
        return arguments

    def _convert(self, definition: Any, keyword: str, annotation: str) -> Any:
        name, kind, algorithm = definition.name(), definition.type(), self._values.algorithm
        if (value := self._values.raw(name)) is None:
            return None
        if kind == "crs":
            crs = algorithm.parameterAsCrs(self._values.parameters, name, self._context)
            return crs.authid() if crs.authid().startswith("EPSG:") else crs_text(crs)
        if kind == "point":
            point = algorithm.parameterAsPoint(self._values.parameters, name, self._context)
            crs = algorithm.parameterAsPointCrs(self._values.parameters, name, self._context)
            return self._in_project(Features.from_points([point.x(), point.y()], crs_text(crs)))
        if kind == "file":
            self._outputs.protect([Path(value := str(value).strip())])
        if "Source" not in annotation or kind == "file":
            return value
        for path in paths_in(value):
            check_packed_file(path)
        items = value if isinstance(value, list) else [value]
        wants_raster = is_raster(annotation) or (kind == "layer" and not self._is_vector(value))
        sources = [
            self._raster(item)
            if wants_raster
            else self._features(item, keyword, "Shape" not in annotation)
            for item in items
        ]
        if kind != "multilayer" and len(sources) != 1:
            raise InputError(f"It needs exactly one {'raster' if wants_raster else 'layer'}.")
        return sources if kind == "multilayer" else sources[0]

    def _layer(self, item: Any, may_load: bool = False) -> Any:
        return (
            QgsProcessingUtils.mapLayerFromString(item, self._context, may_load)
            if isinstance(item, str)
            else item
        )

    def _is_vector(self, item: Any) -> bool:
        return isinstance(self._layer(item, may_load=True), QgsVectorLayer)

    def _raster(self, item: Any) -> Raster:
        raster = open_file(item) if (layer := self._layer(item)) is None else read_raster(layer)
        self._outputs.protect(raster.files)
        return raster

    def _features(self, item: Any, keyword: str, with_fields: bool) -> Features:
        layer, project = self._layer(item), self._context.project()
        # Our own reader copes with title rows and decimal commas, which QGIS shows as they are.
        is_plain = isinstance(layer, QgsVectorLayer) and is_as_on_disk(layer)
        path = item if layer is None else layer.source() if is_plain else ""
        if is_table_file(path):
            given = {
                to_keyword(one.name()): self._values.raw(one.name())
                for one in self._values.algorithm.parameterDefinitions()
            }
            table = read_table_layer(
                layer_meant(path, keyword, self._progress),
                table_hints(keyword, given),
                self._progress,
            )
            if table is not None:
                self._outputs.protect(table.files)
                return self._in_project(table)
        if isinstance(item, str) and not (
            layer is not None and project is not None and project.mapLayer(layer.id())
        ):
            item = layer_meant(item, keyword, self._progress)
        if (source := QgsProcessingUtils.variantToSource(item, self._context)) is None:
            raise InputError(f"'{item}' cannot be opened as a vector layer.")
        if isinstance(item, QgsProcessingFeatureSourceDefinition):
            item = item.source.valueAsString(self._context.expressionContext())[0]
        layer = self._layer(item, may_load=True)
        files = self._outputs.protect_layer(layer) if isinstance(layer, QgsMapLayer) else ()
        with whole_reading(layer):
            features = read_features(source, with_fields, self._context, self._progress)
        require_every_feature(layer, source, features)
        return replace(features, files=files)

    def _in_project(self, features: Features) -> LayerFeatures:
        return LayerFeatures(**vars(features), transforms=self._context.transformContext())
