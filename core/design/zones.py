"""Compact zones of equal area (Walvoort, Brus and de Gruijter 2010).

A probability sample is drawn from these, and must come out the same on any machine. So the work is
done in whole numbers, whose sums are exact, and no sort has a tie to break in its own way.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..numerics.arrays import Array
from ..progress import Progress

# The steps across the ground to which places are rounded, and the length of a direction.
_STEPS = 2**18
_DIRECTION_LENGTH = 2**10
# Cells times sweeps. The zones are equal after any number of sweeps, and more only make them
# rounder.
_MOST_WORK = 6_000_000
_MOST_STARTS = 8
_MOST_SWEEPS = 60
# A sweep that makes the zones more compact by under this share is the last.
_LEAST_GAIN = 0.0003
# Straight cuts give rectangles, which no later cut can improve, though hexagons are rounder.
_SLANTS = (0.31, -0.47, 0.13, 0.58, -0.22, 0.69, -0.64, 0.4, -0.08, -0.36, 0.24)
_LAST = np.iinfo(np.int64).max


def equal_zones(points: Array, count: int, progress: Progress, starts: int = _MOST_STARTS) -> Array:
    """Each cell's zone. Their sizes differ by one cell at most.

    The ground is halved again and again. Then each pair of neighbouring zones is cut anew, square
    to the line between their centres, which keeps their sizes and can only make them more compact.
    The best of up to so many `starts` is kept.
    """
    if count == 1:
        return np.zeros(len(points), np.int64)
    places = points - points.min(axis=0)
    places = np.rint(places * (_STEPS / (places.max() or 1.0))).astype(np.int64)
    affordable_sweeps = _MOST_WORK // len(points)
    starts = int(np.clip(affordable_sweeps // _MOST_SWEEPS, 1, starts))
    sweeps = int(np.clip(affordable_sweeps, 3, _MOST_SWEEPS))
    zonings = []
    for start, span in enumerate(progress.split(starts)):
        zonings.append(_compact_zoning(places, count, start, sweeps, span))
    _, members = min(zonings, key=lambda zoning: zoning[0])
    labels = np.empty(len(points) + 1, np.int64)
    labels[members] = np.arange(count)[:, None]
    return labels[:-1]


def _compact_zoning(
    places: Array, count: int, start: int, sweeps: int, progress: Progress
) -> tuple[float, Array]:
    """The sum of squares about the zones' centres, and a row of cells for each zone."""
    sizes = np.diff(np.arange(count + 1) * len(places) // count)
    # The shorter rows are filled up with a cell that is not there.
    members = np.full((count, sizes.max()), len(places))
    for zone, cells in enumerate(_halved(places, np.arange(len(places)), sizes, start)):
        members[zone, : len(cells)] = cells

    x = np.append(places[:, 0], 0)
    y = np.append(places[:, 1], 0)
    all_squares = float((places**2).sum())
    squares = np.inf
    for _ in progress.each(range(sweeps)):
        centres = _centres(x, y, members, sizes)
        squares_before = squares
        # A running sum is added up in one order on every processor.
        squares = all_squares - float(np.cumsum(sizes * (centres**2).sum(axis=1))[-1])
        if squares >= (1 - _LEAST_GAIN) * squares_before:
            break
        for pairs in _rounds_of_pairs(centres):
            _cut_anew(x, y, members, sizes, pairs)
    return squares, members


def _halved(places: Array, cells: Array, sizes: Array, turn: int) -> list[Array]:
    """Cut these cells in two across their longer side, again and again, into zones of `sizes`."""
    if len(sizes) == 1:
        return [cells]
    own = places[cells]
    offsets = own - own.sum(axis=0) // len(own)
    east_spread, north_spread = (offsets**2).sum(axis=0)
    slant = round(_SLANTS[(turn + len(sizes)) % len(_SLANTS)] * _DIRECTION_LENGTH)
    direction = [slant, _DIRECTION_LENGTH]
    if east_spread > north_spread:
        direction.reverse()
    ordered = cells[np.argsort((own * direction).sum(axis=1), kind="stable")]
    half = len(sizes) // 2
    cut = sizes[:half].sum()
    first_zones = _halved(places, ordered[:cut], sizes[:half], 2 * turn + 1)
    second_zones = _halved(places, ordered[cut:], sizes[half:], 3 * turn + 2)
    return first_zones + second_zones


def _centres(x: Array, y: Array, members: Array, sizes: Array) -> Array:
    sums = np.column_stack([x[members].sum(axis=1), y[members].sum(axis=1)])
    return np.asarray(sums / sizes[:, None])


def _rounds_of_pairs(centres: Array) -> list[Array]:
    """Each zone with its six nearest, in rounds within which no zone comes twice."""
    count = len(centres)
    if count == 2:
        return [np.array([[0, 1]])]
    # The zones of a square field tie in distance, so each is nudged by an amount of its own.
    nudges = (np.arange(1, count + 1)[:, None] ** 2 * np.array([0.754877, 0.569841])) % 1
    _, nearest = cKDTree(centres + nudges).query(centres + nudges, min(7, count))
    pairs: set[tuple[int, int]] = set()
    for zone, others in enumerate(nearest[:, 1:].tolist()):
        pairs.update((min(zone, other), max(zone, other)) for other in others)

    rounds: list[list[tuple[int, int]]] = []
    busy: list[set[int]] = [set() for _ in range(count)]
    for first, second in sorted(pairs):
        number = 0
        while number in busy[first] or number in busy[second]:
            number += 1
        if number == len(rounds):
            rounds.append([])
        rounds[number].append((first, second))
        busy[first].add(number)
        busy[second].add(number)
    return [np.array(one_round) for one_round in rounds]


def _cut_anew(x: Array, y: Array, members: Array, sizes: Array, pairs: Array) -> None:
    """Give the first zone of each pair the cells that lie furthest from the second."""
    first, second = pairs.T
    absent = len(x) - 1
    width = members.shape[1]
    cells = np.hstack([members[first], members[second]])
    cell_x = x[cells]
    cell_y = y[cells]

    def between_centres(values: Array) -> Array:
        first_means = values[:, :width].sum(axis=1) / sizes[first]
        return np.asarray(values[:, width:].sum(axis=1) / sizes[second] - first_means)

    east = between_centres(cell_x)
    north = between_centres(cell_y)
    scales = _DIRECTION_LENGTH / np.maximum(np.sqrt(east * east + north * north), 1e-9)
    along = cell_x * np.rint(east * scales).astype(np.int64)[:, None]
    along += cell_y * np.rint(north * scales).astype(np.int64)[:, None]

    # With its cell in its last digits, every key is different, and the cell can be read back.
    keys = np.where(cells == absent, _LAST, along * len(x) + cells)
    keys.sort(axis=1)
    ordered = np.where(keys == _LAST, absent, keys % len(x))
    slots = np.arange(width)
    first_sizes = sizes[first][:, None]
    members[first] = np.where(slots < first_sizes, ordered[:, :width], absent)
    members[second] = np.take_along_axis(ordered, first_sizes + slots, axis=1)
