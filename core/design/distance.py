"""The weighted mean distance to the nearest site, as a criterion for the annealer."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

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
    TILE,
    TILE_RECORD,
    UNITS,
    Tiles,
    distance_change,
    distance_commit,
    fill_all,
)

_SIDES = ("left", "bottom", "right", "top")
_LOOP = annealing_loop(distance_change, distance_commit)
_TRIAL = trial_loop(distance_change)


class MeanDistance:
    """The criterion on one set of clusters for each stratum (None where it has no new site).

    Its value is `factor` times the mean distance in metres, plus the `cell_costs` of the candidates that hold a site.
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
        self.loop, self.trial = _LOOP, _TRIAL
        self._cell_costs = np.empty(0) if cell_costs is None else cell_costs.astype(float)
        self.batch = partial(DistanceBatch, strata, existing, factor, self._cell_costs)
        units = UNITS / extent
        weights = [clusters.weights for clusters in strata if clusters is not None]
        # As fine as 32-bit weights and 64-bit sums of weighted distances allow.
        weight_units = min(2.0**36 / sum(map(np.sum, weights)), 2.0**30 / max(map(np.max, weights)))
        parts = [
            np.zeros(0, TILE_RECORD)
            if clusters is None
            else _make_tiles(clusters, sites, origin, units, weight_units)
            for clusters, sites in zip(strata, existing)
        ]
        self._tiles: Array = np.concatenate(parts)
        x, y, is_used = self._tiles["x"], self._tiles["y"], self._tiles["weight"][:, 0] > 0
        # The margin covers rounding to float32 and to integers.
        self._blocks = _make_boxes([x - 8, y - 8, x + 8, y + 8], is_used)
        self._groups = _make_boxes([self._blocks[side] for side in _SIDES], True)
        self._block_starts = np.cumsum([0, *(len(part) // BLOCK for part in parts)], dtype=np.int64)
        self._frame = np.array(
            [*origin, units, factor / (units * self._tiles["weight"].sum(dtype=np.int64))]
        )

    def start(self, candidates: Candidates, sites: Array) -> Tiles:
        """The state of one chain at a design."""
        places = ((candidates.points[sites] - self._frame[:2]) * self._frame[2]).astype(np.float32)
        state = Tiles(
            self._tiles.copy(),
            self._blocks.copy(),
            self._groups.copy(),
            self._block_starts,
            self._frame,
            self._cell_costs,
            np.ascontiguousarray(places.T),
            np.zeros(len(sites), np.int32),
            np.zeros(len(self._tiles) + 1, np.uint32),
            np.zeros(len(sites), np.uint32),
            np.arange(len(sites), dtype=np.uint32),
        )
        fill_all(state, candidates.site_starts)
        return state

    def review(self, state: Tiles, candidates: Candidates, sites: Array, worth: Array) -> float:
        """The value of the design in `state`. Also sets `worth` to what is lost without each site."""
        tiles = state.tiles
        weights = tiles["weight"].astype(np.int64)
        losses = weights * (tiles["second"] - tiles["nearest"])
        costs = state.cell_costs[sites] if len(state.cell_costs) else np.zeros(1)
        worth[:] = (
            np.bincount(tiles["owner"].ravel() + 1, losses.ravel(), len(worth) + 1)[1:]
            * state.frame[3]
            - costs
        )
        return float((weights * tiles["nearest"]).sum() * state.frame[3] + costs.sum())


def _make_tiles(
    clusters: Clusters, existing: Array, origin: Array, units: float, weight_units: float
) -> Array:
    """Whole blocks of tiles. Spare lanes repeat the last point, with no weight and no distance."""
    count = len(clusters.weights)
    tiles = np.zeros(-(-count // (TILE * BLOCK)) * BLOCK, TILE_RECORD)
    x, y = ((clusters.centres - origin) * units).T
    fixed = clusters.soften(nearest_distance(clusters.centres, existing)) * units
    for name, values, spare in (
        ("x", x, x[-1]),
        ("y", y, y[-1]),
        ("softness", SOFTNESS * clusters.variance * units**2, 0),
        ("weight", np.ceil(clusters.weights * weight_units), 0),
        ("fixed", np.minimum(fixed, FAR), 0),
    ):
        tiles[name] = np.append(values, np.full(len(tiles) * TILE - count, spare)).reshape(-1, TILE)
    return tiles


def _make_boxes(sides: Sequence[Array], is_used: Array | bool) -> Array:
    """The box round each row. Spare places get inside-out boxes, which no move reaches."""
    boxes = np.zeros(-(-len(sides[0]) // BLOCK), BOX_RECORD)
    for side, values, sign in zip(_SIDES, sides, (-1, -1, 1, 1)):
        outmost = np.full(len(boxes) * BLOCK, -1e12)
        outmost[: len(sides[0])] = np.where(is_used, (sign * values).max(axis=1), -1e12)
        boxes[side] = sign * outmost.reshape(-1, BLOCK)
    return boxes
