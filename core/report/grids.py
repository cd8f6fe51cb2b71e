"""The report of a regular grid."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..design.hot_spots import HotSpot
from ..design.layout import Layout
from ..numerics.arrays import Array
from ..words import counted
from . import citations
from .maps import draw_sites, draw_values, map_size
from .page import format_number
from .sections import RunRecord, add_closing

_METHOD = (
    "The grid starts from a random origin, so it is a systematic probability sample of the open "
    "ground. The chance of a hit is the share of the study area from which a hot spot, centred "
    "there, would hold a site. It allows for edges and closed ground, and takes it that a sample "
    "in the hot spot always shows it."
)


@dataclass(frozen=True)
class GridOutcome:
    """A grid of sites, and its `chance` of hitting any hot `spot`.

    `places` are on the map, and `distances` are from each cell to its nearest site.
    """

    pattern: str
    places: Array
    spacing: float
    distances: Array
    spot: HotSpot | None
    chance: float | None

    def verdict(self) -> list[str]:
        """The sentences that sum up the grid."""
        sites = counted(len(self.places), "site")
        sentences = [
            f"{sites} on a {self.pattern} grid, {format_number(self.spacing)} m apart.",
            f"No ground is over {format_number(self.distances.max())} m from a site.",
        ]
        if self.spot and self.chance is not None:
            sentences.append(hit_verdict(self.spot, self.chance))
        return sentences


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
    page.figure(draw, caption, map_size(layout))
    add_closing(page, record, _METHOD, (citations.GILBERT,))
    return page.html()
