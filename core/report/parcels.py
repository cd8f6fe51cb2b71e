"""Maps of polygons and their sites, for designs that have no raster."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..design.layout import Layout
from ..numerics.arrays import Array
from ..words import counted
from .cartography import mark_as_map, metres_per_unit
from .colours import SITE_COLOUR, class_colour
from .figures import figure_text
from .maps import draw_points, frame_region, map_size
from .page import Page

_MOST_PANELS = 24
_PANELS_ACROSS = 4
# Parcels that fill under this share of their map are too small on it to be read.
_SPARSE = 0.15
_CLOSED_COLOUR = "#c5cad1"


@dataclass(frozen=True)
class ParcelOutlines:
    """Polygons on the map, each as its rings, with a label that is a position in `titles`.

    `open_polygons` are the parts of them that can take a site.
    """

    titles: Sequence[str]
    polygons: Sequence[Sequence[Array]]
    labels: Array
    open_polygons: Sequence[Sequence[Array]]
    open_labels: Array


def add_parcel_maps(
    page: Page, layout: Layout, outlines: ParcelOutlines, places: Array, site_labels: Array
) -> None:
    """Add a map of all the parcels, and if they lie far apart, a panel for each."""

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        _draw_polygons(axes, outlines, np.ones(len(outlines.titles), bool))
        mark_as_map(axes, layout.grid.crs)
        if len(layout.existing):
            draw_points(axes, layout.existing, None, "Existing sites", c="white", marker="^")
        numbers = None if is_sparse else layout.site_numbers(len(places)).tolist()
        draw_points(axes, places, numbers, "New sites", **({"s": 6} if is_sparse else {}))
        frame_region(axes, layout, places)

    map_area = np.ptp(layout.region.points, axis=0).prod()
    is_sparse = layout.areas().sum() < _SPARSE * map_area and len(np.unique(outlines.labels)) > 1
    page.figure(draw, "Grey ground can take no site.", map_size(layout))
    if not is_sparse:
        return
    shown = np.unique(outlines.labels)[:_MOST_PANELS]
    rows = math.ceil(len(shown) / _PANELS_ACROSS)
    caption = "Each at a scale of its own."
    if len(shown) < len(np.unique(outlines.labels)):
        caption += f" These are the first {len(shown)}."
    panels = partial(_draw_panels, layout, outlines, places, site_labels, shown)
    page.figure(panels, caption, (8.0, 2.0 * rows))


def _draw_panels(
    layout: Layout,
    outlines: ParcelOutlines,
    places: Array,
    site_labels: Array,
    shown: Array,
    figure: Any,
) -> None:
    rows = math.ceil(len(shown) / _PANELS_ACROSS)
    east, north = metres_per_unit(layout.grid.crs, float(places[0, 1]))
    for panel, label in enumerate(shown, 1):
        axes = figure.add_subplot(rows, _PANELS_ACROSS, panel)
        _draw_polygons(axes, outlines, np.arange(len(outlines.titles)) == label)
        own = places[site_labels == label]
        axes.scatter(*own.T, c=SITE_COLOUR, s=12, edgecolors="black", linewidths=0.4, zorder=4)
        axes.autoscale_view()
        axes.set_aspect(north / east, adjustable="datalim")
        axes.axis("off")
        axes.set_title(
            f"{figure_text(outlines.titles[label], 16)}, {counted(len(own), 'site')}", fontsize=9
        )


def _draw_polygons(axes: Any, outlines: ParcelOutlines, is_shown: Array) -> None:
    from matplotlib.collections import PathCollection

    def add(polygons: Sequence[Sequence[Array]], labels: Array, **style: Any) -> None:
        paths = [_path(rings) for rings, label in zip(polygons, labels) if is_shown[label]]
        axes.add_collection(PathCollection(paths, **style))

    colours = [class_colour(label + 1) for label in outlines.open_labels if is_shown[label]]
    add(outlines.polygons, outlines.labels, facecolors=_CLOSED_COLOUR, linewidths=0)
    add(outlines.open_polygons, outlines.open_labels, facecolors=colours, linewidths=0)
    add(outlines.polygons, outlines.labels, facecolors="none", edgecolors="black", linewidths=0.5)


def _path(rings: Sequence[Array]) -> Any:
    """A hole shows only if it runs the other way round."""
    from matplotlib.path import Path

    paths = []
    for number, ring in enumerate(rings):
        x, y = (ring - ring[0]).T
        is_anticlockwise = (x[:-1] * y[1:] - x[1:] * y[:-1]).sum() > 0
        paths.append(Path(ring if is_anticlockwise == (number == 0) else ring[::-1], closed=True))
    return Path.make_compound_path(*paths)
