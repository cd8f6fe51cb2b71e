"""How layers of features look, and the looks that several tools share."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFillSymbol,
    QgsGraduatedSymbolRenderer,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsRendererCategory,
    QgsRendererRange,
    QgsSingleSymbolRenderer,
    QgsTextBufferSettings,
    QgsTextFormat,
    QgsVectorLayerSimpleLabeling,
)

from ....core.fieldwork.records import STATUS_COLOURS
from ....core.report.colours import ACCENT_COLOUR, SITE_COLOUR, class_colour
from .raster_styles import SEQUENTIAL, Style, each_band, legend_number, ranked_gradient, uncertainty


def markers(
    label: str | None = "site_id", colour: str = SITE_COLOUR, shape: str = "circle"
) -> Style:
    def apply(layer: Any) -> None:
        symbol = QgsMarkerSymbol.createSimple(
            {"name": shape, "color": colour, "outline_color": "black", "size": "2.8"}
        )
        layer.setRenderer(QgsSingleSymbolRenderer(symbol))
        if label is not None:
            _label(layer, label)

    return apply


def graded_markers(field: str) -> Style:
    def apply(layer: Any) -> None:
        values = sorted(
            value for feature in layer.getFeatures() if isinstance(value := feature[field], float)
        )
        breaks = [
            values[(len(values) - 1) * step // len(SEQUENTIAL)]
            for step in range(len(SEQUENTIAL) + 1)
        ]
        symbols = [
            QgsMarkerSymbol.createSimple({"color": colour, "size": "2.4", "outline_style": "no"})
            for colour in SEQUENTIAL
        ]
        ranges = [
            QgsRendererRange(
                low,
                high,
                symbol,
                " to ".join(
                    legend_number(end, (breaks[-1] - breaks[0]) / 5) for end in (low, high)
                ),
            )
            for low, high, symbol in zip(breaks, breaks[1:], symbols)
        ]
        layer.setRenderer(QgsGraduatedSymbolRenderer(field, ranges))

    return apply


def by_status(layer: Any) -> None:
    categories = [
        QgsRendererCategory(
            status,
            QgsMarkerSymbol.createSimple({"color": colour, "size": "2.8"}),
            status.capitalize(),
        )
        for status, colour in STATUS_COLOURS.items()
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer("status", categories))
    _label(layer, "site_id")


def kept_or_removed(layer: Any) -> None:
    looks = ((1, "Keep", "circle", SITE_COLOUR), (0, "Remove", "cross_fill", ACCENT_COLOUR))
    categories = [
        QgsRendererCategory(
            value,
            QgsMarkerSymbol.createSimple({"name": shape, "color": colour, "size": "2.8"}),
            label,
        )
        for value, label, shape, colour in looks
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer("keep", categories))


def _label(layer: Any, field: str) -> None:
    halo, text, settings = QgsTextBufferSettings(), QgsTextFormat(), QgsPalLayerSettings()
    halo.setEnabled(True)
    halo.setSize(0.8)
    text.setBuffer(halo)
    text.setSize(9)
    settings.setFormat(text)
    settings.fieldName, settings.dist = field, 1.4
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def lines(colour: str) -> Style:
    return lambda layer: layer.setRenderer(
        QgsSingleSymbolRenderer(QgsLineSymbol.createSimple({"color": colour, "width": "0.5"}))
    )


def routes(days: int) -> Style:
    def apply(layer: Any) -> None:
        categories = [
            QgsRendererCategory(
                day,
                QgsLineSymbol.createSimple({"color": class_colour(day + 1), "width": "0.7"}),
                f"Day {day}",
            )
            for day in range(1, days + 1)
        ]
        layer.setRenderer(QgsCategorizedSymbolRenderer("day", categories))

    return apply


def outlines(colour: str) -> Style:
    properties = {"style": "no", "outline_color": colour, "outline_width": "0.5"}
    return lambda layer: layer.setRenderer(
        QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(properties))
    )


# The outputs that several tools share.
SITES = {"OUTPUT": markers(), "BACKUPS": markers(None, "#ffffff", "diamond")}
TARGETS = {**SITES, "ZONES": outlines(SITE_COLOUR)}
EVIDENCE: dict[str, Style] = {"VARIANCE": ranked_gradient, "UNCERTAINTY": uncertainty}
PREDICTION: dict[str, Style] = {"OUTPUT": each_band, "VARIANCE": uncertainty}
