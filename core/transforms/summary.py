"""Summary statistics of assays."""

from __future__ import annotations

import numpy as np

from ..numerics.arrays import Array


def skewness(values: Array) -> float:
    """The skewness, with the usual correction for the sample's size. NaN where there is none."""
    count = len(values)
    if count < 3:
        return np.nan
    deviation = values.std(ddof=1)
    if deviation == 0:
        return np.nan
    standardised = (values - values.mean()) / deviation
    return float((standardised**3).sum() * count / (count - 1) / (count - 2))


def summary_statistics(values: Array) -> tuple[int, float, float, float, float, float, float]:
    """The statistics of Table 6.1 of Debba (2006).

    They are the count, least, greatest, mean, standard deviation, skewness, and the skewness of the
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
