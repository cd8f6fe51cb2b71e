"""Ending runs and dialogs before unloading, since any that outlive their provider crash QGIS."""

from __future__ import annotations

import time
from typing import Any

import qgis.gui
from qgis.core import QgsApplication, QgsProcessingAlgRunnerTask
from qgis.PyQt.QtWidgets import QApplication

_MOST_SECONDS = 60


def end_runs_and_dialogs(provider: Any) -> None:
    """Cancel the provider's runs and wait for them to end, then close its dialogs."""
    titles = [algorithm.displayName() for algorithm in provider.algorithms()]
    deadline = time.time() + _MOST_SECONDS
    while time.time() < deadline:
        tasks = _running_tasks(titles)
        if not tasks:
            break
        for task in tasks:
            task.cancel()
        time.sleep(0.02)
        QApplication.processEvents()
    for form in _algorithm_forms():
        algorithm = form.algorithm()
        if algorithm is not None and algorithm.id().startswith(f"{provider.id()}:"):
            form.close()


def _running_tasks(titles: list[str]) -> list[Any]:
    """The active tasks that run an algorithm with one of these titles."""
    tasks = []
    for task in QgsApplication.taskManager().activeTasks():
        if not isinstance(task, QgsProcessingAlgRunnerTask):
            continue
        # A task does not say what its algorithm is, but in its description.
        if any(title in task.description() for title in titles):
            tasks.append(task)
    return tasks


def _algorithm_forms() -> set[Any]:
    """The open dialogs of every provider's algorithms.

    Up to QGIS 4.0 each is a window. From 4.2 each is a widget inside a window or a dock, which
    goes when it is closed.
    """
    form_class = getattr(qgis.gui, "QgsProcessingAlgorithmWidgetBase", None)
    if form_class is None:
        form_class = qgis.gui.QgsProcessingAlgorithmDialogBase
    forms = set()
    for window in QApplication.topLevelWidgets():
        if isinstance(window, form_class):
            forms.add(window)
        forms.update(window.findChildren(form_class))
    return forms
