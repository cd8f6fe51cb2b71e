"""How rasters look."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from qgis.core import (
    QgsColorRampLegendNodeSettings,
    QgsColorRampShader,
    QgsContrastEnhancement,
    QgsMultiBandColorRenderer,
    QgsPalettedRasterRenderer,
    QgsRasterLayer,
    QgsRasterShader,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtGui import QColor

from ....core.report.colours import class_colour, mineral_colour

Style = Callable[[Any], None]

SEQUENTIAL = ("#440154", "#3b528b", "#21918c", "#5ec962", "#fde725")
_WARM = ("#ffffcc", "#fed976", "#fd8d3c", "#e31a1c", "#800026")
_PURPLES = ("#fcfbfd", "#dadaeb", "#9e9ac8", "#6a51a3", "#3f007d")
# A map of values lies over the user's image, which should show through.
_OPACITY = 0.75
_SAMPLE_SIZE = 250_000
# Marks the group that holds a layer's other bands.
BANDS_OF = "optisample/bands_of"


def _limits(layer: Any, band: int, cut: float) -> tuple[float, float]:
    provider = layer.dataProvider()
    low, high = provider.cumulativeCut(band, cut, 1 - cut, layer.extent(), _SAMPLE_SIZE)
    return (low, high) if high > low else (low, low + 1) if low == low else (0.0, 1.0)


def legend_number(value: float, step: float) -> str:
    """With the digits that tell it from its neighbours in a legend, which are `step` away.

    >>> legend_number(1234.567, 300), legend_number(100.0126, 0.01), legend_number(3.2e-7, 1e-7)
    ('1,235', '100.013', '3.2e-07')
    """
    decimals = max(1 - math.floor(math.log10(step)), 0) if step > 0 else 0
    return f"{value:.2g}" if 0 < abs(value) < 1e-4 else f"{value:,.{decimals}f}"


def _shade(
    layer: Any,
    stops: list[tuple[float, Any]],
    band: int = 1,
    labels: Mapping[int, str] | None = None,
) -> None:
    values = [value for value, _ in stops]
    steps = [abs(second - first) for first, second in zip(values, values[1:])]
    texts = dict(enumerate(map(legend_number, values, [*steps, steps[-1]]))) | dict(labels or {})
    ramp = QgsColorRampShader(values[0], values[-1], None, QgsColorRampShader.Type.Interpolated)
    ramp.setColorRampItemList(
        [QgsColorRampShader.ColorRampItem(*stop, texts[at]) for at, stop in enumerate(stops)]
    )
    # A continuous legend would show only its two ends, to six decimals, and on an even scale whatever the stops.
    legend = QgsColorRampLegendNodeSettings()
    legend.setUseContinuousLegend(False)
    ramp.setLegendSettings(legend)
    shader = QgsRasterShader(values[0], values[-1])
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), band, shader)
    renderer.setClassificationMin(values[0])
    renderer.setClassificationMax(values[-1])
    renderer.setOpacity(_OPACITY)
    layer.setRenderer(renderer)


def _stops(low: float, high: float, colours: tuple[str, ...]) -> list[tuple[float, Any]]:
    return [
        (low + (high - low) * step / (len(colours) - 1), QColor(colour))
        for step, colour in enumerate(colours)
    ]


def gradient(layer: Any, colours: tuple[str, ...] = SEQUENTIAL, band: int = 1) -> None:
    _shade(layer, _stops(*_limits(layer, band, 0.005), colours), band)


def each_band(layer: Any) -> None:
    """A layer shows one band, so every other gets a layer of its own below it, switched off."""
    project, subject = layer.project(), layer.name().rpartition(": ")[0]
    gradient(layer)
    if (
        project is None
        or layer.bandCount() == 1
        or (node := project.layerTreeRoot().findLayer(layer)) is None
    ):
        return
    group = node.parent().insertGroup(
        node.parent().children().index(node) + 1, f"{layer.name()}, other bands"
    )
    group.setExpanded(False)
    group.setCustomProperty(BANDS_OF, layer.id())
    for band in range(1, layer.bandCount() + 1):
        name = layer.bandName(band).partition(": ")[2] or layer.bandName(band)
        if band == 1:
            layer.setName(layer.name() if name == subject else f"{subject or layer.name()}: {name}")
        else:
            gradient(other := QgsRasterLayer(layer.source(), name), band=band)
            group.addLayer(project.addMapLayer(other, False)).setItemVisibilityChecked(False)


# Uncertainty has colours of its own, so that it is never taken for the prediction.
uncertainty: Style = partial(gradient, colours=_PURPLES)
# Bright where the value is low, as for a spectral angle.
reversed_gradient: Style = partial(gradient, colours=SEQUENTIAL[::-1])


def ranked_gradient(layer: Any) -> None:
    """Colours in equal ratios, for probabilities, which span orders of magnitude."""
    # Naming the statistics that are wanted, in any way, calls a form that QGIS 3.44 deprecates.
    statistics = layer.dataProvider().bandStatistics(1)
    high = statistics.maximumValue
    low = min(max(statistics.minimumValue, high / 1e4), high / 2)
    _shade(
        layer, [(low * (high / low) ** share, colour) for share, colour in _stops(0.0, 1.0, _WARM)]
    )


def chances(layer: Any) -> None:
    """From 0 to 1, and palest where the answer is most in doubt."""
    _shade(layer, _stops(0.0, 1.0, ("#2c7bb6", "#abd9e9", "#ffffbf", "#fdae61", "#d7191c")))


def weights(layer: Any) -> None:
    """Zero is clear, so that the image shows through."""
    _shade(
        layer,
        [(0.0, QColor(255, 255, 204, 0)), *_stops(1e-6, 1.0, ("#ffd400", *_WARM[2:]))],
        labels={0: "0", 1: "Just over 0"},
    )


def classes(
    names: Mapping[int, str], clear: int | None = None, are_minerals: bool = False
) -> Style:
    def colour(value: int) -> str:
        return mineral_colour(value, names[value]) if are_minerals else class_colour(value)

    def apply(layer: Any) -> None:
        entries = [
            QgsPalettedRasterRenderer.Class(
                value, QColor(0, 0, 0, 0) if value == clear else QColor(colour(value)), name
            )
            for value, name in names.items()
        ]
        layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, entries))
        layer.renderer().setOpacity(_OPACITY)

    return apply


def colour_composite(bands: tuple[int, int, int] = (1, 2, 3)) -> Style:
    def apply(layer: Any) -> None:
        if layer.bandCount() < max(bands):
            gradient(layer)
            return
        renderer = QgsMultiBandColorRenderer(layer.dataProvider(), *bands)
        setters = (
            renderer.setRedContrastEnhancement,
            renderer.setGreenContrastEnhancement,
            renderer.setBlueContrastEnhancement,
        )
        for band, setter in zip(bands, setters):
            contrast = QgsContrastEnhancement(layer.dataProvider().dataType(band))
            contrast.setContrastEnhancementAlgorithm(
                QgsContrastEnhancement.ContrastEnhancementAlgorithm.StretchToMinimumMaximum
            )
            low, high = _limits(layer, band, 0.02)
            contrast.setMinimumValue(low)
            contrast.setMaximumValue(high)
            setter(contrast)
        layer.setRenderer(renderer)

    return apply


def numbered_classes(count: int) -> Style:
    return classes({number: f"Class {number}" for number in range(1, count + 1)})


def spread_composite(layer: Any) -> None:
    """Three bands from across the spectrum."""
    count = layer.bandCount()
    (
        colour_composite((count * 3 // 4 + 1, count // 2 + 1, count // 4 + 1))
        if count > 2
        else gradient
    )(layer)
