"""From sites and the lie of the land to days of walking."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import cdist

from ..errors import InputError
from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from ..words import counted, listed
from .crossings import Crossings
from .days import plan_days
from .itinerary import Itinerary, Leg, Stop, with_backups
from .walking import PathSearch, pace

_MOST_SITES = 2000
_STEEP_DEGREES = 35


@dataclass(frozen=True)
class Timetable:
    """The seconds in a day, which may be infinite, and those at each site. A day always `returns` to its start."""

    day: float
    stay: float
    returns: bool


@dataclass(frozen=True)
class WalkingGround:
    """`locate` gives a stop's cell, or why it has none. `drawn` gives cells as map places, and in degrees."""

    walk: PathSearch
    locate: Callable[[Stop], int | str]
    drawn: Callable[[Array], tuple[Array, Array]]


@answers_cancel
def plan_campaign(
    stops: Sequence[Stop],
    start: Stop | None,
    timetable: Timetable,
    country: WalkingGround | float,
    progress: Progress,
) -> Itinerary:
    """With no country but only a share of path speed, the legs are straight lines over flat ground."""
    sites, stage = (
        [stop for stop in stops if not stop.is_backup],
        progress.stages(times=6, days=2, paths=2),
    )
    if not 0 < len(sites) <= _MOST_SITES:
        raise InputError(
            f"Walks are planned for 1 to {_MOST_SITES:,} sites, not {len(sites):,}. Export them in parts."
        )
    if isinstance(country, WalkingGround):
        nodes, crossings, lost = _reach(sites, start, country, stage.times)
        seconds = crossings.seconds
    else:
        nodes, lost = [start or sites[0], *sites], []
        seconds = cdist(*[[node.point for node in nodes]] * 2) * pace(0.0) / country
    is_open = start is None and not timetable.returns
    costs = seconds.copy()
    costs[0] *= np.where(np.isfinite(costs[0]), not is_open, 1)
    costs[:, 0] *= np.where(np.isfinite(costs[:, 0]), timetable.returns, 1)
    alone = costs[0] + costs[:, 0] + timetable.stay
    lost += [
        replace(nodes[at], trouble="cannot be reached") for at in np.flatnonzero(np.isinf(alone))
    ]
    lost += [
        replace(nodes[at], trouble="too far for a day")
        for at in np.flatnonzero(np.isfinite(alone) & (alone > timetable.day))
        if at
    ]
    kept = np.append(0, np.flatnonzero((np.isfinite(alone) & (alone <= timetable.day))[1:]) + 1)
    _name_lost(lost, len(kept) == 1, progress)
    legs, planned = list[Leg](), list[Stop]()
    trips = plan_days(costs[np.ix_(kept, kept)], timetable.stay, timetable.day, stage.days)
    for day, trip in enumerate(trips, 1):
        route = [0] * (start is not None) + kept[trip].tolist()
        own = {
            at: replace(nodes[at], order=len(planned) + order, day=day)
            for order, at in enumerate(kept[trip].tolist(), 1)
        }
        route += route[:1] * timetable.returns
        for first, second in zip(route, route[1:]):
            stage.paths.update(len(legs) / (len(kept) + len(trips)))
            leg = Leg.straight(
                day,
                own.get(first, nodes[0]),
                own.get(second, nodes[0]),
                float(seconds[first, second]),
            )
            if isinstance(country, WalkingGround):
                leg = _walked(leg, crossings.path(first, second, progress.redirected()), country)
            if second in own and second != route[0]:
                own[second] = replace(
                    own[second], leg=float(np.linalg.norm(leg.origin.point - leg.destination.point))
                )
            legs.append(leg)
        planned += [
            stop if np.isfinite(stop.leg) else replace(stop, leg=0.0) for stop in own.values()
        ]
    if steep := [leg.destination.name for leg in legs if leg.steepest > _STEEP_DEGREES]:
        progress.warn(
            f"The ways to {listed(steep)} have steps of over {_STEEP_DEGREES}°. MAX_SLOPE keeps off such ground."
        )
    path = [legs[0].origin, *(leg.destination for leg in legs)] if legs else planned
    everyone = with_backups(planned + lost, [stop for stop in stops if stop.is_backup], progress)
    return Itinerary(
        everyone,
        path,
        sum(leg.metres for leg in legs),
        legs,
        timetable.stay,
        isinstance(country, WalkingGround),
    )


def _reach(
    sites: list[Stop], start: Stop | None, country: WalkingGround, progress: Progress
) -> tuple[list[Stop], Crossings, list[Stop]]:
    """The start and the sites that have a cell, the times between them, and the other sites."""
    found = [country.locate(site) for site in sites]
    lost = [
        replace(site, trouble=cell) for site, cell in zip(sites, found) if isinstance(cell, str)
    ]
    sites, cells = (
        [site for site, cell in zip(sites, found) if not isinstance(cell, str)],
        np.array([cell for cell in found if not isinstance(cell, str)]),
    )
    if not sites:
        _name_lost(lost, True, progress)
    if start is None:
        hub = _best_connected(country.walk, cells, progress.redirected())
        start, first = sites[hub], cells[hub]
    elif isinstance(first := country.locate(start), str):
        raise InputError(f"The start is {first}. Move it, or use a DEM that covers it.")
    return [start, *sites], Crossings(country.walk, np.append(first, cells), progress), lost


def _best_connected(walk: PathSearch, cells: Array, progress: Progress) -> int:
    """With no start, the walk is among the largest set of sites that can reach each other."""
    left, best, most = np.arange(len(cells)), 0, 0
    while len(left) > most:
        walk.search(cells[left[:1]], progress, targets=cells[left])
        is_reached = np.isfinite(walk.seconds[cells[left]])
        best, most = (
            (int(left[0]), int(is_reached.sum())) if is_reached.sum() > most else (best, most)
        )
        left = left[~is_reached]
    return best


def _name_lost(lost: list[Stop], are_all: bool, progress: Progress) -> None:
    causes = dict.fromkeys(stop.trouble for stop in lost)
    text = "; ".join(
        f"{cause}: {listed((stop.name for stop in lost if stop.trouble == cause), 40)}"
        for cause in causes
    )
    if are_all:
        raise InputError(
            f"No site can be visited ({text}). Check the start, the DEM's place and height unit, any barriers and "
            "steepest slope, and the hours in a day."
        )
    if lost:
        progress.warn(
            f"The route leaves out {counted(len(lost), 'site')} ({text}). They are still listed, with no day."
        )


def _walked(leg: Leg, cells: Array, country: WalkingGround) -> Leg:
    seconds, metres, rises = country.walk.along(cells)
    # Only the cells where the way turns are needed to draw it.
    turns = (
        cells[np.concatenate([[True], np.diff(cells, 2) != 0, [True]])] if len(cells) > 2 else cells
    )
    places, lon_lat = (
        np.vstack([ends[:1], own, ends[1:]])
        for ends, own in zip((leg.places, leg.lon_lat), country.drawn(turns))
    )
    is_off = ~(
        country.walk.relief.is_path.ravel()[cells[1:]]
        & country.walk.relief.is_path.ravel()[cells[:-1]]
    )
    steepest = float(np.degrees(np.arctan(np.abs(rises / metres)[is_off].max(initial=0))))
    climb = float(rises[rises > 0].sum())
    return replace(
        leg,
        places=places,
        lon_lat=lon_lat,
        seconds=float(seconds.sum()),
        metres=float(metres.sum()),
        climb=climb,
        steepest=steepest,
    )
