import platform
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsProcessingOutputBoolean

from ...core.io.files.failures import writing_to
from ...core.io.files.staging import Staging
from ...core.progress import Progress
from ...core.runtime.diagnosis import (
    PACKAGES,
    environment_switch,
    install_remedy,
    numba_advice,
    package_version,
)
from ..support import Algorithm
from ..support.parameters.kinds import report_output, text_result
from ..support.running.resources import plugin_version, tr
from ..support.running.settings import numba_switch


class CheckSetup(Algorithm):
    """Lists what OptiSample found on this computer, and how to install anything that is missing.

    Run it once after installing, and whenever a tool is slow or will not start. It tries out numba, the optional
    compiler that speeds up large jobs. Include its text when you report a problem.
    """

    title = "Check setup"
    chapter = "manual"
    keywords = "numba, install, version, diagnose"

    def declare(self) -> list[Any]:
        return [
            report_output("OUTPUT", "Setup report"),
            text_result("SUMMARY", "Versions and remedies"),
            QgsProcessingOutputBoolean("COMPILED", tr("Whether kernels are compiled")),
        ]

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
        for name in progress.stages(packages=7, kernel=3).packages.each(list(PACKAGES)):
            versions[name] = (
                "not loaded"
                if name == "numba" and _switched_off()
                else package_version(PACKAGES[name])
            )
            if name != "numba" and not versions[name][0].isdigit():
                remedies.append(f"{name} is {versions[name]}. {install_remedy(name.lower())}")
        problem = _try_kernel() if versions["numpy"][0].isdigit() else "numpy is missing"
        remedies += [numba_advice(problem)] if problem else []
        lines = [f"{name}: {version}" for name, version in versions.items()]
        lines += [] if problem else ["numba works: kernels are compiled."]
        progress.info("\n".join(lines))
        for remedy in remedies:
            progress.warn(remedy)
        results = {"SUMMARY": "\n".join(lines + remedies), "COMPILED": not problem}
        if path := self.parameterAsFileOutput(parameters, "OUTPUT", context):
            _write_page(path, lines + remedies)
            results["OUTPUT"] = path
        return results


def _switched_off() -> bool:
    """Importing a broken numba can crash QGIS, which is one reason to switch it off."""
    return bool(numba_switch() or environment_switch())


def _try_kernel() -> str:
    from ...core.runtime.compilation import kernel_settings, try_numba

    with kernel_settings(lambda *_: None, numba_switch()):
        return try_numba()


def _write_page(path: str, lines: list[str]) -> None:
    body = "".join(f"<p>{escape(line)}</p>\n" for line in lines)
    staging = Staging()
    try:
        page = f'<!DOCTYPE html>\n<meta charset="utf-8"><title>OptiSample setup</title>\n<h1>OptiSample setup</h1>\n{body}'
        with writing_to(Path(path)):
            staging.path(path).write_text(page, encoding="utf-8")
        staging.commit()
    finally:
        staging.clean_up()
