"""Maps for reports.

They are drawn in map coordinates, so that rotated grids and non-square cells look right.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..design.layout import Layout
from ..imagery.grid import Grid
from ..numerics.arrays import Array
from .cartography import label_points, mark_as_map
from .colours import SITE_COLOUR
from .figures import figure_text

_MOST_PIXELS_A_SIDE = 900
_MOST_LABELS = 120
# Of a larger grid, about so many cells are enough to find the frame and the colour limits.
_CELLS_FOR_FRAME = 100_000
_CELLS_FOR_LIMITS = 200_000
_CLOSED_COLOUR = "#39424e"


def _region_view(layout: Layout) -> tuple[Array, float]:
    """Two opposite corners round the region, and the aspect of its map.

    The aspect is how much longer on the ground a map unit is northwards than eastwards.
    """
    grid = layout.grid
    step = max(len(layout.cells) // _CELLS_FOR_FRAME, 1)
    places = grid.centres(layout.cells[::step])
    longer_side = np.ptp(places, axis=0).max()
    cell_size = np.abs(grid.matrix).max()
    margin = 0.05 * longer_side + 2 * cell_size
    corners = np.array([places.min(axis=0) - margin, places.max(axis=0) + margin])
    map_to_ground = layout.cell_vectors @ np.linalg.inv(grid.matrix)
    metres_east, metres_north = np.linalg.norm(map_to_ground, axis=0)
    return corners, float(metres_north / metres_east)


def map_size(layout: Layout) -> tuple[float, float]:
    """The width and height, in inches, of a figure that suits the region's shape."""
    corners, aspect = _region_view(layout)
    width, height = np.ptp(corners, axis=0)
    inches_high = 6.3 * aspect * height / width + 0.8
    return 8.0, float(np.clip(inches_high, 2.8, 8.0))


def draw_grid(axes: Any, grid: Grid, values: Array, keep_peaks: bool = False, **style: Any) -> Any:
    """Draw a grid-shaped array, and return matplotlib's image of it.

    A large one is thinned. `keep_peaks` keeps the highest value of each square instead.
    """
    from matplotlib.transforms import Affine2D

    rows, columns = values.shape[:2]
    step = math.ceil(max(rows, columns) / _MOST_PIXELS_A_SIDE)
    if keep_peaks and step > 1:
        shown = np.fmax.reduceat(values, np.arange(0, rows, step), axis=0)
        shown = np.fmax.reduceat(shown, np.arange(0, columns, step), axis=1)
    else:
        shown = values[::step, ::step]
    x, x_per_column, x_per_row, y, y_per_column, y_per_row = grid.transform
    cells_to_map = Affine2D.from_values(x_per_column, y_per_column, x_per_row, y_per_row, x, y)
    image = axes.imshow(
        shown,
        extent=(0, grid.columns, grid.rows, 0),
        interpolation="nearest",
        transform=cells_to_map + axes.transData,
        **style,
    )
    frame_places(axes, grid.corners())
    mark_as_map(axes, grid.crs)
    return image


def colour_limits(values: Array) -> dict[str, Any]:
    """The `vmin` and `vmax` that leave out the extreme 2% at each end."""
    step = max(values.size // _CELLS_FOR_LIMITS, 1)
    sample = values.ravel()[::step]
    sample = sample[np.isfinite(sample)]
    if len(sample) == 0:
        return {"vmin": 0.0, "vmax": 1.0}
    low, high = np.percentile(sample, (2, 98))
    if not high > low:
        # Nearly all of the values are the same, but the limits must differ.
        high = max(sample.max(initial=low), low + 1e-9)
    return {"vmin": float(low), "vmax": float(high)}


def frame_places(axes: Any, places: Array) -> None:
    """Show the rectangle that just holds these map points, with coordinates written in full."""
    left, bottom = places.min(axis=0)
    right, top = places.max(axis=0)
    axes.set(xlim=(left, right), ylim=(bottom, top))
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.locator_params(nbins=5)
    axes.tick_params(labelsize=8)


def draw_values(
    figure: Any, axes: Any, grid: Grid, values: Array, label: str, **style: Any
) -> None:
    """Draw a grid-shaped array with its colour bar."""
    image = draw_grid(axes, grid, values, **style)
    figure.colorbar(image, ax=axes, label=figure_text(label), shrink=0.7)


def draw_points(
    axes: Any,
    places: Array,
    labels: Sequence[object] | None,
    name: str,
    label_size: float = 8,
    **style: Any,
) -> None:
    """Draw map points, called `name` in the legend. Many points are small and have no labels."""
    are_few = len(places) <= _MOST_LABELS
    dot_size = 34 if are_few else 10
    dot_style = {
        "c": SITE_COLOUR,
        "s": dot_size,
        "edgecolors": "black",
        "linewidths": 0.7,
        "zorder": 4,
    }
    dot_style.update(style)
    axes.scatter(places[:, 0], places[:, 1], label=name, **dot_style)
    texts = None
    if labels is not None and are_few:
        texts = [figure_text(str(label)) for label in labels]
    label_points(axes, places, texts, label_size)


def draw_samples(axes: Any, places: Array) -> None:
    """Draw the places of samples as small black dots."""
    dot_size = 4 if len(places) < 1000 else 0.5
    draw_points(axes, places, None, "Samples", c="black", s=dot_size, linewidths=0)


def draw_design(
    axes: Any, layout: Layout, sites: Array, labels: Sequence[object] | None = None
) -> None:
    """Draw as `draw_sites` does, for sites that are given as cells of the layout."""
    draw_sites(axes, layout, layout.places(sites), labels)


def draw_sites(
    axes: Any,
    layout: Layout,
    places: Array,
    labels: Sequence[object] | None = None,
    name: str = "New sites",
) -> None:
    """Draw sites, existing sites and closed ground over what is there, framed on the region."""
    from matplotlib.colors import ListedColormap

    if not layout.region.allowed.all():
        is_closed = layout.to_grid(~layout.region.allowed, False)
        shading = np.where(is_closed, np.float32(1), np.float32(np.nan))
        del is_closed
        draw_grid(axes, layout.grid, shading, cmap=ListedColormap([_CLOSED_COLOUR]), alpha=0.55)
        # An image has no entry in the legend, so an empty set of points stands for it.
        axes.scatter([], [], marker="s", c=_CLOSED_COLOUR, alpha=0.55, label="No site allowed")
    if len(layout.existing):
        draw_points(axes, layout.existing, None, "Existing sites", c="white", marker="^")
    if labels is None:
        labels = layout.site_numbers(len(places)).tolist()
    draw_points(axes, places, labels, name)
    frame_region(axes, layout, places)


def frame_region(axes: Any, layout: Layout, places: Array) -> None:
    """Show the region and these map points, true to shape, with the legend below."""
    corners, aspect = _region_view(layout)
    frame_places(axes, np.vstack([corners, places]))
    axes.set_aspect(aspect)
    axes.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, 0.0),
        borderaxespad=3.0,
        ncol=4,
        frameon=False,
        fontsize=9,
    )
