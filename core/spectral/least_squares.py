"""Least-squares abundances by an active-set method, exactly.

The support is the set of end-members whose abundances may be above zero.
"""

from __future__ import annotations

import numpy as np

from ..numerics.arrays import Array
from ..numerics.matrices import multiply_tall
from ..runtime.compilation import jit

_VALUES_AT_ONCE = 400_000
# An end-member enters the support only if its slope is below minus this.
_SLOPE_TOLERANCE = 1e-13


def least_squares_abundances(features: Array, targets: Array) -> Array:
    """Minimise |target - p @ features| under p >= 0 and sum(p) <= 1, for each row of `targets`.

    >>> least_squares_abundances(np.eye(2), np.array([[0.3, -1.0], [1.0, 0.6]])).round(6).tolist()
    [[0.3, 0.0], [0.7, 0.3]]
    """
    # A further end-member of zeros takes up the slack, so that the abundances sum to exactly one.
    padded = np.vstack([features, np.zeros(features.shape[1])])
    count = len(padded)
    scale = float((features**2).sum(axis=1).mean())
    # With that sum fixed a constant changes nothing, and it makes the matrix positive definite.
    gram = padded @ padded.T / scale + 1.0
    pulls = multiply_tall(targets, padded.T / scale)
    abundances = np.empty((len(targets), count))
    support = np.empty(count, np.uint32)
    work = np.empty((count + 3, count))
    _solve_all(gram, np.ascontiguousarray(pulls), abundances, support, work)
    return abundances[:, :-1]


@jit
def _solve_all(gram: Array, pulls: Array, abundances: Array, support: Array, work: Array) -> None:
    """Fill `abundances`, one pixel after another. The last two arrays are room to work in.

    Each pixel starts from its neighbour's answer, which is feasible and usually has nearly the
    right support.
    """
    count = len(gram)
    current = work[count]
    trial = work[count + 1]
    for member in range(count):
        current[member] = 0.0
    current[count - 1] = 1.0
    support[0] = count - 1
    size = 1
    for pixel in range(len(pulls)):
        pull = pulls[pixel]
        for _ in range(30 * count):
            level = _solve_on_support(gram, pull, support, size, work)
            # Move towards the trial, until an abundance reaches zero and leaves the support.
            step = 1.0
            blocking = -1
            for place in range(size):
                abundance = current[support[place]]
                if trial[place] < 0 and abundance <= step * (abundance - trial[place]):
                    step = abundance / (abundance - trial[place])
                    blocking = place
            for place in range(size):
                abundance = current[support[place]]
                current[support[place]] = max(abundance + step * (trial[place] - abundance), 0.0)
            if blocking >= 0:
                size -= 1
                current[support[blocking]] = 0.0
                support[blocking] = support[size]
                continue
            # The trial was reached. The end-member that lowers the misfit fastest enters.
            entering = -1
            steepest = -_SLOPE_TOLERANCE
            for member in range(count):
                slope = -pull[member] - level
                for place in range(size):
                    slope += gram[member, support[place]] * trial[place]
                if slope < steepest and _is_outside(support, size, member):
                    entering = member
                    steepest = slope
            if entering < 0:
                break
            support[size] = entering
            size += 1
        for member in range(count):
            abundances[pixel, member] = current[member]


@jit
def _is_outside(support: Array, size: int, member: int) -> bool:
    is_inside = False
    for place in range(size):
        is_inside |= support[place] == member
    return not is_inside


@jit
def _solve_on_support(gram: Array, pull: Array, support: Array, size: int, work: Array) -> float:
    """Put the optimum on the support, ignoring signs, into the trial row of `work`.

    Returns the gradient's level there.
    """
    trial = work[len(gram) + 1]
    ones = work[len(gram) + 2]
    total = 0.0
    weight = 0.0
    # An LDL factorisation. The diagonal holds inverses, and the upper triangle holds L times D.
    for row in range(size):
        pivot = gram[support[row], support[row]]
        forward = pull[support[row]]
        unit = 1.0
        for column in range(row):
            entry = gram[support[row], support[column]]
            for earlier in range(column):
                entry -= work[earlier, row] * work[column, earlier]
            factor = entry * work[column, column]
            work[column, row] = entry
            work[row, column] = factor
            pivot -= entry * factor
            forward -= factor * trial[column]
            unit -= factor * ones[column]
        work[row, row] = 1.0 / pivot
        trial[row] = forward
        ones[row] = unit
        total += unit * forward * work[row, row]
        weight += unit * unit * work[row, row]
    level = (1.0 - total) / weight
    for row in range(size - 1, -1, -1):
        value = (trial[row] + level * ones[row]) * work[row, row]
        for later in range(row + 1, size):
            value -= work[later, row] * trial[later]
        trial[row] = value
    return level


@_solve_all.uncompiled
def _solve_together(gram: Array, pulls: Array, abundances: Array, *_: Array) -> None:
    """Take the same steps for many pixels at once, each from the end-member of zeros.

    A pixel leaves at its optimum.
    """
    count = len(gram)
    size = max(_VALUES_AT_ONCE // count**2, 1)
    for start in range(0, len(pulls), size):
        pixels = np.arange(start, min(start + size, len(pulls)))
        support = np.tile(np.arange(count) == count - 1, (len(pixels), 1))
        current = support.astype(float)
        for _step in range(30 * count):
            each = np.arange(len(pixels))
            trial, level = _solve_on_supports(gram, pulls[pixels], support)

            steps = np.where(trial < 0, current / (current - trial), np.inf)
            blocking = steps.argmin(axis=1)
            is_blocked = steps[each, blocking] <= 1
            step = np.minimum(steps[each, blocking], 1)
            current = np.maximum(current + step[:, None] * (trial - current), 0)

            slopes = multiply_tall(trial, gram) - pulls[pixels] - level[:, None]
            slopes = np.where(support, 0.0, slopes)
            entering = slopes.argmin(axis=1)
            goes_on = is_blocked | (slopes[each, entering] < -_SLOPE_TOLERANCE)
            # The blocking end-member leaves the support. Where there is none, another enters.
            support[each, np.where(is_blocked, blocking, entering)] = ~is_blocked
            current *= support
            abundances[pixels] = current

            pixels = pixels[goes_on]
            support = support[goes_on]
            current = current[goes_on]
            if not len(pixels):
                break


def _solve_on_supports(gram: Array, pulls: Array, supports: Array) -> tuple[Array, Array]:
    """The optimum and the level of `_solve_on_support` for each pixel.

    Few supports are distinct, and each is inverted once.
    """
    # Read as a binary number, a support is its own key.
    bits = 1 << np.arange(len(gram), dtype=np.int64)
    keys = np.einsum("ij,j", supports, bits)
    _, firsts, kinds = np.unique(keys, return_index=True, return_inverse=True)
    is_used = supports[firsts, :, None] & supports[firsts, None, :]
    inverses = np.linalg.inv(np.where(is_used, gram, np.eye(len(gram)))) * is_used
    free = np.einsum("ijk,ik->ij", inverses[kinds], pulls)
    ones = inverses.sum(axis=2)[kinds]
    level = (1 - free.sum(axis=1)) / ones.sum(axis=1)
    return free + level[:, None] * ones, level
