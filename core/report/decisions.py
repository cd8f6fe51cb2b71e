"""What a kriging report says of a threshold, and of decision units."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..imagery.grid import Grid
from ..numerics.arrays import Array
from .estimates import draw_intervals, span
from .maps import draw_points, draw_values
from .page import Page, format_number, plain
from .sections import OPTIMISED_COLOUR

_MOST_ROWS = 200


@dataclass(frozen=True)
class ExceedanceSummary:
    """`chances` of exceeding any threshold are on the grid, and `units` are the columns of any table by unit.

    Areas are summed over `cells`: those of the units, or else of the whole map.
    """

    name: str
    threshold: float | None
    chances: Array | None
    cell_hectares: float
    units: Mapping[str, Any] | None
    cells: Array

    @property
    def area_over(self) -> float | None:
        return (
            None
            if self.chances is None
            else float(np.nansum(self.chances.ravel()[self.cells], dtype=float))
            * self.cell_hectares
        )

    def rows(self) -> list[dict[str, Any]]:
        return (
            [dict(zip(self.units, row)) for row in zip(*self.units.values())] if self.units else []
        )

    def sentences(self) -> list[str]:
        said, rows = [], self.rows()
        if self.chances is not None and self.area_over is not None:
            chances = self.chances.ravel()[self.cells]
            wrong, whole = (
                np.nanmean(np.minimum(chances, 1 - chances), dtype=float),
                "units" if rows else "map",
            )
            said.append(
                f"{self.name} is expected to be over {self.threshold:g} on {format_number(self.area_over)} ha, "
                f"{np.nanmean(chances, dtype=float):.1%} of the {whole}. A line drawn where the chance is a half "
                f"would put about {wrong:.1%} of the ground on the wrong side."
            )
        if len(rows) == 1:
            said.append(f"The unit's mean is {span(rows[0], 'mean')}, with 95% limits.")
        if self.units and self.threshold is not None:
            chances = self.units["p_mean"]
            over, under, known = (
                (chances >= 0.95).sum(),
                (chances <= 0.05).sum(),
                np.isfinite(chances).sum(),
            )
            said.append(
                f"Units whose mean is over the threshold with 95% confidence: {over}; under it: {under}; in doubt: "
                f"{known - over - under}."
            )
        return said


def add_verdicts(page: Page, verdicts: ExceedanceSummary, grid: Grid, places: Array) -> None:
    page.verdict(*verdicts.sentences())
    rows, threshold = verdicts.rows(), verdicts.threshold
    if rows:
        page.heading("By unit")
        titles = (
            "Unit",
            "Hectares",
            "Mean (95% limits)",
            "Upper limit",
            "Chance that it is over",
            "Hectares over",
        )
        cells = [
            (row["unit"], row["area_ha"], span(row, "mean"), row["ucl"])
            + (
                ()
                if threshold is None
                else (span(row, "p_mean", True), span(row, "over_ha", stem="over"))
            )
            for row in rows[:_MOST_ROWS]
        ]
        page.table(titles[: len(cells[0])], cells)
        page.paragraph(
            f"The first {_MOST_ROWS} units are shown. " * (len(rows) > _MOST_ROWS)
            + "The limits hold only if the variogram does. The upper limit is one-sided, at 95%.",
            "note",
        )

    def draw_units(figure: Any) -> None:
        draw_intervals(axes := figure.subplots(), rows[:30], "unit", "mean")
        axes.set(xlabel=f"Mean of {plain(verdicts.name)}")
        if threshold is not None:
            axes.axvline(threshold, color=OPTIMISED_COLOUR, linestyle="--")

    def draw_chances(figure: Any) -> None:
        axes = figure.subplots()
        draw_values(
            figure,
            axes,
            grid,
            np.asarray(verdicts.chances),
            "Chance",
            cmap="RdYlBu_r",
            vmin=0,
            vmax=1,
        )
        draw_points(
            axes,
            places,
            None,
            "Samples",
            c="black",
            s=4 if len(places) < 1000 else 0.5,
            linewidths=0,
        )

    if len(rows) > 1:
        page.figure(draw_units, "Means with 95% limits.", (8.0, 1.0 + 0.22 * min(len(rows), 30)))
    if verdicts.chances is not None:
        page.figure(
            draw_chances, f"The chance that {verdicts.name} is over {threshold:g}.", (8.0, 5.0)
        )
