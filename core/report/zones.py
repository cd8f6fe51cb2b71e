"""Management zones in a report: their map, and what they make of each layer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import ndimage

from ..imagery.grid import Grid
from ..numerics.arrays import Array
from ..segmentation.icm import Segmentation
from ..segmentation.zone_means import ZoneMeans
from ..segmentation.zones import ZoneMap
from ..words import counted
from . import citations
from .cartography import mark_as_map
from .class_counts import add_class_count
from .colours import class_colour
from .figures import figure_text, panel_layout
from .maps import colour_limits, draw_grid
from .page import NO_NUMBER, Page, format_number
from .sections import RunRecord, add_closing

_STANDARDISING = (
    "The rasters were brought to one grid, and standardised on the ground that they all cover "
    "within the study area. Each has the same weight, whatever its unit and its number of bands. "
    "A value beyond its band's limits counted as the limit, so that spikes make no classes. The "
    "limits lie outside the 2nd and 98th percentiles, by a quarter of the range between those. "
    "Classes are numbered from the lowest sum of standardised values to the highest. "
    "Where a stratum's variance shares out sites, it is that of the standardised values."
)
_METHOD = (
    "The standardised layers were segmented by iterated conditional modes with eight neighbours, "
    "from a k-means start (Besag 1986; Debba 2006, eq. 2.1-2.2)."
)
_MOST_NUMBERED = 60
_MOST_IN_LEGEND = 20
_MOST_PANELS = 12
# In inches.
_PAGE_WIDTH = 8.0


@dataclass(frozen=True)
class LayerFindings:
    """One layer's figures, and if it is one of several, its values on the grid of the pictures."""

    name: str
    means: ZoneMeans
    picture: Array | None


@dataclass(frozen=True)
class StandardisedRaster:
    """What was done to one raster. Only one of a single band has its `limits` given."""

    name: str
    band_count: int
    is_spectral: bool
    cell_metres: float
    limits: tuple[float, float] | None
    extreme_share: float


@dataclass(frozen=True)
class ZoneFindings:
    """The zones of a segmentation.

    Attributes
    ----------
    grid, view : Grid
        That of the zones, and a coarse one round them for the pictures.
    zones : ZoneMap
        All of them.
    listed : array
        Those that have a row in the table.
    layers : sequence of LayerFindings
        What the tables have a column for.
    standardised : sequence of StandardisedRaster
        The rasters of a stack. There are none for an image that was segmented as it is.
    """

    grid: Grid
    view: Grid
    zones: ZoneMap
    listed: Array
    layers: Sequence[LayerFindings]
    standardised: Sequence[StandardisedRaster]

    def labels_in_view(self) -> Array:
        """The zone at the middle of each cell of the view, or -1."""
        centres = self.view.centres(np.arange(self.view.size))
        return self.grid.values_at(self.zones.labels, centres, -1).reshape(self.view.shape)


def zones_report(
    findings: ZoneFindings, segmentation: Segmentation | None, record: RunRecord
) -> str:
    """The report of a segmentation of several layers."""
    page = record.page("Management zones")
    add_zones(page, findings)
    if segmentation is not None and segmentation.curve is not None:
        add_class_count(page, segmentation.curve)
    add_closing(page, record, _METHOD, (citations.BESAG, citations.DEBBA))
    return page.html()


def add_zones(page: Page, findings: ZoneFindings) -> None:
    """Add the zones' map and tables, and for several layers, how those were standardised."""
    zones = findings.zones
    page.verdict(
        f"{counted(zones.count, 'zone')} in "
        f"{counted(len(np.unique(zones.classes)), 'class', 'classes')}, on "
        f"{format_number(zones.hectares.sum())} ha. The smallest is "
        f"{format_number(zones.hectares.min())} ha."
    )
    page.heading("Zones")
    caption = "A zone is one connected patch of a class, or stratum. Blank cells have no class."
    page.figure(partial(_draw_zones, findings), caption, (_PAGE_WIDTH, 6.0))
    _add_explained(page, findings)
    _add_class_means(page, findings)
    _add_zone_means(page, findings)
    if findings.standardised:
        _add_layers(page, findings)


def _add_explained(page: Page, findings: ZoneFindings) -> None:
    rows = []
    for layer in findings.layers:
        by_classes = _percentage(layer.means.explained_by_classes)
        by_zones = _percentage(layer.means.explained_by_zones)
        rows.append((layer.name, layer.means.overall, by_classes, by_zones))
    page.table(("Layer", "Mean", "Variance explained by the classes", "By the zones"), rows)
    page.paragraph(
        "Means and variances are of the layers' own values, in their own units, with any extremes "
        "as they are. The zones were fitted to these layers, so they will explain less of another "
        "season's.",
        "note",
    )


def _percentage(share: float) -> str:
    if np.isnan(share):
        return NO_NUMBER
    return f"{share:.0%}"


def _add_class_means(page: Page, findings: ZoneFindings) -> None:
    zones = findings.zones
    present = np.unique(zones.classes)
    titles = ["Stratum", "Zones", "Area (ha)"]
    columns = [
        present + 1,
        np.bincount(zones.classes)[present],
        np.bincount(zones.classes, zones.hectares)[present],
    ]
    for layer in findings.layers:
        titles.append(layer.name)
        columns.append(layer.means.of_classes[present])
    page.heading("Means by class")
    page.table(titles, zip(*columns))


def _add_zone_means(page: Page, findings: ZoneFindings) -> None:
    zones = findings.zones
    listed = findings.listed
    titles = ["Zone", "Stratum", "Area (ha)"]
    columns = [listed + 1, zones.classes[listed] + 1, zones.hectares[listed]]
    for layer in findings.layers:
        titles.append(layer.name)
        columns.append(layer.means.of_zones)
    page.heading("Means by zone")
    page.table(titles, zip(*columns))
    if len(listed) < zones.count:
        page.paragraph(
            f"Only the largest {len(listed)} of the {zones.count:,} zones are listed, and the "
            "variance that so many explain is not given. A larger MIN_AREA makes fewer.",
            "note",
        )


def _add_layers(page: Page, findings: ZoneFindings) -> None:
    page.heading("Layers")
    page.paragraph(_STANDARDISING)
    rows = []
    for raster in findings.standardised:
        bands = f"{raster.band_count}"
        limits = "for each band"
        if raster.limits is not None:
            limits = " to ".join(format_number(limit) for limit in raster.limits)
        elif raster.is_spectral:
            bands += ", on one scale"
        else:
            bands += ", each on its own scale"
        extremes = f"{raster.extreme_share:.1%}"
        rows.append((raster.name, bands, raster.cell_metres, limits, extremes))
    page.table(("Raster", "Bands", "Its cells (m)", "Limits", "Values beyond them"), rows)

    shown = findings.layers[:_MOST_PANELS]
    caption = "The layers in their own units, under the zones' outlines."
    if len(shown) < len(findings.layers):
        caption += f" Only the first {len(shown)} are shown."
    panel_rows, panel_columns = panel_layout(len(shown))
    shape = np.clip(findings.view.rows / findings.view.columns, 0.4, 1.3)
    height = panel_rows * (0.7 * shape * _PAGE_WIDTH / panel_columns + 0.5)
    page.figure(partial(_draw_layers, findings, shown), caption, (_PAGE_WIDTH, height))


def _draw_zones(findings: ZoneFindings, figure: Any) -> None:
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch

    zones = findings.zones
    labels = findings.labels_in_view()
    classes = np.where(labels >= 0, zones.classes[labels], -1)
    colours = [class_colour(stratum + 1) for stratum in range(zones.classes.max() + 1)]
    axes = figure.subplots()
    # The limits put each class in the middle of its colour, and -1, for none, on white.
    colour_map = ListedColormap(["white", *colours])
    draw_grid(axes, findings.view, classes, cmap=colour_map, vmin=-1.5, vmax=len(colours) - 0.5)
    if zones.count <= _MOST_NUMBERED:
        _draw_outlines(axes, findings.view, labels)
        _number_zones(axes, findings.view, labels)
    if len(colours) <= _MOST_IN_LEGEND:
        patches = []
        for stratum in np.unique(zones.classes):
            patches.append(Patch(color=colours[stratum], label=str(stratum + 1)))
        # This legend has axes of its own, beside the map.
        side = axes.inset_axes((1.0, 0.0, 0.01, 1.0))
        side.axis("off")
        side.legend(handles=patches, loc="center left", frameon=False, fontsize=9, title="Stratum")


def _number_zones(axes: Any, grid: Grid, labels: Array) -> None:
    """Write each zone's number where it is furthest from the zone's edge."""
    for zone in np.unique(labels[labels >= 0]):
        depths = ndimage.distance_transform_edt(np.pad(labels == zone, 1))[1:-1, 1:-1]
        x, y = grid.centres(np.asarray(np.argmax(depths)))
        axes.text(x, y, str(zone + 1), ha="center", va="center", fontsize=9, weight="bold")


def _draw_outlines(axes: Any, grid: Grid, labels: Array) -> None:
    """Draw the cells' edges that part one zone from another, or from none."""
    from matplotlib.collections import LineCollection

    bordered = np.pad(labels, 1, constant_values=-1)
    rows, columns = np.nonzero(bordered[1:-1, :-1] != bordered[1:-1, 1:])
    upright = np.stack([grid.to_map(columns, rows), grid.to_map(columns, rows + 1)], axis=1)
    rows, columns = np.nonzero(bordered[:-1, 1:-1] != bordered[1:, 1:-1])
    level = np.stack([grid.to_map(columns, rows), grid.to_map(columns + 1, rows)], axis=1)
    axes.add_collection(LineCollection(np.vstack([upright, level]), colors="black", linewidths=0.5))


def _draw_layers(findings: ZoneFindings, layers: Sequence[LayerFindings], figure: Any) -> None:
    view = findings.view
    labels = findings.labels_in_view()
    for position, layer in enumerate(layers, 1):
        axes = figure.add_subplot(*panel_layout(len(layers)), position)
        values = np.where(labels >= 0, np.asarray(layer.picture), np.nan)
        image = draw_grid(axes, view, values, cmap="viridis", **colour_limits(values))
        if findings.zones.count <= _MOST_NUMBERED:
            _draw_outlines(axes, view, labels)
        mark_as_map(axes, view.crs, is_bare=True)
        axes.set(xticks=[], yticks=[])
        axes.set_title(figure_text(layer.name, 32), fontsize=9)
        figure.colorbar(image, ax=axes, shrink=0.7).ax.tick_params(labelsize=8)
