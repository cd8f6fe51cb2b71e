"""The mean kriging variance as a criterion for the annealer.

The state is the inverse of the kriging matrix, and its right-hand sides at a set of evaluation
points. Taking a site out and putting it back elsewhere are rank-one changes, so a move costs
sites × (sites + evaluation points). The kernels are in `variance_kernels`.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..geostatistics.covariance import add_covariances
from ..geostatistics.models import Variogram
from ..geostatistics.system import Observations, Support
from ..numerics.arrays import Array
from ..numerics.matrices import multiply
from .candidates import Candidates
from .evaluation_points import EvaluationPoints
from .moves import annealing_loop, trial_loop
from .variance_kernels import LEAST_PIVOT, KrigingState, variance_change, variance_commit

# A vague prior on the drift, relative to the sill, keeps the matrix invertible while the only site
# that determines a term is being moved. It changes the criterion by about a ten-millionth.
DRIFT_PRECISION = 1e-5
MOST_SITES = 3000

_LOOP = annealing_loop(variance_change, variance_commit)
_TRIAL = trial_loop(variance_change)


def kriging_matrix(model: Variogram, sites: Observations) -> Array:
    """The kriging matrix, with the sites first and then the drift terms."""
    covariances = model.between(sites.points, sites.points, sites.variables, sites.variables)
    drift_prior = -DRIFT_PRECISION / model.sill * np.eye(sites.terms.shape[1])
    return np.block([[covariances, sites.terms], [sites.terms.T, drift_prior]])


def with_fixed_sites(points: Array, terms: Array, fixed: Observations) -> Observations:
    """New sites of the first variable, then the fixed ones."""
    variables = np.append(np.zeros(len(points), int), fixed.labels())
    return Observations(
        points=np.vstack([points, fixed.points]),
        values=np.zeros(len(variables)),
        terms=np.vstack([terms, fixed.terms]),
        variables=variables,
    )


class MeanVariance:
    """The criterion: the weighted mean of the kriging variance at the evaluation points.

    The model must be bounded. `terms` is (cells of the region, drift terms), and `fixed` holds the
    sites that never move.
    """

    moves_per_batch = 20

    def __init__(
        self, model: Variogram, evaluation: EvaluationPoints, terms: Array, fixed: Observations
    ) -> None:
        self.loop = _LOOP
        self.trial = _TRIAL
        self.model = model
        self.evaluation = evaluation
        self._terms = terms
        self._fixed = fixed
        if evaluation.block is None:
            self._prior_variance = model.sill
        else:
            self._prior_variance = Support(model, evaluation.block).variance
        fixed_covariances = evaluation.right_sides(model, fixed.points, fixed.labels())
        self._fixed_sides = np.vstack([fixed_covariances, evaluation.terms])

    def new_sides(self, points: Array) -> Array:
        """The rows of the right-hand sides for new sites at these places."""
        return self.evaluation.right_sides(self.model, points, np.zeros(len(points), int))

    def _sides(self, points: Array) -> Array:
        """All rows of the right-hand sides: new sites, fixed ones and drift terms."""
        return np.vstack([self.new_sides(points), self._fixed_sides])

    def _all_sites(self, candidates: Candidates, sites: Array) -> Observations:
        return with_fixed_sites(
            candidates.points[sites], self._terms[candidates.cells[sites]], self._fixed
        )

    def score(self, points: Array, terms: Array) -> float:
        """The value of any design, by a direct solve."""
        sides = self._sides(points)
        matrix = kriging_matrix(self.model, with_fixed_sites(points, terms, self._fixed))
        explained = np.trace(np.linalg.solve(matrix, multiply(sides, sides.T)))
        return self._prior_variance - float(explained)

    def start(self, candidates: Candidates, sites: Array) -> KrigingState:
        """The state of one chain at a design. Its inverse is left for `review` to fill."""
        evaluation = self.evaluation
        all_sites = self._all_sites(candidates, sites)
        # The moments must be those of the sides as they are stored, in single precision.
        stored_sides = self._sides(candidates.points[sites]).astype(np.float32)
        sides = stored_sides.astype(float)
        size, point_count = sides.shape
        return KrigingState(
            inverse=np.zeros((size, size)),
            sides=stored_sides,
            moments=multiply(sides, sides.T),
            places=np.ascontiguousarray(all_sites.points.T),
            site_sills=np.ascontiguousarray(self.model.sills[:, 0, all_sites.labels()]),
            shapes=self.model.shapes,
            sills=np.ascontiguousarray(self.model.sills[:, 0, 0]),
            terms=self._terms,
            points=np.array([evaluation.x, evaluation.y, evaluation.blur, evaluation.root_weights]),
            offsets=evaluation.offsets,
            losses=np.zeros(len(sites)),
            vectors=np.zeros((3, size)),
            work=np.zeros((4, max(size, point_count))),
            pivot=np.zeros(1),
            new_side=np.zeros(point_count, np.float32),
        )

    def batch(self, candidates: Candidates, sites: Array) -> VarianceBatch:
        """As `start`, for use without numba."""
        return VarianceBatch(self, candidates, sites)

    def review(
        self, state: KrigingState, candidates: Candidates, sites: Array, worth: Array
    ) -> float:
        """Invert the matrix afresh if need be, set `worth`, and return the mean variance."""
        matrix = kriging_matrix(self.model, self._all_sites(candidates, sites))
        # Inverting only when rounding has built up, and einsum for the rest, keep the BLAS threads
        # asleep: once woken they spin, and take the cores from the chains.
        probe = np.cos(np.arange(len(matrix)))
        round_trip = np.einsum("ij,j", state.inverse, np.einsum("ij,j", matrix, probe))
        if not np.allclose(round_trip, probe, rtol=0, atol=1e-8):
            inverse = np.linalg.inv(matrix)
            state.inverse[:] = (inverse + inverse.T) / 2
        worth[:] = state.losses
        explained = np.einsum("ij,ij->", state.inverse, state.moments)
        return self._prior_variance - float(explained)


@dataclass
class _KrigedOptions:
    """What `changes` worked out, for `commit` to use. From `places` on, a row is an option."""

    site: int
    column: Array  # The site's column of the inverse.
    places: Array
    weights: Array  # Kriging weights from the other sites.
    pivots: Array  # Kriging variances from the other sites.
    new_sides: Array  # The rows that would replace the site's in `KrigingState.sides`.
    products: Array  # Of those with the present rows.
    squares: Array  # Of those with themselves.


class VarianceBatch:
    """`variance_change` and `variance_commit`, for a batch of places at a time."""

    def __init__(self, criterion: MeanVariance, candidates: Candidates, sites: Array) -> None:
        state = criterion.start(candidates, sites)
        self._criterion = criterion
        self._candidates = candidates
        self._state = state._replace(sides=state.sides.astype(float))

    def _covariances_with_sites(self, places: Array) -> Array:
        """The covariances as (places, new and fixed sites)."""
        state = self._state
        east = (state.places[0] - places[:, 0, None]).ravel()
        north = (state.places[1] - places[:, 1, None]).ravel()
        no_blur = east[:0]
        scratch = np.empty(len(east))
        correlations = np.zeros((len(state.sills), len(east)))
        for number, totals in enumerate(correlations):
            add_covariances(state.shapes, number, 1.0, east, north, no_blur, scratch, totals)
        by_structure = correlations.reshape(len(state.sills), len(places), -1)
        return np.asarray(np.einsum("kij,kj->ij", by_structure, state.site_sills))

    def changes(self, site: int, options: Array) -> Array:
        state = self._state
        places = self._candidates.points[options]
        terms = state.terms[self._candidates.cells[options]]
        sill = state.sills.sum()

        # Each option's kriging weights and variance from the other sites.
        covariances = np.hstack([self._covariances_with_sites(places), terms])
        covariances[:, site] = 0.0
        column = state.inverse[site].copy()
        weights = multiply(covariances, state.inverse)
        weights -= np.outer(weights[:, site] / column[site], column)
        weights[:, site] = 0.0
        pivots = sill - np.einsum("ij,ij->i", weights, covariances)

        # What a site there would explain, and what is lost where it was.
        new_sides = self._criterion.new_sides(places)
        products = multiply(new_sides, state.sides.T)
        squares = np.einsum("ij,ij->i", new_sides, new_sides)
        cross_terms = multiply(weights, state.moments) - 2 * products
        gained = squares + np.einsum("ij,ij->i", weights, cross_terms)
        state.losses[site] = np.einsum("ij,j", state.moments, column).dot(column) / column[site]

        self._scored = _KrigedOptions(
            site=site,
            column=column,
            places=places,
            weights=weights,
            pivots=pivots,
            new_sides=new_sides,
            products=products,
            squares=squares,
        )
        is_sound = (pivots > LEAST_PIVOT * sill) & (column[site] > 0)
        safe_pivots = np.where(is_sound, pivots, 1.0)
        return np.where(is_sound, state.losses[site] - gained / safe_pivots, np.inf)

    def commit(self, option: int) -> None:
        state = self._state
        scored = self._scored
        site = scored.site
        column = scored.column
        weights = scored.weights[option]
        weights[site] = -1.0
        products = scored.products[option]
        products[site] = scored.squares[option]
        # One rank-one change puts the new place in, and another takes the old one out.
        update = np.outer(weights / scored.pivots[option], weights)
        update -= np.outer(column / column[site], column)
        state.inverse[:] += update
        state.moments[site] = products
        state.moments[:, site] = products
        state.sides[site] = scored.new_sides[option]
        state.places[:, site] = scored.places[option]

    def review(self, sites: Array, worth: Array) -> float:
        return self._criterion.review(self._state, self._candidates, sites, worth)
