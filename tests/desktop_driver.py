"""Runs inside desktop QGIS: opens dialogs, presses Run, and records what loads.

See test_desktop.py.
"""

import json

import processing
from desktop import (
    FOLDER,
    clear_project,
    dialog_log,
    drive,
    layer_tree,
    press_run,
    save_map,
    save_picture,
    settle,
    wait,
)
from desktop_repeats import run_batch, run_by_feature
from processing.core.ProcessingResults import resultsList
from qgis.core import QgsApplication, QgsProject, QgsVectorLayer
from qgis.gui import QgsCollapsibleGroupBox
from qgis.PyQt.QtCore import QThreadPool
from qgis.PyQt.QtWidgets import QScrollArea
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
    settle()
    save_picture(action.dialog, f"{name}-modeler")
    action.dialog.hide()
    return action.dialog.model().validate()[0]


def run_dialog(name, parameters):
    clear_project()
    dialog = processing.createAlgorithmDialog(f"optisample:{name}", parameters)
    dialog.show()
    settle()
    save_picture(dialog, f"{name}-dialog")
    overflow = sideways_overflow(dialog)
    results = {}
    dialog.algorithmFinished.connect(lambda _is_ok, found: results.update(found))
    is_ok, log = press_run(dialog)
    iface.mapCanvas().zoomToFullExtent()
    save_map(name)
    return {
        "ok": is_ok,
        "log": log,
        "objective": results.get("OBJECTIVE"),
        "overflow": overflow,
        "modeler": opens_in_modeler(name),
        "tree": layer_tree(),
        "layers": {
            layer.name(): describe(layer) for layer in QgsProject.instance().mapLayers().values()
        },
    }


def run_model(name, parameters):
    clear_project()
    is_ok, log = press_run(processing.createAlgorithmDialog(f"optisample:{name}", parameters))
    return {"ok": is_ok, "log": log, "tree": layer_tree(), "reports": len(resultsList.getResults())}


def tree_with_deposits(parameters, in_group):
    """The layers after a run on deposits that are open in the project."""
    clear_project()
    project = QgsProject.instance()
    mines = project.addMapLayer(QgsVectorLayer(parameters["OCCURRENCES"], "mines"), not in_group)
    if in_group:
        project.layerTreeRoot().addGroup("Geology").addLayer(mines)
    given = {**parameters, "OCCURRENCES": mines.id(), "CELL_SIZE": 40, "REPORT": None}
    press_run(processing.createAlgorithmDialog("optisample:wofe_targets", given))
    iface.mapCanvas().zoomToFullExtent()
    save_map("deposits")
    return layer_tree()


def sideways_overflow(dialog):
    """In pixels, at the dialog's own size, with Advanced open."""
    boxes = dialog.findChildren(QgsCollapsibleGroupBox)
    for box in boxes:
        box.setCollapsed(False)
    settle()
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
    """Two searches at once, to temporary outputs."""
    finished = {}

    def start(name):
        dialog = processing.createAlgorithmDialog(f"optisample:{name}", jobs[name])
        dialog.show()
        dialog.algorithmFinished.connect(
            lambda _is_ok, results: finished.update({name: results.get("OBJECTIVE")})
        )
        dialog.runAlgorithm()
        return dialog

    dialogs = [start(name) for name in ("weighted_sampling", "mineral_sampling")]
    overlapped = not finished
    wait(lambda: len(finished) == len(dialogs), 120)
    return {"at once": finished, "overlapped": overlapped}


def run_cancelled(parameters):
    """A search that would take days. What follows shows that the desktop is none the worse."""
    endless = {**parameters, "MOVES_PER_TEMPERATURE": 2_000_000_000}
    dialog, outcomes = processing.createAlgorithmDialog("optisample:weighted_sampling", endless), []
    dialog.show()
    dialog.algorithmFinished.connect(lambda is_ok, _results: outcomes.append(is_ok))
    dialog.runAlgorithm()
    wait(lambda: "can take a site" in dialog_log(dialog), 60)
    dialog.cancelButton().click()
    wait(lambda: outcomes, 60)
    dialog.close()
    return outcomes


def layer_from_a_worker(parameters):
    """A temporary layer, made when an idle worker thread would end at once, and not after 30 s."""
    manager = QgsApplication.taskManager()
    pool = manager.threadPool() if hasattr(manager, "threadPool") else QThreadPool.globalInstance()
    pool.setExpiryTimeout(1)
    press_run(processing.createAlgorithmDialog("optisample:element_factors", parameters))
    project = QgsProject.instance()
    return project.takeMapLayer(project.mapLayersByName("tailings_assays: factor scores")[0])


def main():
    plan = json.loads((FOLDER / "jobs.json").read_text())
    jobs = plan["dialogs"]
    first_layer = layer_from_a_worker({**jobs["element_factors"], "REPORT": None})
    outcomes = {"dialogs": {name: run_dialog(name, given) for name, given in jobs.items()}}
    outcomes["least"] = {name: run_model(name, given) for name, given in plan["least"].items()}
    outcomes["deposits"] = [
        tree_with_deposits(jobs["wofe_targets"], in_group) for in_group in (False, True)
    ]
    outcomes["cancelled"] = run_cancelled(jobs["weighted_sampling"])
    outcomes["together"] = run_together(jobs)
    outcomes["batch"] = {name: run_batch(name, rows) for name, rows in plan["batch"].items()}
    outcomes["by feature"] = {
        case: run_by_feature(*given, picture=case) for case, given in plan["by feature"].items()
    }
    clear_project()
    outcomes["field"] = preselected_field(jobs["kriging"]["SAMPLES"])
    return outcomes | {"crs": first_layer.crs().toWkt()}


drive(main)
