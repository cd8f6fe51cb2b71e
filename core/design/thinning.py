"""Which samples of a network can go (Debba 2006, eq. 6.10), by sequential removal and by annealing.

Both work on the kriging matrix swept on the samples that are kept. Sweeping a sample out again, or back in, is a
rank-one change, so nothing is ever refitted.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dger

from ..errors import InputError
from ..geostatistics.models import Variogram
from ..geostatistics.system import KrigingSystem, Observations
from ..numerics.arrays import Array
from ..numerics.matrices import multiply
from ..numerics.vectors import add_multiple
from ..progress import Progress
from ..runtime.compilation import jit_reordered, lane_sum, lanes
from .annealing import Design, Search, Stage, anneal
from .candidates import Candidates, list_candidates
from .curve import trace_curve
from .moves import annealing_loop
from .region import Region
from .variance import MOST_SITES, EvaluationPoints, kriging_matrix

# Chains, moves for each sample, and the most multiplications in a chain.
_EFFORTS = {"fast": (2, 100, 5e9), "standard": (4, 500, 2e10), "thorough": (8, 4000, 2e11)}


class SweptMatrix(NamedTuple):
    """`sides` has a row for each sample and drift term: for a removed sample, its error, or what it would explain."""

    matrix: Array
    sides: Array
    is_removed: Array
    by_error: bool
    divisor: float


class Thinning:
    """The criterion: squared errors at the removed samples, or with an `evaluation`, the mean kriging variance there.

    The model must be bounded. To the annealer, the sites are the samples removed.
    """

    moves_per_batch = 12

    def __init__(
        self, samples: Observations, model: Variogram, evaluation: EvaluationPoints | None = None
    ) -> None:
        if len(samples.points) > MOST_SITES:
            raise InputError(
                f"Thinning takes up to {MOST_SITES:,} samples, not {len(samples.points):,}. Thin the network in parts."
            )
        KrigingSystem(samples, model)  # Refuses an unstable model.
        self.loop, self.samples = _LOOP, samples
        self._matrix, self._sill, self._by_error = (
            kriging_matrix(model, samples),
            model.sill,
            evaluation is None,
        )
        if evaluation is None:
            # Centred, so that the vague prior on the mean pulls towards the right place.
            self._sides = np.append(
                samples.values - samples.values.mean(), np.zeros(samples.terms.shape[1])
            )[:, None]
        else:
            self._sides = np.vstack(
                [evaluation.right_sides(model, samples.points, samples.labels()), evaluation.terms]
            )

    def swept(self, removed: Array) -> SweptMatrix:
        is_removed = np.zeros(len(self._matrix), bool)
        is_removed[removed] = True
        kept, out = np.flatnonzero(~is_removed), np.flatnonzero(is_removed)
        inverse, across = (
            np.linalg.inv(self._matrix[np.ix_(kept, kept)]),
            self._matrix[np.ix_(out, kept)],
        )
        weights, matrix, sides = (
            multiply(across, inverse),
            np.empty(self._matrix.shape),
            np.empty(self._sides.shape),
        )
        matrix[np.ix_(kept, kept)], matrix[np.ix_(out, out)] = (
            -inverse,
            self._matrix[np.ix_(out, out)] - multiply(weights, across.T),
        )
        matrix[np.ix_(out, kept)], matrix[np.ix_(kept, out)] = weights, weights.T
        sides[kept], sides[out] = (
            multiply(inverse, self._sides[kept]),
            self._sides[out] - multiply(weights, self._sides[kept]),
        )
        divisor = float(len(self.samples.points) - len(out))
        return SweptMatrix(matrix, sides, is_removed, self._by_error, divisor)

    def value(self, state: SweptMatrix) -> float:
        """Eq. 6.10 divides the squared errors by the number of samples kept."""
        if self._by_error:
            return float(
                (state.sides[state.is_removed] ** 2).sum()
                / (len(self.samples.points) - state.is_removed.sum())
            )
        return self._sill - float(
            np.einsum("ij,ij,i->", state.sides, self._sides, ~state.is_removed)
        )

    def start(self, candidates: Candidates, sites: Array) -> SweptMatrix:
        return self.swept(candidates.cells[sites])

    def review(
        self, state: SweptMatrix, candidates: Candidates, sites: Array, worth: Array
    ) -> float:
        return self.value(state)

    def batch(self, candidates: Candidates, sites: Array) -> SwapBatch:
        return SwapBatch(self, candidates, sites)


class SwapBatch:
    """`_swap_change` and `_swap_commit`, for a batch of samples at a time."""

    def __init__(self, thinning: Thinning, candidates: Candidates, sites: Array) -> None:
        self._thinning, self._cells, self._removed = (
            thinning,
            candidates.cells,
            candidates.cells[sites],
        )
        self._state = thinning.swept(self._removed)

    def changes(self, site: int, options: Array) -> Array:
        state, back, out = self._state, self._removed[site], self._cells[options]
        self._last = site, out
        returning, shared, leaving = (
            state.matrix[back, back],
            state.matrix[back, out],
            state.matrix[out, out],
        )
        determinant = np.where(state.is_removed[out], 1.0, returning * leaving - shared**2)
        first, second = state.sides[back], state.sides[out]
        if state.by_error:
            back_share = (leaving * first[0] - shared * second[:, 0]) / determinant
            out_share = (returning * second[:, 0] - shared * first[0]) / determinant
            errors = state.sides[self._removed, 0]
            new_errors = errors - np.outer(back_share, state.matrix[back, self._removed])
            new_errors -= out_share[:, None] * state.matrix[np.ix_(out, self._removed)]
            changes = ((new_errors**2 - errors**2).sum(axis=1) + out_share**2) / state.divisor
        else:
            mixed, squares = np.einsum("ij,j", second, first), np.einsum("ij,ij->i", second, second)
            changes = (
                2 * shared * mixed - leaving * first.dot(first) - returning * squares
            ) / determinant
        return np.where(state.is_removed[out], np.inf, changes)

    def commit(self, option: int) -> None:
        site, out = self._last
        _toggle(self._state, self._removed[site])
        _toggle(self._state, out[option])
        self._removed[site] = out[option]

    def review(self, sites: Array, worth: Array) -> float:
        return self._thinning.value(self._state)


@dataclass(frozen=True)
class Removal:
    """Samples in the order removed, and the criterion before the first and after each."""

    order: Array
    values: Array


def most_removable(samples: Observations, is_locked: Array) -> int:
    return min(int(np.count_nonzero(~is_locked)), len(samples.points) - samples.terms.shape[1] - 1)


def remove_sequentially(
    thinning: Thinning, count: int, is_locked: Array, progress: Progress | None = None
) -> Removal:
    """Drop, again and again, the sample whose loss raises the criterion least."""
    require_removable(thinning.samples, count, is_locked)
    return removal_order(thinning, count, is_locked, progress or Progress())


def require_removable(samples: Observations, count: int, is_locked: Array) -> None:
    if not 0 < count <= most_removable(samples, is_locked):
        raise InputError(
            f"Cannot remove {count} of {len(is_locked)} samples: at most "
            f"{max(most_removable(samples, is_locked), 0)} can go, since {is_locked.sum()} are locked and "
            f"{samples.terms.shape[1] + 1} are needed for kriging."
        )


def removal_order(
    thinning: Thinning, count: int, is_locked: Array, progress: Progress, gone: Sequence[int] = ()
) -> Removal:
    """As `remove_sequentially`, after any that are already `gone`, and without its check that enough samples stay."""
    state = thinning.swept(np.array(gone, int))
    order, values = list(gone), [thinning.value(state)]
    for _ in progress.each(range(count)):
        free = np.flatnonzero(~is_locked & ~state.is_removed[: len(is_locked)])
        pivots = state.matrix[free, free]
        if state.by_error:
            own = state.sides[free, 0] / pivots
            others = (
                state.sides[state.is_removed] - state.matrix[np.ix_(state.is_removed, free)] * own
            )
            rises = own**2 + (others**2).sum(axis=0)
        else:
            rises = -np.einsum("ij,ij->i", state.sides, state.sides)[free] / pivots
        order.append(int(free[rises.argmin()]))
        _toggle(state, order[-1])
        values.append(thinning.value(state))
    return Removal(np.array(order), np.array(values))


def remove_by_annealing(
    thinning: Thinning,
    start: Array,
    is_locked: Array,
    search: Search | None = None,
    progress: Progress | None = None,
) -> Design:
    """Improve on a set of removed samples by swapping them for kept ones. The result is never worse than the start."""
    search, points = search or Search(), thinning.samples.points
    spacing = float(np.linalg.norm(np.ptp(points, axis=0))) / np.sqrt(len(points))
    region = Region(points, np.ones(len(points)), ~is_locked, cell_size=spacing)
    # Samples may lie much closer than cells do, and only being the same sample is a conflict.
    candidates = list_candidates(
        region, trace_curve(points, None, 1), np.array([len(start)])
    )._replace(spacing=1e-9)
    chains, moves, work = _EFFORTS[search.effort]
    affordable = 5 * work / (len(points) * (len(points) + thinning.swept(start).sides.shape[1]))
    stage = Stage(
        thinning,
        int(max(min(moves * len(points), affordable), 300)),
        hot=0.3,
        cold=0.003,
        jump_share=0.6,
    )
    return anneal(
        candidates,
        [stage],
        chains,
        search,
        progress or Progress(),
        np.flatnonzero(np.isin(candidates.cells, start)),
    )


@jit_reordered
def _swap_change(
    state: SweptMatrix, candidates: Candidates, sites: Array, site: int, candidate: int
) -> float:
    """Put one removed sample back, and take a kept one out: a sweep on both at once."""
    back, out = candidates.cells[sites[site]], candidates.cells[candidate]
    if state.is_removed[out]:
        return np.inf
    returning, leaving = state.matrix[back], state.matrix[out]
    determinant = returning[back] * leaving[out] - returning[out] ** 2
    first, second = state.sides[back], state.sides[out]
    total = 0.0
    if state.by_error:
        back_share = (leaving[out] * first[0] - returning[out] * second[0]) / determinant
        out_share = (returning[back] * second[0] - returning[out] * first[0]) / determinant
        # The sample put back is among these, and its new error comes out as zero.
        for lane in lanes(len(returning)):
            error = state.sides[lane, 0]
            new_error = error - back_share * returning[lane] - out_share * leaving[lane]
            total += lane_sum(state.is_removed[lane] * (new_error * new_error - error * error))
        return float((total + out_share * out_share) / state.divisor)
    for lane in lanes(len(first)):
        one, two = first[lane], second[lane]
        total += lane_sum(
            leaving[out] * one * one - 2 * returning[out] * one * two + returning[back] * two * two
        )
    return float(-total / determinant)


@jit_reordered
def _swap_commit(
    state: SweptMatrix, candidates: Candidates, sites: Array, site: int, candidate: int
) -> None:
    _toggle(state, np.int64(candidates.cells[sites[site]]))
    _toggle(state, np.int64(candidates.cells[candidate]))


@jit_reordered
def _toggle(state: SweptMatrix, sample: int) -> None:
    """Sweep a removed sample in, or a kept one out."""
    own, own_sides = state.matrix[sample], state.sides[sample]
    pivot = own[sample]
    scale = (1.0 if state.is_removed[sample] else -1.0) / pivot
    for row in range(len(own)):
        if row != sample:
            add_multiple(state.matrix[row], -own[row] / pivot, own)
            add_multiple(state.sides[row], -own[row] / pivot, own_sides)
            state.matrix[row, sample] = own[row] * scale
    for lane in lanes(len(own)):
        own[lane] *= scale
    for lane in lanes(len(own_sides)):
        own_sides[lane] *= scale
    own[sample] = -1.0 / pivot
    state.is_removed[sample] = not state.is_removed[sample]


@_toggle.uncompiled
def _toggle_at_once(state: SweptMatrix, sample: int) -> None:
    own, own_sides = state.matrix[sample].copy(), state.sides[sample].copy()
    scale = (1.0 if state.is_removed[sample] else -1.0) / own[sample]
    for rows, row in ((state.matrix, own), (state.sides, own_sides)):
        # BLAS works in place on the transpose, which it takes for a matrix stored by columns.
        dger(-1.0 / own[sample], row, own, a=rows.T, overwrite_a=True)
        rows[sample] = row * scale
    state.matrix[:, sample] = own * scale
    state.matrix[sample, sample] = -1.0 / own[sample]
    state.is_removed[sample] = not state.is_removed[sample]


_LOOP = annealing_loop(_swap_change, _swap_commit)
