"""Sums over all pairs of samples, by lag: the one loop behind every sample variogram, covariance and map of them."""

from __future__ import annotations

import numpy as np

from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.compilation import jit, lane_add, lanes, numba_problem, pick
from ..runtime.parallel import run_chunks


def sum_pairs(
    points: Array,
    values: Array,
    series: Array,
    is_product: bool,
    width: float,
    count: int,
    direction: tuple[float, float] | None,
    progress: Progress,
) -> Array:
    """Pairs, summed distance and summed value, as (series, bins, 3).

    `values` is (variables, points), with NaN for missing, and each row of `series` names two variables, a and b. For
    each pair of points i and j, taken once, the value is a(i) b(j) if `is_product`, and otherwise (a(i) - a(j)) (b(i) -
    b(j)) / 2.

    With a `direction`, as azimuth and tolerance in degrees, the bins are `count` rings of this width, each with its
    outer edge. Without one they are square cells of the lag from i to j, `count` to each side of zero, row by row from
    the north.
    """
    order, runs = _within_reach(
        points, width * (count + 0.5 * (direction is None)), direction is not None
    )
    x, y = np.ascontiguousarray(points[order].T)
    values = np.ascontiguousarray(values[:, order], float)
    bins = (2 * count + 1) ** 2 if direction is None else count
    azimuth, tolerance = np.radians(direction or (0.0, 90.0))
    # Every pair passes a tolerance of 90°, whatever the rounding.
    frame = np.array([width, np.sin(azimuth), np.cos(azimuth), np.cos(tolerance) - 1e-12])

    def add_up(rows: slice) -> Array:
        sums = np.zeros((len(series), 3, bins + 1))
        scratch = np.empty(len(x), np.uint32), np.empty(len(x))
        arguments = (
            np.asarray(series, np.int64),
            is_product,
            direction is None,
            frame,
            count,
            *scratch,
            sums,
        )
        _sum_rows(x, y, values, runs[rows], *arguments)
        return sums

    # Few enough chunks that their sums stay small, and enough for Cancel to answer.
    size = max(
        2_000_000 * len(runs) // len(x) ** 2, len(runs) * len(series) * bins // 10_000_000, 1
    )
    return np.asarray(
        np.sum(run_chunks(add_up, len(runs), size, progress), axis=0)[..., :bins].transpose(0, 2, 1)
    )


def _within_reach(points: Array, reach: float, is_round: bool) -> tuple[Array, Array]:
    """An order for the points, and runs in it that hold every pair within reach once, as rows of point, start and end.

    The points are sorted eastwards within bands. More bands leave out more far pairs, but make the runs shorter.
    """
    reach *= 1 + 1e-9
    count = int(np.clip(len(points) // (4000 if numba_problem() else 1000), 1, 24))
    bands = np.array_split(np.argsort(points[:, 1], kind="stable"), count)
    bands = [band[np.argsort(points[band, 0], kind="stable")] for band in bands]
    order, starts, runs = np.concatenate(bands), np.cumsum([0, *map(len, bands)]), []
    x, y = points[order].T
    for start, end in zip(starts, starts[1:]):
        gaps = np.maximum(y[start:end].min() - y[:end], 0)
        near = np.flatnonzero(gaps <= reach)
        half = np.sqrt(reach**2 - gaps[near] ** 2) if is_round else reach
        first = np.maximum(start + np.searchsorted(x[start:end], x[near] - half), near + 1)
        last = start + np.searchsorted(x[start:end], x[near] + half, side="right")
        runs.append(np.column_stack([near, first, last])[last > first])
    return order, np.vstack([np.zeros((1, 3), np.int64), *runs])


@jit
def _sum_rows(
    x: Array,
    y: Array,
    values: Array,
    runs: Array,
    series: Array,
    is_product: bool,
    is_map: bool,
    frame: Array,
    count: int,
    bins: Array,
    distances: Array,
    sums: Array,
) -> None:
    outside = sums.shape[2] - 1
    for run in range(len(runs)):
        point, later = runs[run, 0], slice(runs[run, 1], runs[run, 2])
        later_x = x[later]
        _measure(later_x, y[later], x[point], y[point], distances)
        if is_map:
            _find_cells(later_x, y[later], x[point], y[point], frame[0], count, bins)
        else:
            _find_rings(later_x, y[later], x[point], y[point], distances, frame, count, bins)
        for number in range(len(series)):
            first, second = values[series[number, 0]], values[series[number, 1]]
            here_first, here_second, later_first, later_second = (
                first[point],
                second[point],
                first[later],
                second[later],
            )
            pairs, lengths, totals = sums[number, 0], sums[number, 1], sums[number, 2]
            for lane in lanes(len(later_x)):
                if is_product:
                    value = here_first * later_second[lane]
                else:
                    value = (
                        0.5 * (here_first - later_first[lane]) * (here_second - later_second[lane])
                    )
                target = pick(value == value, bins[lane], np.uint32(outside))
                lane_add(pairs, target, 1.0)
                lane_add(lengths, target, distances[lane])
                lane_add(totals, target, value)


@jit
def _measure(x: Array, y: Array, here_x: float, here_y: float, distances: Array) -> None:
    for lane in lanes(len(x)):
        distances[lane] = (x[lane] - here_x) * (x[lane] - here_x)
    for lane in lanes(len(x)):
        distances[lane] = np.sqrt(distances[lane] + (y[lane] - here_y) * (y[lane] - here_y))


@jit
def _find_rings(
    x: Array,
    y: Array,
    here_x: float,
    here_y: float,
    distances: Array,
    frame: Array,
    count: int,
    bins: Array,
) -> None:
    width, sine, cosine, least_cosine = frame[0], frame[1], frame[2], frame[3]
    for lane in lanes(len(x)):
        ring = np.ceil(distances[lane] / width) - 1
        bins[lane] = pick((ring >= 0) & (ring < count), ring, count)
    if least_cosine > 0:
        for lane in lanes(len(x)):
            along = (x[lane] - here_x) * sine + (y[lane] - here_y) * cosine
            bins[lane] = pick(np.abs(along) >= least_cosine * distances[lane], bins[lane], count)


@jit
def _find_cells(
    x: Array, y: Array, here_x: float, here_y: float, width: float, count: int, bins: Array
) -> None:
    side = 2 * count + 1
    for lane in lanes(len(x)):
        column, row = np.rint((x[lane] - here_x) / width), -np.rint((y[lane] - here_y) / width)
        is_inside = (np.abs(column) <= count) & (np.abs(row) <= count)
        bins[lane] = pick(is_inside, (row + count) * side + column + count, side * side)
