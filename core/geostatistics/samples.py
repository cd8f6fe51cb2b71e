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
    """Measurements of the named variables, at `places` on the map and `points` on the ground.

    `values` is (variables, samples), with NaN for missing, and `covariates` is (samples,
    covariates). `owners` gives the sample that each row of the input went into, or -1.
    """

    names: tuple[str, ...]
    places: Array
    points: Array
    values: Array
    covariates: Array
    owners: Array

    def subset(self, keep: Array) -> Samples:
        """The samples for which `keep` is true."""
        new_numbers = np.where(keep, np.cumsum(keep) - 1, -1)
        return Samples(
            names=self.names,
            places=self.places[keep],
            points=self.points[keep],
            values=self.values[:, keep],
            covariates=self.covariates[keep],
            owners=self._by_row(new_numbers, missing=-1),
        )

    def joined(self, other: Samples) -> Samples:
        """The variables of both, at the places of either. The owners are of this one's rows."""
        other_names = [f"{name} 2" if name in self.names else name for name in other.names]
        names = (*self.names, *other_names)
        points = np.vstack([self.points, other.points])
        values = np.full((len(names), len(points)), np.nan)
        values[: len(self.names), : len(self.points)] = self.values
        values[len(self.names) :, len(self.points) :] = other.values
        both = Samples(
            names=names,
            places=np.vstack([self.places, other.places]),
            points=points,
            values=values,
            covariates=np.empty((len(points), 0)),
            owners=self.owners,
        )
        return both.without_duplicates()

    def without_duplicates(self) -> Samples:
        """Merge the samples at each place into one, with their mean."""
        first_samples, groups = distinct_places(self.points)
        totals = np.array([np.bincount(groups, row) for row in np.nan_to_num(self.values)])
        counts = np.array([np.bincount(groups, row) for row in np.isfinite(self.values)])
        is_first = np.isin(np.arange(len(groups)), first_samples)
        return replace(
            self.subset(is_first),
            values=totals / np.where(counts > 0, counts, np.nan),
            owners=self._by_row(groups, missing=-1),
        )

    def spread(self, values: Array) -> Array:
        """Give each row of the input its sample's value, or NaN if it was left out."""
        return self._by_row(values.astype(float), missing=np.nan)

    def _by_row(self, by_sample: Array, missing: float) -> Array:
        # An owner of -1 picks the last entry.
        return np.asarray(np.append(by_sample, missing)[self.owners])


def distinct_places(points: Array) -> tuple[Array, Array]:
    """The first point at each place, in order, and each point's place."""
    unique_points, unique_numbers = np.unique(points, axis=0, return_inverse=True)
    count = len(unique_points)
    close_pairs = cKDTree(unique_points).query_pairs(2 * SAME_PLACE, output_type="ndarray")
    links = coo_matrix((np.ones(len(close_pairs)), tuple(close_pairs.T)), shape=(count, count))
    _, clusters = connected_components(links, directed=False)
    _, first_points, groups = np.unique(
        clusters[unique_numbers.ravel()], return_index=True, return_inverse=True
    )
    # The places are numbered in the order of their first points.
    ranks = np.argsort(np.argsort(first_points))
    return np.sort(first_points), ranks[groups]
