"""What a user waits for: the plugin's loading, first-use compilation, and Cancel."""

from __future__ import annotations

import os
import subprocess
import sys
import time
from functools import cache
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback

from ..core.workflows import example_data
from ..plugin import OptiSamplePlugin
from .harness import qgis_process, scratch_folder
from .verdicts import judge

# Processing itself is loaded first, as it is in QGIS.
_LOAD = """
import sys, time, qgis.core, qgis.gui
application = qgis.core.QgsApplication([], False); application.initQgis()
sys.path.append(application.pkgDataPath() + "/python/plugins"); import processing
start = time.perf_counter(); import optisample; \
plugin = optisample.classFactory(None); plugin.initProcessing()
print(time.perf_counter() - start)
"""


@cache
def _started() -> tuple[Any, OptiSamplePlugin]:
    application, plugin = QgsApplication([], False), OptiSamplePlugin()
    application.initQgis()
    plugin.initProcessing()
    return application, plugin


def _plain(value: object) -> object:
    return (
        list(map(_plain, value))
        if isinstance(value, list)
        else str(value)
        if isinstance(value, Path)
        else value
    )


def judge_cancel(name: str, **parameters: object) -> None:
    """The longest that a run goes without looking at Cancel."""
    algorithm = _started()[0].processingRegistry().createAlgorithmById(f"optisample:{name}")
    looks = [(time.time(), 0.0)]

    class Feedback(QgsProcessingFeedback):
        def isCanceled(self) -> bool:
            looks.append((time.time(), self.progress() / 100))
            return False

    values = {key: _plain(value) for key, value in parameters.items()}
    algorithm.processAlgorithm(values, QgsProcessingContext(), Feedback())
    waits = np.diff([moment for moment, _ in looks])
    moves = [look[0] for look, earlier in zip(looks[1:], looks) if look[1] != earlier[1]]
    still = np.diff([looks[0][0], *moves]).max()
    figure = (
        f"{waits.max():.2f} s, at {looks[waits.argmax()][1]:.0%} (at most 1 s); "
        f"the bar stood for {still:.1f} s"
    )
    judge(f"{name}, longest wait for Cancel", figure, waits.max() <= 1)


def example_designs(example: Path) -> dict[str, dict[str, object]]:
    example_data().write(example)
    evidence = {"EVIDENCE": example / "true_abundances.tif", "DISTANCE_TO": example / "faults.gpkg"}
    assays = {"SAMPLES": example / "tailings_assays.gpkg", "FIELD": "Cd", "LOG": True}
    return {
        "mineral_sampling": {"INPUT": example / "cube.tif", "MINERAL": "alunite"},
        "icm_sampling": {"INPUT": example / "cube.tif"},
        "wofe_targets": {**evidence, "OCCURRENCES": example / "occurrences.gpkg"},
        "ked_design": {**assays, "STUDY_AREA": example / "tailings_west.gpkg"},
    }


def judge_loading() -> None:
    runs = [
        subprocess.run([sys.executable, "-c", _LOAD], capture_output=True).stdout for _ in range(5)
    ]
    seconds = float(np.median([float(run) for run in runs]))
    judge("Loading the plugin", f"{seconds:.2f} s (under 0.2 s)", seconds < 0.2)


def main() -> None:
    judge_loading()
    with scratch_folder() as folder:
        outputs = {
            "EFFORT": "fast",
            "OUTPUT": folder / "sites.gpkg",
            "REPORT": folder / "report.html",
        }
        for name, parameters in example_designs(folder / "example").items():
            with patch.dict(os.environ, OPTISAMPLE_CACHE=str(folder / name)):
                first, second = (
                    qgis_process(name, **parameters, **outputs)["seconds"] for _ in range(2)
                )
            judge(
                f"{name}, compiling",
                f"{first - second:.1f} s, then {second:.1f} s a run",
                first - second < 20,
            )
