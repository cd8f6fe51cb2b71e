"""Sites as the stops of a field day."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from ...errors import InputError, KeywordError
from ...fieldwork.campaign import Timetable, WalkingGround, plan_campaign
from ...fieldwork.itinerary import Itinerary, Stop, plan_itinerary
from ...fieldwork.records import DONE, UNREACHABLE, is_backup, read_status
from ...io.layouts.ground import Ground
from ...io.layouts.longitudes import near_grid
from ...io.layouts.new_grids import ground_around
from ...io.layouts.references import to_crs
from ...io.projects.field_project import write_field_project
from ...io.tables.coordinates import coordinate_columns, is_latitude, is_longitude
from ...io.tables.text import class_name
from ...io.tables.typed import split_list
from ...io.vectors.features import Features
from ...io.vectors.field_files import field_file, route_features
from ...io.vectors.shapes import shapes_from_wkb
from ...numerics.arrays import Array
from ...report.field_sheet import field_sheet
from ...words import listed
from ..calling import (
    DEFAULT,
    Document,
    ImageSource,
    LayerSource,
    Progress,
    Reported,
    ShapeSource,
    workflow,
)
from ..calling.sources import open_layer
from ..shared.backdrops import make_backdrop
from ..shared.returns import project_backups
from ..shared.walks import Land, Walking, one_place


@dataclass(frozen=True)
class FieldDay(Reported):
    """`output` is GPX, KML, CSV or a field project by the ending of its name, and the report is the field sheet.

    `length` is in metres, and `hours` take in the time at the sites. `n_left_out` sites are not on the route.
    """

    output: Document
    itinerary: Itinerary
    length: float
    routes: Features
    days: int
    hours: float | None
    n_left_out: int


@workflow
def field_export(
    sites: LayerSource,
    *,
    backups: LayerSource | None = None,
    start: ShapeSource | None = None,
    return_: bool = DEFAULT,
    day_hours: float | None = None,
    site_minutes: float = DEFAULT,
    walking: Walking = DEFAULT,
    image: ImageSource | None = None,
    name_field: str = "",
    sheet_columns: str = DEFAULT,
    decimal_comma: bool = DEFAULT,
    progress: Progress = DEFAULT,
) -> FieldDay:
    """Put sites, and their `backups`, in a short visiting order. `start` is a point, or x and y in the sites' CRS.

    With a `dem` the order is by walking time, and with `day_hours` it is split into days from the start and back.
    """
    if day_hours is not None and start is None:
        raise KeywordError("start", "Days begin and end at a base, so DAY_HOURS needs one.")
    layer = open_layer(sites)
    if len(places := layer.shapes().points) == 0:
        raise InputError(f"'{layer.name}' has no points to export.")
    if not (ground := ground_around(places, layer.crs, progress.quiet())).has_crs:
        raise InputError(
            f"The sites '{layer.name}' have no CRS, so they have no latitude and longitude. Assign their CRS first, "
            "or give it as SAMPLES_CRS."
        )
    stops = _stops(layer, ground, [layer.field_name(name_field)] if name_field else [], False)
    _warn_of_moves(layer, ground, progress)
    if (
        spare := project_backups(layer, progress) if backups is None else open_layer(backups)
    ) is not None:
        spare = spare.in_crs(layer.crs, progress)
        if "site_id" not in spare.columns or "site_id" not in layer.columns:
            raise InputError(
                "Backups are tied to their sites by the field site_id, which both layers need."
            )
        stops += _checked_backups(stops, _stops(spare, ground, [], True), progress)
    stops, settled = _set_aside_settled(stops, progress)
    first = None if start is None else _start(start, ground, progress)
    stage = progress.stages(reading=walking.dem is not None, order=8, picture=1, sheet=1)
    if (land := walking.land(stage.reading)) is None and day_hours is None:
        itinerary = plan_itinerary(stops, first, return_, stage.order)
    else:
        if land is None:
            progress.warn(
                "Without a DEM, the days are timed along straight lines over flat ground, off any path."
            )
        timetable = Timetable(
            3600 * (day_hours or np.inf), 60 * site_minutes, return_ or day_hours is not None
        )
        country = walking.off_path if land is None else _country(land, ground)
        itinerary = plan_campaign(stops, first, timetable, country, stage.order)
        del land, country
    itinerary = replace(itinerary, stops=itinerary.stops + settled)
    progress.info(itinerary.summary())
    backdrop = cache(partial(make_backdrop, itinerary, ground, image, walking, stage.picture))

    def write(path: Path, destination: Path) -> None:
        if destination.suffix.lower() == ".gpkg":
            write_field_project(path, destination, itinerary, backdrop(), progress)
        else:
            path.write_bytes(field_file(itinerary, destination, decimal_comma))

    return FieldDay(
        lambda _: field_sheet(
            itinerary, backdrop(), layer.name, split_list(sheet_columns), progress
        ),
        Document(write),
        itinerary,
        itinerary.length,
        route_features(itinerary, ground.grid.crs),
        len(itinerary.days()),
        itinerary.hours() if itinerary.is_timed else None,
        sum(bool(stop.trouble) for stop in itinerary.stops),
    )


def _set_aside_settled(stops: list[Stop], progress: Progress) -> tuple[list[Stop], list[Stop]]:
    """Those still to visit, and those that are done or unreachable, with their backups. All go into the export."""
    statuses = [
        read_status({name.lower(): cell for name, cell in stop.attributes.items()}.get("status"))
        for stop in stops
    ]
    replaced = {
        stop.key for stop, status in zip(stops, statuses) if stop.is_backup and status == DONE
    }
    open_keys = {
        stop.key
        for stop, status in zip(stops, statuses)
        if not stop.is_backup and status not in (DONE, UNREACHABLE)
    } - replaced
    if not open_keys:
        if any(status in (DONE, UNREACHABLE) for status in statuses):
            progress.warn(
                "No site is marked as still planned, so the route goes to them all again."
            )
        return stops, []
    waiting, settled = [], []
    for stop, status in zip(stops, statuses):
        if status in (DONE, UNREACHABLE) and not (stop.is_backup and stop.key in open_keys):
            settled.append(replace(stop, trouble=f"marked as {status}"))
        elif stop.key in replaced and not stop.is_backup:
            settled.append(replace(stop, trouble="its backup was done"))
        elif (
            stop.is_backup
            and stop.key not in open_keys
            and any(own.key == stop.key for own in stops if not own.is_backup)
        ):
            settled.append(stop)
        else:
            waiting.append(stop)
    if names := [stop.label for stop in settled if stop.trouble]:
        progress.warn(
            f"These sites are done or unreachable, so they are listed but not on the route: {listed(names, 40)}."
        )
    return waiting, settled


def _country(land: Land, ground: Ground) -> WalkingGround:
    """`ground` is that of the sites."""
    crs, grid = ground.grid.crs, land.ground.grid

    def drawn(cells: Array) -> tuple[Array, Array]:
        places = near_grid(to_crs(grid.centres(cells), grid.crs, crs), ground.grid)
        return places, ground.lon_lat(places)

    return WalkingGround(land.walk, lambda stop: land.locate(stop.place, crs), drawn)


def _warn_of_moves(layer: Features, ground: Ground, progress: Progress) -> None:
    """A design's own x and y say where it put each site."""
    if {"site_id", "x", "y"} <= layer.columns.keys() and len(
        places := layer.shapes().points
    ) == len(layer.geometries):
        with suppress(TypeError, ValueError):
            recorded = np.array([layer.columns["x"], layer.columns["y"]], float).T
            moved = np.flatnonzero(
                np.linalg.norm(recorded - places, axis=1) > ground.map_units_per_metre
            )
            # If all have moved, the layer was only reprojected.
            if 0 < len(moved) < len(places):
                numbers = ", ".join(
                    str(class_name(layer.columns["site_id"][row])) for row in moved[:20]
                )
                progress.warn(
                    f"These sites were moved, and their other fields still describe the old place: {numbers}. 'Update "
                    "sites' refreshes them."
                )


def _checked_backups(sites: list[Stop], backups: list[Stop], progress: Progress) -> list[Stop]:
    """A backup records how far it is from its own site, which shows up those of another design."""
    points, strays = {site.key: site.point for site in sites}, []
    for backup in backups:
        if backup.key not in points or not isinstance(
            offset := backup.attributes.get("offset"), (int, float)
        ):
            continue
        # Each is measured on a plane of its own, true to 2%.
        if abs(np.linalg.norm(backup.point - points[backup.key]) - offset) > 0.05 * offset + 1:
            strays.append(backup.key)
    if strays:
        progress.warn(
            f"The backups of sites {', '.join(strays[:20])} are not as far from them as their field 'offset' says. "
            "They may belong to another design."
        )
    return backups


def _stops(
    layer: Features, ground: Ground, name_fields: list[str], are_backups: bool
) -> list[Stop]:
    # The export has each site's place as it is now. Fields of coordinates would be out of date for one that was moved.
    angles = [name for name in layer.columns if is_longitude(name) or is_latitude(name)]
    pairs = [
        found[:2]
        for names in (angles, [*layer.columns.keys() - angles])
        if (found := coordinate_columns(sorted(names)))
    ]
    stale = {name for pair in pairs for name in pair} - set(name_fields)
    # So would the days and the order of an earlier export.
    stops, stale = (
        [],
        stale
        | (
            {"label", "day", "stop", "trouble"}
            if {"stop", "trouble"} <= layer.columns.keys()
            else set()
        ),
    )
    for row, wkb in enumerate(layer.geometries):
        attributes = {
            name: column[row] for name, column in layer.columns.items() if name not in stale
        }
        folded = {name.lower(): value for name, value in attributes.items()}
        options = [
            *map(attributes.get, name_fields),
            folded.get("site_id"),
            folded.get("name"),
            row + 1,
        ]
        name = str(class_name(next(value for value in options if value not in (None, ""))))
        places = shapes_from_wkb(layer.name, [wkb] if wkb else []).points
        key = str(class_name(folded.get("site_id", name)))
        is_spare = are_backups or is_backup(folded)
        for part, (place, point, lon_lat) in enumerate(
            zip(places, ground.from_map(places), ground.lon_lat(places)), 1
        ):
            stops.append(
                Stop(
                    name if len(places) == 1 else f"{name}.{part}",
                    key,
                    is_spare,
                    place,
                    point,
                    lon_lat,
                    attributes,
                )
            )
    return stops


def _start(source: ShapeSource, ground: Ground, progress: Progress) -> Stop:
    place = one_place(source, ground.grid.crs, progress)[None]
    start = Stop(
        "Start", "", False, place[0], ground.from_map(place)[0], ground.lon_lat(place)[0], {}
    )
    away = float(
        np.linalg.norm(start.point - ground.of_cells(np.array([ground.grid.size // 2]))[0])
    )
    if not away < 1e6 + ground.cell_size * max(ground.grid.shape):
        raise InputError(
            "The start is over 1,000 km from the sites. Give longitude before latitude, and the CRS, as in "
            "-3.2,37.1 [EPSG:4326]."
        )
    progress.info(
        f"The start is at latitude {start.lon_lat[1]:.5f}, longitude {start.lon_lat[0]:.5f}."
    )
    return start
