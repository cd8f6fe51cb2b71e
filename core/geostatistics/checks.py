"""Whether a kriged map can be trusted, in plain words."""

from __future__ import annotations

import numpy as np
from scipy.special import chdtri

from ..numerics.arrays import Array
from .kriging import CrossValidation

# How far the mean squared z-score may be from 1, as a factor, and a map from its samples, as a share of their range.
_MOST_FACTOR = 2.0
_MOST_OVERSHOOT = 0.25


def variance_doubts(name: str, check: CrossValidation) -> list[str]:
    count, score = int(np.isfinite(check.errors).sum()), check.mean_squared_z
    if count < 5:
        return []
    # With few samples, chance alone goes beyond the factor.
    low, high = chdtri(count, [0.999, 0.001]) / count
    if not (score > max(_MOST_FACTOR, high) or score < min(1 / _MOST_FACTOR, low)):
        return []
    meaning = (
        "The map is less certain than it claims" if score > 1 else "The variance is too cautious"
    )
    return [
        f"Cross-validation fails for '{name}': the errors are {np.sqrt(score):.2g} times as large as the kriging "
        f"variance says (mean squared z-score {score:.3g}, where 1 is right). {meaning}. Check the variogram, look "
        "for outliers, or take logarithms."
    ]


def validation_doubts(name: str, check: CrossValidation) -> list[str]:
    doubts, deviation = variance_doubts(name, check), float(np.std(check.observed))
    if np.isfinite(check.errors).sum() >= 5 and check.rms_error > deviation > 0:
        doubts.append(
            f"In cross-validation, kriging predicts '{name}' no better than the samples' mean does (an error of "
            f"{check.rms_error:.3g} against {deviation:.3g}). The map's pattern may be noise."
        )
    return doubts


def baseline_doubts(name: str, check: CrossValidation, baseline: CrossValidation) -> list[str]:
    """Only if inverse distance is clearly better: by chance alone it often wins by a little."""
    squares = np.array([check.errors, baseline.errors]) ** 2
    own, other = squares[:, np.isfinite(squares).all(axis=0)]
    if (
        len(own) < 10
        or other.mean() > 0.81 * own.mean()
        or np.mean(own - other) * len(own) ** 0.5 <= 2.5 * np.std(own - other)
    ):
        return []
    return [
        f"In cross-validation, plain inverse distance predicts '{name}' better than kriging does (an error of "
        f"{other.mean() ** 0.5:.3g} against {own.mean() ** 0.5:.3g}). The variogram or the drift does not suit the "
        "samples."
    ]


def range_doubts(name: str, observed: Array, predictions: Array) -> list[str]:
    if np.isnan(predictions).all():
        return []
    (low, high), (least, most) = (
        (np.nanmin(values), np.nanmax(values)) for values in (observed, predictions)
    )
    if max(low - least, most - high) <= _MOST_OVERSHOOT * (high - low) + 1e-9 * abs(high):
        return []
    return [
        f"The map of '{name}' runs from {least:.3g} to {most:.3g}, far beyond the samples' {low:.3g} to {high:.3g}. "
        "The variogram is too smooth, or a trend or covariate is extrapolated. Do not trust those parts."
    ]
