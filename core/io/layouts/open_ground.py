"""The constraints at any points, exactly, for sites that do not lie on cell centres."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...design.hot_spots import TRIALS, even_fractions
from ...design.nearest import nearest_distance
from ...numerics.arrays import Array
from ..vectors.shapes import Outline, Shapes, ring_area
from .constraints import GridConstraints
from .ground import Ground


class Polygons:
    """Whether map points lie in any of some polygons, by counting the edges that a ray from each crosses."""

    def __init__(self, shapes: Shapes) -> None:
        rings = [(ring, number) for number, rings in enumerate(shapes.polygons) for ring in rings]
        self._starts = np.vstack([np.empty((0, 2)), *(ring[:-1] for ring, _ in rings)])
        self._ends = np.vstack([np.empty((0, 2)), *(ring[1:] for ring, _ in rings)])
        self._owners = np.repeat(
            [number for _, number in rings], [len(ring) - 1 for ring, _ in rings]
        ).astype(np.int64)

    def hold(self, points: Array) -> Array:
        is_inside, order = np.zeros(len(points), bool), np.argsort(points[:, 1])
        for start in range(0, len(points), 20_000):
            part = order[start : start + 20_000]
            is_inside[part[self._inside(points[part])]] = True
        return is_inside

    def _inside(self, points: Array) -> Array:
        """Positions among points that rise in y."""
        first, last = np.sort(
            [np.searchsorted(points[:, 1], own[:, 1]) for own in (self._starts, self._ends)], axis=0
        )
        edges = np.repeat(np.arange(len(first)), last - first)
        crossed = np.arange(len(edges)) - np.repeat(np.cumsum(last - first) - last, last - first)
        starts, spans = self._starts[edges], (self._ends - self._starts)[edges]
        is_east = (
            starts[:, 0] + (points[crossed, 1] - starts[:, 1]) * spans[:, 0] / spans[:, 1]
            > points[crossed, 0]
        )
        pairs, counts = np.unique(
            self._owners[edges[is_east]] * len(points) + crossed[is_east], return_counts=True
        )
        return np.asarray(pairs[counts % 2 == 1] % len(points))


def centres_in(area: Shapes, ground: Ground) -> Array:
    """Ground points spread evenly over some polygons, however small or thin those are."""
    sides = np.array([np.ptp(rings[0], axis=0) for rings in area.polygons])
    filled = sum(ring_area(rings[0]) for rings in area.polygons)
    density, parts = min(TRIALS / max(filled, 1e-300), 20 * TRIALS / sides.prod(axis=1).sum()), []
    for rings, side in zip(area.polygons, sides):
        places = rings[0].min(axis=0) + side * even_fractions(round(density * side.prod()))[:, :2]
        parts.append(places[Polygons(replace(area, polygons=(rings,))).hold(places)])
    return ground.from_map(np.vstack(parts))


class OpenGround:
    """Says of ground points whether they can take a site. Cells whose `costs` are NaN take none."""

    def __init__(self, ground: Ground, constraints: GridConstraints, costs: Array | None) -> None:
        self._ground, self._costs, self._spacing = (
            ground,
            costs,
            max(constraints.min_distance, 1e-3),
        )
        existing = constraints.existing
        self._existing = np.empty((0, 2)) if existing is None else ground.from_map(existing.points)
        # A line or a point closes the ground for half a cell round it, as it closes a cell in the other designs.
        exclude = constraints.exclude
        thin = ground.cell_size / 2 * bool(exclude and (exclude.lines or len(exclude.points)))
        self._rules = [
            (Polygons(shapes), Outline(shapes, ground, reach) if reach else None, reach, is_wanted)
            for shapes, reach, is_wanted in (
                (constraints.study_area, 0.0, True),
                (exclude, constraints.exclude_buffer or thin, False),
                (constraints.access, constraints.access_distance, True),
            )
            if shapes is not None
        ]

    def __call__(self, points: Array) -> Array:
        places = self._ground.to_map(points)
        left = np.flatnonzero(np.isfinite(places).all(axis=1))
        for polygons, outline, reach, is_wanted in self._rules:
            is_near = polygons.hold(places[left])
            if outline is not None:
                is_near |= outline.distances(points[left], reach) <= reach
            left = left[is_near == is_wanted]
        left = left[nearest_distance(points[left], self._existing) >= self._spacing]
        if self._costs is not None:
            left = left[np.isfinite(self._ground.grid.values_at(self._costs, places[left]))]
        return np.bincount(left, minlength=len(points)) > 0
