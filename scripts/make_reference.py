"""Write the parameter reference, one page for each toolbox group, from the algorithms themselves."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingParameterDefinition

from ..algorithms import ALGORITHMS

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
    "Made from the algorithms by `scripts/generate reference`. Names in **bold** are required, and those in *italics* "
    "are under\nAdvanced. On the command line, repeat a name to give several layers or fields."
)


def _row(definition: Any) -> str:
    flags, default = QgsProcessingParameterDefinition.Flag, definition.defaultValue()
    is_required = not definition.flags() & flags.FlagOptional and default is None
    mark = "**" if is_required else "*" if definition.flags() & flags.FlagAdvanced else ""
    kind = _KINDS.get(definition.type(), definition.type())
    if kind == "enum":
        kind = ", ".join(f"`{option}`" for option in definition.options())
    shown = (
        ""
        if default is None
        else f"`{str(default).lower() if isinstance(default, bool) else default}`"
    )
    meaning = (
        f"{definition.description()}. {definition.help()}".strip()
        .replace("&lt;", "<")
        .replace("|", r"\|")
    )
    return f"| {mark}`{definition.name()}`{mark} | {kind} | {shown} | {meaning} |"


def _section(algorithm: Any) -> list[str]:
    lines = [
        f"## {algorithm.displayName()}",
        "",
        f"`optisample:{algorithm.name()}`. {algorithm.shortDescription()}",
    ]
    lines[-1] += f" [More in the manual](../{algorithm.chapter}.md)."
    lines += ["", "| Name | Takes | Default | Meaning |", "| --- | --- | --- | --- |"]
    lines += map(_row, algorithm.parameterDefinitions())
    results = [
        output
        for output in algorithm.outputDefinitions()
        if not algorithm.parameterDefinition(output.name())
    ]
    return [
        *lines,
        *(f"| `{output.name()}` | result | | {output.description()}. |" for output in results),
        "",
    ]


def reference_pages() -> dict[str, str]:
    """The text of each page, by file name."""
    pages: dict[str, list[str]] = {}
    for algorithm in sorted(
        (kind().create() for kind in ALGORITHMS), key=lambda algorithm: algorithm.displayName()
    ):
        opening = [f"# Parameters: {algorithm.group().lower()}", "", _INTRODUCTION, ""]
        pages.setdefault(f"{algorithm.groupId()}.md", opening).extend(_section(algorithm))
    return {name: "\n".join(lines) for name, lines in pages.items()}


if __name__ == "__main__":
    application = QgsApplication([], False)
    FOLDER.mkdir(exist_ok=True)
    for name, text in reference_pages().items():
        (FOLDER / name).write_text(text, "utf-8")
