"""Associations among the elements of geochemical samples (Debba 2006, section 6.4.2; Nielsen 1994, section 2.4)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..errors import InputError
from ..geostatistics.triangulation import Triangulation, padded_rows
from ..numerics.arrays import Array
from ..options.choices import FACTOR_METHODS
from ..runtime.cancelling import answers_cancel
from .eigen import (
    Transform,
    maximum_autocorrelation,
    maximum_signal_to_noise,
    principal_components,
    sign_flips,
)


@dataclass(frozen=True)
class Factors:
    """`scores` is (factors, samples). `figure_name` says what the transform's figures are.

    Each factor's scores are its component less its entry in `origins`, over that in `spans`.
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
        return np.asarray(
            self.transform.patterns @ (scores * self.spans + self.origins)
            + self.transform.means[:, None]
        )


def varimax(loadings: Array) -> Array:
    """The rotation that makes each factor load strongly on few variables, with Kaiser's normalisation."""
    lengths = np.linalg.norm(loadings, axis=1, keepdims=True)
    rows, rotation = loadings / np.where(lengths > 0, lengths, 1.0), np.eye(loadings.shape[1])
    for _ in range(1000):
        largest = 0.0
        # Each pair of factors has a best angle in closed form.
        for pair in map(list, zip(*np.triu_indices(len(rotation), 1))):
            squares = (rows @ rotation[:, pair] @ [1, 1j]) ** 2
            angle = np.angle((squares**2).sum() - squares.sum() ** 2 / len(rows)) / 4
            rotation[:, pair] = rotation[:, pair] @ [
                [np.cos(angle), -np.sin(angle)],
                [np.sin(angle), np.cos(angle)],
            ]
            largest = max(largest, abs(angle))
        if largest < 1e-9:
            break
    return rotation


def varimax_factors(means: Array, covariance: Array, count: int = 0) -> Transform:
    """Rotated principal components of the correlations; with a count of 0, those with eigenvalues over 1.

    The figures are the variances that they explain, largest first.
    """
    components = principal_components(means, covariance, standardise=True)
    count = len(components.first(count or max(np.count_nonzero(components.figures > 1), 1)).figures)
    rotation = varimax(components.loadings[:, :count])
    loadings = components.loadings[:, :count] @ rotation
    weights = (
        components.weights[:, :count]
        / np.sqrt(components.figures[:count])
        @ rotation
        * sign_flips(loadings)
    )
    explained = (loadings**2).sum(axis=0)
    return Transform(
        means, covariance, weights[:, np.argsort(-explained)], np.sort(explained)[::-1]
    )


def check_variables(names: Sequence[str], values: Array) -> None:
    """`values` is (variables, samples), with none missing."""
    if len(names) < 2:
        raise InputError("Factors need at least two fields.")
    if values.shape[1] <= len(names):
        raise InputError(
            f"There are more variables than samples to support them: {len(names)} fields, and {values.shape[1]} "
            "samples that have them all."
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
    """`values` is (variables, samples). MAF and MNF need the samples' distinct `points` on the ground.

    `neighbours` replace the nearest one of MAF, or the Delaunay ones of MNF. With `log_ratios` the values are
    logarithms, and each sample's mean is taken off first (Aitchison 1986).

    Varimax scores run from 0 to 1, those of PCA have their eigenvalues as variances, and the others have unit variance.
    """
    if method not in FACTOR_METHODS:
        raise InputError(f"The method must be one of {', '.join(FACTOR_METHODS)}, not '{method}'.")
    check_variables(names, values)
    if log_ratios:
        if len(names) < 3:
            raise InputError("Log-ratios need at least three fields: two have only one ratio.")
        values = values - values.mean(axis=0)
    means, covariance = values.mean(axis=1), np.cov(values)
    if method == "varimax":
        transform = varimax_factors(means, covariance, count)
        scores = transform.apply(values)
        origins, spans = scores.min(axis=1, keepdims=True), np.ptp(scores, axis=1, keepdims=True)
        return Factors(
            method,
            transform,
            "Variance explained",
            (scores - origins) / spans,
            origins,
            spans,
            log_ratios,
        )
    if method == "PCA":
        # Log-ratios are already on one scale, and standardising them would undo their sum of zero.
        transform, figure_name = (
            principal_components(means, covariance, standardise=not log_ratios),
            "Eigenvalue",
        )
    elif points is None:
        raise InputError(
            f"{method} needs the samples' places. For a table, name its coordinate columns (X_FIELD and Y_FIELD)."
        )
    elif method == "MAF":
        if neighbours is None:
            differences = np.cov(values - values[:, cKDTree(points).query(points, 2)[1][:, 1]])
        else:
            steps = ((values - values[:, column])[:, column >= 0] for column in neighbours.T)
            differences = np.sum([step @ step.T for step in steps], axis=0) / np.count_nonzero(
                neighbours >= 0
            )
        transform, figure_name = (
            maximum_autocorrelation(means, covariance, differences),
            "Autocorrelation",
        )
    else:
        near = padded_rows(Triangulation(points).adjacency) if neighbours is None else neighbours
        transform = maximum_signal_to_noise(
            means, covariance, np.cov(_local_noise(values, near, noise))
        )
        figure_name = "Signal-to-noise"
    transform = transform.first(count)
    return Factors(
        method,
        transform,
        figure_name,
        transform.apply(values),
        0.0,
        1.0,
        log_ratios,
        neighbours is not None,
    )


def _local_noise(values: Array, neighbours: Array, noise: str) -> Array:
    """Each sample less the mean or median of its neighbours, scaled so that white noise keeps its variance."""
    has_any = (neighbours >= 0).any(axis=1)
    neighbours = neighbours[has_any]
    local = np.array(
        [
            (np.nanmedian if noise == "median" else np.nanmean)(
                np.append(row, np.nan)[neighbours], axis=1
            )
            for row in values
        ]
    )
    # The median of a handful of normal values varies about 1.3 times as much as their mean.
    return np.asarray(
        (values[:, has_any] - local)
        / np.sqrt(1 + np.mean((1.3 if noise == "median" else 1.0) / (neighbours >= 0).sum(axis=1)))
    )
