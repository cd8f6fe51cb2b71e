"""Cokriging as a choice of drift terms for the one kriging system (Nielsen 1994, section 1.7)."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from ..errors import InputError
from ..numerics.arrays import Array
from ..options.choices import CONDITIONS
from .models import Variogram
from .system import Observations


def joint_observations(
    points: Array, values: Array, terms: Array, conditions: str = "traditional"
) -> Observations:
    """Every value that was measured. `values` is (variables, points), and the first variable is the one predicted.

    Under the `traditional` conditions each variable has its own drift, so the secondary weights sum to zero. Under the
    `single` one all weights sum to one, once each secondary variable is given the first's mean and standard deviation.
    """
    if conditions not in CONDITIONS:
        raise InputError(
            f"The conditions must be one of {', '.join(CONDITIONS)}, not '{conditions}'."
        )
    variables, sites = np.nonzero(np.isfinite(values))
    if conditions == "traditional":
        return Observations(
            points[sites],
            values[variables, sites],
            block_diag(*(terms[np.isfinite(row)] for row in values)),
            variables,
        )
    if terms.shape[1] > 1:
        raise InputError(
            "The single condition cannot go with covariates or a trend. Use the traditional conditions."
        )
    means, deviations = np.nanmean(values, axis=1), np.nanstd(values, axis=1)
    if not deviations.all():
        raise InputError("The single condition needs every variable to vary.")
    # Scaling the term instead of the values leaves the variogram in each variable's own units.
    ratios = (deviations / deviations[0])[variables]
    return Observations(
        points[sites],
        values[variables, sites] - means[variables] + means[0] * ratios,
        ratios[:, None],
        variables,
    )


def with_secondary(
    primary: Observations, points: Array, values: Array, terms: Array
) -> Observations:
    """Sites of the first variable, and then the samples of other variables, under the traditional conditions."""
    others = joint_observations(points, values, terms)
    return Observations(
        np.vstack([primary.points, others.points]),
        np.concatenate([primary.values, others.values]),
        block_diag(primary.terms, others.terms),
        np.concatenate([primary.labels(), others.labels() + 1]),
    )


def primary_terms(terms: Array, observations: Observations) -> Array:
    """The first variable's drift terms, with zeros for the others'."""
    return np.pad(terms, ((0, 0), (0, observations.terms.shape[1] - terms.shape[1])))


def first_variable(model: Variogram) -> Variogram:
    return Variogram(model.structures, model.sills[:, :1, :1])


def reordered(model: Variogram, order: Array) -> Variogram:
    """The same model, for the variables in another order. The first is always the one predicted."""
    return Variogram(model.structures, model.sills[:, order][:, :, order])


def equal_sills(model: Variogram) -> Variogram:
    """With each variable rescaled to the first's sill. Under the traditional conditions the variance is unchanged."""
    totals = np.diag(model.sills.sum(axis=0))
    scales = np.sqrt(totals[0] / totals)
    return replace(model, sills=model.sills * scales * scales[:, None])
