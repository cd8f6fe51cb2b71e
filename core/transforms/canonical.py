"""Canonical correlation of two sets of variables, and what it explains (Nielsen 1994, section 3.1, appendix A)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from ..numerics.arrays import Array
from .eigen import correlations_with, sign_flips, whitening


@dataclass(frozen=True)
class Canonical:
    """The variables are those of the first set, then those of the second. Pairs run from the most correlated."""

    means: Array
    covariance: Array
    first: Array
    second: Array
    correlations: Array

    @property
    def weights(self) -> Array:
        """For the variates of the first set, then those of the second, each of unit variance."""
        return np.asarray(block_diag(self.first, self.second))

    @property
    def difference_weights(self) -> Array:
        """For the MADs: second less first, from the least correlated pair."""
        return np.vstack([-self.first, self.second])[:, ::-1]

    @property
    def difference_variances(self) -> Array:
        return np.asarray(2 * (1 - self.correlations[::-1]))

    @property
    def structure(self) -> Array:
        """The correlation of each variable with each variate, in the order of `weights`."""
        return correlations_with(self.covariance, self.weights)

    @property
    def difference_structure(self) -> Array:
        return correlations_with(self.covariance, self.difference_weights)

    def explained(self) -> Array:
        """The share of a set's standardised variance in each variate, as (set explained, set of the variate, pair)."""
        varying = np.diag(self.covariance) > 0
        parts = zip(
            np.split(self.structure**2, [len(self.first)]), np.split(varying, [len(self.first)])
        )
        return np.array([squares[kept].mean(axis=0).reshape(2, -1) for squares, kept in parts])

    def multiple_correlations(self) -> Array:
        """R² of each variable on the first one, two, ... variates of the other set."""
        count, pairs = len(self.first), len(self.correlations)
        return np.cumsum(
            np.vstack([self.structure[:count, pairs:], self.structure[count:, :pairs]]) ** 2, axis=1
        )


def canonical_analysis(means: Array, covariance: Array, first_count: int) -> Canonical:
    """There are as many pairs as the smaller set has independent variables. Each pair correlates positively."""
    own, other = slice(first_count), slice(first_count, None)
    first, second = whitening(covariance[own, own]), whitening(covariance[other, other])
    left, correlations, right = np.linalg.svd(
        first.T @ covariance[own, other] @ second, full_matrices=False
    )
    signs = sign_flips(correlations_with(covariance[own, own], first @ left))
    return Canonical(
        means,
        covariance,
        first @ left * signs,
        second @ right.T * signs,
        np.minimum(correlations, 1.0),
    )
