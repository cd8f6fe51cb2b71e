"""What happens to outputs as they load into a project: their names, looks and order, and a place that lasts."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import Any

from qgis.core import QgsLayerTree, QgsProcessingLayerPostProcessorInterface, QgsRasterLayer

from .raster_styles import BANDS_OF, Style


@dataclass
class Arrival:
    """One output. With no `name` it keeps QGIS's. `place` orders the layers of one kind from the top."""

    destination: str
    style: Style | None
    name: str = ""
    place: int = 0
    keep: Callable[[Any], str] | None = None
    layer_id: str = ""


class _Receiver(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, arrival: Arrival) -> None:
        super().__init__()
        self.arrival = arrival

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        """No fault in here may cost the result."""
        arrival = self.arrival
        arrival.layer_id = layer.id()
        if arrival.name and (project := layer.project()) is not None:
            taken = {
                other.name() for other in project.mapLayers().values() if other.id() != layer.id()
            }
            layer.setName(
                next(
                    name
                    for at in count(1)
                    if (name := arrival.name + f" ({at})" * (at > 1)) not in taken
                )
            )
        if arrival.keep is not None:
            try:
                feedback.pushInfo(f"'{layer.name()}' is saved as {arrival.keep(layer)}")
            except Exception as error:
                feedback.pushWarning(
                    f"'{layer.name()}' could not be saved, and will be lost when QGIS closes: {error}"
                )
        try:
            if arrival.style is not None:
                arrival.style(layer)
            layer.triggerRepaint()
            _arrange(layer.project(), context)
        except Exception as error:
            feedback.pushWarning(f"'{layer.name()}' could not be styled: {error!r}")


# QGIS silently skips a post-processor that Python has let go of. A destination is the latest run's.
_receivers: list[_Receiver] = []
_report_names: dict[str, str] = {}


def on_loading(context: Any, arrival: Arrival) -> None:
    if context.willLoadLayerOnCompletion(arrival.destination):
        details = context.layerToLoadOnCompletionDetails(arrival.destination)
        if arrival.name:
            details.name, details.forceName = arrival.name, True
        _receivers.append(_Receiver(arrival))
        details.setPostProcessor(_receivers[-1])


def _arrange(project: Any, context: Any) -> None:
    """QGIS loads outputs in no useful order. Points go on top, and of the rasters only the first is switched on."""
    if project is None:
        return
    root, wanted = project.layerTreeRoot(), context.layersToLoadOnCompletion()
    arrivals = {
        one.arrival.destination: one.arrival
        for one in _receivers
        if one.arrival.destination in wanted
    }
    found = [(root.findLayer(one.layer_id), one.place) for one in arrivals.values() if one.layer_id]
    if len(found) < len(arrivals):
        return
    nodes = [
        node
        for node, _ in sorted(
            (pair for pair in found if pair[0]), key=lambda pair: (_depth(pair[0]), pair[1])
        )
    ]
    for at, node in enumerate(node for node in nodes if isinstance(node.layer(), QgsRasterLayer)):
        node.setItemVisibilityChecked(at == 0)
        node.setExpanded(at == 0)
    if not nodes or any(node.parent() != nodes[0].parent() for node in nodes):
        return
    parent, moved = nodes[0].parent(), []
    groups = {
        group.customProperty(BANDS_OF): group
        for group in parent.children()
        if QgsLayerTree.isGroup(group)
    }
    for node in nodes:
        moved += [node, *filter(None, [groups.get(node.layerId())])]
    # A layer that has no node for a moment is dropped from the project, so the copies go in first.
    parent.insertChildNodes(
        min(map(parent.children().index, moved)), [node.clone() for node in moved]
    )
    top = nodes[0].layer()
    for node in moved:
        parent.removeChildNode(node)
    # The next run's layers then go above these, and the next dialog starts with this one.
    if (iface := getattr(sys.modules.get("qgis.utils"), "iface", None)) is not None:
        iface.setActiveLayer(top)


def _depth(node: Any) -> int:
    """Points, lines, polygons, rasters, and then tables."""
    layer = node.layer()
    if isinstance(layer, QgsRasterLayer):
        return 3
    return int(getattr(kind := layer.geometryType(), "value", kind)) if layer.isSpatial() else 4


def name_report(path: str, name: str) -> None:
    """In the Results Viewer, which lists it only after the run, and under a name that cannot know its content."""
    if (module := sys.modules.get("processing.core.ProcessingResults")) is not None:
        if not _report_names:
            module.resultsList.resultAdded.connect(partial(_rename_report, module.resultsList))
        _report_names[path] = name


def _rename_report(results: Any) -> None:
    for entry in results.getResults()[-1:]:
        if entry.name != (name := _report_names.get(entry.filename, entry.name)):
            entry.name = name
            results.resultAdded.emit()
