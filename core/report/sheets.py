"""Contact sheets of small pictures, and matrices as colours."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..imagery.grid import Grid
from ..numerics.arrays import Array
from .cartography import mark_as_map
from .maps import draw_grid, stretch
from .page import Page, plain


def add_contact_sheet(
    page: Page,
    pictures: Array,
    titles: Sequence[str],
    caption: str,
    grid: Grid | None = None,
    **style: Any,
) -> None:
    """`pictures` is (count, rows, columns). Each has its own stretch, unless the style gives limits.

    If they show the ground of a `grid`, the first has the scale, north and the CRS for all.
    """
    columns = min(len(pictures), 3 if len(pictures) < 10 else 4 if len(pictures) < 25 else 6)
    rows = -(-len(pictures) // columns)
    height = (
        float(np.clip(pictures.shape[1] / pictures.shape[2], 0.4, 1.6)) * min(7.4 / columns, 3.5)
        + 0.3
    )

    def draw(figure: Any) -> None:
        for at, (picture, title) in enumerate(zip(pictures, titles), 1):
            axes = figure.add_subplot(rows, columns, at)
            own = {**stretch(picture), "cmap": "viridis", **style}
            if grid is None:
                shown = axes.imshow(picture, interpolation="nearest", **own)
            else:
                shown = draw_grid(axes, grid, picture, **own)
                mark_as_map(axes, grid.crs, is_bare=at > 1)
            axes.set(xticks=[], yticks=[])
            axes.set_title(plain(title, 90 // columns), fontsize=9)
        bar = figure.colorbar(shown, ax=figure.axes, shrink=min(0.8, 1.5 / rows))
        if "vmax" not in style and len(pictures) > 1:
            bar.set_ticks(shown.get_clim())
            bar.set_ticklabels(("Low", "High"))

    page.figure(draw, caption, (8.0, rows * height + 0.2))


def add_matrix(
    page: Page,
    row_names: Sequence[str],
    column_names: Sequence[str],
    values: Array,
    corner: str = "",
) -> None:
    """A table of correlations or loadings, to two decimals."""
    rows = [
        (name, *(float(value) + 0.0 for value in row))
        for name, row in zip(row_names, np.round(values, 2))
    ]
    page.table((corner, *column_names), rows, "small" if len(column_names) > 6 else "")


def add_heat_map(
    page: Page, row_names: Sequence[str], column_names: Sequence[str], values: Array, caption: str
) -> None:
    """Values from -1 to 1."""

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        figure.colorbar(
            axes.imshow(
                values, cmap="RdBu_r", vmin=-1, vmax=1, aspect="auto", interpolation="nearest"
            ),
            ax=axes,
        )
        for axis, names, turn in ((axes.xaxis, column_names, 90), (axes.yaxis, row_names, 0)):
            step = len(names) // 60 + 1
            axis.set_ticks(range(0, len(names), step))
            axis.set_ticklabels(
                [plain(name, 16) for name in names[::step]], rotation=turn, fontsize=8
            )

    page.figure(draw, caption, (8.0, float(np.clip(1.4 + 0.17 * len(row_names), 2.5, 9.0))))


def add_correlations(
    page: Page, row_names: Sequence[str], column_names: Sequence[str], values: Array, title: str
) -> None:
    """As a table where that can be read, else as colours."""
    if len(row_names) <= 30 and len(column_names) <= 12:
        add_matrix(page, row_names, column_names, values, title)
    else:
        add_heat_map(page, row_names, column_names, values, f"{title}.")
