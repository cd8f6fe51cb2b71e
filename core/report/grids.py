"""The report of a regular grid."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..design.hot_spots import HotSpot
from ..design.layout import Layout
from ..numerics.arrays import Array
from ..words import counted
from . import citations
from .maps import draw_sites, draw_values, map_size
from .page import format_number
from .parcels import ParcelOutlines, add_parcel_maps
from .sections import RunRecord, add_closing

_DRAWN = (
    "The grid starts from a random origin, so it is a systematic probability sample of the open "
    "ground. "
)
_FITTED = "Origins and spacings were tried until the grid fitted, so it is no probability sample. "
_LINES = (
    "The lines start from a random origin. Their stations are numbered in walking order, up one "
    "line and down the next. "
)
_HIT = (
    "The chance of a hit is the share of the study area from which a hot spot, centred "
    "there, would hold a site. It allows for edges and closed ground, and takes it that a sample "
    "in the hot spot always shows it."
)


@dataclass(frozen=True)
class GridOutcome:
    """A grid of sites, and its `chance` of hitting any hot `spot`.

    `places` are on the map, and `distances` are from each cell to its nearest site. `spacings` are
    those of the sites that are on a grid, which may differ between their `units`. It has
    `outlines` if it was laid on polygons.
    """

    pattern: str
    places: Array
    units: Array
    spacings: Array
    given_spacing: float | None
    line_spacing: float | None
    line_count: int
    distances: Array
    outlines: ParcelOutlines | None
    spot: HotSpot | None
    chance: float | None

    @property
    def spacing(self) -> float:
        """The one that was given, or else the median."""
        return self.given_spacing or float(np.median(self.spacings))

    def verdict(self) -> list[str]:
        """The sentences that sum up the grid."""
        sites = counted(len(self.places), "site")
        apart = f"{format_number(self.spacing)} m apart"
        if self.line_spacing is not None:
            lines = counted(self.line_count, "line")
            opening = f"{sites}, {apart}, on {lines} {format_number(self.line_spacing)} m apart."
        elif self.given_spacing is None and np.ptp(self.spacings) > 0:
            closest = format_number(self.spacings.min())
            widest = format_number(self.spacings.max())
            opening = (
                f"{sites} on a {self.pattern} grid in each unit, {closest} to {widest} m apart."
            )
        else:
            opening = f"{sites} on a {self.pattern} grid, {apart}."
        sentences = [
            opening,
            f"No ground is over {format_number(self.distances.max())} m from a site.",
        ]
        if self.spot and self.chance is not None:
            sentences.append(hit_verdict(self.spot, self.chance))
        return sentences

    def method(self) -> str:
        """How the grid was laid."""
        laying = _FITTED if self.given_spacing is None else _DRAWN
        if self.line_spacing is not None:
            laying = _LINES
        return laying.strip() if self.spot is None else laying + _HIT


def hit_verdict(spot: HotSpot, chance: float) -> str:
    """A sentence on the chance of hitting a hot spot."""
    return f"The chance of hitting {spot.describe()} is {chance:.1%}."


def grid_report(layout: Layout, outcome: GridOutcome, record: RunRecord) -> str:
    """The report of a grid design."""
    page = record.page("Grid design")
    page.verdict(*outcome.verdict())

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        distances = layout.to_grid(outcome.distances)
        label = "Distance to the nearest site (m)"
        draw_values(figure, axes, layout.grid, distances, label, cmap="YlOrRd")
        draw_sites(axes, layout, outcome.places)

    caption = "The darkest ground is where something could most easily be missed."
    if outcome.outlines is None:
        page.figure(draw, caption, map_size(layout))
    else:
        add_parcel_maps(page, layout, outcome.outlines, outcome.places, outcome.units)
    add_closing(page, record, outcome.method(), (citations.GILBERT,))
    return page.html()
