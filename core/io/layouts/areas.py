"""Named polygons on the ground, with their true areas, and with no grid between."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from osgeo import ogr

from ...errors import InputError
from ...imagery.grid import Grid
from ...numerics.arrays import Array
from ...progress import Progress
from ...samples.labels import rows_by_group
from ...words import hectares, listed, natural_order
from ..files.gdal_calls import gdal_errors
from ..vectors.shapes import Shapes, burn_numbers, polygon_wkb, shapes_from_wkb
from .ground import Ground
from .open_ground import Polygons

MOST_NAMES = 30_000
# Square metres. Less is what rounding leaves between two polygons.
_LEAST_PIECE = 1e-4
# Neighbours that were drawn by hand overlap by less than this share of their area.
_NOTABLE_OVERLAP = 0.001
# Metres.
_HAIRLINE = 0.001
_EARTH_RADIUS = 6_371_000.0


@dataclass(frozen=True)
class NamedAreas:
    """The polygons of a layer, as `pieces` that do not overlap.

    Each piece is one of GDAL's polygons, in metres on the `ground`. Its label is a position in
    `names`, and several pieces may share one.
    """

    layer_name: str
    ground: Ground
    names: tuple[Any, ...]
    pieces: list[Any]
    labels: Array

    @cached_property
    def boxes(self) -> Array:
        """The west, east, south and north of each piece."""
        return boxes_of(self.pieces)

    @cached_property
    def piece_areas(self) -> Array:
        """In square metres."""
        return true_areas(self.pieces, self.ground)

    def hectares(self) -> Array:
        """The area under each name."""
        return np.bincount(self.labels, self.piece_areas, len(self.names)) / 1e4

    def shapes(self) -> Shapes:
        """The pieces on the map."""
        polygons = []
        for piece in self.pieces:
            polygons.append(tuple(self.ground.to_map(ring) for ring in rings_of(piece)))
        return Shapes(self.layer_name, np.empty((0, 2)), polygons=tuple(polygons))

    def on_grid(self, grid: Grid) -> Array:
        """The label at the centre of each cell of a grid in the ground's CRS, or -1."""
        polygons = [polygon_wkb(rings) for rings in self.shapes().polygons]
        return np.asarray(burn_numbers(polygons, (self.labels + 1).tolist(), grid) - np.int16(1))

    def labels_at(self, points: Array) -> Array:
        """The label at each ground point, or -1."""
        labels = np.full(len(points), -1)
        x, y = points.T
        for piece, label, box in zip(self.pieces, self.labels, self.boxes):
            west, east, south, north = box
            near = np.flatnonzero((x >= west) & (x <= east) & (y >= south) & (y <= north))
            if len(near):
                labels[near[polygons_of([piece]).hold(points[near])]] = label
        return labels

    def only(self, is_kept: Array) -> NamedAreas:
        """Without the pieces of the names that are not kept. The names themselves stay."""
        kept = np.flatnonzero(is_kept[self.labels])
        return replace(self, pieces=[self.pieces[one] for one in kept], labels=self.labels[kept])

    def dissolved(self) -> NamedAreas:
        """With the pieces of one name that touch made one, so that they have no edge between."""
        pieces = []
        labels = []
        with gdal_errors(f"Cannot join the polygons of '{self.layer_name}'"):
            for own in rows_by_group(self.labels):
                parts = [self.pieces[piece] for piece in own]
                if len(parts) > 1:
                    # Rounding leaves hairlines between neighbours, which this closes.
                    swollen = as_multipolygon(part.Buffer(_HAIRLINE, 2) for part in parts)
                    parts = list(polygon_parts(swollen.UnionCascaded().Buffer(-_HAIRLINE, 2)))
                pieces += parts
                labels += [self.labels[own[0]]] * len(parts)
        return replace(self, pieces=pieces, labels=np.array(labels, np.int64))

    def within(self, other: NamedAreas) -> NamedAreas:
        """The parts of these areas that lie in any of the others."""
        return self.cut_by(other)[0]

    def cut_by(self, other: NamedAreas) -> tuple[NamedAreas, Array]:
        """The same, and for each new piece, the label of the other area that it lies in."""
        pieces = []
        labels = []
        other_labels = []
        with gdal_errors(f"Cannot lay '{self.layer_name}' over '{other.layer_name}'"):
            for piece, label, box in zip(self.pieces, self.labels, self.boxes):
                for near in overlapping(other.boxes, box):
                    for part in polygon_parts(piece.Intersection(other.pieces[near])):
                        pieces.append(part)
                        labels.append(label)
                        other_labels.append(other.labels[near])
        cut = replace(self, pieces=pieces, labels=np.array(labels, np.int64))
        return cut, np.array(other_labels, np.int64)


def named_areas(
    layer_name: str,
    features: Sequence[tuple[Any, bytes]],
    ground: Ground,
    progress: Progress,
) -> NamedAreas:
    """From the name and the shape of each feature, in the ground's CRS.

    Where polygons overlap the smaller wins, as a pit does inside a dump.
    """
    names = sorted({name for name, _ in features}, key=natural_order)
    if len(names) > MOST_NAMES:
        raise InputError(
            f"'{layer_name}' has {len(names):,} classes, and the limit is {MOST_NAMES:,}. "
            "Name a class field."
        )
    positions = {name: position for position, name in enumerate(names)}
    pieces = []
    labels = []
    with gdal_errors(f"Cannot mend the polygons of '{layer_name}'"):
        for name, shape in progress.checking(features):
            for rings in shapes_from_wkb(layer_name, [shape]).polygons:
                parts = list(polygon_parts(polygon_on_ground(rings, ground)))
                pieces += parts
                labels += [positions[name]] * len(parts)
        if not pieces:
            raise InputError(f"'{layer_name}' has no polygons. Check the layer and its selection.")
        whole = NamedAreas(
            layer_name=layer_name,
            ground=ground,
            names=tuple(names),
            pieces=pieces,
            labels=np.array(labels, np.int64),
        )
        return _without_overlaps(whole, progress)


def unnamed_areas(shapes: Shapes, ground: Ground, progress: Progress) -> NamedAreas:
    """Polygons that all bear one name, such as those of a study area."""
    features = [("", polygon_wkb(rings)) for rings in shapes.polygons]
    return named_areas(shapes.name, features, ground, progress.quiet())


def _without_overlaps(areas: NamedAreas, progress: Progress) -> NamedAreas:
    """The order of the layer's rows changes nothing."""
    by_size = np.lexsort((*areas.boxes.T, areas.labels, areas.piece_areas.round(3)))
    boxes = areas.boxes[by_size]
    pieces = []
    labels = []
    lost = np.zeros(len(areas.names))
    for rank, own in enumerate(progress.checking(by_size)):
        piece = areas.pieces[own]
        label = areas.labels[own]
        for smaller in by_size[overlapping(boxes[:rank], boxes[rank])]:
            before = piece.GetArea()
            if before > 0 and piece.Intersects(areas.pieces[smaller]):
                piece = as_multipolygon(polygon_parts(piece.Difference(areas.pieces[smaller])))
                if areas.labels[smaller] != label:
                    lost[label] += before - piece.GetArea()
        parts = list(polygon_parts(piece))
        pieces += parts
        labels += [label] * len(parts)

    overlapped = np.flatnonzero(lost > _NOTABLE_OVERLAP * 1e4 * areas.hectares())
    if len(overlapped):
        progress.warn(
            f"{hectares(lost.sum())} of '{areas.layer_name}' lies in polygons of more than one "
            "class. It goes to the smallest, and so is taken from: "
            f"{listed(areas.names[label] for label in overlapped)}."
        )
    order = np.lexsort((*boxes_of(pieces).T, labels))
    return replace(areas, pieces=[pieces[one] for one in order], labels=np.array(labels)[order])


def path_on_ground(path: Array, ground: Ground) -> Array:
    """A line or a ring. Where the two planes differ, it is first cut short enough to bend."""
    if ground.has_own_plane and len(path) > 1:
        longest = 2 * np.abs(ground.grid.matrix).max()
        cuts = np.ceil(np.linalg.norm(np.diff(path, axis=0), axis=1) / longest).clip(1, 200)
        at_vertices = np.append(0, np.cumsum(cuts))
        steps = np.arange(at_vertices[-1] + 1)
        path = np.column_stack([np.interp(steps, at_vertices, values) for values in path.T])
    points = ground.from_map(path)
    if not np.isfinite(points).all():
        raise InputError("Some features have no place on the ground of the others. Check the CRS.")
    return points


def polygon_on_ground(rings: Sequence[Array], ground: Ground) -> Any:
    """One of GDAL's geometries, mended if it crosses itself."""
    on_ground = [path_on_ground(ring, ground) for ring in rings if len(ring) > 3]
    polygon = ogr.CreateGeometryFromWkb(polygon_wkb(on_ground))
    return polygon if polygon.IsValid() else polygon.MakeValid()


def polygon_parts(geometry: Any) -> Iterator[Any]:
    """The single polygons of any geometry, less any that have no area."""
    if geometry.GetGeometryName() == "POLYGON":
        if geometry.GetArea() > _LEAST_PIECE:
            yield geometry.Clone()
    else:
        for number in range(geometry.GetGeometryCount()):
            yield from polygon_parts(geometry.GetGeometryRef(number))


def as_multipolygon(polygons: Iterable[Any]) -> Any:
    whole = ogr.Geometry(ogr.wkbMultiPolygon)
    for polygon in polygons:
        whole.AddGeometry(polygon)
    return whole


def rings_of(polygon: Any) -> list[Array]:
    """The closed rings of one of GDAL's polygons, the outer one first."""
    rings = (polygon.GetGeometryRef(number) for number in range(polygon.GetGeometryCount()))
    return [np.array(ring.GetPoints(), float)[:, :2] for ring in rings]


def polygons_of(pieces: Sequence[Any]) -> Polygons:
    """What tells whether ground points lie in any of some pieces."""
    polygons = tuple(tuple(rings_of(piece)) for piece in pieces)
    return Polygons(Shapes("", np.empty((0, 2)), polygons=polygons))


def boxes_of(geometries: Sequence[Any]) -> Array:
    return np.array([geometry.GetEnvelope() for geometry in geometries], float).reshape(-1, 4)


def overlapping(boxes: Array, box: Array, reach: float = 0.0) -> Array:
    """The positions of those `boxes` that come within `reach` of one `box`."""
    west, east, south, north = box
    is_level = (boxes[:, 0] < east + reach) & (boxes[:, 1] > west - reach)
    level = np.flatnonzero(is_level)
    return np.asarray(level[(boxes[level, 2] < north + reach) & (boxes[level, 3] > south - reach)])


def true_areas(pieces: Sequence[Any], ground: Ground) -> Array:
    """In square metres. Any plane stretches the ground a little, far from its middle."""
    areas = np.array([piece.GetArea() for piece in pieces], float)
    if not len(areas) or not (ground.has_own_plane or ground.distorts_areas):
        return areas
    boxes = boxes_of(pieces)
    centres = np.column_stack([boxes[:, :2].mean(axis=1), boxes[:, 2:].mean(axis=1)])
    if not ground.has_own_plane:
        return np.asarray(areas * ground.area_scales(centres))
    middles = np.linalg.norm(centres, axis=1)
    # The mean squared distance of a piece from the middle has its own spread in it.
    angles = np.sqrt(middles**2 + areas / 6) / _EARTH_RADIUS
    return np.asarray(areas * np.sinc(angles / np.pi))
