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


def nearest_distance(
    points: Array, sites: Array, progress: Progress | None = None, strata: Labels | None = None
) -> Array:
    """Distance from each point to its nearest site; infinite where there is none."""
    return _look_up(np.full(len(points), np.inf), 0, points, sites, strata, progress)


def nearest_site(points: Array, sites: Array, strata: Labels | None = None) -> Array:
    """The position in `sites` of each point's nearest; their number where there is none."""
    return _look_up(np.zeros(len(points), np.int64), 1, points, sites, strata, None)


def _look_up(
    results: Array,
    column: int,
    points: Array,
    sites: Array,
    strata: Labels | None,
    progress: Progress | None,
) -> Array:
    if len(sites) == 0:
        return results
    tree = cKDTree(
        sites
        if strata is None
        else np.column_stack([sites, strata[1].astype(float) * _STRATUM_GAP])
    )

    def measure(chunk: slice) -> None:
        if strata is None:
            results[chunk] = tree.query(points[chunk])[column]
        else:
            stacked = np.column_stack(
                [points[chunk], strata[0][chunk].astype(float) * _STRATUM_GAP]
            )
            results[chunk] = tree.query(stacked, distance_upper_bound=_STRATUM_GAP / 2)[column]

    run_chunks(measure, len(points), 32_768, progress)
    return results
