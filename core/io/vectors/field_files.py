"""An itinerary as GPX, KML or CSV."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...fieldwork.bag_fields import BAG_KEY, BAGS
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
    """The content of a file for the field, in the format that the name's ending asks for."""
    suffix = path.suffix.lower()
    if suffix == ".csv":
        # Without the byte-order mark, Excel reads accents in the wrong code page.
        return _csv(itinerary, decimal_comma).encode("utf-8-sig")
    if suffix == ".gpx":
        lines = _gpx(itinerary)
    elif suffix == ".kml":
        lines = _kml(itinerary)
    else:
        raise InputError(
            f"Cannot export to '{path.name}'. End the name with .gpx, .kml, .csv or .gpkg."
        )
    return "\n".join([_DECLARATION, *lines, ""]).encode()


def route_features(itinerary: Itinerary, crs: str) -> Features:
    """The route as a layer, with a line for each leg."""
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
    """The legs of each day, by the name that a GPS unit or a map shows."""
    days = itinerary.days()
    trips = {}
    for day, (_, legs) in days.items():
        if len(days) > 1:
            name = f"Day {day}"
        elif itinerary.is_walked:
            name = "Walk"
        else:
            name = _ROUTE_NAME
        trips[name] = legs
    return trips


def _parts(name: str, points: list[str], most_points: int) -> dict[str, list[str]]:
    """A line in parts that a GPS unit can hold, by their names.

    Each starts at the point where the one before ends.
    """
    if len(points) <= most_points:
        return {name: points}
    starts = range(0, len(points) - 1, most_points - 1)
    digits = len(str(len(starts)))
    parts = {}
    for number, start in enumerate(starts, 1):
        # The number comes first, because a unit may keep only the first 15 characters of a name.
        title = f"{number:0{digits}} of {len(starts)}: {name}"
        parts[title] = points[start : start + most_points]
    return parts


def _gpx(itinerary: Itinerary) -> list[str]:
    """The lines of a GPX file: waypoints, routes, and for a walk its tracks."""
    waypoints = [_gpx_point("wpt", stop, _gpx_details(itinerary, stop)) for stop in itinerary.stops]
    routes = []
    tracks = []
    for name, legs in _trips(itinerary).items():
        stops = [legs[0].origin, *(leg.destination for leg in legs)] if legs else itinerary.path
        route_points = [_gpx_point("rtept", stop) for stop in stops]
        for title, part in _parts(name, route_points, _MOST_ROUTE_POINTS).items():
            routes += [f"<rte><name>{title}</name>", *part, "</rte>"]
        if itinerary.is_walked and legs:
            track_points = []
            for leg in legs:
                for longitude, latitude in leg.lon_lat:
                    track_points.append(f'<trkpt lat="{latitude:.8f}" lon="{longitude:.8f}"/>')
            for title, part in _parts(name, track_points, _MOST_TRACK_POINTS).items():
                tracks += [f"<trk><name>{title}</name><trkseg>", *part, "</trkseg></trk>"]
    return [
        '<gpx version="1.1" creator="OptiSample" xmlns="http://www.topografix.com/GPX/1/1">',
        *waypoints,
        *routes,
        *tracks,
        "</gpx>",
    ]


def _gpx_point(tag: str, stop: Stop, details: str = "") -> str:
    longitude, latitude = stop.lon_lat
    return (
        f'<{tag} lat="{latitude:.8f}" lon="{longitude:.8f}">'
        f"<name>{xml_text(stop.label)}</name>{details}</{tag}>"
    )


def _gpx_details(itinerary: Itinerary, stop: Stop) -> str:
    """A waypoint's description, symbol and type."""
    if not stop.order:
        description = f"Not on the route: {stop.trouble or 'a backup'}"
    elif itinerary.is_timed:
        description = f"Day {stop.day}, stop {stop.order}"
    else:
        description = f"Stop {stop.order}"
    if "priority" in stop.attributes:
        description += xml_text(f", priority {stop.attributes['priority']}")
    if stop.subject:
        description = f"{xml_text(stop.subject)}. {description}"
    comment = description
    if stop.text(BAG_KEY):
        description += xml_text(f". Bags:\n{stop.text(BAGS)}")
    symbol = "Flag, Red" if stop.is_backup else "Flag, Blue"
    # Handhelds show the comment, and desktop programs the description.
    return (
        f"<cmt>{comment}</cmt><desc>{description}</desc><sym>{symbol}</sym><type>{stop.role}</type>"
    )


def _kml(itinerary: Itinerary) -> list[str]:
    """The lines of a KML file: a folder of sites, and one of the route if there is any."""
    lines = [
        '<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>Sampling sites</name>',
        '<Style id="site"><IconStyle><color>ffffd000</color></IconStyle></Style>',
        '<Style id="backup"><IconStyle><color>ffb0b0b0</color><scale>0.7</scale></IconStyle>'
        "</Style>",
        "<Folder><name>Sites</name>",
    ]
    lines += [_kml_site(itinerary, stop) for stop in itinerary.stops]
    lines.append("</Folder>")
    trips = [_kml_trip(name, legs) for name, legs in _trips(itinerary).items() if legs]
    if trips:
        lines.append(f"<Folder><name>Route</name>{''.join(trips)}</Folder>")
    lines.append("</Document></kml>")
    return lines


def _kml_site(itinerary: Itinerary, stop: Stop) -> str:
    timing = _timing(itinerary, stop)
    attributes = layer_attributes(stop, ("order", "role", "name", "description", *timing))
    items = {"order": stop.order, "role": stop.role, **timing, **attributes}
    # Viewers read a description as HTML, so users' text goes only where it stays text.
    data = "".join(
        f'<Data name="{xml_text(name)}"><value>{xml_text(value)}</value></Data>'
        for name, value in items.items()
    )
    return (
        f"<Placemark><name>{xml_text(stop.label)}</name><styleUrl>#{stop.role}</styleUrl>"
        f"<ExtendedData>{data}</ExtendedData>"
        f"<Point>{_kml_coordinates([stop.lon_lat])}</Point></Placemark>"
    )


def _kml_trip(name: str, legs: list[Leg]) -> str:
    places = [legs[0].lon_lat[0]]
    for leg in legs:
        places.extend(leg.lon_lat[1:])
    return (
        f"<Placemark><name>{name}</name><LineString><tessellate>1</tessellate>"
        f"{_kml_coordinates(places)}</LineString></Placemark>"
    )


def _kml_coordinates(places: Iterable[Array]) -> str:
    pairs = " ".join(f"{longitude:.8f},{latitude:.8f}" for longitude, latitude in places)
    return f"<coordinates>{pairs}</coordinates>"


def _timing(itinerary: Itinerary, stop: Stop) -> dict[str, object]:
    """The fields that a stop has in a timed itinerary."""
    if not itinerary.is_timed:
        return {}
    walk_minutes = None
    if stop.order > 0 and not stop.is_backup:
        for leg in itinerary.legs:
            if leg.destination.order == stop.order:
                walk_minutes = round(leg.seconds / 60, 1)
                break
    return {"day": stop.day or None, "walk_minutes": walk_minutes, "trouble": stop.trouble}


def layer_attributes(stop: Stop, taken: tuple[str, ...]) -> dict[str, object]:
    """The fields that a stop brings from its layer.

    One whose name the export has `taken` for a field of its own goes along under another.
    """
    attributes: dict[str, object] = {}
    for name, value in stop.attributes.items():
        if name.lower() in ("fid", "backup"):
            continue
        title = f"layer_{name}" if name.lower() in taken else name
        attributes[title] = value
    return attributes


def _csv(itinerary: Itinerary, decimal_comma: bool) -> str:
    rows = [_csv_row(itinerary, stop) for stop in itinerary.stops]
    titles = list(dict.fromkeys(title for row in rows for title in row))
    text = io.StringIO()
    writer = csv.writer(text, delimiter=";" if decimal_comma else ",")
    writer.writerow([_csv_cell(title, decimal_comma) for title in titles])
    for row in rows:
        writer.writerow([_csv_cell(row.get(title), decimal_comma) for title in titles])
    return text.getvalue()


def _csv_row(itinerary: Itinerary, stop: Stop) -> dict[str, object]:
    longitude, latitude = stop.lon_lat.round(8)
    x, y = stop.place
    row = {
        "order": stop.order or None,
        "name": stop.label,
        "role": stop.role,
        "lat": latitude,
        "lon": longitude,
        "x": x,
        "y": y,
        "straight_line_m": round(stop.leg, 1),
        **_timing(itinerary, stop),
    }
    return row | layer_attributes(stop, taken=tuple(row))


def _csv_cell(value: object, decimal_comma: bool) -> object:
    if not isinstance(value, float):
        return spreadsheet_text(value)
    if np.isnan(value):
        return ""
    text = f"{value:.12g}"
    return text.replace(".", ",") if decimal_comma else text
