"""The kriging system (Nielsen 1994, eq. 1.50-1.58). Every kind of kriging is a choice of its drift terms."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import blas, lapack

from ..errors import InputError
from ..numerics.arrays import Array
from ..numerics.matrices import multiply, multiply_tall
from ..runtime.limits import require_memory
from ..runtime.parallel import run_chunks
from .models import Variogram

UNSTABLE = (
    "The kriging system is numerically singular: the variogram is too smooth for samples this close together, as a "
    "Gaussian model with no nugget is, or it is not a valid model in two dimensions. Add a nugget of about a "
    "thousandth of the sill."
)


@dataclass(frozen=True)
class Observations:
    """Samples on the ground. `terms` is (samples, drift terms); with no columns the mean is known to be `mean`.

    `variables` numbers each sample's variable, in rising order. The first, 0, is the one predicted.
    """

    points: Array
    values: Array
    terms: Array
    variables: Array | None = None
    mean: float = 0.0

    def labels(self) -> Array:
        return np.zeros(len(self.points), int) if self.variables is None else self.variables

    def subset(self, chosen: Array) -> Observations:
        return Observations(
            self.points[chosen],
            self.values[chosen],
            self.terms[chosen],
            self.labels()[chosen],
            self.mean,
        )


class Support:
    """A point, or a block given as equally weighted offsets from its centre. As in gstat, a block has no nugget."""

    def __init__(self, model: Variogram, offsets: Array | None) -> None:
        self.model = model if offsets is None else model.without_nugget()
        self.offsets = np.zeros((1, 2)) if offsets is None else offsets
        self.variance = float(self.model.between(self.offsets, self.offsets).mean())

    def covariances(self, east: Array, north: Array, variables: Array | int) -> Array:
        """With samples of these variables, at these lags from its centre."""
        if len(self.offsets) == 1:
            return self.model.covariances(east, north, variables, 0)
        return np.asarray(
            np.mean(
                [
                    self.model.covariances(east - x, north - y, variables, 0)
                    for x, y in self.offsets
                ],
                axis=0,
            )
        )


def require_global(samples: int) -> None:
    require_memory(
        32.0 * samples**2, f"Kriging from all {samples:,} samples", "Use the nearest 30 or so."
    )


class KrigingSystem:
    """All the samples, factorised once. The model must be bounded."""

    def __init__(self, observations: Observations, model: Variogram) -> None:
        points, terms = observations.points, observations.terms
        require_global(len(points))
        if len(points) < max(terms.shape[1], 1):
            raise InputError(
                f"{len(points)} sites are too few for {terms.shape[1]} drift terms. Use more sites or fewer covariates."
            )
        self.observations = observations
        covariances = model.between(points, points, observations.variables, observations.variables)
        # Scaled to a unit diagonal, so that variables in different units do not look ill-conditioned.
        scales = 1 / np.sqrt(np.diag(covariances))
        covariances *= scales * scales[:, None]
        factor, failure = lapack.dpotrf(covariances, lower=True)
        if failure or np.diag(factor).min() < 1e-5:
            raise InputError(UNSTABLE)
        # With the covariances whitened, kriging is least squares on the drift.
        self._whitening = np.asfortranarray(lapack.dtrtri(factor, lower=True)[0] * scales)
        if (largest := np.abs(self._whitening / scales).max()) > 1e6:
            raise InputError(UNSTABLE)
        # Otherwise the inverse itself, which `predict_within` uses, would lose too many digits.
        self.is_well_conditioned = largest < 100
        self._basis, triangle = (
            np.linalg.qr(self._whitening @ terms) if terms.size else (terms, np.empty((0, 0)))
        )
        if (np.abs(np.diag(triangle)) <= 1e-9 * np.linalg.norm(triangle, axis=0)).any():
            raise InputError(
                "The drift cannot be estimated from these sites: a term is constant or collinear there."
            )
        self._term_scaling = np.linalg.inv(triangle)
        whitened = self._whitening @ (observations.values - observations.mean)
        self._coefficients = self._basis.T @ whitened
        self._residuals = whitened - self._basis @ self._coefficients

    def predict(self, points: Array, terms: Array, support: Support) -> tuple[Array, Array]:
        """Predictions and their variances. Memory is targets × samples, so pass a few thousand at a time."""
        x, y = np.ascontiguousarray(self.observations.points.T)
        variables = 0 if self.observations.variables is None else self.observations.variables
        covariances = np.empty((len(points), len(x)))

        def fill(rows: slice) -> None:
            covariances[rows] = support.covariances(
                x - points[rows, :1], y - points[rows, 1:], variables
            )

        run_chunks(fill, len(points), max(32_768 // len(x), 1))
        return self.solve(covariances, terms, support.variance)

    def predict_within(
        self, reach: float, points: Array, terms: Array, support: Support
    ) -> tuple[Array, Array]:
        """The same, for targets close together and covariances that are zero beyond `reach`.

        Every sample still has its weight, but only those within reach take any work.
        """
        samples, (precisions, weights) = self.observations, self._unwhitened
        gaps = np.maximum(
            np.maximum(points.min(axis=0) - samples.points, samples.points - points.max(axis=0)), 0
        )
        near = np.flatnonzero(np.hypot(*gaps.T) <= reach)
        x, y = samples.points[near].T
        variables = 0 if samples.variables is None else samples.variables[near]
        covariances, squares = np.empty((len(points), len(near))), np.zeros(len(points))
        for start in range(0, len(points), step := max(16_384 // max(len(near), 1), 1)):
            own = points[start : start + step]
            covariances[start : start + step] = support.covariances(
                x - own[:, :1], y - own[:, 1:], variables
            )
        if len(near):
            squares = np.einsum(
                "ij,ij->i", multiply_tall(covariances, precisions[np.ix_(near, near)]), covariances
            )
        return self._finish(
            multiply_tall(covariances, weights[near])
            if len(near)
            else np.zeros((len(points), weights.shape[1])),
            squares,
            terms,
            support.variance,
        )

    @cached_property
    def _unwhitened(self) -> tuple[Array, Array]:
        """The inverse of the covariances, and what turns a target's covariances into `_finish`'s projections."""
        columns = np.column_stack([self._residuals, self._basis])
        return multiply(self._whitening.T, self._whitening), multiply(self._whitening.T, columns)

    def solve(
        self, covariances: Array, terms: Array, own_variances: Array | float
    ) -> tuple[Array, Array]:
        """The same for any targets, from their covariances with the samples, which are overwritten."""
        whitened = blas.dtrmm(1.0, self._whitening, covariances.T, lower=True, overwrite_b=True).T
        projected = multiply(whitened, np.column_stack([self._residuals, self._basis]))
        return self._finish(
            projected, np.einsum("ij,ij->i", whitened, whitened), terms, own_variances
        )

    def _finish(
        self, projected: Array, squares: Array, terms: Array, own_variances: Array | float
    ) -> tuple[Array, Array]:
        scaled = terms @ self._term_scaling
        variances = own_variances - squares + ((scaled - projected[:, 1:]) ** 2).sum(axis=1)
        return self.observations.mean + scaled @ self._coefficients + projected[:, 0], variances

    def dual(self, values: Array) -> tuple[Array, Array]:
        """For columns of other values at the samples: the weights of a target's covariances, and those of its terms."""
        whitened = multiply(self._whitening, values)
        coefficients = self._basis.T @ whitened
        return multiply(
            self._whitening.T, whitened - self._basis @ coefficients
        ), self._term_scaling @ coefficients

    def leave_one_out(self) -> tuple[Array, Array]:
        """Each sample's prediction from the others, and its variance, without refitting."""
        own = (self._whitening**2).sum(axis=0)
        precisions = own - ((self._basis.T @ self._whitening) ** 2).sum(axis=0)
        # A sample without which the drift cannot be estimated has no prediction.
        variances = 1 / np.where(precisions > 1e-10 * own, precisions, np.nan)
        return self.observations.values - self._whitening.T @ self._residuals * variances, variances
