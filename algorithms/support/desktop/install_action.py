"""The menu entry that installs numba.

It is no algorithm, so that no model or script can set it off.
"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsTask
from qgis.PyQt.QtWidgets import QAction, QMessageBox

from ....core.errors import CancelledError, InputError
from ....core.progress import Progress
from ....core.runtime.installing import install_numba, package_folder
from ..running.resources import tr
from ..running.settings import profile_folder


class InstallTask(QgsTask):
    """The installation, which runs in the background. `outcome` is what to tell the user."""

    def __init__(self) -> None:
        super().__init__(tr("Installing numba"))
        self._profile = profile_folder()
        self.outcome = tr("Cancelled. Nothing was changed.")

    def run(self) -> bool:
        progress = Progress(
            on_fraction=lambda fraction: self.setProgress(100 * fraction),
            is_cancelled=self.isCanceled,
        )
        try:
            install_numba(self._profile, progress)
        except CancelledError:
            return False
        except InputError as error:
            self.outcome = str(error)
            return False
        self.outcome = tr("numba is installed. Restart QGIS to use it.")
        return True


class InstallNumba:
    """The menu's `action`, which asks the user, installs numba, and says how that went."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._task: InstallTask | None = None
        self.action = QAction(tr("Install numba…"), iface.mainWindow())
        self.action.triggered.connect(self._ask_and_install)

    def remove(self) -> None:
        """Stop any installation, and delete the menu entry."""
        task = self._task
        if task is not None:
            self._task = None
            task.cancel()
            task.waitForFinished()
        self.action.deleteLater()

    def _ask_and_install(self) -> None:
        question = tr(
            "numba is a free compiler that makes large jobs several times faster. pip will "
            "download it and llvmlite, about 60 MB, into\n\n{}\n\n"
            "Nothing else in QGIS is changed. Install it now?"
        ).format(package_folder(profile_folder()))
        answer = QMessageBox.question(self._iface.mainWindow(), "OptiSample", question)
        if answer != QMessageBox.StandardButton.Yes:
            return
        self.action.setEnabled(False)
        task = InstallTask()
        self._task = task
        task.taskCompleted.connect(lambda: self._show_outcome(QMessageBox.information))
        task.taskTerminated.connect(lambda: self._show_outcome(QMessageBox.warning))
        QgsApplication.taskManager().addTask(task)

    def _show_outcome(self, message_box: Any) -> None:
        task = self._task
        if task is not None:
            self._task = None
            self.action.setEnabled(True)
            message_box(self._iface.mainWindow(), "OptiSample", task.outcome)
