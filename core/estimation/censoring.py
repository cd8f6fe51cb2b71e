"""Values below a detection limit, by the Kaplan-Meier method (Helsel 2012)."""

from __future__ import annotations

import numpy as np

from ..numerics.arrays import Array

# Of the mean.
_MOST_OVERSTATED = 0.005


def stand_ins(numbers: Array, is_below: Array, weights: Array) -> Array:
    """Values for one stratum's results. With no detection at all, they are the limits.

    The method puts every value under the least detection at that detection, even above its own limit. Where that
    would matter, the lowest limit counts as a detection (Efron 1967).
    """
    if is_below.all() or not is_below.any():
        return numbers
    plain, bounded = (
        kaplan_meier_values(numbers, own, weights)
        for own in (is_below, is_below & (numbers > numbers.min()))
    )
    is_lowest = numbers.min() < numbers[~is_below].min()
    return (
        bounded
        if is_lowest and weights @ (plain - bounded) > _MOST_OVERSTATED * abs(weights @ plain)
        else plain
    )


def kaplan_meier_values(numbers: Array, is_below: Array, weights: Array) -> Array:
    """Stand-ins whose weighted mean is the Kaplan-Meier mean, and whose spread gives its standard error.

    Each is the mean plus its site's influence on the mean, so that any design's variance formula applies to them. In a
    simple random sample that gives Greenwood's variance. `numbers` hold the limit where `is_below`.

    >>> float(kaplan_meier_values(np.array([1.0, 2, 5]), np.array([True, False, False]), np.ones(3)).mean().round(9))
    3.0
    """
    levels = np.unique(numbers[~is_below])
    first = np.searchsorted(levels, numbers)
    at_or_under = np.cumsum(np.bincount(first, weights, len(levels) + 1))[1:-1]
    under = at_or_under - np.bincount(first[~is_below], weights[~is_below], len(levels))[1:]
    areas = np.cumsum(np.diff(levels) * np.cumprod((under / at_or_under)[::-1])[::-1])
    mean = levels[-1] - (areas[-1] if len(areas) else 0.0)
    falls = np.append(np.cumsum((areas / at_or_under - areas / under)[::-1])[::-1], 0.0)
    influence = (
        falls[np.maximum(first - 1, 0)]
        + ~is_below * np.concatenate([[0.0], areas / under, [0.0]])[first]
    )
    detected = np.count_nonzero(~is_below)
    # The customary small-sample correction counts the detections, where a plain variance would count all the sites.
    correction = np.sqrt(detected / max(detected - 1, 1) * (len(numbers) - 1) / len(numbers))
    return np.asarray(mean + weights.sum() * influence * correction)
