"""Installing numba from wheels into a folder of its own.

Neither numpy nor anything else that QGIS has is touched.
"""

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

_NUMBA_PACKAGES = ("numba", "llvmlite")
# What pip prints as it goes.
_MILESTONES = ("numba", "llvmlite", "Installing", "Successfully")
_NETWORK_FAILURES = ("ConnectionError", "ProxyError", "SSLError", "TimeoutError", "timed out")
_TRIAL = "import numba; assert numba.njit(lambda x: x + 1)(1) == 2"


def package_folder(profile: Path) -> Path:
    """The folder for numba in a QGIS profile.

    A build of numba serves only some versions of Python and numpy, so an upgrade of QGIS starts
    afresh.
    """
    python_version = f"{sys.version_info[0]}.{sys.version_info[1]}"
    numpy_version = ".".join(package_version("numpy").split(".")[:2])
    return profile / "optisample" / f"python-{python_version}-numpy-{numpy_version}"


class _NumbaFinder:
    """Finds numba in our folder before a broken one elsewhere, as macOS's QGIS has.

    Nothing else is shadowed.
    """

    def __init__(self, folder: str) -> None:
        self.folder = folder

    def find_spec(self, name: str, _path: Any = None, _target: Any = None) -> Any:
        if name not in _NUMBA_PACKAGES:
            return None
        return PathFinder.find_spec(name, [self.folder])


def use_installed(profile: Path) -> None:
    """Let Python find the numba that was installed in this profile, if there is one."""
    # This is asked first, because `package_folder` imports numpy.
    if not (profile / "optisample").is_dir():
        return
    folder = package_folder(profile)
    if not folder.is_dir() or str(folder) in sys.path:
        return
    sys.path.append(str(folder))
    # One that another plugin has loaded must stay whole.
    if not any(name in sys.modules for name in _NUMBA_PACKAGES):
        sys.meta_path.insert(0, _NumbaFinder(str(folder)))


def install_numba(profile: Path, progress: Progress) -> Path:
    """Install numba in a QGIS profile, and return its folder.

    It appears in the profile only once it has compiled something, wherever that can be tried.
    pip's own settings, such as a proxy, apply.
    """
    folder = package_folder(profile)
    python = find_interpreter()
    if python is None:
        raise _failure("the Python that QGIS uses was not found")
    work = folder.with_name(f"installing-{uuid4().hex[:8]}")
    target = work / "packages"
    try:
        target.mkdir(parents=True)
        stage = progress.stages(pip=4, trial=1)
        _run_pip(python, target, work, stage.pip)
        _try_compiling(python, target, work, stage.trial)
        if folder.exists():
            folder.replace(work / "earlier")
        target.replace(folder)
    except OSError as error:
        raise _failure(f"'{error.filename or folder}' cannot be used ({error.strerror})") from None
    finally:
        shutil.rmtree(work, ignore_errors=True)
    progress.update(1.0)
    return folder


def _run_pip(python: Path, target: Path, work: Path, progress: Progress) -> None:
    """Put numba into `target`, without numpy."""
    command = [
        python,
        "-m",
        "pip",
        "install",
        "--no-input",
        "--disable-pip-version-check",
        "--only-binary",
        ":all:",
        "--no-user",
        "--target",
        target,
        _numpy_token(work),
        "numba",
    ]
    code, output = _run(command, work, progress)
    if code:
        raise _failure(_pip_cause(output))
    for token in target.glob("numpy-*"):
        shutil.rmtree(token)


def _try_compiling(python: Path, target: Path, work: Path, progress: Progress) -> None:
    """Refuse the numba in `target` if it cannot compile a small function."""
    trial = f"import sys; sys.path.insert(0, sys.argv[1]); {_TRIAL}"
    code, output = _run([python, "-c", trial, target], work, progress)
    if code and not _is_refused_for_its_signature(output):
        raise _failure(f"it does not work on this computer ({_last_line(output)})")


def _is_refused_for_its_signature(output: str) -> bool:
    """Whether macOS stopped the trial because numba is not signed by the makers of QGIS.

    That says nothing against numba: the rule binds the bundle's own Python, and not QGIS. Should
    numba then fail inside QGIS, the tools run uncompiled and say so.
    """
    return "different Team IDs" in output


def _numpy_token(folder: Path) -> Path:
    """Write an empty wheel that passes for QGIS's numpy.

    pip then picks a numba to suit, and fetches no numpy.
    """
    version = package_version("numpy")
    if not version[0].isdigit():
        raise InputError(f"numba needs numpy, which is {version}. {install_remedy('numpy')}")
    files = {
        "METADATA": f"Metadata-Version: 2.1\nName: numpy\nVersion: {version}\n",
        "WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        "RECORD": "",
    }
    path = folder / f"numpy-{version}-py3-none-any.whl"
    with zipfile.ZipFile(path, "w") as wheel:
        for name, text in files.items():
            wheel.writestr(f"numpy-{version}.dist-info/{name}", text)
    return path


def _run(command: Sequence[Any], folder: Path, progress: Progress) -> tuple[int, str]:
    """Run a command, and return its exit code and what it printed."""
    # A file takes the output, since the Windows desktop has no standard streams.
    log = folder / "log.txt"
    settings = {**os.environ, "PYTHONUNBUFFERED": "1", "PYTHONIOENCODING": "utf-8"}
    home = interpreter_home()
    if home is not None:
        settings["PYTHONHOME"] = str(home)
    with log.open("wb") as file:
        # The command is made of our own words and paths, and no shell reads it.
        process = subprocess.Popen(  # nosec B603
            [str(word) for word in command],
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
                    passed = [word for word in _MILESTONES if word in printed]
                    progress.update(len(passed) / len(_MILESTONES))
        finally:
            process.kill()
            process.wait()


def _pip_cause(output: str) -> str:
    if "No module named pip" in output:
        return "the Python that QGIS uses has no pip"
    if any(word in output for word in _NETWORK_FAILURES):
        return "the package index cannot be reached. Check the connection, and any proxy"
    if "No matching distribution" in output or "ResolutionImpossible" in output:
        return f"no ready-made build was found for this Python and numpy {package_version('numpy')}"
    return f"pip failed ({_last_line(output)})"


def _last_line(output: str) -> str:
    line = output.strip().split("\n")[-1]
    return line[:300]


def _failure(cause: str) -> InputError:
    return InputError(
        f"numba was not installed: {cause}. Nothing was changed, and every tool works without it. "
        f"Another way: {install_remedy('numba')}"
    )
