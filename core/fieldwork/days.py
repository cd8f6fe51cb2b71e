"""Sharing sites among days, and ordering them, when the way out and the way back take different times."""

from __future__ import annotations

import numpy as np

from ..numerics.arrays import Array
from ..progress import Progress
from .route import order_by_costs


def plan_days(seconds: Array, stay: float, limit: float, progress: Progress) -> list[Array]:
    """Trips from stop 0 and back that take the least time in all, each at most `limit` with a `stay` at every site.

    Every site must fit a trip of its own. With no limit there is one trip. One tour of all the sites is cut at the best
    places (Beasley 1983); then runs of neighbouring sites are taken out and put back where they cost least, again and
    again (Christiaens and Vanden Berghe 2020).
    """
    count, stage = len(seconds) - 1, progress.stages(tour=1, mending=6)
    both_ways, ends = (seconds + seconds.T)[1:, 1:] / 2, np.array([seconds[0, 1:], seconds[1:, 0]])
    tour = order_by_costs(both_ways, ends, stage.tour) + 1
    best = current = min(
        (_cut(seconds, own, stay, limit) for own in (tour, tour[::-1])),
        key=lambda own: _time(seconds, own),
    )
    generator, near = np.random.default_rng(0), np.argsort(both_ways, axis=1)[:, :40] + 1
    typical = float(np.mean(both_ways[np.arange(count), near[:, min(1, count - 1)] - 1]))
    for warmth in stage.mending.each(
        list(typical * np.geomspace(3, 0.03, min(100 * count, 12_000) * (count > 1)))
    ):
        trial = _rebuilt(
            seconds,
            *_ruined(current, near[generator.integers(count)], generator),
            stay,
            limit,
            generator,
        )
        if trial is not None and _time(seconds, trial) < _time(seconds, current) - warmth * np.log(
            1 - generator.random()
        ):
            current = trial
            best = trial if _time(seconds, trial) < _time(seconds, best) - 1e-9 else best
    trips = [
        trip[1:]
        for trip in np.split(best[:-1], np.flatnonzero(best[:-1] == 0)[1:])
        if len(trip) > 1
    ]
    return sorted(trips, key=lambda trip: -len(trip))


def _time(seconds: Array, plan: Array) -> float:
    """A plan lists the stops of all its trips, with 0 before, between and after them."""
    return float(seconds[plan[:-1], plan[1:]].sum())


def _cut(seconds: Array, tour: Array, stay: float, limit: float) -> Array:
    if np.isinf(limit):
        return np.concatenate([[0], tour, [0]])
    running = np.append(0, np.cumsum(seconds[tour[:-1], tour[1:]]))
    least, starts = np.zeros(len(tour) + 1), np.zeros(len(tour) + 1, int)
    for end in range(1, len(tour) + 1):
        walks = (
            seconds[0, tour[:end]] + running[end - 1] - running[:end] + seconds[tour[end - 1], 0]
        )
        fits = walks + stay * np.arange(end, 0, -1) <= limit
        totals = np.where(fits | (np.arange(end) == end - 1), least[:end] + walks, np.inf)
        least[end], starts[end] = totals.min(), totals.argmin()
    cuts = [len(tour)]
    while cuts[-1]:
        cuts.append(starts[cuts[-1]])
    return np.insert(tour, cuts, 0)


def _ruined(plan: Array, near: Array, generator: np.random.Generator) -> tuple[Array, Array]:
    """The plan without a run of stops round each of a few sites, and those stops. Now and then a run is reversed."""
    plan, is_out = plan.copy(), np.zeros(len(plan), bool)
    for site in near[
        np.sort(generator.integers(min(len(near), 12), size=generator.integers(1, 4)))
    ]:
        at, length = int(np.flatnonzero(plan == site)[0]), int(generator.integers(1, 10))
        start = max(at - int(generator.integers(length)), 0)
        is_out[start : start + length] = True
    if generator.random() < 0.15:
        homes = np.flatnonzero(plan == 0)
        first, last = homes[homes < at][-1] + 1, homes[homes > at][0]
        start, end = (
            (first, last)
            if generator.random() < 0.5
            else np.sort(generator.integers(first, last + 1, 2))
        )
        plan[start:end] = plan[start:end][::-1].copy()
    is_out &= plan > 0
    return plan[~is_out], generator.permutation(plan[is_out])


def _rebuilt(
    seconds: Array,
    plan: Array,
    sites: Array,
    stay: float,
    limit: float,
    generator: np.random.Generator,
) -> Array | None:
    """None if a trip is left too long, as a reversed one can be."""
    has_limit = np.isfinite(limit)
    plan = plan[np.append(True, (plan[1:] > 0) | (plan[:-1] > 0))] if has_limit else plan
    for site in [*sites, None]:
        # An empty trip at the end lets a site start a new day.
        plan = np.append(plan, 0) if has_limit and (len(plan) < 2 or plan[-2]) else plan
        origins, ends = plan[:-1], plan[1:]
        legs, trips = seconds[origins, ends], np.cumsum(origins == 0)
        spare = limit - np.bincount(trips, legs + stay * (ends > 0))
        if site is None:
            break
        extras = seconds[origins, site] + seconds[site][ends] - legs
        extras[extras + stay > spare[trips] + 1e-9] = np.inf
        if generator.random() < 0.1 and np.count_nonzero(np.isfinite(extras)) > 1:
            extras[extras.argmin()] = np.inf
        at = int(extras.argmin()) + 1
        plan = np.concatenate([plan[:at], [site], plan[at:]])
    return plan if spare.min() >= -1e-6 else None
