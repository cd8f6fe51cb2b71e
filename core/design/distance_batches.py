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
class _StratumDistances:
    """The clusters of one stratum, and how far each is from a site.

    A cluster's softness is its height above the sites, so that its distances are plain ones in
    three dimensions.
    """

    points: Array  # (clusters, 3)
    weights: Array
    to_existing: Array  # Distance to the nearest existing site.
    sites: slice  # The stratum's run of the new sites.
    nearest: Array  # Distance to the nearest site, new or existing.
    owner: Array  # The new site that each cluster needs, if it needs any.


@dataclass
class _ScoredPlaces:
    """What `changes` worked out, for `commit` to use."""

    site: int
    options: Array
    places: Array  # (options, 3)
    owned: Array  # The clusters whose owner is the site.
    heirs: Array  # Their next nearest new site, counted within the stratum.
    without_site: Array  # Every cluster's distance if the site were gone.
    near: Array  # The clusters that may gain from an option.
    distances: Array  # (options, near): their distances after each move.


class DistanceBatch:
    """`MeanDistance` as a `Batch`. It takes that class's arguments, and a design."""

    def __init__(
        self,
        strata: Sequence[Clusters | None],
        existing: Sequence[Array],
        factor: float,
        cell_costs: Array,
        candidates: Candidates,
        sites: Array,
    ) -> None:
        self._candidates = candidates
        self._cell_costs = cell_costs
        self._sites = sites.copy()
        self._places = np.column_stack([candidates.points[sites], np.zeros(len(sites))])
        self._losses = np.zeros(len(sites))
        self._strata: dict[int, _StratumDistances] = {}
        total_weight = sum(clusters.weights.sum() for clusters in strata if clusters is not None)
        weight_scale = factor / total_weight
        far = 2**18 / candidates.scale  # Four times the longer side of the region.
        for number, clusters in enumerate(strata):
            if clusters is None:
                continue
            points = np.column_stack([clusters.centres, np.sqrt(SOFTNESS * clusters.variance)])
            first_site, end = candidates.site_starts[number : number + 2].tolist()
            to_existing = clusters.soften(nearest_distance(clusters.centres, existing[number]))
            to_existing = np.minimum(to_existing, far)
            to_new, owner = cKDTree(self._places[first_site:end]).query(points)
            self._strata[number] = _StratumDistances(
                points=points,
                weights=clusters.weights * weight_scale,
                to_existing=to_existing,
                sites=slice(first_site, end),
                nearest=np.minimum(to_new, to_existing),
                owner=owner + first_site,
            )

    def changes(self, site: int, options: Array) -> Array:
        """What is lost by taking the site away, less what is gained by putting it on an option."""
        stratum = self._strata[self._candidates.site_strata[site]]

        # Take the site away.
        owned = (stratum.owner == site).nonzero()[0]
        to_sites = cdist(stratum.points[owned], self._places[stratum.sites])
        to_sites[:, site - stratum.sites.start] = np.inf
        heirs = to_sites.argmin(axis=1)
        to_heirs = to_sites[np.arange(len(owned)), heirs]
        without_site = stratum.nearest.copy()
        without_site[owned] = np.minimum(to_heirs, stratum.to_existing[owned])
        lengthening = without_site[owned] - stratum.nearest[owned]
        self._losses[site] = stratum.weights[owned].dot(lengthening)

        # Put it on each option. Only clusters that the circle round the options comes near enough
        # can gain from any of them.
        places = np.zeros((len(options), 3))
        places[:, :2] = self._candidates.points[options]
        radius = np.abs(places - places[0]).sum(axis=1).max()
        to_first_option = cdist(places[:1], stratum.points)[0]
        near = (to_first_option - without_site < radius).nonzero()[0]
        distances = np.minimum(cdist(places, stratum.points[near]), without_site[near])
        changes = self._losses[site] + (distances - without_site[near]).dot(stratum.weights[near])
        if len(self._cell_costs):
            changes += self._cell_costs[options] - self._cell_costs[self._sites[site]]

        self._scored = _ScoredPlaces(
            site=site,
            options=options,
            places=places,
            owned=owned,
            heirs=heirs,
            without_site=without_site,
            near=near,
            distances=distances,
        )
        return np.asarray(changes)

    def commit(self, option: int) -> None:
        scored = self._scored
        site = scored.site
        stratum = self._strata[self._candidates.site_strata[site]]
        self._sites[site] = scored.options[option]
        self._places[site] = scored.places[option]
        stratum.owner[scored.owned] = scored.heirs + stratum.sites.start
        is_won = scored.distances[option] < scored.without_site[scored.near]
        stratum.owner[scored.near[is_won]] = site
        stratum.nearest = scored.without_site
        stratum.nearest[scored.near] = scored.distances[option]

    def review(self, sites: Array, worth: Array) -> float:
        costs = self._cell_costs[sites] if len(self._cell_costs) else np.zeros(1)
        worth[:] = self._losses - costs
        total = sum((stratum.weights * stratum.nearest).sum() for stratum in self._strata.values())
        return float(total + costs.sum())
