"""Values below a detection limit, by the Kaplan-Meier method (Helsel 2012)."""

from __future__ import annotations

import numpy as np

from ..numerics.arrays import Array

# The share of the mean by which the plain method may overstate it.
_MOST_OVERSTATED = 0.005


def stand_ins(numbers: Array, is_below: Array, weights: Array) -> Array:
    """Values to stand for one stratum's results. With no detection at all, they are the limits.

    The method puts every value under the least detection at that detection, even above its own
    limit. Where that would matter, the lowest limit counts as a detection (Efron 1967).
    """
    if is_below.all() or not is_below.any():
        return numbers
    plain = kaplan_meier_values(numbers, is_below, weights)
    lowest_is_a_limit = numbers.min() < numbers[~is_below].min()
    if not lowest_is_a_limit:
        return plain
    corrected = kaplan_meier_values(numbers, is_below & (numbers > numbers.min()), weights)
    overstatement = weights @ (plain - corrected)
    if overstatement > _MOST_OVERSTATED * abs(weights @ plain):
        return corrected
    return plain


def kaplan_meier_values(numbers: Array, is_below: Array, weights: Array) -> Array:
    """Stand-ins whose weighted mean is the Kaplan-Meier mean, and whose spread gives its error.

    Each is the mean plus its site's influence on the mean, so that any design's variance formula
    applies to them. In a simple random sample that gives Greenwood's variance. `numbers` hold the
    limit where `is_below`.

    >>> is_below = np.array([True, False, False])
    >>> values = kaplan_meier_values(np.array([1.0, 2, 5]), is_below, np.ones(3))
    >>> float(values.mean().round(9))
    3.0
    """
    is_detected = ~is_below
    levels = np.unique(numbers[is_detected])
    # Each site's rank is that of the first detected level at or above its number.
    ranks = np.searchsorted(levels, numbers)
    weight_by_rank = np.bincount(ranks, weights, minlength=len(levels) + 1)
    detected_by_rank = np.bincount(ranks[is_detected], weights[is_detected], minlength=len(levels))

    # From here on there is an entry for each level but the lowest.
    at_or_under = np.cumsum(weight_by_rank)[1:-1]
    under = at_or_under - detected_by_rank[1:]
    chance_under = np.cumprod((under / at_or_under)[::-1])[::-1]
    # The area under the distribution function, up to each level.
    areas = np.cumsum(np.diff(levels) * chance_under)
    total_area = areas[-1] if len(areas) else 0.0
    mean = levels[-1] - total_area

    # A site lowers the mean at every level that it is at or under. A detection also raises it, at
    # its own level.
    falls = areas / at_or_under - areas / under
    falls_from_level = np.append(np.cumsum(falls[::-1])[::-1], 0.0)
    rises = np.concatenate([[0.0], areas / under, [0.0]])
    influence = falls_from_level[np.maximum(ranks - 1, 0)] + is_detected * rises[ranks]

    # The customary small-sample correction counts the detections, where a plain variance would
    # count all the sites.
    detections = np.count_nonzero(is_detected)
    correction = np.sqrt(detections / max(detections - 1, 1) * (len(numbers) - 1) / len(numbers))
    return np.asarray(mean + weights.sum() * influence * correction)
