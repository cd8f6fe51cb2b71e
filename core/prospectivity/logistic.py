"""Weighted logistic regression, which needs no independence between layers."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from ..numerics.arrays import Array

# A layer that holds all of the occurrences, or none, would have an infinite coefficient.
_MOST_COEFFICIENT = 4.0
_MOST_ITERATIONS = 60


@dataclass(frozen=True)
class Regression:
    """A logistic regression of the occurrences on the layers' weights of evidence.

    `coefficients` are the intercept, and then what each layer's weight is multiplied by: 1 if the
    layers are independent.
    """

    coefficients: Array
    covariance: Array

    def log_odds(self, weights: Array) -> Array:
        """The log odds of each cell, from `weights` as (cells, layers)."""
        return np.asarray(self.coefficients[0] + weights @ self.coefficients[1:])

    def variances(self, weights: Array) -> Array:
        """The variance of each cell's log odds."""
        terms = _with_intercept(weights)
        return np.asarray(((terms @ self.covariance) * terms).sum(axis=1))


def fit_logistic(weights: Array, hits: Array, sizes: Array) -> Regression:
    """Fit a logistic regression to groups of like cells.

    Each row of `weights` stands for `sizes` cells with these weights of evidence, of which `hits`
    hold an occurrence. Where the plain fit runs away, or layers repeat each other, a standard
    normal prior holds the coefficients.
    """
    plain = _fit_by_newton(weights, hits, sizes, precision=1e-6)
    largest_slope = np.abs(plain.coefficients[1:]).max()
    slope_variances = np.diag(plain.covariance)[1:]
    has_weight = weights.any(axis=0)
    largest_variance = slope_variances[has_weight].max(initial=0)
    if largest_slope < _MOST_COEFFICIENT and largest_variance < _MOST_COEFFICIENT**2:
        return plain
    return _fit_by_newton(weights, hits, sizes, precision=1.0)


def _with_intercept(weights: Array) -> Array:
    return np.column_stack([np.ones(len(weights)), weights])


def _fit_by_newton(weights: Array, hits: Array, sizes: Array, precision: float) -> Regression:
    """Fit by Newton's method, with a normal prior of this precision on all but the intercept."""
    layer_count = weights.shape[1]
    terms = _with_intercept(weights)
    penalty = np.append(0, np.full(layer_count, precision))
    prior_log_odds = np.log(hits.sum() / (sizes - hits).sum())
    coefficients = np.append(prior_log_odds, np.zeros(layer_count))

    def loss(trial: Array) -> float:
        log_odds = terms @ trial
        negative_log_likelihood = sizes @ np.logaddexp(0, log_odds) - hits @ log_odds
        return float(negative_log_likelihood + penalty @ trial**2 / 2)

    for _ in range(_MOST_ITERATIONS):
        chances = expit(terms @ coefficients)
        hit_variances = sizes * chances * (1 - chances)
        curvature = (terms.T * hit_variances) @ terms + np.diag(penalty + 1e-12)
        gradient = terms.T @ (hits - sizes * chances) - penalty * coefficients
        step = np.linalg.solve(curvature, gradient)
        # A step that overshoots is halved until it does no harm.
        loss_before = loss(coefficients)
        while loss(coefficients + step) > loss_before and np.abs(step).max() > 1e-9:
            step /= 2
        coefficients = coefficients + step
        if np.abs(step).max() < 1e-7:
            break
    return Regression(coefficients, np.linalg.inv(curvature))
