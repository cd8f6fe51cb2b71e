"""Reports in QGIS's Results Viewer."""

from __future__ import annotations

import sys
import time
from dataclasses import dataclass
from functools import partial
from typing import Any

# By the path of each report, its name in the Results Viewer.
_report_names: dict[str, str] = {}


@dataclass(frozen=True)
class ReportEntry:
    """A report's path and its name in the viewer. Unless `is_left_to_us`, QGIS adds it there."""

    path: str
    name: str
    is_left_to_us: bool


def list_report(entry: ReportEntry, icon: Any) -> None:
    """Have a report listed under its name.

    QGIS lists it only after the run, and under a name that cannot know its content.
    """
    module = sys.modules.get("processing.core.ProcessingResults")
    if module is None:
        return
    results = module.resultsList
    if not _report_names:
        results.resultAdded.connect(partial(_rename_latest_report, results))
    _report_names[entry.path] = entry.name
    if entry.is_left_to_us:
        results.addResult(icon=icon, name=entry.name, timestamp=time.localtime(), result=entry.path)


def _rename_latest_report(results: Any) -> None:
    entries = results.getResults()
    if not entries:
        return
    latest = entries[-1]
    name = _report_names.get(latest.filename, latest.name)
    if latest.name != name:
        latest.name = name
        results.resultAdded.emit()
