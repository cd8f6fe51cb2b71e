"""How a sample was drawn, and the means, totals and ratios that follow (Cochran 1977, chapters 5 and 6)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from ..numerics.arrays import Array
from .neighbours import local_mean_variance, nearest_variance


@dataclass(frozen=True)
class Estimate:
    """`error` is the standard error, or NaN where the design gives none, and `freedom` its degrees of freedom."""

    value: float
    error: float
    freedom: float

    def margin(self, level: float = 0.975) -> float:
        return (
            float(stdtrit(self.freedom, level)) * self.error if np.isfinite(self.error) else np.nan
        )

    def limits(self) -> tuple[float, float]:
        """Two-sided, at 95%."""
        return self.value - self.margin(), self.value + self.margin()

    def share_limits(self, sites: float) -> tuple[float, float]:
        """Wilson's limits, for as many random sites as would give this error.

        Where no exception was seen the error is zero, and the real number of `sites` stands in.
        """
        if not (np.isfinite(self.error) and sites > 0):
            return np.nan, np.nan
        share = min(max(self.value, 0.0), 1.0)
        is_seen = self.error > 1e-9 and 0 < share < 1
        pull = float(stdtrit(self.freedom, 0.975)) ** 2 / (
            share * (1 - share) / self.error**2 if is_seen else sites
        )
        centre, half = share + pull / 2, np.sqrt(pull * share * (1 - share) + pull**2 / 4)
        return max(float(centre - half) / (1 + pull), 0.0), min(
            float(centre + half) / (1 + pull), 1.0
        )


@dataclass(frozen=True)
class SamplingDesign:
    """Attributes
    ----------
    weights : how much of the population each site stands for.
    strata : each site's stratum, from 0.
    method : of the variance within a stratum: `random`, `nearest`, `local mean`, or `none` for chosen sites.
    points : the sites on the ground, for the methods that compare neighbours.
    are_sizes_known : whether a stratum's weights sum to its true size, and not to an estimate of it.
    fractions : the share of each site's stratum that was measured, where whole cells were.
    """

    weights: Array
    strata: Array
    method: str = "random"
    points: Array | None = None
    are_sizes_known: bool = True
    fractions: Array | None = None

    def part(self, chosen: Array) -> SamplingDesign:
        points, fractions = (
            None if values is None else values[chosen] for values in (self.points, self.fractions)
        )
        return replace(
            self,
            weights=self.weights[chosen],
            strata=self.strata[chosen],
            points=points,
            fractions=fractions,
        )

    def groups(self) -> list[Array]:
        return [np.flatnonzero(self.strata == stratum) for stratum in np.unique(self.strata)]

    @property
    def is_simple(self) -> bool:
        """A simple random sample, which the regulators' formulas take for granted."""
        return (
            self.method == "random"
            and len(self.groups()) == 1
            and np.ptp(self.weights) <= 1e-6 * self.weights.max()
        )

    def total(self, values: Array) -> Estimate:
        freedom = max(len(values) - len(self.groups()), 1)
        return Estimate(
            float(self.weights @ values), float(np.sqrt(self.variances(values).sum())), freedom
        )

    def mean(self, values: Array) -> Estimate:
        return self.ratio(values, np.ones(len(values)))

    def ratio(self, above: Array, below: Array) -> Estimate:
        """Of two totals."""
        if not (size := float(self.weights @ below)):
            return Estimate(np.nan, np.nan, 1)
        value = float(self.weights @ above) / size
        left = self.total(above - value * below)
        return Estimate(value, left.error / size, left.freedom)

    def variances(self, values: Array) -> Array:
        """Of each stratum's total. A stratum of one site is taken to vary as much as the whole sample does."""
        if self.method == "none" or len(values) < 2:
            return np.full(len(self.groups()), np.nan)
        return np.array([self._variance(values, group) for group in self.groups()])

    def _variance(self, values: Array, group: Array) -> float:
        weights, own = self.weights[group], values[group]
        if len(group) == 1:
            return float(weights[0] ** 2 * values.var(ddof=1))
        parts = weights * (own - np.average(own, weights=weights) * self.are_sizes_known)
        unmeasured = 1.0 if self.fractions is None else 1 - float(self.fractions[group[0]])
        if self.points is not None and self.method == "nearest":
            return unmeasured * nearest_variance(self.points[group], parts)
        plain = len(group) * float(parts.var(ddof=1))
        if self.points is not None and self.method == "local mean" and len(group) >= 4:
            local = local_mean_variance(self.points[group], parts, weights)
            return unmeasured * (local if local > 0 else plain)
        return unmeasured * plain

    def sites_needed(self, values: Array, error: float) -> Array:
        """In each stratum, for this standard error of the mean, by Neyman's allocation. Each gets at least two."""
        counts = np.array([len(group) for group in self.groups()])
        centred = values - self.mean(values).value
        spreads = np.sqrt(self.variances(centred) * counts) / self.weights.sum()
        return np.maximum(np.ceil(spreads * spreads.sum() / error**2 - 1e-9), 2).astype(np.int64)
