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
    """Gather every value that was measured, with the drift terms that cokriging needs.

    `values` is (variables, points), and the first variable is the one predicted.

    Under the `traditional` conditions each variable has its own drift, so the secondary weights sum
    to zero. Under the `single` one all weights sum to one, once each secondary variable is given
    the first's mean and standard deviation.
    """
    if conditions not in CONDITIONS:
        raise InputError(
            f"The conditions must be one of {', '.join(CONDITIONS)}, not '{conditions}'."
        )
    variables, sites = np.nonzero(np.isfinite(values))
    if conditions == "traditional":
        terms_by_variable = [terms[np.isfinite(row)] for row in values]
        return Observations(
            points=points[sites],
            values=values[variables, sites],
            terms=block_diag(*terms_by_variable),
            variables=variables,
        )
    if terms.shape[1] > 1:
        raise InputError(
            "The single condition cannot go with covariates or a trend. Use the traditional "
            "conditions."
        )
    means = np.nanmean(values, axis=1)
    deviations = np.nanstd(values, axis=1)
    if not deviations.all():
        raise InputError("The single condition needs every variable to vary.")
    # Scaling the term instead of the values leaves the variogram in each variable's own units.
    ratios = (deviations / deviations[0])[variables]
    return Observations(
        points=points[sites],
        values=values[variables, sites] - means[variables] + means[0] * ratios,
        terms=ratios[:, None],
        variables=variables,
    )


def with_secondary(
    primary: Observations, points: Array, values: Array, terms: Array
) -> Observations:
    """Add the samples of other variables after the first's, under the traditional conditions."""
    secondary = joint_observations(points, values, terms)
    return Observations(
        points=np.vstack([primary.points, secondary.points]),
        values=np.concatenate([primary.values, secondary.values]),
        terms=block_diag(primary.terms, secondary.terms),
        variables=np.concatenate([primary.labels(), secondary.labels() + 1]),
    )


def primary_terms(terms: Array, observations: Observations) -> Array:
    """The first variable's drift terms, with zeros for the others'."""
    secondary_count = observations.terms.shape[1] - terms.shape[1]
    return np.pad(terms, ((0, 0), (0, secondary_count)))


def first_variable(model: Variogram) -> Variogram:
    """The model of the first variable alone."""
    return Variogram(model.structures, model.sills[:, :1, :1])


def reordered(model: Variogram, order: Array) -> Variogram:
    """The same model, for the variables in another order. The first is always the one predicted."""
    return Variogram(model.structures, model.sills[:, order][:, :, order])


def equal_sills(model: Variogram) -> Variogram:
    """Rescale each variable to the first's sill.

    Under the traditional conditions the kriging variance is unchanged.
    """
    total_sills = np.diag(model.sills.sum(axis=0))
    scales = np.sqrt(total_sills[0] / total_sills)
    return replace(model, sills=model.sills * scales * scales[:, None])
