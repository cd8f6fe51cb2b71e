"""The weighted mean distance to the nearest site, as a criterion for the annealer.

This is the example to follow for a new criterion. Its parts are:

- the state, `tiles.Tiles`, which holds each point's nearest and second-nearest site;
- the kernels, `tiles.distance_change` and `tiles.distance_commit`;
- the class `MeanDistance`, which meets `annealing.Criterion`;
- the form for use without numba, `distance_batches.DistanceBatch`.

The tiles, boxes and integer units are only there for speed. Another criterion needs none of them.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..numerics.arrays import Array
from .candidates import Candidates
from .distance_batches import DistanceBatch
from .merging import SOFTNESS, Clusters
from .moves import annealing_loop, trial_loop
from .nearest import nearest_distance
from .tiles import (
    BLOCK,
    BOX_RECORD,
    FAR,
    MARGIN,
    ORIGIN_X,
    ORIGIN_Y,
    TILE,
    TILE_RECORD,
    UNITS,
    UNITS_PER_METRE,
    VALUE_PER_UNIT,
    Tiles,
    distance_change,
    distance_commit,
    fill_all,
)

_LOOP = annealing_loop(distance_change, distance_commit)
_TRIAL = trial_loop(distance_change)
# The sides of an inside-out box lie this far out, each in the wrong direction.
_NOWHERE = 1e12


class MeanDistance:
    """The criterion: `factor` times the mean distance in metres, plus the sites' `cell_costs`.

    Parameters
    ----------
    strata : sequence of Clusters or None
        For each stratum, the weighted points whose distances are averaged: its cells, or clusters
        of them. None for a stratum that has no new site.
    existing : sequence of (sites, 2) arrays
        For each stratum, its existing sites, in metres.
    origin : (2,) array
        The lower left corner of the region, as in `Curve.origin`.
    extent : float
        The longer side of the region in metres, as in `Curve.extent`.
    factor : float
        What the mean distance is multiplied by.
    cell_costs : (candidates,) array, optional
        What a site on each candidate adds to the criterion. These are no part of any budget.
    """

    moves_per_batch = 6

    def __init__(
        self,
        strata: Sequence[Clusters | None],
        existing: Sequence[Array],
        origin: Array,
        extent: float,
        factor: float = 1.0,
        cell_costs: Array | None = None,
    ) -> None:
        self.loop = _LOOP
        self.trial = _TRIAL
        self._strata = strata
        self._existing = existing
        self._factor = factor
        # A kernel takes an empty array for "none".
        self._cell_costs = np.empty(0) if cell_costs is None else cell_costs.astype(float)

        units_per_metre = UNITS / extent
        units_per_weight = _units_per_weight(strata)
        stratum_tiles = []
        for clusters, sites in zip(strata, existing):
            if clusters is None:
                stratum_tiles.append(np.zeros(0, TILE_RECORD))
            else:
                stratum_tiles.append(
                    _make_tiles(clusters, sites, origin, units_per_metre, units_per_weight)
                )
        self._tiles: Array = np.concatenate(stratum_tiles)
        block_counts = [len(tiles) // BLOCK for tiles in stratum_tiles]
        self._block_starts = np.cumsum([0, *block_counts], dtype=np.int64)

        self._blocks = _make_boxes(
            left=self._tiles["x"] - MARGIN,
            bottom=self._tiles["y"] - MARGIN,
            right=self._tiles["x"] + MARGIN,
            top=self._tiles["y"] + MARGIN,
            is_used=self._tiles["weight"][:, 0] > 0,
        )
        self._groups = _make_boxes(
            left=self._blocks["left"],
            bottom=self._blocks["bottom"],
            right=self._blocks["right"],
            top=self._blocks["top"],
            is_used=True,
        )

        total_weight = self._tiles["weight"].sum(dtype=np.int64)
        self._frame = np.empty(4)
        self._frame[ORIGIN_X], self._frame[ORIGIN_Y] = origin
        self._frame[UNITS_PER_METRE] = units_per_metre
        self._frame[VALUE_PER_UNIT] = factor / (units_per_metre * total_weight)

    def start(self, candidates: Candidates, sites: Array) -> Tiles:
        """The state of one chain, whose sites stand on the candidates `sites`."""
        origin = self._frame[[ORIGIN_X, ORIGIN_Y]]
        places = (candidates.points[sites] - origin) * self._frame[UNITS_PER_METRE]
        # What the kernels change is copied, and the rest is shared between the chains.
        state = Tiles(
            tiles=self._tiles.copy(),
            blocks=self._blocks.copy(),
            groups=self._groups.copy(),
            block_starts=self._block_starts,
            frame=self._frame,
            cell_costs=self._cell_costs,
            places=np.ascontiguousarray(places.T, np.float32),
            is_near=np.zeros(len(sites), np.int32),
            touched=np.zeros(len(self._tiles) + 1, np.uint32),
            shortlist=np.zeros(len(sites), np.uint32),
            all_sites=np.arange(len(sites), dtype=np.uint32),
        )
        fill_all(state, candidates.site_starts)
        return state

    def review(self, state: Tiles, candidates: Candidates, sites: Array, worth: Array) -> float:
        """The value of the design in `state`. Also sets `worth` to what is lost without each site.

        The state is in integers, so it has no rounding drift to clear.
        """
        tiles = state.tiles
        value_per_unit = state.frame[VALUE_PER_UNIT]
        weights = tiles["weight"].astype(np.int64)
        costs = state.cell_costs[sites] if len(state.cell_costs) else np.zeros(1)
        # Without its nearest site, a point would go to its second nearest.
        point_losses = weights * (tiles["second"] - tiles["nearest"])
        # The existing sites are owner -1, so theirs is the first bin, which is dropped.
        bins = tiles["owner"].ravel() + 1
        site_losses = np.bincount(bins, point_losses.ravel(), minlength=len(worth) + 1)[1:]
        worth[:] = site_losses * value_per_unit - costs
        return float((weights * tiles["nearest"]).sum() * value_per_unit + costs.sum())

    def batch(self, candidates: Candidates, sites: Array) -> DistanceBatch:
        """As `start`, for use without numba."""
        return DistanceBatch(
            strata=self._strata,
            existing=self._existing,
            factor=self._factor,
            cell_costs=self._cell_costs,
            candidates=candidates,
            sites=sites,
        )


def _units_per_weight(strata: Sequence[Clusters | None]) -> float:
    """A scale as fine as 32-bit weights and 64-bit sums of weighted distances allow."""
    weights = [clusters.weights for clusters in strata if clusters is not None]
    total = sum(stratum_weights.sum() for stratum_weights in weights)
    largest = max(stratum_weights.max() for stratum_weights in weights)
    return min(2.0**36 / total, 2.0**30 / largest)


def _make_tiles(
    clusters: Clusters,
    existing: Array,
    origin: Array,
    units_per_metre: float,
    units_per_weight: float,
) -> Array:
    """One stratum's points, in whole blocks of tiles.

    Spare lanes repeat the last point, with no weight and no distance.
    """
    count = len(clusters.weights)
    block_count = math.ceil(count / (TILE * BLOCK))
    tiles = np.zeros(block_count * BLOCK, TILE_RECORD)
    spare_lanes = len(tiles) * TILE - count

    def padded(values: Array, filler: float) -> Array:
        return np.append(values, np.full(spare_lanes, filler)).reshape(-1, TILE)

    x, y = ((clusters.centres - origin) * units_per_metre).T
    to_existing = clusters.soften(nearest_distance(clusters.centres, existing)) * units_per_metre
    tiles["x"] = padded(x, x[-1])
    tiles["y"] = padded(y, y[-1])
    tiles["softness"] = padded(SOFTNESS * clusters.variance * units_per_metre**2, 0)
    tiles["weight"] = padded(np.ceil(clusters.weights * units_per_weight), 0)
    tiles["fixed"] = padded(np.minimum(to_existing, FAR), 0)
    return tiles


def _make_boxes(
    left: Array, bottom: Array, right: Array, top: Array, is_used: Array | bool
) -> Array:
    """The box round each row of these sides, with `BLOCK` boxes to a record.

    Unused rows and spare places get inside-out boxes, which no move reaches.
    """
    count = len(left)
    boxes = np.zeros(math.ceil(count / BLOCK), BOX_RECORD)

    def padded(sides: Array, filler: float) -> Array:
        all_sides = np.full(len(boxes) * BLOCK, filler)
        all_sides[:count] = np.where(is_used, sides, filler)
        return all_sides.reshape(-1, BLOCK)

    boxes["left"] = padded(left.min(axis=1), _NOWHERE)
    boxes["bottom"] = padded(bottom.min(axis=1), _NOWHERE)
    boxes["right"] = padded(right.max(axis=1), -_NOWHERE)
    boxes["top"] = padded(top.max(axis=1), -_NOWHERE)
    return boxes
