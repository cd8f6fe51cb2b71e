"""Restricted maximum likelihood, which unlike a variogram of residuals is not biased by estimating the drift."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.linalg import LinAlgError, cholesky, solve_triangular
from scipy.optimize import minimize

from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from .fitting import tidy
from .models import Structure, Variogram, single

_MOST_SAMPLES = 1000


def restricted_deviance(
    points: Array, values: Array, terms: Array, model: Variogram
) -> tuple[float, float]:
    """Minus twice the log likelihood, but for a constant, at the best scaling of the sills; and that scaling."""
    try:
        factor = cholesky(model.bounded(points).between(points, points), lower=True)
    except LinAlgError:
        return np.inf, 1.0
    triangle = np.linalg.qr(
        solve_triangular(factor, np.column_stack([terms, values]), lower=True), mode="r"
    )
    freedom, diagonal = len(values) - terms.shape[1], np.abs(np.diag(triangle))
    scaling = diagonal[-1] ** 2 / freedom
    return float(
        freedom * np.log(scaling)
        + 2 * np.log(np.diag(factor)).sum()
        + 2 * np.log(diagonal[:-1]).sum()
    ), float(scaling)


@answers_cancel
def fit_reml(
    points: Array, values: Array, terms: Array, start: Variogram, progress: Progress
) -> Variogram:
    """Refit the sills and ranges of a least-squares model. Its kinds, smoothness and anisotropy stay."""
    if len(points) > _MOST_SAMPLES:
        progress.info(
            f"REML uses {_MOST_SAMPLES:,} of the {len(points):,} samples, drawn at random."
        )
        drawn = np.random.default_rng(0).choice(len(points), _MOST_SAMPLES, replace=False)
        points, values, terms = points[drawn], values[drawn], terms[drawn]
    parts = [
        (sill, part)
        for sill, part in zip(start.sills[:, 0, 0], start.structures)
        if part.kind != "Nug"
    ]
    nugget, steps = start.nugget or 0.05 * float(np.var(values)), [0]
    extent = float(np.linalg.norm(np.ptp(points, axis=0)))

    def build(numbers: Array) -> Variogram:
        factors = np.exp(np.clip(numbers, -12, 12)).reshape(-1, 2)
        scaled = [
            (sill * own[0], replace(part, range=min(part.range * own[1], 3 * extent)))
            for (sill, part), own in zip(parts, factors)
        ]
        return single(((nugget, Structure("Nug")), *scaled))

    def deviance(numbers: Array) -> float:
        steps[0] += 1
        progress.update(1 - 0.99 ** steps[0])
        return restricted_deviance(points, values, terms, build(numbers))[0]

    best = np.zeros(2 * len(parts))
    if parts:
        simplex = np.vstack([best, 0.5 * np.eye(len(best))])
        best = minimize(
            deviance,
            best,
            method="Nelder-Mead",
            options={"initial_simplex": simplex, "xatol": 1e-3},
        ).x
    model = build(best)
    return tidy(
        model.sills[:, 0, 0] * restricted_deviance(points, values, terms, model)[1],
        model.structures,
    )
