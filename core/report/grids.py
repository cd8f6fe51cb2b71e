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


@dataclass(frozen=True)
class GridOutcome:
    """`places` are on the map, and `distances` are from each cell to its nearest site."""

    pattern: str
    places: Array
    spacing: float
    distances: Array
    spot: HotSpot | None
    chance: float | None

    def verdict(self) -> list[str]:
        return [
            f"{counted(len(self.places), 'site')} on a {self.pattern} grid, {format_number(self.spacing)} m apart.",
            f"No ground is over {format_number(self.distances.max())} m from a site.",
            *(
                [hit_verdict(self.spot, self.chance)]
                if self.spot and self.chance is not None
                else []
            ),
        ]


def hit_verdict(spot: HotSpot, chance: float) -> str:
    return f"The chance of hitting {spot.describe()} is {chance:.1%}."


def grid_report(layout: Layout, outcome: GridOutcome, record: RunRecord) -> str:
    page = record.page("Grid design")
    page.verdict(*outcome.verdict())

    def draw(figure: Any) -> None:
        axes, distances = figure.subplots(), layout.to_grid(outcome.distances)
        draw_values(
            figure, axes, layout.grid, distances, "Distance to the nearest site (m)", cmap="YlOrRd"
        )
        draw_sites(axes, layout, outcome.places)

    page.figure(
        draw, "The darkest ground is where something could most easily be missed.", map_size(layout)
    )
    method = (
        "The grid starts from a random origin, so it is a systematic probability sample of the open ground. The chance "
        "of a hit is the share of the study area from which a hot spot, centred there, would hold a site. It allows "
        "for edges and closed ground, and takes it that a sample in the hot spot always shows it."
    )
    add_closing(page, record, method, (citations.GILBERT,))
    return page.html()
