"""Merge cells into fewer weighted centroids, finest where the weight is."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array

_CHUNK = 1 << 20
# A cluster is taken to lie sqrt(d² + SOFTNESS × variance) from a site d away from its centre. The
# exact factor goes from 0.5 far away to 0.88 at the centre of a square; without it, centres would
# be false optima.
SOFTNESS = 0.6


@dataclass(frozen=True)
class Clusters:
    """Runs of cells along the curve."""

    centres: Array  # (clusters, 2)
    weights: Array
    variance: Array  # The mean squared distance of a run's weight from its centre.
    codes: Array  # The code along the curve of each run's first cell.

    def soften(self, distances: Array) -> Array:
        """Each cluster's mean distance to a site, from that of its centre."""
        return np.sqrt(distances**2 + SOFTNESS * self.variance)


def merge_cells(points: Array, weights: Array, order: Array, codes: Array, limit: int) -> Clusters:
    """The cells `order`, which follow the curve, as they are or in at most `limit` clusters."""
    # Very many cells first go into equal squares, a chunk at a time, to bound the memory that the
    # next step needs.
    shift = _coarsening_shift(codes, max(2 * limit, _CHUNK))
    parts = []
    for start in range(0, len(order), _CHUNK):
        cells = order[start : start + _CHUNK]
        part = Clusters(
            centres=points.take(cells, axis=0),
            weights=weights[cells].astype(float),
            variance=np.zeros(len(cells)),
            codes=codes[start : start + _CHUNK],
        )
        if shift:
            cuts = np.flatnonzero(np.diff(part.codes >> np.uint32(shift))) + 1
            part = _join(part, cuts)
        parts.append(part)
    whole = Clusters(
        centres=np.concatenate([part.centres for part in parts]),
        weights=np.concatenate([part.weights for part in parts]),
        variance=np.concatenate([part.variance for part in parts]),
        codes=np.concatenate([part.codes for part in parts]),
    )
    return merge_clusters(whole, limit)


def _coarsening_shift(codes: Array, most: int) -> int:
    """How many low bits of the codes to drop, so that they change at most so many times."""
    if len(codes) <= _CHUNK:
        return 0
    shift = 0
    while np.count_nonzero(np.diff(codes >> np.uint32(shift))) > most:
        shift += 1
    return shift


def merge_clusters(clusters: Clusters, limit: int) -> Clusters:
    """Merge into at most `limit` clusters.

    The curve is cut at the most useful nodes of its binary tree: those that are heavy and wide.
    """
    codes = clusters.codes
    if len(codes) <= limit:
        return clusters
    # Each pair of neighbours along the curve is parted by one node, given by the highest bit in
    # which they differ. That bit is the binary exponent of their exclusive or.
    level = np.frexp((codes[1:] ^ codes[:-1]).astype(float))[1]
    low_bits = ((np.int64(1) << level.astype(np.int64)) - 1).astype(np.uint32)
    cumulative = np.concatenate([[0.0], np.cumsum(clusters.weights)])
    node_start = np.searchsorted(codes, codes[1:] & ~low_bits)
    node_end = np.searchsorted(codes, codes[1:] | low_bits, side="right")
    # The node's weight times its width, which doubles with every two bits.
    usefulness = (cumulative[node_end] - cumulative[node_start]) * np.exp2(0.5 * level)
    return _join(clusters, _largest(usefulness, limit - 1) + 1)


def _largest(values: Array, count: int) -> Array:
    """The rising positions of the `count` largest values, without a sort. Ties go to the first."""
    runner_up = np.partition(values, -count - 1)[-count - 1]
    is_chosen = values > runner_up
    shortfall = count - np.count_nonzero(is_chosen)
    is_chosen[np.flatnonzero(values == runner_up)[:shortfall]] = True
    return np.flatnonzero(is_chosen)


def _join(clusters: Clusters, cuts: Array) -> Clusters:
    """Join each run of clusters into one. A new run starts at each of the `cuts`."""
    starts = np.concatenate([[0], cuts])
    sizes = np.diff(starts, append=len(clusters.codes))
    weights = np.add.reduceat(clusters.weights, starts)
    centres = np.add.reduceat(clusters.centres * clusters.weights[:, None], starts)
    centres /= weights[:, None]
    offsets = clusters.centres - np.repeat(centres, sizes, axis=0)
    squares = offsets[:, 0] ** 2 + offsets[:, 1] ** 2 + clusters.variance
    return Clusters(
        centres=centres,
        weights=weights,
        variance=np.add.reduceat(squares * clusters.weights, starts) / weights,
        codes=clusters.codes[starts],
    )
