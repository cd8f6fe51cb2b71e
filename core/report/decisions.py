"""What a kriging report says of a threshold, and of decision units."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..imagery.grid import Grid
from ..numerics.arrays import Array
from .colours import OPTIMISED_COLOUR
from .figures import figure_text
from .intervals import Row, draw_intervals, format_estimate
from .maps import draw_samples, draw_values
from .page import Page, format_number

_MOST_ROWS = 200
_MOST_UNITS_DRAWN = 30


@dataclass(frozen=True)
class ExceedanceSummary:
    """Where a kriged variable is over any threshold, and its mean in any decision units.

    The `chances` of exceeding are on the grid, and `units` are the columns of the table by unit.
    Areas are summed over `cells`: those of the units, or else of the whole map. With results over
    range, the map `is_lower_bound`.
    """

    name: str
    threshold: float | None
    chances: Array | None
    cell_hectares: float
    units: Mapping[str, Any] | None
    cells: Array
    is_lower_bound: bool = False

    @property
    def area_over(self) -> float | None:
        """The hectares that are expected to be over the threshold, if there is one."""
        if self.chances is None:
            return None
        expected_cells = float(np.nansum(self.chances.ravel()[self.cells], dtype=float))
        return expected_cells * self.cell_hectares

    def rows(self) -> list[dict[str, Any]]:
        """The table by unit, as a row for each."""
        if not self.units:
            return []
        column_names = list(self.units)
        rows = []
        for values in zip(*self.units.values()):
            rows.append(dict(zip(column_names, values)))
        return rows

    def sentences(self) -> list[str]:
        """The sentences that sum up the area over the threshold, and the units."""
        sentences = []
        rows = self.rows()
        area_over = self.area_over
        if self.chances is not None and area_over is not None:
            chances = self.chances.ravel()[self.cells]
            share_over = np.nanmean(chances, dtype=float)
            share_misclassified = np.nanmean(np.minimum(chances, 1 - chances), dtype=float)
            extent = "units" if rows else "map"
            bound = "at least " if self.is_lower_bound else ""
            sentences.append(
                f"{self.name} is expected to be over {self.threshold:g} on {bound}"
                f"{format_number(area_over)} ha, {share_over:.1%} of the {extent}. A line drawn "
                f"where the chance is a half would put about {share_misclassified:.1%} of the "
                "ground on the wrong side."
            )
        if len(rows) == 1:
            mean = format_estimate(rows[0], "mean")
            sentences.append(f"The unit's mean is {mean}, with 95% limits.")
        if self.units and self.threshold is not None:
            unit_chances = self.units["p_mean"]
            over = np.count_nonzero(unit_chances >= 0.95)
            under = np.count_nonzero(unit_chances <= 0.05)
            undecided = np.count_nonzero(np.isfinite(self.units["mean"])) - over - under
            sentences.append(
                f"Units whose mean is over the threshold with 95% confidence: {over}; under it: "
                f"{under}; in doubt: {undecided}."
            )
        return sentences


def add_exceedance(page: Page, summary: ExceedanceSummary, grid: Grid, places: Array) -> None:
    """Add the verdict, any units' means, and any map of the chances with the samples' `places`."""
    page.verdict(*summary.sentences())
    units = summary.rows()
    if units:
        _add_unit_table(page, units, has_threshold=summary.threshold is not None)
    if len(units) > 1:
        shown = units[:_MOST_UNITS_DRAWN]
        size = (8.0, 1.0 + 0.22 * len(shown))
        page.figure(partial(_draw_unit_means, summary, shown), "Means with 95% limits.", size)
    if summary.chances is not None:
        caption = f"The chance that {summary.name} is over {summary.threshold:g}."
        page.figure(partial(_draw_chances, grid, summary.chances, places), caption, (8.0, 5.0))


def _add_unit_table(page: Page, units: Sequence[Row], has_threshold: bool) -> None:
    page.heading("By unit")
    titles = ["Unit", "Hectares", "Mean (95% limits)", "Upper limit"]
    if has_threshold:
        titles += ["Chance that it is over", "Hectares over"]
    rows = []
    for unit in units[:_MOST_ROWS]:
        row = [unit["unit"], unit["area_ha"], format_estimate(unit, "mean"), unit["ucl"]]
        if has_threshold:
            row.append(format_estimate(unit, "p_mean", is_share=True))
            row.append(format_estimate(unit, "over_ha", stem="over"))
        rows.append(row)
    page.table(titles, rows)
    note = "The limits hold only if the variogram does. The upper limit is one-sided, at 95%."
    if len(units) > _MOST_ROWS:
        note = f"The first {_MOST_ROWS} units are shown. {note}"
    page.paragraph(note, "note")


def _draw_unit_means(summary: ExceedanceSummary, units: Sequence[Row], figure: Any) -> None:
    axes = figure.subplots()
    draw_intervals(axes, units, label="unit", key="mean")
    axes.set(xlabel=f"Mean of {figure_text(summary.name)}")
    if summary.threshold is not None:
        axes.axvline(summary.threshold, color=OPTIMISED_COLOUR, linestyle="--")


def _draw_chances(grid: Grid, chances: Array, places: Array, figure: Any) -> None:
    axes = figure.subplots()
    draw_values(figure, axes, grid, chances, "Chance", cmap="RdYlBu_r", vmin=0, vmax=1)
    draw_samples(axes, places)
