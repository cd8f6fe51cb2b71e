"""Small isolated patches, which are more likely noise than ground worth visiting."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..numerics.arrays import Array


def small_patches(mask: Array, least_cells: int) -> Array:
    """The cells of `mask` that lie in patches of fewer than `least_cells`.

    Cells that touch at a corner are joined.

    >>> small_patches(np.array([[1, 1, 0, 1]], bool), 2).tolist()
    [[False, False, False, True]]
    """
    small = np.zeros(mask.shape, bool)
    if least_cells > 1:
        labels = ndimage.label(mask, np.ones((3, 3)))[0][mask]
        is_small_patch = np.bincount(labels) < least_cells
        small[mask] = is_small_patch[labels]
    return small
