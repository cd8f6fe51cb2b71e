"""An entry in the toolbox's context menu that opens a shipped model in the modeler."""

from __future__ import annotations

from typing import Any

import qgis.gui
from qgis.core import QgsApplication, QgsProcessingModelAlgorithm
from qgis.PyQt.QtWidgets import QFileDialog, QMessageBox

from ..running.resources import tr

_PROVIDER = "optisample"


def new_modeler_action() -> Any:
    """Make the entry, which has the methods `register` and `unregister`.

    QGIS offers 'Edit Model' only for the user's own models.

    The entry's base class depends on the version of QGIS, so each kind is defined only where that
    exists. Before 4.4 it comes from the Processing plugin, without which this raises ImportError.
    """
    title = tr("Open a Copy in the Modeler…")
    if hasattr(qgis.gui, "QgsProcessingToolboxContextAction"):
        return _action_from_qgis_4_4(title)
    return _action_before_qgis_4_4(title)


def _action_from_qgis_4_4(title: str) -> Any:
    class ToolboxEntry(qgis.gui.QgsProcessingToolboxContextAction):
        dialog: Any = None

        def register(self) -> None:
            registry = qgis.gui.QgsGui.processingGuiRegistry()
            registry.registerProviderToolboxContextAction(_PROVIDER, self)

        def unregister(self) -> None:
            registry = qgis.gui.QgsGui.processingGuiRegistry()
            registry.deregisterProviderToolboxContextActions(_PROVIDER)

        def isCompatibleWithAlgorithm(self, provider_id: str, algorithm_name: str) -> bool:
            return _is_shipped_model(_find_algorithm(provider_id, algorithm_name))

        def trigger(self, context: Any) -> None:
            model = _find_algorithm(context.providerId(), context.algorithmName())
            self.dialog = _open_copy(model)

    return ToolboxEntry(title)


def _action_before_qgis_4_4(title: str) -> Any:
    from processing.gui.ContextAction import ContextAction
    from processing.gui.ProviderActions import ProviderContextMenuActions

    class ProcessingPluginEntry(ContextAction):
        dialog: Any = None

        def register(self) -> None:
            ProviderContextMenuActions.registerProviderContextMenuActions([self])

        def unregister(self) -> None:
            ProviderContextMenuActions.deregisterProviderContextMenuActions([self])

        def isEnabled(self) -> bool:
            return _is_shipped_model(self.itemData)

        def execute(self) -> None:
            self.dialog = _open_copy(self.itemData)

    action = ProcessingPluginEntry()
    action.name = title
    return action


def _find_algorithm(provider_id: str, algorithm_name: str) -> Any:
    return QgsApplication.processingRegistry().algorithmById(f"{provider_id}:{algorithm_name}")


def _is_shipped_model(algorithm: Any) -> bool:
    return (
        isinstance(algorithm, QgsProcessingModelAlgorithm)
        and algorithm.provider().id() == _PROVIDER
    )


def _open_copy(model: Any) -> Any:
    """Open a copy of a model in the modeler, and return its window.

    Where Python cannot open one, the copy is saved instead, and this gives None.
    """
    copy = QgsProcessingModelAlgorithm()
    copy.fromFile(model.sourceFilePath())
    # With no path, saving asks for one instead of changing the plugin's own file.
    copy.setSourceFilePath("")
    try:
        from processing.modeler.ModelerDialog import ModelerDialog
    except ImportError:  # QGIS 4 is to lose it.
        _save_copy(copy)
        return None
    dialog = ModelerDialog.create(copy)
    dialog.show()
    return dialog


def _save_copy(model: Any) -> None:
    """Ask for a file, and save the model in it."""
    title = tr("Save a copy, to open in the Model Designer")
    suggested_name = f"{model.name()}.model3"
    path, _ = QFileDialog.getSaveFileName(None, title, suggested_name, tr("Models (*.model3)"))
    if path and not model.toFile(path):
        QMessageBox.warning(None, "OptiSample", tr("Cannot write to '{}'.").format(path))
