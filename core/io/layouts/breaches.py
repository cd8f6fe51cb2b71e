"""Sites that break a constraint, and the ground that a new plan must keep off."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from osgeo import ogr
from scipy.spatial import cKDTree

from ...design.nearest import nearest_distance
from ...numerics.arrays import Array
from ..vectors.features import Features
from ..vectors.shapes import Outline, Shapes, polygon_wkb, shapes_from_wkb
from .constraints import GridConstraints
from .ground import Ground
from .open_ground import Polygons

# Metres: rounding in a file must not turn a site at the very limit into a breach.
_SLACK = 0.01
# Metres round an excluded line or point that has no buffer, so that it is an area.
_THIN = 5.0


def breaches(
    ground: Ground, places: Array, counts: Array, constraints: GridConstraints
) -> dict[str, Array]:
    """For each constraint, which of some map places break it.

    Only the places that `counts` marks keep others at a distance.
    """
    points = ground.from_map(places)

    def within(shapes: Shapes, reach: float) -> Array:
        # An outline keeps only what is near its grid, and a stray site may be far from it.
        return Polygons(shapes).hold(places) | (Outline(shapes, ground).distances(points) <= reach)

    broken = {}
    if constraints.study_area is not None:
        broken["outside the study area"] = ~within(constraints.study_area, _SLACK)
    if constraints.exclude is not None:
        buffer = max(constraints.exclude_buffer - _SLACK, 0)
        broken["on excluded ground"] = within(constraints.exclude, buffer)
    if constraints.access is not None:
        access_distance = constraints.access_distance + _SLACK
        broken["too far from access"] = ~within(constraints.access, access_distance)
    gaps = np.full(len(points), np.inf)
    if counts.any():
        distances, _ = cKDTree(points[counts]).query(points[counts], 2)
        gaps[counts] = distances[:, 1]
    if constraints.existing is not None:
        existing = ground.from_map(constraints.existing.points)
        gaps = np.minimum(gaps, nearest_distance(points, existing))
    broken["too near another site"] = gaps < max(constraints.min_distance - _SLACK, _SLACK)
    return broken


def closed_ground(
    ground: Ground, unreachable: Array, radius: float, constraints: GridConstraints
) -> Features:
    """Polygons: a circle round each unreachable place, and what was excluded, with its buffer."""
    polygons: list[bytes | None] = []
    causes = []
    for place in unreachable:
        polygons.append(polygon_wkb([ground.circle(place, max(radius, _THIN))]))
        causes.append("unreachable")
    if constraints.exclude is not None:
        for polygon in _buffered(constraints.exclude, constraints.exclude_buffer, ground):
            polygons.append(polygon)
            causes.append("excluded")
    return Features(
        name="closed ground",
        crs=ground.grid.crs,
        geometries=polygons,
        columns={"cause": causes},
        kind=ogr.wkbPolygon,
    )


def _buffered(shapes: Shapes, buffer: float, ground: Ground) -> list[bytes]:
    """The shapes with a buffer in metres, as polygons on the map."""
    ground_polygons = []
    for rings in shapes.polygons:
        ground_polygons.append(tuple(ground.from_map(ring) for ring in rings))
    on_ground = replace(
        shapes,
        points=ground.from_map(shapes.points),
        lines=tuple(ground.from_map(line) for line in shapes.lines),
        polygons=tuple(ground_polygons),
    )
    polygons = []
    for wkb in on_ground.geometries():
        shape = ogr.CreateGeometryFromWkb(wkb)
        reach = buffer
        if not reach and shape.GetDimension() < 2:
            reach = _THIN
        if reach:
            shape = shape.Buffer(reach * 1.001)
        for rings in shapes_from_wkb(shapes.name, [bytes(shape.ExportToWkb())]).polygons:
            polygons.append(polygon_wkb([ground.to_map(ring) for ring in rings]))
    return polygons
