"""Installing numba into a folder of its own, from wheels, without touching numpy or anything else that QGIS has."""

from __future__ import annotations

import os
import shutil
import subprocess  # nosec B404
import sys
import zipfile
from collections.abc import Sequence
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any
from uuid import uuid4

from ..errors import InputError
from ..progress import Progress
from .diagnosis import find_interpreter, install_remedy, interpreter_home, package_version

_OWN = ("numba", "llvmlite")
# What pip prints as it goes.
_MILESTONES = ("numba", "llvmlite", "Installing", "Successfully")
_TRIAL = "import numba; assert numba.njit(lambda x: x + 1)(1) == 2"


def package_folder(profile: Path) -> Path:
    """A build of numba serves only some versions of Python and numpy, so an upgrade of QGIS starts afresh."""
    numpy = ".".join(package_version("numpy").split(".")[:2])
    return (
        profile / "optisample" / f"python-{sys.version_info[0]}.{sys.version_info[1]}-numpy-{numpy}"
    )


class _OwnNumba:
    """Finds numba in our folder before a broken one elsewhere, as macOS's QGIS has. Nothing else is shadowed."""

    def __init__(self, folder: str) -> None:
        self.folder = folder

    def find_spec(self, name: str, _path: Any = None, _target: Any = None) -> Any:
        return PathFinder.find_spec(name, [self.folder]) if name in _OWN else None


def use_installed(profile: Path) -> None:
    if (
        (profile / "optisample").is_dir()
        and (folder := package_folder(profile)).is_dir()
        and str(folder) not in sys.path
    ):
        sys.path.append(str(folder))
        # One that another plugin has loaded must stay whole.
        if not sys.modules.keys() & set(_OWN):
            sys.meta_path.insert(0, _OwnNumba(str(folder)))


def install_numba(profile: Path, progress: Progress) -> Path:
    """It appears in the profile only once it has compiled something, wherever that can be tried.

    pip's own settings, such as a proxy, apply.
    """
    folder, python = package_folder(profile), find_interpreter()
    if python is None:
        raise _failure("the Python that QGIS uses was not found")
    work = folder.with_name(f"installing-{uuid4().hex[:8]}")
    try:
        (target := work / "packages").mkdir(parents=True)
        pip = [
            python,
            "-m",
            "pip",
            "install",
            "--no-input",
            "--disable-pip-version-check",
            "--only-binary",
            ":all:",
        ]
        stage = progress.stages(pip=4, trial=1)
        code, output = _run(
            [*pip, "--no-user", "--target", target, _numpy_token(work), "numba"], work, stage.pip
        )
        if code:
            raise _failure(_pip_cause(output))
        for token in target.glob("numpy-*"):
            shutil.rmtree(token)
        trial = f"import sys; sys.path.insert(0, sys.argv[1]); {_TRIAL}"
        code, output = _run([python, "-c", trial, target], work, stage.trial)
        if code and not _is_refused_for_its_signature(output):
            raise _failure(f"it does not work on this computer ({_last_line(output)})")
        if folder.exists():
            folder.replace(work / "earlier")
        target.replace(folder)
    except OSError as error:
        raise _failure(f"'{error.filename or folder}' cannot be used ({error.strerror})") from None
    finally:
        shutil.rmtree(work, ignore_errors=True)
    progress.update(1.0)
    return folder


def _is_refused_for_its_signature(output: str) -> bool:
    """Whether macOS stopped the trial because numba is not signed by the makers of QGIS.

    That says nothing against numba: the rule binds the bundle's own Python, and not QGIS. Should numba then fail
    inside QGIS, the tools run uncompiled and say so.
    """
    return "different Team IDs" in output


def _numpy_token(folder: Path) -> Path:
    """An empty wheel that passes for QGIS's numpy. pip then picks a numba to suit, and fetches no numpy."""
    version = package_version("numpy")
    if not version[0].isdigit():
        raise InputError(f"numba needs numpy, which is {version}. {install_remedy('numpy')}")
    files = {
        "METADATA": f"Metadata-Version: 2.1\nName: numpy\nVersion: {version}\n",
        "WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        "RECORD": "",
    }
    with zipfile.ZipFile(path := folder / f"numpy-{version}-py3-none-any.whl", "w") as wheel:
        for name, text in files.items():
            wheel.writestr(f"numpy-{version}.dist-info/{name}", text)
    return path


def _run(command: Sequence[Any], folder: Path, progress: Progress) -> tuple[int, str]:
    """The exit code and what was printed. A file takes that, since the Windows desktop has no standard streams."""
    log = folder / "log.txt"
    settings = {**os.environ, "PYTHONUNBUFFERED": "1", "PYTHONIOENCODING": "utf-8"}
    home = interpreter_home()
    if home is not None:
        settings["PYTHONHOME"] = str(home)
    with log.open("wb") as file:
        # The command is made of our own words and paths, and no shell reads it.
        process = subprocess.Popen(  # nosec B603
            list(map(str, command)),
            stdin=subprocess.DEVNULL,
            stdout=file,
            stderr=subprocess.STDOUT,
            cwd=folder,
            env=settings,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        try:
            while True:
                try:
                    return process.wait(0.2), log.read_text("utf-8", "replace")
                except subprocess.TimeoutExpired:
                    printed = log.read_text("utf-8", "replace")
                    progress.update(sum(word in printed for word in _MILESTONES) / len(_MILESTONES))
        finally:
            process.kill()
            process.wait()


def _pip_cause(output: str) -> str:
    if "No module named pip" in output:
        return "the Python that QGIS uses has no pip"
    if any(
        word in output
        for word in ("ConnectionError", "ProxyError", "SSLError", "TimeoutError", "timed out")
    ):
        return "the package index cannot be reached. Check the connection, and any proxy"
    if "No matching distribution" in output or "ResolutionImpossible" in output:
        return f"no ready-made build was found for this Python and numpy {package_version('numpy')}"
    return f"pip failed ({_last_line(output)})"


def _last_line(output: str) -> str:
    return output.strip().rpartition("\n")[2][:300]


def _failure(cause: str) -> InputError:
    return InputError(
        f"numba was not installed: {cause}. Nothing was changed, and every tool works without it. Another way: "
        f"{install_remedy('numba')}"
    )
