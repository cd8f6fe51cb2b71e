"""Limited-memory BFGS.

scipy's can print from Fortran, which corrupts the JSON that qgis_process writes.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable

import numpy as np

from ..numerics.arrays import Array

# Gives a function's value and its gradient at a place.
Loss = Callable[[Array], tuple[float, Array]]

_MOST_STEPS = 1000
_REMEMBERED_STEPS = 12
# A step is taken if it gains this share of the fall that the gradient promises (Armijo's rule).
_SUFFICIENT_SHARE = 1e-4
_LEAST_FALL = 1e-16


def descend(loss: Loss, start: Array) -> tuple[float, Array]:
    """A local minimum and its place, for a function that gives its value and its gradient."""
    place = start
    value, gradient = loss(start)
    # The latest steps, each with the change that it made to the gradient.
    memory: deque[tuple[Array, Array]] = deque(maxlen=_REMEMBERED_STEPS)
    for _ in range(_MOST_STEPS):
        step = _quasi_newton_step(gradient, memory)
        step = step / max(float(np.linalg.norm(step)), 1.0)
        trial = _backtrack(loss, place, value, gradient, step)
        if trial is None:
            break
        step, value, new_gradient = trial
        gradient_change = new_gradient - gradient
        if step @ gradient_change > 0:
            memory.append((step, gradient_change))
        else:
            memory.clear()
        place = place + step
        gradient = new_gradient
    return value, place


def _quasi_newton_step(gradient: Array, memory: deque[tuple[Array, Array]]) -> Array:
    """The step that the remembered curvature suggests, by the two-loop recursion."""
    direction = -gradient
    shares = []
    for step, change in reversed(memory):
        share = (step @ direction) / (step @ change)
        direction = direction - share * change
        shares.append(share)
    if memory:
        step, change = memory[-1]
        direction = direction * (step @ change) / (change @ change)
    for (step, change), share in zip(memory, reversed(shares)):
        direction = direction + (share - (change @ direction) / (step @ change)) * step
    return direction


def _backtrack(
    loss: Loss, place: Array, value: float, gradient: Array, step: Array
) -> tuple[Array, float, Array] | None:
    """Halve a step until it gains enough.

    Returns the step with the value and gradient at its end, or None if nothing can be gained.
    """
    fall = -gradient @ step
    while fall > _LEAST_FALL:
        new_value, new_gradient = loss(place + step)
        if new_value > value - _SUFFICIENT_SHARE * fall:
            step = step / 2
            fall = -gradient @ step
        elif new_value < value:
            return step, new_value, new_gradient
        else:
            break
    return None
