"""Boundaries that were drawn as lines, as in Google Earth, a GPS track or a CAD drawing."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from osgeo import ogr

from ...errors import InputError
from ...numerics.arrays import Array
from ...progress import Progress
from ...words import counted
from ..files.gdal_calls import gdal_errors
from .features import Features
from .shapes import line_wkb, shapes_from_wkb

# A line that ends within this share of its length from its start is closed. Nobody returns to the
# very same point.
_WIDEST_GAP = 0.02
# A walk out and back also ends near its start. It encloses less than this share of the square of
# its length.
_LEAST_AREA = 0.001


def as_areas(layer: Features, progress: Progress) -> Features:
    """A layer as areas: its polygons, or if it has none, the ground inside its closed lines."""
    if not _may_hold_lines(layer):
        return layer
    shapes = layer.shapes()
    closed_count = sum(1 for line in progress.checking(shapes.lines) if _is_closed(line))
    if shapes.polygons and closed_count:
        progress.warn(
            f"'{layer.name}' has polygons, so its closed lines are not taken as areas. If they "
            "are, turn them into polygons with 'Lines to polygons'."
        )
    if shapes.polygons or not shapes.lines:
        return layer
    if not closed_count:
        raise InputError(
            f"'{layer.name}' has no polygons, and none of its lines encloses any ground. Close the "
            "boundary, or if it is in pieces, join them with 'Polygonize'."
        )
    open_count = len(shapes.lines) - closed_count
    if open_count:
        progress.warn(f"In '{layer.name}', lines that are not closed are left out: {open_count:,}.")
    progress.warn(
        f"'{layer.name}' has no polygons, so the ground inside its "
        f"{counted(closed_count, 'closed line')} is used."
    )
    areas = [_enclosed(layer.name, wkb) for wkb in progress.checking(layer.geometries)]
    rows = [row for row, area in enumerate(areas) if area is not None]
    if _has_nested([areas[row] for row in rows]):
        progress.warn(
            f"In '{layer.name}', one closed line lies inside another, and is taken as an area, not "
            "as a hole. To make it a hole, join the two with 'Collect geometries'."
        )
    geometries = [
        None if area is None else bytes(area.ExportToIsoWkb(ogr.wkbNDR)) for area in areas
    ]
    return replace(layer, geometries=geometries, kind=ogr.wkbMultiPolygon).rows(rows)


def warn_of_open_insides(layer: Features, progress: Progress) -> None:
    """Warn of closed lines in a layer of excluded ground. Each may be a fence or a ring road."""
    if not _may_hold_lines(layer):
        return
    if any(_is_closed(line) for line in progress.checking(layer.shapes().lines)):
        progress.warn(
            f"'{layer.name}' has closed lines. Sites are kept off the lines, but may lie inside "
            "them. To close that ground too, turn them into polygons with 'Lines to polygons'."
        )


def _may_hold_lines(layer: Features) -> bool:
    """Whether its declared type allows lines. This saves reading a large layer of polygons."""
    without_lines = (
        ogr.wkbPolygon,
        ogr.wkbMultiPolygon,
        ogr.wkbPoint,
        ogr.wkbMultiPoint,
        ogr.wkbNone,
    )
    return layer.kind not in without_lines


def _is_closed(line: Array) -> bool:
    return _inside(line) is not None


def _inside(line: Array) -> Any:
    """All the ground that a line encloses, also if it crosses itself or goes round twice.

    None if it is not closed.
    """
    length = np.linalg.norm(np.diff(line, axis=0), axis=1).sum()
    gap = np.linalg.norm(line[-1] - line[0])
    if gap > _WIDEST_GAP * length:
        return None
    with gdal_errors("The ground inside a closed line cannot be worked out"):
        ring = ogr.CreateGeometryFromWkb(line_wkb(np.vstack([line, line[:1]])))
        # The union of a line with itself is cut wherever it crosses.
        faces = ogr.ForceToMultiLineString(ring.Union(ring)).Polygonize()
        if faces is None or faces.IsEmpty():
            return None
        area = ogr.ForceToMultiPolygon(faces).UnionCascaded()
    # A line that was snapped shut is meant as an area, however narrow.
    is_wide_enough = gap == 0 or area.GetArea() > _LEAST_AREA * length**2
    return area if is_wide_enough else None


def _enclosed(name: str, wkb: bytes | None) -> Any:
    """The ground inside a feature's closed lines, of which an inner one is a hole.

    None if it has none.
    """
    area = None
    for line in shapes_from_wkb(name, [wkb] if wkb else []).lines:
        inside = _inside(line)
        if inside is None:
            continue
        if area is None:
            area = inside
        elif area.Contains(inside) or inside.Contains(area):
            area = area.SymDifference(inside)
        else:
            area = area.Union(inside)
    if area is None or area.IsEmpty():
        return None
    return ogr.ForceToMultiPolygon(area)


def _has_nested(areas: list[Any]) -> bool:
    """Whether any of the areas lies inside another."""
    boxes = np.array([area.GetEnvelope() for area in areas]).reshape(-1, 4)
    west, east, south, north = boxes.T
    for outer, area in enumerate(areas):
        is_within_width = (west > west[outer]) & (east < east[outer])
        is_within_height = (south > south[outer]) & (north < north[outer])
        within_box = np.flatnonzero(is_within_width & is_within_height)
        if any(area.Contains(areas[inner]) for inner in within_box):
            return True
    return False
