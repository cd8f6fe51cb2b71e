"""Outputs as they load into a project: their names, looks and order, and a place that lasts."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from qgis.core import QgsLayerTree, QgsProcessingLayerPostProcessorInterface, QgsRasterLayer

from ..running.resources import desktop_interface
from .in_view import lift_over
from .naming import unused_names
from .raster_styles import BANDS_OF, Style

# Layers are stacked by kind. Points, lines and polygons come first: QGIS numbers them 0, 1 and 2.
_POLYGON_DEPTH = 2
_RASTER_DEPTH = 3
_TABLE_DEPTH = 4


@dataclass
class OutputToLoad:
    """An output that is to be loaded into the project.

    With no `name` it keeps QGIS's. If it `may_take_file_name`, QGIS's settings choose between that
    and this. `place` orders the layers of one kind from the top. `feature` names the one that it
    was made for, in a run for each. `keep` saves a temporary layer and returns its path.
    `kept_in_view` has the ids of input layers that it must not hide. Any `description` becomes its
    abstract. `layer_id` is blank until the layer has loaded.
    """

    destination: str
    style: Style | None
    name: str = ""
    may_take_file_name: bool = False
    place: int = 0
    feature: str = ""
    keep: Callable[[Any], str] | None = None
    kept_in_view: Sequence[str] = ()
    description: str = ""
    layer_id: str = ""


class _LayerPostProcessor(QgsProcessingLayerPostProcessorInterface):
    """What QGIS calls when it has loaded an output."""

    def __init__(self, arrival: OutputToLoad) -> None:
        super().__init__()
        self.arrival = arrival

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        """Save, style and arrange the layer. No fault in here may cost the result."""
        arrival = self.arrival
        arrival.layer_id = layer.id()
        if arrival.keep is not None:
            try:
                path = arrival.keep(layer)
                feedback.pushInfo(f"'{layer.name()}' is saved as {path}")
            except Exception as error:
                feedback.pushWarning(
                    f"'{layer.name()}' could not be saved, and will be lost when QGIS closes: "
                    f"{error}"
                )
        try:
            if arrival.description:
                metadata = layer.metadata()
                metadata.setAbstract(arrival.description)
                layer.setMetadata(metadata)
            if arrival.style is not None:
                arrival.style(layer)
            layer.triggerRepaint()
            _arrange_layers(layer.project(), context)
        except Exception as error:
            feedback.pushWarning(f"'{layer.name()}' could not be styled: {error!r}")


# QGIS silently skips a post-processor that Python has let go of, so all of them are held here.
_post_processors: list[_LayerPostProcessor] = []


def on_loading(
    context: Any, outputs: Sequence[OutputToLoad], kept_in_view: Sequence[str] = ()
) -> None:
    """Have a run's outputs named, styled and arranged, if QGIS is to load them.

    It reads the project, so it belongs on the main thread.
    """
    arrivals = [one for one in outputs if context.willLoadLayerOnCompletion(one.destination)]
    _name_layers(context, [arrival for arrival in arrivals if arrival.name])
    for arrival in arrivals:
        arrival.kept_in_view = kept_in_view
        post_processor = _LayerPostProcessor(arrival)
        _post_processors.append(post_processor)
        details = context.layerToLoadOnCompletionDetails(arrival.destination)
        details.setPostProcessor(post_processor)


def _name_layers(context: Any, arrivals: list[OutputToLoad]) -> None:
    """Avoid the names in the project, and those of earlier runs that are still to load."""
    destinations = {arrival.destination for arrival in arrivals}
    taken = set()
    for destination, details in context.layersToLoadOnCompletion().items():
        if destination not in destinations:
            taken.add(details.name)
        elif details.project is not None:
            taken.update(layer.name() for layer in details.project.mapLayers().values())
    names = unused_names([arrival.name for arrival in arrivals], taken)
    for arrival, name in zip(arrivals, names):
        details = context.layerToLoadOnCompletionDetails(arrival.destination)
        details.name = name
        details.forceName = not arrival.may_take_file_name


def _arrange_layers(project: Any, context: Any) -> None:
    """Put a run's layers in order once all have loaded, since QGIS loads them in no useful one.

    Points go on top, and of the rasters only the first is switched on, or the first for each
    feature.
    """
    if project is None:
        return
    arrivals = _arrivals_of_run(context)
    if not all(arrival.layer_id for arrival in arrivals):
        return
    nodes = _nodes_from_top(project.layerTreeRoot(), arrivals)
    if not nodes:
        return
    features = {arrival.layer_id: arrival.feature for arrival in arrivals}
    features_shown: set[str] = set()
    for node in nodes:
        if isinstance(node.layer(), QgsRasterLayer):
            feature = features[node.layerId()]
            node.setItemVisibilityChecked(feature not in features_shown)
            node.setExpanded(not features_shown)
            features_shown.add(feature)
    parent = nodes[0].parent()
    if any(node.parent() != parent for node in nodes):
        return
    top_layer = nodes[0].layer()
    _restack(parent, nodes)
    _keep_inputs_in_view(project.layerTreeRoot(), arrivals)
    # The next run's layers then go above these, and the next dialog starts with this one.
    interface = desktop_interface()
    if interface is not None:
        interface.setActiveLayer(top_layer)


def _keep_inputs_in_view(root: Any, arrivals: list[OutputToLoad]) -> None:
    """Lift them over the run's polygons and rasters, but leave its points on top."""
    nodes = _nodes_from_top(root, arrivals)
    covers = [node for node in nodes if _POLYGON_DEPTH <= _depth(node.layer()) <= _RASTER_DEPTH]
    if not covers:
        return
    for arrival in arrivals:
        for layer_id in arrival.kept_in_view:
            lift_over(covers[0], layer_id, root)


def _arrivals_of_run(context: Any) -> list[OutputToLoad]:
    """The outputs that a run loads. A destination that several runs wrote is the latest one's."""
    destinations = context.layersToLoadOnCompletion()
    by_destination = {}
    for post_processor in _post_processors:
        arrival = post_processor.arrival
        if arrival.destination in destinations:
            by_destination[arrival.destination] = arrival
    return list(by_destination.values())


def _nodes_from_top(root: Any, arrivals: list[OutputToLoad]) -> list[Any]:
    """The outputs' nodes in the layer tree, sorted by kind and then by place."""
    nodes = []
    places = {}
    for arrival in arrivals:
        node = root.findLayer(arrival.layer_id)
        if node:
            nodes.append(node)
            places[node.layerId()] = arrival.place
    return sorted(nodes, key=lambda node: (_depth(node.layer()), places[node.layerId()]))


def _depth(layer: Any) -> int:
    """How far down a kind of layer goes: points, lines, polygons, rasters, and then tables."""
    if isinstance(layer, QgsRasterLayer):
        return _RASTER_DEPTH
    if not layer.isSpatial():
        return _TABLE_DEPTH
    # It is an enumeration or a plain number, by the version of QGIS.
    geometry_type = layer.geometryType()
    return int(getattr(geometry_type, "value", geometry_type))


def _restack(parent: Any, nodes: list[Any]) -> None:
    """Stack nodes in this order, each followed by any group that holds its other bands."""
    band_groups = {}
    for child in parent.children():
        if QgsLayerTree.isGroup(child):
            band_groups[child.customProperty(BANDS_OF)] = child
    moved = []
    for node in nodes:
        moved.append(node)
        band_group = band_groups.get(node.layerId())
        if band_group:
            moved.append(band_group)
    siblings = parent.children()
    top_position = min(siblings.index(node) for node in moved)
    # A layer that has no node for a moment is dropped from the project, so the copies go in first.
    parent.insertChildNodes(top_position, [node.clone() for node in moved])
    for node in moved:
        parent.removeChildNode(node)
