"""Runs inside desktop QGIS: opens dialogs, presses Run, and records what loads.

See test_desktop.py.
"""

import json

import processing
from desktop import FOLDER, drive, layer_tree, press_run, save_map, wait
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from processing.tools import dataobjects
from qgis.core import QgsApplication, QgsProject, QgsVectorLayer
from qgis.gui import QgsCollapsibleGroupBox
from qgis.PyQt.QtWidgets import QScrollArea, QTextEdit
from qgis.utils import iface, plugins


def describe(layer):
    is_labelled = hasattr(layer, "labelsEnabled") and layer.labelsEnabled()
    return {
        "renderer": layer.renderer() and layer.renderer().type(),
        "label": is_labelled and layer.labeling().settings().fieldName,
    }


def opens_in_modeler(name):
    action = plugins["optisample"].modeler_action
    action.setData(QgsApplication.processingRegistry().algorithmById(f"optisample:{name}"), None)
    if not action.isEnabled():
        return False
    action.execute()
    action.dialog.resize(1400, 800)
    wait(lambda: False, 0.2)
    action.dialog.grab().save(str(FOLDER / f"{name}-modeler.png"))
    action.dialog.hide()
    return action.dialog.model().validate()[0]


def run_dialog(name, parameters):
    project = QgsProject.instance()
    project.removeAllMapLayers()
    project.layerTreeRoot().removeAllChildren()
    dialog = processing.createAlgorithmDialog(f"optisample:{name}", parameters)
    dialog.show()
    wait(lambda: False, 0.1)
    dialog.grab().save(str(FOLDER / f"{name}-dialog.png"))
    overflow = sideways_overflow(dialog)
    is_ok, log = press_run(dialog)
    iface.mapCanvas().zoomToFullExtent()
    save_map(name)
    return {
        "ok": is_ok,
        "log": log,
        "overflow": overflow,
        "modeler": opens_in_modeler(name),
        "tree": layer_tree(),
        "layers": {layer.name(): describe(layer) for layer in project.mapLayers().values()},
    }


def sideways_overflow(dialog):
    """In pixels, at the dialog's own size, with Advanced open."""
    boxes = dialog.findChildren(QgsCollapsibleGroupBox)
    for box in boxes:
        box.setCollapsed(False)
    wait(lambda: False, 0.1)
    overflow = max(
        area.horizontalScrollBar().maximum() for area in dialog.findChildren(QScrollArea)
    )
    for box in boxes:
        box.setCollapsed(True)
    return overflow


def preselected_field(samples):
    QgsProject.instance().addMapLayer(QgsVectorLayer(samples, "assays"))
    dialog = processing.createAlgorithmDialog("optisample:kriging", {})
    dialog.show()
    chosen = dialog.mainWidget().wrappers["FIELD"].parameterValue()
    return [chosen or "", *press_run(dialog)]


def run_together(jobs):
    """Two searches, one after the other and then both at once, to temporary outputs."""
    names, finished = ("weighted_sampling", "mineral_sampling"), {}

    def start(name):
        dialog = processing.createAlgorithmDialog(
            f"optisample:{name}", {**jobs[name], "EFFORT": "thorough"}
        )
        dialog.show()
        dialog.algorithmFinished.connect(
            lambda _is_ok, results: finished.update({name: results.get("OBJECTIVE")})
        )
        dialog.runAlgorithm()
        return dialog

    dialogs = []
    for name in names:
        dialogs.append(start(name))
        wait(lambda: len(finished) == len(dialogs), 120)
    alone = [finished.pop(name) for name in names]
    dialogs += map(start, names)
    overlapped = not finished
    wait(lambda: len(finished) == 2, 120)
    return {
        "alone": alone,
        "at once": [finished.get(name) for name in names],
        "overlapped": overlapped,
    }


def run_cancelled(parameters):
    """A search that would take days. What follows shows that the desktop is none the worse."""
    endless = {**parameters, "MOVES_PER_TEMPERATURE": 2_000_000_000}
    dialog, outcomes = processing.createAlgorithmDialog("optisample:weighted_sampling", endless), []
    dialog.show()
    dialog.algorithmFinished.connect(lambda is_ok, _results: outcomes.append(is_ok))
    dialog.runAlgorithm()
    log = dialog.findChild(QTextEdit, "txtLog")
    wait(lambda: "can take a site" in log.toPlainText(), 60)
    wait(lambda: False, 0.3)
    dialog.cancelButton().click()
    wait(lambda: outcomes, 60)
    dialog.close()
    return outcomes


def run_batch(parameters):
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(
        "optisample:weighted_sampling"
    )
    dialog = BatchAlgorithmDialog(algorithm, iface.mainWindow())
    dialog.show()
    panel, context = dialog.mainWidget(), dataobjects.createContext()
    while panel.batchRowCount() < 2:
        panel.addRow()
    for row, count in enumerate((5, 8)):
        for wrapper in filter(None, panel.wrappers[row]):
            name = wrapper.parameterDefinition().name()
            if value := {**parameters, "N_SAMPLES": count}.get(name):
                wrapper.setParameterValue(value, context)
        panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column["OUTPUT"]).setValue(
            f"{FOLDER}/{row}.gpkg"
        )
    dialog.runAlgorithm()
    wait((FOLDER / "1.gpkg").exists, 60)
    wait(lambda: False, 0.5)
    dialog.grab().save(str(FOLDER / "batch.png"))
    return [QgsVectorLayer(f"{FOLDER}/{row}.gpkg").featureCount() for row in range(2)]


def crs_after_a_wait(parameters):
    """An idle worker thread would end after 30 s."""
    QgsProject.instance().removeAllMapLayers()
    press_run(processing.createAlgorithmDialog("optisample:element_factors", parameters))
    wait(lambda: False, 35)
    return QgsProject.instance().mapLayersByName("tailings_assays: factor scores")[0].crs().toWkt()


def main():
    jobs = json.loads((FOLDER / "jobs.json").read_text())
    outcomes = {"crs": crs_after_a_wait(jobs["element_factors"])}
    outcomes["dialogs"] = {name: run_dialog(name, parameters) for name, parameters in jobs.items()}
    outcomes["cancelled"] = run_cancelled(jobs["weighted_sampling"])
    outcomes |= {"together": run_together(jobs), "batch": run_batch(jobs["weighted_sampling"])}
    QgsProject.instance().removeAllMapLayers()
    return outcomes | {"field": preselected_field(jobs["kriging"]["SAMPLES"])}


drive(main)
