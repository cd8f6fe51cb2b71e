"""Limited-memory BFGS. scipy's can print from Fortran, which corrupts the JSON that qgis_process writes."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable

import numpy as np

from ..numerics.arrays import Array


def descend(loss: Callable[[Array], tuple[float, Array]], start: Array) -> tuple[float, Array]:
    """A local minimum and its place, for a function that gives its value and its gradient."""
    place, (value, gradient) = start, loss(start)
    memory: deque[tuple[Array, Array]] = deque(maxlen=12)
    for _ in range(1000):
        direction, shares = -gradient, []
        for step, turn in reversed(memory):
            shares.append(step @ direction / (step @ turn))
            direction = direction - shares[-1] * turn
        if memory:
            direction = (
                direction * (memory[-1][0] @ memory[-1][1]) / (memory[-1][1] @ memory[-1][1])
            )
        for (step, turn), share in zip(memory, reversed(shares)):
            direction = direction + (share - turn @ direction / (step @ turn)) * step
        direction = direction / max(float(np.linalg.norm(direction)), 1.0)
        while (fall := -gradient @ direction) > 1e-16 and (trial := loss(place + direction))[
            0
        ] > value - 1e-4 * fall:
            direction = direction / 2
        if not (fall > 1e-16 and trial[0] < value):
            break
        if direction @ (trial[1] - gradient) > 0:
            memory.append((direction, trial[1] - gradient))
        else:
            memory.clear()
        place, (value, gradient) = place + direction, trial
    return value, place
