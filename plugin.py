"""The plugin object that QGIS loads."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from .algorithms.support.desktop.menu import Menu
from .algorithms.support.desktop.unloading import end_runs_and_dialogs
from .algorithms.support.models.modeler_action import new_modeler_action
from .core.runtime.cancelling import wait_for_steps_left
from .provider import OptiSampleProvider


class OptiSamplePlugin:
    """Adds the provider to Processing and, in the desktop, the menu. `iface` is None elsewhere."""

    def __init__(self, iface: Any = None) -> None:
        self.iface = iface
        self.menu: Menu | None = None
        self.provider: OptiSampleProvider | None = None
        self.modeler_action: Any = None

    def initProcessing(self) -> None:
        """Add the provider, once.

        `qgis_process` calls this alone; the desktop may call it as well as `initGui`.
        """
        if self.provider is None:
            self.provider = OptiSampleProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        """Add the provider, the menu, and the toolbox's entry that opens a model."""
        self.initProcessing()
        if self.iface is not None:
            self.menu = Menu(self.iface)
        try:
            self.modeler_action = new_modeler_action()
        except ImportError:  # Without the Processing plugin there is no toolbox to add to.
            return
        self.modeler_action.register()

    def unload(self) -> None:
        """End every run, and remove all that was added."""
        if self.iface is not None and self.provider is not None:
            end_runs_and_dialogs(self.provider)
        wait_for_steps_left()
        if self.menu is not None:
            self.menu.remove()
            self.menu = None
        if self.modeler_action is not None:
            self.modeler_action.unregister()
            self.modeler_action = None
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
