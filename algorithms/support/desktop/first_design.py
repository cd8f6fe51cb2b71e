"""The example behind 'Start here'."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt

from ....core.runtime.version import plugin_version
from ...fieldwork.example_data import LOOKS
from ..running.settings import profile_folder

# The name of each file's layer, from the bottom of the map up.
_LAYER_NAMES = {
    "cube.tif": "Example image",
    "reserve.gpkg": "Example reserve",
    "roads.gpkg": "Example roads",
}


def load_example(iface: Any) -> dict[str, Any]:
    """Put the example on the map, and return the parameters of a mineral design on it.

    Its files are in the profile, so that a project keeps them.
    """
    folder = profile_folder() / "OptiSample example" / plugin_version()
    if not all((folder / file).is_file() for file in _LAYER_NAMES):
        _write_example(folder)
    image = _load_layer(iface, folder / "cube.tif")
    reserve = _load_layer(iface, folder / "reserve.gpkg")
    roads = _load_layer(iface, folder / "roads.gpkg")
    _zoom_to(iface.mapCanvas(), image)
    return {
        "INPUT": image.id(),
        "EXCLUDE": reserve.id(),
        "ACCESS": roads.id(),
        "MINERAL": "alunite",
        "N_SAMPLES": 30,
        "ACCESS_DISTANCE": 250,
    }


def _load_layer(iface: Any, path: Path) -> Any:
    """The project's layer on one of the example's files, which is added if there is none."""
    project = QgsProject.instance()
    source = str(path)
    for layer in project.mapLayers().values():
        if layer.source() == source:
            return layer
    name = _LAYER_NAMES[path.name]
    layer_class = QgsRasterLayer if path.suffix == ".tif" else QgsVectorLayer
    layer = layer_class(source, name)
    style = LOOKS[path.stem]
    style(layer)
    project.addMapLayer(layer)
    # Each next layer, and then the design, goes above the one that is selected.
    iface.setActiveLayer(layer)
    return layer


def _zoom_to(canvas: Any, layer: Any) -> None:
    QgsApplication.processEvents()
    extent = canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
    canvas.setExtent(extent)
    canvas.refresh()


def _write_example(folder: Path) -> None:
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("optisample:example_data")
    parameters = {"OUTPUT": str(folder), "LOAD": False}
    feedback = QgsProcessingFeedback()
    QgsApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
    try:
        _, is_done = algorithm.run(parameters, QgsProcessingContext(), feedback)
    finally:
        QgsApplication.restoreOverrideCursor()
    if not is_done:
        end_of_log = feedback.textLog()[-400:]
        raise OSError(f"The example could not be written. {end_of_log}")
