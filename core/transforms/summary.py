"""Summary statistics of assays."""

from __future__ import annotations

import numpy as np

from ..numerics.arrays import Array


def skewness(values: Array) -> float:
    """With the usual correction for the sample's size."""
    count, deviation = len(values), values.std(ddof=1) if len(values) > 2 else 0.0
    return (
        float(
            (((values - values.mean()) / deviation) ** 3).sum() * count / (count - 1) / (count - 2)
        )
        if deviation
        else np.nan
    )


def summary_statistics(values: Array) -> tuple[int, float, float, float, float, float, float]:
    """As Table 6.1 of Debba (2006): count, least, greatest, mean, standard deviation, skewness, and that of the
    logarithms.
    """
    known = values[np.isfinite(values)]
    return (
        len(known),
        known.min(),
        known.max(),
        known.mean(),
        known.std(ddof=1),
        skewness(known),
        skewness(np.log(known[known > 0])),
    )
