"""An itinerary as GPX, KML or CSV."""

from __future__ import annotations

import csv
import io
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...fieldwork.itinerary import Itinerary, Leg, Stop
from ...numerics.arrays import Array
from ..projects.markup import xml_text
from ..tables.text import spreadsheet_text
from .features import Features

_ROUTE_NAME = "Visiting order (straight lines, not a route to drive)"
_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'
# The most points that many Garmin handhelds keep of one route, and of one track.
_MOST_ROUTE_POINTS = 250
_MOST_TRACK_POINTS = 10_000


def field_file(itinerary: Itinerary, path: Path, decimal_comma: bool = False) -> bytes:
    """In the format that the name's ending asks for."""
    suffix = path.suffix.lower()
    if suffix not in (".gpx", ".kml", ".csv"):
        raise InputError(
            f"Cannot export to '{path.name}'. End the name with .gpx, .kml, .csv or .gpkg."
        )
    if suffix == ".csv":
        # Without the byte-order mark, Excel reads accents in the wrong code page.
        return _csv(itinerary, decimal_comma).encode("utf-8-sig")
    return "\n".join([_DECLARATION, *(_gpx if suffix == ".gpx" else _kml)(itinerary), ""]).encode()


def route_features(itinerary: Itinerary, crs: str) -> Features:
    """A line for each leg."""
    legs = itinerary.legs
    columns = {
        "day": [leg.day for leg in legs],
        "from_site": [leg.origin.name for leg in legs],
        "to_site": [leg.destination.name for leg in legs],
        "metres": [round(leg.metres, 1) for leg in legs],
        "minutes": [leg.seconds / 60 for leg in legs],
        "climb": [round(leg.climb, 1) for leg in legs],
    }
    return Features.from_lines([leg.places for leg in legs], crs, columns)


def _trips(itinerary: Itinerary) -> dict[str, list[Leg]]:
    days = itinerary.days()
    name = "Walk" if itinerary.is_walked else _ROUTE_NAME
    return {f"Day {day}" if len(days) > 1 else name: legs for day, (_, legs) in days.items()}


def _parts(name: str, points: list[str], most_points: int) -> dict[str, list[str]]:
    """A line in parts that a GPS unit can hold, by their names. Each starts at the point where the one before ends."""
    if len(points) <= most_points:
        return {name: points}
    starts = range(0, len(points) - 1, most_points - 1)
    digits = len(str(len(starts)))
    parts = {}
    for number, start in enumerate(starts, 1):
        # The number comes first, because a unit may keep only the first 15 characters of a name.
        parts[f"{number:0{digits}} of {len(starts)}: {name}"] = points[start : start + most_points]
    return parts


def _gpx(itinerary: Itinerary) -> list[str]:
    def point(tag: str, stop: Stop, more: str = "") -> str:
        longitude, latitude = stop.lon_lat
        return f'<{tag} lat="{latitude:.8f}" lon="{longitude:.8f}"><name>{xml_text(stop.label)}</name>{more}</{tag}>'

    def details(stop: Stop) -> str:
        priority = (
            f", priority {stop.attributes['priority']}" if "priority" in stop.attributes else ""
        )
        symbol = "Flag, Red" if stop.is_backup else "Flag, Blue"
        turn = f"Day {stop.day}, stop {stop.order}" if itinerary.is_timed else f"Stop {stop.order}"
        turn = turn if stop.order else f"Not on the route: {stop.trouble or 'a backup'}"
        return f"<desc>{turn}{xml_text(priority)}</desc><sym>{symbol}</sym><type>{stop.role}</type>"

    routes, tracks = [], []
    for name, legs in _trips(itinerary).items():
        path = [legs[0].origin, *(leg.destination for leg in legs)] if legs else itinerary.path
        route_points = [point("rtept", stop) for stop in path]
        for title, part in _parts(name, route_points, _MOST_ROUTE_POINTS).items():
            routes += [f"<rte><name>{title}</name>", *part, "</rte>"]
        if itinerary.is_walked and legs:
            steps = [
                f'<trkpt lat="{north:.8f}" lon="{east:.8f}"/>'
                for leg in legs
                for east, north in leg.lon_lat
            ]
            for title, part in _parts(name, steps, _MOST_TRACK_POINTS).items():
                tracks += [f"<trk><name>{title}</name><trkseg>", *part, "</trkseg></trk>"]
    return [
        '<gpx version="1.1" creator="OptiSample" xmlns="http://www.topografix.com/GPX/1/1">',
        *(point("wpt", stop, details(stop)) for stop in itinerary.stops),
        *routes,
        *tracks,
        "</gpx>",
    ]


def _kml(itinerary: Itinerary) -> list[str]:
    def coordinates(*degrees: Array) -> str:
        return f"<coordinates>{' '.join(f'{east:.8f},{north:.8f}' for east, north in degrees)}</coordinates>"

    def placemark(stop: Stop) -> str:
        # Viewers read a description as HTML, so users' text goes only where it stays text.
        items = {
            "order": stop.order,
            "role": stop.role,
            **(timing := _timing(itinerary, stop)),
            **own_attributes(stop, ("order", "role", "name", "description", *timing)),
        }
        data = "".join(
            f'<Data name="{xml_text(name)}"><value>{xml_text(value)}</value></Data>'
            for name, value in items.items()
        )
        head = f"<Placemark><name>{xml_text(stop.label)}</name><styleUrl>#{stop.role}</styleUrl>"
        return f"{head}<ExtendedData>{data}</ExtendedData><Point>{coordinates(stop.lon_lat)}</Point></Placemark>"

    lines = "".join(
        f"<Placemark><name>{name}</name><LineString><tessellate>1</tessellate>"
        f"{coordinates(legs[0].lon_lat[0], *(place for leg in legs for place in leg.lon_lat[1:]))}"
        "</LineString></Placemark>"
        for name, legs in _trips(itinerary).items()
        if legs
    )
    return [
        '<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>Sampling sites</name>',
        '<Style id="site"><IconStyle><color>ffffd000</color></IconStyle></Style>',
        '<Style id="backup"><IconStyle><color>ffb0b0b0</color><scale>0.7</scale></IconStyle></Style>',
        "<Folder><name>Sites</name>",
        *map(placemark, itinerary.stops),
        "</Folder>",
        *[f"<Folder><name>Route</name>{lines}</Folder>"] * bool(lines),
        "</Document></kml>",
    ]


def _timing(itinerary: Itinerary, stop: Stop) -> dict[str, object]:
    if not itinerary.is_timed:
        return {}
    minutes = [
        leg.seconds / 60 for leg in itinerary.legs if leg.destination.order == stop.order > 0
    ]
    walk = round(minutes[0], 1) if minutes and not stop.is_backup else None
    return {"day": stop.day or None, "walk_minutes": walk, "trouble": stop.trouble}


def own_attributes(stop: Stop, taken: tuple[str, ...]) -> dict[str, object]:
    """A field that has the name of one of the export's own goes along under another."""
    own = {
        name: value
        for name, value in stop.attributes.items()
        if name.lower() not in ("fid", "backup")
    }
    return {
        f"layer_{name}" if name.lower() in taken else name: value for name, value in own.items()
    }


def _csv(itinerary: Itinerary, decimal_comma: bool) -> str:
    titles = ("order", "name", "role", "lat", "lon", "x", "y", "straight_line_m")
    rows = [
        dict(
            zip(
                titles,
                (
                    stop.order or None,
                    stop.label,
                    stop.role,
                    *stop.lon_lat[::-1].round(8),
                    *stop.place,
                    round(stop.leg, 1),
                ),
            )
        )
        | _timing(itinerary, stop)
        | own_attributes(stop, (*titles, *_timing(itinerary, stop)))
        for stop in itinerary.stops
    ]

    def cell(value: object) -> object:
        if isinstance(value, float):
            return (
                ""
                if np.isnan(value)
                else f"{value:.12g}".replace(".", "," if decimal_comma else ".")
            )
        return spreadsheet_text(value)

    names, text = list(dict.fromkeys(name for row in rows for name in row)), io.StringIO()
    writer = csv.writer(text, delimiter=";" if decimal_comma else ",")
    writer.writerows(
        [list(map(cell, names)), *([cell(row.get(name)) for name in names] for row in rows)]
    )
    return text.getvalue()
