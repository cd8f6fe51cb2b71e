"""The variance of a total from a well-spread sample, by the differences between neighbouring sites."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr
from scipy.spatial import cKDTree

from ..numerics.arrays import Array

# Sites on a grid tie with up to six others.
_MOST_TIES = 8


def nearest_variance(points: Array, parts: Array, count: int = 1) -> float:
    """Grafström and Schelin (2014), from each site and its `count` nearest, with any that tie. The total is the sum
    of the `parts`.

    >>> nearest_variance(np.array([[0.0, 0], [1, 0], [5, 0]]), np.array([1.0, 3, 4]))
    4.5
    """
    distances, near = cKDTree(points).query(
        points, range(1, min(count + _MOST_TIES, len(points)) + 1)
    )
    is_used = distances <= distances[:, [min(count, len(points) - 1)]] * (1 + 1e-6)
    sizes = is_used.sum(axis=1)
    return float(
        (sizes / (sizes - 1) * (parts - (parts[near] * is_used).sum(axis=1) / sizes) ** 2).sum()
    )


def local_mean_variance(points: Array, parts: Array, weights: Array) -> float:
    """Stevens and Olsen (2003). It needs four sites, and can be negative."""
    count = len(points)
    owners, near = np.repeat(np.arange(count), 4), cKDTree(points).query(points, 4)[1].ravel()
    pairs = np.unique(
        np.concatenate(
            [owners * count + near, near * count + owners, np.arange(count) * (count + 1)]
        )
    )
    rows, columns = np.divmod(pairs, count)
    order = np.lexsort(
        (rows != columns, np.linalg.norm(points[rows] - points[columns], axis=1), rows)
    )
    rows, columns, sizes = rows[order], columns[order], np.bincount(rows)
    ranks = np.arange(len(rows)) - (np.cumsum(sizes) - sizes)[rows]
    shares = (1 - ranks / sizes[rows]) * weights[columns]
    shares /= np.bincount(rows, shares)[rows]
    # The least change that makes the columns sum to one as well as the rows.
    entries = np.tile(np.arange(len(rows)), 2)
    sums = sparse.csr_matrix(
        (np.ones(len(entries)), (np.concatenate([rows, count + columns]), entries))
    )
    shares += lsqr(sums, 1 - sums @ shares, atol=1e-13, btol=1e-13, iter_lim=20 * count)[0]
    return float(shares @ (parts[columns] - np.bincount(rows, shares * parts[columns])[rows]) ** 2)
