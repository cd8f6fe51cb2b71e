"""The sheets to print, walk by and fill in: one for each day."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ..fieldwork.itinerary import Backdrop, Itinerary, Leg, Stop
from ..progress import Progress
from ..words import counted
from .cartography import crs_name, mark_as_map, metres_per_unit
from .maps import draw_grid, draw_points, frame
from .page import Page
from .sections import OPTIMISED_COLOUR

_MOST_MAPS = 60


def field_sheet(
    itinerary: Itinerary,
    backdrop: Backdrop,
    title: str,
    blank_columns: Sequence[str],
    progress: Progress,
) -> str:
    page, days = Page(f"Field sheet: {title}", progress), itinerary.days()
    page.verdict(itinerary.summary())
    page.paragraph(
        f"Grid coordinates are in {crs_name(backdrop.crs)}, and latitude and longitude in WGS 84. Bearings are from "
        "true north, in a straight line from the stop before: correct them for your compass.",
        "note",
    )
    if len(days) > 1:
        rows = [
            (
                day,
                sum(not stop.is_backup for stop in stops),
                round(sum(leg.metres for leg in legs) / 1000, 1),
                round(itinerary.hours(day), 1),
            )
            for day, (stops, legs) in days.items()
        ]
        page.table(("Day", "Sites", "Kilometres", "Hours"), rows)
    if lost := [stop for stop in itinerary.stops if stop.trouble]:
        page.heading("Not on the route")
        page.table(
            ("Site", "Latitude, longitude", "Why"),
            [(stop.label, _degrees(stop), stop.trouble) for stop in lost],
        )
    for day, (stops, legs) in days.items():
        if len(days) > 1:
            page.heading(f"Day {day}: {itinerary.summary(day)}", starts_page=True)
        page.paragraph(
            "Date: ______________    Team: __________________________    Weather: ______________"
        )
        if day <= _MOST_MAPS:
            page.figure(partial(_draw_day, itinerary, stops, legs, backdrop), "", (8.0, 5.6))
        _add_table(page, stops, legs, backdrop.crs, blank_columns)
    return page.html()


def _degrees(stop: Stop) -> str:
    return f"{stop.lon_lat[1]:.6f}, {stop.lon_lat[0]:.6f}"


def _add_table(
    page: Page, stops: Sequence[Stop], legs: Sequence[Leg], crs: str, blank_columns: Sequence[str]
) -> None:
    """A backup's bearing is from its own site."""
    arrivals, rows = {leg.destination.order: leg for leg in reversed(legs)}, []
    extras = [name for name in ("priority", "stratum", "composite") if name in stops[0].attributes]
    has_grid, site = metres_per_unit(crs, 0.0)[1] < 100, stops[0]
    for stop in [*stops, *(leg.destination for leg in legs[-1:] if not leg.destination.order)]:
        site = site if stop.is_backup else stop
        leg = Leg.straight(0, site, stop) if stop.is_backup else arrivals.get(stop.order)
        way = "" if leg is None else f"{round(leg.bearing) % 360:03d}°\n{leg.metres:,.0f} m"
        way += f", {leg.seconds / 60:.0f} min" if leg and np.isfinite(leg.seconds) else ""
        grid = f"{stop.place[0]:.0f} E {stop.place[1]:.0f} N\n" * bool(has_grid)
        own = [str(stop.attributes.get(name, "")) for name in extras]
        number = stop.order if stop.order and not stop.is_backup else ""
        rows.append(
            (number, stop.label, grid + _degrees(stop), way, *own, *[""] * len(blank_columns))
        )
    page.table(
        ("Stop", "Site", "Place", "Way there", *map(str.capitalize, extras), *blank_columns),
        rows,
        "blank small",
    )


def _draw_day(
    itinerary: Itinerary,
    stops: Sequence[Stop],
    legs: Sequence[Leg],
    backdrop: Backdrop,
    figure: Any,
) -> None:
    from matplotlib.collections import LineCollection
    from matplotlib.patheffects import withStroke

    axes, grid = figure.subplots(), backdrop.grid
    places = np.vstack([*(stop.place for stop in stops), *(leg.places for leg in legs)])
    metres = metres_per_unit(backdrop.crs, float(places[0, 1]))
    # The frame fills the page, whatever the shape of the day's walk.
    reach = (
        np.array([1.5, 1.0])
        * ((np.ptp(places, axis=0) * metres / (1.5, 1.0)).max() * 0.58 + 30)
        / metres
    )
    corners = (places.min(axis=0) + places.max(axis=0)) / 2 + np.array([-reach, reach])
    if backdrop.picture is not None:
        low, high = np.sort(grid.from_map(corners)[::-1], axis=1).T
        window = [
            slice(int(max(start, 0)), int(min(end + 1, side)))
            for start, end, side in zip(low, high, grid.shape)
        ]
        # Paler than life, so that the route and the team's pencil show.
        draw_grid(axes, grid.part(*window), backdrop.picture[window[0], window[1]], alpha=0.8)
    halo = [withStroke(linewidth=2.6, foreground="white")]
    for name, paths, style in (
        ("Roads", backdrop.roads, {"colors": "#6b4f1d", "linewidths": 0.9, "path_effects": halo}),
        (
            "Barriers",
            backdrop.barriers,
            {"colors": "#d00000", "linewidths": 1.2, "linestyles": "dashed"},
        ),
        (
            "Route" if itinerary.is_walked else "Order, in straight lines",
            [leg.places for leg in legs],
            {"colors": OPTIMISED_COLOUR, "linewidths": 1.8},
        ),
    ):
        if paths:
            axes.add_collection(LineCollection(paths, label=name, **style))
    if itinerary.start is not None:
        draw_points(
            axes, itinerary.start.place[None], None, "Start", c=OPTIMISED_COLOUR, marker="s", s=70
        )
    if backups := [stop.place for stop in stops if stop.is_backup]:
        draw_points(axes, np.array(backups), None, "Backups", c="white", marker="D", s=16)
    sites = [stop for stop in stops if not stop.is_backup]
    draw_points(
        axes,
        np.array([stop.place for stop in sites]),
        [stop.name for stop in sites],
        counted(len(sites), "site"),
        10,
    )
    frame(axes, corners)
    mark_as_map(axes, backdrop.crs)
    axes.locator_params(nbins=7)
    axes.grid(color="black", linewidth=0.3, alpha=0.5)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1.0), ncol=5, frameon=False, fontsize=8)
