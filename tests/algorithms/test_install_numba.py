"""Installing from a local folder of wheels.

Their numba is a stand-in, which needs numpy as the real one does.
"""

import os
import shlex
import subprocess
import sys
import zipfile

import numpy as np
import pytest

from helpers import ROOT, run_outside
from optisample.core.errors import CancelledError, InputError
from optisample.core.progress import Progress
from optisample.core.runtime import diagnosis
from optisample.core.runtime.installing import install_numba, package_folder

WORKING = "import llvmlite\nnjit = lambda function: function"


def write_wheel(folder, name, version, code="", needs=()):
    with zipfile.ZipFile(folder / f"{name}-{version}-py3-none-any.whl", "w") as wheel:
        about = f"{name}-{version}.dist-info"
        wheel.writestr(f"{name}/__init__.py", f"__version__ = '{version}'\n{code}")
        lines = ["Metadata-Version: 2.1", f"Name: {name}", f"Version: {version}"]
        wheel.writestr(
            f"{about}/METADATA",
            "\n".join([*lines, *(f"Requires-Dist: {one}" for one in needs), ""]),
        )
        wheel.writestr(
            f"{about}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
        )
        wheel.writestr(f"{about}/RECORD", "")


@pytest.fixture
def wheels(tmp_path, monkeypatch):
    (folder := tmp_path / "wheels").mkdir()
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(folder))
    write_wheel(folder, "llvmlite", "0.1")
    write_wheel(folder, "numpy", "99.0")
    write_wheel(folder, "numba", "9.0", WORKING, ["llvmlite", "numpy>=99"])
    return folder


def test_the_numba_that_suits_numpy_is_installed_alone_and_then_used(wheels, tmp_path):
    write_wheel(wheels, "numba", "8.0", WORKING, ["llvmlite", f"numpy=={np.__version__}"])
    (wheels / "numba-8.5.tar.gz").write_bytes(b"source is never built")
    profile, fractions = tmp_path / "profilé 1/profiles/default", []
    folder = install_numba(profile, Progress(fractions.append))
    assert sorted(path.name for path in folder.iterdir() if path.suffix != ".dist-info") == [
        "llvmlite",
        "numba",
    ]
    assert not list(folder.glob("numpy*")) and list(folder.parent.iterdir()) == [folder]
    assert fractions == sorted(fractions) and len(set(fractions)) > 1
    summary = run_outside("check_setup", {"OPTISAMPLE_PROFILE": str(profile.parents[1])})["SUMMARY"]
    assert "numba: 8.0" in summary and f"numpy: {np.__version__}" in summary


def test_a_failure_or_cancel_changes_nothing(wheels, tmp_path):
    (earlier := package_folder(tmp_path) / "numba").mkdir(parents=True)
    with pytest.raises(InputError, match="no ready-made build.*Nothing was changed"):
        install_numba(tmp_path, Progress())
    write_wheel(wheels, "numba", "8.0", "raise SystemError('no good')")
    with pytest.raises(InputError, match="does not work on this computer .SystemError: no good"):
        install_numba(tmp_path, Progress())
    with pytest.raises(CancelledError):
        install_numba(tmp_path, Progress(is_cancelled=lambda: True))
    assert sorted((tmp_path / "optisample").rglob("*")) == [earlier.parent, earlier]
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot be used"):
        install_numba(tmp_path / "file", Progress())


def test_the_menu_entry_asks_first(wheels, tmp_path):
    write_wheel(wheels, "numba", "8.0", WORKING, ["llvmlite"])
    script = """
import sys, time
from pathlib import Path
from unittest.mock import Mock
from qgis.core import QgsApplication
from qgis.PyQt.QtWidgets import QMessageBox
application = QgsApplication([], True, sys.argv[1])
application.initQgis()
import optisample
plugin = optisample.classFactory(iface := Mock(mainWindow=lambda: None))
plugin.initGui()
action, told = iface.pluginMenu().addMenu.call_args[0][0].actions()[-1], []
QMessageBox.information = QMessageBox.warning = lambda *words: told.append(words[-1])
for answer in (QMessageBox.No, QMessageBox.Yes):
    QMessageBox.question = lambda *_: answer
    action.trigger()
    while not action.isEnabled():
        application.processEvents()
        time.sleep(0.02)
    print(told, len(list(Path(sys.argv[1]).rglob("numba"))), flush=True)
plugin.unload()
"""
    (tmp_path / "optisample").symlink_to(ROOT)
    settings = {**os.environ, "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path / "profile")}
    command = [sys.executable, "-c", script, tmp_path / "profile"]
    process = subprocess.run(
        command, cwd=tmp_path, env=settings, capture_output=True, text=True, timeout=100
    )
    assert process.stdout == "[] 0\n['numba is installed. Restart QGIS to use it.'] 1\n", (
        process.stderr
    )


def test_conda_on_windows_is_not_sent_to_osgeo4w(tmp_path, monkeypatch):
    (tmp_path / "conda-meta").mkdir()
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    assert "conda install" in diagnosis.install_remedy("numba", "Windows")


PYTHON_NAME = f"python{sys.version_info[0]}.{sys.version_info[1]}"


def write_program(path, script):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)


def pretend_to_run_as(monkeypatch, program, prefix):
    monkeypatch.setattr(sys, "executable", str(program))
    monkeypatch.setattr(sys, "prefix", str(prefix))


@pytest.fixture
def new_bundle(tmp_path, monkeypatch):
    """The Contents of a macOS bundle made with vcpkg.

    Its Python starts only when told where its library is.
    """
    contents = tmp_path / "My Programs/QGIS 4.app/Contents"
    home = contents / "Frameworks"
    (home / "lib" / PYTHON_NAME).mkdir(parents=True)
    write_program(
        contents / "MacOS" / PYTHON_NAME,
        f'[ "$PYTHONHOME" = {shlex.quote(str(home))} ] || '
        """{ echo "No module named 'encodings'"; exit 1; }\n"""
        f'unset PYTHONHOME; exec {shlex.quote(sys.executable)} "$@"',
    )
    # Many releases have a wrapper that fails in a folder with a space in its name.
    write_program(contents / "MacOS/python", "exit 127")
    pretend_to_run_as(monkeypatch, contents / "MacOS/QGIS 4", home)
    return contents


@pytest.mark.parametrize(
    "program", ["MacOS/QGIS 4", "MacOS/qgis_process.app/Contents/MacOS/qgis_process"]
)
def test_the_newer_macos_bundle_installs_numba(new_bundle, wheels, tmp_path, monkeypatch, program):
    monkeypatch.setattr(sys, "executable", str(new_bundle / program))
    write_wheel(wheels, "numba", "8.0", WORKING, ["llvmlite"])
    assert (install_numba(tmp_path, Progress()) / "numba").is_dir()


def test_the_command_advised_for_the_newer_macos_bundle_runs(new_bundle):
    remedy = diagnosis.install_remedy("numba", "Darwin")
    start = remedy.removeprefix("In Terminal run: ").partition(" -m pip ")[0]
    process = subprocess.run(
        ["sh", "-c", f"{start} -c 'print(6 * 7)'"], capture_output=True, text=True
    )
    assert process.stdout == "42\n"


def test_macos_may_refuse_the_trial_to_the_bundles_python_alone(new_bundle, wheels, tmp_path):
    refusal = (
        "not valid for use in process: mapping process and mapped file (non-platform) have "
        "different Team IDs"
    )
    write_wheel(wheels, "numba", "7.0", f"raise ImportError('{refusal}')")
    assert (install_numba(tmp_path, Progress()) / "numba").is_dir()
    write_wheel(wheels, "numba", "8.0", "raise SystemError('no good')")
    with pytest.raises(InputError, match="does not work on this computer"):
        install_numba(tmp_path, Progress())


@pytest.mark.parametrize(
    ("program", "prefix", "python"),
    [
        (
            "QGIS-LTR.app/Contents/MacOS/QGIS",
            "QGIS-LTR.app/Contents/MacOS",
            "QGIS-LTR.app/Contents/MacOS/bin/python3",
        ),
        ("OSGeo4W/bin/qgis-bin.exe", "OSGeo4W/apps/Python312", "OSGeo4W/apps/Python312/python.exe"),
        ("conda/QGIS.app/Contents/MacOS/QGIS", "conda", f"conda/bin/{PYTHON_NAME}"),
        ("usr/bin/python3", "usr", "usr/bin/python3"),
    ],
    ids=["older macOS bundle", "OSGeo4W", "conda on macOS", "Linux"],
)
def test_other_pythons_find_their_own_library(tmp_path, monkeypatch, program, prefix, python):
    write_program(tmp_path / program, "")
    write_program(tmp_path / python, "")
    (tmp_path / prefix / "lib" / PYTHON_NAME).mkdir(parents=True)
    (tmp_path / program).parent.with_name("Frameworks").mkdir()
    pretend_to_run_as(monkeypatch, tmp_path / program, tmp_path / prefix)
    assert diagnosis.find_interpreter() == tmp_path / python
    assert "PYTHONHOME" not in diagnosis.install_remedy("numba", "Darwin")
