"""Bringing rasters of different units to one scale, on which each counts alike."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array

# Spikes may make up this percentage of the cells at each end, without moving the limits far.
_TAIL_PERCENT = 2
# The limits lie this share of the middle range beyond its ends. In a normal distribution, that is
# 3.1 standard deviations from the mean.
_MARGIN = 0.25
# Interpolating a constant leaves noise of up to so many steps of the last digit.
_ROUNDING_STEPS = 4


@dataclass(frozen=True)
class Extremes:
    """The share of a raster's values that lie beyond its limits, and of its variance that does."""

    share_of_values: float
    share_of_variance: float


@dataclass(frozen=True)
class Standardisation:
    """What is done to each band of one raster. Every field has a value for each.

    A value is brought within `lows` and `highs`, and its distance from `means` is multiplied by
    `factors`, which are 0 for a constant band.
    """

    lows: Array
    highs: Array
    means: Array
    factors: Array

    def apply(self, block: Array) -> Array:
        """The standardised values of a block of (bands, rows, columns)."""
        standardised = np.empty(block.shape, np.float32)
        for band, values in enumerate(block):
            # In double precision, so that a large offset costs nothing.
            limited = values.astype(float).clip(self.lows[band], self.highs[band])
            standardised[band] = (limited - self.means[band]) * self.factors[band]
        return standardised

    def extremes(self, sample: Array) -> Extremes:
        """What the limits do to a sample of (cells, bands)."""
        limited = sample.clip(self.lows, self.highs)
        variance = ((sample - self.means) * self.factors).var(axis=0).sum()
        # Within the limits, the variance is 1, or 0 for a constant raster.
        return Extremes(
            share_of_values=float(np.mean(limited != sample)),
            share_of_variance=float(1 - 1 / max(variance, 1)),
        )


def fit_standardisation(sample: Array, has_one_unit: bool, precision: float) -> Standardisation:
    """Give a raster a variance of 1, summed over its bands, from a sample of (cells, bands).

    Bands that have one unit, as those of a spectrum do, keep their proportions, so that a faint and
    noisy one stays faint. Others get equal shares. `precision` is that of the stored values,
    relative to their size.

    >>> sample = np.array([[1.0, 100.0], [3.0, 500.0]])
    >>> fitted = fit_standardisation(sample, has_one_unit=False, precision=1e-7)
    >>> fitted.apply(sample.T[:, None]).var(axis=(1, 2)).round(2).tolist()
    [0.5, 0.5]
    """
    low_ends, high_ends = np.percentile(sample, (_TAIL_PERCENT, 100 - _TAIL_PERCENT), axis=0)
    rounding = _ROUNDING_STEPS * precision * np.maximum(np.abs(low_ends), np.abs(high_ends))
    ranges = high_ends - low_ends
    # If nearly all of a band's cells are equal, the few others are all that it has to say.
    margins = np.where(ranges > 2 * rounding, _MARGIN * ranges, np.inf)
    lows = low_ends - margins
    highs = high_ends + margins

    limited = sample.clip(lows, highs)
    varies = np.ptp(limited, axis=0) > 2 * rounding
    variances = limited.var(axis=0)[varies]
    factors = np.zeros(sample.shape[1])
    if has_one_unit and varies.any():
        factors[varies] = 1 / np.sqrt(variances.sum())
    else:
        factors[varies] = 1 / np.sqrt(variances * len(variances))
    return Standardisation(lows=lows, highs=highs, means=limited.mean(axis=0), factors=factors)
