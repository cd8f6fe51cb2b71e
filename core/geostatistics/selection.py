"""Choosing a variogram by restricted likelihood, which unlike a curve through 15 lags is reliable with few samples.

For one shape and range, one eigendecomposition gives the likelihood and the leave-one-out errors of every nugget.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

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
from .drift import residuals
from .fitting import anisotropy, tidy
from .models import Structure, Variogram, single
from .strays import without_strays

# Each shape, its practical range in ranges, and its prior odds. A smooth one must earn its place: it overshoots.
_SHAPES = (
    (Structure("Exp", 1.0), 3.0, 1.0),
    (Structure("Sph", 1.0), 1.0, 0.3),
    (Structure("Mat", 1.0, kappa=1.5), 4.7, 0.02),
    (Structure("Gau", 1.0), 1.7, 0.0005),
)
# Shares of the variance that are nugget, evenly spaced in their square roots.
_NUGGETS = ((np.arange(30) + 0.5) / 30) ** 2
_RANGES = 12
# Up to this many samples the likelihood is exact. Beyond, it is that of some clusters and one scattered set.
_EXACT, _GROUP, _MOST_GROUPS = 300, 110, 10
# In deviance: what a pattern must gain over pure nugget, and anisotropy over isotropy (one in a thousand by chance).
_LEAST_PATTERN, _LEAST_ANISOTROPY = 4.0, 13.8


@dataclass(frozen=True)
class ChosenVariogram:
    """The sills allow for doubt about the model itself, which made them `widening` times as large."""

    model: Variogram
    widening: float
    has_pattern: bool


@dataclass(frozen=True)
class _Fits:
    """For each nugget, or each range and nugget: the deviance, the variance, and leave-one-out errors and variances."""

    deviances: Array
    scales: Array
    errors: Array
    variances: Array


class _Likelihood:
    def __init__(self, points: Array, values: Array, terms: Array) -> None:
        if len(points) > max(_EXACT, 3 * terms.shape[1]):
            values, terms = residuals(values, terms), terms[:, :1]
        groups = (
            [np.arange(len(points))]
            if len(points) <= max(_EXACT, 3 * terms.shape[1])
            else _groups(points)
        )
        self.points, self.values = (
            [points[group] for group in groups],
            [values[group] - values.mean() for group in groups],
        )
        # The combinations of the values that the drift does not touch.
        self.contrasts = [
            np.ascontiguousarray(qr(terms[group])[0][:, terms.shape[1] :]) for group in groups
        ]
        self.freedom = sum(contrasts.shape[1] for contrasts in self.contrasts)

    def _decomposed(self, shape: Structure) -> tuple[list[Array], list[Array], float]:
        """Each group's eigenvalues, scaled to a mean of one, and its axes; and that scale."""
        model, spreads, axes = single(((1.0, shape),)), [], []
        for points, contrasts in zip(self.points, self.contrasts):
            own = eigh(
                multiply(contrasts.T, multiply(model.between(points, points), contrasts)),
                driver="evd",
            )
            spreads.append(np.maximum(own[0], 0))
            axes.append(multiply(contrasts, own[1]))
        mean = float(np.concatenate(spreads).mean())
        return [spread / mean for spread in spreads], axes, mean

    def fits(self, shape: Structure, nuggets: Array = _NUGGETS) -> tuple[_Fits, float]:
        """Also gives the share of the shape's sill that shows within the samples."""
        spreads, axes, shown = self._decomposed(shape)
        squares, logarithms, errors, precisions = (
            np.zeros(len(nuggets)),
            np.zeros(len(nuggets)),
            [],
            [],
        )
        for spread, own, values in zip(spreads, axes, self.values):
            inverses, parts = 1 / (np.outer(1 - nuggets, spread) + nuggets[:, None]), values @ own
            squares += inverses @ parts**2
            logarithms -= np.log(inverses).sum(axis=1)
            precisions.append(np.maximum(multiply(inverses, own.T**2), 1e-12))
            errors.append(multiply(inverses * parts, own.T) / precisions[-1])
        scales = squares / self.freedom
        deviances = self.freedom * np.log(scales) + logarithms
        return _Fits(
            deviances, scales, np.hstack(errors), scales[:, None] / np.hstack(precisions)
        ), shown


def _groups(points: Array) -> list[Array]:
    """Clusters show the short lags, and a scattered set the long ones."""
    generator, clusters = np.random.default_rng(0), [np.lexsort(points.T)]
    scattered = generator.choice(clusters[0], _GROUP, replace=False)
    clusters[0] = clusters[0][~np.isin(clusters[0], scattered)]
    while len(clusters[0]) > 1.3 * _GROUP:
        clusters = [
            half
            for cluster in clusters
            for half in np.array_split(
                cluster[np.argsort(points[cluster, np.ptp(points[cluster], axis=0).argmax()])], 2
            )
        ]
    return [scattered, *clusters[:: -(-len(clusters) // _MOST_GROUPS)]]


@dataclass(frozen=True)
class _Family:
    """One shape at evenly spaced logarithms of its range."""

    shape: Structure
    logarithms: Array
    fits: list[_Fits]

    @cached_property
    def evidence(self) -> float:
        return float(logsumexp([-one.deviances / 2 for one in self.fits]))

    @cached_property
    def weights(self) -> Array:
        """The posterior, as (ranges, nuggets)."""
        return np.exp(np.array([-one.deviances / 2 for one in self.fits]) - self.evidence)


@answers_cancel
def choose_variogram(
    points: Array, values: Array, terms: Array, may_turn: bool, progress: Progress
) -> ChosenVariogram:
    """The likeliest shape, at the posterior mean of its range and nugget. With `may_turn`, anisotropy is tried."""
    if len(points) < terms.shape[1] + 4:
        raise InputError(
            f"A variogram needs many samples at different places, and there are {len(points)}."
        )
    likelihood, stage = (
        _Likelihood(points, values, terms),
        progress.stages(shapes=4, anisotropy=3 * may_turn, ranges=1),
    )
    spacing = np.median(cKDTree(points).query(points[:: len(points) // 2000 + 1], 2)[0][:, 1])
    reaches = np.log(
        np.geomspace(spacing, 3 * np.linalg.norm(np.ptp(without_strays(points), axis=0)), _RANGES)
    )

    def family(shape: Structure, logarithms: Sequence[float] | Array, span: Progress) -> _Family:
        fits = [
            likelihood.fits(replace(shape, range=float(np.exp(one))))[0]
            for one in span.each(list(logarithms))
        ]
        return _Family(shape, np.array(logarithms), fits)

    spans = stage.shapes.split(len(_SHAPES))
    families = [
        family(shape, reaches - np.log(reach), span)
        for (shape, reach, _), span in zip(_SHAPES, spans)
    ]
    best = families[
        int(np.argmax([one.evidence + np.log(odds) for one, (*_, odds) in zip(families, _SHAPES)]))
    ]
    peak, step = best.logarithms[best.weights.sum(axis=1).argmax()], reaches[1] - reaches[0]
    shape = replace(best.shape, range=float(np.exp(peak)))
    turned = _turned(likelihood, shape, stage.anisotropy) if may_turn else shape
    if turned.ratio < 1 or best.weights.sum(axis=1).max() > 0.4:
        width = 2 * step if turned.ratio < 1 else step
        best = family(turned, np.log(turned.range) + np.linspace(-width, width, 9), stage.ranges)
    return _summed_up(likelihood, best)


def _turned(likelihood: _Likelihood, shape: Structure, progress: Progress) -> Structure:
    """With anisotropy, if that is far likelier and also predicts better."""

    def build(numbers: Array) -> Structure:
        angle, ratio = anisotropy(numbers[:2])
        ratio = max(ratio, 0.1)
        return replace(
            shape,
            range=shape.range * np.exp(np.clip(numbers[2], -2, 2)) / np.sqrt(ratio),
            angle=angle,
            ratio=ratio,
        )

    def scores(trial: Structure) -> tuple[float, float]:
        progress.rest().update(0.02)
        fits = likelihood.fits(trial)[0]
        return float(fits.deviances.min()), float(
            (fits.errors[fits.deviances.argmin()] ** 2).mean()
        )

    start, options = (
        np.vstack([np.zeros(3), 0.5 * np.eye(3)]),
        {"maxfev": 60, "xatol": 0.03, "fatol": 0.1},
    )
    found = minimize(
        lambda numbers: scores(build(numbers))[0],
        start[0],
        method="Nelder-Mead",
        options={"initial_simplex": start, **options},
    )
    plain, own = scores(shape), scores(build(found.x))
    return build(found.x) if own[0] < plain[0] - _LEAST_ANISOTROPY and own[1] < plain[1] else shape


def _summed_up(likelihood: _Likelihood, family: _Family) -> ChosenVariogram:
    """One model for the whole posterior. Its variance is widened to theirs, with their disagreement added."""
    weights = family.weights
    shape = replace(family.shape, range=float(np.exp(weights.sum(axis=1) @ family.logarithms)))
    nugget = float(weights.sum(axis=0) @ np.sqrt(_NUGGETS)) ** 2
    own, shown = likelihood.fits(shape, np.array([nugget, 1.0]))
    spread = sum(
        row @ (one.variances + (one.errors - own.errors[0]) ** 2)
        for row, one in zip(weights, family.fits)
    )
    widening = (
        max(float(np.median(spread / own.variances[0])), 1.0)
        * (stdtrit(likelihood.freedom, 0.975) / 1.96) ** 2
    )
    sills = np.array([nugget, (1 - nugget) / shown]) * own.scales[0] * widening
    has_pattern = (
        min(one.deviances.min() for one in family.fits) < own.deviances[1] - _LEAST_PATTERN
    )
    return ChosenVariogram(
        tidy(sills, (Structure("Nug"), shape)), float(widening), bool(has_pattern)
    )
