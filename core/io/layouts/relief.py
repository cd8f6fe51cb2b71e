"""A DEM, roads and barriers as the ground that a walk is planned over."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from osgeo import ogr
from scipy import ndimage

from ...errors import InputError
from ...fieldwork.walking import DIRECTIONS
from ...imagery.grid import Grid
from ...numerics.arrays import Array
from ...progress import Progress
from ...runtime.limits import require_memory
from ...words import counted
from ..rasters.reader import Raster
from ..vectors.shapes import Shapes, cells_along, cells_inside, line_wkb, shapes_from_wkb
from .ground import Ground
from .references import spatial_reference

_FOOT = 0.3048
# Metres. Ground that people walk on lies between these, deep pits included.
_LOWEST, _HIGHEST = -900.0, 8900.0


def read_heights(dem: Raster, unit: str, progress: Progress) -> Array:
    """In metres, with NaN for holes."""
    require_memory(
        70.0 * dem.grid.size, f"Walking over '{dem.name}'", "Clip it, or use larger cells."
    )
    if np.count_nonzero(~dem.is_alpha) > 1:
        progress.warn(
            f"'{dem.name}' has {dem.count} bands, and the first is taken as the heights. Is it a DEM?"
        )
    heights = dem.read_band(0, progress).astype(np.float32, copy=False)
    heights *= np.float32(_metres_per_unit(dem, unit, progress))
    is_code = (
        (heights < _LOWEST)
        | (heights > 3.3 * _HIGHEST)
        | np.isin(heights, np.array([9999, 32767 * _FOOT], np.float32))
    )
    if codes := np.count_nonzero(is_code):
        progress.warn(
            f"'{dem.name}' has {counted(codes, 'height')} that no ground has. They are taken as holes."
        )
        heights[is_code] = np.nan
    if np.isnan(heights).all():
        raise InputError(f"'{dem.name}' has no heights.")
    if np.nanmax(heights) > _HIGHEST:
        raise InputError(
            f"'{dem.name}' rises to {np.nanmax(heights):,.0f} m, which is above any mountain. If its heights are in "
            "feet, set HEIGHT_UNIT; if that is a code, set it as no-data."
        )
    is_blank = np.isnan(heights)
    if is_blank.any() and (
        holes := np.count_nonzero(ndimage.binary_fill_holes(~is_blank) & is_blank)
    ):
        progress.warn(
            f"'{dem.name}' has holes of {counted(holes, 'cell')} in all. Walks go round them; to cross, fill them."
        )
    return heights


def _metres_per_unit(dem: Raster, unit: str, progress: Progress) -> float:
    if unit != "auto":
        return _FOOT if unit == "feet" else 1.0
    stated, crs = (
        (dem.bands[0].GetUnitType() or "").lower() if dem.bands else "",
        spatial_reference(dem.grid.crs),
    )
    if any(word in stated for word in ("ft", "foot", "feet")) or stated in (
        "m",
        "metre",
        "meter",
        "metres",
        "meters",
    ):
        factor = 1.0 if stated.startswith("m") else _FOOT
    elif crs is not None and crs.IsCompound():
        factor = float(crs.GetTargetLinearUnits("VERT_CS"))
    elif crs is not None and crs.IsProjected() and abs(crs.GetLinearUnits() - _FOOT) < 1e-3:
        progress.warn(
            f"'{dem.name}' is mapped in feet, so its heights are taken as feet too. If not, set HEIGHT_UNIT."
        )
        return _FOOT
    else:
        progress.info(
            f"'{dem.name}' does not give the unit of its heights. They are taken as metres (HEIGHT_UNIT)."
        )
        return 1.0
    progress.info(
        f"The heights of '{dem.name}' are in {'metres' if factor == 1 else 'feet'}, as it says."
    )
    return factor


def step_lengths(ground: Ground) -> Array:
    """From each row, in each direction, in the middle of the grid."""
    grid = ground.grid
    rows, middle = np.arange(grid.rows)[:, None] + 0.5, np.full((grid.rows, 1), grid.columns / 2)
    starts, ends = (
        ground.from_map(grid.to_map(middle + steps[:, 1], rows + steps[:, 0]).reshape(-1, 2))
        for steps in (0 * DIRECTIONS, DIRECTIONS)
    )
    return np.asarray(np.linalg.norm(ends - starts, axis=1).reshape(-1, 8).round(6))


def road_cells(roads: Shapes, grid: Grid) -> Array:
    cells = cells_along(roads.paths(), grid, False) | cells_inside(roads, grid)
    holding = grid.cells_at(roads.points)
    cells.ravel()[holding[holding >= 0]] = True
    return cells


class Barriers:
    """The `cells` that barriers touch, less those where a road crosses one if `are_bridged`."""

    def __init__(
        self,
        shapes: Shapes,
        roads: Shapes | None,
        are_bridged: bool,
        grid: Grid,
        progress: Progress,
    ) -> None:
        self._grid, self.cells = (
            grid,
            cells_along(shapes.paths(), grid, True) | cells_inside(shapes, grid),
        )
        self._parts = [
            ogr.CreateGeometryFromWkb(wkb)
            for wkb in replace(shapes, points=shapes.points[:0]).geometries()
        ]
        self._parts = [
            part if part.IsValid() else part.Buffer(0) for part in progress.checking(self._parts)
        ]
        self._boxes = np.array([part.GetEnvelope() for part in self._parts]).reshape(-1, 4)
        if not self.cells.any():
            progress.warn(
                f"The barriers '{shapes.name}' have no line or polygon on the DEM, and close nothing."
            )
        crossings = [
            found
            for line in progress.checking(roads.lines if roads else ())
            for found in self._crossings(line)
        ]
        if crossings and not are_bridged:
            progress.warn(
                f"Roads meet barriers at {counted(len(crossings), 'place')}, which are taken as closed. If they are "
                "bridges or gates, set BRIDGES."
            )
        elif crossings and roads is not None:
            near = ndimage.binary_dilation(
                road_cells(shapes_from_wkb("", crossings), grid), np.ones((3, 3)), 2
            )
            self.cells &= ~(near & cells_along(roads.lines, grid, False))

    def _crossings(self, path: Array) -> list[bytes]:
        line, (left, bottom), (right, top) = (
            ogr.CreateGeometryFromWkb(line_wkb(path)),
            path.min(axis=0),
            path.max(axis=0),
        )
        west, east, south, north = self._boxes.T
        near = np.flatnonzero((west <= right) & (east >= left) & (south <= top) & (north >= bottom))
        return [
            bytes(line.Intersection(self._parts[at]).ExportToWkb())
            for at in near
            if line.Intersects(self._parts[at])
        ]

    def cell_beside(self, place: Array, heights: Array) -> int | None:
        """For a place in a closed cell, the nearest open one on its own side."""
        grid = self._grid
        column, row = np.floor(grid.from_map(place[None]))[:, 0].astype(int)
        rows, columns = (
            np.arange(max(at - 2, 0), min(at + 3, side))
            for at, side in ((row, grid.rows), (column, grid.columns))
        )
        cells = (rows[:, None] * grid.columns + columns).ravel()
        cells = cells[np.isfinite(heights.ravel()[cells])]
        for cell in cells[np.argsort(np.linalg.norm(grid.centres(cells) - place, axis=1))]:
            if not self._crossings(np.vstack([place, grid.centres(cell)])):
                return int(cell)
        return None
