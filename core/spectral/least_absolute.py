"""Least-absolute-difference abundances by the simplex method, exactly.

Every band and every bound is a row with a residual. At a vertex, as many rows as there are
end-members have none: they are tight. A step frees one of those and moves along the edge, past the
bands whose residuals change sign for as long as that pays.
"""

from __future__ import annotations

import numpy as np

from ..numerics.arrays import Array
from ..numerics.vectors import add_multiple, dot
from ..runtime.compilation import jit_reordered, lanes

# Rows are shifted by irregular amounts of this size, so that no two reach zero together and the
# steps cannot cycle.
_SHIFT = 1e-11
# An edge descends only if its slope is below minus this.
_SLOPE_TOLERANCE = 1e-9
# A residual moves along an edge only if it changes by more than this.
_RATE_TOLERANCE = 1e-11
_VALUES_AT_ONCE = 200_000


def least_absolute_abundances(features: Array, targets: Array) -> Array:
    """Minimise sum |target - p @ features| under p >= 0 and sum(p) <= 1, for each row of `targets`.

    >>> least_absolute_abundances(np.ones((1, 3)), np.array([[0.1, 0.2, 0.9]])).round(6).tolist()
    [[0.2]]
    """
    count, bands = features.shape
    pixels = len(targets)
    rows = bands + count + 1
    scale = np.abs(features).mean()
    # Residuals are these columns times p, less the offsets: the bands, then each p, then
    # 1 - sum(p).
    columns = np.hstack([features / scale, np.eye(count), -np.ones((count, 1))])
    offsets = np.hstack([targets / scale, np.zeros((pixels, count)), -np.ones((pixels, 1))])
    offsets -= _SHIFT * np.random.default_rng(0).uniform(0.2, 1.0, rows)
    offsets[:, bands:-1] = 0.0
    abundances = np.empty((pixels, count))
    edges = np.empty(columns.shape)
    work = np.empty((4, rows))
    row_numbers = np.empty((2, rows), np.int64)
    columns = np.ascontiguousarray(columns)
    offsets = np.ascontiguousarray(offsets)
    _solve_all(columns, offsets, abundances, edges, work, row_numbers)
    abundances = np.maximum(abundances, 0.0)
    return np.asarray(abundances / np.maximum(abundances.sum(axis=1, keepdims=True), 1.0))


@jit_reordered
def _solve_all(
    columns: Array, offsets: Array, abundances: Array, edges: Array, work: Array, row_numbers: Array
) -> None:
    """Fill `abundances`, one pixel after another. The last three arrays are room to work in.

    `edges[j]` is how every residual changes when the j-th tight row is freed by one.
    """
    count, rows = columns.shape
    bands = rows - count - 1
    residuals = work[0]
    signs = work[1]
    tight = row_numbers[0]
    for pixel in range(len(offsets)):
        # Start at the vertex where every abundance is zero.
        for lane in lanes(rows):
            residuals[lane] = -offsets[pixel, lane]
        for row in range(rows):
            sign = 1.0 if residuals[row] > 0 else -1.0
            signs[row] = sign if row < bands else 0.0
        for edge in range(count):
            tight[edge] = bands + edge
            for lane in lanes(rows):
                edges[edge, lane] = columns[edge, lane]
        for _ in range(20 * rows):
            # Choose the edge that descends most steeply for its length.
            freed = -1
            direction = 0.0
            slope = 0.0
            steepest = 0.0
            for edge in range(count):
                pull = dot(edges[edge], signs)
                # A band can be freed either way, at the cost of its own residual; a bound only
                # inwards.
                edge_slope = 1.0 - abs(pull) if tight[edge] < bands else pull
                descends = edge_slope < -_SLOPE_TOLERANCE
                if descends and edge_slope**2 > steepest * dot(edges[edge], edges[edge]):
                    steepest = edge_slope**2 / dot(edges[edge], edges[edge])
                    freed = edge
                    direction = -1.0 if pull > 0 else 1.0
                    slope = edge_slope
            if freed < 0:
                break
            # Move along it to the next vertex.
            along = edges[freed]
            stop = _find_stop(along, direction, slope, bands, work, row_numbers[1])
            if stop < 0:
                break
            add_multiple(residuals, -residuals[stop] / along[stop], along)
            if tight[freed] < bands:
                signs[tight[freed]] = direction
            # Pivot: the row at which the move stopped becomes tight.
            tight[freed] = stop
            signs[stop] = 0.0
            residuals[stop] = 0.0
            scale = 1.0 / along[stop]
            for lane in lanes(rows):
                along[lane] *= scale
            for edge in range(count):
                if edge != freed:
                    add_multiple(edges[edge], -edges[edge, stop], along)
                    edges[edge, stop] = 0.0
        for edge in range(count):
            abundances[pixel, edge] = residuals[bands + edge]


@jit_reordered
def _find_stop(
    along: Array, direction: float, slope: float, bands: int, work: Array, crossing: Array
) -> int:
    """The row at which the edge stops descending or meets a bound, or -1.

    Flips the signs of the bands passed on the way.
    """
    residuals = work[0]
    signs = work[1]
    lengths = work[2]
    # The nearest bound limits the move.
    stop = -1
    limit = np.inf
    for row in range(bands, len(along)):
        is_nearing = direction * along[row] < -_RATE_TOLERANCE
        if is_nearing and residuals[row] < -limit * direction * along[row]:
            stop = row
            limit = -residuals[row] / (direction * along[row])
    # List the bands whose residuals reach zero before that.
    end = 0
    for row in range(bands):
        if signs[row] * direction * along[row] < -_RATE_TOLERANCE:
            lengths[row] = -residuals[row] / (direction * along[row])
            crossing[end] = row
            end += 1 if lengths[row] < limit else 0
    # A weighted median by partitioning: crossing[:start] are passed, and crossing[end:] are not
    # reached.
    start = 0
    while start < end:
        middle = (start + end) // 2
        trial = crossing[middle]
        crossing[middle] = crossing[end - 1]
        split = start
        rise = 0.0
        for place in range(start, end - 1):
            row = crossing[place]
            if lengths[row] < lengths[trial]:
                crossing[place] = crossing[split]
                crossing[split] = row
                split += 1
                rise += 2 * abs(along[row])
        crossing[end - 1] = crossing[split]
        crossing[split] = trial
        if slope + rise + 2 * abs(along[trial]) < 0:
            start = split + 1
            slope = slope + rise + 2 * abs(along[trial])
        else:
            stop = trial
            end = split
    for place in range(start):
        signs[crossing[place]] *= -1.0
    return stop


@_solve_all.uncompiled
def _solve_together(columns: Array, offsets: Array, abundances: Array, *_: Array) -> None:
    size = max(_VALUES_AT_ONCE // columns.size, 1)
    for start in range(0, len(offsets), size):
        chunk = slice(start, start + size)
        _descend(columns, -offsets[chunk], abundances[chunk])


def _descend(columns: Array, residuals: Array, abundances: Array) -> None:
    """Take the kernel's steps for many pixels at once. A pixel leaves when no edge descends."""
    count, rows = columns.shape
    bands = rows - count - 1
    pixels = np.arange(len(residuals))
    is_band = np.arange(rows) < bands
    signs = np.where(residuals > 0, 1.0, -1.0) * is_band
    edges = np.tile(columns, (len(pixels), 1, 1))
    tight = np.tile(bands + np.arange(count), (len(pixels), 1))
    for _ in range(20 * rows):
        abundances[pixels] = residuals[:, bands:-1]
        each = np.arange(len(pixels))

        pulls = np.einsum("ijk,ik->ij", edges, signs)
        slopes = np.where(tight < bands, 1 - np.abs(pulls), pulls)
        squared_lengths = np.einsum("ijk,ijk->ij", edges, edges)
        steepness = np.where(slopes < -_SLOPE_TOLERANCE, slopes**2, 0) / squared_lengths
        freed = steepness.argmax(axis=1)
        direction = np.where(pulls[each, freed] > 0, -1.0, 1.0)
        slope = slopes[each, freed]
        along = edges[each, freed]

        stop, is_passed = _find_stops(along * direction[:, None], slope, residuals, signs, bands)
        goes_on = (slope < -_SLOPE_TOLERANCE) & (stop >= 0)
        signs[is_passed] *= -1
        freed_rows = tight[each, freed]
        signs[each, freed_rows] = direction * (freed_rows < bands)
        along = along / along[each, stop, None]
        residuals = residuals - residuals[each, stop, None] * along

        tight[each, freed] = stop
        signs[each, stop] = 0.0
        residuals[each, stop] = 0.0
        edges -= edges[each, :, stop, None] * along[:, None]
        edges[each, freed] = along

        if not goes_on.all():
            pixels = pixels[goes_on]
            residuals = residuals[goes_on]
            signs = signs[goes_on]
            edges = edges[goes_on]
            tight = tight[goes_on]
        if not len(pixels):
            break


def _find_stops(
    along: Array, slopes: Array, residuals: Array, signs: Array, bands: int
) -> tuple[Array, Array]:
    """The row of `_find_stop` for each pixel, and which rows are passed on the way."""
    each = np.arange(len(along))
    is_bound = np.arange(along.shape[1]) >= bands
    is_crossed = np.where(is_bound, along, signs * along) < -_RATE_TOLERANCE
    order = np.argsort(np.where(is_crossed, -residuals / along, np.inf), axis=1)
    rises = np.take_along_axis(np.where(is_bound, np.inf, 2 * np.abs(along)), order, 1)
    is_before = slopes[:, None] + np.cumsum(rises, axis=1) < 0
    stop = order[each, is_before.sum(axis=1)]
    is_passed = np.empty(along.shape, bool)
    np.put_along_axis(is_passed, order, is_before, 1)
    return np.where(is_crossed[each, stop], stop, -1), is_passed
