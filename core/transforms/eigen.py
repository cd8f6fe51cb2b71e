"""The eigen-analysis behind principal components, MAF and MNF, for images and samples alike."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from ..words import by_count

# Directions with less than this share of the largest standardised variance are rounding: repeated
# or derived variables.
_RANK_TOLERANCE = 1e-11


@dataclass(frozen=True)
class Transform:
    """A linear transform from variables to components.

    Components are `weights.T @ (x - means)`, and `patterns @ components + means` gives x back.
    `figures` has an entry for each component, by which they are ordered; what it is depends on the
    method.
    """

    means: Array
    covariance: Array
    weights: Array
    figures: Array

    @property
    def variances(self) -> Array:
        """The variance of each component."""
        return np.asarray(np.einsum("ij,ij->j", self.weights, self.covariance @ self.weights))

    @property
    def patterns(self) -> Array:
        """What a unit of each component adds to each variable, as (variables, components)."""
        return np.asarray(self.covariance @ self.weights / self.variances)

    @property
    def loadings(self) -> Array:
        """The correlations of variables with components, as (variables, components)."""
        return correlations_with(self.covariance, self.weights)

    def first(self, count: int) -> Transform:
        """The transform with only so many components; 0 keeps all."""
        available = len(self.figures)
        if count > available:
            raise InputError(
                f"{count} components were asked for, but the data have only {available} "
                f"independent {by_count(available, 'one', 'ones')}."
            )
        return self.subset(slice(count or available))

    def subset(self, chosen: Array | slice) -> Transform:
        """The transform with only the chosen components."""
        return replace(self, weights=self.weights[:, chosen], figures=self.figures[chosen])

    def apply(self, values: Array) -> Array:
        """Transform (variables, items) to (components, items)."""
        return np.asarray(self.weights.T @ (values - self.means[:, None]))


def standard_scales(covariance: Array) -> Array:
    """One over each standard deviation, and 0 for a constant."""
    variances = np.diag(covariance)
    return np.asarray(1 / np.sqrt(np.where(variances > 0, variances, np.inf)))


def to_correlation(covariance: Array) -> Array:
    """The correlation matrix, with zeros for a constant."""
    scales = standard_scales(covariance)
    return np.asarray(covariance * scales * scales[:, None])


def correlations_with(covariance: Array, weights: Array) -> Array:
    """The correlation of each variable with each linear combination of them."""
    products = covariance @ weights
    variable_scales = standard_scales(covariance)
    combination_scales = standard_scales(weights.T @ products)
    return np.asarray(products * variable_scales[:, None] * combination_scales)


def sign_flips(loadings: Array) -> Array:
    """The sign that makes the sum of each component's cubed loadings positive.

    Signs are otherwise arbitrary. Where the sum is zero, the first loading decides.
    """
    sums = (loadings**3).sum(axis=0)
    deciding = np.where(np.abs(sums) > 1e-9, sums, loadings[0])
    return np.where(deciding < 0, -1.0, 1.0)


def whitening(covariance: Array) -> Array:
    """Weights, as (variables, rank), for uncorrelated combinations of unit variance."""
    variances, axes = np.linalg.eigh(to_correlation(covariance))
    if not variances[-1] > 0:
        raise InputError("The data are constant, so there is nothing to transform.")
    kept = variances > _RANK_TOLERANCE * variances[-1]
    scales = standard_scales(covariance)
    return np.asarray(scales[:, None] * axes[:, kept] / np.sqrt(variances[kept]))


def principal_components(means: Array, covariance: Array, standardise: bool) -> Transform:
    """Principal components. The figures are the eigenvalues, which are their variances."""
    rank = whitening(covariance).shape[1]
    scales = standard_scales(covariance) if standardise else np.ones(len(means))
    variances, axes = np.linalg.eigh(covariance * scales * scales[:, None])
    # The eigenvalues come least first.
    weights = scales[:, None] * axes[:, ::-1][:, :rank]
    signs = sign_flips(correlations_with(covariance, weights))
    return Transform(means, covariance, weights * signs, figures=variances[::-1][:rank])


def maximum_autocorrelation(means: Array, covariance: Array, differences: Array) -> Transform:
    """MAF, from the covariance of the differences between neighbours.

    The figures are the autocorrelations.
    """
    transform = least_noise_components(means, covariance, differences)
    return replace(transform, figures=1 - transform.figures / 2)


def maximum_signal_to_noise(means: Array, covariance: Array, noise: Array) -> Transform:
    """MNF, signal first. The figures are the signal-to-noise ratios."""
    transform = least_noise_components(means, covariance, noise)
    return replace(transform, figures=1 / np.maximum(transform.figures, 1e-12) - 1)


def least_noise_components(means: Array, covariance: Array, noise: Array) -> Transform:
    """Components of unit variance. The figures are their variances under `noise`, least first."""
    white = whitening(covariance)
    fractions, axes = np.linalg.eigh(white.T @ noise @ white)
    weights = white @ axes
    signs = sign_flips(correlations_with(covariance, weights))
    return Transform(means, covariance, weights * signs, figures=np.maximum(fractions, 0.0))
