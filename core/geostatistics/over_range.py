"""What a map cannot say near results that are only known to be over a limit."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..numerics.arrays import Array

# The samples that carry nearly all of a cell's kriging weight.
_NEAREST = 6
_LIKELY_OVER = 0.95


def are_near(sample_points: Array, is_over: Array, points: Array) -> Array:
    """Which `points` have a sample that is over range among their nearest."""
    count = min(_NEAREST, len(sample_points))
    _, nearest = cKDTree(sample_points).query(points, list(range(1, count + 1)))
    return np.asarray(is_over[nearest].any(axis=1))


def as_lower_bounds(figures: dict[str, Array], is_bound: Array) -> dict[str, Array]:
    """Units' figures, with NaN for any that could show a unit that `is_bound` to be clean."""
    bounded = dict(figures)
    for name in ("mean_high", "ucl", "share_high"):
        if name in figures:
            bounded[name] = np.where(is_bound, np.nan, figures[name])
    if "p_mean" in figures:
        is_unknown = is_bound & (figures["p_mean"] < _LIKELY_OVER)
        bounded["p_mean"] = np.where(is_unknown, np.nan, figures["p_mean"])
    return bounded
