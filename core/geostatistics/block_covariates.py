"""Covariates averaged over blocks, for the drift of a block's mean."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import convolve1d

from ..numerics.arrays import Array


def block_covariates(covariates: Array, mask: Array, cell_vectors: Array, size: float) -> Array:
    """Their means over a square of `size` metres round each cell, as far as it is in the `mask`.

    `covariates` and the result are (cells of the mask, covariates).
    """
    column_step, row_step = np.linalg.norm(cell_vectors, axis=0)
    half_sides = (size / 2 / row_step, size / 2 / column_step)

    def block_sums(values: Array | float) -> Array:
        grid = np.zeros(mask.shape, np.float32)
        grid[mask] = values
        sums = np.nan_to_num(grid.astype(float))
        for axis, half_side in enumerate(half_sides):
            reach = min(int(half_side + 0.5), sums.shape[axis])
            # The outermost cells count by the share of them that the square covers.
            shares = np.clip(half_side + 0.5 - np.abs(np.arange(-reach, reach + 1)), 0, 1)
            sums = convolve1d(sums, shares, axis, mode="constant")
        return np.asarray(sums[mask])

    cell_counts = block_sums(1.0)
    means = np.empty(covariates.shape[::-1])
    for number, values in enumerate(covariates.T):
        means[number] = block_sums(values) / cell_counts
    return means.T
