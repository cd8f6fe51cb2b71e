"""Points far from all the others, where a slip of the keyboard or a GPS without a fix puts them."""

from __future__ import annotations

import numpy as np

from ..numerics.arrays import Array

# A stray is this many times as far from the middle as the furthest of the rest.
_GAP = 4.0
# Only one as far off as this is left off a map. A nearer one may be a background sample.
OFF_THE_MAP = 20.0


def are_strays(points: Array, gap: float = _GAP) -> Array:
    """Whether each point is a stray. At most a twentieth of the points are, or two."""
    if len(points) < 6:
        return np.zeros(len(points), bool)
    most_strays = 1 if len(points) < 12 else max(len(points) // 20, 2)
    distances = np.linalg.norm(points - np.median(points, axis=0), axis=1)
    furthest = np.sort(distances)[-most_strays - 1 :]
    nearer = furthest[:-1]
    further = furthest[1:]
    before_gaps = nearer[(further > gap * nearer) & (nearer > 0)]
    limit = before_gaps[0] if len(before_gaps) else np.inf
    return np.asarray(distances > limit)


def without_strays(points: Array, gap: float = _GAP) -> Array:
    """The points that are not strays."""
    return np.asarray(points[~are_strays(points, gap)])
