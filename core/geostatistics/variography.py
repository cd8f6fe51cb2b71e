"""A variogram model for some samples, with the sample variograms that go with it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from ..progress import Progress
from ..words import counted
from .checks import validation_warnings
from .cokriging import joint_observations
from .coregionalisation import fit_coregionalisation, joint_variograms
from .drift import residuals
from .fitting import fit_variogram
from .joint_notation import format_joint, parse_joint
from .kriging import CrossValidation, cross_validate
from .models import Variogram
from .neighbourhoods import Neighbourhood
from .notation import format_variogram, parse_variogram
from .reml import fit_reml
from .samples import Samples
from .selection import choose_variogram
from .variograms import Lags, SampleVariogram, sample_variograms

_LEAST_SQUARES = "least squares, weighted by pairs over squared distance"
_LIKELIHOOD = "restricted maximum likelihood"
_OF_RESIDUALS = " The points are for the residuals from the drift."
_MOST_CHECKED = 3000
# With more samples than this, a check uses neighbourhoods.
_MOST_CHECKED_GLOBALLY = 2000


@dataclass(frozen=True)
class Variography:
    """A model for variables of these `names`, and a sentence on its `origin`.

    `curves` gives any sample variograms that go with it, which are worked out only if wanted.
    """

    names: tuple[str, ...]
    model: Variogram
    curves: Callable[[], Sequence[SampleVariogram]]
    origin: str

    @property
    def text(self) -> str:
        """The model in gstat's notation."""
        return format_joint(self.model)


@dataclass(frozen=True)
class FittingPlan:
    """How to fit a variogram.

    Attributes
    ----------
    lags : Lags
        Those of the sample variogram.
    kinds : list of str
        The structures to fit, such as ["Sph", "Exp"]. With none, likelihood chooses one.
    separate_axes : bool
        Whether each structure has an anisotropy of its own.
    by_likelihood : bool
        Whether named structures are fitted by REML, and not by least squares.
    """

    lags: Lags
    kinds: list[str]
    separate_axes: bool
    by_likelihood: bool


def variable_names(samples: Samples, is_log: bool) -> tuple[str, ...]:
    """What a variogram of these samples is of."""
    if is_log:
        return tuple(f"ln {name}" for name in samples.names)
    return tuple(samples.names)


def fit_variography(
    names: tuple[str, ...], samples: Samples, terms: Array, plan: FittingPlan, progress: Progress
) -> Variography:
    """Fit a model to the residuals from the drift, which has these `terms` at the samples."""
    if len(names) > 1:
        return _fit_joint(names, samples, terms, plan, progress)
    return _fit_single(names, samples, terms, plan, progress)


def given_variography(
    names: tuple[str, ...],
    samples: Samples,
    terms: Array,
    model: Variogram,
    lags: Lags,
    progress: Progress,
) -> Variography:
    """A model that the user has, to be shown beside the samples' own variograms."""
    later = progress.redirected()
    if len(names) > 1:
        all_residuals = joint_residuals(samples, terms)
        joint_curves = partial(joint_variograms, samples.points, all_residuals, lags, later)
        return Variography(names, model, cache(joint_curves), "The joint model was given.")

    points, values, known_terms = _first_variable(samples, terms)
    detrended = _detrended(values, known_terms)

    @cache
    def curves() -> Sequence[SampleVariogram]:
        if len(points) < 3:
            return []
        return sample_variograms(points, detrended, lags, progress=later)

    origin = "The model was given."
    if _has_drift(terms):
        origin += _OF_RESIDUALS
    return Variography(names, model, curves, origin)


def check_variogram(
    variography: Variography, samples: Samples, terms: Array, progress: Progress
) -> CrossValidation:
    """Cross-validate a model on its own samples, and warn if it fails."""
    observations = joint_observations(samples.points, samples.values, terms)
    neighbourhood = Neighbourhood()
    if len(observations.values) > _MOST_CHECKED_GLOBALLY:
        neighbourhood = Neighbourhood(count=32 + 2 * terms.shape[1])
    check = cross_validate(observations, variography.model, neighbourhood, progress, _MOST_CHECKED)
    for warning in validation_warnings(variography.names[0], check):
        progress.warn(warning)
    return check


def joint_residuals(samples: Samples, terms: Array) -> Array:
    """Each variable's residuals from the drift, as (variables, samples)."""
    for name, values in zip(samples.names, samples.values):
        count = np.isfinite(values).sum()
        if count <= terms.shape[1]:
            raise InputError(
                f"'{name}' has only {counted(count, 'usable sample')}, which is too few."
            )
    return np.array([residuals(values, terms) for values in samples.values])


def _has_drift(terms: Array) -> bool:
    """Whether there is more than the constant."""
    return bool(terms.shape[1] > 1)


def _first_variable(samples: Samples, terms: Array) -> tuple[Array, Array, Array]:
    """The points, values and drift terms of the samples that have it."""
    is_known = np.isfinite(samples.values[0])
    return samples.points[is_known], samples.values[0, is_known], terms[is_known]


def _detrended(values: Array, terms: Array) -> Array:
    return residuals(values, terms) if _has_drift(terms) else values


def _fit_single(
    names: tuple[str, ...], samples: Samples, terms: Array, plan: FittingPlan, progress: Progress
) -> Variography:
    stage = progress.stages(pairs=5, squares=1, likelihood=4)
    points, values, terms = _first_variable(samples, terms)
    detrended = _detrended(values, terms)
    if not detrended.std() > 1e-9 * np.abs(values).max():
        about_drift = " about its drift" if _has_drift(terms) else ""
        raise InputError(f"'{names[0]}' does not vary{about_drift}, so it has no variogram.")
    if len(points) < 30:
        progress.warn(f"A variogram fitted to only {len(points)} samples is unreliable.")

    @cache
    def curves() -> Sequence[SampleVariogram]:
        # An automatic choice does not use them, so they wait for the report.
        span = stage.pairs if plan.kinds else progress.redirected()
        return sample_variograms(points, detrended, plan.lags, progress=span)

    notes = _OF_RESIDUALS if _has_drift(terms) else ""
    if plan.kinds:
        model = fit_variogram(curves()[0], plan.kinds, stage.squares, plan.separate_axes)
        method = _LEAST_SQUARES
        if plan.by_likelihood:
            model = fit_reml(points, values, terms, model, stage.likelihood)
            method = _LIKELIHOOD
        is_unbounded = any(structure.is_unbounded for structure in model.structures)
        has_pattern = is_unbounded or model.nugget <= 0.9 * model.sill
    else:
        chosen = choose_variogram(
            points, values, terms, plan.lags.allows_anisotropy, stage.likelihood
        )
        model = chosen.model
        method = _LIKELIHOOD
        has_pattern = chosen.has_pattern
        notes += (
            " The curve need not follow the dots, least of all far ones: judge it by "
            "cross-validation."
        )
        if chosen.widening > 1.02:
            notes += (
                f" Its sills are raised by {chosen.widening - 1:.0%}, for doubt about the model "
                "itself."
            )
        if plan.lags.allows_anisotropy and model.structures[-1].ratio == 1:
            progress.info("The samples do not show anisotropy clearly enough, so none is fitted.")
    if not has_pattern:
        progress.warn(
            "The samples show little spatial pattern: the variogram may be nearly all nugget."
        )

    # Through its text, so that passing the text on gives the very same result.
    model = parse_variogram(format_variogram(model))
    origin = f"The model was fitted to {len(points):,} samples by {method}.{notes}"
    return Variography(names, model, curves, origin)


def _fit_joint(
    names: tuple[str, ...], samples: Samples, terms: Array, plan: FittingPlan, progress: Progress
) -> Variography:
    all_residuals = joint_residuals(samples, terms)
    if plan.by_likelihood:
        progress.warn("A joint model is always fitted by least squares, not by REML.")
    curves = joint_variograms(samples.points, all_residuals, plan.lags, progress)
    model = fit_coregionalisation(curves, samples.names, plan.kinds, plan.separate_axes)
    # Through its text, so that passing the text on gives the very same result.
    model = parse_joint(format_joint(model), samples.names)
    origin = f"A linear model of coregionalisation was fitted by {_LEAST_SQUARES}."
    return Variography(names, model, lambda: curves, origin)
