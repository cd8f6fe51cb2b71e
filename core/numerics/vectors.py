"""The innermost loops and steps that kernels share, written so that they are vectorised."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..runtime.compilation import jit, jit_reordered, lane_sum, lanes, pick
from .arrays import Array


@jit_reordered
def dot(first: Array, second: Array) -> float:
    """The dot product, in double precision whatever the arrays hold."""
    total = 0.0
    for lane in lanes(len(first)):
        total += lane_sum(np.float64(first[lane]) * second[lane])
    return total


@jit_reordered
def add_multiple(totals: Array, factor: float, values: Array) -> None:
    for lane in lanes(len(totals)):
        totals[lane] += factor * values[lane]


@jit_reordered
def subtract_products(totals: Array, first: Array, second: Array) -> None:
    for lane in lanes(len(totals)):
        totals[lane] -= first[lane] * second[lane]


@jit_reordered
def subtract_two_products(
    totals: Array, first: Array, second: Array, third: Array, fourth: Array
) -> None:
    for lane in lanes(len(totals)):
        totals[lane] -= first[lane] * second[lane] + third[lane] * fourth[lane]


@jit_reordered
def subtract(first: Array, second: Array, differences: Array) -> None:
    for lane in lanes(len(first)):
        differences[lane] = first[lane] - second[lane]


@jit
def larger(first: Any, second: Any) -> Any:
    """`np.maximum` without its care for NaN, which prevents vectorising."""
    return pick(first > second, first, second)
