"""Contact sheets of small pictures, and matrices as tables or colours."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..imagery.grid import Grid
from ..numerics.arrays import Array
from .cartography import mark_as_map
from .figures import figure_text
from .maps import colour_limits, draw_grid
from .page import Page

# The largest matrix that can be read as a table.
_MOST_TABLE_ROWS = 30
_MOST_TABLE_COLUMNS = 12
_MOST_TICKS = 60


def add_contact_sheet(
    page: Page,
    pictures: Array,
    titles: Sequence[str],
    caption: str,
    grid: Grid | None = None,
    stretches: Sequence[tuple[float, float]] = (),
    **style: Any,
) -> None:
    """Add one figure of many small `pictures`, which are (count, rows, columns).

    Each has its own stretch, unless the style gives limits for all. Any `stretches` that are given
    stand under the titles. If they show the ground of a `grid`, the first has the scale, north and
    the CRS for all.
    """
    columns = _sheet_columns(len(pictures))
    rows = math.ceil(len(pictures) / columns)
    aspect = float(np.clip(pictures.shape[1] / pictures.shape[2], 0.4, 1.6))
    panel_width = min(7.4 / columns, 3.5)
    panel_height = aspect * panel_width + 0.3

    def draw(figure: Any) -> None:
        for panel, (picture, title) in enumerate(zip(pictures, titles), 1):
            axes = figure.add_subplot(rows, columns, panel)
            picture_style = colour_limits(picture)
            title = figure_text(title, 90 // columns)
            if stretches:
                low, high = stretches[panel - 1]
                title += f"\n{low:.2g} to {high:.2g}"
                # The limits must differ, even where all of the values are the same.
                picture_style = {"vmin": low, "vmax": max(high, low + 1e-6)}
            picture_style["cmap"] = "viridis"
            picture_style.update(style)
            if grid is None:
                image = axes.imshow(picture, interpolation="nearest", **picture_style)
            else:
                image = draw_grid(axes, grid, picture, **picture_style)
                mark_as_map(axes, grid.crs, is_bare=panel > 1)
            axes.set(xticks=[], yticks=[])
            axes.set_title(title, fontsize=9)
        colour_bar = figure.colorbar(image, ax=figure.axes, shrink=min(0.8, 1.5 / rows))
        if "vmax" not in style and len(pictures) > 1:
            # The bar's numbers would be true only of the last picture.
            colour_bar.set_ticks(image.get_clim())
            colour_bar.set_ticklabels(("Low", "High"))

    page.figure(draw, caption, (8.0, rows * panel_height + 0.2))


def _sheet_columns(picture_count: int) -> int:
    if picture_count < 10:
        return min(picture_count, 3)
    if picture_count < 25:
        return 4
    return 6


def add_matrix(
    page: Page,
    row_names: Sequence[str],
    column_names: Sequence[str],
    values: Array,
    corner: str = "",
) -> None:
    """Add a table of correlations or loadings, to two decimals."""
    rows = []
    for name, rounded in zip(row_names, np.round(values, 2)):
        # Adding zero turns -0 into 0.
        cells = [float(value) + 0.0 for value in rounded]
        rows.append((name, *cells))
    style = "small" if len(column_names) > 6 else ""
    page.table((corner, *column_names), rows, style)


def add_heat_map(
    page: Page, row_names: Sequence[str], column_names: Sequence[str], values: Array, caption: str
) -> None:
    """Add a matrix of values from -1 to 1, as colours."""

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        image = axes.imshow(
            values, cmap="RdBu_r", vmin=-1, vmax=1, aspect="auto", interpolation="nearest"
        )
        figure.colorbar(image, ax=axes)
        _name_ticks(axes.xaxis, column_names, rotation=90)
        _name_ticks(axes.yaxis, row_names, rotation=0)

    height = float(np.clip(1.4 + 0.17 * len(row_names), 2.5, 9.0))
    page.figure(draw, caption, (8.0, height))


def _name_ticks(axis: Any, names: Sequence[str], rotation: float) -> None:
    step = len(names) // _MOST_TICKS + 1
    axis.set_ticks(range(0, len(names), step))
    labels = [figure_text(name, 16) for name in names[::step]]
    axis.set_ticklabels(labels, rotation=rotation, fontsize=8)


def add_correlations(
    page: Page, row_names: Sequence[str], column_names: Sequence[str], values: Array, title: str
) -> None:
    """Add correlations as a table where that can be read, or else as colours."""
    if len(row_names) <= _MOST_TABLE_ROWS and len(column_names) <= _MOST_TABLE_COLUMNS:
        add_matrix(page, row_names, column_names, values, title)
    else:
        add_heat_map(page, row_names, column_names, values, f"{title}.")
