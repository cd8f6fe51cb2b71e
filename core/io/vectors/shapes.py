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
    """The single parts of a layer's features, in two dimensions, in the CRS of the grid they will meet."""

    name: str
    points: Array
    lines: tuple[Array, ...] = ()
    polygons: tuple[tuple[Array, ...], ...] = ()

    @property
    def is_empty(self) -> bool:
        return not (len(self.points) or self.lines or self.polygons)

    def paths(self) -> list[Array]:
        return [*self.lines, *(ring for rings in self.polygons for ring in rings)]

    def vertices(self) -> Array:
        return np.vstack([self.points, *self.paths()])

    def geometries(self) -> Iterator[bytes]:
        yield from (_wkb(ogr.wkbPoint, np.asarray(point, "<f8").tobytes()) for point in self.points)
        yield from map(line_wkb, self.lines)
        yield from map(polygon_wkb, self.polygons)

    def require_near(self, ground: Ground, reach: float, role: str) -> None:
        """Features just beyond the edge are plausible; those further off than the raster is wide are a mistake."""
        corners, vertices = ground.grid.corners(), self.vertices()
        margin = np.ptp(corners, axis=0).max() + reach * ground.map_units_per_metre
        low, high = corners.min(axis=0) - margin, corners.max(axis=0) + margin
        if (vertices.min(axis=0, initial=np.inf) > high).any() or (
            vertices.max(axis=0, initial=-np.inf) < low
        ).any():
            raise InputError(
                f"The {role} layer '{self.name}' does not overlap the raster, and lies far from it. "
                "Check the CRS of both, or leave the layer out."
            )


def shapes_from_wkb(name: str, geometries: Iterable[bytes]) -> Shapes:
    """Multi-part, curved, 3-D, empty and invalid geometries are all taken."""
    points, lines, polygons = [], [], []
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
    return np.array(len(path), "<u4").tobytes() + np.ascontiguousarray(path, "<f8").tobytes()


def _wkb(kind: int, body: bytes) -> bytes:
    return b"\x01" + np.array(kind, "<u4").tobytes() + body


def line_wkb(path: Array) -> bytes:
    return _wkb(ogr.wkbLineString, _path_wkb(path))


def polygon_wkb(rings: Sequence[Array]) -> bytes:
    return _wkb(
        ogr.wkbPolygon, np.array(len(rings), "<u4").tobytes() + b"".join(map(_path_wkb, rings))
    )


def turned_to(shapes: Shapes, grid: Grid) -> bytes:
    """As one geometry, with each part at the turn of the globe where it meets the grid."""
    lines = tuple(copy[0] for line in shapes.lines for copy in path_copies([line], grid))
    polygons = tuple(
        tuple(copy) for rings in shapes.polygons for copy in path_copies(list(rings), grid)
    )
    parts = list(Shapes(shapes.name, near_grid(shapes.points, grid), lines, polygons).geometries())
    return (
        parts[0]
        if len(parts) == 1
        else _wkb(
            ogr.wkbGeometryCollection, np.array(len(parts), "<u4").tobytes() + b"".join(parts)
        )
    )


def ring_area(ring: Array) -> float:
    x, y = (ring - ring[0]).T
    return float(abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2)


def burn_numbers(geometries: Sequence[bytes], numbers: Sequence[int], grid: Grid) -> Array:
    """Each polygon's number from 1, where a later one covers an earlier; 0 outside all."""
    return _rasterise(geometries, numbers, grid, [], gdal.GDT_Int16)


def _burn(geometries: list[bytes], grid: Grid, options: list[str]) -> Array:
    if not geometries:
        return np.zeros(grid.shape, bool)
    return _rasterise(geometries, [1] * len(geometries), grid, options, gdal.GDT_Byte).view(bool)


def _rasterise(
    geometries: Sequence[bytes], numbers: Sequence[int], grid: Grid, options: list[str], kind: int
) -> Array:
    with gdal_errors("Cannot rasterise the features"):
        target = gdal.GetDriverByName("MEM").Create("", grid.columns, grid.rows, 1, kind)
        target.SetGeoTransform(grid.transform)
        source = (ogr.GetDriverByName("MEM") or ogr.GetDriverByName("Memory")).CreateDataSource("")
        layer = source.CreateLayer("shapes")
        layer.CreateField(ogr.FieldDefn("number", ogr.OFTInteger))
        for geometry, number in zip(geometries, numbers):
            feature = ogr.Feature(layer.GetLayerDefn())
            feature.SetField(0, number)
            feature.SetGeometry(ogr.CreateGeometryFromWkb(geometry))
            layer.CreateFeature(feature)
        gdal.RasterizeLayer(target, [1], layer, options=[*options, "ATTRIBUTE=number"])
        return np.asarray(target.ReadAsArray())


def cells_inside(shapes: Shapes, grid: Grid) -> Array:
    """The cells whose centres lie in a polygon."""
    return _burn(list(map(polygon_wkb, shapes.polygons)), grid, [])


def cells_along(paths: Sequence[Array], grid: Grid, is_unbroken: bool) -> Array:
    """A thin line of cells, or if unbroken, every cell that the paths touch."""
    lines = list(map(line_wkb, paths))
    # A line along the very edge of cells touches none.
    return (
        _burn(lines, grid, []) | _burn(lines, grid, ["ALL_TOUCHED=TRUE"])
        if is_unbroken
        else _burn(lines, grid, [])
    )


def cells_covered(shapes: Shapes, grid: Grid) -> Array:
    """The cells whose centres lie in a polygon, that a line crosses, or that hold a point."""
    covered = _burn(list(map(line_wkb, shapes.lines)), grid, ["ALL_TOUCHED=TRUE"])
    holding = grid.cells_at(shapes.points)
    covered.ravel()[holding[holding >= 0]] = True
    return covered | cells_inside(shapes, grid)


class Outline:
    """The points, lines and polygon edges of shapes as short straight pieces on the ground, for exact distances.

    Pieces that cannot come within `reach` metres of the grid are left out.
    """

    def __init__(self, shapes: Shapes, ground: Ground, reach: float = np.inf) -> None:
        paths = shapes.paths()
        starts = np.vstack([shapes.points, *(path[:-1] for path in paths)])
        ends = np.vstack([shapes.points, *(path[1:] for path in paths)])
        corners, margin = (
            ground.grid.corners(),
            2 * ground.map_units_per_metre * (reach + ground.cell_size),
        )
        low, high = corners.min(axis=0) - margin, corners.max(axis=0) + margin
        near = (np.maximum(starts, ends) >= low).all(axis=1) & (
            np.minimum(starts, ends) <= high
        ).all(axis=1)
        starts, spans = starts[near], (ends - starts)[near]
        # Cut on the map, since that is where the lines are straight.
        lengths = np.linalg.norm(
            spans @ (ground.cell_vectors @ np.linalg.inv(ground.grid.matrix)).T, axis=1
        )
        counts = np.maximum(
            np.ceil(lengths / max(2 * ground.cell_size, lengths.sum() / _MOST_PIECES)), 1
        ).astype(int)
        owner = np.repeat(np.arange(len(counts)), counts)
        step = spans[owner] / counts[owner, None]
        first = (
            starts[owner]
            + step * (np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner])[:, None]
        )
        first, last = ground.from_map(first), ground.from_map(first + step)
        placed = np.isfinite(first).all(axis=1) & np.isfinite(last).all(axis=1)
        self._starts, self._spans = first[placed], last[placed] - first[placed]
        self._half_length = float(np.linalg.norm(self._spans, axis=1).max(initial=0.0)) / 2
        self._tree = cKDTree(np.vstack([first[placed], last[placed]]), balanced_tree=False)

    def distances(
        self, points: Array, limit: float = np.inf, progress: Progress | None = None
    ) -> Array:
        """Distance from ground points to the nearest piece. Those over `limit` may be given as infinite."""
        distances = np.full(len(points), np.inf)
        bound = np.hypot(limit, self._half_length) + 1e-6

        def measure(chunk: slice) -> None:
            pending, count = np.arange(chunk.start, chunk.stop), 4
            while len(pending) and self._tree.n:
                count = min(count, self._tree.n)
                to_ends, ends = self._tree.query(points[pending], count, distance_upper_bound=bound)
                found = np.isfinite(to_ends[:, 0])
                pending, to_ends, ends = pending[found], to_ends[found], ends[found]
                distances[pending] = self._to_pieces(points[pending], ends % len(self._starts)).min(
                    axis=1
                )
                # By Pythagoras, a piece with both ends further than those seen cannot be nearer than this.
                unsure = distances[pending] ** 2 > to_ends[:, -1] ** 2 - self._half_length**2
                pending, count = pending[unsure & (count < self._tree.n)], 4 * count

        run_chunks(measure, len(points), 16_384, progress)
        return distances

    def _to_pieces(self, points: Array, pieces: Array) -> Array:
        offsets, spans = points[:, None] - self._starts[pieces], self._spans[pieces]
        along = np.einsum("ijk,ijk->ij", offsets, spans) / np.maximum(
            np.einsum("ijk,ijk->ij", spans, spans), 1e-300
        )
        offsets -= np.clip(along, 0, 1)[..., None] * spans
        return np.sqrt(np.einsum("ijk,ijk->ij", offsets, offsets))
