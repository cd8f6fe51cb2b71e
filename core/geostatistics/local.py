"""Kriging from a neighbourhood: a small system for each target, many solved at once."""

from __future__ import annotations

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from ..numerics.vectors import subtract, subtract_products, subtract_two_products
from ..runtime.compilation import jit_reordered, lanes, pick
from .covariance import StructureShapes, add_covariances
from .models import Variogram
from .system import UNSTABLE, Observations, Support


def predict_locally(
    observations: Observations,
    model: Variogram,
    neighbours: Array,
    variables: Array,
    points: Array,
    terms: Array,
    support: Support,
) -> tuple[Array, Array, Array]:
    """Predictions, variances, and whether each had to do without a drift term that was constant among its neighbours.

    `neighbours` is (targets, count), with -1 to fill, and `variables` is that of each of its columns. A target with no
    neighbour of the first variable gets NaN.
    """
    count, drifts = neighbours.shape[1], terms.shape[1]
    chosen = np.ascontiguousarray(neighbours.T)
    is_used = chosen >= 0
    x, y = (observations.points[:, axis][chosen] - points[:, axis] for axis in (0, 1))
    # The lower triangle of a symmetric matrix, row by row: samples, drift terms, the target, and the values.
    size = count + drifts + 2
    starts = np.arange(size + 1) * np.arange(1, size + 2) // 2
    matrix = np.zeros((starts[-1], len(points)))
    _fill_pairs(
        model.shapes,
        np.ascontiguousarray(model.sills),
        variables,
        x,
        y,
        starts,
        matrix,
        np.empty((3, len(points))),
    )
    if not is_used.all():
        rows, columns = np.tril_indices(count)
        matrix[: starts[count]] *= is_used[rows] & is_used[columns]
    lower_rows = [
        *(term[chosen] for term in observations.terms.T),
        support.covariances(x, y, 0 if observations.variables is None else variables[:, None]),
    ]
    for start, entries in zip(
        starts[count:], [*lower_rows, observations.values[chosen] - observations.mean]
    ):
        matrix[start : start + count] = entries * is_used
    matrix[starts[-3] + count : starts[-2]] = np.vstack(
        [terms.T, np.full(len(points), support.variance)]
    )

    inverses, floors = np.empty((size - 2, len(points))), np.zeros((size - 2, len(points)))
    floors[:count] = 1e-10 * matrix[starts[1 : count + 1] - 1]
    _eliminate(matrix, starts, 0, count, floors, inverses, np.empty((size, len(points))))
    if ((inverses[:count] <= 0) & is_used).any():
        raise InputError(UNSTABLE)
    floors[count:] = 1e-12 * np.abs(matrix[starts[count + 1 : -2] - 1])
    _eliminate(matrix, starts, count, size - 2, floors, inverses, np.empty((size, len(points))))
    has_samples = np.where((is_used & (variables[:, None] == 0)).any(axis=0), 1.0, np.nan)
    lacks_term = ((inverses[count:] == 0) & (terms.T != 0)).any(axis=0) & (has_samples == 1)
    return (
        (observations.mean - matrix[-2]) * has_samples,
        matrix[starts[-2] - 1] * has_samples,
        lacks_term,
    )


@jit_reordered
def _fill_pairs(
    shapes: StructureShapes,
    sills: Array,
    variables: Array,
    x: Array,
    y: Array,
    starts: Array,
    matrix: Array,
    work: Array,
) -> None:
    east, north = work[0], work[1]
    for row in range(len(x)):
        for column in range(row + 1):
            subtract(x[row], x[column], east)
            subtract(y[row], y[column], north)
            for number in range(len(sills)):
                sill = sills[number, variables[row], variables[column]]
                add_covariances(
                    shapes,
                    number,
                    sill,
                    east,
                    north,
                    east[:0],
                    work[2],
                    matrix[starts[row] + column],
                )


@jit_reordered
def _eliminate(
    matrix: Array,
    starts: Array,
    first: int,
    end: int,
    floors: Array,
    inverses: Array,
    factors: Array,
) -> None:
    """Symmetric Gaussian elimination of some pivots. One that is not above its floor in size is passed over.

    It goes row by row, so that the row being reduced stays in the fastest cache.
    """
    targets = matrix.shape[1]
    for row in range(first, len(starts) - 1):
        for column in range(first, row + 1):
            entry, above, stop = matrix[starts[row] + column], starts[column], min(column, end)
            for pivot in range(first, stop - 1, 2):
                subtract_two_products(
                    entry,
                    factors[pivot],
                    matrix[above + pivot],
                    factors[pivot + 1],
                    matrix[above + pivot + 1],
                )
            if (stop - first) % 2:
                subtract_products(entry, factors[stop - 1], matrix[above + stop - 1])
            if column < end:
                floor, inverse, factor = floors[column], inverses[column], factors[column]
                if column == row:
                    for lane in lanes(targets):
                        inverse[lane] = pick(
                            np.abs(entry[lane]) > floor[lane], 1.0 / entry[lane], 0.0
                        )
                for lane in lanes(targets):
                    factor[lane] = entry[lane] * inverse[lane]


@_eliminate.uncompiled
def _eliminate_at_once(
    matrix: Array,
    starts: Array,
    first: int,
    end: int,
    floors: Array,
    inverses: Array,
    factors: Array,
) -> None:
    for row in range(first, len(starts) - 1):
        for column in range(first, row + 1):
            entry, above, stop = matrix[starts[row] + column], starts[column], min(column, end)
            entry -= np.einsum(
                "ij,ij->j", factors[first:stop], matrix[above + first : above + stop]
            )
            if column < end:
                if column == row:
                    inverses[column] = np.where(np.abs(entry) > floors[column], 1.0 / entry, 0.0)
                np.multiply(entry, inverses[column], factors[column])


@_fill_pairs.uncompiled
def _fill_rows(
    shapes: StructureShapes,
    sills: Array,
    variables: Array,
    x: Array,
    y: Array,
    starts: Array,
    matrix: Array,
    _work: Array,
) -> None:
    for row in range(len(x)):
        runs = [0, *(np.flatnonzero(np.diff(variables[: row + 1])) + 1), row + 1]
        for start, end in zip(runs, runs[1:]):
            east, north = (x[row] - x[start:end]).ravel(), (y[row] - y[start:end]).ravel()
            totals, squares = (
                matrix[starts[row] + start : starts[row] + end].reshape(-1),
                np.empty(len(east)),
            )
            for number, sill in enumerate(sills[:, variables[row], variables[start]]):
                add_covariances(shapes, number, sill, east, north, east[:0], squares, totals)
