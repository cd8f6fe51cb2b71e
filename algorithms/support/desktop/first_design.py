"""The example behind 'Start here'."""

from __future__ import annotations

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

from ...fieldwork.example_data import LOOKS
from ..running.resources import plugin_version
from ..running.settings import profile_folder

# From the bottom of the map up.
_LAYERS = {
    "cube.tif": "Example image",
    "reserve.gpkg": "Example reserve",
    "roads.gpkg": "Example roads",
}


def load_example(iface: Any) -> dict[str, Any]:
    """Returns the parameters of a mineral design on it. Its files are in the profile, so that a project keeps them."""
    folder, project, layers = (
        profile_folder() / "OptiSample example" / plugin_version(),
        QgsProject.instance(),
        [],
    )
    if not all((folder / file).is_file() for file in _LAYERS):
        _write(str(folder))
    for file, name in _LAYERS.items():
        source = str(folder / file)
        layer = next((one for one in project.mapLayers().values() if one.source() == source), None)
        if layer is None:
            layer = (QgsRasterLayer if file.endswith(".tif") else QgsVectorLayer)(source, name)
            LOOKS[file.split(".")[0]](layer)
            project.addMapLayer(layer)
            # Each next layer, and then the design, goes above the one that is selected.
            iface.setActiveLayer(layer)
        layers.append(layer)
    canvas = iface.mapCanvas()
    QgsApplication.processEvents()
    canvas.setExtent(canvas.mapSettings().layerExtentToOutputExtent(layers[0], layers[0].extent()))
    canvas.refresh()
    given = dict(zip(("INPUT", "EXCLUDE", "ACCESS"), (layer.id() for layer in layers)))
    return {**given, "MINERAL": "alunite", "N_SAMPLES": 30, "ACCESS_DISTANCE": 250}


def _write(folder: str) -> None:
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("optisample:example_data")
    feedback = QgsProcessingFeedback()
    QgsApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
    try:
        is_done = algorithm.run(
            {"OUTPUT": folder, "LOAD": False}, QgsProcessingContext(), feedback
        )[1]
    finally:
        QgsApplication.restoreOverrideCursor()
    if not is_done:
        raise OSError(f"The example could not be written. {feedback.textLog()[-400:]}")
