"""Associations among the elements of geochemical samples.

See Debba (2006), section 6.4.2, and Nielsen (1994), section 2.4.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.spatial import cKDTree

from ..errors import InputError
from ..geostatistics.triangulation import Triangulation, padded_rows
from ..numerics.arrays import Array
from ..options.choices import FACTOR_METHODS
from ..runtime.cancelling import answers_cancel
from ..words import by_count
from .eigen import (
    Transform,
    maximum_autocorrelation,
    maximum_signal_to_noise,
    principal_components,
    sign_flips,
)

# The median of a handful of normal values varies about this many times as much as their mean.
_MEDIAN_VARIANCE_RATIO = 1.3


@dataclass(frozen=True)
class Factors:
    """Factors of samples, with `scores` as (factors, samples).

    `figure_name` says what the transform's figures are. Each factor's scores are its component less
    its entry in `origins`, over that in `spans`.
    """

    method: str
    transform: Transform
    figure_name: str
    scores: Array
    origins: Array | float = 0.0
    spans: Array | float = 1.0
    are_ratios: bool = False
    has_chosen_neighbours: bool = False

    def restore(self, scores: Array) -> Array:
        """The variables, as (variables, items), from scores on this scale."""
        patterns = self.transform.patterns
        means = self.transform.means[:, None]
        return np.asarray(patterns @ (scores * self.spans + self.origins) + means)


def varimax(loadings: Array) -> Array:
    """The rotation that makes each factor load strongly on few variables.

    The loadings get Kaiser's normalisation first.
    """
    lengths = np.linalg.norm(loadings, axis=1, keepdims=True)
    rows = loadings / np.where(lengths > 0, lengths, 1.0)
    rotation = np.eye(loadings.shape[1])
    for _ in range(1000):
        largest_angle = 0.0
        for first, second in combinations(range(len(rotation)), 2):
            # Each pair of factors has a best angle in closed form, with its two loadings as one
            # complex number.
            pair = [first, second]
            squares = (rows @ rotation[:, pair] @ [1, 1j]) ** 2
            angle = np.angle((squares**2).sum() - squares.sum() ** 2 / len(rows)) / 4
            cosine = np.cos(angle)
            sine = np.sin(angle)
            rotation[:, pair] = rotation[:, pair] @ [[cosine, -sine], [sine, cosine]]
            largest_angle = max(largest_angle, abs(angle))
        if largest_angle < 1e-9:
            break
    return rotation


def varimax_factors(means: Array, covariance: Array, count: int = 0) -> Transform:
    """Rotated principal components of the correlations.

    A count of 0 takes those with eigenvalues over 1. The figures are the variances that they
    explain, largest first.
    """
    components = principal_components(means, covariance, standardise=True)
    if not count:
        count = max(np.count_nonzero(components.figures > 1), 1)
    kept = components.first(count)
    unrotated = components.loadings[:, :count]
    rotation = varimax(unrotated)
    loadings = unrotated @ rotation
    unit_weights = kept.weights / np.sqrt(kept.figures)
    weights = (unit_weights @ rotation) * sign_flips(loadings)
    explained = (loadings**2).sum(axis=0)
    return Transform(
        means=means,
        covariance=covariance,
        weights=weights[:, np.argsort(-explained)],
        figures=np.sort(explained)[::-1],
    )


def check_variables(names: Sequence[str], values: Array) -> None:
    """Refuse variables that can give no factors. `values` is (variables, samples), none missing."""
    if len(names) < 2:
        raise InputError("Factors need at least two fields.")
    samples = values.shape[1]
    if samples <= len(names):
        raise InputError(
            f"There are more variables than samples to support them: {len(names)} fields, and "
            f"{samples} {by_count(samples, 'sample that has', 'samples that have')} them all."
        )
    for name, row in zip(names, values):
        if np.ptp(row) <= 1e-12 * np.abs(row).max():
            raise InputError(f"The field '{name}' is constant in the samples used. Leave it out.")


@answers_cancel
def element_factors(
    names: Sequence[str],
    values: Array,
    count: int = 0,
    method: str = "varimax",
    points: Array | None = None,
    noise: str = "mean",
    neighbours: Array | None = None,
    log_ratios: bool = False,
) -> Factors:
    """Find the factors of `values`, which are (variables, samples).

    MAF and MNF need the samples' distinct `points` on the ground. `neighbours` replace the nearest
    one of MAF, or the Delaunay ones of MNF. With `log_ratios` the values are logarithms, and each
    sample's mean is taken off first (Aitchison 1986).

    Varimax scores run from 0 to 1, those of PCA have their eigenvalues as variances, and the others
    have unit variance.
    """
    if method not in FACTOR_METHODS:
        raise InputError(f"The method must be one of {', '.join(FACTOR_METHODS)}, not '{method}'.")
    check_variables(names, values)
    if log_ratios:
        if len(names) < 3:
            raise InputError("Log-ratios need at least three fields: two have only one ratio.")
        values = values - values.mean(axis=0)
    means = values.mean(axis=1)
    covariance = np.cov(values)
    if method == "varimax":
        transform = varimax_factors(means, covariance, count)
        scores = transform.apply(values)
        origins = scores.min(axis=1, keepdims=True)
        spans = np.ptp(scores, axis=1, keepdims=True)
        return Factors(
            method=method,
            transform=transform,
            figure_name="Variance explained",
            scores=(scores - origins) / spans,
            origins=origins,
            spans=spans,
            are_ratios=log_ratios,
        )
    if method == "PCA":
        # Log-ratios are already on one scale, and standardising them would undo their sum of zero.
        transform = principal_components(means, covariance, standardise=not log_ratios)
        figure_name = "Eigenvalue"
    elif points is None:
        raise InputError(
            f"{method} needs the samples' places. For a table, name its coordinate columns "
            "(X_FIELD and Y_FIELD)."
        )
    elif method == "MAF":
        differences = _difference_covariance(values, points, neighbours)
        transform = maximum_autocorrelation(means, covariance, differences)
        figure_name = "Autocorrelation"
    else:
        near = padded_rows(Triangulation(points).adjacency) if neighbours is None else neighbours
        noise_covariance = np.cov(_local_noise(values, near, noise))
        transform = maximum_signal_to_noise(means, covariance, noise_covariance)
        figure_name = "Signal-to-noise"
    transform = transform.first(count)
    return Factors(
        method=method,
        transform=transform,
        figure_name=figure_name,
        scores=transform.apply(values),
        are_ratios=log_ratios,
        has_chosen_neighbours=neighbours is not None,
    )


def _difference_covariance(values: Array, points: Array, neighbours: Array | None) -> Array:
    """The covariance of the samples' differences from their neighbours, by default the nearest."""
    if neighbours is None:
        # The very nearest point is the sample itself.
        _, nearest_two = cKDTree(points).query(points, 2)
        return np.cov(values - values[:, nearest_two[:, 1]])
    products = []
    for column in neighbours.T:
        differences = (values - values[:, column])[:, column >= 0]
        products.append(differences @ differences.T)
    return np.asarray(np.sum(products, axis=0) / np.count_nonzero(neighbours >= 0))


def _local_noise(values: Array, neighbours: Array, noise: str) -> Array:
    """Each sample less the mean or median of its neighbours.

    That is scaled so that white noise keeps its variance.
    """
    has_any = (neighbours >= 0).any(axis=1)
    neighbours = neighbours[has_any]
    average = np.nanmedian if noise == "median" else np.nanmean
    variance_ratio = _MEDIAN_VARIANCE_RATIO if noise == "median" else 1.0
    # A missing neighbour is -1, which picks the NaN that is appended.
    local = np.array([average(np.append(row, np.nan)[neighbours], axis=1) for row in values])
    counts = (neighbours >= 0).sum(axis=1)
    variance = 1 + np.mean(variance_ratio / counts)
    return np.asarray((values[:, has_any] - local) / np.sqrt(variance))
