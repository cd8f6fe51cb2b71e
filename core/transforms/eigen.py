"""The eigen-analysis behind principal components, MAF and MNF, for images and for samples alike."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array

# Directions with less than this share of the largest standardised variance are rounding: repeated or derived variables.
_RANK_TOLERANCE = 1e-11


@dataclass(frozen=True)
class Transform:
    """Components are `weights.T @ (x - means)`, and `patterns @ components + means` gives x back.

    `figures` has an entry for each component, by which they are ordered; what it is depends on the method.
    """

    means: Array
    covariance: Array
    weights: Array
    figures: Array

    @property
    def variances(self) -> Array:
        return np.asarray(np.einsum("ij,ij->j", self.weights, self.covariance @ self.weights))

    @property
    def patterns(self) -> Array:
        return np.asarray(self.covariance @ self.weights / self.variances)

    @property
    def loadings(self) -> Array:
        """Correlations, as (variables, components)."""
        return correlations_with(self.covariance, self.weights)

    def first(self, count: int) -> Transform:
        """Only so many components; 0 keeps all."""
        if count > len(self.figures):
            raise InputError(
                f"{count} components were asked for, but the data have only {len(self.figures)} independent ones."
            )
        return self.subset(slice(count or None))

    def subset(self, chosen: Array | slice) -> Transform:
        return replace(self, weights=self.weights[:, chosen], figures=self.figures[chosen])

    def apply(self, values: Array) -> Array:
        """From (variables, items) to (components, items)."""
        return np.asarray(self.weights.T @ (values - self.means[:, None]))


def standard_scales(covariance: Array) -> Array:
    """One over each standard deviation, and 0 for a constant."""
    variances = np.diag(covariance)
    return np.asarray(1 / np.sqrt(np.where(variances > 0, variances, np.inf)))


def to_correlation(covariance: Array) -> Array:
    scales = standard_scales(covariance)
    return np.asarray(covariance * scales * scales[:, None])


def correlations_with(covariance: Array, weights: Array) -> Array:
    """Of each variable with each linear combination of them."""
    products = covariance @ weights
    return np.asarray(
        products * standard_scales(covariance)[:, None] * standard_scales(weights.T @ products)
    )


def sign_flips(loadings: Array) -> Array:
    """Signs are arbitrary, so each component gets the one that makes the sum of its cubed loadings positive."""
    sums = (loadings**3).sum(axis=0)
    return np.where(np.where(np.abs(sums) > 1e-9, sums, loadings[0]) < 0, -1.0, 1.0)


def whitening(covariance: Array) -> Array:
    """Weights, as (variables, rank), for uncorrelated combinations of unit variance."""
    variances, axes = np.linalg.eigh(to_correlation(covariance))
    if not variances[-1] > 0:
        raise InputError("The data are constant, so there is nothing to transform.")
    kept = variances > _RANK_TOLERANCE * variances[-1]
    return np.asarray(
        standard_scales(covariance)[:, None] * axes[:, kept] / np.sqrt(variances[kept])
    )


def principal_components(means: Array, covariance: Array, standardise: bool) -> Transform:
    """The figures are the eigenvalues, which are the components' variances."""
    rank, scales = (
        whitening(covariance).shape[1],
        standard_scales(covariance) if standardise else np.ones(len(means)),
    )
    variances, axes = np.linalg.eigh(covariance * scales * scales[:, None])
    weights = scales[:, None] * axes[:, ::-1][:, :rank]
    return Transform(
        means,
        covariance,
        weights * sign_flips(correlations_with(covariance, weights)),
        variances[::-1][:rank],
    )


def maximum_autocorrelation(means: Array, covariance: Array, differences: Array) -> Transform:
    """MAF, from the covariance of the differences between neighbours. The figures are the autocorrelations."""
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
    return Transform(
        means,
        covariance,
        weights * sign_flips(correlations_with(covariance, weights)),
        np.maximum(fractions, 0.0),
    )
