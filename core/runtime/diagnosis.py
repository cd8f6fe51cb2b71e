"""What is installed, and how to get numba on this platform.

Importing this needs none of the packages it checks.
"""

from __future__ import annotations

import importlib
import os
import platform
import sys
from pathlib import Path

PACKAGES = {
    "numpy": "numpy",
    "scipy": "scipy",
    "GDAL": "osgeo",
    "matplotlib": "matplotlib",
    "numba": "numba",
}
_PYTHON_NAME = f"python{sys.version_info[0]}.{sys.version_info[1]}"
_NUMBA_MENU = "In the desktop, choose Plugins, OptiSample, Install numba. Or else: "


def environment_switch() -> str:
    """Why the environment rules numba out; empty if it does not."""
    if os.environ.get("OPTISAMPLE_NO_NUMBA", "") in ("", "0"):
        return ""
    return "numba is switched off by OPTISAMPLE_NO_NUMBA"


def package_version(module: str) -> str:
    """A package's version, or what is wrong with it."""
    try:
        return str(importlib.import_module(module).__version__)
    except ModuleNotFoundError as error:
        if error.name == module:
            return "not installed"
        return f"broken ({error!r})"
    except Exception as error:
        return f"broken ({error!r})"


def _newer_macos_bundle() -> Path | None:
    """The `Contents` folder of the running QGIS, if it keeps Python's library in `Frameworks`.

    vcpkg builds do.
    """
    # `qgis_process` is a bundle inside the bundle, so the nearest folder of that name may not be
    # the one.
    for folder in Path(sys.executable or "").parents:
        if folder.name == "Contents" and (folder / "Frameworks" / "lib" / _PYTHON_NAME).is_dir():
            return folder
    return None


def find_interpreter() -> Path | None:
    """The Python that is running. On Windows and macOS, `sys.executable` is QGIS itself.

    It may need `interpreter_home` in order to start.
    """
    prefix = Path(sys.prefix)
    program_folder = Path(sys.executable or "").parent
    folders = [prefix, prefix / "bin", prefix / "Scripts", program_folder / "bin", program_folder]
    bundle = _newer_macos_bundle()
    if bundle is not None:
        folders.insert(0, bundle / "MacOS")
    for folder in folders:
        for name in ("python.exe", _PYTHON_NAME, "python3", "python"):
            if (folder / name).is_file():
                return folder / name
    return None


def interpreter_home() -> Path | None:
    """The PYTHONHOME without which the interpreter cannot start. None if it finds its own library.

    The newer macOS bundles have a wrapper, `python`, that sets it too. That is not used, because
    in many releases it fails when the path to QGIS holds a space.
    """
    bundle = _newer_macos_bundle()
    if bundle is None:
        return None
    return bundle / "Frameworks"


def install_remedy(package: str, system: str = "") -> str:
    """How to install a Python package for this QGIS."""
    system = system or platform.system()
    pip = f"-m pip install --user --upgrade {package}"
    # numpy is pinned, because upgrading it breaks QGIS.
    numpy_version = package_version("numpy")
    if numpy_version[0].isdigit():
        pip += f' "numpy=={numpy_version}"'
    if (Path(sys.prefix) / "conda-meta").is_dir():
        return (
            f"In QGIS's conda environment run: conda install -c conda-forge {package}. "
            "Then restart QGIS."
        )
    if system == "Windows":
        return (
            f"Run OSGeo4W Setup, choose Advanced Install and tick python3-{package}; or in the "
            f"OSGeo4W Shell run: python {pip}. Then restart QGIS."
        )
    if system == "Darwin":
        interpreter = find_interpreter() or "python3"
        python = f'"{interpreter}"'
        home = interpreter_home()
        if home is not None:
            python = f'PYTHONHOME="{home}" {python}'
        return f"In Terminal run: {python} {pip}. Then restart QGIS."
    if Path("/etc/debian_version").exists():
        return f"In a terminal run: sudo apt install python3-{package}. Then restart QGIS."
    return f"Install {package} with your package manager, or run: python3 {pip}. Then restart QGIS."


def numba_advice(problem: str) -> str:
    """The one warning about running uncompiled."""
    if "switched off" in problem:
        remedy = "Switch it on again for full speed."
    else:
        remedy = _NUMBA_MENU + install_remedy("numba")
    return (
        f"Running without compiled kernels, because {problem}. Most jobs take little longer, but "
        "large designs, and unmixing with many end-members, may take fifteen times as long. "
        f"{remedy}"
    )
