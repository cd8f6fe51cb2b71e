"""Sharing sites among days, and ordering them, when the ways out and back take different times.

A plan lists the stops of all its trips, with stop 0 before, between and after them.
"""

from __future__ import annotations

import numpy as np

from ..numerics.arrays import Array
from ..progress import Progress
from .route import order_by_costs

_ROUNDS_PER_SITE = 100
_MOST_ROUNDS = 12_000
# Runs of stops are taken out round some of a site's nearest few.
_NEIGHBOURS = 12
_CHANCE_OF_REVERSING = 0.15
_CHANCE_OF_SECOND_BEST = 0.1


def plan_days(seconds: Array, stay: float, limit: float, progress: Progress) -> list[Array]:
    """The trips from stop 0 and back that take the least time in all, those of most sites first.

    Each takes at most `limit`, with a `stay` at every site. Every site must fit a trip of its own.
    With no limit there is one trip.

    One tour of all the sites is cut at the best places (Beasley 1983); then runs of neighbouring
    sites are taken out and put back where they cost least, again and again (Christiaens and Vanden
    Berghe 2020).
    """
    count = len(seconds) - 1
    stage = progress.stages(tour=1, mending=6)
    both_ways = (seconds + seconds.T)[1:, 1:] / 2
    ends = np.array([seconds[0, 1:], seconds[1:, 0]])
    tour = order_by_costs(both_ways, ends, stage.tour) + 1
    forwards = _cut(seconds, tour, stay, limit)
    backwards = _cut(seconds, tour[::-1], stay, limit)
    current = backwards if _time(seconds, backwards) < _time(seconds, forwards) else forwards
    best = current

    generator = np.random.default_rng(0)
    neighbours = np.argsort(both_ways, axis=1)[:, :_NEIGHBOURS] + 1
    for temperature in stage.mending.each(_temperatures(both_ways, neighbours)):
        ruined, removed = _ruined(current, neighbours[generator.integers(count)], generator)
        trial = _rebuilt(seconds, ruined, removed, stay, limit, generator)
        if trial is None:
            continue
        trial_time = _time(seconds, trial)
        accepted_time = _time(seconds, current) - temperature * np.log(1 - generator.random())
        if trial_time < accepted_time:
            current = trial
            if trial_time < _time(seconds, best) - 1e-9:
                best = trial
    return sorted(_trips(best), key=len, reverse=True)


def days_in_order(seconds: Array, tour: Array, stay: float, limit: float) -> list[Array]:
    """The trips that take the least time in all, for a `tour` whose order must be kept."""
    return _trips(_cut(seconds, tour, stay, limit))


def _temperatures(both_ways: Array, neighbours: Array) -> list[float]:
    """One for each round, falling, on the scale of the time from a site to its nearest."""
    count = len(both_ways)
    if count == 1:
        return []
    nearest = neighbours[:, 1] - 1
    typical = float(np.mean(both_ways[np.arange(count), nearest]))
    rounds = min(_ROUNDS_PER_SITE * count, _MOST_ROUNDS)
    return list(typical * np.geomspace(3, 0.03, rounds))


def _time(seconds: Array, plan: Array) -> float:
    """The seconds of walking in a plan."""
    return float(seconds[plan[:-1], plan[1:]].sum())


def _trips(plan: Array) -> list[Array]:
    """The sites of each trip that has any."""
    homes = np.flatnonzero(plan == 0)
    trips = [plan[start + 1 : end] for start, end in zip(homes, homes[1:])]
    return [trip for trip in trips if len(trip)]


def _cut(seconds: Array, tour: Array, stay: float, limit: float) -> Array:
    """The quickest plan that keeps the tour's order."""
    if np.isinf(limit):
        return np.concatenate([[0], tour, [0]])
    running = np.append(0, np.cumsum(seconds[tour[:-1], tour[1:]]))
    # For the first so many sites: the least time, and where the last trip then starts.
    least = np.zeros(len(tour) + 1)
    starts = np.zeros(len(tour) + 1, int)
    for end in range(1, len(tour) + 1):
        ways_out = seconds[0, tour[:end]]
        way_back = seconds[tour[end - 1], 0]
        walks = ways_out + running[end - 1] - running[:end] + way_back
        fits = walks + stay * np.arange(end, 0, -1) <= limit
        fits[-1] = True  # Every site fits a trip of its own.
        totals = np.where(fits, least[:end] + walks, np.inf)
        least[end] = totals.min()
        starts[end] = totals.argmin()
    cuts = [len(tour)]
    while cuts[-1] > 0:
        cuts.append(starts[cuts[-1]])
    return np.insert(tour, cuts, 0)


def _ruined(plan: Array, neighbours: Array, generator: np.random.Generator) -> tuple[Array, Array]:
    """The plan without a run of stops round each of a few neighbours, and those stops, shuffled.

    Now and then a run is reversed.
    """
    plan = plan.copy()
    is_removed = np.zeros(len(plan), bool)
    run_count = generator.integers(1, 4)
    chosen = np.sort(generator.integers(len(neighbours), size=run_count))
    for site in neighbours[chosen]:
        position = int(np.flatnonzero(plan == site)[0])
        length = int(generator.integers(1, 10))
        start = max(position - int(generator.integers(length)), 0)
        is_removed[start : start + length] = True
    if generator.random() < _CHANCE_OF_REVERSING:
        # It is the whole trip of the last site chosen, or as often a part of that.
        homes = np.flatnonzero(plan == 0)
        start = homes[homes < position][-1] + 1
        end = homes[homes > position][0]
        if generator.random() >= 0.5:
            start, end = np.sort(generator.integers(start, end + 1, 2))
        plan[start:end] = plan[start:end][::-1].copy()
    is_removed &= plan > 0
    return plan[~is_removed], generator.permutation(plan[is_removed])


def _rebuilt(
    seconds: Array,
    plan: Array,
    sites: Array,
    stay: float,
    limit: float,
    generator: np.random.Generator,
) -> Array | None:
    """The plan with each site put back where it costs least, or now and then next to least.

    It is None if a trip is left too long, as a reversed one can be.
    """
    has_limit = np.isfinite(limit)
    if has_limit:
        is_real_leg = (plan[1:] > 0) | (plan[:-1] > 0)
        plan = _with_empty_trip(plan[np.append(True, is_real_leg)])
    for site in sites:
        legs, trips, spare = _spare_time(seconds, plan, stay, limit)
        detours = seconds[plan[:-1], site] + seconds[site][plan[1:]] - legs
        detours[detours + stay > spare[trips] + 1e-9] = np.inf
        passes_over_best = generator.random() < _CHANCE_OF_SECOND_BEST
        if passes_over_best and np.count_nonzero(np.isfinite(detours)) > 1:
            detours[detours.argmin()] = np.inf
        position = int(detours.argmin()) + 1
        plan = np.concatenate([plan[:position], [site], plan[position:]])
        if has_limit:
            plan = _with_empty_trip(plan)
    _, _, spare = _spare_time(seconds, plan, stay, limit)
    return plan if spare.min() >= -1e-6 else None


def _with_empty_trip(plan: Array) -> Array:
    """The plan, ending in an empty trip, which lets a site start a new day."""
    if len(plan) >= 2 and plan[-2] == 0:
        return plan
    return np.append(plan, 0)


def _spare_time(
    seconds: Array, plan: Array, stay: float, limit: float
) -> tuple[Array, Array, Array]:
    """The seconds of each leg, the trip that it is in, and the seconds left over in each trip."""
    origins = plan[:-1]
    destinations = plan[1:]
    legs = seconds[origins, destinations]
    trips = np.cumsum(origins == 0)
    stays = stay * (destinations > 0)
    return legs, trips, limit - np.bincount(trips, legs + stays)
