"""The menu entry that installs numba. It is no algorithm, so that no model or script can set it off."""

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
    """`outcome` is what to tell the user."""

    def __init__(self) -> None:
        super().__init__(tr("Installing numba"))
        self._profile, self.outcome = profile_folder(), tr("Cancelled. Nothing was changed.")

    def run(self) -> bool:
        try:
            install_numba(
                self._profile,
                Progress(lambda done: self.setProgress(100 * done), is_cancelled=self.isCanceled),
            )
        except CancelledError:
            return False
        except InputError as error:
            self.outcome = str(error)
            return False
        self.outcome = tr("numba is installed. Restart QGIS to use it.")
        return True


class InstallNumba:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._task: InstallTask | None = None
        self.action = QAction(tr("Install numba…"), iface.mainWindow())
        self.action.triggered.connect(self._ask)

    def remove(self) -> None:
        if (task := self._task) is not None:
            self._task = None
            task.cancel()
            task.waitForFinished()
        self.action.deleteLater()

    def _ask(self) -> None:
        question = tr(
            "numba is a free compiler that makes large jobs several times faster. pip will download it and llvmlite, "
            "about 60 MB, into\n\n{}\n\nNothing else in QGIS is changed. Install it now?"
        ).format(package_folder(profile_folder()))
        if (
            QMessageBox.question(self._iface.mainWindow(), "OptiSample", question)
            != QMessageBox.StandardButton.Yes
        ):
            return
        self.action.setEnabled(False)
        self._task = task = InstallTask()
        task.taskCompleted.connect(lambda: self._tell(QMessageBox.information))
        task.taskTerminated.connect(lambda: self._tell(QMessageBox.warning))
        QgsApplication.taskManager().addTask(task)

    def _tell(self, show: Any) -> None:
        if (task := self._task) is not None:
            self._task = None
            self.action.setEnabled(True)
            show(self._iface.mainWindow(), "OptiSample", task.outcome)
