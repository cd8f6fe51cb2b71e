"""Kernels that swap a removed sample for a kept one, in the swept kriging matrix."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dger

from ..numerics.arrays import Array
from ..numerics.vectors import add_multiple
from ..runtime.compilation import jit_reordered, lane_sum, lanes
from .candidates import Candidates


class SweptMatrix(NamedTuple):
    """The kriging system swept on the kept samples. It has a row for each sample and drift term."""

    matrix: Array
    sides: Array  # For a removed sample, its error, or what it would explain.
    is_removed: Array
    by_error: bool  # Whether the criterion is the squared errors, and not the kriging variance.
    divisor: float  # The number of samples kept.


@jit_reordered
def swap_change(
    state: SweptMatrix, candidates: Candidates, sites: Array, site: int, candidate: int
) -> float:
    """The change from putting one removed sample `back` and taking a kept one `out`.

    That is a sweep on both at once.
    """
    back = candidates.cells[sites[site]]
    out = candidates.cells[candidate]
    if state.is_removed[out]:
        return np.inf
    back_row = state.matrix[back]
    out_row = state.matrix[out]
    determinant = back_row[back] * out_row[out] - back_row[out] ** 2
    back_side = state.sides[back]
    out_side = state.sides[out]
    total = 0.0
    if state.by_error:
        back_share = (out_row[out] * back_side[0] - back_row[out] * out_side[0]) / determinant
        out_share = (back_row[back] * out_side[0] - back_row[out] * back_side[0]) / determinant
        # Only removed samples count. The one put back is among them, and its new error comes out
        # as zero.
        for lane in lanes(len(back_row)):
            error = state.sides[lane, 0]
            new_error = error - back_share * back_row[lane] - out_share * out_row[lane]
            total += lane_sum(state.is_removed[lane] * (new_error * new_error - error * error))
        return float((total + out_share * out_share) / state.divisor)
    for lane in lanes(len(back_side)):
        back_value = back_side[lane]
        out_value = out_side[lane]
        total += lane_sum(
            out_row[out] * back_value * back_value
            - 2 * back_row[out] * back_value * out_value
            + back_row[back] * out_value * out_value
        )
    return float(-total / determinant)


@jit_reordered
def swap_commit(
    state: SweptMatrix, candidates: Candidates, sites: Array, site: int, candidate: int
) -> None:
    toggle_sample(state, np.int64(candidates.cells[sites[site]]))
    toggle_sample(state, np.int64(candidates.cells[candidate]))


@jit_reordered
def toggle_sample(state: SweptMatrix, sample: int) -> None:
    """Sweep a removed sample in, or a kept one out."""
    pivot_row = state.matrix[sample]
    pivot_side = state.sides[sample]
    pivot = pivot_row[sample]
    sign = 1.0 if state.is_removed[sample] else -1.0
    scale = sign / pivot
    for row in range(len(pivot_row)):
        if row != sample:
            add_multiple(state.matrix[row], -pivot_row[row] / pivot, pivot_row)
            add_multiple(state.sides[row], -pivot_row[row] / pivot, pivot_side)
            state.matrix[row, sample] = pivot_row[row] * scale
    for lane in lanes(len(pivot_row)):
        pivot_row[lane] *= scale
    for lane in lanes(len(pivot_side)):
        pivot_side[lane] *= scale
    pivot_row[sample] = -1.0 / pivot
    state.is_removed[sample] = not state.is_removed[sample]


@toggle_sample.uncompiled
def _toggle_at_once(state: SweptMatrix, sample: int) -> None:
    pivot_row = state.matrix[sample].copy()
    pivot_side = state.sides[sample].copy()
    pivot = pivot_row[sample]
    sign = 1.0 if state.is_removed[sample] else -1.0
    scale = sign / pivot
    # BLAS works in place on the transpose, which it takes for a matrix stored by columns.
    dger(-1.0 / pivot, pivot_row, pivot_row, a=state.matrix.T, overwrite_a=True)
    dger(-1.0 / pivot, pivot_side, pivot_row, a=state.sides.T, overwrite_a=True)
    state.sides[sample] = pivot_side * scale
    state.matrix[sample] = pivot_row * scale
    state.matrix[:, sample] = pivot_row * scale
    state.matrix[sample, sample] = -1.0 / pivot
    state.is_removed[sample] = not state.is_removed[sample]
