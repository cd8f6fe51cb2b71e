from __future__ import annotations

import platform
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import Qgis

from ...core.io.files.failures import writing_to
from ...core.io.files.staging import Staging
from ...core.options.tools.check_setup import CHECK_SETUP
from ...core.progress import Progress
from ...core.runtime.diagnosis import (
    PACKAGES,
    environment_switch,
    install_remedy,
    numba_advice,
    package_version,
)
from ...core.runtime.version import plugin_version
from ..support import Algorithm
from ..support.running.settings import numba_switch


class CheckSetupAlgorithm(Algorithm):
    """Lists what OptiSample found on this computer, and how to install anything that is missing.

    Run it once after installing, and whenever a tool is slow or will not start. It tries out numba,
    the optional compiler that speeds up large jobs. Include its text when you report a problem.
    """

    tool = CHECK_SETUP
    title = "Check setup"
    chapter = "manual"
    keywords = "numba, install, version, diagnose"

    def execute(
        self, parameters: dict[str, Any], context: Any, progress: Progress
    ) -> dict[str, Any]:
        """Replaces the usual run, which needs the very packages that are being checked."""
        versions = {
            "OptiSample": plugin_version(),
            "QGIS": Qgis.version(),
            "Python": platform.python_version(),
            "System": f"{platform.system()} {platform.machine()}",
        }
        remedies = []
        stage = progress.stages(packages=7, kernel=3)
        for name in stage.packages.each(list(PACKAGES)):
            if name == "numba" and _switched_off():
                versions[name] = "not loaded"
            else:
                versions[name] = package_version(PACKAGES[name])
            if name != "numba" and not _is_a_version(versions[name]):
                remedies.append(f"{name} is {versions[name]}. {install_remedy(name.lower())}")

        lines = [f"{name}: {version}" for name, version in versions.items()]
        problem = _try_kernel() if _is_a_version(versions["numpy"]) else "numpy is missing"
        if problem:
            remedies.append(numba_advice(problem))
        else:
            lines.append("numba works: kernels are compiled.")
        progress.info("\n".join(lines))
        for remedy in remedies:
            progress.warn(remedy)

        results = {"SUMMARY": "\n".join(lines + remedies), "COMPILED": not problem}
        path = self.parameterAsFileOutput(parameters, "OUTPUT", context)
        if path:
            _write_page(path, lines + remedies)
            results["OUTPUT"] = path
        return results


def _is_a_version(text: str) -> bool:
    """And not the words for a package that is missing or broken."""
    return text[0].isdigit()


def _switched_off() -> bool:
    """Importing a broken numba can crash QGIS, which is one reason to switch it off."""
    return bool(numba_switch() or environment_switch())


def _try_kernel() -> str:
    from ...core.runtime.compilation import kernel_settings, try_numba

    with kernel_settings(lambda *_: None, numba_switch()):
        return try_numba()


def _write_page(path: str, lines: list[str]) -> None:
    body = "".join(f"<p>{escape(line)}</p>\n" for line in lines)
    page = (
        "<!DOCTYPE html>\n"
        '<meta charset="utf-8"><title>OptiSample setup</title>\n'
        f"<h1>OptiSample setup</h1>\n{body}"
    )
    staging = Staging()
    try:
        with writing_to(Path(path)):
            staging.path(path).write_text(page, encoding="utf-8")
        staging.commit()
    finally:
        staging.clean_up()
