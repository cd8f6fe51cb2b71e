"""The last commit as users get it: the zip in an empty QGIS profile, and pip's package without
QGIS.
"""

import configparser
import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

from helpers import QGIS_PROGRAMS, ROOT, read_layer, run
from jobs import jobs

GIT_SETTINGS = {
    "GIT_CONFIG_COUNT": "1",
    "GIT_CONFIG_KEY_0": "safe.directory",
    "GIT_CONFIG_VALUE_0": "*",
}


def call(*command, cwd=None, **environment):
    environment = {**os.environ, **GIT_SETTINGS, "PYTHONPATH": "", **environment}
    process = subprocess.run(
        command, cwd=cwd, env=environment, capture_output=True, text=True, timeout=250
    )
    assert process.returncode == 0, process.stdout + process.stderr
    return process.stdout


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    return Path(call(ROOT / "scripts/package", tmp_path_factory.mktemp("dist")).strip())


def test_the_zip_meets_the_rules_of_the_plugin_repository(archive):
    with zipfile.ZipFile(archive) as opened:
        names, metadata = opened.namelist(), configparser.ConfigParser()
        metadata.read_string(opened.read("optisample/metadata.txt").decode())
    assert archive.stat().st_size < 25e6 and {name.split("/")[0] for name in names} == {
        "optisample"
    }
    assert {
        "optisample/LICENSE",
        "optisample/__init__.py",
        f"optisample/{metadata['general']['icon']}",
    } <= set(names)
    assert {Path(name).suffix for name in names} <= {
        "",
        ".py",
        ".txt",
        ".md",
        ".html",
        ".svg",
        ".png",
        ".model3",
        ".qrc",
    }
    assert not [
        name for name in names if re.search(r"/(\.|tests/|scripts/|benchmarks/|__pycache__)", name)
    ]
    assert all(
        metadata["general"][key]
        for key in ("name", "description", "about", "qgisMinimumVersion", "author")
    )
    assert {"email", "repository", "tracker", "homepage"} <= set(metadata["general"])


def test_from_the_zip_in_an_empty_profile_the_four_designs_run_even_without_numba(
    archive, example, tmp_path
):
    with zipfile.ZipFile(archive) as opened:
        opened.extractall(tmp_path / "profilé 1/profiles/default/python/plugins")
    program = shutil.which("qgis_process.bin", path=QGIS_PROGRAMS) or QGIS_PROGRAMS / "qgis_process"
    settings = {
        "PATH": f"{QGIS_PROGRAMS}:/usr/bin:/bin",
        "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path / "profilé 1"),
        # As for a user, only the first run compiles the plugin's source.
        "PYTHONDONTWRITEBYTECODE": "",
    }
    call(program, "plugins", "enable", "optisample", cwd=tmp_path, **settings)
    for name in ("mineral_sampling", "icm_sampling", "wofe_targets", "ked_design"):
        parameters = {
            **jobs(example)[name][0],
            "N_SAMPLES": 30,
            "EFFORT": "fast",
            "OUTPUT": f"{name}.gpkg",
        }
        pairs = [
            f"{key}={item}" for key, value in parameters.items() for item in np.atleast_1d(value)
        ]
        command = (program, "--json", "run", f"optisample:{name}", "--", *pairs)
        reply = json.loads(call(*command, cwd=tmp_path, OPTISAMPLE_NO_NUMBA="1", **settings))
        assert len(read_layer(tmp_path / reply["results"]["OUTPUT"])["points"]) == 30


def check_types_of_a_script(folder):
    """mypy reports an ignore that was not needed, so each of these lines must be an error."""
    (folder / "script.py").write_text(
        "from optisample.core.workflows import kriging, mineral_sampling\n"
        "kriging('a.gpkg', field='Pb', cell_size=10, log=True, x_field='east', threshold=None)\n"
        "mineral_sampling('cube.tif', mineral='alunite', access_distance=250, seed=2)\n"
        "kriging('a.gpkg', field='Pb', cell_size='ten')  # type: ignore[arg-type]\n"
        "kriging('a.gpkg', field='Pb', cellsize=10)  # type: ignore[call-arg]\n"
        "kriging(field='Pb')  # type: ignore[call-arg]\n"
    )
    # Stubs are read in any case, and skipping the rest of the package saves most of a minute.
    options = ("--warn-unused-ignores", "--follow-imports=skip")
    call(
        sys.executable,
        "-m",
        "mypy",
        *options,
        "script.py",
        cwd=folder,
        PYTHONPATH=str(folder / "site"),
    )
    assert (folder / "site/optisample/py.typed").exists()


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_pip_gives_a_core_on_which_the_manuals_scripts_place_the_dialogs_sites(
    example, tmp_path, source
):
    pip, offline = (
        (sys.executable, "-m", "pip"),
        ("--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir"),
    )
    call("git", "clone", "--quiet", ROOT, tmp_path / "clone")
    package = f"git+{(tmp_path / 'clone').as_uri()}"
    if source == "wheel":
        call(*pip, "wheel", *offline, "--wheel-dir", tmp_path, tmp_path / "clone")
        package = next(tmp_path.glob("*.whl"))
    call(*pip, "install", *offline, "--no-compile", "--target", tmp_path / "site", package)
    if source == "wheel":
        check_types_of_a_script(tmp_path)
    folder = shutil.copytree(example, tmp_path / "example")
    scripts = re.findall("```python\n(.*?)```", (ROOT / "docs/scripting.md").read_text(), re.S)
    access = {
        "EXCLUDE": folder / "reserve.gpkg",
        "ACCESS": folder / "roads.gpkg",
        "ACCESS_DISTANCE": 250,
    }
    tools = {
        "mineral_sampling": access,
        "icm_sampling": {"N_CLASSES": 5},
        "wofe_targets": {},
        "ked_design": {},
    }
    count = 4 if source == "wheel" else 1
    without = "import sys; sys.modules.update(dict.fromkeys(['qgis', 'PyQt5', 'matplotlib']))"
    call(
        sys.executable,
        "-c",
        "\n".join([without, *scripts[:count]]),
        cwd=folder,
        PYTHONPATH=str(tmp_path / "site"),
    )
    for name, own in list(tools.items())[:count]:
        parameters = {**jobs(example)[name][0], **own, "N_SAMPLES": 12, "EFFORT": "standard"}
        run(name, **parameters, OUTPUT=tmp_path / "sites.gpkg")
        scripted = read_layer(folder / f"{name.split('_')[0]}.gpkg")
        np.testing.assert_array_equal(
            scripted["points"], read_layer(tmp_path / "sites.gpkg")["points"]
        )
