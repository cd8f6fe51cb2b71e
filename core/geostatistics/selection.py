"""Choosing a variogram by restricted likelihood.

Unlike a curve through 15 lags, that is reliable with few samples. For one shape and range, one
eigendecomposition gives the likelihood and the leave-one-out errors of every nugget.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh, qr
from scipy.optimize import minimize
from scipy.spatial import cKDTree
from scipy.special import logsumexp, stdtrit

from ..errors import InputError
from ..numerics.arrays import Array
from ..numerics.matrices import multiply
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from ..words import by_count
from .drift import residuals
from .fitting import anisotropy, tidy_model
from .models import Structure, Variogram
from .strays import without_strays


class _CandidateShape(NamedTuple):
    """A shape to try. Its practical range is in multiples of its range."""

    shape: Structure
    practical_range: float
    prior_odds: float


# A smooth shape must earn its place: it overshoots.
_CANDIDATES = (
    _CandidateShape(Structure("Exp", 1.0), practical_range=3.0, prior_odds=1.0),
    _CandidateShape(Structure("Sph", 1.0), practical_range=1.0, prior_odds=0.3),
    _CandidateShape(Structure("Mat", 1.0, kappa=1.5), practical_range=4.7, prior_odds=0.02),
    _CandidateShape(Structure("Gau", 1.0), practical_range=1.7, prior_odds=0.0005),
)
# Shares of the variance that are nugget, evenly spaced in their square roots.
_NUGGETS = ((np.arange(30) + 0.5) / 30) ** 2
_RANGE_COUNT = 12
# Up to this many samples the likelihood is exact. Beyond, it is that of some clusters and one
# scattered set.
_MOST_EXACT = 300
_GROUP_SIZE = 110
_MOST_CLUSTERS = 10
# The deviance that a pattern must gain over pure nugget.
_LEAST_PATTERN = 4.0
# The deviance that anisotropy must gain over isotropy: one in a thousand by chance.
_LEAST_ANISOTROPY = 13.8


@dataclass(frozen=True)
class ChosenVariogram:
    """The chosen model, and whether it fits clearly better than pure nugget.

    The sills allow for uncertainty about the model itself, which made them `widening` times as
    large.
    """

    model: Variogram
    widening: float
    has_pattern: bool


@dataclass(frozen=True)
class _NuggetFits:
    """How one shape and range fits with each nugget.

    `deviances` and `scales`, the fitted variances, are (nuggets,). The leave-one-out `errors` and
    `variances` are (nuggets, samples).
    """

    deviances: Array
    scales: Array
    errors: Array
    variances: Array


class _Likelihood:
    """The restricted likelihood of the samples, in groups that are taken as independent."""

    def __init__(self, points: Array, values: Array, terms: Array) -> None:
        if len(points) > max(_MOST_EXACT, 3 * terms.shape[1]):
            values = residuals(values, terms)
            terms = terms[:, :1]
        if len(points) > max(_MOST_EXACT, 3 * terms.shape[1]):
            groups = _sample_groups(points)
        else:
            groups = [np.arange(len(points))]
        self.points = [points[group] for group in groups]
        self.values = [values[group] - values.mean() for group in groups]
        # The combinations of the values that the drift does not touch.
        self.contrasts = []
        for group in groups:
            basis, _ = qr(terms[group])
            self.contrasts.append(np.ascontiguousarray(basis[:, terms.shape[1] :]))
        self.freedom = sum(contrasts.shape[1] for contrasts in self.contrasts)

    def _decompose(self, shape: Structure) -> tuple[list[Array], list[Array], float]:
        """Each group's eigenvalues, scaled to a mean of one, and its axes; and that scale."""
        model = shape.with_unit_sill()
        group_eigenvalues = []
        group_axes = []
        for points, contrasts in zip(self.points, self.contrasts):
            covariances = multiply(contrasts.T, multiply(model.between(points, points), contrasts))
            eigenvalues, eigenvectors = eigh(covariances, driver="evd")
            group_eigenvalues.append(np.maximum(eigenvalues, 0))
            group_axes.append(multiply(contrasts, eigenvectors))
        mean = float(np.concatenate(group_eigenvalues).mean())
        return [eigenvalues / mean for eigenvalues in group_eigenvalues], group_axes, mean

    def fits(self, shape: Structure, nuggets: Array = _NUGGETS) -> tuple[_NuggetFits, float]:
        """The fit with each nugget, and the share of the shape's sill that the samples show."""
        group_eigenvalues, group_axes, share_shown = self._decompose(shape)
        squares = np.zeros(len(nuggets))
        log_determinants = np.zeros(len(nuggets))
        errors = []
        precisions = []
        for eigenvalues, axes, values in zip(group_eigenvalues, group_axes, self.values):
            inverses = 1 / (np.outer(1 - nuggets, eigenvalues) + nuggets[:, None])
            components = values @ axes
            squares += inverses @ components**2
            log_determinants -= np.log(inverses).sum(axis=1)
            group_precisions = np.maximum(multiply(inverses, axes.T**2), 1e-12)
            precisions.append(group_precisions)
            errors.append(multiply(inverses * components, axes.T) / group_precisions)
        scales = squares / self.freedom
        fits = _NuggetFits(
            deviances=self.freedom * np.log(scales) + log_determinants,
            scales=scales,
            errors=np.hstack(errors),
            variances=scales[:, None] / np.hstack(precisions),
        )
        return fits, share_shown


def _sample_groups(points: Array) -> list[Array]:
    """A scattered set of samples, which shows the long lags, and clusters, which show the short."""
    order = np.lexsort(points.T)
    scattered = np.random.default_rng(0).choice(order, _GROUP_SIZE, replace=False)
    clusters = [order[~np.isin(order, scattered)]]
    while len(clusters[0]) > 1.3 * _GROUP_SIZE:
        halves = []
        for cluster in clusters:
            longer_axis = np.ptp(points[cluster], axis=0).argmax()
            along_axis = cluster[np.argsort(points[cluster, longer_axis])]
            halves.extend(np.array_split(along_axis, 2))
        clusters = halves
    stride = math.ceil(len(clusters) / _MOST_CLUSTERS)
    return [scattered, *clusters[::stride]]


@dataclass(frozen=True)
class _RangeProfile:
    """The fits of one shape, at evenly spaced logarithms of its range."""

    shape: Structure
    log_ranges: Array
    fits: list[_NuggetFits]

    @cached_property
    def log_likelihoods(self) -> Array:
        """The log likelihood, as (ranges, nuggets)."""
        return np.array([-fit.deviances / 2 for fit in self.fits])

    @cached_property
    def log_evidence(self) -> float:
        return float(logsumexp(self.log_likelihoods))

    @cached_property
    def posterior(self) -> Array:
        """The posterior probability, as (ranges, nuggets)."""
        return np.exp(self.log_likelihoods - self.log_evidence)


@answers_cancel
def choose_variogram(
    points: Array, values: Array, terms: Array, allows_anisotropy: bool, progress: Progress
) -> ChosenVariogram:
    """The likeliest shape, at the posterior mean of its range and nugget.

    With `allows_anisotropy`, anisotropy is tried.
    """
    if len(points) < terms.shape[1] + 4:
        raise InputError(
            "A variogram needs many samples at different places, and there "
            f"{by_count(len(points), 'is', 'are')} {len(points)}."
        )
    likelihood = _Likelihood(points, values, terms)
    stage = progress.stages(shapes=4, anisotropy=3 if allows_anisotropy else 0, ranges=1)
    log_practical_ranges = _log_practical_ranges(points)
    profiles = []
    log_odds = []
    for candidate, span in zip(_CANDIDATES, stage.shapes.split(len(_CANDIDATES))):
        log_ranges = log_practical_ranges - np.log(candidate.practical_range)
        profile = _profile_ranges(likelihood, candidate.shape, log_ranges, span)
        profiles.append(profile)
        log_odds.append(profile.log_evidence + np.log(candidate.prior_odds))
    best = profiles[int(np.argmax(log_odds))]

    range_posterior = best.posterior.sum(axis=1)
    likeliest_range = float(np.exp(best.log_ranges[range_posterior.argmax()]))
    shape = replace(best.shape, range=likeliest_range)
    if allows_anisotropy:
        shape = _try_anisotropy(likelihood, shape, stage.anisotropy)
    # A new shape, or a posterior that sits on few of the ranges, gets a finer set of them.
    is_anisotropic = shape.ratio < 1
    if is_anisotropic or range_posterior.max() > 0.4:
        step = log_practical_ranges[1] - log_practical_ranges[0]
        width = 2 * step if is_anisotropic else step
        log_ranges = np.log(shape.range) + np.linspace(-width, width, 9)
        best = _profile_ranges(likelihood, shape, log_ranges, stage.ranges)
    return _summarise_posterior(likelihood, best)


def _log_practical_ranges(points: Array) -> Array:
    """Evenly spaced logarithms, from the samples' spacing to three times their extent."""
    probes = points[:: len(points) // 2000 + 1]
    distances, _ = cKDTree(points).query(probes, 2)
    spacing = np.median(distances[:, 1])
    extent = np.linalg.norm(np.ptp(without_strays(points), axis=0))
    return np.log(np.geomspace(spacing, 3 * extent, _RANGE_COUNT))


def _profile_ranges(
    likelihood: _Likelihood, shape: Structure, log_ranges: Array, progress: Progress
) -> _RangeProfile:
    fits = []
    for log_range in progress.each(list(log_ranges)):
        fit, _ = likelihood.fits(replace(shape, range=float(np.exp(log_range))))
        fits.append(fit)
    return _RangeProfile(shape, log_ranges, fits)


def _try_anisotropy(likelihood: _Likelihood, shape: Structure, progress: Progress) -> Structure:
    """The shape with anisotropy if that is far likelier and also predicts better, or as it is."""

    def build(parameters: Array) -> Structure:
        """The parameters are the vector of the anisotropy, and the log of a factor of the range."""
        angle, ratio = anisotropy(parameters[:2])
        ratio = max(ratio, 0.1)
        mean_range = shape.range * np.exp(np.clip(parameters[2], -2, 2))
        return replace(shape, range=mean_range / np.sqrt(ratio), angle=angle, ratio=ratio)

    def deviance_and_error(trial: Structure) -> tuple[float, float]:
        """The deviance and mean squared leave-one-out error, at the likeliest nugget."""
        progress.rest().update(0.02)
        fits, _ = likelihood.fits(trial)
        errors = fits.errors[fits.deviances.argmin()]
        return float(fits.deviances.min()), float((errors**2).mean())

    def deviance(parameters: Array) -> float:
        return deviance_and_error(build(parameters))[0]

    simplex = np.vstack([np.zeros(3), 0.5 * np.eye(3)])
    options = {"initial_simplex": simplex, "maxfev": 60, "xatol": 0.03, "fatol": 0.1}
    anisotropic = build(minimize(deviance, simplex[0], method="Nelder-Mead", options=options).x)
    isotropic_deviance, isotropic_error = deviance_and_error(shape)
    anisotropic_deviance, anisotropic_error = deviance_and_error(anisotropic)
    is_far_likelier = anisotropic_deviance < isotropic_deviance - _LEAST_ANISOTROPY
    if is_far_likelier and anisotropic_error < isotropic_error:
        return anisotropic
    return shape


def _summarise_posterior(likelihood: _Likelihood, profile: _RangeProfile) -> ChosenVariogram:
    """One model to stand for all those of the posterior.

    Its variance is widened to theirs, with their disagreement added.
    """
    posterior = profile.posterior
    mean_log_range = posterior.sum(axis=1) @ profile.log_ranges
    shape = replace(profile.shape, range=float(np.exp(mean_log_range)))
    nugget = float(posterior.sum(axis=0) @ np.sqrt(_NUGGETS)) ** 2
    # The first of these fits is the chosen model, and the second is pure nugget.
    fits, share_shown = likelihood.fits(shape, np.array([nugget, 1.0]))

    posterior_variances = np.zeros(fits.errors.shape[1])
    for weights, alternative in zip(posterior, profile.fits):
        disagreement = (alternative.errors - fits.errors[0]) ** 2
        posterior_variances += weights @ (alternative.variances + disagreement)
    variance_ratio = float(np.median(posterior_variances / fits.variances[0]))
    # This makes normal 95% limits as wide as Student's.
    student_factor = (stdtrit(likelihood.freedom, 0.975) / 1.96) ** 2
    widening = max(variance_ratio, 1.0) * student_factor
    sills = np.array([nugget, (1 - nugget) / share_shown]) * fits.scales[0] * widening

    least_deviance = min(alternative.deviances.min() for alternative in profile.fits)
    return ChosenVariogram(
        model=tidy_model(sills, (Structure("Nug"), shape)),
        widening=float(widening),
        has_pattern=bool(least_deviance < fits.deviances[1] - _LEAST_PATTERN),
    )
