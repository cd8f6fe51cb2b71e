"""Where classes meet, and so where a pixel may be a mixture or lie in the wrong one."""

from __future__ import annotations

from itertools import product

import numpy as np

from ..numerics.arrays import Array
from ..runtime.cancelling import answers_cancel

# What a neighbour of another class adds to a cell's exposure: more than eight blank ones do.
OTHER_CLASS = 9


@answers_cancel
def exposure(labels: Array) -> Array:
    """How much each cell is on a boundary: 0 if its eight neighbours are all of its own class.

    A neighbour adds `OTHER_CLASS` if it is of another, and 1 if it has none or is off the grid.

    >>> exposure(np.array([[0, 0, 0, 0, 1]] * 3))[1].tolist()
    [3, 0, 0, 27, 30]
    """
    rows, columns = labels.shape
    bordered = np.pad(labels, 1, constant_values=-1)
    totals = np.zeros(labels.shape, np.uint8)
    for down, across in product(range(3), repeat=2):
        neighbours = bordered[down : down + rows, across : across + columns]
        weights = np.where(neighbours < 0, np.uint8(1), np.uint8(OTHER_CLASS))
        totals += weights * (neighbours != labels)
    return totals
