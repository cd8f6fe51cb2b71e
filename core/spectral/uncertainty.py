"""How unsure a classification is, for putting ground truth where it helps most."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy.special import xlogy

from ..errors import InputError
from ..numerics.arrays import Array


def class_uncertainty(bands: Iterable[Array], measure: str, low_is_better: bool = False) -> Array:
    """The uncertainty of each cell, from 0 (sure) to 1, given a grid of scores for each class.

    The grids are read once, one at a time. Scores are scaled to sum to one; where low is better,
    as for angles, their inverses are. `entropy` is over its greatest possible value, and `margin`
    is one less the gap between the best two.

    >>> class_uncertainty([np.array([0.5, 1.0]), np.array([0.5, 0.0])], "entropy").tolist()
    [1.0, 0.0]
    """
    # Each becomes a grid at the first band.
    total: Any = 0.0
    information: Any = 0.0
    best: Any = 0.0
    second_best: Any = 0.0
    count = 0
    for count, band in enumerate(bands, 1):
        if (band < 0).any():
            raise InputError(
                f"Class band {count} has negative values, so it is neither a probability nor a "
                "distance."
            )
        scores = 1 / np.maximum(band, 1e-9, dtype=float) if low_is_better else band.astype(float)
        total = total + scores
        information = information + xlogy(scores, scores)
        second_best = np.maximum(second_best, np.minimum(best, scores))
        best = np.maximum(best, scores)
    if count < 2:
        raise InputError("Uncertainty needs a band for each of at least two classes.")
    total = np.where(total > 0, total, np.nan)
    if measure == "entropy":
        values = (np.log(total) - information / total) / np.log(count)
    else:
        values = 1 - (best - second_best) / total
    return np.where(values < 1e-12, 0.0, np.minimum(values, 1.0))
