"""Input layers that stay in view over a run's results, such as the known deposits."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsMapLayer, QgsProcessingFeatureSourceDefinition, QgsProcessingUtils


def open_layer_ids(inputs: Sequence[Any], context: Any) -> list[str]:
    """The ids of those inputs that are open as layers. A file that is not open has none."""
    layer_ids = []
    for value in inputs:
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            value, _ = value.source.valueAsString(context.expressionContext())
        if isinstance(value, str):
            value = QgsProcessingUtils.mapLayerFromString(value, context, False)
        if isinstance(value, QgsMapLayer):
            layer_ids.append(value.id())
    return layer_ids


def lift_over(cover: Any, layer_id: str, root: Any) -> None:
    """Have a layer drawn just over the node `cover`, if that would hide it."""
    from_top = [node.layerId() for node in root.findLayers()]
    if layer_id not in from_top or from_top.index(layer_id) < from_top.index(cover.layerId()):
        return
    node = root.findLayer(layer_id)
    lifted = node.clone()
    lifted.setItemVisibilityChecked(node.isVisible())
    parent = cover.parent()
    parent.insertChildNode(parent.children().index(cover), lifted)
    # A layer that the user has put in another group stays there too.
    if node.parent() == parent:
        parent.removeChildNode(node)
