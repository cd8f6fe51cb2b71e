"""The chance that a kriged variable is over a threshold, and that ground is classed wrongly."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtr, ndtri, owens_t

from ..numerics.arrays import Array
from .kriging import KrigingEstimates
from .models import Variogram
from .system import Support

_MOST_TESTED = 2000
_FEWEST_EACH_SIDE = 5
# A z-score so large that its chance is exactly 0 or 1.
_CERTAIN = 40.0


def normal_scores(values: Array, level: float) -> tuple[Array, float] | None:
    """The values and the threshold as normal scores.

    Gives None if the values pass as normal, or do not straddle the threshold.
    """
    # Imported here, since it is slow to load.
    from scipy.stats import shapiro

    if not straddle(values, level):
        return None
    stride = len(values) // _MOST_TESTED + 1
    p_value = shapiro(np.sort(values)[::stride])[1]
    if p_value >= 0.01:
        return None
    _, ranks, counts = np.unique(values, return_inverse=True, return_counts=True)
    scores = ndtri((np.cumsum(counts) - counts / 2) / len(values))
    threshold_score = float(ndtri(np.mean(values <= level)))
    return scores[ranks], threshold_score


def straddle(values: Array, level: float) -> bool:
    """Whether enough values lie on each side to say where the threshold falls among them."""
    count_over = np.count_nonzero(values > level)
    return bool(_FEWEST_EACH_SIDE <= count_over <= len(values) - _FEWEST_EACH_SIDE)


def for_block_means(
    logarithms: KrigingEstimates, model: Variogram, offsets: Array | None
) -> KrigingEstimates:
    """Turn each block's mean logarithm into the logarithm of its mean.

    That is higher by half the variance of the logarithms within the block.
    """
    if offsets is None:
        return logarithms
    model = model.bounded(offsets)
    within_block = model.sill - Support(model, offsets).variance
    return KrigingEstimates(logarithms.predictions + within_block / 2, logarithms.variances)


def _z_scores(kriged: KrigingEstimates, threshold: float) -> Array:
    """How many standard errors each prediction is above the threshold.

    Where the variance is zero, a value on the threshold is not over it.
    """
    excess = kriged.predictions - threshold
    is_certain = kriged.variances <= 0
    certain_scores = np.where(excess > 1e-9 * abs(threshold), _CERTAIN, -_CERTAIN)
    scores = excess / np.sqrt(np.where(is_certain, 1.0, kriged.variances))
    return np.where(is_certain, certain_scores, scores)


def chance_over(kriged: KrigingEstimates, threshold: float) -> Array:
    """The chance that each true value is over the threshold, if the errors are normal."""
    return np.asarray(ndtr(_z_scores(kriged, threshold)))


def chance_of_error(
    kriged: KrigingEstimates, threshold: float, later_variances: Array | None = None
) -> Array:
    """The chance that a cell is on the other side of the threshold from its prediction.

    With `later_variances`, it is the chance to expect once further sites have left those variances
    (Chevalier and others 2014).
    """
    scores = _z_scores(kriged, threshold)
    if later_variances is None:
        return np.asarray(ndtr(-np.abs(scores)))
    reductions = np.maximum(kriged.variances - later_variances, 1e-12 * later_variances + 1e-300)
    return np.asarray(2 * owens_t(scores, np.sqrt(later_variances / reductions)))
