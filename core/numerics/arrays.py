"""The array type used in annotations, and steps over arrays too long to copy whole."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    Array = np.ndarray[Any, np.dtype[Any]]
else:
    # Before numpy 1.22 it takes no parameters.
    Array = np.ndarray

_PIECE_LENGTH = 2**20


def pieces(count: int) -> list[slice]:
    """Slices of a long array, so short that what numpy makes on the way takes little memory."""
    starts = range(0, max(count, 1), _PIECE_LENGTH)
    return [slice(start, start + _PIECE_LENGTH) for start in starts]


def sum_by(labels: Array, count: int, values: Array | None = None) -> Array:
    """The sum of the values of each label, or with no values, how often it occurs.

    This is `np.bincount`, which would first copy all the labels at eight bytes each.
    """
    sums = []
    for piece in pieces(len(labels)):
        weights = None if values is None else values[piece]
        sums.append(np.bincount(labels[piece], weights, count))
    return np.asarray(np.sum(sums, axis=0))


def highest(values: Array) -> float:
    """The highest of some values that may all be NaN, and at least 0."""
    return float(np.fmax.reduce(values, initial=0.0))
