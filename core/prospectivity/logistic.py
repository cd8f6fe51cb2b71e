"""Weighted logistic regression, which needs no independence between layers."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from ..numerics.arrays import Array

# A layer that holds all of the occurrences, or none, would have an infinite coefficient.
_MOST_COEFFICIENT = 4.0


@dataclass(frozen=True)
class Regression:
    """The intercept, and then what each layer's weight is multiplied by: 1 if the layers are independent."""

    coefficients: Array
    covariance: Array

    def log_odds(self, weights: Array) -> Array:
        """`weights` are (cells, layers)."""
        return np.asarray(self.coefficients[0] + weights @ self.coefficients[1:])

    def variances(self, weights: Array) -> Array:
        terms = np.column_stack([np.ones(len(weights)), weights])
        return np.asarray((terms @ self.covariance * terms).sum(axis=1))


def fit_logistic(weights: Array, hits: Array, sizes: Array) -> Regression:
    """Each row stands for `sizes` cells with these weights of evidence, of which `hits` hold an occurrence.

    Where the plain fit runs away, or layers repeat each other, a standard normal prior holds the coefficients.
    """
    plain = _newton(weights, hits, sizes, 1e-6)
    is_sound = np.abs(plain.coefficients[1:]).max() < _MOST_COEFFICIENT
    is_sound &= (
        np.diag(plain.covariance)[1:][weights.any(axis=0)].max(initial=0) < _MOST_COEFFICIENT**2
    )
    return plain if is_sound else _newton(weights, hits, sizes, 1.0)


def _newton(weights: Array, hits: Array, sizes: Array, precision: float) -> Regression:
    terms, penalty = (
        np.column_stack([np.ones(len(weights)), weights]),
        np.append(0, np.full(weights.shape[1], precision)),
    )
    coefficients = np.append(np.log(hits.sum() / (sizes - hits).sum()), np.zeros(weights.shape[1]))

    def loss(trial: Array) -> float:
        log_odds = terms @ trial
        return float(sizes @ np.logaddexp(0, log_odds) - hits @ log_odds + penalty @ trial**2 / 2)

    for _ in range(60):
        chances = expit(terms @ coefficients)
        curvature = terms.T * (sizes * chances * (1 - chances)) @ terms + np.diag(penalty + 1e-12)
        step, before = (
            np.linalg.solve(curvature, terms.T @ (hits - sizes * chances) - penalty * coefficients),
            loss(coefficients),
        )
        while loss(coefficients + step) > before and np.abs(step).max() > 1e-9:
            step /= 2
        coefficients = coefficients + step
        if np.abs(step).max() < 1e-7:
            break
    return Regression(coefficients, np.linalg.inv(curvature))
