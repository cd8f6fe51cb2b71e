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

_POINTS_AT_ONCE = 20_000


class Polygons:
    """Tells whether map points lie in any of some polygons, by the edges that a ray crosses."""

    def __init__(self, shapes: Shapes) -> None:
        starts = [np.empty((0, 2))]
        ends = [np.empty((0, 2))]
        ring_owners = []
        edge_counts = []
        for number, rings in enumerate(shapes.polygons):
            for ring in rings:
                starts.append(ring[:-1])
                ends.append(ring[1:])
                ring_owners.append(number)
                edge_counts.append(len(ring) - 1)
        # Each edge's two ends, and the polygon that it belongs to.
        self._starts = np.vstack(starts)
        self._ends = np.vstack(ends)
        self._owners = np.repeat(ring_owners, edge_counts).astype(np.int64)

    def hold(self, points: Array) -> Array:
        """Whether each point lies in a polygon."""
        is_inside = np.zeros(len(points), bool)
        order = np.argsort(points[:, 1])
        for start in range(0, len(points), _POINTS_AT_ONCE):
            part = order[start : start + _POINTS_AT_ONCE]
            is_inside[part[self._inside(points[part])]] = True
        return is_inside

    def _inside(self, points: Array) -> Array:
        """The positions of those that lie in a polygon, among points that rise in y."""
        # The points that are level with an edge are a run of them.
        at_starts = np.searchsorted(points[:, 1], self._starts[:, 1])
        at_ends = np.searchsorted(points[:, 1], self._ends[:, 1])
        run_ends = np.maximum(at_starts, at_ends)
        run_lengths = np.abs(at_ends - at_starts)
        # List each edge with every point of its run.
        edges = np.repeat(np.arange(len(run_lengths)), run_lengths)
        level = np.arange(len(edges)) - np.repeat(np.cumsum(run_lengths) - run_ends, run_lengths)
        starts = self._starts[edges]
        spans = (self._ends - self._starts)[edges]
        edge_x = starts[:, 0] + (points[level, 1] - starts[:, 1]) * spans[:, 0] / spans[:, 1]
        is_east = edge_x > points[level, 0]
        del edge_x
        # A point is in a polygon if an odd number of that polygon's edges pass east of it.
        pairs = self._owners[edges[is_east]] * len(points) + level[is_east]
        pairs, counts = np.unique(pairs, return_counts=True)
        return np.asarray(pairs[counts % 2 == 1] % len(points))


def centres_in(area: Shapes, ground: Ground) -> Array:
    """Ground points spread evenly over some polygons, however small or thin those are."""
    box_sides = np.array([np.ptp(rings[0], axis=0) for rings in area.polygons])
    box_area = box_sides.prod(axis=1).sum()
    filled_area = sum(ring_area(rings[0]) for rings in area.polygons)
    # About `TRIALS` points fall inside, unless over twenty times as many would have to be tried.
    density = min(TRIALS / max(filled_area, 1e-300), 20 * TRIALS / box_area)
    parts = []
    for rings, sides in zip(area.polygons, box_sides):
        fractions = even_fractions(round(density * sides.prod()))[:, :2]
        places = rings[0].min(axis=0) + sides * fractions
        polygon = Polygons(replace(area, polygons=(rings,)))
        parts.append(places[polygon.hold(places)])
    return ground.from_map(np.vstack(parts))


class _Vicinity:
    """The ground in some shapes, or within `reach` metres of them."""

    def __init__(self, shapes: Shapes, reach: float, ground: Ground) -> None:
        self._polygons = Polygons(shapes)
        self._outline = Outline(shapes, ground, reach) if reach else None
        self._reach = reach

    def holds(self, places: Array, points: Array) -> Array:
        """Whether it holds each of some places, given both on the map and on the ground."""
        is_near = self._polygons.hold(places)
        if self._outline is not None:
            is_near |= self._outline.distances(points, self._reach) <= self._reach
        return is_near


class OpenGround:
    """Says of ground points whether they can take a site. Cells whose `costs` are NaN take none."""

    def __init__(self, ground: Ground, constraints: GridConstraints, costs: Array | None) -> None:
        self._ground = ground
        self._costs = costs
        self._spacing = max(constraints.min_distance, 1e-3)
        existing = constraints.existing
        self._existing = np.empty((0, 2)) if existing is None else ground.from_map(existing.points)
        # Each is some ground, and whether a site must be on it or off it.
        self._rules: list[tuple[_Vicinity, bool]] = []
        if constraints.study_area is not None:
            self._rules.append((_Vicinity(constraints.study_area, 0.0, ground), True))
        exclude = constraints.exclude
        if exclude is not None:
            buffer = constraints.exclude_buffer
            # A line or a point closes the ground for half a cell round it, as it closes a cell in
            # the other designs.
            if not buffer and (exclude.lines or len(exclude.points)):
                buffer = ground.cell_size / 2
            self._rules.append((_Vicinity(exclude, buffer, ground), False))
        if constraints.access is not None:
            accessible = _Vicinity(constraints.access, constraints.access_distance, ground)
            self._rules.append((accessible, True))
        if constraints.edges is not None and constraints.edge_margin:
            edges = replace(constraints.edges, lines=tuple(constraints.edges.paths()), polygons=())
            self._rules.append((_Vicinity(edges, constraints.edge_margin, ground), False))

    def __call__(self, points: Array) -> Array:
        places = self._ground.to_map(points)
        kept = np.flatnonzero(np.isfinite(places).all(axis=1))
        for vicinity, is_wanted in self._rules:
            is_near = vicinity.holds(places[kept], points[kept])
            kept = kept[is_near == is_wanted]
        kept = kept[nearest_distance(points[kept], self._existing) >= self._spacing]
        if self._costs is not None:
            costs = self._ground.grid.values_at(self._costs, places[kept])
            kept = kept[np.isfinite(costs)]
        is_open = np.zeros(len(points), bool)
        is_open[kept] = True
        return is_open
