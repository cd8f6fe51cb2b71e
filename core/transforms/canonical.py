"""Canonical correlation of two sets of variables, and what it explains.

See Nielsen (1994), section 3.1 and appendix A.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from ..numerics.arrays import Array
from .eigen import correlations_with, sign_flips, whitening


@dataclass(frozen=True)
class Canonical:
    """Pairs of canonical variates, from the most correlated.

    The variables are those of the first set, then those of the second. `first` and `second` are the
    sets' weights, as (variables of the set, pairs).
    """

    means: Array
    covariance: Array
    first: Array
    second: Array
    correlations: Array

    @property
    def weights(self) -> Array:
        """The weights of the first set's variates, then of the second's, each of unit variance."""
        return np.asarray(block_diag(self.first, self.second))

    @property
    def difference_weights(self) -> Array:
        """The weights of the MADs: second less first, from the least correlated pair."""
        return np.vstack([-self.first, self.second])[:, ::-1]

    @property
    def difference_variances(self) -> Array:
        """The variances of the MADs."""
        return np.asarray(2 * (1 - self.correlations[::-1]))

    @property
    def structure(self) -> Array:
        """The correlation of each variable with each variate, in the order of `weights`."""
        return correlations_with(self.covariance, self.weights)

    @property
    def difference_structure(self) -> Array:
        """The correlation of each variable with each MAD."""
        return correlations_with(self.covariance, self.difference_weights)

    def explained(self) -> Array:
        """The share of a set's standardised variance in each variate.

        The shape is (set explained, set of the variate, pair).
        """
        count = len(self.first)
        is_varying = np.diag(self.covariance) > 0
        squares = self.structure**2
        shares = []
        for members in (slice(count), slice(count, None)):
            varying_squares = squares[members][is_varying[members]]
            shares.append(varying_squares.mean(axis=0).reshape(2, -1))
        return np.array(shares)

    def multiple_correlations(self) -> Array:
        """R² of each variable on the first one, two, ... variates of the other set."""
        count = len(self.first)
        pairs = len(self.correlations)
        structure = self.structure
        with_other_set = np.vstack([structure[:count, pairs:], structure[count:, :pairs]])
        return np.cumsum(with_other_set**2, axis=1)


def canonical_analysis(means: Array, covariance: Array, first_count: int) -> Canonical:
    """Find the canonical variates of the first `first_count` variables and the rest.

    There are as many pairs as the smaller set has independent variables. Each pair correlates
    positively.
    """
    first = slice(first_count)
    second = slice(first_count, None)
    first_whitening = whitening(covariance[first, first])
    second_whitening = whitening(covariance[second, second])
    cross_correlations = first_whitening.T @ covariance[first, second] @ second_whitening
    left, correlations, right = np.linalg.svd(cross_correlations, full_matrices=False)
    first_weights = first_whitening @ left
    second_weights = second_whitening @ right.T
    signs = sign_flips(correlations_with(covariance[first, first], first_weights))
    return Canonical(
        means=means,
        covariance=covariance,
        first=first_weights * signs,
        second=second_weights * signs,
        correlations=np.minimum(correlations, 1.0),
    )
