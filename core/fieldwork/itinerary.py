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
from ..words import counted
from .route import visiting_order


@dataclass(frozen=True)
class Stop:
    """`key` ties a backup to its site. `place` is on the map, `point` on the ground, and `leg` from the stop before.

    A site that is not on the route has no `order` or `day`, and `trouble` says why.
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

    @property
    def label(self) -> str:
        return f"{self.name} backup" if self.is_backup else self.name

    @property
    def role(self) -> str:
        return "backup" if self.is_backup else "site"


@dataclass(frozen=True)
class Leg:
    """The way between two stops, on the map and in degrees. `steepest` is its steepest step off a path, in degrees."""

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
        places, lon_lat = (
            np.array([origin.place, destination.place]),
            np.array([origin.lon_lat, destination.lon_lat]),
        )
        return Leg(
            day,
            origin,
            destination,
            places,
            lon_lat,
            float(np.linalg.norm(origin.point - destination.point)),
            seconds,
        )

    @property
    def bearing(self) -> float:
        """Degrees from true north, on leaving."""
        (west, start), (east, end) = np.radians([self.origin.lon_lat, self.destination.lon_lat])
        north = np.cos(start) * np.sin(end) - np.sin(start) * np.cos(end) * np.cos(east - west)
        return float(np.degrees(np.arctan2(np.sin(east - west) * np.cos(end), north)) % 360)


@dataclass(frozen=True)
class Itinerary:
    """Each backup follows its site. `path` is what is travelled, with the start, and `length` is in metres.

    `stay` is the seconds at each site. Unless it `is_walked` over a DEM, the legs are straight lines.
    """

    stops: list[Stop]
    path: list[Stop]
    length: float
    legs: list[Leg] = field(default_factory=list)
    stay: float = np.nan
    is_walked: bool = False

    @property
    def is_timed(self) -> bool:
        return bool(np.isfinite(self.stay))

    @property
    def start(self) -> Stop | None:
        return None if self.path[0].order else self.path[0]

    def days(self) -> dict[int, tuple[list[Stop], list[Leg]]]:
        days: dict[int, tuple[list[Stop], list[Leg]]] = {
            stop.day: ([], []) for stop in self.stops if stop.day
        }
        for stop in self.stops:
            days.get(stop.day, ([], []))[0].append(stop)
        for leg in self.legs:
            days[leg.day][1].append(leg)
        return days

    def site_count(self, day: int | None = None) -> int:
        """Of those on the route, on one day or on all."""
        return sum(
            not stop.is_backup and stop.day > 0 and day in (None, stop.day) for stop in self.stops
        )

    def hours(self, day: int | None = None) -> float:
        return (
            sum(leg.seconds for leg in self.legs if day in (None, leg.day))
            + self.stay * self.site_count(day)
        ) / 3600

    def summary(self, day: int | None = None) -> str:
        kilometres, days = (
            sum(leg.metres for leg in self.legs if day in (None, leg.day)) / 1000,
            len(self.days()),
        )
        text = (
            counted(self.site_count(day), "site")
            + f" in {days} days" * (days > 1 and day is None)
            + f", {kilometres:,.2f} km"
        )
        text += (
            " on foot"
            if self.is_walked
            else " in straight lines" + ", which ignore roads, rivers and slopes" * (day is None)
        )
        return text + (
            f"; {self.hours(day):,.1f} hours with the time at the sites." if self.is_timed else "."
        )


@dataclass(frozen=True)
class Backdrop:
    """What lies behind the route, in the sites' CRS. `picture` is bytes on the grid, as (rows, columns, 4)."""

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
    """One trip, by straight lines."""
    sites, backups = (
        [stop for stop in stops if not stop.is_backup],
        [stop for stop in stops if stop.is_backup],
    )
    if not sites:
        raise InputError("There are no sites to export.")
    order = visiting_order(
        np.array([site.point for site in sites]), start.point if start else None, returns, progress
    )
    path = [start] if start else []
    for number, at in enumerate(order, 1):
        leg = float(np.linalg.norm(sites[at].point - path[-1].point)) if path else 0.0
        path.append(replace(sites[at], order=number, leg=leg, day=1))
    everyone = with_backups(path[start is not None :], backups, progress)
    path += path[:1] if returns else []
    legs = [Leg.straight(1, *pair) for pair in zip(path, path[1:])]
    return Itinerary(everyone, path, sum((leg.metres for leg in legs), 0.0), legs)


def with_backups(sites: Sequence[Stop], backups: list[Stop], progress: Progress) -> list[Stop]:
    listed = []
    for site in sites:
        own = [backup for backup in backups if backup.key == site.key]
        listed += [
            site,
            *(replace(backup, name=site.name, order=site.order, day=site.day) for backup in own),
        ]
        backups = [backup for backup in backups if backup.key != site.key]
    if backups:
        progress.info(
            f"{len(backups)} backups belong to sites that are not being exported, and are left out."
        )
    return listed
