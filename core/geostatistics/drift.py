"""The terms of a varying mean: a trend in the coordinates, and covariates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from ..options.choices import TRENDS
from ..progress import Progress
from ..runtime.cancelling import answers_cancel

_TREND_NAMES = ("x", "y", "x²", "y²", "xy")
_TREND_TERMS = dict(zip(TRENDS, (0, 2, 5)))
# Of a term's standard deviation. Loose enough to catch abundances that sum to one but for rounding.
_COLLINEAR = 1e-3


@dataclass(frozen=True)
class Drift:
    """Turns places and covariates into terms that are centred, scaled and uncorrelated, after a constant first."""

    names: tuple[str, ...]
    trend: str
    origin: Array
    kept: Array
    means: Array
    whitening: Array

    def terms(
        self, points: Array, covariates: Array | None = None, block: Array | None = None
    ) -> Array:
        """At points, or averaged over the `block` of offsets round each."""
        if block is not None and self.trend == "quadratic":
            return np.asarray(
                sum(self.terms(points + offset, covariates) for offset in block) / len(block)
            )
        raw = _raw_terms(points - self.origin, covariates, self.trend)[:, self.kept]
        return np.column_stack([np.ones(len(points)), (raw - self.means) @ self.whitening])


@answers_cancel
def fit_drift(
    points: Array,
    covariates: Array | None = None,
    names: Sequence[str] = (),
    trend: str = "none",
    progress: Progress | None = None,
) -> Drift:
    """Terms that are constant at these points, or follow from earlier ones, are dropped by name."""
    progress = progress or Progress()
    if trend not in TRENDS:
        raise InputError(f"The trend must be one of {', '.join(TRENDS)}, not '{trend}'.")
    origin = points.mean(axis=0)
    raw = _raw_terms(points - origin, covariates, trend)
    labels = [*_TREND_NAMES[: _TREND_TERMS[trend]], *names]
    labels += [f"covariate {number + 1}" for number in range(raw.shape[1] - len(labels))]
    if raw.shape[1] and len(points) <= raw.shape[1] + 1:
        raise InputError(
            f"{len(points)} places are too few for {raw.shape[1] + 1} drift terms. Use fewer covariates or no trend."
        )
    means = raw.mean(axis=0)
    raw -= means
    covariance = raw.T @ raw / len(raw)
    deviations = np.sqrt(np.diag(covariance))
    correlation = covariance / np.maximum(np.outer(deviations, deviations), 1e-300)
    kept = independent_terms(
        means, covariance, [f"The drift term '{label}'" for label in labels], progress
    )
    whitening = (
        np.linalg.inv(np.linalg.cholesky(correlation[np.ix_(kept, kept)])).T
        / deviations[kept, None]
    )
    return Drift(
        tuple(labels[at] for at in kept), trend, origin, np.array(kept, int), means[kept], whitening
    )


def independent_terms(
    means: Array, covariance: Array, labels: Sequence[str], progress: Progress
) -> list[int]:
    """Those that are not constant, and do not follow from earlier ones. The others are named in warnings."""
    deviations, kept = np.sqrt(np.diag(covariance)), list[int]()
    correlation = covariance / np.maximum(np.outer(deviations, deviations), 1e-300)
    for at, label in enumerate(labels):
        own = correlation[kept, at]
        if deviations[at] <= 1e-7 * abs(means[at]):
            progress.warn(f"{label} is constant, and is left out.")
        elif 1 - own @ np.linalg.solve(correlation[np.ix_(kept, kept)], own) < _COLLINEAR**2:
            progress.warn(f"{label} follows from the others (it is collinear), and is left out.")
        else:
            kept.append(at)
    return kept


def _raw_terms(offsets: Array, covariates: Array | None, trend: str) -> Array:
    x, y = offsets.T
    powers = ((1, 0), (0, 1), (2, 0), (0, 2), (1, 1))[: _TREND_TERMS[trend]]
    columns = [np.empty((len(x), 0)), *(x**across * y**up for across, up in powers)]
    return np.column_stack(columns if covariates is None else [*columns, covariates])


def residuals(values: Array, terms: Array) -> Array:
    """What least squares on the terms leaves. NaN stays NaN."""
    known = np.isfinite(values)
    return np.asarray(values - terms @ np.linalg.lstsq(terms[known], values[known], rcond=None)[0])
