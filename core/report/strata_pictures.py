"""Each stratum on a picture of the image, for deciding which to skip."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..imagery.grid import Grid
from ..numerics.arrays import Array
from .cartography import mark_as_map, metres_per_unit
from .maps import draw_grid
from .page import Page, format_number
from .zones import ZoneFindings, add_zones

# Beside a panel of the whole image.
_STRATA_PER_FIGURE = 15
_MOST_STRATA = 4 * _STRATA_PER_FIGURE
# No ground has this colour, so that dark water and bright soil stand out from it alike.
_VEIL_COLOUR = np.array([160, 140, 210])
_VEIL_OPACITY = 0.85


@dataclass(frozen=True)
class StrataPictures:
    """What the strata of a segmented image look like.

    Attributes
    ----------
    grid, picture, labels
        A coarse grid round the strata, the image on it as RGBA bytes, and each cell's stratum.
        A stack of layers has no picture.
    colours : str
        What the picture's colours are, such as 'true colour'.
    hectares, ndvi : (strata,) array
        The area and the mean NDVI of each. The latter is None without red and near infrared.
    ndvi_note : str
        A sentence on the bands that NDVI comes from, or on why there is none.
    zones : ZoneFindings or None
        The zones, if there were further layers or a least area.
    """

    grid: Grid
    picture: Array | None
    labels: Array
    colours: str
    hectares: Array
    ndvi: Array | None
    ndvi_note: str
    zones: ZoneFindings | None = None


def add_strata_pictures(
    page: Page, pictures: StrataPictures, advice: str, skipped: Collection[int] = ()
) -> None:
    """Add any zones, and a panel for each stratum. Those that were `skipped` count from 0."""
    if pictures.zones is not None:
        add_zones(page, pictures.zones)
    page.heading("Which strata to skip")
    page.paragraph(advice)
    if pictures.picture is None:
        return
    count = len(pictures.hectares)
    caption = (
        f"The image in {pictures.colours}, and then each stratum, with all other ground veiled in "
        f"violet. {pictures.ndvi_note}"
    )
    for first in range(0, min(count, _MOST_STRATA), _STRATA_PER_FIGURE):
        strata = range(first, min(first + _STRATA_PER_FIGURE, count))
        rows, columns, inches_high = _arrangement(pictures.grid, len(strata) + 1)
        drawing = partial(
            _draw_panels, pictures, pictures.picture, strata, skipped, (rows, columns)
        )
        page.figure(drawing, caption, (8.0, inches_high))
    if count > _MOST_STRATA:
        page.paragraph(f"Only the first {_MOST_STRATA} of the {count} strata are shown.", "note")


def _arrangement(grid: Grid, panel_count: int) -> tuple[int, int, float]:
    """The rows and the columns of panels, and the height in inches that suits the grid's shape."""
    corners = grid.corners()
    width, height = np.ptp(corners, axis=0) * metres_per_unit(grid.crs, corners[:, 1].mean())
    columns = 3 if panel_count <= 9 else 4
    if height > 1.5 * width:
        columns = 5
    elif width > 2.5 * height:
        columns = 2
    columns = min(columns, panel_count)
    rows = math.ceil(panel_count / columns)
    panel_inches = float(np.clip(8.0 / columns * height / width, 0.5, 4.0))
    return rows, columns, rows * (panel_inches + 0.45)


def _draw_panels(
    pictures: StrataPictures,
    picture: Array,
    strata: range,
    skipped: Collection[int],
    shape: tuple[int, int],
    figure: Any,
) -> None:
    veiled = picture.copy()
    veiled[..., :3] = _VEIL_OPACITY * _VEIL_COLOUR + (1 - _VEIL_OPACITY) * veiled[..., :3]
    _draw_panel(figure.add_subplot(*shape, 1), pictures.grid, picture, "The image")
    for position, stratum in enumerate(strata, 2):
        is_member = pictures.labels == stratum
        shown = np.where(is_member[..., None], picture, veiled)
        title = _title(pictures, stratum, is_skipped=stratum in skipped)
        _draw_panel(figure.add_subplot(*shape, position), pictures.grid, shown, title)


def _draw_panel(axes: Any, grid: Grid, picture: Array, title: str) -> None:
    draw_grid(axes, grid, picture)
    mark_as_map(axes, grid.crs, is_bare=True)
    axes.set(xticks=[], yticks=[])
    axes.set_title(title, fontsize=9)


def _title(pictures: StrataPictures, stratum: int, is_skipped: bool) -> str:
    name = f"Stratum {stratum + 1}"
    if is_skipped:
        name += " (skipped)"
    figures = f"{format_number(pictures.hectares[stratum])} ha"
    if pictures.ndvi is not None and np.isfinite(pictures.ndvi[stratum]):
        figures += f", NDVI {pictures.ndvi[stratum]:.2f}"
    return f"{name}\n{figures}"
