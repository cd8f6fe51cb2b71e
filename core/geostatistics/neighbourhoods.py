"""Which samples each prediction uses (Nielsen 1994, section 1.8)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ..errors import InputError
from ..numerics.arrays import Array
from ..options.choices import NEIGHBOURHOODS
from .domains import Domains
from .system import Observations
from .triangulation import Triangulation, are_collinear, padded_rows

MOST_NEIGHBOURS = 400
# A quadrant that is empty, as at the edge of a survey, would otherwise be searched for among every sample.
_QUADRANT_POOL = 512


@dataclass(frozen=True)
class Neighbourhood:
    """Among the samples of each variable: the nearest `count` (0 is all), all within `radius`, the nearest `count` in
    each quadrant (0 is 4), or the Delaunay neighbours up to `order`. A radius also limits the other kinds.

    With `domains`, the rule holds within each.
    """

    count: int = 0
    kind: str = "nearest"
    radius: float | None = None
    order: int = 2
    domains: Domains | None = None

    def __post_init__(self) -> None:
        if self.kind not in NEIGHBOURHOODS:
            raise InputError(
                f"The neighbourhood must be one of {', '.join(NEIGHBOURHOODS)}, not '{self.kind}'."
            )
        if (self.kind == "radius" or self.radius is not None) and not (self.radius or 0) > 0:
            raise InputError("This neighbourhood needs a radius above zero (RADIUS).")

    def is_global(self, samples: int) -> bool:
        return (
            self.kind == "nearest"
            and self.radius is None
            and (self.count == 0 or self.count >= samples)
        )

    def within_one(self, samples: Observations) -> Neighbourhood:
        """For the samples of one domain, which may be too few to triangulate."""
        variables = samples.labels()
        if self.kind == "Delaunay" and any(
            are_collinear(samples.points[variables == own]) for own in set(variables)
        ):
            return Neighbourhood(32, radius=self.radius)
        return replace(self, domains=None)


class NeighbourSearch:
    """A neighbourhood among the samples of one variable."""

    def __init__(self, points: Array, neighbourhood: Neighbourhood) -> None:
        self._points, self._tree, self._rule = points, cKDTree(points), neighbourhood
        self._triangulation = Triangulation(points) if neighbourhood.kind == "Delaunay" else None

    def around(self, targets: Array, left_out: Array | None = None) -> Array:
        """Sample numbers as (targets, neighbours), with -1 to fill. With `left_out`, the targets are those samples."""
        rule, mesh = self._rule, self._triangulation
        if mesh is not None:
            found = padded_rows(
                mesh.widen(
                    mesh.around(targets) if left_out is None else mesh.adjacency[left_out],
                    rule.order,
                )
            )
        elif rule.kind == "quadrant":
            found = self._by_quadrant(targets, left_out)
        elif rule.kind == "radius" or rule.count == 0:
            most = self._tree.query_ball_point(
                targets, rule.radius or np.inf, return_length=True
            ).max()
            found = self._nearest(targets, int(np.clip(most, 1, MOST_NEIGHBOURS + 2)))
        else:
            found = self._nearest(targets, rule.count + (left_out is not None))
        if rule.radius is not None:
            found[np.linalg.norm(self._points[found] - targets[:, None], axis=2) > rule.radius] = -1
        if left_out is not None:
            found[found == left_out[:, None]] = -1
        if (found < 0).any():
            found = np.sort(found, axis=1)[:, ::-1][:, : max((found >= 0).sum(axis=1).max(), 1)]
        return found

    def _nearest(self, targets: Array, count: int) -> Array:
        return np.asarray(self._tree.query(targets, range(1, min(count, self._tree.n) + 1))[1])

    def _by_quadrant(self, targets: Array, left_out: Array | None) -> Array:
        count = self._rule.count or 4
        found, pending, pool = (
            np.full((len(targets), 4, count), -1),
            np.arange(len(targets)),
            8 * count,
        )
        while len(pending):
            near = self._nearest(targets[pending], pool)
            offsets = self._points[near] - targets[pending, None]
            quadrants = 2 * (offsets[..., 0] >= 0) + (offsets[..., 1] >= 0)
            if left_out is not None:
                quadrants[near == left_out[pending, None]] = -1
            for quadrant in range(4):
                ranks = np.cumsum(quadrants == quadrant, axis=1)
                rows, columns = np.nonzero((quadrants == quadrant) & (ranks <= count))
                found[pending[rows], quadrant, ranks[rows, columns] - 1] = near[rows, columns]
            is_open = (found[pending] < 0).any(axis=(1, 2)) & (
                pool < min(self._tree.n, _QUADRANT_POOL)
            )
            pending, pool = pending[is_open], 4 * pool
        return found.reshape(len(targets), -1)
