"""Covariates, classes and ground as one space, in which distances can be compared."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..geostatistics.drift import independent_terms
from ..numerics.arrays import Array
from ..numerics.matrices import multiply
from ..progress import Progress
from ..words import counted

_MOST_CLASSES = 200
_MOST_DISTANCES = 1_000_000
# Added to each component's variance before it is scaled up, so that one of mere noise stays small.
_RIDGE = 0.01


@dataclass(frozen=True)
class CovariateCells:
    """Some cells with their covariates. Index it for fewer cells, and add two to join them."""

    values: Array  # (cells, layers), the continuous layers first.
    points: Array  # (cells, 2), on the ground.

    def __getitem__(self, chosen: Array | slice) -> CovariateCells:
        return CovariateCells(self.values[chosen], self.points[chosen])

    def __add__(self, other: CovariateCells) -> CovariateCells:
        return CovariateCells(
            np.vstack([self.values, other.values]), np.vstack([self.points, other.points])
        )


@dataclass(frozen=True)
class ClassLayer:
    """A class map: its column of the values, its classes, and their shares of the ground."""

    column: int
    classes: Array
    shares: Array

    def codes(self, values: Array) -> Array:
        """Positions in `classes`, or their number for any other value."""
        labels = values[:, self.column]
        positions = np.minimum(np.searchsorted(self.classes, labels), len(self.classes) - 1)
        return np.where(self.classes[positions] == labels, positions, len(self.classes))


@dataclass(frozen=True)
class CovariateSpace:
    """A space in which each covariate, and each class layer, has a variance of one.

    The ground has `ground_weight`² times their total. With it, `whitening` makes the covariates
    uncorrelated.
    """

    columns: list[int]  # The continuous layers that are used.
    means: Array
    deviations: Array
    class_layers: list[ClassLayer]
    centre: Array  # Of the ground.
    ground_deviation: float
    ground_weight: float
    whitening: Array

    def covariates(self, values: Array) -> Array:
        """The continuous layers that are used, standardised."""
        return np.asarray((values[:, self.columns] - self.means) / self.deviations)

    def embed(self, cells: CovariateCells) -> Array:
        """The cells' coordinates in the space: covariates, then classes, then the ground.

        A missing covariate is put at its mean.
        """
        if self.columns:
            covariates = np.nan_to_num(self.covariates(cells.values))
            if self.ground_weight:
                covariates = multiply(covariates, self.whitening)
        else:
            covariates = np.zeros((len(cells.points), 1))
        parts = [covariates]
        for layer in self.class_layers:
            indicators = cells.values[:, layer.column, None] == layer.classes
            total_variance = 1 - layer.shares @ layer.shares
            parts.append(indicators * np.float32(1 / np.sqrt(total_variance)))
        if self.ground_weight:
            layer_count = max(len(self.columns) + len(self.class_layers), 1)
            scale = self.ground_weight * np.sqrt(layer_count) / self.ground_deviation
            parts.append((cells.points - self.centre) * scale)
        return np.hstack([part.astype(np.float32, copy=False) for part in parts])

    def scaled_by(self, sites: CovariateCells) -> CovariateSpace:
        """This space without the ground, and in the sites' own deviations wherever they vary."""
        values = sites.values[:, self.columns]
        values = np.where(np.isnan(values), self.means, values)
        site_deviations = values.std(axis=0)
        is_varied = site_deviations > 1e-3 * self.deviations
        deviations = np.where(is_varied, site_deviations, self.deviations)
        return replace(self, deviations=deviations, ground_weight=0.0)


def measure_space(
    cells: CovariateCells,
    names: Sequence[str],
    continuous: int,
    ground_weight: float,
    progress: Progress,
) -> CovariateSpace:
    """Measure the space on cells drawn evenly from the ground.

    The first `continuous` layers are covariates, and the rest are class maps. Layers that add
    nothing are dropped by name.
    """
    values = cells.values[:, :continuous].astype(float)
    means = np.nansum(values, axis=0) / np.maximum(np.isfinite(values).sum(axis=0), 1)
    values = np.nan_to_num(values - means)
    covariance = multiply(values.T, values) / max(len(values) - 1, 1)
    subjects = [f"The covariate '{name}'" for name in names[:continuous]]
    kept = independent_terms(means, covariance, subjects, progress)
    class_layers = _class_layers(cells, names, continuous, progress)
    if not (kept or class_layers or ground_weight):
        raise InputError("No covariate varies in the study area, so there is nothing to cover.")
    ground_deviation = float(np.sqrt(cells.points.var(axis=0).sum())) or 1.0
    deviations = np.sqrt(np.diag(covariance))[kept]
    correlations = covariance[np.ix_(kept, kept)] / np.outer(deviations, deviations)
    return CovariateSpace(
        columns=kept,
        means=means[kept],
        deviations=deviations,
        class_layers=class_layers,
        centre=cells.points.mean(axis=0),
        ground_deviation=ground_deviation,
        ground_weight=ground_weight,
        whitening=_whitening(correlations),
    )


def _class_layers(
    cells: CovariateCells, names: Sequence[str], first_column: int, progress: Progress
) -> list[ClassLayer]:
    """The layers from `first_column` on as class maps, without any that is constant."""
    layers = []
    for column in range(first_column, len(names)):
        name = names[column]
        labels = cells.values[:, column]
        classes, counts = np.unique(labels[np.isfinite(labels)], return_counts=True)
        if len(classes) > _MOST_CLASSES or (classes % 1).any():
            raise InputError(
                f"'{name}' has {counted(len(classes), 'distinct value')}, where up to "
                f"{_MOST_CLASSES} whole numbers are wanted. Merge its rare classes, or give it "
                "among the continuous COVARIATES."
            )
        if len(classes) < 2:
            progress.warn(f"The class map '{name}' is constant, and is left out.")
        else:
            layers.append(ClassLayer(column, classes, counts / counts.sum()))
    return layers


def _whitening(correlations: Array) -> Array:
    """The matrix that gives principal components of like variance, with the same total.

    A regression on correlated covariates errs most where they disagree, which standardising alone
    hardly covers.
    """
    if not len(correlations):
        return correlations
    variances, axes = np.linalg.eigh(correlations)
    # The sign of an axis is arbitrary, and differs between machines.
    reference = np.sqrt(np.arange(1, len(axes) + 1))
    axes *= np.where(reference @ axes < 0, -1, 1)
    ridged = variances + _RIDGE
    return np.asarray(axes / np.sqrt(ridged * np.mean(variances / ridged)))


def squared_distances(rows: Array, columns: Array) -> Array:
    """The squared distances between two sets of points in the space, as (rows, columns)."""
    squares = multiply(-2 * rows, columns.T)
    squares += np.einsum("ij,ij->i", columns, columns)
    squares += np.einsum("ij,ij->i", rows, rows)[:, None]
    return np.maximum(squares, 0, out=squares)


def nearest(rows: Array, sites: Array) -> tuple[Array, Array]:
    """Each row's nearest site, and the squared distance to it.

    In many dimensions this beats a tree.
    """
    positions = np.empty(len(rows), np.intp)
    step = max(_MOST_DISTANCES // 4 // len(sites), 64)
    # One product gives |site|² - 2 row·site.
    factors = np.column_stack([-2 * sites, np.einsum("ij,ij->i", sites, sites)]).T
    for start in range(0, len(rows), step):
        part = rows[start : start + step]
        with_ones = np.column_stack([part, np.ones(len(part), part.dtype)])
        positions[start : start + step] = multiply(with_ones, factors).argmin(axis=1)
    offsets = rows - sites[positions]
    return positions, np.einsum("ij,ij->i", offsets, offsets)
