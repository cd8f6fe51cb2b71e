"""Least-squares abundances by an active-set method, exactly."""

from __future__ import annotations

import numpy as np

from ..numerics.arrays import Array
from ..numerics.matrices import multiply_tall
from ..runtime.compilation import jit

_VALUES_AT_ONCE = 400_000


def least_squares_abundances(features: Array, targets: Array) -> Array:
    """Minimise |target - p @ features| under p >= 0 and sum(p) <= 1, for each row of `targets`.

    >>> least_squares_abundances(np.eye(2), np.array([[0.3, -1.0], [1.0, 0.6]])).round(6).tolist()
    [[0.3, 0.0], [0.7, 0.3]]
    """
    # A further end-member of zeros takes up the slack, so that the abundances sum to exactly one.
    padded = np.vstack([features, np.zeros(features.shape[1])])
    scale, count = float((features**2).sum(axis=1).mean()), len(padded)
    # With that sum fixed a constant changes nothing, and it makes the matrix positive definite.
    gram, pulls = padded @ padded.T / scale + 1.0, multiply_tall(targets, padded.T / scale)
    abundances = np.empty((len(targets), count))
    _solve_all(
        gram,
        np.ascontiguousarray(pulls),
        abundances,
        np.empty(count, np.uint32),
        np.empty((count + 3, count)),
    )
    return abundances[:, :-1]


@jit
def _solve_all(gram: Array, pulls: Array, abundances: Array, support: Array, work: Array) -> None:
    """Each pixel starts from its neighbour's answer, which is feasible and usually has nearly the right support."""
    count = len(gram)
    current, trial = work[count], work[count + 1]
    for member in range(count):
        current[member] = 0.0
    current[count - 1], support[0], size = 1.0, count - 1, 1
    for pixel in range(len(pulls)):
        pull = pulls[pixel]
        for _ in range(30 * count):
            level = _solve_on_support(gram, pull, support, size, work)
            step, blocking = 1.0, -1
            for place in range(size):
                now = current[support[place]]
                if trial[place] < 0 and now <= step * (now - trial[place]):
                    step, blocking = now / (now - trial[place]), place
            for place in range(size):
                now = current[support[place]]
                current[support[place]] = max(now + step * (trial[place] - now), 0.0)
            if blocking >= 0:
                size -= 1
                current[support[blocking]], support[blocking] = 0.0, support[size]
                continue
            entering, steepest = -1, -1e-13
            for member in range(count):
                slope = -pull[member] - level
                for place in range(size):
                    slope += gram[member, support[place]] * trial[place]
                if slope < steepest and _is_outside(support, size, member):
                    entering, steepest = member, slope
            if entering < 0:
                break
            support[size] = entering
            size += 1
        for member in range(count):
            abundances[pixel, member] = current[member]


@jit
def _is_outside(support: Array, size: int, member: int) -> bool:
    found = False
    for place in range(size):
        found |= support[place] == member
    return not found


@jit
def _solve_on_support(gram: Array, pull: Array, support: Array, size: int, work: Array) -> float:
    """The optimum on the support, ignoring signs, into the trial row of `work`. Returns the gradient's level there."""
    trial, ones = work[len(gram) + 1], work[len(gram) + 2]
    total, weight = 0.0, 0.0
    # An LDL factorisation. The diagonal holds inverses, and the upper triangle holds L times D.
    for row in range(size):
        pivot, forward, unit = gram[support[row], support[row]], pull[support[row]], 1.0
        for column in range(row):
            entry = gram[support[row], support[column]]
            for earlier in range(column):
                entry -= work[earlier, row] * work[column, earlier]
            factor = entry * work[column, column]
            work[column, row], work[row, column] = entry, factor
            pivot, forward, unit = (
                pivot - entry * factor,
                forward - factor * trial[column],
                unit - factor * ones[column],
            )
        work[row, row], trial[row], ones[row] = 1.0 / pivot, forward, unit
        total, weight = (
            total + unit * forward * work[row, row],
            weight + unit * unit * work[row, row],
        )
    level = (1.0 - total) / weight
    for row in range(size - 1, -1, -1):
        value = (trial[row] + level * ones[row]) * work[row, row]
        for later in range(row + 1, size):
            value -= work[later, row] * trial[later]
        trial[row] = value
    return level


@_solve_all.uncompiled
def _solve_together(gram: Array, pulls: Array, abundances: Array, *_: Array) -> None:
    """The same steps for many pixels at once, each from the end-member of zeros. A pixel leaves at its optimum."""
    count = len(gram)
    size = max(_VALUES_AT_ONCE // count**2, 1)
    for start in range(0, len(pulls), size):
        pixels = np.arange(start, min(start + size, len(pulls)))
        support = np.tile(np.arange(count) == count - 1, (len(pixels), 1))
        current = support.astype(float)
        for _step in range(30 * count):
            rows, (trial, level) = (
                np.arange(len(pixels)),
                _solve_on_supports(gram, pulls[pixels], support),
            )
            steps = np.where(trial < 0, current / (current - trial), np.inf)
            blocking = steps.argmin(axis=1)
            is_blocked = steps[rows, blocking] <= 1
            current = np.maximum(
                current + np.minimum(steps[rows, blocking], 1)[:, None] * (trial - current), 0
            )
            slopes = np.where(
                support, 0.0, multiply_tall(trial, gram) - pulls[pixels] - level[:, None]
            )
            entering = slopes.argmin(axis=1)
            goes_on = is_blocked | (slopes[rows, entering] < -1e-13)
            support[rows, np.where(is_blocked, blocking, entering)] = ~is_blocked
            current *= support
            abundances[pixels] = current
            pixels, support, current = pixels[goes_on], support[goes_on], current[goes_on]
            if not len(pixels):
                break


def _solve_on_supports(gram: Array, pulls: Array, supports: Array) -> tuple[Array, Array]:
    """As `_solve_on_support`. Few supports are distinct, and each is inverted once."""
    keys = np.einsum("ij,j", supports, 1 << np.arange(len(gram), dtype=np.int64))
    _, firsts, kinds = np.unique(keys, return_index=True, return_inverse=True)
    is_used = supports[firsts, :, None] & supports[firsts, None, :]
    inverses = np.linalg.inv(np.where(is_used, gram, np.eye(len(gram)))) * is_used
    free, ones = np.einsum("ijk,ik->ij", inverses[kinds], pulls), inverses.sum(axis=2)[kinds]
    level = (1 - free.sum(axis=1)) / ones.sum(axis=1)
    return free + level[:, None] * ones, level
