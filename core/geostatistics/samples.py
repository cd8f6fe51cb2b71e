"""Measurements at distinct places."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..numerics.arrays import Array
from .covariance import SAME_PLACE


@dataclass(frozen=True)
class Samples:
    """`places` are on the map and `points` on the ground. `values` is (variables, samples), with NaN for missing, and
    `covariates` is (samples, covariates). `owners` gives the sample that each row of the input went into, or -1.
    """

    names: tuple[str, ...]
    places: Array
    points: Array
    values: Array
    covariates: Array
    owners: Array

    def subset(self, keep: Array) -> Samples:
        numbers = np.append(np.where(keep, np.cumsum(keep) - 1, -1), -1)
        return Samples(
            self.names,
            self.places[keep],
            self.points[keep],
            self.values[:, keep],
            self.covariates[keep],
            numbers[self.owners],
        )

    def joined(self, other: Samples) -> Samples:
        """The variables of both, at the places of either. The owners are those of this one's rows."""
        names = (
            *self.names,
            *(f"{name} 2" if name in self.names else name for name in other.names),
        )
        values = np.full((len(names), len(self.points) + len(other.points)), np.nan)
        (
            values[: len(self.names), : len(self.points)],
            values[len(self.names) :, len(self.points) :],
        ) = (
            self.values,
            other.values,
        )
        places, points = (
            np.vstack([self.places, other.places]),
            np.vstack([self.points, other.points]),
        )
        return Samples(
            names, places, points, values, np.empty((len(points), 0)), self.owners
        ).without_duplicates()

    def without_duplicates(self) -> Samples:
        """Samples at one place become one, with their mean."""
        first, groups = distinct_places(self.points)
        totals, counts = (
            np.array([np.bincount(groups, row) for row in table])
            for table in (np.nan_to_num(self.values), np.isfinite(self.values))
        )
        kept = self.subset(np.isin(np.arange(len(groups)), first))
        return replace(
            kept,
            values=totals / np.where(counts > 0, counts, np.nan),
            owners=np.append(groups, -1)[self.owners],
        )

    def spread(self, values: Array) -> Array:
        """A value for each sample, as one for each row of the input; NaN for rows that were left out."""
        return np.asarray(np.append(values.astype(float), np.nan)[self.owners])


def distinct_places(points: Array) -> tuple[Array, Array]:
    """The first point at each place, in order, and each point's place."""
    exact, owners = np.unique(points, axis=0, return_inverse=True)
    pairs = cKDTree(exact).query_pairs(2 * SAME_PLACE, output_type="ndarray")
    links = coo_matrix((np.ones(len(pairs)), tuple(pairs.T)), (len(exact), len(exact)))
    _, first, groups = np.unique(
        connected_components(links, directed=False)[1][owners.ravel()],
        return_index=True,
        return_inverse=True,
    )
    return np.sort(first), np.argsort(np.argsort(first))[groups]
