"""Which samples of a network can go (Debba 2006, eq. 6.10), by sequential removal or by annealing.

Both work on the kriging matrix swept on the samples that are kept. Sweeping a sample out again, or
back in, is a rank-one change, so nothing is ever refitted. The kernels are in `thinning_kernels`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..geostatistics.models import Variogram
from ..geostatistics.system import KrigingSystem, Observations
from ..numerics.arrays import Array
from ..numerics.matrices import multiply
from ..progress import Progress
from ..words import by_count
from .annealing import Design, Search, Stage, anneal
from .candidates import Candidates, list_candidates
from .curve import trace_curve
from .evaluation_points import EvaluationPoints
from .moves import annealing_loop
from .region import Region
from .thinning_kernels import SweptMatrix, swap_change, swap_commit, toggle_sample
from .variance import MOST_SITES, kriging_matrix

# Chains, moves for each sample, and the most multiplications in a chain.
_EFFORTS = {"fast": (2, 100, 5e9), "standard": (4, 500, 2e10), "thorough": (8, 4000, 2e11)}
_LOOP = annealing_loop(swap_change, swap_commit)


class Thinning:
    """The criterion: the squared errors of kriging at the removed samples.

    With an `evaluation`, it is the mean kriging variance at those points instead. The model must be
    bounded. To the annealer, the sites are the samples removed.
    """

    moves_per_batch = 12

    def __init__(
        self, samples: Observations, model: Variogram, evaluation: EvaluationPoints | None = None
    ) -> None:
        if len(samples.points) > MOST_SITES:
            raise InputError(
                f"Thinning takes up to {MOST_SITES:,} samples, not {len(samples.points):,}. Thin "
                "the network in parts."
            )
        KrigingSystem(samples, model)  # Refuses an unstable model.
        self.loop = _LOOP
        self.samples = samples
        self._matrix = kriging_matrix(model, samples)
        self._sill = model.sill
        self._by_error = evaluation is None
        if evaluation is None:
            # Centred, so that the vague prior on the mean pulls towards the right place.
            centred = samples.values - samples.values.mean()
            self._sides = np.append(centred, np.zeros(samples.terms.shape[1]))[:, None]
        else:
            covariances = evaluation.right_sides(model, samples.points, samples.labels())
            self._sides = np.vstack([covariances, evaluation.terms])

    def swept(self, removed: Array) -> SweptMatrix:
        """The system swept on all samples but these."""
        is_removed = np.zeros(len(self._matrix), bool)
        is_removed[removed] = True
        kept = np.flatnonzero(~is_removed)
        gone = np.flatnonzero(is_removed)
        inverse = np.linalg.inv(self._matrix[np.ix_(kept, kept)])
        covariances = self._matrix[np.ix_(gone, kept)]
        weights = multiply(covariances, inverse)

        matrix = np.empty(self._matrix.shape)
        matrix[np.ix_(kept, kept)] = -inverse
        matrix[np.ix_(gone, kept)] = weights
        matrix[np.ix_(kept, gone)] = weights.T
        among_gone = np.ix_(gone, gone)
        matrix[among_gone] = self._matrix[among_gone] - multiply(weights, covariances.T)

        sides = np.empty(self._sides.shape)
        sides[kept] = multiply(inverse, self._sides[kept])
        sides[gone] = self._sides[gone] - multiply(weights, self._sides[kept])
        return SweptMatrix(
            matrix=matrix,
            sides=sides,
            is_removed=is_removed,
            by_error=self._by_error,
            divisor=float(len(self.samples.points) - len(gone)),
        )

    def value(self, state: SweptMatrix) -> float:
        """The criterion. Eq. 6.10 divides the squared errors by the number of samples kept."""
        if self._by_error:
            kept_count = len(self.samples.points) - state.is_removed.sum()
            return float((state.sides[state.is_removed] ** 2).sum() / kept_count)
        explained = np.einsum("ij,ij,i->", state.sides, self._sides, ~state.is_removed)
        return self._sill - float(explained)

    def start(self, candidates: Candidates, sites: Array) -> SweptMatrix:
        return self.swept(candidates.cells[sites])

    def review(
        self, state: SweptMatrix, candidates: Candidates, sites: Array, worth: Array
    ) -> float:
        return self.value(state)

    def batch(self, candidates: Candidates, sites: Array) -> SwapBatch:
        return SwapBatch(self, candidates, sites)


class SwapBatch:
    """`swap_change` and `swap_commit`, for a batch of samples at a time."""

    def __init__(self, thinning: Thinning, candidates: Candidates, sites: Array) -> None:
        self._thinning = thinning
        self._cells = candidates.cells
        self._removed = candidates.cells[sites]
        self._state = thinning.swept(self._removed)

    def changes(self, site: int, options: Array) -> Array:
        """One removed sample comes `back`, and each of the options in turn goes `out`."""
        state = self._state
        back = self._removed[site]
        out = self._cells[options]
        self._scored = (site, out)
        back_pivot = state.matrix[back, back]
        out_pivot = state.matrix[out, out]
        coupling = state.matrix[back, out]
        determinant = np.where(state.is_removed[out], 1.0, back_pivot * out_pivot - coupling**2)
        back_side = state.sides[back]
        out_sides = state.sides[out]
        if state.by_error:
            back_share = (out_pivot * back_side[0] - coupling * out_sides[:, 0]) / determinant
            out_share = (back_pivot * out_sides[:, 0] - coupling * back_side[0]) / determinant
            errors = state.sides[self._removed, 0]
            new_errors = errors - np.outer(back_share, state.matrix[back, self._removed])
            new_errors -= out_share[:, None] * state.matrix[np.ix_(out, self._removed)]
            changes = ((new_errors**2 - errors**2).sum(axis=1) + out_share**2) / state.divisor
        else:
            mixed_term = 2 * coupling * np.einsum("ij,j", out_sides, back_side)
            back_term = out_pivot * back_side.dot(back_side)
            out_term = back_pivot * np.einsum("ij,ij->i", out_sides, out_sides)
            changes = (mixed_term - back_term - out_term) / determinant
        return np.where(state.is_removed[out], np.inf, changes)

    def commit(self, option: int) -> None:
        site, out = self._scored
        toggle_sample(self._state, self._removed[site])
        toggle_sample(self._state, out[option])
        self._removed[site] = out[option]

    def review(self, sites: Array, worth: Array) -> float:
        return self._thinning.value(self._state)


@dataclass(frozen=True)
class Removal:
    """Samples in the order removed, and the criterion before the first and after each."""

    order: Array
    values: Array


def most_removable(samples: Observations, is_locked: Array) -> int:
    """How many samples can go: none that is locked, and one more than the drift terms must stay."""
    unlocked = int(np.count_nonzero(~is_locked))
    return min(unlocked, len(samples.points) - samples.terms.shape[1] - 1)


def remove_sequentially(
    thinning: Thinning, count: int, is_locked: Array, progress: Progress | None = None
) -> Removal:
    """Drop, again and again, the sample whose loss raises the criterion least."""
    require_removable(thinning.samples, count, is_locked)
    return removal_order(thinning, count, is_locked, progress or Progress())


def require_removable(samples: Observations, count: int, is_locked: Array) -> None:
    most = most_removable(samples, is_locked)
    if 0 < count <= most:
        return
    total = len(is_locked)
    locked = is_locked.sum()
    needed = samples.terms.shape[1] + 1
    raise InputError(
        f"Cannot remove {count} of {total} {by_count(total, 'sample', 'samples')}: at most "
        f"{max(most, 0)} can go, since {locked} {by_count(locked, 'is', 'are')} locked and "
        f"{needed} {by_count(needed, 'is', 'are')} needed for kriging."
    )


def removal_order(
    thinning: Thinning, count: int, is_locked: Array, progress: Progress, gone: Sequence[int] = ()
) -> Removal:
    """As `remove_sequentially`, after any samples that are already `gone`.

    It does not check that enough samples stay.
    """
    state = thinning.swept(np.array(gone, int))
    order = list(gone)
    values = [thinning.value(state)]
    for _ in progress.each(range(count)):
        removable = np.flatnonzero(~is_locked & ~state.is_removed[: len(is_locked)])
        pivots = state.matrix[removable, removable]
        if state.by_error:
            # Each sample's error if it went, and then the errors at those that have gone already.
            errors = state.sides[removable, 0] / pivots
            shifts = state.matrix[np.ix_(state.is_removed, removable)] * errors
            other_errors = state.sides[state.is_removed] - shifts
            rises = errors**2 + (other_errors**2).sum(axis=0)
        else:
            rises = -np.einsum("ij,ij->i", state.sides, state.sides)[removable] / pivots
        sample = int(removable[rises.argmin()])
        toggle_sample(state, sample)
        order.append(sample)
        values.append(thinning.value(state))
    return Removal(np.array(order), np.array(values))


def remove_by_annealing(
    thinning: Thinning,
    start: Array,
    is_locked: Array,
    search: Search | None = None,
    progress: Progress | None = None,
) -> Design:
    """Improve on a set of removed samples, by swapping them for kept ones.

    The result is never worse than the start.
    """
    search = search or Search()
    points = thinning.samples.points
    typical_spacing = float(np.linalg.norm(np.ptp(points, axis=0))) / np.sqrt(len(points))
    region = Region(points, np.ones(len(points)), ~is_locked, cell_size=typical_spacing)
    candidates = list_candidates(region, trace_curve(points, None, 1), np.array([len(start)]))
    # Samples may lie much closer than cells do, and only being the same sample is a conflict.
    candidates = candidates._replace(spacing=1e-9)

    chains, moves_per_sample, work = _EFFORTS[search.effort]
    side_count = thinning.swept(start).sides.shape[1]
    affordable = 5 * work / (len(points) * (len(points) + side_count))
    moves = int(max(min(moves_per_sample * len(points), affordable), 300))
    stage = Stage(criterion=thinning, moves=moves, hot=0.3, cold=0.003, jump_share=0.6)
    return anneal(
        candidates=candidates,
        stages=[stage],
        chains=chains,
        search=search,
        progress=progress or Progress(),
        start=np.flatnonzero(np.isin(candidates.cells, start)),
    )
