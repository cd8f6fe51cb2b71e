"""A short order in which to visit sites, by straight-line distance."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ..errors import InputError
from ..numerics.arrays import Array
from ..progress import Progress

_MOST_SITES = 5000
_SHAKES_PER_SITE = 12
_MOST_SHAKES = 300
# A shake cuts the path at three among so many consecutive positions.
_SHAKE_SPAN = 31


class _PathChange(NamedTuple):
    """What a change saves, the path after it, and the old positions whose neighbours it changes.

    Few changes are taken up, so the path is made only on request.
    """

    gain: float
    make_path: Callable[[], Array]
    disturbed: list[int]


def visiting_order(
    points: Array,
    start: Array | None = None,
    returns: bool = False,
    progress: Progress | None = None,
) -> Array:
    """The order in which to visit some points.

    It is from `start`, or else from whichever site is best; and back there too if it `returns`.

    Nearest neighbours give a first path. Stretches are reversed or moved while that helps, and the
    path is shaken and mended some more times.

    >>> visiting_order(np.array([[2.0, 0], [1, 0], [3, 0]]), np.zeros(2)).tolist()
    [1, 0, 2]
    """
    progress = progress or Progress()
    count = len(points)
    if count > _MOST_SITES:
        raise InputError(
            f"A visiting order is found for up to {_MOST_SITES:,} sites, not {count:,}. "
            "Export them in parts."
        )
    if start is None and returns:
        start = points[0]
    # An end that is free is at no distance from anything.
    ends = np.zeros((2, count))
    if start is not None:
        ends[0] = np.linalg.norm(points - start, axis=1)
        if returns:
            ends[1] = ends[0]
    return order_by_costs(cdist(points, points), ends, progress)


def order_by_costs(between: Array, ends: Array, progress: Progress) -> Array:
    """A cheap order of the sites, for costs `between` them that are the same both ways.

    `ends` has the costs from the path's start, and those to its end.
    """
    count = len(between)
    # The start and the end are two more nodes, after the sites.
    distances = np.block([[between, ends.T], [ends, np.zeros((2, 2))]])
    best = _mend(distances, _nearest_neighbour_path(distances), set(range(count)), progress)
    generator = np.random.default_rng(0)
    shakes = min(_SHAKES_PER_SITE * count, _MOST_SHAKES) if count > 3 else 0
    for _ in progress.each(range(shakes)):
        shaken, disturbed = _shake(best, generator)
        shaken = _mend(distances, shaken, disturbed, progress)
        if _length(distances, shaken) < _length(distances, best):
            best = shaken
    return np.asarray(best[1:-1])


def _length(distances: Array, path: Array) -> float:
    return distances[path[:-1], path[1:]].sum()


def _nearest_neighbour_path(distances: Array) -> Array:
    """The path from the start to the end that always goes on to the nearest site that is left."""
    count = len(distances) - 2
    path = [count]
    is_left = np.ones(count, bool)
    while is_left.any():
        nearest = int(np.where(is_left, distances[path[-1], :count], np.inf).argmin())
        path.append(nearest)
        is_left[nearest] = False
    path.append(count + 1)
    return np.array(path)


def _shake(path: Array, generator: np.random.Generator) -> tuple[Array, set[int]]:
    """The path with two adjoining stretches swapped, and the nodes beside the three cuts."""
    low = int(generator.integers(1, max(len(path) - _SHAKE_SPAN + 1, 2)))
    positions = np.arange(low, min(low + _SHAKE_SPAN, len(path)))
    first, second, third = np.sort(generator.choice(positions, 3, replace=False))
    shaken = np.concatenate([path[:first], path[second:third], path[first:second], path[third:]])
    disturbed = path[[first - 1, first, second - 1, second, third - 1, third]]
    return shaken, set(disturbed.tolist())


def _mend(distances: Array, path: Array, pending: set[int], progress: Progress) -> Array:
    """Improve the path round the pending nodes, and round whatever that disturbs."""
    tolerance = 1e-9 * _length(distances, path)
    while pending:
        progress.check()
        position = int(np.flatnonzero(path == pending.pop())[0])
        legs = distances[path[:-1], path[1:]]
        changes = []
        for leg in (position - 1, position):
            if 0 <= leg < len(legs):
                changes.append(_best_reversal(distances, path, legs, leg))
        for size in (1, 2, 3):
            if position > 0 and position + size < len(path):
                changes.append(_best_move(distances, path, legs, position, position + size))
        best = max(changes, key=lambda change: change.gain)
        if best.gain > tolerance:
            pending.update(path[best.disturbed].tolist())
            path = best.make_path()
    return path


def _best_reversal(distances: Array, path: Array, legs: Array, leg: int) -> _PathChange:
    """Reverse the stretch between this leg and the best other one."""
    gains = legs[leg] + legs - distances[path[leg]][path[:-1]] - distances[path[leg + 1]][path[1:]]
    gains[leg] = 0.0
    other_leg = int(gains.argmax())
    low, high = sorted((leg, other_leg))

    def make_path() -> Array:
        return np.concatenate([path[: low + 1], path[high:low:-1], path[high + 1 :]])

    return _PathChange(gains[other_leg], make_path, [low, low + 1, high, high + 1])


def _best_move(distances: Array, path: Array, legs: Array, start: int, end: int) -> _PathChange:
    """Take out `path[start:end]`, and put it into the best other leg, either way round."""
    to_head = distances[path[start]][path]
    to_tail = distances[path[end - 1]][path]
    costs = np.array([to_head[:-1] + to_tail[1:], to_tail[:-1] + to_head[1:]]) - legs
    costs[:, start - 1 : end] = np.inf
    is_reversed, leg = divmod(int(costs.argmin()), len(legs))
    saving = legs[start - 1] + legs[end - 1] - distances[path[start - 1], path[end]]

    def make_path() -> Array:
        stretch = path[start:end]
        if is_reversed:
            stretch = stretch[::-1]
        rest = np.concatenate([path[:start], path[end:]])
        position = leg + 1
        if leg >= start:
            position -= len(stretch)
        return np.concatenate([rest[:position], stretch, rest[position:]])

    disturbed = [start - 1, start, end - 1, end, leg, leg + 1]
    return _PathChange(saving - costs[is_reversed, leg], make_path, disturbed)
