"""What version 0.1.0 (commit 49eb28f) promised.

Its folder was saved from it, and must never be edited.
"""

import ast
import functools
import importlib
import inspect
import json
import re
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest

from helpers import read_layer, run_outside

HERE = Path(__file__).parent / "0.1.0"
SITES = json.loads((HERE / "sites.json").read_text())


@pytest.mark.parametrize(
    "line", (HERE / "signatures.txt").read_text().splitlines(), ids=lambda line: line.split("(")[0]
)
def test_a_public_name_takes_the_same_arguments_and_any_new_one_is_optional(line):
    module, name, listed = re.fullmatch(r"(.*):([\w.]+)\((.*)\)", line).groups()
    found = functools.reduce(
        getattr, name.split("."), importlib.import_module(f"optisample.core.{module}")
    )
    if isinstance(found, type) and issubclass(found, Exception):
        return
    pinned = ast.parse(f"def f({listed}): pass").body[0].args
    defaults = [inspect.Parameter.empty] * (len(pinned.args) - len(pinned.defaults))
    defaults += [
        np.inf if ast.unparse(node) == "inf" else ast.literal_eval(node) for node in pinned.defaults
    ]
    present = list(inspect.signature(found).parameters.values())
    assert [one.name for one in present[: len(defaults)]] == [one.arg for one in pinned.args]
    for now, default in zip(present, defaults):
        assert now.kind == now.POSITIONAL_OR_KEYWORD
        assert default is now.empty or (
            now.default is not now.empty if default is ... else now.default == default
        )
    assert all(one.default is not one.empty for one in present[len(defaults) :])


def test_a_saved_script_places_the_same_sites(example, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(example, tmp_path / "example"))
    runpy.run_path(str(HERE / "script.txt"))
    assert np.loadtxt("sites.csv", delimiter=",", skiprows=1).tolist() == SITES["script"]


def test_a_saved_model_places_the_same_sites(example, tmp_path):
    files = {"design:sites": tmp_path / "sites.gpkg", "score:scores": tmp_path / "scores.gpkg"}
    run_outside(
        str(HERE / "model.model3"),
        INPUT=example / "cube.tif",
        LIBRARY=example / "library.csv",
        **files,
    )
    assert read_layer(files["design:sites"])["points"].tolist() == SITES["model"]
    assert read_layer(files["score:scores"])


def test_a_parameter_added_since_is_optional_so_that_saved_models_stay_valid(qgis_app):
    for tool, names in (
        line.split(" | ") for line in (HERE / "parameters.txt").read_text().splitlines()
    ):
        for one in (
            qgis_app.processingRegistry().algorithmById(f"optisample:{tool}").parameterDefinitions()
        ):
            assert (
                one.name().split(":")[0] in names.split() or one.flags() & one.Flag.FlagOptional
            ), (tool, one.name())
