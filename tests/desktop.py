"""What the scripts that run inside desktop QGIS share."""

import json
import os
import time
import traceback
from pathlib import Path

from processing.core.ProcessingResults import resultsList
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QTextEdit
from qgis.utils import iface

FOLDER = Path(os.environ["OPTISAMPLE_DESKTOP_FOLDER"])


def wait(is_done, seconds):
    deadline = time.time() + seconds
    while not is_done() and time.time() < deadline:
        QgsApplication.processEvents()
        time.sleep(0.01)


def clear_project():
    """No layers, reports or messages."""
    project = QgsProject.instance()
    project.removeAllMapLayers()
    project.layerTreeRoot().removeAllChildren()
    resultsList.getResults().clear()
    iface.messageBar().clearWidgets()


def settle():
    """Let Qt lay out and draw whatever has changed."""
    for _ in range(3):
        QgsApplication.processEvents()


def dialog_log(dialog):
    return dialog.findChild(QTextEdit, "txtLog").toPlainText()


def press_run(dialog):
    """Whether it went well, and what the dialog said."""
    outcomes = []
    dialog.algorithmFinished.connect(lambda is_ok, _results: outcomes.append(is_ok))
    dialog.runAlgorithm()
    wait(lambda: outcomes or dialog.messageBar().items(), 120)
    log = dialog_log(dialog) + "".join(item.text() for item in dialog.messageBar().items())
    dialog.close()
    settle()
    return outcomes == [True], log


def save_picture(widget, name):
    # At this quality a PNG file is hardly compressed, which is several times quicker.
    widget.grab().save(str(FOLDER / f"{name}.png"), quality=85)


def save_map(name):
    settle()
    iface.mapCanvas().refresh()
    iface.mapCanvas().waitWhileRendering()
    save_picture(iface.mainWindow(), f"{name}-map")


def layer_tree():
    """From the top: each layer's name, and whether it is switched on."""
    return [
        [node.name(), node.isVisible()]
        for node in QgsProject.instance().layerTreeRoot().findLayers()
    ]


def drive(main):
    """Once QGIS is up, write what `main` returns, and quit."""

    def run():
        try:
            iface.mainWindow().resize(1200, 800)
            (FOLDER / "outcomes.json").write_text(json.dumps(main()))
        except Exception:
            (FOLDER / "error.txt").write_text(traceback.format_exc())
        os._exit(0)

    QTimer.singleShot(0, run)
