"""The looks and the form of a field project's layers, as the elements that a project and a style file share."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from ...fieldwork.records import DONE, PLANNED, STATUS_COLOURS, STATUSES
from .markup import element, options

_DAY_COLOURS = ("#ff7a00", "#ff3cc8", "#ffe600", "#a078ff", "#00e6b4", "#ff5a5a")
_WIDGETS: dict[str, tuple[str, str, dict[str, object]]] = {
    "status": (
        "Status",
        "ValueMap",
        {"map": [{status.capitalize(): status} for status in STATUSES]},
    ),
    "sample_no": ("Sample number", "TextEdit", {}),
    "photo": (
        "Photo",
        "ExternalResource",
        {"DocumentViewer": 1, "RelativeStorage": 1, "FileWidget": True, "FileWidgetButton": True},
    ),
    "notes": ("Notes", "TextEdit", {"IsMultiline": True}),
}
_SHOWN = {
    "label": "Site",
    "day": "Day",
    "stop": "Stop",
    "priority": "Priority",
    "stratum": "Stratum",
    "composite": "Composite",
}


def _symbol(number: int, kind: str, **properties: str) -> str:
    layer = element(
        "layer", options(properties), **{"class": f"Simple{kind.capitalize()}", "enabled": 1}
    )
    return element("symbol", layer, name=number, type=kind, alpha=1)


def _single(symbol: str) -> str:
    return element("renderer-v2", element("symbols", symbol), type="singleSymbol")


def _by_value(field: str, labels: dict[object, str], symbols: Sequence[str]) -> str:
    categories = [
        element("category", value=value, label=label, symbol=at, render="true")
        for at, (value, label) in enumerate(labels.items())
    ]
    return element(
        "renderer-v2",
        element("categories", *categories),
        element("symbols", *symbols),
        type="categorizedSymbol",
        attr=field,
    )


def site_style(fields: Collection[str], are_backups: bool) -> list[str]:
    shape, size = ("diamond", "3") if are_backups else ("circle", "3.6")
    colours = {**STATUS_COLOURS, **({PLANNED: "#ffffff"} if are_backups else {}), "": "#b0b0b0"}
    symbols = [
        _symbol(at, "marker", name=shape, color=colour, outline_color="#000000", size=size)
        for at, colour in enumerate(colours.values())
    ]
    halo = element("text-buffer", bufferDraw=1, bufferSize=1, bufferColor="255,255,255,255")
    text = element(
        "text-style",
        halo,
        fieldName="label",
        fontSize=8 if are_backups else 11,
        textColor="0,0,0,255",
    )
    labels = element(
        "settings",
        text,
        element("placement", placement=0, dist=2.2),
        element("rendering", drawLabels=1),
    )
    return [
        _by_value(
            "status", {status: status.capitalize() or "Other" for status in colours}, symbols
        ),
        element("labeling", labels, type="simple"),
        *_form([name for name in _SHOWN if name in fields]),
    ]


def _form(shown: Sequence[str]) -> list[str]:
    widgets = [
        element(
            "field",
            element("editWidget", element("config", options(settings)), type=kind),
            name=name,
        )
        for name, (_, kind, settings) in _WIDGETS.items()
    ]
    titles = {name: _SHOWN[name] for name in shown} | {
        name: title for name, (title, *_) in _WIDGETS.items()
    }
    order = [shown[0], *_WIDGETS, *shown[1:]]
    return [
        element("fieldConfiguration", *widgets),
        element(
            "aliases", *(element("alias", field=name, name=title) for name, title in titles.items())
        ),
        element(
            "defaults", element("default", field="status", expression=f"'{DONE}'", applyOnUpdate=0)
        ),
        element("editorlayout", "tablayout"),
        element(
            "attributeEditorForm",
            *(element("attributeEditorField", name=name, showLabel=1) for name in order),
        ),
        element("editable", *(element("field", name=name, editable=0) for name in shown[1:])),
        element("previewExpression", "label"),
    ]


def route_style(days: int) -> list[str]:
    symbols = [
        _symbol(at, "line", line_color=_DAY_COLOURS[at % len(_DAY_COLOURS)], line_width="0.7")
        for at in range(days)
    ]
    return [_by_value("day", {day: f"Day {day}" for day in range(1, days + 1)}, symbols)]


def line_style(colour: str, dashes: str) -> list[str]:
    return [_single(_symbol(0, "line", line_color=colour, line_width="0.45", line_style=dashes))]


def start_style() -> list[str]:
    return [
        _single(
            _symbol(0, "marker", name="square", color="#c2410c", outline_color="#ffffff", size="4")
        )
    ]
