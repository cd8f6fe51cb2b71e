"""The chance that a kriged variable is over a threshold, and how much ground would be classed wrongly."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtr, ndtri, owens_t

from ..numerics.arrays import Array
from .kriging import KrigingEstimates
from .models import Variogram
from .system import Support


def normal_scores(values: Array, level: float) -> tuple[Array, float] | None:
    """The values and the threshold as normal scores. None if the values pass as normal, or do not straddle it."""
    # Imported here, since it is slow to load.
    from scipy.stats import shapiro

    if (
        not straddle(values, level)
        or shapiro(np.sort(values)[:: len(values) // 2000 + 1])[1] >= 0.01
    ):
        return None
    places, counts = np.unique(values, return_inverse=True, return_counts=True)[1:]
    scores = ndtri((np.cumsum(counts) - counts / 2) / len(values))
    return scores[places], float(ndtri(np.mean(values <= level)))


def straddle(values: Array, level: float) -> bool:
    """Whether enough values lie on each side to say where the threshold falls among them."""
    return bool(5 <= np.count_nonzero(values > level) <= len(values) - 5)


def for_block_means(
    logarithms: KrigingEstimates, model: Variogram, offsets: Array | None
) -> KrigingEstimates:
    """The logarithm of a block's mean is above the mean of its logarithms, by half their variance in the block."""
    if offsets is None:
        return logarithms
    model = model.bounded(offsets)
    return KrigingEstimates(
        logarithms.predictions + (model.sill - Support(model, offsets).variance) / 2,
        logarithms.variances,
    )


def _scores(kriged: KrigingEstimates, threshold: float) -> Array:
    """Where the variance is zero, a value on the threshold is not over it."""
    gaps, is_sure = kriged.predictions - threshold, kriged.variances <= 0
    sure = np.where(gaps > 1e-9 * abs(threshold), 40.0, -40.0)
    return np.where(is_sure, sure, gaps / np.sqrt(np.where(is_sure, 1.0, kriged.variances)))


def chance_over(kriged: KrigingEstimates, threshold: float) -> Array:
    """If the errors are normal."""
    return np.asarray(ndtr(_scores(kriged, threshold)))


def chance_of_error(
    kriged: KrigingEstimates, threshold: float, later_variances: Array | None = None
) -> Array:
    """That a cell is on the other side of the threshold from its prediction: now, or as expected once further sites
    have left these variances (Chevalier and others 2014).
    """
    scores = _scores(kriged, threshold)
    if later_variances is None:
        return np.asarray(ndtr(-np.abs(scores)))
    gained = np.maximum(kriged.variances - later_variances, 1e-12 * later_variances + 1e-300)
    return np.asarray(2 * owens_t(scores, np.sqrt(later_variances / gained)))
