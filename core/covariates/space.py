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

_MOST_CLASSES = 200
_MOST_DISTANCES = 1_000_000
# Added to each component's variance before it is scaled up, so that one of mere noise stays small.
_RIDGE = 0.01


@dataclass(frozen=True)
class CovariateCells:
    """`values` are (cells, layers), the continuous layers first, and `points` are on the ground."""

    values: Array
    points: Array

    def __getitem__(self, chosen: Array | slice) -> CovariateCells:
        return CovariateCells(self.values[chosen], self.points[chosen])

    def __add__(self, other: CovariateCells) -> CovariateCells:
        return CovariateCells(
            np.vstack([self.values, other.values]), np.vstack([self.points, other.points])
        )


@dataclass(frozen=True)
class ClassLayer:
    column: int
    classes: Array
    shares: Array

    def codes(self, values: Array) -> Array:
        """Positions in `classes`, or their number for any other value."""
        own = values[:, self.column]
        found = np.minimum(np.searchsorted(self.classes, own), len(self.classes) - 1)
        return np.where(self.classes[found] == own, found, len(self.classes))


@dataclass(frozen=True)
class CovariateSpace:
    """Each covariate, and each class layer, has a variance of one.

    The ground has `ground_weight`² times their total. With it, `whitening` makes the covariates uncorrelated.
    """

    columns: list[int]
    means: Array
    deviations: Array
    class_layers: list[ClassLayer]
    centre: Array
    ground_deviation: float
    ground_weight: float
    whitening: Array

    def covariates(self, values: Array) -> Array:
        return np.asarray((values[:, self.columns] - self.means) / self.deviations)

    def embed(self, cells: CovariateCells) -> Array:
        """A missing covariate is put at its mean."""
        parts = [
            np.nan_to_num(self.covariates(cells.values))
            if self.columns
            else np.zeros((len(cells.points), 1))
        ]
        if self.ground_weight and self.columns:
            parts = [multiply(parts[0], self.whitening)]
        for layer in self.class_layers:
            is_own = cells.values[:, layer.column, None] == layer.classes
            parts.append(is_own * np.float32(1 / np.sqrt(1 - layer.shares @ layer.shares)))
        if self.ground_weight:
            total = max(len(self.columns) + len(self.class_layers), 1)
            parts.append(
                (cells.points - self.centre)
                * (self.ground_weight * np.sqrt(total) / self.ground_deviation)
            )
        return np.hstack([part.astype(np.float32, copy=False) for part in parts])

    def scaled_by(self, sites: CovariateCells) -> CovariateSpace:
        """Without the ground, and in the sites' own deviations wherever they vary."""
        values = np.where(np.isnan(own := sites.values[:, self.columns]), self.means, own)
        spread = values.std(axis=0)
        return replace(
            self,
            deviations=np.where(spread > 1e-3 * self.deviations, spread, self.deviations),
            ground_weight=0.0,
        )


def measure_space(
    cells: CovariateCells,
    names: Sequence[str],
    continuous: int,
    ground_weight: float,
    progress: Progress,
) -> CovariateSpace:
    """From cells drawn evenly from the ground. Layers that add nothing are dropped by name."""
    values = cells.values[:, :continuous].astype(float)
    means = np.nansum(values, axis=0) / np.maximum(np.isfinite(values).sum(axis=0), 1)
    values = np.nan_to_num(values - means)
    covariance = multiply(values.T, values) / max(len(values) - 1, 1)
    kept = independent_terms(
        means, covariance, [f"The covariate '{name}'" for name in names[:continuous]], progress
    )
    layers = []
    for column, name in list(enumerate(names))[continuous:]:
        own = cells.values[:, column]
        classes, counts = np.unique(own[np.isfinite(own)], return_counts=True)
        if len(classes) > _MOST_CLASSES or (classes % 1).any():
            raise InputError(
                f"'{name}' has {len(classes):,} distinct values, where up to {_MOST_CLASSES} whole numbers are "
                "wanted. Merge its rare classes, or give it among the continuous COVARIATES."
            )
        if len(classes) < 2:
            progress.warn(f"The class map '{name}' is constant, and is left out.")
        else:
            layers.append(ClassLayer(column, classes, counts / counts.sum()))
    if not (kept or layers or ground_weight):
        raise InputError("No covariate varies in the study area, so there is nothing to cover.")
    spread = float(np.sqrt(cells.points.var(axis=0).sum())) or 1.0
    deviations = np.sqrt(np.diag(covariance))[kept]
    whitening = _whitening(covariance[np.ix_(kept, kept)] / np.outer(deviations, deviations))
    return CovariateSpace(
        kept,
        means[kept],
        deviations,
        layers,
        cells.points.mean(axis=0),
        spread,
        ground_weight,
        whitening,
    )


def _whitening(correlations: Array) -> Array:
    """To principal components of like variance, with the same total.

    A regression on correlated covariates errs most where they disagree, which standardising alone hardly covers.
    """
    if not len(correlations):
        return correlations
    variances, axes = np.linalg.eigh(correlations)
    # The sign of an axis is arbitrary, and differs between machines.
    axes *= np.where(np.sqrt(np.arange(1, len(axes) + 1)) @ axes < 0, -1, 1)
    return np.asarray(
        axes / np.sqrt((variances + _RIDGE) * np.mean(variances / (variances + _RIDGE)))
    )


def squared_distances(rows: Array, columns: Array) -> Array:
    squares = multiply(-2 * rows, columns.T)
    squares += np.einsum("ij,ij->i", columns, columns)
    squares += np.einsum("ij,ij->i", rows, rows)[:, None]
    return np.maximum(squares, 0, out=squares)


def nearest(rows: Array, sites: Array) -> tuple[Array, Array]:
    """Each row's nearest site, and the squared distance to it. In many dimensions this beats a tree."""
    found, step = np.empty(len(rows), np.intp), max(_MOST_DISTANCES // 4 // len(sites), 64)
    # One product gives |site|² - 2 row·site.
    factors = np.column_stack([-2 * sites, np.einsum("ij,ij->i", sites, sites)]).T
    for start in range(0, len(rows), step):
        part = rows[start : start + step]
        found[start : start + step] = multiply(
            np.column_stack([part, np.ones(len(part), part.dtype)]), factors
        ).argmin(axis=1)
    offsets = rows - sites[found]
    return found, np.einsum("ij,ij->i", offsets, offsets)
