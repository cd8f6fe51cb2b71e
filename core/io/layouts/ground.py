"""Metres on the ground, whatever the CRS."""

from __future__ import annotations

from typing import Any

import numpy as np
from osgeo import osr

from ...errors import InputError
from ...imagery.grid import Grid
from ...numerics.arrays import Array
from ...progress import Progress
from ...runtime.parallel import run_chunks
from .longitudes import near_grid
from .references import reproject, spatial_reference

# A projection whose scale is this near to true over the whole raster is used as it is, as surveyors use it.
_SCALE_TOLERANCE = 0.02
_LATTICE = 25
# Cells whose areas differ by more than this share can no longer be counted alike without a word.
_UNEQUAL_CELLS = 0.05


class Ground:
    """A plane in metres for a grid: its own projection where that is true to scale, else one centred on it."""

    def __init__(self, grid: Grid, progress: Progress | None = None) -> None:
        progress = progress or Progress()
        self.grid = grid
        self._crs = spatial_reference(grid.crs)
        self._local: Any = None
        self._areas: Any = None
        self._area_spread = 0.0
        self._metres_per_unit = 1.0
        if self._crs is None:
            progress.warn(
                "The data have no CRS. Map units are taken as metres, and no longitude or latitude can be given."
            )
        else:
            self._choose_plane(progress)
        centre = np.array([grid.columns, grid.rows]) / 2
        steps = self.from_map(
            grid.to_map(centre[0] + np.array([0, 1, 0]), centre[1] + np.array([0, 0, 1]))
        )
        self.cell_vectors = (steps[1:] - steps[0]).T
        self.cell_area = float(abs(np.linalg.det(self.cell_vectors)))
        self.cell_size = float(np.sqrt(self.cell_area))
        # In the direction where there are most.
        self.map_units_per_metre = float(
            np.linalg.norm(grid.matrix @ np.linalg.inv(self.cell_vectors), 2)
        )

    def _choose_plane(self, progress: Progress) -> None:
        grid, geographic = self.grid, self._crs.CloneGeogCS()
        geographic.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
        longitude, latitude = self.lon_lat(grid.corners().mean(axis=0, keepdims=True))[0]
        # The scale of a projection cannot be measured across a few millimetres.
        extra = 100 / np.abs(grid.matrix).max() if self._crs.IsProjected() else 0.0
        columns, rows = (
            np.linspace(-extra, side + extra, _LATTICE) for side in (grid.columns, grid.rows)
        )
        nodes = grid.to_map(*np.meshgrid(columns, rows))
        local_nodes = np.full(nodes.shape, np.inf)
        if abs(latitude) <= 90 and abs(longitude) <= 360:
            local = osr.SpatialReference()
            local.CopyGeogCSFrom(geographic)
            local.SetAE(latitude, longitude, 0, 0)
            local.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
            local_nodes = reproject(nodes.reshape(-1, 2), self._crs, local).reshape(nodes.shape)
        if not np.isfinite(local_nodes).all():
            raise InputError(
                f"The coordinates do not fit the CRS '{self._crs.GetName()}'. Assign the right CRS to the layer."
            )
        if self._crs.IsProjected():
            self._metres_per_unit = self._crs.GetLinearUnits()
            scales = [
                np.linalg.norm(np.diff(nodes, axis=axis), axis=2)
                / np.linalg.norm(np.diff(local_nodes, axis=axis), axis=2)
                for axis in (0, 1)
            ]
            is_mercator = (self._crs.GetAttrValue("PROJECTION") or "").startswith(
                ("Mercator", "Popular")
            )
            if not is_mercator and all(
                np.abs(scale * self._metres_per_unit - 1).max() < _SCALE_TOLERANCE
                for scale in scales
            ):
                return
        # Imported here, since it is slow to load and most grids do without.
        from scipy.interpolate import RectBivariateSpline

        self._local = local
        self._splines = [
            RectBivariateSpline(rows, columns, local_nodes[..., axis]) for axis in (0, 1)
        ]
        areas = self._areas_at(columns, rows, geographic, longitude, latitude)
        self._areas = RectBivariateSpline(rows, columns, areas)
        self._area_spread = float(1 - areas.min() / areas.max())
        if np.linalg.norm(local_nodes, axis=2).max() > 2.2e6:
            progress.warn(
                "The area is over 4,000 km across. Distances near its edges are out by 2% or more."
            )

    def _areas_at(
        self, columns: Array, rows: Array, geographic: Any, longitude: float, latitude: float
    ) -> Array:
        """The square metres in a cell at each node of a lattice, from short steps on an equal-area projection."""
        equal_area = osr.SpatialReference()
        equal_area.CopyGeogCSFrom(geographic)
        equal_area.SetLAEA(latitude, longitude, 0, 0)
        equal_area.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
        # The steps go towards the middle, so that none passes a pole.
        node_columns, node_rows = np.meshgrid(columns, rows)
        across = np.where(node_columns < columns.mean(), 1e-4, -1e-4) * np.ptp(columns)
        down = np.where(node_rows < rows.mean(), 1e-4, -1e-4) * np.ptp(rows)

        def projected(at_columns: Array, at_rows: Array) -> Array:
            return reproject(
                self.grid.to_map(at_columns, at_rows).reshape(-1, 2), self._crs, equal_area
            )

        nodes = projected(node_columns, node_rows)
        with np.errstate(invalid="ignore"):
            sides = [
                projected(node_columns + across, node_rows) - nodes,
                projected(node_columns, node_rows + down) - nodes,
            ]
            spanned = np.abs(sides[0][:, 0] * sides[1][:, 1] - sides[0][:, 1] * sides[1][:, 0])
        areas = spanned.reshape(across.shape) / np.abs(across * down)
        # On a map of the whole world, the point opposite the middle has no place. Its row's other cells are as large.
        areas[~np.isfinite(areas)] = np.nan
        return np.asarray(
            np.where(np.isnan(areas), np.nanmedian(areas, axis=1, keepdims=True), areas)
        )

    def cell_areas(self, cells: Array) -> Array:
        """In square metres. In degrees, cells shrink towards the pole, and `cell_area` is only the middle one's."""
        if self._areas is None:
            return np.full(len(cells), self.cell_area)
        rows, columns = np.divmod(cells, self.grid.columns)
        return np.asarray(self._areas.ev(rows + 0.5, columns + 0.5))

    def class_hectares(self, labels: Array, count: int) -> Array:
        """The area of each class of a grid of labels, which run from 0 and are negative for no class."""
        totals = np.zeros(count)
        columns = np.arange(self.grid.columns) + 0.5
        step = max(1_000_000 // self.grid.columns, 1)
        for first in range(0, self.grid.rows, step):
            strip = labels[first : first + step]
            is_classed = strip >= 0
            if self._areas is None:
                totals += self.cell_area * np.bincount(strip[is_classed], minlength=count)
            else:
                areas = self._areas(first + np.arange(len(strip)) + 0.5, columns)
                totals += np.bincount(strip[is_classed], areas[is_classed], count)
        return totals / 1e4

    def warn_of_unequal_cells(self, progress: Progress) -> None:
        """For a tool that counts every cell alike."""
        if self._area_spread > _UNEQUAL_CELLS:
            progress.warn(
                f"The smallest cells cover {self._area_spread:.0%} less ground than the largest, but they count "
                "alike in shares, means and the spread of sites. For so wide an area, use an equal-area projection."
            )

    @property
    def has_crs(self) -> bool:
        return self._crs is not None

    def from_map(self, points: Array) -> Array:
        return (
            points * self._metres_per_unit
            if self._local is None
            else reproject(points, self._crs, self._local)
        )

    def to_map(self, points: Array) -> Array:
        if self._local is None:
            return points / self._metres_per_unit
        return near_grid(reproject(points, self._local, self._crs), self.grid)

    def of_cells(self, cells: Array, progress: Progress | None = None) -> Array:
        """Centres of cells. A spline through exactly projected nodes stands in for millions of projections."""
        points = np.empty((len(cells), 2))

        def place(chunk: slice) -> None:
            if self._local is None:
                points[chunk] = self.from_map(self.grid.centres(cells[chunk]))
            else:
                rows, columns = np.divmod(cells[chunk], self.grid.columns)
                points[chunk] = np.column_stack(
                    [spline.ev(rows + 0.5, columns + 0.5) for spline in self._splines]
                )

        run_chunks(place, len(cells), 1 << 17, progress)
        return points

    def cells_within(self, cell: int, radius: float) -> Array:
        """The cells whose centres are within `radius` metres of this one's."""
        grid = self.grid
        across, down = np.ceil(
            1.5 * radius * np.linalg.norm(np.linalg.inv(self.cell_vectors), axis=1)
        ).astype(np.int64)
        row, column = divmod(int(cell), grid.columns)
        rows = np.arange(max(row - down, 0), min(row + down + 1, grid.rows))
        cells = (
            rows[:, None] * grid.columns
            + np.arange(max(column - across, 0), min(column + across + 1, grid.columns))
        ).ravel()
        return cells[
            np.linalg.norm(self.of_cells(cells) - self.of_cells(np.array([cell])), axis=1)
            <= radius + 1e-6
        ]

    def circle(self, centre: Array, radius: float) -> Array:
        """A closed ring of map points, `radius` metres from a map point."""
        angles = np.radians(np.arange(0, 361, 5) % 360)
        return self.to_map(
            self.from_map(centre[None]) + radius * np.column_stack([np.cos(angles), np.sin(angles)])
        )

    def lon_lat(self, points: Array) -> Array:
        """WGS 84 degrees of map points; NaN without a CRS."""
        if self._crs is None:
            return np.full(points.shape, np.nan)
        degrees = reproject(points, self._crs, spatial_reference("EPSG:4326"))
        degrees[(degrees[:, 0] > 180) & (degrees[:, 0] <= 360), 0] -= 360
        return degrees
