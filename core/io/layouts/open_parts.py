"""The parts of polygons that can take a site, cut exactly from their outlines."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from osgeo import ogr

from ...numerics.arrays import Array
from ...progress import Progress
from ..files.gdal_calls import gdal_errors
from ..vectors.features import point_geometries
from ..vectors.shapes import Shapes, line_wkb
from .areas import (
    NamedAreas,
    as_multipolygon,
    boxes_of,
    overlapping,
    path_on_ground,
    polygon_on_ground,
    polygon_parts,
)
from .constraints import GridConstraints
from .ground import Ground

# A buffer's arcs are drawn as so many chords to a quarter circle, and these cut inside the arc. So
# ground that is to be closed is buffered by a little more.
_CHORDS = 90
_BEYOND_CHORDS = 1.0001
# A buffer may also smooth over dents of a hundredth of its width, which would open too much.
_WITHIN_DENTS = 0.99
# Metres round a line or a point that is excluded with no buffer.
_LEAST_BUFFER = 1.0


class _Surroundings:
    """The ground within `reach` metres of some shapes, worked out only where it is asked for."""

    def __init__(self, shapes: Shapes, ground: Ground, reach: float, thin_reach: float) -> None:
        polygons: list[Any] = []
        for rings in shapes.polygons:
            polygons += polygon_parts(polygon_on_ground(rings, ground))
        thin = [line_wkb(path_on_ground(line, ground)) for line in shapes.lines]
        thin += filter(None, point_geometries(ground.from_map(shapes.points)))
        self._geometries = polygons + [ogr.CreateGeometryFromWkb(wkb) for wkb in thin]
        self._reaches = [reach] * len(polygons) + [thin_reach] * len(thin)
        self._widest = max(reach, thin_reach)
        self._boxes = boxes_of(self._geometries)
        self._buffers: dict[int, list[Any]] = {}

    def near(self, box: Array) -> Any:
        """As one geometry, all of it that may reach into a box."""
        parts = []
        for number in overlapping(self._boxes, box, self._widest).tolist():
            if number not in self._buffers:
                geometry = self._geometries[number]
                if self._reaches[number]:
                    geometry = geometry.Buffer(self._reaches[number], _CHORDS)
                self._buffers[number] = list(polygon_parts(geometry))
            parts += self._buffers[number]
        whole = as_multipolygon(parts)
        return whole.UnionCascaded() if len(parts) > 1 else whole


def open_parts(
    areas: NamedAreas, constraints: GridConstraints, progress: Progress
) -> list[list[Any]]:
    """For each piece, its polygons that are inside the margin, not excluded, and within reach."""
    ground = areas.ground
    margin = constraints.edge_margin * _BEYOND_CHORDS
    parts = []
    with gdal_errors(f"Cannot cut the closed ground out of '{areas.layer_name}'"):
        excluded = _excluded(constraints, ground, progress)
        reached = None
        if constraints.access is not None:
            reach = constraints.access_distance * _WITHIN_DENTS
            reached = _Surroundings(constraints.access, ground, reach, reach)
        excluded_area = 0.0
        for piece, box in progress.each(list(zip(areas.pieces, areas.boxes))):
            is_open = piece.Buffer(-margin, _CHORDS) if margin else piece
            if excluded is not None:
                excluded_area += is_open.GetArea()
                is_open = as_multipolygon(polygon_parts(is_open.Difference(excluded.near(box))))
                excluded_area -= is_open.GetArea()
            if reached is not None:
                is_open = is_open.Intersection(reached.near(box))
            parts.append(list(polygon_parts(is_open)))
    if constraints.exclude is not None and excluded_area < 1e-3:
        progress.warn(
            f"The exclusion layer '{constraints.exclude.name}' rules out none of the ground to be "
            "sampled."
        )
    return parts


def _excluded(
    constraints: GridConstraints, ground: Ground, progress: Progress
) -> _Surroundings | None:
    exclude = constraints.exclude
    if exclude is None:
        return None
    buffer = constraints.exclude_buffer * _BEYOND_CHORDS
    if not buffer and (exclude.lines or len(exclude.points)):
        progress.note(
            f"The lines and points of '{exclude.name}' have no width, so sites keep "
            f"{_LEAST_BUFFER:g} m from them. EXCLUDE_BUFFER gives them more."
        )
    return _Surroundings(exclude, ground, buffer, buffer or _LEAST_BUFFER)


def widest_margin(pieces: Sequence[Any], too_wide: float) -> int:
    """The most whole metres of margin, under `too_wide`, that leave some of these pieces open."""
    low = 0
    high = int(np.ceil(too_wide))
    while high - low > 1:
        middle = (low + high) // 2
        if any(piece.Buffer(-middle).GetArea() > 1 for piece in pieces):
            low = middle
        else:
            high = middle
    return low
