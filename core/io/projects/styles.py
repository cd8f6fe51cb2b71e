"""The looks and the form of a field project's layers.

Each style is a list of the XML elements that a project and a style file share.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence

from ...fieldwork.bag_fields import BAGS
from ...fieldwork.records import DONE, PLANNED, STATUS_COLOURS, STATUSES
from .markup import element, options

_DAY_COLOURS = ("#ff7a00", "#ff3cc8", "#ffe600", "#a078ff", "#00e6b4", "#ff5a5a")
# The fields that the team fills in, each with its title, its widget and the widget's settings.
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
# Where the sites have bags, these come first, and a number is entered only for an exception.
_BAG_WIDGETS: dict[str, tuple[str, str, dict[str, object]]] = {
    BAGS: ("Bags", "TextEdit", {"IsMultiline": True}),
    **_WIDGETS,
    "sample_no": ("Other bag used", "TextEdit", {}),
}
# The titles of the other fields that the form shows, where a layer has them.
_SHOWN = {
    "label": "Site",
    "day": "Day",
    "stop": "Stop",
    "line": "Line",
    "station": "Station",
    "unit": "Unit",
    "priority": "Priority",
    "stratum": "Stratum",
    "composite": "Composite",
}


def _symbol(number: int, kind: str, **properties: str) -> str:
    # `class` cannot be written as a keyword in Python.
    attributes = {"class": f"Simple{kind.capitalize()}", "enabled": 1}
    layer = element("layer", options(properties), **attributes)
    return element("symbol", layer, name=number, type=kind, alpha=1)


def _single_renderer(symbol: str) -> str:
    return element("renderer-v2", element("symbols", symbol), type="singleSymbol")


def _categorised_renderer(field: str, labels: dict[object, str], symbols: Sequence[str]) -> str:
    """Draw each value of a field with its own symbol. `labels` has the values, in that order."""
    categories = []
    for number, (value, label) in enumerate(labels.items()):
        category = element("category", value=value, label=label, symbol=number, render="true")
        categories.append(category)
    return element(
        "renderer-v2",
        element("categories", *categories),
        element("symbols", *symbols),
        type="categorizedSymbol",
        attr=field,
    )


def site_style(fields: Collection[str], are_backups: bool, spare_bags: str | None) -> list[str]:
    """Markers coloured by status, with labels, and the form that the team fills in.

    `spare_bags` is what a new site's form shows, or None if the sites have no bags.
    """
    colours = dict(STATUS_COLOURS)
    colours[""] = "#b0b0b0"  # For any other status.
    if are_backups:
        colours[PLANNED] = "#ffffff"
        shape = "diamond"
        size = "3"
        font_size = 8
    else:
        shape = "circle"
        size = "3.6"
        font_size = 11
    symbols = []
    legend: dict[object, str] = {}
    for number, (status, colour) in enumerate(colours.items()):
        symbols.append(
            _symbol(number, "marker", name=shape, color=colour, outline_color="#000000", size=size)
        )
        legend[status] = status.capitalize() or "Other"
    titles = {title.lower(): title for title in fields}
    shown = [titles[name] for name in _SHOWN if name in titles]
    renderer = _categorised_renderer("status", legend, symbols)
    return [renderer, _labelling(font_size), *_form(shown, spare_bags)]


def _labelling(font_size: int) -> str:
    """Each site's label beside it, in black with a white halo."""
    halo = element("text-buffer", bufferDraw=1, bufferSize=1, bufferColor="255,255,255,255")
    text = element("text-style", halo, fieldName="label", fontSize=font_size, textColor="0,0,0,255")
    placement = element("placement", placement=0, dist=2.2)
    settings = element("settings", text, placement, element("rendering", drawLabels=1))
    return element("labeling", settings, type="simple")


def _form(shown: Sequence[str], spare_bags: str | None) -> list[str]:
    """A form with the first of the `shown` fields, those to fill in, and the rest read-only."""
    first, *read_only = shown
    titles = {name: _SHOWN[name.lower()] for name in shown}
    own_widgets = _WIDGETS if spare_bags is None else _BAG_WIDGETS
    widgets = []
    for name, (title, kind, settings) in own_widgets.items():
        titles[name] = title
        widget = element("editWidget", element("config", options(settings)), type=kind)
        widgets.append(element("field", widget, name=name))
    aliases = [element("alias", field=name, name=title) for name, title in titles.items()]
    order = [first, *own_widgets, *read_only]
    new_values = {"status": DONE}
    if spare_bags is not None:
        new_values[BAGS] = spare_bags
        read_only.append(BAGS)
    defaults = []
    for name, value in new_values.items():
        defaults.append(element("default", field=name, expression=f"'{value}'", applyOnUpdate=0))
    rows = [element("attributeEditorField", name=name, showLabel=1) for name in order]
    locks = [element("field", name=name, editable=0) for name in read_only]
    return [
        element("fieldConfiguration", *widgets),
        element("aliases", *aliases),
        element("defaults", *defaults),
        element("editorlayout", "tablayout"),
        element("attributeEditorForm", *rows),
        element("editable", *locks),
        element("previewExpression", "label"),
    ]


def route_style(days: int) -> list[str]:
    """Lines coloured by day."""
    symbols = []
    legend: dict[object, str] = {}
    for number in range(days):
        colour = _DAY_COLOURS[number % len(_DAY_COLOURS)]
        symbols.append(_symbol(number, "line", line_color=colour, line_width="0.7"))
        day = number + 1
        legend[day] = f"Day {day}"
    return [_categorised_renderer("day", legend, symbols)]


def line_style(colour: str, dashes: str) -> list[str]:
    """Thin lines, all alike."""
    symbol = _symbol(0, "line", line_color=colour, line_width="0.45", line_style=dashes)
    return [_single_renderer(symbol)]


def start_style() -> list[str]:
    """A square marker for the place where each day starts."""
    symbol = _symbol(0, "marker", name="square", color="#c2410c", outline_color="#ffffff", size="4")
    return [_single_renderer(symbol)]
