"""Sums over all pairs of samples, by lag.

This is the one loop behind every sample variogram, covariance and map of them.
"""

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
    """The number of pairs, their summed distance and their summed value, as (series, bins, 3).

    `values` is (variables, points), with NaN for missing, and each row of `series` names two
    variables, a and b. For each pair of points i and j, taken once, the value is a(i) b(j) if
    `is_product`, and otherwise (a(i) - a(j)) (b(i) - b(j)) / 2.

    With a `direction`, as azimuth and tolerance in degrees, the bins are `count` rings of this
    width, each with its outer edge. Without one they are square cells of the lag from i to j,
    `count` to each side of zero, row by row from the north.
    """
    is_map = direction is None
    if is_map:
        reach = width * (count + 0.5)
        bin_count = (2 * count + 1) ** 2
    else:
        reach = width * count
        bin_count = count
    order, runs = _runs_within_reach(points, reach, is_round=not is_map)
    x, y = np.ascontiguousarray(points[order].T)
    values = np.ascontiguousarray(values[:, order], float)
    series = np.asarray(series, np.int64)
    azimuth, tolerance = np.radians(direction or (0.0, 90.0))
    # Every pair passes a tolerance of 90°, whatever the rounding.
    least_cosine = np.cos(tolerance) - 1e-12
    geometry = np.array([width, np.sin(azimuth), np.cos(azimuth), least_cosine])

    def add_up(chunk: slice) -> Array:
        # An extra bin takes the pairs that belong in none.
        sums = np.zeros((len(series), 3, bin_count + 1))
        bins = np.empty(len(x), np.uint32)
        distances = np.empty(len(x))
        _sum_runs(
            x,
            y,
            values,
            runs[chunk],
            series,
            is_product,
            is_map,
            geometry,
            count,
            bins,
            distances,
            sums,
        )
        return sums

    # Enough chunks for Cancel to answer, and few enough that their sums stay small.
    size_for_cancel = 2_000_000 * len(runs) // len(x) ** 2
    size_for_memory = len(runs) * len(series) * bin_count // 10_000_000
    chunk_size = max(size_for_cancel, size_for_memory, 1)
    totals = np.sum(run_chunks(add_up, len(runs), chunk_size, progress), axis=0)
    return np.asarray(totals[..., :bin_count].transpose(0, 2, 1))


def _runs_within_reach(points: Array, reach: float, is_round: bool) -> tuple[Array, Array]:
    """An order for the points, and runs in it that hold every pair within reach once.

    A run is a row of three numbers: a point, and the start and end of the later points to pair it
    with. The points are sorted eastwards within bands. More bands leave out more far pairs, but
    make the runs shorter.
    """
    reach *= 1 + 1e-9
    points_per_band = 4000 if numba_problem() else 1000
    band_count = int(np.clip(len(points) // points_per_band, 1, 24))
    northwards = np.argsort(points[:, 1], kind="stable")
    bands = []
    for band in np.array_split(northwards, band_count):
        bands.append(band[np.argsort(points[band, 0], kind="stable")])
    order = np.concatenate(bands)
    edges = np.cumsum([0] + [len(band) for band in bands])
    x, y = points[order].T
    # An empty run, so that there is one even if no pair is within reach.
    runs: list[Array] = [np.zeros((1, 3), np.int64)]
    for start, end in zip(edges, edges[1:]):
        # The points of this band and those south of it are paired with this band's.
        gaps = np.maximum(y[start:end].min() - y[:end], 0)
        near = np.flatnonzero(gaps <= reach)
        half_width = np.sqrt(reach**2 - gaps[near] ** 2) if is_round else reach
        run_starts = start + np.searchsorted(x[start:end], x[near] - half_width)
        run_starts = np.maximum(run_starts, near + 1)
        run_ends = start + np.searchsorted(x[start:end], x[near] + half_width, side="right")
        runs.append(np.column_stack([near, run_starts, run_ends])[run_ends > run_starts])
    return order, np.vstack(runs)


@jit
def _sum_runs(
    x: Array,
    y: Array,
    values: Array,
    runs: Array,
    series: Array,
    is_product: bool,
    is_map: bool,
    geometry: Array,
    count: int,
    bins: Array,
    distances: Array,
    sums: Array,
) -> None:
    """Add the pairs of these runs to `sums`. `bins` and `distances` are room to work in."""
    outside = sums.shape[2] - 1
    for run in range(len(runs)):
        point = runs[run, 0]
        later = slice(runs[run, 1], runs[run, 2])
        later_x = x[later]
        later_y = y[later]
        _measure_distances(later_x, later_y, x[point], y[point], distances)
        if is_map:
            _find_cells(later_x, later_y, x[point], y[point], geometry[0], count, bins)
        else:
            _find_rings(later_x, later_y, x[point], y[point], distances, geometry, count, bins)
        for number in range(len(series)):
            first = values[series[number, 0]]
            second = values[series[number, 1]]
            here_first = first[point]
            here_second = second[point]
            later_first = first[later]
            later_second = second[later]
            pairs = sums[number, 0]
            lengths = sums[number, 1]
            totals = sums[number, 2]
            for lane in lanes(len(later_x)):
                if is_product:
                    value = here_first * later_second[lane]
                else:
                    value = (
                        0.5 * (here_first - later_first[lane]) * (here_second - later_second[lane])
                    )
                # Only NaN, a missing value, differs from itself.
                lag_bin = pick(value == value, bins[lane], np.uint32(outside))
                lane_add(pairs, lag_bin, 1.0)
                lane_add(lengths, lag_bin, distances[lane])
                lane_add(totals, lag_bin, value)


@jit
def _measure_distances(x: Array, y: Array, here_x: float, here_y: float, distances: Array) -> None:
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
    geometry: Array,
    count: int,
    bins: Array,
) -> None:
    """Put each lag's ring in `bins`, or `count` if it is too long or in another direction."""
    width = geometry[0]
    sine = geometry[1]
    cosine = geometry[2]
    least_cosine = geometry[3]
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
    """Put each lag's cell in `bins`, or the number of cells if it is off the map."""
    side = 2 * count + 1
    for lane in lanes(len(x)):
        column = np.rint((x[lane] - here_x) / width)
        row = -np.rint((y[lane] - here_y) / width)
        is_inside = (np.abs(column) <= count) & (np.abs(row) <= count)
        bins[lane] = pick(is_inside, (row + count) * side + column + count, side * side)
