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
    """Which of some map places break each constraint. Only those that `counts` keep others at a distance."""
    points, found = ground.from_map(places), {}

    def within(shapes: Shapes, reach: float) -> Array:
        # An outline keeps only what is near its grid, and a stray site may be far from it.
        return Polygons(shapes).hold(places) | (Outline(shapes, ground).distances(points) <= reach)

    if constraints.study_area is not None:
        found["outside the study area"] = ~within(constraints.study_area, _SLACK)
    if constraints.exclude is not None:
        found["on excluded ground"] = within(
            constraints.exclude, max(constraints.exclude_buffer - _SLACK, 0)
        )
    if constraints.access is not None:
        found["too far from access"] = ~within(
            constraints.access, constraints.access_distance + _SLACK
        )
    gaps = np.full(len(points), np.inf)
    if counts.any():
        gaps[counts] = cKDTree(points[counts]).query(points[counts], 2)[0][:, 1]
    if constraints.existing is not None:
        gaps = np.minimum(
            gaps, nearest_distance(points, ground.from_map(constraints.existing.points))
        )
    return found | {"too near another site": gaps < max(constraints.min_distance - _SLACK, _SLACK)}


def closed_ground(
    ground: Ground, unreachable: Array, radius: float, constraints: GridConstraints
) -> Features:
    """As polygons: a circle round each unreachable place, and what was excluded before, with its buffer."""
    polygons: list[bytes | None] = [
        polygon_wkb([ground.circle(place, max(radius, _THIN))]) for place in unreachable
    ]
    if (exclude := constraints.exclude) is not None:
        on_ground = replace(
            exclude,
            points=ground.from_map(exclude.points),
            lines=tuple(map(ground.from_map, exclude.lines)),
            polygons=tuple(tuple(map(ground.from_map, rings)) for rings in exclude.polygons),
        )
        for shape in map(ogr.CreateGeometryFromWkb, on_ground.geometries()):
            if reach := constraints.exclude_buffer or _THIN * (shape.GetDimension() < 2):
                shape = shape.Buffer(reach * 1.001)
            for rings in shapes_from_wkb(exclude.name, [bytes(shape.ExportToWkb())]).polygons:
                polygons.append(polygon_wkb([ground.to_map(ring) for ring in rings]))
    causes = ["unreachable"] * len(unreachable) + ["excluded"] * (len(polygons) - len(unreachable))
    return Features("closed ground", ground.grid.crs, polygons, {"cause": causes}, ogr.wkbPolygon)
