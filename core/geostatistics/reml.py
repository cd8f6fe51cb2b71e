"""Fitting a variogram by restricted maximum likelihood (REML).

Unlike a variogram of residuals, it is not biased by estimating the drift.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.linalg import LinAlgError, cholesky, solve_triangular
from scipy.optimize import minimize

from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from .fitting import tidy_model
from .models import Structure, Variogram, univariate_model

_MOST_SAMPLES = 1000


def restricted_deviance(
    points: Array, values: Array, terms: Array, model: Variogram
) -> tuple[float, float]:
    """The deviance at the best scaling of the sills, and that scaling.

    The deviance is minus twice the restricted log likelihood, but for a constant.
    """
    try:
        factor = cholesky(model.bounded(points).between(points, points), lower=True)
    except LinAlgError:
        return np.inf, 1.0
    whitened = solve_triangular(factor, np.column_stack([terms, values]), lower=True)
    # The last entry of this diagonal is the length of the residuals.
    diagonal = np.abs(np.diag(np.linalg.qr(whitened, mode="r")))
    freedom = len(values) - terms.shape[1]
    scaling = diagonal[-1] ** 2 / freedom
    covariance_log_determinant = 2 * np.log(np.diag(factor)).sum()
    drift_log_determinant = 2 * np.log(diagonal[:-1]).sum()
    deviance = freedom * np.log(scaling) + covariance_log_determinant + drift_log_determinant
    return float(deviance), float(scaling)


@answers_cancel
def fit_reml(
    points: Array, values: Array, terms: Array, start: Variogram, progress: Progress
) -> Variogram:
    """Refit the sills and ranges of a least-squares model.

    Its kinds, smoothness and anisotropy stay.
    """
    if len(points) > _MOST_SAMPLES:
        progress.info(
            f"REML uses {_MOST_SAMPLES:,} of the {len(points):,} samples, drawn at random."
        )
        drawn = np.random.default_rng(0).choice(len(points), _MOST_SAMPLES, replace=False)
        points = points[drawn]
        values = values[drawn]
        terms = terms[drawn]
    spatial_terms = []
    for sill, structure in zip(start.sills[:, 0, 0], start.structures):
        if structure.kind != "Nug":
            spatial_terms.append((sill, structure))
    # The search holds the nugget fixed, since all the sills are scaled afterwards.
    nugget = start.nugget or 0.05 * float(np.var(values))
    extent = float(np.linalg.norm(np.ptp(points, axis=0)))
    evaluations = 0

    def build(log_factors: Array) -> Variogram:
        """The starting model, with each structure's sill and range multiplied by a factor."""
        factors = np.exp(np.clip(log_factors, -12, 12)).reshape(-1, 2)
        scaled_terms = [(nugget, Structure("Nug"))]
        for (sill, structure), (sill_factor, range_factor) in zip(spatial_terms, factors):
            scaled_range = min(structure.range * range_factor, 3 * extent)
            scaled_terms.append((sill * sill_factor, replace(structure, range=scaled_range)))
        return univariate_model(scaled_terms)

    def deviance(log_factors: Array) -> float:
        nonlocal evaluations
        evaluations += 1
        progress.update(1 - 0.99**evaluations)
        return restricted_deviance(points, values, terms, build(log_factors))[0]

    best = np.zeros(2 * len(spatial_terms))
    if spatial_terms:
        simplex = np.vstack([best, 0.5 * np.eye(len(best))])
        options = {"initial_simplex": simplex, "xatol": 1e-3}
        best = minimize(deviance, best, method="Nelder-Mead", options=options).x
    model = build(best)
    _, scaling = restricted_deviance(points, values, terms, model)
    return tidy_model(model.sills[:, 0, 0] * scaling, model.structures)
