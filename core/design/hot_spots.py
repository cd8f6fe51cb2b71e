"""The chance that some site falls in an elliptical hot spot (Singer 1972; Gilbert 1987, chapter 10)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..numerics.arrays import Array

TRIALS = 120_000


@dataclass(frozen=True)
class HotSpot:
    """`radius` is half its length in metres, `shape` its width over its length, and `angle` the direction of its length
    in degrees from north, or None for any.
    """

    radius: float
    shape: float = 1.0
    angle: float | None = None

    def hits(self, centres: Array, sites: Array) -> Array:
        """Whether a hot spot at each of the centres holds a site."""
        is_hit, pending, count = np.zeros(len(centres), bool), np.arange(len(centres)), 1
        if not len(sites):
            return is_hit
        turns = (
            np.pi * even_fractions(len(centres))[:, 2]
            if self.angle is None
            else np.radians(self.angle)
        )
        sines, cosines = (np.broadcast_to(part(turns), len(centres)) for part in (np.sin, np.cos))
        tree, seen = cKDTree(sites), 0
        while len(pending) and seen < len(sites):
            distances, near = tree.query(
                centres[pending], range(seen + 1, count + 1), distance_upper_bound=self.radius
            )
            east, north = np.moveaxis(
                sites[np.minimum(near, len(sites) - 1)] - centres[pending, None], 2, 0
            )
            sine, cosine = sines[pending, None], cosines[pending, None]
            reach = np.hypot(
                east * sine + north * cosine, (east * cosine - north * sine) / self.shape
            )
            is_hit[pending] = ((reach <= self.radius) & np.isfinite(distances)).any(axis=1)
            pending = pending[~is_hit[pending] & np.isfinite(distances[:, -1])]
            seen, count = count, min(count + min(3 * count, 16), len(sites))
        return is_hit

    def chance(self, centres: Array, sites: Array) -> float:
        return float(self.hits(centres, sites).mean())

    def describe(self) -> str:
        if self.shape == 1:
            return f"a round hot spot {2 * self.radius:g} m across"
        lying = "in any direction" if self.angle is None else f"{self.angle:g}° from north"
        return f"a hot spot of {2 * self.radius:g} by {2 * self.radius * self.shape:g} m, lying {lying}"


def even_fractions(count: int) -> Array:
    """Points that fill the unit cube more evenly than random ones, in steps of the powers of x, where x⁴ = x + 1."""
    return np.asarray((0.5 + np.arange(count)[:, None] / 1.2207440846057595 ** np.arange(1, 4)) % 1)


def trial_centres(points: Array, weights: Array, cell_vectors: Array) -> Array:
    """Places all over some cells, in proportion to their weights. Cell centres would favour sites on cell centres."""
    running = np.cumsum(weights, dtype=float)
    cells = np.searchsorted(running, (np.arange(TRIALS) + 0.5) * (running[-1] / TRIALS))
    return np.asarray(points[cells] + (even_fractions(TRIALS)[:, :2] - 0.5) @ cell_vectors.T)


def chance_on_endless_grid(spot: HotSpot, steps: Array) -> float:
    """`steps` has the grid's two steps as rows. There are no edges, as in the published tables.

    >>> round(chance_on_endless_grid(HotSpot(0.5), np.eye(2)), 2)  # π/4
    0.79
    """
    reach = int(np.ceil(spot.radius * np.linalg.norm(np.linalg.inv(steps), axis=0).max())) + 1
    nodes = np.stack(np.meshgrid(*[np.arange(-reach, reach + 1)] * 2), axis=-1).reshape(-1, 2)
    return spot.chance(even_fractions(TRIALS // 2)[:, :2] @ steps, nodes @ steps)
