"""Layers of sites, their backups and a start, as the stops of a route."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...errors import InputError
from ...fieldwork.itinerary import Stop
from ...fieldwork.records import is_backup
from ...fieldwork.stop_checks import warn_of_stray_backups
from ...fieldwork.waypoints import site_numbers
from ...io.layouts.ground import Ground
from ...io.tables.coordinates import coordinate_columns, is_latitude, is_longitude
from ...io.tables.text import class_name
from ...io.vectors.features import Features
from ...io.vectors.shapes import shapes_from_wkb
from ...progress import Progress
from .walks import start_place

_MOST_SITES_NAMED = 20
# Metres beyond the sites' own extent.
_FARTHEST_START = 1e6


def site_stops(sites: Features, name_field: str, ground: Ground, progress: Progress) -> list[Stop]:
    """A stop for each point of the sites, named by the `name_field` unless that is blank."""
    name_column = sites.field_name(name_field) if name_field else None
    stops = _layer_stops(sites, ground, name_column, are_backups=False)
    _warn_of_moved_sites(sites, ground, progress)
    return stops


def backup_stops(
    backups: Features, sites: Features, stops: list[Stop], ground: Ground, progress: Progress
) -> list[Stop]:
    """A stop for each of the backups of the `sites`, whose own `stops` are made already."""
    backups = backups.in_crs(sites.crs, progress)
    if "site_id" not in backups.columns or "site_id" not in sites.columns:
        raise InputError(
            "Backups are tied to their sites by the field site_id, which both layers need."
        )
    spare_stops = _layer_stops(backups, ground, None, are_backups=True)
    warn_of_stray_backups(stops, spare_stops, progress)
    return spare_stops


def start_stop(start: Features, ground: Ground, progress: Progress) -> Stop:
    """The stop where the route begins, which must be within reach of the sites' `ground`."""
    places = start_place(start, ground.grid.crs, progress)[np.newaxis]
    stop = Stop(
        name="Start",
        key="",
        is_backup=False,
        place=places[0],
        point=ground.from_map(places)[0],
        lon_lat=ground.lon_lat(places)[0],
        attributes={},
    )
    among_sites = ground.of_cells(np.array([ground.grid.size // 2]))[0]
    distance = float(np.linalg.norm(stop.point - among_sites))
    extent = ground.cell_size * max(ground.grid.shape)
    # Written so that a distance of NaN fails too.
    if not distance < _FARTHEST_START + extent:
        raise InputError(
            "The start is over 1,000 km from the sites. Give longitude before latitude, and the "
            "CRS, as in -3.2,37.1 [EPSG:4326]."
        )
    longitude, latitude = stop.lon_lat
    progress.info(f"The start is at latitude {latitude:.5f}, longitude {longitude:.5f}.")
    return stop


def _layer_stops(
    layer: Features, ground: Ground, name_column: str | None, are_backups: bool
) -> list[Stop]:
    """A stop for each point. The points of one feature are numbered, as 7.1 and 7.2."""
    stale = _stale_fields(layer, name_column)
    columns = {title: cells for title, cells in layer.columns.items() if title not in stale}
    numbers = site_numbers(layer.records())
    stops = []
    for row, wkb in enumerate(layer.geometries):
        attributes = {title: cells[row] for title, cells in columns.items()}
        lower_case = {title.lower(): cell for title, cell in attributes.items()}
        given_name = None if name_column is None else attributes.get(name_column)
        name = _site_name(given_name, lower_case, row)
        site_id = lower_case.get("site_id")
        key = str(class_name((numbers[row] or name) if site_id in (None, "") else site_id))
        is_spare = are_backups or is_backup(lower_case)
        if is_spare and lower_case.get("reserve_of") not in (None, ""):
            # A reserve has a site_id of its own, but in the field it goes by that of its site.
            key = str(class_name(lower_case["reserve_of"]))
            name = key

        places = shapes_from_wkb(layer.name, [wkb] if wkb else []).points
        points = ground.from_map(places)
        lon_lats = ground.lon_lat(places)
        for part, place in enumerate(places):
            stop = Stop(
                name=name if len(places) == 1 else f"{name}.{part + 1}",
                key=key,
                is_backup=is_spare,
                place=place,
                point=points[part],
                lon_lat=lon_lats[part],
                attributes=attributes,
            )
            stops.append(stop)
    return stops


def _site_name(given_name: Any, fields: Mapping[str, Any], row: int) -> str:
    """The name that was given, or else the site_id, the field 'name', or the row's number."""
    for name in (given_name, fields.get("site_id"), fields.get("name")):
        if name not in (None, ""):
            return str(class_name(name))
    return str(row + 1)


def _stale_fields(layer: Features, name_column: str | None) -> set[str]:
    """The fields that an export leaves out, since they may be out of date."""
    # The export has each site's place as it is now. Fields of coordinates would be wrong for one
    # that was moved.
    angles = {title for title in layer.columns if is_longitude(title) or is_latitude(title)}
    others = layer.columns.keys() - angles
    stale: set[str] = set()
    for titles in (angles, others):
        coordinates = coordinate_columns(sorted(titles))
        if coordinates is not None:
            x_title, y_title, _ = coordinates
            stale |= {x_title, y_title}
    if name_column is not None:
        stale.discard(name_column)
    # So would the days and the order of an earlier export.
    if "stop" in layer.columns and "trouble" in layer.columns:
        stale |= {"label", "day", "stop", "trouble"}
    return stale


def _warn_of_moved_sites(sites: Features, ground: Ground, progress: Progress) -> None:
    """A design's own x and y say where it put each site."""
    if not all(title in sites.columns for title in ("site_id", "x", "y")):
        return
    places = sites.shapes().points
    if len(places) != len(sites.geometries):
        return
    try:
        designed_places = np.array([sites.columns["x"], sites.columns["y"]], float).T
        shifts = np.linalg.norm(designed_places - places, axis=1)
    except (TypeError, ValueError):
        # These fields hold something other than coordinates.
        return
    moved = np.flatnonzero(shifts > ground.map_units_per_metre)
    # If all have moved, the layer was only reprojected.
    if 0 < len(moved) < len(places):
        site_ids = sites.columns["site_id"]
        numbers = ", ".join(str(class_name(site_ids[row])) for row in moved[:_MOST_SITES_NAMED])
        progress.warn(
            "These sites were moved, and their other fields still describe the old place: "
            f"{numbers}. 'Update sites' refreshes them."
        )
