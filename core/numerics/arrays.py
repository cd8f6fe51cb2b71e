"""The array type used in annotations, and steps over arrays too long to copy whole."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    Array = np.ndarray[Any, np.dtype[Any]]
else:
    # Before numpy 1.22 it takes no parameters.
    Array = np.ndarray


def pieces(count: int) -> list[slice]:
    """Short enough that what numpy makes on the way takes little memory."""
    return [slice(start, start + (1 << 20)) for start in range(0, max(count, 1), 1 << 20)]


def sum_by(labels: Array, count: int, values: Array | None = None) -> Array:
    """As `np.bincount`, which would first copy all the labels at eight bytes each."""
    parts = [
        np.bincount(labels[part], None if values is None else values[part], count)
        for part in pieces(len(labels))
    ]
    return np.asarray(np.sum(parts, axis=0))
