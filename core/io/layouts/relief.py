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
from ...words import by_count, counted
from ..rasters.reader import Raster
from ..vectors.shapes import Shapes, cells_along, cells_inside, line_wkb, shapes_from_wkb
from .ground import Ground
from .references import spatial_reference

_FOOT = 0.3048
# Metres. Ground that people walk on lies between these, deep pits included.
_LOWEST = -900.0
_HIGHEST = 8900.0
# Codes for no data that might pass for heights. The second is as it comes from a DEM in feet.
_CODES = np.array([9999, 32767 * _FOOT], np.float32)
_METRE_NAMES = ("m", "metre", "meter", "metres", "meters")
_FOOT_WORDS = ("ft", "foot", "feet")


def read_heights(dem: Raster, unit: str, progress: Progress) -> Array:
    """A DEM's heights in metres, with NaN for holes."""
    require_memory(
        70.0 * dem.grid.size, f"Walking over '{dem.name}'", "Clip it, or use larger cells."
    )
    if np.count_nonzero(~dem.is_alpha) > 1:
        progress.warn(
            f"'{dem.name}' has {dem.count} bands, and the first is taken as the heights. "
            "Is it a DEM?"
        )
    heights = dem.read_band(0, progress).astype(np.float32, copy=False)
    heights *= np.float32(_metres_per_unit(dem, unit, progress))
    # Up to 3.3 times the highest ground may be a height in feet, which is refused below.
    is_code = (heights < _LOWEST) | (heights > 3.3 * _HIGHEST) | np.isin(heights, _CODES)
    codes = np.count_nonzero(is_code)
    if codes:
        outcome = by_count(codes, "It is taken as a hole.", "They are taken as holes.")
        progress.warn(f"'{dem.name}' has {counted(codes, 'height')} that no ground has. {outcome}")
        heights[is_code] = np.nan
    if np.isnan(heights).all():
        raise InputError(f"'{dem.name}' has no heights.")
    highest = np.nanmax(heights)
    if highest > _HIGHEST:
        raise InputError(
            f"'{dem.name}' rises to {highest:,.0f} m, which is above any mountain. If its heights "
            "are in feet, set HEIGHT_UNIT; if that is a code, set it as no-data."
        )
    holes = _cells_in_holes(heights)
    if holes:
        progress.warn(
            f"'{dem.name}' has holes of {counted(holes, 'cell')} in all. Walks go round them; "
            "to cross, fill them."
        )
    return heights


def _cells_in_holes(heights: Array) -> int:
    """The number of blank cells that are enclosed by ground."""
    is_blank = np.isnan(heights)
    if not is_blank.any():
        return 0
    return int(np.count_nonzero(ndimage.binary_fill_holes(~is_blank) & is_blank))


def _metres_per_unit(dem: Raster, unit: str, progress: Progress) -> float:
    """The metres in a unit of height: as the user says, as the DEM says, or by a guess."""
    if unit != "auto":
        return _FOOT if unit == "feet" else 1.0
    stated = ""
    if dem.bands:
        stated = (dem.bands[0].GetUnitType() or "").lower()
    crs = spatial_reference(dem.grid.crs)
    if stated in _METRE_NAMES or any(word in stated for word in _FOOT_WORDS):
        factor = 1.0 if stated.startswith("m") else _FOOT
    elif crs is not None and crs.IsCompound():
        factor = float(crs.GetTargetLinearUnits("VERT_CS"))
    elif crs is not None and crs.IsProjected() and abs(crs.GetLinearUnits() - _FOOT) < 1e-3:
        progress.warn(
            f"'{dem.name}' is mapped in feet, so its heights are taken as feet too. "
            "If not, set HEIGHT_UNIT."
        )
        return _FOOT
    else:
        progress.info(
            f"'{dem.name}' does not give the unit of its heights. "
            "They are taken as metres (HEIGHT_UNIT)."
        )
        return 1.0
    unit_name = "metres" if factor == 1 else "feet"
    progress.info(f"The heights of '{dem.name}' are in {unit_name}, as it says.")
    return factor


def step_lengths(ground: Ground) -> Array:
    """The metres of a step from each row in each direction, in the middle of the grid."""
    grid = ground.grid
    rows = np.arange(grid.rows)[:, None] + 0.5
    middle = np.full((grid.rows, 1), grid.columns / 2)

    def points_after(steps: Array) -> Array:
        places = grid.to_map(middle + steps[:, 1], rows + steps[:, 0])
        return ground.from_map(places.reshape(-1, 2))

    starts = points_after(np.zeros_like(DIRECTIONS))
    ends = points_after(DIRECTIONS)
    lengths = np.linalg.norm(ends - starts, axis=1)
    return np.asarray(lengths.reshape(-1, len(DIRECTIONS)).round(6))


def road_cells(roads: Shapes, grid: Grid) -> Array:
    """The mask of the cells on some lines, in some polygons or under some points."""
    cells = cells_along(roads.paths(), grid, is_unbroken=False) | cells_inside(roads, grid)
    point_cells = grid.cells_at(roads.points)
    cells.ravel()[point_cells[point_cells >= 0]] = True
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
        self._grid = grid
        self.cells = cells_along(shapes.paths(), grid, is_unbroken=True)
        self.cells |= cells_inside(shapes, grid)
        without_points = replace(shapes, points=shapes.points[:0])
        self._parts = []
        for wkb in progress.checking(without_points.geometries()):
            part = ogr.CreateGeometryFromWkb(wkb)
            self._parts.append(part if part.IsValid() else part.Buffer(0))
        self._boxes = np.array([part.GetEnvelope() for part in self._parts]).reshape(-1, 4)
        if not self.cells.any():
            progress.warn(
                f"The barriers '{shapes.name}' have no line or polygon on the DEM, and close "
                "nothing."
            )
        if roads is not None:
            self._meet_roads(roads, are_bridged, progress)

    def _meet_roads(self, roads: Shapes, are_bridged: bool, progress: Progress) -> None:
        """Open the roads' cells where they cross a barrier, or warn that those stay closed."""
        crossings = []
        for line in progress.checking(roads.lines):
            crossings.extend(self._crossings(line))
        if not crossings:
            return
        if are_bridged:
            is_crossing = road_cells(shapes_from_wkb("", crossings), self._grid)
            is_near = ndimage.binary_dilation(is_crossing, np.ones((3, 3)), iterations=2)
            del is_crossing
            self.cells &= ~(is_near & cells_along(roads.lines, self._grid, is_unbroken=False))
        else:
            places_are = counted(len(crossings), "place, which is", "places, which are")
            bridges = by_count(
                len(crossings), "it is a bridge or a gate", "they are bridges or gates"
            )
            progress.warn(
                f"Roads meet barriers at {places_are} taken as closed. If {bridges}, set BRIDGES."
            )

    def _crossings(self, path: Array) -> list[bytes]:
        """Where a path meets each barrier that it meets, as WKB."""
        line = ogr.CreateGeometryFromWkb(line_wkb(path))
        left, bottom = path.min(axis=0)
        right, top = path.max(axis=0)
        west, east, south, north = self._boxes.T
        boxes_overlap = (west <= right) & (east >= left) & (south <= top) & (north >= bottom)
        crossings = []
        for index in np.flatnonzero(boxes_overlap):
            part = self._parts[index]
            if line.Intersects(part):
                crossings.append(bytes(line.Intersection(part).ExportToWkb()))
        return crossings

    def cell_beside(self, place: Array, heights: Array) -> int | None:
        """For a place in a closed cell, the nearest open one on its own side, within two cells."""
        grid = self._grid
        column, row = np.floor(grid.from_map(place[None]))[:, 0].astype(int)
        rows = np.arange(max(row - 2, 0), min(row + 3, grid.rows))
        columns = np.arange(max(column - 2, 0), min(column + 3, grid.columns))
        cells = (rows[:, None] * grid.columns + columns).ravel()
        cells = cells[np.isfinite(heights.ravel()[cells])]
        distances = np.linalg.norm(grid.centres(cells) - place, axis=1)
        for cell in cells[np.argsort(distances)]:
            if not self._crossings(np.vstack([place, grid.centres(cell)])):
                return int(cell)
        return None
