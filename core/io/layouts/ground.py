"""Metres on the ground, whatever the CRS."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from osgeo import osr

from ...errors import InputError
from ...imagery.grid import Grid
from ...numerics.arrays import Array
from ...progress import Progress
from ...runtime.parallel import run_chunks
from .datum_accuracy import warn_if_rough
from .longitudes import near_grid
from .references import reproject, spatial_reference

# A projection whose scale is this near to true over the whole raster is used as it is, as surveyors
# use it.
_SCALE_TOLERANCE = 0.02
# Within its zone, the areas of UTM and of national grids are nearer than this to the true ones.
_AREA_TOLERANCE = 0.005
# Nodes along each side of the lattice on which a projection is measured.
_LATTICE = 25
# Cells whose areas differ by more than this share can no longer be counted alike without a word.
_UNEQUAL_CELLS = 0.05
# Metres from the middle, beyond which distances on a plane centred there are out by 2%.
_WIDEST_RADIUS = 2.2e6
_CELLS_PER_CHUNK = 2**17
_CELLS_PER_STRIP = 1_000_000


class Ground:
    """A plane in metres for a grid, on which distances and areas are measured.

    It is the grid's own projection where that is true to scale within 2%, and otherwise an
    azimuthal equidistant one centred on the grid. Map points are in the grid's CRS, and ground
    points are on this plane.

    Parameters
    ----------
    grid : Grid
        The size, geotransform and CRS of a raster, such as `Raster.grid`. Without a CRS, map units
        are taken as metres.
    progress : Progress, optional
        It is warned if there is no CRS, or if the area is too wide for one plane.

    Attributes
    ----------
    grid : Grid
        The grid that was given.
    cell_vectors : array of shape (2, 2)
        The offsets in metres of one column and of one row, as columns, in the middle of the grid.
    cell_area : float
        The square metres in a cell there.
    cell_size : float
        The side in metres of a square of that area.
    map_units_per_metre : float
        In the direction where there are most.

    Examples
    --------
    Cells of a thousandth of a degree, at 60° north:

    >>> from optisample.core.imagery.grid import Grid
    >>> ground = Ground(Grid(100, 100, (10, 0.001, 0, 60.05, 0, -0.001), "EPSG:4326"))
    >>> first, east, south = ground.of_cells(np.array([0, 1, 100]))
    >>> round(float(np.linalg.norm(east - first))), round(float(np.linalg.norm(south - first)))
    (56, 111)
    """

    def __init__(self, grid: Grid, progress: Progress | None = None) -> None:
        progress = progress or Progress()
        self.grid = grid
        self._crs = spatial_reference(grid.crs)
        # These two stay None where the grid's own projection is used.
        self._local: Any = None
        self._areas: Any = None
        self._area_spread = 0.0
        self._metres_per_unit = 1.0
        if self._crs is None:
            progress.warn(
                "The data have no CRS. Map units are taken as metres, and no longitude or latitude "
                "can be given."
            )
        else:
            self._choose_plane(progress)
        # The middle of the grid, one column on from it, and one row on.
        columns = grid.columns / 2 + np.array([0, 1, 0])
        rows = grid.rows / 2 + np.array([0, 0, 1])
        points = self.from_map(grid.to_map(columns, rows))
        self.cell_vectors = (points[1:] - points[0]).T
        self.cell_area = float(abs(np.linalg.det(self.cell_vectors)))
        self.cell_size = float(np.sqrt(self.cell_area))
        ground_to_map = grid.matrix @ np.linalg.inv(self.cell_vectors)
        self.map_units_per_metre = float(np.linalg.norm(ground_to_map, 2))

    def _choose_plane(self, progress: Progress) -> None:
        """Keep the grid's own projection if it is true to scale, or else set up a local one."""
        grid = self.grid
        geographic = self._crs.CloneGeogCS()
        geographic.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
        middle = grid.corners().mean(axis=0, keepdims=True)
        longitude, latitude = self._in_wgs_84(middle)[0]
        # The scale of a projection cannot be measured across a few millimetres.
        margin = 100 / np.abs(grid.matrix).max() if self._crs.IsProjected() else 0.0
        columns = np.linspace(-margin, grid.columns + margin, _LATTICE)
        rows = np.linspace(-margin, grid.rows + margin, _LATTICE)
        node_columns, node_rows = np.meshgrid(columns, rows)
        nodes = grid.to_map(node_columns, node_rows)
        local_nodes = np.full(nodes.shape, np.inf)
        if abs(latitude) <= 90 and abs(longitude) <= 360:
            local = osr.SpatialReference()
            local.CopyGeogCSFrom(geographic)
            local.SetAE(latitude, longitude, 0, 0)
            local.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
            local_nodes = reproject(nodes.reshape(-1, 2), self._crs, local).reshape(nodes.shape)
        if not np.isfinite(local_nodes).all():
            raise InputError(
                f"The coordinates do not fit the CRS '{self._crs.GetName()}'. "
                "Assign the right CRS to the layer."
            )
        if self._crs.IsProjected():
            self._metres_per_unit = self._crs.GetLinearUnits()
            if self._is_true_to_scale(nodes, local_nodes):
                return
        # Imported here, since it is slow to load and most grids do without.
        from scipy.interpolate import RectBivariateSpline

        self._local = local
        self._x_spline = RectBivariateSpline(rows, columns, local_nodes[..., 0])
        self._y_spline = RectBivariateSpline(rows, columns, local_nodes[..., 1])
        areas = self._areas_at(columns, rows, geographic, longitude, latitude)
        self._areas = RectBivariateSpline(rows, columns, areas)
        self._area_spread = float(1 - areas.min() / areas.max())
        if np.linalg.norm(local_nodes, axis=2).max() > _WIDEST_RADIUS:
            progress.warn(
                "The area is over 4,000 km across. Distances near its edges are out by 2% or more."
            )

    def _is_true_to_scale(self, nodes: Array, local_nodes: Array) -> bool:
        """Whether a lattice's steps are as long on the map as on the local plane.

        A Mercator projection is never taken to be.
        """
        projection = self._crs.GetAttrValue("PROJECTION") or ""
        if projection.startswith(("Mercator", "Popular")):
            return False
        errors = []
        for axis in (0, 1):
            on_map = np.linalg.norm(np.diff(nodes, axis=axis), axis=2)
            on_ground = np.linalg.norm(np.diff(local_nodes, axis=axis), axis=2)
            scales = on_map / on_ground * self._metres_per_unit
            errors.append(np.abs(scales - 1).max())
        return all(error < _SCALE_TOLERANCE for error in errors)

    def _areas_at(
        self, columns: Array, rows: Array, geographic: Any, longitude: float, latitude: float
    ) -> Array:
        """The square metres in a cell at each node of a lattice.

        They come from short steps on an equal-area projection.
        """
        equal_area = _equal_area_plane(geographic, longitude, latitude)
        # The steps go towards the middle, so that none passes a pole.
        node_columns, node_rows = np.meshgrid(columns, rows)
        across = np.where(node_columns < columns.mean(), 1e-4, -1e-4) * np.ptp(columns)
        down = np.where(node_rows < rows.mean(), 1e-4, -1e-4) * np.ptp(rows)

        def projected(at_columns: Array, at_rows: Array) -> Array:
            places = self.grid.to_map(at_columns, at_rows).reshape(-1, 2)
            return reproject(places, self._crs, equal_area)

        nodes = projected(node_columns, node_rows)
        with np.errstate(invalid="ignore"):
            across_x, across_y = (projected(node_columns + across, node_rows) - nodes).T
            down_x, down_y = (projected(node_columns, node_rows + down) - nodes).T
            spanned = np.abs(across_x * down_y - across_y * down_x)
        areas = spanned.reshape(across.shape) / np.abs(across * down)
        # On a map of the whole world, the point opposite the middle has no place. Its row's other
        # cells are as large.
        areas[~np.isfinite(areas)] = np.nan
        row_medians = np.nanmedian(areas, axis=1, keepdims=True)
        return np.asarray(np.where(np.isnan(areas), row_medians, areas))

    def cell_areas(self, cells: Array) -> Array:
        """The area of each of some cells.

        In degrees, cells shrink towards the pole, and `cell_area` is only the middle one's.

        Parameters
        ----------
        cells : int array of shape (n,)
            Cell numbers, counted row by row from 0.

        Returns
        -------
        array of shape (n,)
            Square metres.
        """
        if self._areas is None:
            return np.full(len(cells), self.cell_area)
        rows, columns = np.divmod(cells, self.grid.columns)
        return np.asarray(self._areas.ev(rows + 0.5, columns + 0.5))

    def class_hectares(self, labels: Array, count: int) -> Array:
        """The area of each class of a grid of labels.

        Parameters
        ----------
        labels : int array of shape (rows, columns)
            Each cell's class, from 0, or a negative number for none.
        count : int
            The number of classes.

        Returns
        -------
        array of shape (count,)
            Hectares.
        """
        totals = np.zeros(count)
        columns = np.arange(self.grid.columns) + 0.5
        step = max(_CELLS_PER_STRIP // self.grid.columns, 1)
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
        """Warn if the cells' areas differ by over 5%, for a tool that counts every cell alike.

        Parameters
        ----------
        progress : Progress
            Where the warning goes.
        """
        if self._area_spread > _UNEQUAL_CELLS:
            progress.warn(
                f"The smallest cells cover {self._area_spread:.0%} less ground than the largest, "
                "but they count alike in shares, means and the spread of sites. For so wide an "
                "area, use an equal-area projection."
            )

    @property
    def has_crs(self) -> bool:
        """Whether the grid has a CRS that is tied to the Earth."""
        return self._crs is not None

    @property
    def has_own_plane(self) -> bool:
        """Whether the plane is a local one, on which the map's straight lines bend."""
        return self._local is not None

    @cached_property
    def distorts_areas(self) -> bool:
        """Whether the grid's own projection is used, and its areas are out by over 0.5%."""
        if self._crs is None or self._local is not None:
            return False
        scales = self.area_scales(self.from_map(self.grid.corners()))
        return bool(np.abs(scales - 1).max() > _AREA_TOLERANCE)

    def area_scales(self, points: Array) -> Array:
        """The true square metres in one of the plane's.

        Parameters
        ----------
        points : array of shape (n, 2)
            Metres on the plane, which must have a CRS.

        Returns
        -------
        array of shape (n,)
            Near 1.
        """
        geographic = self._crs.CloneGeogCS()
        longitude, latitude = self._in_wgs_84(self.grid.corners().mean(axis=0, keepdims=True))[0]
        equal_area = _equal_area_plane(geographic, longitude, latitude)
        steps = np.array([[0, 0], [10, 0], [0, 10]])
        corners = self.to_map((points + steps[:, None]).reshape(-1, 2))
        origins, easts, norths = np.split(reproject(corners, self._crs, equal_area), 3)
        across = easts - origins
        up = norths - origins
        return np.asarray(np.abs(across[:, 0] * up[:, 1] - across[:, 1] * up[:, 0]) / 100)

    def from_map(self, points: Array) -> Array:
        """Put map points on the ground.

        Parameters
        ----------
        points : array of shape (n, 2)
            x and y in the grid's CRS.

        Returns
        -------
        array of shape (n, 2)
            Metres on the plane; infinite for a point that has no place on it.
        """
        if self._local is None:
            return points * self._metres_per_unit
        return reproject(points, self._crs, self._local)

    def to_map(self, points: Array) -> Array:
        """Put ground points on the map.

        Parameters
        ----------
        points : array of shape (n, 2)
            Metres on the plane.

        Returns
        -------
        array of shape (n, 2)
            x and y in the grid's CRS. Longitudes are at the turn of the globe nearest to the grid.
        """
        if self._local is None:
            return points / self._metres_per_unit
        return near_grid(reproject(points, self._local, self._crs), self.grid)

    def of_cells(self, cells: Array, progress: Progress | None = None) -> Array:
        """The centres of cells, on the ground.

        A spline through exactly projected nodes stands in for millions of projections.

        Parameters
        ----------
        cells : int array of shape (n,)
            Cell numbers, counted row by row from 0.
        progress : Progress, optional
            For progress and Cancel.

        Returns
        -------
        array of shape (n, 2)
            Metres on the plane.
        """
        points = np.empty((len(cells), 2))

        def place(chunk: slice) -> None:
            if self._local is None:
                points[chunk] = self.from_map(self.grid.centres(cells[chunk]))
            else:
                rows, columns = np.divmod(cells[chunk], self.grid.columns)
                points[chunk, 0] = self._x_spline.ev(rows + 0.5, columns + 0.5)
                points[chunk, 1] = self._y_spline.ev(rows + 0.5, columns + 0.5)

        run_chunks(place, len(cells), _CELLS_PER_CHUNK, progress)
        return points

    def cells_within(self, cell: int, radius: float) -> Array:
        """The cells whose centres are within a distance of one cell's.

        Parameters
        ----------
        cell : int
            Its number, counted row by row from 0.
        radius : float
            The distance in metres.

        Returns
        -------
        int array of shape (n,)
            Cell numbers, rising, with that of `cell` among them.
        """
        grid = self.grid
        cells_per_metre = np.linalg.norm(np.linalg.inv(self.cell_vectors), axis=1)
        # The window is generous, since `cell_vectors` holds only for the middle of the grid.
        across, down = np.ceil(1.5 * radius * cells_per_metre).astype(np.int64)
        row, column = divmod(int(cell), grid.columns)
        rows = np.arange(max(row - down, 0), min(row + down + 1, grid.rows))
        columns = np.arange(max(column - across, 0), min(column + across + 1, grid.columns))
        cells = (rows[:, None] * grid.columns + columns).ravel()
        centre = self.of_cells(np.array([cell]))
        distances = np.linalg.norm(self.of_cells(cells) - centre, axis=1)
        return cells[distances <= radius + 1e-6]

    def circle(self, centre: Array, radius: float) -> Array:
        """A circle on the ground, as a closed ring of map points.

        Parameters
        ----------
        centre : array of shape (2,)
            x and y in the grid's CRS.
        radius : float
            In metres.

        Returns
        -------
        array of shape (73, 2)
            A map point every 5°. The last is the same as the first.
        """
        angles = np.radians(np.arange(0, 361, 5) % 360)
        offsets = radius * np.column_stack([np.cos(angles), np.sin(angles)])
        return self.to_map(self.from_map(centre[None]) + offsets)

    def lon_lat(self, points: Array) -> Array:
        """The longitudes and latitudes of map points.

        Parameters
        ----------
        points : array of shape (n, 2)
            x and y in the grid's CRS.

        Returns
        -------
        array of shape (n, 2)
            Longitude and latitude in WGS 84 degrees; NaN without a CRS.
        """
        if self._crs is None:
            return np.full(points.shape, np.nan)
        warn_if_rough(self._crs, spatial_reference("EPSG:4326"), points)
        return self._in_wgs_84(points)

    def _in_wgs_84(self, points: Array) -> Array:
        degrees = reproject(points, self._crs, spatial_reference("EPSG:4326"))
        is_past_180 = (degrees[:, 0] > 180) & (degrees[:, 0] <= 360)
        degrees[is_past_180, 0] -= 360
        return degrees


def _equal_area_plane(geographic: Any, longitude: float, latitude: float) -> Any:
    plane = osr.SpatialReference()
    plane.CopyGeogCSFrom(geographic)
    plane.SetLAEA(latitude, longitude, 0, 0)
    plane.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return plane
