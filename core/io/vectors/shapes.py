"""Vector features against a grid: the cells they cover, and distances to them on the ground."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from osgeo import gdal, ogr
from scipy.spatial import cKDTree

from ...errors import InputError
from ...imagery.grid import Grid
from ...numerics.arrays import Array
from ...progress import Progress
from ...runtime.parallel import run_chunks
from ..files.gdal_calls import gdal_errors
from ..layouts.ground import Ground
from ..layouts.longitudes import near_grid, path_copies

_MOST_PIECES = 2_000_000


@dataclass(frozen=True)
class Shapes:
    """The single parts of a layer's features.

    They are in two dimensions, and in the CRS of the grid that they will meet.
    """

    name: str
    points: Array
    lines: tuple[Array, ...] = ()
    polygons: tuple[tuple[Array, ...], ...] = ()

    @property
    def is_empty(self) -> bool:
        return not (len(self.points) or self.lines or self.polygons)

    def paths(self) -> list[Array]:
        """The lines, and then the rings of the polygons."""
        paths = list(self.lines)
        for rings in self.polygons:
            paths.extend(rings)
        return paths

    def vertices(self) -> Array:
        return np.vstack([self.points, *self.paths()])

    def geometries(self) -> Iterator[bytes]:
        """Each part as WKB."""
        for point in self.points:
            yield _wkb(ogr.wkbPoint, np.asarray(point, "<f8").tobytes())
        for line in self.lines:
            yield line_wkb(line)
        for rings in self.polygons:
            yield polygon_wkb(rings)

    def require_near(self, ground: Ground, reach: float, role: str) -> None:
        """Refuse shapes that all lie far from the raster. `reach` is in metres.

        Features just beyond the edge are plausible; those further off than the raster is wide are a
        mistake.
        """
        corners = ground.grid.corners()
        vertices = self.vertices()
        margin = np.ptp(corners, axis=0).max() + reach * ground.map_units_per_metre
        low = corners.min(axis=0) - margin
        high = corners.max(axis=0) + margin
        is_above = vertices.min(axis=0, initial=np.inf) > high
        is_below = vertices.max(axis=0, initial=-np.inf) < low
        if is_above.any() or is_below.any():
            raise InputError(
                f"The {role} layer '{self.name}' does not overlap the raster, and lies far from "
                "it. Check the CRS of both, or leave the layer out."
            )


def shapes_from_wkb(name: str, geometries: Iterable[bytes]) -> Shapes:
    """Break geometries into their single parts.

    Multi-part, curved, 3-D, empty and invalid geometries are all taken.
    """
    points = []
    lines = []
    polygons = []
    with gdal_errors(f"Cannot read a geometry of '{name}'"):
        for geometry in geometries:
            whole = ogr.CreateGeometryFromWkb(geometry).GetLinearGeometry()
            for part in _parts(whole):
                if part.GetGeometryCount():
                    rings = [_vertices(ring) for ring in part if ring.GetPointCount()]
                    polygons.append(tuple(np.vstack([ring, ring[:1]]) for ring in rings))
                elif part.GetPointCount() > 1:
                    lines.append(_vertices(part))
                else:
                    points.append(_vertices(part)[0])
    shapes = Shapes(name, np.reshape(points, (-1, 2)), tuple(lines), tuple(polygons))
    if not np.isfinite(shapes.vertices()).all():
        raise InputError(f"'{name}' has coordinates that are not numbers. Check its CRS.")
    return shapes


def _parts(geometry: Any) -> Iterator[Any]:
    if geometry.GetGeometryName() in ("POINT", "LINESTRING", "POLYGON", "TRIANGLE"):
        if not geometry.IsEmpty():
            yield geometry
    else:
        for member in geometry:
            yield from _parts(member)


def _vertices(geometry: Any) -> Array:
    return np.array(geometry.GetPoints(), float)[:, :2]


def _path_wkb(path: Array) -> bytes:
    if np.ndim(path) != 2 or np.shape(path)[1] != 2:
        raise InputError(
            f"A line or ring must be an n × 2 array of x and y, not one of shape {np.shape(path)}."
        )
    return _integer_wkb(len(path)) + np.ascontiguousarray(path, "<f8").tobytes()


def _integer_wkb(number: int) -> bytes:
    return np.array(number, "<u4").tobytes()


def _wkb(kind: int, body: bytes) -> bytes:
    little_endian = b"\x01"
    return little_endian + _integer_wkb(kind) + body


def line_wkb(path: Array) -> bytes:
    return _wkb(ogr.wkbLineString, _path_wkb(path))


def polygon_wkb(rings: Sequence[Array]) -> bytes:
    body = _integer_wkb(len(rings)) + b"".join(map(_path_wkb, rings))
    return _wkb(ogr.wkbPolygon, body)


def turned_to(shapes: Shapes, grid: Grid) -> bytes:
    """Shapes as one geometry, with each part at the turn of the globe where it meets the grid."""
    lines: list[Array] = []
    for line in shapes.lines:
        lines.extend(copy[0] for copy in path_copies([line], grid))
    polygons: list[tuple[Array, ...]] = []
    for rings in shapes.polygons:
        polygons.extend(tuple(copy) for copy in path_copies(list(rings), grid))
    points = near_grid(shapes.points, grid)
    parts = list(Shapes(shapes.name, points, tuple(lines), tuple(polygons)).geometries())
    if len(parts) == 1:
        return parts[0]
    return _wkb(ogr.wkbGeometryCollection, _integer_wkb(len(parts)) + b"".join(parts))


def ring_area(ring: Array) -> float:
    """The area inside a closed ring, by the shoelace formula."""
    x, y = (ring - ring[0]).T
    return float(abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2)


def polygon_holds(rings: Sequence[Array], points: Array) -> Array:
    """Whether each point is inside a polygon: a ray from it then crosses the rings an odd time."""
    is_in_box = (points >= rings[0].min(axis=0)) & (points <= rings[0].max(axis=0))
    is_inside = np.zeros(len(points), bool)
    for point in np.flatnonzero(is_in_box.all(axis=1)):
        crossings = 0
        for ring in rings:
            x, y = (ring - points[point]).T
            edges = np.flatnonzero((y[:-1] > 0) != (y[1:] > 0))
            along = y[edges] / (y[edges] - y[edges + 1])
            crossings += np.count_nonzero(x[edges] + along * (x[edges + 1] - x[edges]) > 0)
        is_inside[point] = crossings % 2 == 1
    return is_inside


def burn_numbers(geometries: Sequence[bytes], numbers: Sequence[int], grid: Grid) -> Array:
    """Each polygon's number from 1, where a later one covers an earlier; 0 outside all."""
    return next(burn_numbers_on_each(geometries, numbers, [grid]))


def burn_numbers_on_each(
    geometries: Sequence[bytes], numbers: Sequence[int], grids: Sequence[Grid]
) -> Iterator[Array]:
    """The same, on one grid after another."""
    return _rasterise(geometries, numbers, grids, [], gdal.GDT_Int16)


def _burn(geometries: list[bytes], grid: Grid, options: list[str]) -> Array:
    if not geometries:
        return np.zeros(grid.shape, bool)
    ones = [1] * len(geometries)
    return next(_rasterise(geometries, ones, [grid], options, gdal.GDT_Byte)).view(bool)


def _rasterise(
    geometries: Sequence[bytes],
    numbers: Sequence[int],
    grids: Sequence[Grid],
    options: list[str],
    kind: int,
) -> Iterator[Array]:
    failure = "Cannot rasterise the features"
    with gdal_errors(failure):
        vector_driver = ogr.GetDriverByName("MEM") or ogr.GetDriverByName("Memory")
        source = vector_driver.CreateDataSource("")
        layer = source.CreateLayer("shapes")
        layer.CreateField(ogr.FieldDefn("number", ogr.OFTInteger))
        for geometry, number in zip(geometries, numbers):
            feature = ogr.Feature(layer.GetLayerDefn())
            feature.SetField(0, number)
            feature.SetGeometry(ogr.CreateGeometryFromWkb(geometry))
            layer.CreateFeature(feature)
    for grid in grids:
        with gdal_errors(failure):
            target = gdal.GetDriverByName("MEM").Create("", grid.columns, grid.rows, 1, kind)
            target.SetGeoTransform(grid.transform)
            gdal.RasterizeLayer(target, [1], layer, options=[*options, "ATTRIBUTE=number"])
            burnt = np.asarray(target.ReadAsArray())
        yield burnt


def cells_inside(shapes: Shapes, grid: Grid) -> Array:
    """The cells whose centres lie in a polygon."""
    return _burn(list(map(polygon_wkb, shapes.polygons)), grid, [])


def cells_along(paths: Sequence[Array], grid: Grid, is_unbroken: bool) -> Array:
    """A thin line of cells, or if unbroken, every cell that the paths touch."""
    lines = list(map(line_wkb, paths))
    if not is_unbroken:
        return _burn(lines, grid, [])
    # A line along the very edge of cells touches none.
    return _burn(lines, grid, []) | _burn(lines, grid, ["ALL_TOUCHED=TRUE"])


def cells_covered(shapes: Shapes, grid: Grid) -> Array:
    """The cells whose centres lie in a polygon, that a line crosses, or that hold a point."""
    covered = _burn(list(map(line_wkb, shapes.lines)), grid, ["ALL_TOUCHED=TRUE"])
    holding = grid.cells_at(shapes.points)
    covered.ravel()[holding[holding >= 0]] = True
    return covered | cells_inside(shapes, grid)


class Outline:
    """Points, lines and polygon edges as short straight pieces on the ground, for exact distances.

    Pieces that cannot come within `reach` metres of the grid are left out.
    """

    def __init__(self, shapes: Shapes, ground: Ground, reach: float = np.inf) -> None:
        starts, spans = _segments_near(shapes, ground, reach)
        # Cut on the map, since that is where the lines are straight.
        starts, spans = _cut_into_pieces(starts, spans, ground)
        first = ground.from_map(starts)
        last = ground.from_map(starts + spans)
        del starts, spans
        is_placed = np.isfinite(first).all(axis=1) & np.isfinite(last).all(axis=1)
        first = first[is_placed]
        last = last[is_placed]
        self._starts = first
        self._spans = last - first
        self._half_length = float(np.linalg.norm(self._spans, axis=1).max(initial=0.0)) / 2
        self._tree = cKDTree(np.vstack([first, last]), balanced_tree=False)

    def distances(
        self, points: Array, limit: float = np.inf, progress: Progress | None = None
    ) -> Array:
        """The distance from each ground point to the nearest piece.

        Those over `limit` may be given as infinite.
        """
        distances = np.full(len(points), np.inf)
        bound = np.hypot(limit, self._half_length) + 1e-6

        def measure(chunk: slice) -> None:
            pending = np.arange(chunk.start, chunk.stop)
            count = 4
            while len(pending) and self._tree.n:
                count = min(count, self._tree.n)
                to_ends, ends = self._tree.query(points[pending], count, distance_upper_bound=bound)
                is_in_reach = np.isfinite(to_ends[:, 0])
                pending = pending[is_in_reach]
                to_ends = to_ends[is_in_reach]
                # The tree holds all the starts, and then all the ends.
                pieces = ends[is_in_reach] % len(self._starts)
                distances[pending] = self._to_pieces(points[pending], pieces).min(axis=1)
                # By Pythagoras, a piece with both ends further than those seen cannot be nearer
                # than this.
                least_unseen_squared = to_ends[:, -1] ** 2 - self._half_length**2
                is_unsure = distances[pending] ** 2 > least_unseen_squared
                pending = pending[is_unsure & (count < self._tree.n)]
                count *= 4

        run_chunks(measure, len(points), 16_384, progress)
        return distances

    def _to_pieces(self, points: Array, pieces: Array) -> Array:
        """The distance from each point to each of the pieces in its row."""
        offsets = points[:, None] - self._starts[pieces]
        spans = self._spans[pieces]
        # How far along each piece its nearest place lies. A point is a piece of no length.
        along = np.einsum("ijk,ijk->ij", offsets, spans)
        along /= np.maximum(np.einsum("ijk,ijk->ij", spans, spans), 1e-300)
        offsets -= np.clip(along, 0, 1)[..., None] * spans
        return np.sqrt(np.einsum("ijk,ijk->ij", offsets, offsets))


def _segments_near(shapes: Shapes, ground: Ground, reach: float) -> tuple[Array, Array]:
    """The start and the span of each segment that may come within `reach` metres of the grid."""
    paths = shapes.paths()
    starts = np.vstack([shapes.points, *(path[:-1] for path in paths)])
    ends = np.vstack([shapes.points, *(path[1:] for path in paths)])
    corners = ground.grid.corners()
    margin = 2 * ground.map_units_per_metre * (reach + ground.cell_size)
    low = corners.min(axis=0) - margin
    high = corners.max(axis=0) + margin
    is_near = (np.maximum(starts, ends) >= low).all(axis=1)
    is_near &= (np.minimum(starts, ends) <= high).all(axis=1)
    return starts[is_near], (ends - starts)[is_near]


def _cut_into_pieces(starts: Array, spans: Array, ground: Ground) -> tuple[Array, Array]:
    """The starts and spans of equal pieces of each segment.

    They are at most two cells long, unless that would make too many.
    """
    map_to_ground = ground.cell_vectors @ np.linalg.inv(ground.grid.matrix)
    lengths = np.linalg.norm(spans @ map_to_ground.T, axis=1)
    longest_piece = max(2 * ground.cell_size, lengths.sum() / _MOST_PIECES)
    counts = np.maximum(np.ceil(lengths / longest_piece), 1).astype(int)
    segments = np.repeat(np.arange(len(counts)), counts)
    first_pieces = np.cumsum(counts) - counts
    position_in_segment = np.arange(len(segments)) - first_pieces[segments]
    piece_spans = spans[segments] / counts[segments, None]
    piece_starts = starts[segments] + piece_spans * position_in_segment[:, None]
    return piece_starts, piece_spans
