import ast
import configparser
import doctest
import importlib
import re
import subprocess
import sys

import pytest

from helpers import ROOT

CORE = sorted((ROOT / "core").rglob("*.py"))


def module_name(path):
    return ".".join(["optisample", *path.relative_to(ROOT).with_suffix("").parts])


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = module_name(path).split(".")[: -node.level] if node.level else []
            yield from (
                ".".join([*base, *filter(None, [node.module]), alias.name]) for alias in node.names
            )


def test_imports_go_one_way():
    """algorithms, then workflows, then io and report, then the methods."""
    for path in CORE:
        folder = path.relative_to(ROOT / "core").parts[0]
        forbidden = ["qgis", "PyQt5", "processing", "optisample.algorithms"]
        forbidden += [] if folder == "workflows" else ["optisample.core.workflows"]
        forbidden += [] if folder in ("io", "workflows") else ["optisample.core.io"]
        forbidden += [] if folder in ("report", "workflows") else ["optisample.core.report"]
        forbidden += ["osgeo"] * (folder != "io") + ["matplotlib"] * (folder != "report")
        forbidden += ["numba"] * (path.name != "compilation.py") + ["numpy", "scipy"] * (
            folder == "options"
        )
        assert not [name for name in imports(path) if name.startswith(tuple(forbidden))], path


def test_the_qgis_layer_only_converts():
    shared = (
        "errors",
        "progress",
        "options",
        "runtime",
        "workflows",
        "io",
        "report.colours",
        "fieldwork.records",
        "words",
    )
    for path in (ROOT / "algorithms").rglob("*.py"):
        names = list(imports(path))
        assert not [
            name for name in names if name.startswith(("numpy", "scipy", "numba", "osgeo", "PyQt"))
        ], path
        core = [
            name.removeprefix("optisample.core.")
            for name in names
            if name.startswith("optisample.core.")
        ]
        assert all(name.startswith(shared) for name in core) and not path.stem.endswith("_steps"), (
            path
        )


@pytest.mark.parametrize(
    "path", [path for path in CORE if ">>>" in path.read_text()], ids=lambda path: path.stem
)
def test_docstring_examples(path, example, monkeypatch):
    """Those of the workflows are written for the folder of the example data."""
    monkeypatch.chdir(example)
    outcome = doctest.testmod(importlib.import_module(module_name(path)))
    assert outcome.attempted and not outcome.failed


def test_loading_the_plugin_imports_nothing_heavy(tmp_path):
    (tmp_path / "optisample").symlink_to(ROOT)
    script = (
        "import sys, qgis.core; app = qgis.core.QgsApplication([], False); import optisample;"
        "plugin = optisample.classFactory(None); plugin.initGui(); plugin.initProcessing();"
        "print(len(plugin.provider.algorithms()) > 5, "
        "{'scipy', 'numba', 'matplotlib'} & set(sys.modules));"
        "plugin.unload()"
    )
    assert (
        subprocess.run(
            [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
        ).stdout
        == "True set()\n"
    )


def test_the_lists_of_packages_icons_and_versions_are_complete():
    project, metadata = (ROOT / "pyproject.toml").read_text(), configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt")
    assert f'version = "{metadata["general"]["version"]}"' in project
    for folder in ("core", "algorithms"):
        for path in (ROOT / folder).rglob("__init__.py"):
            assert f'"{module_name(path.parent)}",' in project
    listed = re.findall("<file>(.*)</file>", (ROOT / "resources.qrc").read_text())
    assert sorted(listed) == sorted(f"icons/{path.name}" for path in (ROOT / "icons").iterdir())
