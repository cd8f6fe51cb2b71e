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
from ..words import by_count, counted, listed
from .crossings import Crossings
from .days import days_in_order, plan_days
from .itinerary import Itinerary, Leg, Stop, with_backups
from .lines import from_nearer_end, line_order
from .walking import PathSearch, pace

_MOST_SITES = 2000
_STEEP_DEGREES = 35


@dataclass(frozen=True)
class Timetable:
    """The seconds in a `day`, which may be infinite, and those of the `stay` at each site.

    If it `returns`, each day ends where it started.
    """

    day: float
    stay: float
    returns: bool


@dataclass(frozen=True)
class WalkingGround:
    """A DEM to walk over, and how its cells relate to the map.

    `locate` gives a stop's cell, or why it has none. `drawn` gives cells as map places, and in
    degrees.
    """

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
    """Share the sites among days, and find the way from each to the next.

    `country` may be only a share of path speed. The legs are then straight lines over flat ground.
    """
    sites = [stop for stop in stops if not stop.is_backup]
    backups = [stop for stop in stops if stop.is_backup]
    stage = progress.stages(times=6, days=2, paths=2)
    if not 0 < len(sites) <= _MOST_SITES:
        raise InputError(
            f"Walks are planned for 1 to {_MOST_SITES:,} sites, not {len(sites):,}. "
            "Export them in parts."
        )
    along_lines = line_order(sites)
    if along_lines is not None:
        sites = [sites[position] for position in along_lines]
    # The first node is the start. Without one, a copy of a site stands in for it.
    if isinstance(country, WalkingGround):
        nodes, crossings, left_out = _walking_times(sites, start, country, stage.times)
        seconds = crossings.seconds
    else:
        nodes = [start or sites[0], *sites]
        left_out = []
        points = [node.point for node in nodes]
        seconds = cdist(points, points) * pace(0.0) / country
    costs = _with_free_ends(seconds, start is not None, timetable.returns)
    kept, out_of_reach = _within_a_day(nodes, costs, timetable)
    left_out += out_of_reach
    _report_left_out(left_out, len(kept) == 1, progress)
    kept_costs = costs[np.ix_(kept, kept)]
    if along_lines is None:
        trips = plan_days(kept_costs, timetable.stay, timetable.day, stage.days)
    else:
        tour = list(range(1, len(kept)))
        if start is not None:
            tour = from_nearer_end(tour, kept_costs[0])
        trips = days_in_order(kept_costs, np.array(tour), timetable.stay, timetable.day)

    legs: list[Leg] = []
    planned: list[Stop] = []
    for day, trip in enumerate(trips, 1):
        route = kept[trip].tolist()
        visits = {}
        for order, node in enumerate(route, len(planned) + 1):
            visits[node] = replace(nodes[node], order=order, day=day)
        if start is not None:
            route.insert(0, 0)
        if timetable.returns:
            route.append(route[0])
        for first, second in zip(route, route[1:]):
            stage.paths.update(len(legs) / (len(kept) + len(trips)))
            origin = visits.get(first, nodes[0])
            destination = visits.get(second, nodes[0])
            leg = Leg.straight(day, origin, destination, float(seconds[first, second]))
            if second in visits and second != route[0]:
                visits[second] = replace(destination, leg=leg.metres)
            if isinstance(country, WalkingGround):
                leg = _walked(leg, crossings.path(first, second, progress.redirected()), country)
            legs.append(leg)
        for stop in visits.values():
            planned.append(stop if np.isfinite(stop.leg) else replace(stop, leg=0.0))
    _warn_of_steep_legs(legs, progress)

    path = planned
    if legs:
        path = [legs[0].origin] + [leg.destination for leg in legs]
    return Itinerary(
        stops=with_backups(planned + left_out, backups, progress),
        path=path,
        length=sum(leg.metres for leg in legs),
        legs=legs,
        stay=timetable.stay,
        is_walked=isinstance(country, WalkingGround),
        follows_lines=along_lines is not None,
    )


def _walking_times(
    sites: list[Stop], start: Stop | None, country: WalkingGround, progress: Progress
) -> tuple[list[Stop], Crossings, list[Stop]]:
    """The start and the sites that have a cell, the times between them, and the other sites."""
    located = []
    site_cells = []
    left_out = []
    for site in sites:
        cell_or_trouble = country.locate(site)
        if isinstance(cell_or_trouble, str):
            left_out.append(replace(site, trouble=cell_or_trouble))
        else:
            located.append(site)
            site_cells.append(cell_or_trouble)
    if not located:
        _report_left_out(left_out, True, progress)
    cells = np.array(site_cells)
    if start is None:
        hub = _best_connected(country.walk, cells, progress.redirected())
        start = located[hub]
        start_cell = cells[hub]
    else:
        start_cell = country.locate(start)
        if isinstance(start_cell, str):
            raise InputError(f"The start is {start_cell}. Move it, or use a DEM that covers it.")
    crossings = Crossings(country.walk, np.append(start_cell, cells), progress)
    return [start, *located], crossings, left_out


def _best_connected(walk: PathSearch, cells: Array, progress: Progress) -> int:
    """One of the largest set of sites that can reach each other, for a walk with no start."""
    remaining = np.arange(len(cells))
    best = 0
    most_reached = 0
    while len(remaining) > most_reached:
        walk.search(cells[remaining[:1]], progress, targets=cells[remaining])
        is_reached = np.isfinite(walk.seconds[cells[remaining]])
        reached_count = int(is_reached.sum())
        if reached_count > most_reached:
            best = int(remaining[0])
            most_reached = reached_count
        remaining = remaining[~is_reached]
    return best


def _with_free_ends(seconds: Array, has_start: bool, returns: bool) -> Array:
    """The times between nodes, with none for a way from or to node 0 that is not walked.

    What cannot be reached stays infinite.
    """
    costs = seconds.copy()
    if not returns:
        costs[np.isfinite(costs[:, 0]), 0] = 0.0
        if not has_start:
            costs[0, np.isfinite(costs[0])] = 0.0
    return costs


def _within_a_day(
    nodes: list[Stop], costs: Array, timetable: Timetable
) -> tuple[Array, list[Stop]]:
    """Node 0 and those that fit a day of their own; and the other sites, each with its trouble."""
    seconds_alone = costs[0] + costs[:, 0] + timetable.stay
    left_out = []
    for node in np.flatnonzero(np.isinf(seconds_alone)):
        left_out.append(replace(nodes[node], trouble="cannot be reached"))
    is_reached = np.isfinite(seconds_alone)
    is_kept = is_reached & (seconds_alone <= timetable.day)
    is_kept[0] = True
    for node in np.flatnonzero(is_reached & ~is_kept):
        left_out.append(replace(nodes[node], trouble="too far for a day"))
    return np.flatnonzero(is_kept), left_out


def _report_left_out(left_out: list[Stop], are_all: bool, progress: Progress) -> None:
    """Name the sites that are not on the route, by cause. It is an error if they `are_all`."""
    names_by_cause: dict[str, list[str]] = {}
    for stop in left_out:
        names_by_cause.setdefault(stop.trouble, []).append(stop.name)
    text = "; ".join(f"{cause}: {listed(names, 40)}" for cause, names in names_by_cause.items())
    if are_all:
        raise InputError(
            f"No site can be visited ({text}). Check the start, the DEM's place and height unit, "
            "any barriers and steepest slope, and the hours in a day."
        )
    if left_out:
        they_are = by_count(len(left_out), "It is", "They are")
        progress.warn(
            f"The route leaves out {counted(len(left_out), 'site')} ({text}). "
            f"{they_are} still listed, with no day."
        )


def _warn_of_steep_legs(legs: list[Leg], progress: Progress) -> None:
    names = [leg.destination.name for leg in legs if leg.steepest > _STEEP_DEGREES]
    if names:
        progress.warn(
            f"The ways to {listed(names)} have steps of over {_STEEP_DEGREES}°. "
            "MAX_SLOPE keeps off such ground."
        )


def _walked(leg: Leg, cells: Array, country: WalkingGround) -> Leg:
    """A straight leg, made to follow these cells."""
    seconds, metres, rises = country.walk.along(cells)
    # Only the cells where the way turns are needed to draw it.
    turns = cells
    if len(cells) > 2:
        is_turn = np.diff(cells, 2) != 0
        turns = cells[np.concatenate([[True], is_turn, [True]])]
    turn_places, turn_lon_lat = country.drawn(turns)
    is_path = country.walk.relief.is_path.ravel()
    is_off_path = ~(is_path[cells[1:]] & is_path[cells[:-1]])
    steepest_gradient = np.abs(rises / metres)[is_off_path].max(initial=0)
    return replace(
        leg,
        places=np.vstack([leg.places[:1], turn_places, leg.places[1:]]),
        lon_lat=np.vstack([leg.lon_lat[:1], turn_lon_lat, leg.lon_lat[1:]]),
        seconds=float(seconds.sum()),
        metres=float(metres.sum()),
        climb=float(rises[rises > 0].sum()),
        steepest=float(np.degrees(np.arctan(steepest_gradient))),
    )
