"""Products of pixels and class means that are rounded alike on any number of threads.

BLAS rounds a product by how it is shared among its threads. Where a pixel is as near to one mean as
to another, which is common in whole numbers, the last digit decides its class, and the means then
drift apart.
"""

from __future__ import annotations

import numpy as np

from ..numerics.arrays import Array
from ..numerics.matrices import multiply_tall

# With no more values than this in its second matrix, `multiply_tall` keeps BLAS to one thread.
_MOST_VALUES = 8192


def pixel_products(pixels: Array, weights: Array) -> Array:
    """`pixels @ weights`, for matrices of (pixels, bands) and (bands, classes)."""
    bands, classes = weights.shape
    width = max(_MOST_VALUES // bands, 1)
    if classes <= width:
        return multiply_tall(pixels, weights)
    parts = []
    for first in range(0, classes, width):
        parts.append(multiply_tall(pixels, weights[:, first : first + width]))
    return np.hstack(parts)
