"""The chance that some site falls in an elliptical hot spot.

See Singer (1972), and Gilbert (1987), chapter 10.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..numerics.arrays import Array

TRIALS = 120_000
# The x for which x⁴ = x + 1.
_QUARTIC_ROOT = 1.2207440846057595


@dataclass(frozen=True)
class HotSpot:
    """An elliptical patch that sampling should not miss."""

    radius: float  # Half its length, in metres.
    shape: float = 1.0  # Its width over its length.
    angle: float | None = None  # The direction of its length in degrees from north; None for any.

    def hits(self, centres: Array, sites: Array) -> Array:
        """Whether a hot spot at each of the centres holds a site."""
        is_hit = np.zeros(len(centres), bool)
        if not len(sites):
            return is_hit
        tree = cKDTree(sites)
        if self.shape == 1:
            # A round one holds a site if the nearest is within its radius.
            distances, _ = tree.query(centres, distance_upper_bound=self.radius)
            return np.isfinite(distances)
        if self.angle is None:
            bearings = np.pi * even_fractions(len(centres))[:, 2]
        else:
            bearings = np.radians(self.angle)
        sines = np.broadcast_to(np.sin(bearings), len(centres))
        cosines = np.broadcast_to(np.cos(bearings), len(centres))
        # Each round tries the next nearest sites, for the hot spots that may still hold one.
        pending = np.arange(len(centres))
        ranks_tried = 0
        last_rank = 1
        while len(pending) and ranks_tried < len(sites):
            ranks = range(ranks_tried + 1, last_rank + 1)
            distances, near = tree.query(centres[pending], ranks, distance_upper_bound=self.radius)
            # A site beyond the radius has an infinite distance, and an index past the end.
            offsets = sites[np.minimum(near, len(sites) - 1)] - centres[pending, None]
            east = offsets[..., 0]
            north = offsets[..., 1]
            sine = sines[pending, None]
            cosine = cosines[pending, None]
            along = east * sine + north * cosine
            across = east * cosine - north * sine
            is_inside = np.hypot(along, across / self.shape) <= self.radius
            is_hit[pending] = (is_inside & np.isfinite(distances)).any(axis=1)
            pending = pending[~is_hit[pending] & np.isfinite(distances[:, -1])]
            ranks_tried = last_rank
            last_rank = min(last_rank + min(3 * last_rank, 16), len(sites))
        return is_hit

    def chance(self, centres: Array, sites: Array) -> float:
        """The share of hot spots at these centres that hold a site."""
        return float(self.hits(centres, sites).mean())

    def describe(self) -> str:
        length = 2 * self.radius
        if self.shape == 1:
            return f"a round hot spot {length:g} m across"
        lying = "in any direction" if self.angle is None else f"{self.angle:g}° from north"
        return f"a hot spot of {length:g} by {length * self.shape:g} m, lying {lying}"


def even_fractions(count: int) -> Array:
    """Points that fill the unit cube more evenly than random ones, as (count, 3)."""
    powers = _QUARTIC_ROOT ** np.arange(1, 4)
    positions = 0.5 + np.arange(count)[:, None] / powers
    # This is several times as fast as `% 1`.
    return np.asarray(positions - np.floor(positions))


def trial_centres(points: Array, weights: Array, cell_vectors: Array) -> Array:
    """Places all over some cells, in proportion to their weights.

    Cell centres would favour sites on cell centres.
    """
    cumulative = np.cumsum(weights, dtype=float)
    marks = (np.arange(TRIALS) + 0.5) * (cumulative[-1] / TRIALS)
    cells = np.searchsorted(cumulative, marks)
    offsets = (even_fractions(TRIALS)[:, :2] - 0.5) @ cell_vectors.T
    return np.asarray(points[cells] + offsets)


def chance_on_endless_grid(spot: HotSpot, steps: Array) -> float:
    """The chance of a hit by a grid with no edges, as in the published tables.

    `steps` has the grid's two steps as rows.

    >>> round(chance_on_endless_grid(HotSpot(0.5), np.eye(2)), 2)  # π/4
    0.79
    """
    steps_per_metre = np.linalg.norm(np.linalg.inv(steps), axis=0).max()
    reach = int(np.ceil(spot.radius * steps_per_metre)) + 1
    indices = np.arange(-reach, reach + 1)
    nodes = np.stack(np.meshgrid(indices, indices), axis=-1).reshape(-1, 2)
    centres = even_fractions(TRIALS // 2)[:, :2] @ steps
    return spot.chance(centres, nodes @ steps)
