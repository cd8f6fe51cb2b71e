"""Least-absolute-difference abundances by the simplex method, exactly.

Every band and every bound is a row with a residual. At a vertex, as many rows as there are end-members have none. A
step frees one of those and moves along the edge, past the bands whose residuals change sign for as long as that pays.
"""

from __future__ import annotations

import numpy as np

from ..numerics.arrays import Array
from ..numerics.vectors import add_multiple, dot
from ..runtime.compilation import jit_reordered, lanes

# Rows are shifted by irregular amounts of this size, so that no two reach zero together and the steps cannot cycle.
_SHIFT = 1e-11
_VALUES_AT_ONCE = 200_000


def least_absolute_abundances(features: Array, targets: Array) -> Array:
    """Minimise sum |target - p @ features| under p >= 0 and sum(p) <= 1, for each row of `targets`.

    >>> least_absolute_abundances(np.ones((1, 3)), np.array([[0.1, 0.2, 0.9]])).round(6).tolist()
    [[0.2]]
    """
    count, bands = features.shape
    scale = np.abs(features).mean()
    # Residuals are these columns times p, less the offsets: the bands, then each p, then 1 - sum(p).
    columns = np.hstack([features / scale, np.eye(count), -np.ones((count, 1))])
    shifts = _SHIFT * np.random.default_rng(0).uniform(0.2, 1.0, bands + count + 1)
    offsets = (
        np.hstack([targets / scale, np.zeros((len(targets), count)), -np.ones((len(targets), 1))])
        - shifts
    )
    offsets[:, bands:-1] = 0.0
    abundances = np.empty((len(targets), count))
    scratch = (
        np.empty(columns.shape),
        np.empty((4, len(shifts))),
        np.empty((2, len(shifts)), np.int64),
    )
    _solve_all(np.ascontiguousarray(columns), np.ascontiguousarray(offsets), abundances, *scratch)
    abundances = np.maximum(abundances, 0.0)
    return np.asarray(abundances / np.maximum(abundances.sum(axis=1, keepdims=True), 1.0))


@jit_reordered
def _solve_all(
    columns: Array, offsets: Array, abundances: Array, edges: Array, work: Array, numbers: Array
) -> None:
    """`edges[j]` is how every residual changes when the j-th tight row is freed by one."""
    count, rows = columns.shape
    bands = rows - count - 1
    residuals, signs, tight = work[0], work[1], numbers[0]
    for pixel in range(len(offsets)):
        for lane in lanes(rows):
            residuals[lane] = -offsets[pixel, lane]
        for row in range(rows):
            signs[row] = 0.0 if row >= bands else 1.0 if residuals[row] > 0 else -1.0
        for edge in range(count):
            tight[edge] = bands + edge
            for lane in lanes(rows):
                edges[edge, lane] = columns[edge, lane]
        for _ in range(20 * rows):
            freed, direction, slope, steepest = -1, 0.0, 0.0, 0.0
            for edge in range(count):
                pull = dot(edges[edge], signs)
                # A band can be freed either way, at the cost of its own residual; a bound only inwards.
                own_slope = 1.0 - abs(pull) if tight[edge] < bands else pull
                if own_slope < -1e-9 and own_slope**2 > steepest * dot(edges[edge], edges[edge]):
                    steepest = own_slope**2 / dot(edges[edge], edges[edge])
                    freed, direction, slope = edge, -1.0 if pull > 0 else 1.0, own_slope
            if freed < 0:
                break
            along = edges[freed]
            stop = _find_stop(along, direction, slope, bands, work, numbers[1])
            if stop < 0:
                break
            add_multiple(residuals, -residuals[stop] / along[stop], along)
            if tight[freed] < bands:
                signs[tight[freed]] = direction
            tight[freed], signs[stop], residuals[stop], scale = stop, 0.0, 0.0, 1.0 / along[stop]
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
    """The row at which the edge stops descending or meets a bound. Flips the signs of the bands passed on the way."""
    residuals, signs, lengths = work[0], work[1], work[2]
    stop, limit = -1, np.inf
    for row in range(bands, len(along)):
        if direction * along[row] < -1e-11 and residuals[row] < -limit * direction * along[row]:
            stop, limit = row, -residuals[row] / (direction * along[row])
    end = 0
    for row in range(bands):
        if signs[row] * direction * along[row] < -1e-11:
            lengths[row] = -residuals[row] / (direction * along[row])
            crossing[end] = row
            end += lengths[row] < limit
    # A weighted median by partitioning: crossing[:start] are passed, and crossing[end:] are not reached.
    start = 0
    while start < end:
        middle = (start + end) // 2
        trial, crossing[middle] = crossing[middle], crossing[end - 1]
        split, rise = start, 0.0
        for place in range(start, end - 1):
            row = crossing[place]
            if lengths[row] < lengths[trial]:
                crossing[place], crossing[split] = crossing[split], row
                split, rise = split + 1, rise + 2 * abs(along[row])
        crossing[end - 1], crossing[split] = crossing[split], trial
        if slope + rise + 2 * abs(along[trial]) < 0:
            start, slope = split + 1, slope + rise + 2 * abs(along[trial])
        else:
            stop, end = trial, split
    for place in range(start):
        signs[crossing[place]] *= -1.0
    return stop


@_solve_all.uncompiled
def _solve_together(columns: Array, offsets: Array, abundances: Array, *_: Array) -> None:
    size = max(_VALUES_AT_ONCE // columns.size, 1)
    for start in range(0, len(offsets), size):
        _descend(columns, -offsets[start : start + size], abundances[start : start + size])


def _descend(columns: Array, residuals: Array, abundances: Array) -> None:
    """The kernel's steps for many pixels at once. A pixel leaves when no edge descends."""
    count, rows = columns.shape
    bands, pixels = rows - count - 1, np.arange(len(residuals))
    signs = np.where(residuals > 0, 1.0, -1.0) * (np.arange(rows) < bands)
    edges, tight = (
        np.tile(columns, (len(pixels), 1, 1)),
        np.tile(bands + np.arange(count), (len(pixels), 1)),
    )
    for _ in range(20 * rows):
        abundances[pixels] = residuals[:, bands:-1]
        pulls, each = np.einsum("ijk,ik->ij", edges, signs), np.arange(len(pixels))
        slopes = np.where(tight < bands, 1 - np.abs(pulls), pulls)
        freed = (
            np.where(slopes < -1e-9, slopes**2, 0) / np.einsum("ijk,ijk->ij", edges, edges)
        ).argmax(axis=1)
        direction, along = np.where(pulls[each, freed] > 0, -1.0, 1.0), edges[each, freed]
        stop, is_passed = _find_stops(
            along * direction[:, None], slopes[each, freed], residuals, signs, bands
        )
        goes_on = (slopes[each, freed] < -1e-9) & (stop >= 0)
        signs[is_passed] *= -1
        signs[each, tight[each, freed]] = direction * (tight[each, freed] < bands)
        along = along / along[each, stop, None]
        residuals = residuals - residuals[each, stop, None] * along
        tight[each, freed], signs[each, stop], residuals[each, stop] = stop, 0.0, 0.0
        edges -= edges[each, :, stop, None] * along[:, None]
        edges[each, freed] = along
        if not goes_on.all():
            pixels, residuals, signs, edges, tight = (
                own[goes_on] for own in (pixels, residuals, signs, edges, tight)
            )
        if not len(pixels):
            break


def _find_stops(
    along: Array, slopes: Array, residuals: Array, signs: Array, bands: int
) -> tuple[Array, Array]:
    """As `_find_stop`, or -1, and which rows are passed on the way."""
    is_bound = np.arange(along.shape[1]) >= bands
    is_crossed = np.where(is_bound, along, signs * along) < -1e-11
    order = np.argsort(np.where(is_crossed, -residuals / along, np.inf), axis=1)
    rises = np.take_along_axis(np.where(is_bound, np.inf, 2 * np.abs(along)), order, 1)
    is_before = slopes[:, None] + np.cumsum(rises, axis=1) < 0
    stop, is_passed = (
        order[np.arange(len(order)), is_before.sum(axis=1)],
        np.empty(along.shape, bool),
    )
    np.put_along_axis(is_passed, order, is_before, 1)
    return np.where(is_crossed[np.arange(len(order)), stop], stop, -1), is_passed
