"""Each point's nearest site, of all or of its own stratum."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.parallel import run_chunks

# The labels of the points, and those of the sites.
Labels = tuple[Array, Array]

# Strata are stacked this far apart on a third axis, so that one tree serves them all.
_STRATUM_GAP = 2.0**38
# Positions in what a tree's query returns.
_DISTANCE = 0
_INDEX = 1


def nearest_distance(
    points: Array, sites: Array, progress: Progress | None = None, strata: Labels | None = None
) -> Array:
    """Distance from each point to its nearest site; infinite where there is none."""
    distances = np.full(len(points), np.inf)
    return _look_up(distances, _DISTANCE, points, sites, strata, progress)


def nearest_site(points: Array, sites: Array, strata: Labels | None = None) -> Array:
    """The position in `sites` of each point's nearest; their number where there is none."""
    positions = np.zeros(len(points), np.int64)
    return _look_up(positions, _INDEX, points, sites, strata, None)


def _look_up(
    results: Array,
    wanted: int,
    points: Array,
    sites: Array,
    strata: Labels | None,
    progress: Progress | None,
) -> Array:
    """Fill `results` with the `wanted` part of each point's query."""
    if len(sites) == 0:
        return results
    if strata is not None:
        point_strata, site_strata = strata
        sites = _stacked(sites, site_strata)
    tree = cKDTree(sites)

    def measure(chunk: slice) -> None:
        if strata is None:
            results[chunk] = tree.query(points[chunk])[wanted]
        else:
            stacked = _stacked(points[chunk], point_strata[chunk])
            results[chunk] = tree.query(stacked, distance_upper_bound=_STRATUM_GAP / 2)[wanted]

    run_chunks(measure, len(points), 32_768, progress)
    return results


def _stacked(points: Array, strata: Array) -> Array:
    return np.column_stack([points, strata.astype(float) * _STRATUM_GAP])
