"""Sites and their backups in the order of a visit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..errors import InputError
from ..imagery.grid import Grid
from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from ..samples.labels import cell_text
from ..words import by_count, counted
from .lines import from_nearer_end, line_order
from .route import visiting_order


@dataclass(frozen=True)
class Stop:
    """A site, a backup or the start.

    `key` ties a backup to its site. `place` is on the map, `point` on the ground, and `leg` is the
    metres from the stop before.

    A site that is not on the route has no `order` or `day`, and `trouble` says why.

    `subject` is its mineral or stratum, and `tag` as much of that as fits in its label.
    """

    name: str
    key: str
    is_backup: bool
    place: Array
    point: Array
    lon_lat: Array
    attributes: dict[str, Any]
    order: int = 0
    leg: float = np.nan
    day: int = 0
    trouble: str = ""
    subject: str = ""
    tag: str = ""

    @property
    def label(self) -> str:
        ending = "backup" if self.is_backup else self.tag
        return f"{self.name} {ending}" if ending else self.name

    @property
    def role(self) -> str:
        return "backup" if self.is_backup else "site"

    def text(self, name: str) -> str:
        """One of its layer's fields, by its name in lower case. It is blank if there is none."""
        for title, cell in self.attributes.items():
            if title.lower() == name:
                return cell_text(cell)
        return ""


@dataclass(frozen=True)
class Leg:
    """The way between two stops, on the map and in degrees.

    `steepest` is its steepest step off a path, in degrees.
    """

    day: int
    origin: Stop
    destination: Stop
    places: Array
    lon_lat: Array
    metres: float
    seconds: float
    climb: float = np.nan
    steepest: float = 0.0

    @staticmethod
    def straight(day: int, origin: Stop, destination: Stop, seconds: float = np.nan) -> Leg:
        """The straight line between two stops."""
        return Leg(
            day=day,
            origin=origin,
            destination=destination,
            places=np.array([origin.place, destination.place]),
            lon_lat=np.array([origin.lon_lat, destination.lon_lat]),
            metres=float(np.linalg.norm(origin.point - destination.point)),
            seconds=seconds,
        )

    @property
    def bearing(self) -> float:
        """Degrees from true north, on leaving."""
        start, end = np.radians([self.origin.lon_lat, self.destination.lon_lat])
        start_longitude, start_latitude = start
        end_longitude, end_latitude = end
        difference = end_longitude - start_longitude
        east = np.sin(difference) * np.cos(end_latitude)
        north = np.cos(start_latitude) * np.sin(end_latitude)
        north -= np.sin(start_latitude) * np.cos(end_latitude) * np.cos(difference)
        return float(np.degrees(np.arctan2(east, north)) % 360)


@dataclass(frozen=True)
class Itinerary:
    """The stops in the order of a visit, each backup after its site, and the legs between them.

    `path` is what is travelled, with the start, and `length` is in metres. `stay` is the seconds at
    each site. Unless it `is_walked` over a DEM, the legs are straight lines. If it
    `follows_lines`, the order is that of the sites' lines and stations.
    """

    stops: list[Stop]
    path: list[Stop]
    length: float
    legs: list[Leg] = field(default_factory=list)
    stay: float = np.nan
    is_walked: bool = False
    follows_lines: bool = False

    @property
    def is_timed(self) -> bool:
        return bool(np.isfinite(self.stay))

    @property
    def start(self) -> Stop | None:
        """Where the route starts, unless that is one of the sites."""
        return None if self.path[0].order else self.path[0]

    def days(self) -> dict[int, tuple[list[Stop], list[Leg]]]:
        """The stops and the legs of each day."""
        days: dict[int, tuple[list[Stop], list[Leg]]] = {}
        for stop in self.stops:
            if stop.day:
                stops, _ = days.setdefault(stop.day, ([], []))
                stops.append(stop)
        for leg in self.legs:
            _, legs = days[leg.day]
            legs.append(leg)
        return days

    def site_count(self, day: int | None = None) -> int:
        """The number of sites on the route, on one day or on all."""
        sites = [stop for stop in self.stops if not stop.is_backup and stop.day > 0]
        if day is not None:
            sites = [site for site in sites if site.day == day]
        return len(sites)

    def hours(self, day: int | None = None) -> float:
        """The time on the way and at the sites, on one day or on all."""
        walking = sum(leg.seconds for leg in self._legs_on(day))
        staying = self.stay * self.site_count(day)
        return (walking + staying) / 3600

    def summary(self, day: int | None = None) -> str:
        """A sentence on the sites, the distance and the time, of one day or of all."""
        kilometres = sum(leg.metres for leg in self._legs_on(day)) / 1000
        day_count = len(self.days())
        text = counted(self.site_count(day), "site")
        if day is None and day_count > 1:
            text += f" in {day_count} days"
        text += f", {kilometres:,.2f} km"
        if self.is_walked:
            text += " on foot"
        else:
            text += " in straight lines"
            if day is None:
                text += ", which ignore roads, rivers and slopes"
        if self.is_timed:
            text += f"; {self.hours(day):,.1f} hours with the time at the sites"
        if day is None and self.follows_lines:
            text += ". The sites are visited line by line, and station by station"
        return text + "."

    def _legs_on(self, day: int | None) -> list[Leg]:
        if day is None:
            return self.legs
        return [leg for leg in self.legs if leg.day == day]


@dataclass(frozen=True)
class Backdrop:
    """What lies behind the route, in the sites' CRS.

    `picture` is bytes on the grid, as (rows, columns, 4).
    """

    grid: Grid
    picture: Array | None
    roads: list[Array]
    barriers: list[Array]

    @property
    def crs(self) -> str:
        return self.grid.crs


@answers_cancel
def plan_itinerary(
    stops: Sequence[Stop], start: Stop | None, returns: bool, progress: Progress
) -> Itinerary:
    """Plan one trip, by straight lines."""
    sites = [stop for stop in stops if not stop.is_backup]
    backups = [stop for stop in stops if stop.is_backup]
    if not sites:
        raise InputError("There are no sites to export.")
    points = np.array([site.point for site in sites])
    start_point = None if start is None else start.point
    along_lines = line_order(sites)
    if along_lines is None:
        order = visiting_order(points, start_point, returns, progress).tolist()
    elif start_point is None:
        order = along_lines
    else:
        order = from_nearer_end(along_lines, np.linalg.norm(points - start_point, axis=1))

    path = [] if start is None else [start]
    visits = []
    for number, index in enumerate(order, 1):
        site = sites[index]
        metres = float(np.linalg.norm(site.point - path[-1].point)) if path else 0.0
        visit = replace(site, order=number, leg=metres, day=1)
        visits.append(visit)
        path.append(visit)
    if returns:
        path.append(path[0])
    legs = [Leg.straight(1, origin, destination) for origin, destination in zip(path, path[1:])]
    length = sum((leg.metres for leg in legs), 0.0)
    return Itinerary(
        stops=with_backups(visits, backups, progress),
        path=path,
        length=length,
        legs=legs,
        follows_lines=along_lines is not None,
    )


def with_backups(sites: Sequence[Stop], backups: list[Stop], progress: Progress) -> list[Stop]:
    """Each site followed by its backups, which take its name, subject, order and day."""
    stops = []
    unplaced = backups
    for site in sites:
        stops.append(site)
        for backup in unplaced:
            if backup.key == site.key:
                named = replace(backup, name=site.name, subject=site.subject)
                stops.append(replace(named, order=site.order, day=site.day))
        unplaced = [backup for backup in unplaced if backup.key != site.key]
    if unplaced:
        words = by_count(
            len(unplaced),
            "backup belongs to a site that is not being exported, and is left out.",
            "backups belong to sites that are not being exported, and are left out.",
        )
        progress.info(f"{len(unplaced)} {words}")
    return stops
