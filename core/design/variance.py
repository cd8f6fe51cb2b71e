"""The mean kriging variance as a criterion for the annealer.

The state is the inverse of the kriging matrix, and its right-hand sides at a set of evaluation points. Taking a site
out and putting it back elsewhere are rank-one changes, so a move costs sites × (sites + evaluation points).
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..geostatistics.covariance import StructureShapes, add_covariances
from ..geostatistics.models import Variogram
from ..geostatistics.system import Observations, Support
from ..numerics.arrays import Array
from ..numerics.matrices import multiply
from ..numerics.vectors import add_multiple, dot
from ..runtime.compilation import jit_reordered, lanes
from .candidates import Candidates
from .curve import Curve
from .merging import SOFTNESS, merge_cells
from .moves import annealing_loop, trial_loop
from .region import Region

# A vague prior on the drift, relative to the sill, keeps the matrix invertible while the only site that determines a
# term is being moved. It changes the criterion by about a ten-millionth.
DRIFT_PRECISION = 1e-5
MOST_SITES = 3000
_VALUES_AT_ONCE = 12_000


@dataclass(frozen=True)
class EvaluationPoints:
    """Where the variance is averaged: all cells, or clusters of them.

    `roots` are the square roots of weights that sum to one, and `terms` is (drift terms, points), already times those.
    The last few points have no weight: their terms restore the drift's spread within the clusters.
    With a `block` of offsets, the variance is that of the mean over those round each point.
    """

    x: Array
    y: Array
    blur: Array
    roots: Array
    terms: Array
    block: Array | None = None

    @property
    def offsets(self) -> Array:
        return np.zeros((1, 2)) if self.block is None else self.block

    def right_sides(self, model: Variogram, points: Array, variables: Array) -> Array:
        """Weighted covariances with some sites, as (sites, evaluation points)."""
        rows, step = np.zeros((len(points), len(self.x))), max(_VALUES_AT_ONCE // len(self.x), 1)
        for variable in np.unique(variables):
            own = np.flatnonzero(variables == variable)
            for part in (own[start : start + step] for start in range(0, len(own), step)):
                east, north = (
                    (self.x - points[part, :1]).ravel(),
                    (self.y - points[part, 1:]).ravel(),
                )
                blur, totals, scratch = (
                    np.tile(self.blur, len(part)),
                    np.zeros(len(east)),
                    np.empty(len(east)),
                )
                for lags in (
                    [(east, north)]
                    if self.block is None
                    else ((east + x, north + y) for x, y in self.block)
                ):
                    for number, sill in enumerate(model.sills[:, variable, 0] / len(self.offsets)):
                        add_covariances(
                            model.shapes, number, float(sill), *lags, blur, scratch, totals
                        )
                rows[part] = totals.reshape(len(part), -1)
        return np.asarray(rows * self.roots)


def evaluation_points(region: Region, curve: Curve, terms: Array, limit: int) -> EvaluationPoints:
    """`terms` is (cells, drift terms), and `curve` runs through all the region's cells."""
    shares = region.weights / region.weights.sum(dtype=float)
    if len(shares) <= limit:
        x, y = np.ascontiguousarray(region.points.T, float)
        return EvaluationPoints(
            x, y, np.zeros(len(x)), np.sqrt(shares), np.ascontiguousarray(terms.T * np.sqrt(shares))
        )
    clusters = merge_cells(region.points, shares, curve.order, curve.codes, limit)
    owners = np.empty(len(shares), np.int64)
    owners[curve.order] = np.searchsorted(clusters.codes, curve.codes, side="right") - 1
    roots = np.sqrt(clusters.weights)
    merged = np.array([np.bincount(owners, term * shares, len(roots)) / roots for term in terms.T])
    spreads, axes = np.linalg.eigh(terms.T * shares @ terms - merged @ merged.T)
    # Some blur even for a cluster of one cell, or the nugget would draw sites to it.
    blur = SOFTNESS * clusters.variance + (0.01 * region.cell_size) ** 2
    x, y, blur, roots = (
        np.append(values, np.zeros(len(spreads))) for values in (*clusters.centres.T, blur, roots)
    )
    return EvaluationPoints(
        x,
        y,
        blur,
        roots,
        np.ascontiguousarray(np.hstack([merged, axes * np.sqrt(np.maximum(spreads, 0))])),
    )


def kriging_matrix(model: Variogram, sites: Observations) -> Array:
    """Sites first, then drift terms."""
    covariances = model.between(sites.points, sites.points, sites.variables, sites.variables)
    return np.block(
        [
            [covariances, sites.terms],
            [sites.terms.T, -DRIFT_PRECISION / model.sill * np.eye(sites.terms.shape[1])],
        ]
    )


def joined(points: Array, terms: Array, fixed: Observations) -> Observations:
    """New sites of the first variable, then the fixed ones."""
    labels = np.append(np.zeros(len(points), int), fixed.labels())
    return Observations(
        np.vstack([points, fixed.points]),
        np.zeros(len(labels)),
        np.vstack([terms, fixed.terms]),
        labels,
    )


class KrigingState(NamedTuple):
    """One chain's system: its own sites, then the fixed ones, then the drift terms."""

    inverse: Array
    sides: Array  # Single precision: reading it is most of the time of a move.
    moments: Array  # The product of `sides` with its transpose.
    places: Array  # (2, sites)
    site_sills: Array  # (structures, sites): between the first variable and each site's.
    shapes: StructureShapes
    sills: Array
    terms: Array  # (cells, drift terms)
    points: Array  # (4, evaluation points): x, y, blur and root weight.
    offsets: Array
    losses: Array  # What the criterion lost without each site, when that was last tried.
    vectors: Array  # Scratch from here on.
    work: Array
    pivot: Array
    own: Array


class MeanVariance:
    """`terms` is for each cell of the region. The model must be bounded."""

    moves_per_batch = 20

    def __init__(
        self, model: Variogram, evaluation: EvaluationPoints, terms: Array, fixed: Observations
    ) -> None:
        self.loop, self.trial = _LOOP, _TRIAL
        self.model, self.evaluation, self._terms, self._fixed = model, evaluation, terms, fixed
        self._own_variance = (
            model.sill if evaluation.block is None else Support(model, evaluation.block).variance
        )
        self._fixed_sides = np.vstack(
            [evaluation.right_sides(model, fixed.points, fixed.labels()), evaluation.terms]
        )

    def _sides(self, points: Array) -> Array:
        return np.vstack(
            [
                self.evaluation.right_sides(self.model, points, np.zeros(len(points), int)),
                self._fixed_sides,
            ]
        )

    def score(self, points: Array, terms: Array) -> float:
        """The value of any design, by a direct solve."""
        sides = self._sides(points)
        matrix = kriging_matrix(self.model, joined(points, terms, self._fixed))
        return self._own_variance - float(
            np.trace(np.linalg.solve(matrix, multiply(sides, sides.T)))
        )

    def start(self, candidates: Candidates, sites: Array) -> KrigingState:
        """The inverse is left for `review` to fill."""
        evaluation, sides = self.evaluation, self._sides(candidates.points[sites])
        everyone = joined(
            candidates.points[sites], self._terms[candidates.cells[sites]], self._fixed
        )
        sides = sides.astype(np.float32).astype(float)
        return KrigingState(
            np.zeros((len(sides), len(sides))),
            sides.astype(np.float32),
            multiply(sides, sides.T),
            np.ascontiguousarray(everyone.points.T),
            np.ascontiguousarray(self.model.sills[:, 0, everyone.labels()]),
            self.model.shapes,
            np.ascontiguousarray(self.model.sills[:, 0, 0]),
            self._terms,
            np.array([evaluation.x, evaluation.y, evaluation.blur, evaluation.roots]),
            evaluation.offsets,
            np.zeros(len(sites)),
            np.zeros((3, len(sides))),
            np.zeros((4, max(sides.shape))),
            np.zeros(1),
            np.zeros(sides.shape[1], np.float32),
        )

    def batch(self, candidates: Candidates, sites: Array) -> VarianceBatch:
        return VarianceBatch(self, candidates, sites)

    def review(
        self, state: KrigingState, candidates: Candidates, sites: Array, worth: Array
    ) -> float:
        everyone = joined(
            candidates.points[sites], self._terms[candidates.cells[sites]], self._fixed
        )
        matrix = kriging_matrix(self.model, everyone)
        # Inverting only when rounding has built up, and einsum for the rest, keep the BLAS threads asleep: once woken
        # they spin, and take the cores from the chains.
        probe = np.cos(np.arange(len(matrix)))
        if not np.allclose(
            np.einsum("ij,j", state.inverse, np.einsum("ij,j", matrix, probe)),
            probe,
            rtol=0,
            atol=1e-8,
        ):
            inverse = np.linalg.inv(matrix)
            state.inverse[:] = (inverse + inverse.T) / 2
        worth[:] = state.losses
        return self._own_variance - float(np.einsum("ij,ij->", state.inverse, state.moments))


class VarianceBatch:
    """`variance_change` and `variance_commit`, for a batch of places at a time."""

    def __init__(self, criterion: MeanVariance, candidates: Candidates, sites: Array) -> None:
        state = criterion.start(candidates, sites)
        self._criterion, self._candidates = criterion, candidates
        self._state = state._replace(sides=state.sides.astype(float))

    def changes(self, site: int, options: Array) -> Array:
        state, places, criterion = self._state, self._candidates.points[options], self._criterion
        east, north = ((state.places[axis] - places[:, axis, None]).ravel() for axis in (0, 1))
        covariances = np.zeros((len(state.sills), len(east)))
        for number, correlations in enumerate(covariances):
            add_covariances(
                state.shapes, number, 1.0, east, north, east[:0], np.empty(len(east)), correlations
            )
        to_sites = np.einsum(
            "kij,kj->ij", covariances.reshape(len(state.sills), len(options), -1), state.site_sills
        )
        sides, column = (
            np.hstack([to_sites, state.terms[self._candidates.cells[options]]]),
            state.inverse[site].copy(),
        )
        sides[:, site] = 0.0
        weights = multiply(sides, state.inverse)
        weights -= np.outer(weights[:, site] / column[site], column)
        weights[:, site] = 0.0
        pivots = state.sills.sum() - np.einsum("ij,ij->i", weights, sides)
        own = criterion.evaluation.right_sides(criterion.model, places, np.zeros(len(places), int))
        products, squares = multiply(own, state.sides.T), np.einsum("ij,ij->i", own, own)
        gained = squares + np.einsum(
            "ij,ij->i", weights, multiply(weights, state.moments) - 2 * products
        )
        state.losses[site] = np.einsum("ij,j", state.moments, column).dot(column) / column[site]
        self._last = site, column, places, weights, pivots, own, products, squares
        is_sound = (pivots > 1e-9 * state.sills.sum()) & (column[site] > 0)
        return np.where(
            is_sound, state.losses[site] - gained / np.where(is_sound, pivots, 1.0), np.inf
        )

    def commit(self, option: int) -> None:
        state, (site, column, *batches) = self._state, self._last
        place, weights, pivot, own, products, square = (batch[option] for batch in batches)
        weights[site], products[site] = -1.0, square
        state.inverse[:] += np.outer(weights / pivot, weights) - np.outer(
            column / column[site], column
        )
        state.moments[site] = state.moments[:, site] = products
        state.sides[site], state.places[:, site] = own, place

    def review(self, sites: Array, worth: Array) -> float:
        return self._criterion.review(self._state, self._candidates, sites, worth)


@jit_reordered
def variance_change(
    state: KrigingState, candidates: Candidates, sites: Array, site: int, candidate: int
) -> float:
    inverse, moments, size = state.inverse, state.moments, len(state.inverse)
    side, weights, products, column = (
        state.vectors[0],
        state.vectors[1],
        state.vectors[2],
        inverse[site],
    )
    _fill_sides(state, candidates, candidate)
    side[site] = 0.0
    # The candidate's kriging weights and variance from the other sites.
    share = dot(column, side) / column[site]
    for row in range(size):
        weights[row] = dot(inverse[row], side) - share * column[row]
    weights[site] = 0.0
    sill = 0.0
    for number in range(len(state.sills)):
        sill += state.sills[number]
    state.pivot[0] = sill - dot(weights, side)
    if not (state.pivot[0] > 1e-9 * sill and column[site] > 0):
        return np.inf
    lost, gained = 0.0, dot(state.own, state.own)
    for row in range(size):
        products[row] = dot(state.sides[row], state.own)
        lost += column[row] * dot(moments[row], column)
        gained += weights[row] * (dot(moments[row], weights) - 2 * products[row])
    state.losses[site] = lost / column[site]
    return float(state.losses[site] - gained / state.pivot[0])


@jit_reordered
def _fill_sides(state: KrigingState, candidates: Candidates, candidate: int) -> None:
    """The candidate's covariances with the sites, then its drift terms; and its weighted ones with the evaluation
    points.
    """
    x, y = candidates.points[candidate, 0], candidates.points[candidate, 1]
    east, north, squares, side = state.work[0], state.work[1], state.work[2], state.vectors[0]
    site_count, count = state.places.shape[1], state.sides.shape[1]
    for lane in lanes(site_count):
        east[lane], north[lane], side[lane] = (
            state.places[0, lane] - x,
            state.places[1, lane] - y,
            0.0,
        )
    correlations = state.work[3, :site_count]
    for number in range(len(state.sills)):
        for lane in lanes(site_count):
            correlations[lane] = 0.0
        add_covariances(state.shapes, number, 1.0, east, north, east[:0], squares, correlations)
        for lane in lanes(site_count):
            side[lane] += state.site_sills[number, lane] * correlations[lane]
    for term in range(state.terms.shape[1]):
        side[site_count + term] = state.terms[candidates.cells[candidate], term]
    own = state.work[3, :count]
    for lane in lanes(count):
        own[lane] = 0.0
    for offset in range(len(state.offsets)):
        from_x, from_y = x - state.offsets[offset, 0], y - state.offsets[offset, 1]
        for lane in lanes(count):
            east[lane], north[lane] = state.points[0, lane] - from_x, state.points[1, lane] - from_y
        for number in range(len(state.sills)):
            sill = state.sills[number] / len(state.offsets)
            add_covariances(state.shapes, number, sill, east, north, state.points[2], squares, own)
    for lane in lanes(count):
        state.own[lane] = own[lane] * state.points[3, lane]


@jit_reordered
def variance_commit(
    state: KrigingState, candidates: Candidates, sites: Array, site: int, candidate: int
) -> None:
    column, weights, products, size = (
        state.vectors[0],
        state.vectors[1],
        state.vectors[2],
        len(state.inverse),
    )
    for lane in lanes(size):
        column[lane] = state.inverse[site, lane]
    weights[site], products[site] = -1.0, dot(state.own, state.own)
    for row in range(size):
        add_multiple(state.inverse[row], weights[row] / state.pivot[0], weights)
        add_multiple(state.inverse[row], -column[row] / column[site], column)
        state.moments[row, site] = state.moments[site, row] = products[row]
    for lane in lanes(len(state.own)):
        state.sides[site, lane] = state.own[lane]
    state.places[0, site], state.places[1, site] = (
        candidates.points[candidate, 0],
        candidates.points[candidate, 1],
    )


_LOOP = annealing_loop(variance_change, variance_commit)
_TRIAL = trial_loop(variance_change)
