"""One-sided 95% upper confidence limits of a mean (US EPA 2002), and which of them applies."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtri, digamma, gammainc, polygamma
from scipy.stats import shapiro

from ..numerics.arrays import Array
from .sampling import Estimate

# Grice and Bain (1980): the level that gives the gamma limit its 95%, by the number of values.
_ADJUSTED_SIZES, _ADJUSTED_LEVELS = (5, 10, 20, 40), (0.0086, 0.0267, 0.0380, 0.0440)
_MOST_TESTED = 2000


@dataclass(frozen=True)
class UpperLimits:
    """Each limit that can be had, by method; the one that applies, and why; and the p-value of each distribution."""

    limits: dict[str, float]
    method: str
    reason: str
    tests: dict[str, float]

    @property
    def value(self) -> float:
        return self.limits[self.method]


def from_error(mean: Estimate) -> dict[str, float]:
    """The two that need only a standard error, and so serve any design."""
    return {
        "student": mean.value + mean.margin(0.95),
        "chebyshev": mean.value + np.sqrt(19) * mean.error,
    }


def gamma_shape(values: Array) -> Array:
    """By maximum likelihood, along the last axis."""
    gap = np.maximum(np.log(values.mean(axis=-1)) - np.log(values).mean(axis=-1), 1e-12)
    shape = (3 - gap + np.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap)
    for _ in range(5):
        step = (np.log(shape) - digamma(shape) - gap) / np.minimum(
            1 / shape - polygamma(1, shape), -1e-30
        )
        shape = np.where(shape < 1e4, shape - step, shape)
    return np.asarray(shape)


def gamma_limit(values: Array, is_adjusted: bool) -> float:
    count = len(values)
    freedom = 2 * count * ((count - 3) * float(gamma_shape(values)) / count + 2 / (3 * count))
    level = (
        np.interp(count, _ADJUSTED_SIZES, _ADJUSTED_LEVELS)
        if count <= 40
        else 0.05 - 0.006 * 40 / count
    )
    level = int(level * 1e4 + 0.5001) / 1e4  # To four places, as ProUCL and EnvStats take it.
    return float(freedom * values.mean() / chdtri(freedom, 1 - (level if is_adjusted else 0.05)))


def land_limit(values: Array) -> float:
    """Land's (1971) exact limit for a lognormal mean, by integration and not from his tables.

    About a trial value of the mean's logarithm, the logarithms make an angle with the diagonal whose distribution,
    given their length, is known.
    """
    logarithms, count = np.log(values), len(values)
    edges = np.linspace(0, np.pi, 20_001)
    angles = (edges[1:] + edges[:-1]) / 2

    def excess(trial: float) -> float:
        length = float(np.linalg.norm(logarithms - trial))
        density = (count - 2) * np.log(np.sin(angles)) - np.sqrt(count) * length * np.cos(
            angles
        ) / 2
        running = np.append(0, np.cumsum(np.exp(density - density.max())))
        seen = np.arccos(np.clip((logarithms - trial).sum() / (np.sqrt(count) * length), -1, 1))
        return float(0.95 - np.interp(seen, edges, running / running[-1]))

    low, step = float(logarithms.mean()), float(logarithms.std())
    while excess(low + step) > 0 and step < 600:
        step *= 2
    return float(np.exp(min(brentq(excess, low, low + step), 700))) if step < 600 else np.inf


def _gamma_misfit(values: Array) -> Array:
    """Anderson and Darling's statistic, along the last axis."""
    count, shape = values.shape[-1], gamma_shape(values)[..., None]
    shares = np.clip(
        gammainc(shape, np.sort(values) * shape / values.mean(axis=-1)[..., None]), 1e-15, 1 - 1e-15
    )
    return np.asarray(
        -count
        - (np.log(shares) + np.log1p(-shares[..., ::-1])) @ np.arange(1, 2 * count, 2) / count
    )


def _tests(values: Array) -> dict[str, float]:
    """The gamma test's p-value is simulated, since its tables depend on the shape."""
    values = np.sort(values)[:: -(-len(values) // _MOST_TESTED)]
    tests = {"normal": float(shapiro(values)[1])}
    if values.min() > 0:
        draws = np.random.default_rng(0).gamma(gamma_shape(values), size=(1999, len(values)))
        worse = np.count_nonzero(_gamma_misfit(np.maximum(draws, 1e-300)) >= _gamma_misfit(values))
        tests |= {"gamma": (worse + 1) / 2000, "lognormal": float(shapiro(np.log(values))[1])}
    return tests


def simple_random_limits(values: Array, mean: Estimate) -> UpperLimits:
    """Chosen by the distribution that the values fit, in the order of ProUCL 5.2."""
    limits, count = from_error(mean), len(values)
    if count < 4 or not np.ptp(values) > 1e-6 * np.abs(values).max():
        return UpperLimits(
            limits, "student", "the values are too few or too alike to test a distribution", {}
        )
    if values.min() > 0:
        limits |= {"gamma": gamma_limit(values, False), "adjusted gamma": gamma_limit(values, True)}
        limits |= {"land": land_limit(values)}
    tests = _tests(values)
    if tests["normal"] >= 0.01:
        method, reason = "student", "the values pass as normal at the 1% level"
    elif count < 10:
        method, reason = (
            "student",
            "the values are not normal, but under ten are too few to choose another method",
        )
    elif tests.get("gamma", 0) >= 0.05:
        method = "adjusted gamma" if count < 50 else "gamma"
        reason = "the values are not normal, and pass as gamma at the 5% level"
    elif tests.get("lognormal", 0) >= 0.1:
        method, reason = (
            "land",
            "the values are neither normal nor gamma, and pass as lognormal at the 10% level",
        )
    else:
        method, reason = (
            "student",
            "the values fit none of the normal, gamma and lognormal distributions",
        )
    return UpperLimits(limits, method, reason, tests)
