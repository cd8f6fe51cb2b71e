"""The weighted mean distance, for a batch of places at a time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ..numerics.arrays import Array
from .candidates import Candidates
from .merging import SOFTNESS, Clusters
from .nearest import nearest_distance


@dataclass
class _Stratum:
    """A cluster's softness is its height above the sites, so that its distances are plain ones in three dimensions.

    `fixed` is its distance to an existing site, and `owner` the new site that it needs, if it needs any.
    """

    points: Array
    weights: Array
    fixed: Array
    sites: slice
    nearest: Array
    owner: Array


class DistanceBatch:
    """The arguments are those of `MeanDistance`, and a design."""

    def __init__(
        self,
        strata: Sequence[Clusters | None],
        existing: Sequence[Array],
        factor: float,
        cell_costs: Array,
        candidates: Candidates,
        sites: Array,
    ) -> None:
        self._candidates, self._cell_costs, self._sites = candidates, cell_costs, sites.copy()
        self._places = np.column_stack([candidates.points[sites], np.zeros(len(sites))])
        self._losses = np.zeros(len(sites))
        self._strata: dict[int, _Stratum] = {}
        scale = factor / sum(clusters.weights.sum() for clusters in strata if clusters is not None)
        for number, clusters in enumerate(strata):
            if clusters is not None:
                points = np.column_stack([clusters.centres, np.sqrt(SOFTNESS * clusters.variance)])
                own = slice(*candidates.site_starts[number : number + 2].tolist())
                fixed = np.minimum(
                    clusters.soften(nearest_distance(clusters.centres, existing[number])),
                    2**18 / candidates.scale,
                )
                distances, owner = cKDTree(self._places[own]).query(points)
                nearest = np.minimum(distances, fixed)
                self._strata[number] = _Stratum(
                    points, clusters.weights * scale, fixed, own, nearest, owner + own.start
                )

    def changes(self, site: int, options: Array) -> Array:
        stratum = self._strata[self._candidates.site_strata[site]]
        own, without = (stratum.owner == site).nonzero()[0], stratum.nearest.copy()
        to_sites = cdist(stratum.points[own], self._places[stratum.sites])
        to_sites[:, site - stratum.sites.start] = np.inf
        heirs = to_sites.argmin(axis=1)
        without[own] = np.minimum(to_sites[np.arange(len(own)), heirs], stratum.fixed[own])
        self._losses[site] = stratum.weights[own].dot(without[own] - stratum.nearest[own])
        places = np.zeros((len(options), 3))
        places[:, :2] = self._candidates.points[options]
        # Only clusters that the circle round the options comes near enough can gain from any of them.
        radius = np.abs(places - places[0]).sum(axis=1).max()
        near = (cdist(places[:1], stratum.points)[0] - without < radius).nonzero()[0]
        distances = np.minimum(cdist(places, stratum.points[near]), without[near])
        self._last = site, options, places, own, heirs, near, distances, without
        changes = self._losses[site] + (distances - without[near]).dot(stratum.weights[near])
        if len(self._cell_costs):
            changes += self._cell_costs[options] - self._cell_costs[self._sites[site]]
        return np.asarray(changes)

    def commit(self, option: int) -> None:
        site, options, places, own, heirs, near, distances, without = self._last
        stratum = self._strata[self._candidates.site_strata[site]]
        self._sites[site], self._places[site] = options[option], places[option]
        stratum.owner[own] = heirs + stratum.sites.start
        stratum.owner[near[distances[option] < without[near]]] = site
        without[near] = distances[option]
        stratum.nearest = without

    def review(self, sites: Array, worth: Array) -> float:
        costs = self._cell_costs[sites] if len(self._cell_costs) else np.zeros(1)
        worth[:] = self._losses - costs
        return float(
            sum((stratum.weights * stratum.nearest).sum() for stratum in self._strata.values())
            + costs.sum()
        )
