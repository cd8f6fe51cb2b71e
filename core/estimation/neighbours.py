"""The variance of a total from a well-spread sample, by the differences between neighbours.

The total is the sum of the `parts`, of which each site has one.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr
from scipy.spatial import cKDTree

from ..numerics.arrays import Array

# Sites on a grid tie with up to six others.
_MOST_TIES = 8
# A local mean is of at least this many sites: one, and its three nearest.
LOCAL_MEAN_SITES = 4


def nearest_variance(points: Array, parts: Array, count: int = 1) -> float:
    """The variance of Grafström and Schelin (2014).

    It compares each site with its `count` nearest, and any that tie with those.

    >>> nearest_variance(np.array([[0.0, 0], [1, 0], [5, 0]]), np.array([1.0, 3, 4]))
    4.5
    """
    ranks = range(1, min(count + _MOST_TIES, len(points)) + 1)
    # The first of each site's neighbours is itself.
    distances, neighbours = cKDTree(points).query(points, ranks)
    last_neighbour = min(count, len(points) - 1)
    is_used = distances <= distances[:, [last_neighbour]] * (1 + 1e-6)
    sizes = is_used.sum(axis=1)
    local_means = (parts[neighbours] * is_used).sum(axis=1) / sizes
    return float((sizes / (sizes - 1) * (parts - local_means) ** 2).sum())


def local_mean_variance(points: Array, parts: Array, weights: Array) -> float:
    """The variance of Stevens and Olsen (2003). It needs four sites, and can be negative."""
    count = len(points)
    sites, neighbours = _neighbour_pairs(points)
    sizes = np.bincount(sites)
    first_pairs = np.cumsum(sizes) - sizes
    ranks = np.arange(len(sites)) - first_pairs[sites]
    shares = (1 - ranks / sizes[sites]) * weights[neighbours]
    shares /= np.bincount(sites, shares)[sites]

    # Each site's shares now sum to one. This is the least change that makes each neighbour's do so
    # as well.
    rows = np.concatenate([sites, count + neighbours])
    columns = np.tile(np.arange(len(sites)), 2)
    summing = sparse.csr_matrix((np.ones(len(columns)), (rows, columns)))
    shortfalls = 1 - summing @ shares
    shares += lsqr(summing, shortfalls, atol=1e-13, btol=1e-13, iter_lim=20 * count)[0]

    local_means = np.bincount(sites, shares * parts[neighbours])
    return float(shares @ (parts[neighbours] - local_means[sites]) ** 2)


def _neighbour_pairs(points: Array) -> tuple[Array, Array]:
    """Pair each site with itself, its nearest, and those that have it among their nearest.

    The pairs are sorted by site and then by distance, with the site itself first.
    """
    count = len(points)
    everyone = np.arange(count)
    sites = np.repeat(everyone, LOCAL_MEAN_SITES)
    nearest = cKDTree(points).query(points, LOCAL_MEAN_SITES)[1].ravel()
    # A pair is kept as one number, so that repeats can be dropped.
    forwards = sites * count + nearest
    backwards = nearest * count + sites
    with_itself = everyone * count + everyone
    pairs = np.unique(np.concatenate([forwards, backwards, with_itself]))
    sites, neighbours = np.divmod(pairs, count)
    distances = np.linalg.norm(points[sites] - points[neighbours], axis=1)
    order = np.lexsort((sites != neighbours, distances, sites))
    return sites[order], neighbours[order]
