"""The sheets to print, walk by and fill in: one for each day."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ..fieldwork.itinerary import Backdrop, Itinerary, Leg, Stop
from ..imagery.grid import Grid
from ..numerics.arrays import Array
from ..progress import Progress
from ..words import counted
from .cartography import crs_name, mark_as_map, metres_per_unit, white_halo
from .colours import OPTIMISED_COLOUR
from .maps import draw_grid, draw_points, frame_places
from .page import Page
from .sheet_bags import SheetBags, add_spare_bags, explain_bags

_MOST_MAPS = 60
# The fields of a site that get a column, if the sites have them.
_SHOWN_FIELDS = ("line", "station", "unit", "priority", "stratum", "composite")
_MOST_FIELD_COLUMNS = 3
# The width and the height of a day's map are in this proportion.
_MAP_SHAPE = np.array([1.5, 1.0])


def field_sheet(
    itinerary: Itinerary,
    backdrop: Backdrop,
    title: str,
    blank_columns: Sequence[str],
    bags: SheetBags,
    progress: Progress,
) -> str:
    """A page with a map and a table for each day. The team fills in the `blank_columns`."""
    page = Page(f"Field sheet: {title}", progress)
    page.verdict(itinerary.summary())
    page.paragraph(
        f"Grid coordinates are in {crs_name(backdrop.crs)}, and latitude and longitude in WGS 84. "
        "Bearings are from true north, in a straight line from the stop before: correct them for "
        "your compass.",
        "note",
    )
    if bags.sets:
        explain_bags(page, bags)
        blank_columns = [title for title in blank_columns if title != "Sample number"]
    days = itinerary.days()
    if len(days) > 1:
        rows = []
        for day, (stops, legs) in days.items():
            sites = [stop for stop in stops if not stop.is_backup]
            kilometres = sum(leg.metres for leg in legs) / 1000
            rows.append((day, len(sites), round(kilometres, 1), round(itinerary.hours(day), 1)))
        page.table(("Day", "Sites", "Kilometres", "Hours"), rows)
    _add_sites_off_route(page, itinerary)
    for day, (stops, legs) in days.items():
        if len(days) > 1:
            page.heading(f"Day {day}: {itinerary.summary(day)}", starts_page=True)
        page.paragraph(
            "Date: ______________    Team: __________________________    Weather: ______________"
        )
        if day <= _MOST_MAPS:
            page.figure(partial(_draw_day, itinerary, stops, legs, backdrop), "", (8.0, 5.6))
        _add_day_table(page, stops, legs, backdrop.crs, blank_columns, bags)
    if bags.sets:
        _add_bags_off_route(page, itinerary, bags)
        add_spare_bags(page, bags)
    return page.html()


def _add_sites_off_route(page: Page, itinerary: Itinerary) -> None:
    rows = []
    for stop in itinerary.stops:
        if stop.trouble:
            rows.append((stop.label, _format_degrees(stop), stop.trouble))
    if rows:
        page.heading("Not on the route")
        page.table(("Site", "Latitude, longitude", "Why"), rows)


def _add_bags_off_route(page: Page, itinerary: Itinerary, bags: SheetBags) -> None:
    """Reserves, and any other sites that have labels but no day."""
    rows = []
    for stop in itinerary.stops:
        if not stop.day and bags.has_labels(stop):
            place = _format_degrees(stop)
            rows.append(("", stop.label, stop.text("priority"), place, bags.at(stop), ""))
    if rows:
        page.heading("Reserves, and other sites with no day")
        page.paragraph("Reserves that belong to no one site are used in order of priority.", "note")
        titles = ("Used", "Site", "Priority", "Latitude, longitude", "Bags", "Notes")
        page.table(titles, rows, "blank small")


def _format_degrees(stop: Stop) -> str:
    longitude = stop.lon_lat[0]
    latitude = stop.lon_lat[1]
    return f"{latitude:.6f}, {longitude:.6f}"


def _format_leg(leg: Leg | None) -> str:
    """A leg's bearing, its length, and its time if that is known."""
    if leg is None:
        return ""
    bearing = round(leg.bearing) % 360
    text = f"{bearing:03d}°\n{leg.metres:,.0f} m"
    if np.isfinite(leg.seconds):
        text += f", {leg.seconds / 60:.0f} min"
    return text


def _add_day_table(
    page: Page,
    stops: Sequence[Stop],
    legs: Sequence[Leg],
    crs: str,
    blank_columns: Sequence[str],
    bags: SheetBags,
) -> None:
    """Add a row for each stop of a day. A backup's bearing is from its own site."""
    # The first leg that leads to each stop, by the stop's order.
    arrivals: dict[int, Leg] = {}
    for leg in legs:
        arrivals.setdefault(leg.destination.order, leg)
    listed_stops = list(stops)
    # The starting point has no order. A day that ends there gets a row for the way back.
    if legs and not legs[-1].destination.order:
        listed_stops.append(legs[-1].destination)
    fields = [name for name in _SHOWN_FIELDS if any(stop.text(name) for stop in stops)]
    if "stratum" in fields and all(stop.text("stratum") == stop.text("unit") for stop in stops):
        fields.remove("stratum")
    # A sheet of paper has no room for a column for each of many, nor for any beside the bags.
    are_stacked = bool(bags.sets) or len(fields) > _MOST_FIELD_COLUMNS
    # A map unit of 100 m or more is a degree, and every row has degrees already.
    is_projected = metres_per_unit(crs, 0.0)[1] < 100

    rows = []
    last_site = stops[0]
    for stop in listed_stops:
        number: int | str = ""
        if stop.is_backup:
            way = _format_leg(Leg.straight(day=0, origin=last_site, destination=stop))
        else:
            last_site = stop
            way = _format_leg(arrivals.get(stop.order))
            if stop.order:
                number = stop.order
        place = _format_degrees(stop)
        if is_projected:
            place = f"{stop.place[0]:.0f} E {stop.place[1]:.0f} N\n{place}"
        row = [number, stop.label, place, way]
        if are_stacked:
            details = [f"{name} {stop.text(name)}" for name in fields if stop.text(name)]
            row[1] = "\n".join([stop.label, *details])
        else:
            row += [stop.text(name) for name in fields]
        if bags.sets:
            row[2:] = [f"{place}\n{' '.join(way.splitlines())}", bags.at(stop), ""]
        else:
            row += [""] * len(blank_columns)
        rows.append(row)

    titles = ["Stop", "Site", "Place", "Way there"]
    if bags.sets:
        titles[2:] = ["Place, and way there", "Bags", ", ".join(blank_columns)]
    elif are_stacked:
        titles += blank_columns
    else:
        titles += [*(name.capitalize() for name in fields), *blank_columns]
    page.table(titles, rows, "blank small")


def _draw_day(
    itinerary: Itinerary,
    stops: Sequence[Stop],
    legs: Sequence[Leg],
    backdrop: Backdrop,
    figure: Any,
) -> None:
    axes = figure.subplots()
    corners = _day_corners(stops, legs, backdrop.crs)
    if backdrop.picture is not None:
        _draw_backdrop(axes, backdrop.grid, backdrop.picture, corners)
    halo = white_halo(2.6)
    _draw_lines(axes, backdrop.roads, "Roads", colors="#6b4f1d", linewidths=0.9, path_effects=halo)
    _draw_lines(
        axes, backdrop.barriers, "Barriers", colors="#d00000", linewidths=1.2, linestyles="dashed"
    )
    route = [leg.places for leg in legs]
    route_name = "Route" if itinerary.is_walked else "Order, in straight lines"
    _draw_lines(axes, route, route_name, colors=OPTIMISED_COLOUR, linewidths=1.8)
    _draw_stops(axes, itinerary.start, stops)
    frame_places(axes, corners)
    mark_as_map(axes, backdrop.crs)
    axes.locator_params(nbins=7)
    axes.grid(color="black", linewidth=0.3, alpha=0.5)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1.0), ncol=5, frameon=False, fontsize=8)


def _day_corners(stops: Sequence[Stop], legs: Sequence[Leg], crs: str) -> Array:
    """The lower left and upper right corners of a day's map.

    The frame fills the page, whatever the shape of the day's walk.
    """
    stop_places = [stop.place for stop in stops]
    leg_places = [leg.places for leg in legs]
    places = np.vstack(stop_places + leg_places)
    unit_metres = metres_per_unit(crs, float(places[0, 1]))
    walk_size = np.ptp(places, axis=0) * unit_metres
    # The least height, in metres, of a map that holds the walk. Half of it, with a margin, follows.
    least_height = (walk_size / _MAP_SHAPE).max()
    half_height = least_height * 0.58 + 30
    half_size = _MAP_SHAPE * half_height / unit_metres
    centre = (places.min(axis=0) + places.max(axis=0)) / 2
    return np.array([centre - half_size, centre + half_size])


def _draw_backdrop(axes: Any, grid: Grid, picture: Array, corners: Array) -> None:
    """Draw the part of a picture that is between two corners on the map."""
    corner_columns, corner_rows = grid.from_map(corners)
    rows = _cells_between(corner_rows, grid.rows)
    columns = _cells_between(corner_columns, grid.columns)
    # Paler than life, so that the route and the team's pencil show.
    draw_grid(axes, grid.part(rows, columns), picture[rows, columns], alpha=0.8)


def _cells_between(positions: Array, count: int) -> slice:
    """Those of `count` rows or columns that span two positions, given in fractions of cells."""
    low, high = np.sort(positions)
    start = int(max(low, 0))
    stop = int(min(high + 1, count))
    return slice(start, stop)


def _draw_lines(axes: Any, lines: Sequence[Array], name: str, **style: Any) -> None:
    from matplotlib.collections import LineCollection

    if lines:
        axes.add_collection(LineCollection(lines, label=name, **style))


def _draw_stops(axes: Any, start: Stop | None, stops: Sequence[Stop]) -> None:
    if start is not None:
        start_places = np.array([start.place])
        draw_points(axes, start_places, None, "Start", c=OPTIMISED_COLOUR, marker="s", s=70)
    backup_places = [stop.place for stop in stops if stop.is_backup]
    if backup_places:
        draw_points(axes, np.array(backup_places), None, "Backups", c="white", marker="D", s=16)
    sites = [stop for stop in stops if not stop.is_backup]
    site_places = np.array([site.place for site in sites])
    site_names = [site.name for site in sites]
    # A prefix that they all have would only crowd the map.
    if len({name.rpartition("-")[0] for name in site_names}) == 1:
        site_names = [name.rpartition("-")[2] for name in site_names]
    draw_points(axes, site_places, site_names, counted(len(sites), "site"), label_size=10)
