"""A short order in which to visit sites, by straight-line distance."""

from __future__ import annotations

import numpy as np
from scipy.spatial.distance import cdist

from ..errors import InputError
from ..numerics.arrays import Array
from ..progress import Progress

_MOST_SITES = 5000


def visiting_order(
    points: Array,
    start: Array | None = None,
    returns: bool = False,
    progress: Progress | None = None,
) -> Array:
    """From `start`, or else from whichever site is best; back there too if it `returns`.

    Nearest neighbours give a first path. Stretches are reversed or moved while that helps, and the path is shaken and
    mended some more times.

    >>> visiting_order(np.array([[2.0, 0], [1, 0], [3, 0]]), np.zeros(2)).tolist()
    [1, 0, 2]
    """
    progress, count = progress or Progress(), len(points)
    if count > _MOST_SITES:
        raise InputError(
            f"A visiting order is found for up to {_MOST_SITES:,} sites, not {count:,}. Export them in parts."
        )
    # An end that is free is at no distance from anything.
    home, ends = points[0] if start is None and returns else start, np.zeros((2, count))
    if home is not None:
        ends[: 1 + returns] = np.linalg.norm(points - home, axis=1)
    return order_by_costs(cdist(points, points), ends, progress)


def order_by_costs(between: Array, ends: Array, progress: Progress) -> Array:
    """For costs that are the same both ways. `ends` has those from the path's start, and those to its end."""
    count = len(between)
    distances = np.block([[between, ends.T], [ends, np.zeros((2, 2))]])
    path, left = [count], np.ones(count, bool)
    while left.any():
        path.append(int(np.where(left, distances[path[-1], :count], np.inf).argmin()))
        left[path[-1]] = False
    best = _mend(distances, np.array([*path, count + 1]), set(range(count)), progress)
    generator = np.random.default_rng(0)
    for _ in progress.each(range(min(12 * count, 300) if count > 3 else 0)):
        near = int(generator.integers(1, max(count - 28, 2)))
        first, second, third = np.sort(
            generator.choice(np.arange(near, min(near + 31, count + 2)), 3, replace=False)
        )
        shaken = np.concatenate(
            [best[:first], best[second:third], best[first:second], best[third:]]
        )
        shaken = _mend(
            distances,
            shaken,
            set(best[[first - 1, first, second - 1, second, third - 1, third]].tolist()),
            progress,
        )
        if distances[shaken[:-1], shaken[1:]].sum() < distances[best[:-1], best[1:]].sum():
            best = shaken
    return np.asarray(best[1:-1])


def _mend(distances: Array, path: Array, pending: set[int], progress: Progress) -> Array:
    """Improve the path round the pending nodes, and round whatever that disturbs."""
    tolerance = 1e-9 * distances[path[:-1], path[1:]].sum()
    while pending:
        progress.check()
        at = int(np.flatnonzero(path == pending.pop())[0])
        legs = distances[path[:-1], path[1:]]
        options = [
            _best_reversal(distances, path, legs, leg)
            for leg in (at - 1, at)
            if 0 <= leg < len(legs)
        ]
        options += [
            _best_move(distances, path, legs, at, at + size)
            for size in (1, 2, 3)
            if at > 0 and at + size < len(path)
        ]
        gain, better, disturbed = max(options, key=lambda option: option[0])
        if gain > tolerance:
            pending.update(path[disturbed].tolist())
            path = better
    return path


def _best_reversal(
    distances: Array, path: Array, legs: Array, leg: int
) -> tuple[float, Array, list[int]]:
    gains = legs[leg] + legs - distances[path[leg], path[:-1]] - distances[path[leg + 1], path[1:]]
    gains[leg] = 0.0
    low, high = sorted((leg, int(gains.argmax())))
    return (
        gains.max(),
        np.concatenate([path[: low + 1], path[high:low:-1], path[high + 1 :]]),
        [low, low + 1, high, high + 1],
    )


def _best_move(
    distances: Array, path: Array, legs: Array, start: int, end: int
) -> tuple[float, Array, list[int]]:
    """Take out `path[start:end]`, and put it into the best other leg, either way round."""
    head, tail = distances[path[start], path], distances[path[end - 1], path]
    costs = np.array([head[:-1] + tail[1:], tail[:-1] + head[1:]]) - legs
    costs[:, start - 1 : end] = np.inf
    is_reversed, leg = divmod(int(costs.argmin()), len(legs))
    gain = legs[start - 1] + legs[end - 1] - distances[path[start - 1], path[end]] - costs.min()
    rest, place = (
        np.concatenate([path[:start], path[end:]]),
        leg + 1 if leg < start else leg + 1 - (end - start),
    )
    better = np.concatenate(
        [rest[:place], path[start:end][:: -1 if is_reversed else 1], rest[place:]]
    )
    return gain, better, [start - 1, start, end - 1, end, leg, leg + 1]
