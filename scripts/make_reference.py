"""Write the parameter reference, a page for each toolbox group, and the workflows' stub."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingParameterDefinition

from ..algorithms import ALGORITHMS
from .make_stub import STUB, stub_text

FOLDER = Path(__file__).resolve().parents[1] / "docs" / "parameters"
_KINDS = {
    "multilayer": "layers",
    "source": "vector layer",
    "layer": "raster or polygons",
    "string": "text",
    "boolean": "true or false",
    "sink": "output layer",
    "rasterDestination": "output raster",
    "fileDestination": "output file",
    "folderDestination": "output folder",
}
_INTRODUCTION = (
    "Made from the algorithms by `scripts/generate reference`. Names in **bold** are required, "
    "and those in *italics* are under\nAdvanced. On the command line, repeat a name to give "
    "several layers or fields."
)


def _marked_name(definition: Any) -> str:
    flags = QgsProcessingParameterDefinition.Flag
    name = f"`{definition.name()}`"
    if not definition.flags() & flags.FlagOptional and definition.defaultValue() is None:
        return f"**{name}**"
    if definition.flags() & flags.FlagAdvanced:
        return f"*{name}*"
    return name


def _default(definition: Any) -> str:
    default = definition.defaultValue()
    if default is None:
        return ""
    if isinstance(default, bool):
        return f"`{str(default).lower()}`"
    return f"`{default}`"


def _row(definition: Any) -> str:
    kind = _KINDS.get(definition.type(), definition.type())
    if kind == "enum":
        kind = ", ".join(f"`{option}`" for option in definition.options())
    meaning = f"{definition.description()}. {definition.help()}".strip()
    meaning = meaning.replace("&lt;", "<").replace("|", r"\|")
    return f"| {_marked_name(definition)} | {kind} | {_default(definition)} | {meaning} |"


def _section(algorithm: Any) -> list[str]:
    link = f"[More in the manual](../{algorithm.chapter}.md)"
    lines = [
        f"## {algorithm.displayName()}",
        "",
        f"`optisample:{algorithm.name()}`. {algorithm.shortDescription()} {link}.",
        "",
        "| Name | Takes | Default | Meaning |",
        "| --- | --- | --- | --- |",
    ]
    lines += [_row(definition) for definition in algorithm.parameterDefinitions()]
    for output in algorithm.outputDefinitions():
        if not algorithm.parameterDefinition(output.name()):
            lines.append(f"| `{output.name()}` | result | | {output.description()}. |")
    return [*lines, ""]


def reference_pages() -> dict[str, str]:
    """The text of each page, by file name."""
    algorithms = [kind().create() for kind in ALGORITHMS]
    pages: dict[str, list[str]] = {}
    for algorithm in sorted(algorithms, key=lambda algorithm: algorithm.displayName()):
        opening = [f"# Parameters: {algorithm.group().lower()}", "", _INTRODUCTION, ""]
        pages.setdefault(f"{algorithm.groupId()}.md", opening).extend(_section(algorithm))
    return {name: "\n".join(lines) for name, lines in pages.items()}


if __name__ == "__main__":
    application = QgsApplication([], False)
    FOLDER.mkdir(exist_ok=True)
    for name, text in reference_pages().items():
        (FOLDER / name).write_text(text, "utf-8")
    STUB.write_text(stub_text(), "utf-8")
