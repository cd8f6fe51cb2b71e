"""Runs inside desktop QGIS: a tool in batch, and feature by feature. See test_desktop.py."""

import processing
from desktop import clear_project, dialog_log, layer_tree, save_map, save_picture, wait
from processing.core.ProcessingResults import resultsList
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from processing.tools import dataobjects
from qgis.core import (
    QgsApplication,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)
from qgis.utils import iface

BY_FEATURE = QgsProcessingFeatureSourceDefinition.Flag.FlagCreateIndividualOutputPerInputFeature


def what_loaded(dialog, picture):
    """The log, the layers, the reports and the main window's messages."""
    places = {}
    for layer in QgsProject.instance().mapLayers().values():
        if not layer.isSpatial():
            continue
        if isinstance(layer, QgsVectorLayer):
            centres = [feature.geometry().centroid().asPoint() for feature in layer.getFeatures()]
            places[layer.name()] = [[centre.x(), centre.y()] for centre in centres]
        else:
            places[layer.name()] = layer.source()
    outcome = {
        "log": dialog_log(dialog),
        "tree": layer_tree(),
        "places": places,
        "reports": [entry.name for entry in resultsList.getResults()],
        "messages": [item.text() for item in iface.messageBar().items()],
    }
    dialog.close()
    iface.mapCanvas().zoomToFullExtent()
    save_map(picture)
    return outcome


def run_by_feature(name, parameters, parcels, picture):
    """With the iterate button pressed beside the study area."""
    clear_project()
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(parcels, "parcels"))
    area = QgsProcessingFeatureSourceDefinition(layer.id(), False, -1, BY_FEATURE)
    dialog = processing.createAlgorithmDialog(
        f"optisample:{name}", {**parameters, "STUDY_AREA": area}
    )
    dialog.show()
    outcomes = []
    dialog.algorithmFinished.connect(lambda is_ok, _results: outcomes.append(is_ok))
    dialog.runAlgorithm()  # It returns when every feature has had its turn.
    return {"ok": outcomes == [True], **what_loaded(dialog, picture)}


def run_batch(name, rows):
    """Each row has its inputs and the paths of its outputs."""
    clear_project()
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"optisample:{name}")
    dialog = BatchAlgorithmDialog(algorithm, iface.mainWindow())
    dialog.show()
    panel = dialog.mainWidget()
    panel.checkLoadLayersOnCompletion.setChecked(True)
    context = dataobjects.createContext()
    while panel.batchRowCount() < len(rows):
        panel.addRow()
    for row, values in enumerate(rows):
        for wrapper in filter(None, panel.wrappers[row]):
            key = wrapper.parameterDefinition().name()
            if key in values:
                wrapper.setParameterValue(values[key], context)
        for output in algorithm.destinationParameterDefinitions():
            column = panel.parameter_to_column[output.name()]
            path = values.get(output.name()) or ""
            panel.tblParameters.cellWidget(row + 1, column).setValue(path)
    dialog.runAlgorithm()
    wait(lambda: "Batch execution completed" in dialog_log(dialog), 120)
    save_picture(dialog, f"{name}-batch-dialog")
    return what_loaded(dialog, f"{name}-batch")
