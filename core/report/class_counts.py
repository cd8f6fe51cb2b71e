"""How the number of classes in a segmentation was chosen."""

from __future__ import annotations

from functools import partial
from typing import Any

from ..segmentation.class_count import ClassCountCurve
from .colours import GRID_COLOUR, OPTIMISED_COLOUR, RANDOM_COLOUR
from .page import Page


def add_class_count(page: Page, curve: ClassCountCurve) -> None:
    page.heading("Number of classes")
    page.paragraph(curve.explanation())
    caption = (
        "Subsamples of pixels (grey), their mean, and the number chosen (dashed). Left: Gaussian "
        "mixtures. Right: k-means. Lower is better in both."
    )
    page.figure(partial(_draw_curves, curve), caption, (8.0, 2.8))


def _draw_curves(curve: ClassCountCurve, figure: Any) -> None:
    panels = ((curve.bic, "BIC"), (100 * curve.unexplained, "Variance within classes (%)"))
    tick_step = len(curve.counts) // 13 + 1
    for axes, (values, label) in zip(figure.subplots(1, 2), panels):
        axes.plot(curve.counts, values.T, color=RANDOM_COLOUR, linewidth=0.7)
        axes.plot(curve.counts, values.mean(axis=0), color=OPTIMISED_COLOUR, marker="o")
        axes.axvline(curve.best, color=GRID_COLOUR, linestyle="--")
        axes.set(xlabel="Classes", ylabel=label, xticks=curve.counts[::tick_step])
