"""The desktop of QGIS 4.2 and 4.4, by stand-ins for the classes that those versions add.

Each test has a process of its own, because widgets need an application with a GUI.
"""

import json
import subprocess
import sys

from helpers import ROOT

START = """
import json, sys
from pathlib import Path
from unittest.mock import Mock
import qgis.gui
from qgis.core import QgsApplication
from qgis.PyQt.QtWidgets import QDialog, QDockWidget, QFileDialog, QMainWindow, QWidget

application = QgsApplication([], True)
application.initQgis()
import optisample
plugin = optisample.classFactory(Mock(mainWindow=lambda: None))
"""

# In 4.2 the form is a plain widget, which lies in a window of its own or in a dock of the main
# window.
UNLOAD_WITH_OPEN_FORMS = """
closed = []

class QgsProcessingAlgorithmWidgetBase(QWidget):
    def __init__(self, name, container):
        super().__init__(container)
        self.name = name

    def algorithm(self):
        return Mock(id=lambda: self.name) if self.name else None

    def closeEvent(self, event):
        closed.append(self.name)

qgis.gui.QgsProcessingAlgorithmWidgetBase = QgsProcessingAlgorithmWidgetBase
vars(qgis.gui).pop("QgsProcessingAlgorithmDialogBase", None)
plugin.initGui()
main_window = QMainWindow()
window = QDialog(main_window)
QgsProcessingAlgorithmWidgetBase("optisample:kriging", window)
QgsProcessingAlgorithmWidgetBase("optisample:estimate", QDockWidget(main_window))
QgsProcessingAlgorithmWidgetBase("native:buffer", QDockWidget(main_window))
QgsProcessingAlgorithmWidgetBase("", QDockWidget(main_window))
plugin.unload()
print(json.dumps(sorted(closed)), flush=True)
"""

USE_THE_CONTEXT_MENU = """
class QgsProcessingToolboxContextAction:
    def __init__(self, name):
        self.actionName = lambda: name

class Registry:
    actions = {}

    def registerProviderToolboxContextAction(self, provider_id, action):
        self.actions[provider_id] = action

    def deregisterProviderToolboxContextActions(self, provider_id):
        del self.actions[provider_id]

qgis.gui.QgsProcessingToolboxContextAction = QgsProcessingToolboxContextAction
qgis.gui.QgsGui = Mock(processingGuiRegistry=Registry)
# Whatever is deprecated or gone must not be imported.
for name in ("gui.ContextAction", "gui.ProviderActions", "modeler.ModelerDialog"):
    sys.modules[f"processing.{name}"] = None
QFileDialog.getSaveFileName = lambda *_: ("copy.model3", "")

plugin.initGui()
action = Registry.actions["optisample"]
model = "Exploration workflow"
found = {"name": action.actionName()}
found["offered"] = [
    action.isCompatibleWithAlgorithm("optisample", model),
    action.isCompatibleWithAlgorithm("optisample", "kriging"),
    action.isCompatibleWithAlgorithm("model", model),
]
action.trigger(Mock(providerId=lambda: "optisample", algorithmName=lambda: model))
plugin.unload()
found["left"] = list(Registry.actions)
print(json.dumps(found), flush=True)
"""


def printed_by(script, folder):
    (folder / "optisample").symlink_to(ROOT)
    command = [sys.executable, "-c", START + script]
    process = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=100)
    assert process.stdout, process.stderr
    return json.loads(process.stdout)


def test_unloading_closes_our_forms_in_windows_and_docks_and_no_others(tmp_path):
    assert printed_by(UNLOAD_WITH_OPEN_FORMS, tmp_path) == [
        "optisample:estimate",
        "optisample:kriging",
    ]


def test_the_context_menu_entry_uses_the_registry_of_4_4(tmp_path):
    found = printed_by(USE_THE_CONTEXT_MENU, tmp_path)
    assert found == {
        "name": "Open a Copy in the Modeler…",
        "offered": [True, False, False],
        "left": [],
    }
    assert "optisample:wofe_targets" in (tmp_path / "copy.model3").read_text()
