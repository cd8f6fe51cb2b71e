"""Saved models and scripts rely on what contract.txt lists.

Add lines for new names; never change or remove one.
"""

import ast
import importlib
import re

import pytest
from qgis.core import QgsApplication

from helpers import ROOT
from optisample.scripts.make_reference import FOLDER, reference_pages

pytestmark = pytest.mark.usefixtures("qgis_app")
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def algorithms():
    return QgsApplication.processingRegistry().providerById("optisample").algorithms()


def promises(algorithm):
    for definition in algorithm.parameterDefinitions():
        yield f"{definition.name()}:{definition.type()}"
        if definition.type() == "enum":
            yield from (f"{definition.name()}={option}" for option in definition.options())
    for output in algorithm.outputDefinitions():
        if algorithm.parameterDefinition(output.name()) is None:
            yield f"{output.name()}:{output.type()}"


def test_ids_parameters_choices_and_results_are_those_of_the_contract():
    lines = (ROOT / "tests/algorithms/contract.txt").read_text().splitlines()
    pinned = {
        (line.split(" | ")[0], item) for line in lines for item in line.split(" | ")[1].split(", ")
    }
    present = {
        (algorithm.name(), item) for algorithm in algorithms() for item in promises(algorithm)
    }
    gone, added = (
        "".join(f"\n{tool} | {item}" for tool, item in sorted(items))
        for items in (pinned - present, present - pinned)
    )
    assert pinned == present, (
        f"In contract.txt but in no tool, which breaks saved models if they were released:{gone}\n"
        f"To be added to contract.txt:{added}"
    )


def test_dialogs_lead_with_an_input_keep_the_rest_short_and_have_help_and_working_defaults():
    for algorithm in (
        algorithm for algorithm in algorithms() if algorithm.groupId() != "workflows"
    ):
        assert len(algorithm.shortHelpString().splitlines()) >= 2, algorithm.name()
        assert not re.search("<[^a-z/]", algorithm.shortHelpString()), "QGIS would take it for HTML"
        inputs = [
            definition
            for definition in algorithm.parameterDefinitions()
            if not definition.isDestination()
        ]
        plain = [
            definition
            for definition in inputs
            if not definition.flags() & definition.Flag.FlagAdvanced
        ]
        assert plain[:1] == inputs[:1] and len(plain) <= 9, algorithm.name()
        for definition in inputs:
            default = definition.defaultValue()
            assert default is None or definition.checkValueIsAcceptable(default), definition.name()
            if re.search("(DISTANCE|BUFFER|MARGIN|CELL_SIZE|RADIUS)$", definition.name()):
                assert definition.type() != "number" or "(m" in definition.description(), (
                    definition.name()
                )


def test_every_choice_that_is_a_code_is_explained():
    for definition in (
        one
        for algorithm in algorithms()
        for one in algorithm.parameterDefinitions()
        if one.type() == "enum"
    ):
        codes = [
            option
            for option in definition.options()
            if option != option.lower() and option != "Delaunay"
        ]
        assert all(f"{code}: " in definition.help() for code in codes), definition.name()


def test_no_list_of_fields_depends_on_a_layer_that_may_be_a_raster():
    """QGIS 3.22 would crash when one is picked."""
    for algorithm in algorithms():
        for definition in (
            one for one in algorithm.parameterDefinitions() if one.type() == "field"
        ):
            assert (
                algorithm.parameterDefinition(definition.parentLayerParameterName()).type()
                == "source"
            )


def test_help_points_to_tools_and_parameters_that_exist():
    titles = [algorithm.displayName() for algorithm in algorithms()]
    for algorithm in algorithms():
        for quoted in re.findall(r"(?<!\w)'([A-Z][^']+)'", algorithm.shortHelpString()):
            labels = [definition.description() for definition in algorithm.parameterDefinitions()]
            assert any(title.startswith(quoted) for title in titles + labels), (
                algorithm.name(),
                quoted,
            )


def test_the_parameter_reference_is_current():
    written = {path.name: path.read_text("utf-8") for path in FOLDER.iterdir()}
    assert written == reference_pages(), "run scripts/generate reference"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_in_the_manual_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        headings = re.findall("^#+ (.*)", target.read_text("utf-8"), re.M) if anchor else []
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings
        ]


def test_the_public_functions_of_the_core_exist():
    rows = re.findall(
        r"^\| `(\w[\w.]*)` \| (.*?) \|", (ROOT / "docs/scripting.md").read_text("utf-8"), re.M
    )
    assert len(rows) > 20
    for module, names in rows:
        for name in re.findall(r"`(\w+)`", names):
            assert hasattr(importlib.import_module(f"optisample.core.{module}"), name), (
                module,
                name,
            )


def test_no_spelling_that_qt6_removes():
    """Qt6 has no `exec_`, and an enum's member is reached only through the enum's own name."""
    modules = [
        importlib.import_module(f"qgis.{name}") for name in ("core", "PyQt.QtCore", "PyQt.QtGui")
    ]
    paths = [
        *ROOT.glob("*.py"),
        *(ROOT / "algorithms").rglob("*.py"),
        *(ROOT / "scripts").glob("*.py"),
    ]
    for path in paths:
        assert not re.search(
            r"PyQt5|\.exec_\(|QRegExp|QVariant\(|resources_rc", path.read_text("utf-8")
        ), path
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if (
                isinstance(node, ast.Attribute)
                and isinstance(node.value, ast.Name)
                and node.value.id != "QVariant"
            ):
                for module in modules:
                    value = getattr(getattr(module, node.value.id, None), node.attr, None)
                    assert not isinstance(value, int) or type(value) is int, (
                        path,
                        ast.unparse(node),
                    )
