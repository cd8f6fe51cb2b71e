"""The points over which a design's kriging variance is averaged."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..geostatistics.covariance import add_covariances
from ..geostatistics.models import Variogram
from ..numerics.arrays import Array
from .curve import Curve
from .merging import SOFTNESS, merge_cells
from .region import Region

_VALUES_AT_ONCE = 12_000


@dataclass(frozen=True)
class EvaluationPoints:
    """Where the variance is averaged: all cells, or clusters of them.

    After the clusters come a few points with no weight, whose terms restore the drift's spread
    within the clusters.

    Attributes
    ----------
    x, y : (points,) arrays
        In metres.
    blur : (points,) array
        Added to each point's squared lags, for the extent of its cluster.
    root_weights : (points,) array
        The square roots of weights that sum to one.
    terms : (drift terms, points) array
        Already times `root_weights`.
    block : (offsets, 2) array, optional
        With it, the variance is that of the mean over these offsets round each point.
    """

    x: Array
    y: Array
    blur: Array
    root_weights: Array
    terms: Array
    block: Array | None = None

    @property
    def offsets(self) -> Array:
        """The block's offsets, or a single one of zero."""
        return np.zeros((1, 2)) if self.block is None else self.block

    def right_sides(self, model: Variogram, points: Array, variables: Array) -> Array:
        """Weighted covariances with some sites, as (sites, evaluation points)."""
        rows = np.zeros((len(points), len(self.x)))
        step = max(_VALUES_AT_ONCE // len(self.x), 1)
        for variable in np.unique(variables):
            sites = np.flatnonzero(variables == variable)
            for start in range(0, len(sites), step):
                part = sites[start : start + step]
                rows[part] = self._covariances(model, points[part], variable)
        return np.asarray(rows * self.root_weights)

    def _covariances(self, model: Variogram, points: Array, variable: int) -> Array:
        """Covariances with a few sites of one variable, as (sites, evaluation points)."""
        east = (self.x - points[:, :1]).ravel()
        north = (self.y - points[:, 1:]).ravel()
        blur = np.tile(self.blur, len(points))
        totals = np.zeros(len(east))
        scratch = np.empty(len(east))
        sills = model.sills[:, variable, 0] / len(self.offsets)

        def add_structures(lags_east: Array, lags_north: Array) -> None:
            for number, sill in enumerate(sills):
                add_covariances(
                    model.shapes, number, float(sill), lags_east, lags_north, blur, scratch, totals
                )

        if self.block is None:
            add_structures(east, north)
        else:
            for offset_x, offset_y in self.block:
                add_structures(east + offset_x, north + offset_y)
        return totals.reshape(len(points), -1)


def evaluation_points(region: Region, curve: Curve, terms: Array, limit: int) -> EvaluationPoints:
    """The region's cells, merged into `limit` clusters if there are more.

    `terms` is (cells, drift terms), and `curve` runs through all the region's cells.
    """
    shares = region.weights / region.weights.sum(dtype=float)
    if len(shares) <= limit:
        x, y = np.ascontiguousarray(region.points.T, float)
        root_weights = np.sqrt(shares)
        return EvaluationPoints(
            x=x,
            y=y,
            blur=np.zeros(len(x)),
            root_weights=root_weights,
            terms=np.ascontiguousarray(terms.T * root_weights),
        )

    clusters = merge_cells(region.points, shares, curve.order, curve.codes, limit)
    cluster_of_cell = np.empty(len(shares), np.int64)
    cluster_of_cell[curve.order] = np.searchsorted(clusters.codes, curve.codes, side="right") - 1
    root_weights = np.sqrt(clusters.weights)
    cluster_terms = np.empty((terms.shape[1], len(root_weights)))
    for row, term in enumerate(terms.T):
        totals = np.bincount(cluster_of_cell, term * shares, minlength=len(root_weights))
        cluster_terms[row] = totals / root_weights

    # The drift's spread within the clusters, as one weightless point for each principal axis.
    within_clusters = (terms.T * shares) @ terms - cluster_terms @ cluster_terms.T
    spreads, axes = np.linalg.eigh(within_clusters)
    spread_terms = axes * np.sqrt(np.maximum(spreads, 0))
    zeros = np.zeros(len(spreads))

    # Some blur even for a cluster of one cell, or the nugget would draw sites to it.
    blur = SOFTNESS * clusters.variance + (0.01 * region.cell_size) ** 2
    return EvaluationPoints(
        x=np.append(clusters.centres[:, 0], zeros),
        y=np.append(clusters.centres[:, 1], zeros),
        blur=np.append(blur, zeros),
        root_weights=np.append(root_weights, zeros),
        terms=np.ascontiguousarray(np.hstack([cluster_terms, spread_terms])),
    )
