"""Maps for reports, drawn in map coordinates so that rotated grids and non-square cells look right."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..design.layout import Layout
from ..imagery.grid import Grid
from ..numerics.arrays import Array
from .cartography import label_points, mark_as_map
from .colours import SITE_COLOUR
from .page import plain

_MOST_PIXELS = 900
_MOST_LABELS = 120


def _view(layout: Layout) -> tuple[Array, float]:
    """Two corners round the region, and how much longer on the ground a map unit is northwards than eastwards."""
    grid = layout.grid
    places = grid.centres(layout.cells[:: max(len(layout.cells) // 100_000, 1)])
    margin = 0.05 * np.ptp(places, axis=0).max() + 2 * np.abs(grid.matrix).max()
    east, north = np.linalg.norm(layout.cell_vectors @ np.linalg.inv(grid.matrix), axis=0)
    return np.array([places.min(axis=0) - margin, places.max(axis=0) + margin]), float(north / east)


def map_size(layout: Layout) -> tuple[float, float]:
    corners, aspect = _view(layout)
    width, height = np.ptp(corners, axis=0)
    return 8.0, float(np.clip(6.3 * aspect * height / width + 0.8, 2.8, 8.0))


def draw_grid(axes: Any, grid: Grid, values: Array, keep_peaks: bool = False, **style: Any) -> Any:
    """Draw a grid-shaped array. A large one is thinned; `keep_peaks` keeps the highest of each square instead."""
    from matplotlib.transforms import Affine2D

    step = -(-max(values.shape[:2]) // _MOST_PIXELS)
    shown = values[::step, ::step]
    if keep_peaks and step > 1:
        shown = np.fmax.reduceat(values, np.arange(0, values.shape[0], step), axis=0)
        shown = np.fmax.reduceat(shown, np.arange(0, values.shape[1], step), axis=1)
    x, x_column, x_row, y, y_column, y_row = grid.transform
    placing = Affine2D.from_values(x_column, y_column, x_row, y_row, x, y) + axes.transData
    extent = (0, grid.columns, grid.rows, 0)
    picture = axes.imshow(shown, extent=extent, interpolation="nearest", transform=placing, **style)
    frame(axes, grid.corners())
    mark_as_map(axes, grid.crs)
    return picture


def stretch(values: Array) -> dict[str, Any]:
    """Colour limits that leave out the extreme 2% at each end."""
    sample = values.ravel()[:: max(values.size // 200_000, 1)]
    sample = sample[np.isfinite(sample)]
    low, high = np.percentile(sample, (2, 98)) if len(sample) else (0.0, 1.0)
    return {
        "vmin": float(low),
        "vmax": float(high if high > low else max(sample.max(initial=low), low + 1e-9)),
    }


def frame(axes: Any, corners: Array) -> None:
    (left, bottom), (right, top) = corners.min(axis=0), corners.max(axis=0)
    axes.set(xlim=(left, right), ylim=(bottom, top))
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.locator_params(nbins=5)
    axes.tick_params(labelsize=8)


def draw_values(
    figure: Any, axes: Any, grid: Grid, values: Array, label: str, **style: Any
) -> None:
    """A grid with its colour bar."""
    figure.colorbar(draw_grid(axes, grid, values, **style), ax=axes, label=plain(label), shrink=0.7)


def draw_points(
    axes: Any,
    places: Array,
    labels: Sequence[object] | None,
    name: str,
    label_size: float = 8,
    **style: Any,
) -> None:
    size = 34 if len(places) <= _MOST_LABELS else 10
    style = {
        "c": SITE_COLOUR,
        "s": size,
        "edgecolors": "black",
        "linewidths": 0.7,
        "zorder": 4,
        **style,
    }
    axes.scatter(places[:, 0], places[:, 1], label=name, **style)
    label_points(
        axes,
        places,
        [plain(str(label)) for label in labels]
        if labels is not None and len(places) <= _MOST_LABELS
        else None,
        label_size,
    )


def draw_design(
    axes: Any, layout: Layout, sites: Array, labels: Sequence[object] | None = None
) -> None:
    draw_sites(axes, layout, layout.places(sites), labels)


def draw_sites(
    axes: Any, layout: Layout, places: Array, labels: Sequence[object] | None = None
) -> None:
    """Sites, existing sites and closed ground over whatever is drawn, framed on the region."""
    from matplotlib.colors import ListedColormap

    grid = layout.grid
    if not layout.region.allowed.all():
        closed = np.where(
            layout.to_grid(~layout.region.allowed, False), np.float32(1), np.float32(np.nan)
        )
        draw_grid(axes, grid, closed, cmap=ListedColormap(["#39424e"]), alpha=0.55)
        axes.scatter([], [], marker="s", c="#39424e", alpha=0.55, label="No site allowed")
    if len(layout.existing):
        draw_points(axes, layout.existing, None, "Existing sites", c="white", marker="^")
    draw_points(axes, places, range(1, len(places) + 1) if labels is None else labels, "New sites")
    frame_region(axes, layout, places)


def frame_region(axes: Any, layout: Layout, places: Array) -> None:
    """Show the region and these map points, true to shape, with the legend below."""
    corners, aspect = _view(layout)
    frame(axes, np.vstack([corners, places]))
    axes.set_aspect(aspect)
    axes.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, 0.0),
        borderaxespad=3.0,
        ncol=4,
        frameon=False,
        fontsize=9,
    )
