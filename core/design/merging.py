"""Merge cells into fewer weighted centroids, finest where the weight is."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array

_CHUNK = 1 << 20
# A cluster is taken to lie sqrt(d² + SOFTNESS × variance) from a site d away from its centre. The exact factor goes
# from 0.5 far away to 0.88 at the centre of a square; without it, centres would be false optima.
SOFTNESS = 0.6


@dataclass(frozen=True)
class Clusters:
    """Runs of cells along the curve. `variance` is the mean squared distance of a run's weight from its centre."""

    centres: Array
    weights: Array
    variance: Array
    codes: Array

    def soften(self, distances: Array) -> Array:
        """Each cluster's mean distance to a site, from that of its centre."""
        return np.sqrt(distances**2 + SOFTNESS * self.variance)


def merge_cells(points: Array, weights: Array, order: Array, codes: Array, limit: int) -> Clusters:
    """The cells `order`, which follow the curve, as they are or merged into at most `limit` clusters."""
    # Very many cells first go into equal squares, a chunk at a time, to bound the memory that the next step needs.
    shift = 0
    while len(codes) > _CHUNK and np.count_nonzero(np.diff(codes >> np.uint32(shift))) > max(
        2 * limit, _CHUNK
    ):
        shift += 1
    parts = []
    for start in range(0, len(order), _CHUNK):
        cells, own_codes = order[start : start + _CHUNK], codes[start : start + _CHUNK]
        part = Clusters(
            points.take(cells, axis=0),
            weights[cells].astype(float),
            np.zeros(len(cells)),
            own_codes,
        )
        parts.append(
            _join(part, np.flatnonzero(np.diff(own_codes >> np.uint32(shift))) + 1)
            if shift
            else part
        )
    whole = Clusters(
        *(np.concatenate(columns) for columns in zip(*(vars(part).values() for part in parts)))
    )
    return merge_clusters(whole, limit)


def merge_clusters(clusters: Clusters, limit: int) -> Clusters:
    """Keep the `limit - 1` most useful cuts of the curve's binary tree: those of nodes that are heavy and wide."""
    codes = clusters.codes
    if len(codes) <= limit:
        return clusters
    # Each pair of neighbours along the curve is parted by one node, given by the highest bit in which they differ.
    level = np.frexp((codes[1:] ^ codes[:-1]).astype(float))[1]
    low_bits = ((np.int64(1) << level.astype(np.int64)) - 1).astype(np.uint32)
    running = np.concatenate([[0.0], np.cumsum(clusters.weights)])
    first = np.searchsorted(codes, codes[1:] & ~low_bits)
    last = np.searchsorted(codes, codes[1:] | low_bits, side="right")
    use = (running[last] - running[first]) * np.exp2(0.5 * level)
    return _join(clusters, _largest(use, limit - 1) + 1)


def _largest(values: Array, count: int) -> Array:
    """Their positions, rising, with ties going to the first. It needs no sort."""
    is_chosen = values > (bound := np.partition(values, -count - 1)[-count - 1])
    is_chosen[np.flatnonzero(values == bound)[: count - np.count_nonzero(is_chosen)]] = True
    return np.flatnonzero(is_chosen)


def _join(clusters: Clusters, cuts: Array) -> Clusters:
    starts = np.concatenate([[0], cuts])
    sizes = np.diff(starts, append=len(clusters.codes))
    weights = np.add.reduceat(clusters.weights, starts)
    centres = (
        np.add.reduceat(clusters.centres * clusters.weights[:, None], starts) / weights[:, None]
    )
    offsets = clusters.centres - np.repeat(centres, sizes, axis=0)
    squares = offsets[:, 0] ** 2 + offsets[:, 1] ** 2 + clusters.variance
    return Clusters(
        centres,
        weights,
        np.add.reduceat(squares * clusters.weights, starts) / weights,
        clusters.codes[starts],
    )
