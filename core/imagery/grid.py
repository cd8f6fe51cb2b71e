"""The cells of a raster, and where they lie on the map."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array


@dataclass(frozen=True)
class Grid:
    """A size, a GDAL geotransform, and a CRS as WKT (empty for none).

    Cells are numbered row by row from 0.
    """

    rows: int
    columns: int
    transform: tuple[float, ...]
    crs: str = ""

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def size(self) -> int:
        return self.rows * self.columns

    @property
    def matrix(self) -> Array:
        """Map offset of one column and of one row, as columns."""
        return np.array([self.transform[1:3], self.transform[4:6]])

    def to_map(self, columns: Array, rows: Array) -> Array:
        """Map coordinates of positions counted in cells from the first cell's outer corner."""
        x_origin, x_per_column, x_per_row, y_origin, y_per_column, y_per_row = self.transform
        x = x_origin + columns * x_per_column + rows * x_per_row
        y = y_origin + columns * y_per_column + rows * y_per_row
        return np.stack([x, y], axis=-1)

    def centres(self, cells: Array) -> Array:
        """Map coordinates of the centres of numbered cells."""
        rows, columns = np.divmod(cells, self.columns)
        return self.to_map(columns + 0.5, rows + 0.5)

    def corners(self) -> Array:
        """Map coordinates of the four outer corners, in order round the grid."""
        columns = np.array([0, 1, 1, 0]) * self.columns
        rows = np.array([0, 0, 1, 1]) * self.rows
        return self.to_map(columns, rows)

    def from_map(self, points: Array) -> Array:
        """The columns and the rows, in fractions of cells, of map points."""
        origin = self.transform[::3]
        return np.linalg.solve(self.matrix, (points - origin).T)

    def part(self, down: slice, across: slice) -> Grid:
        """The grid of some rows and columns."""
        x, y = self.to_map(np.array(across.start), np.array(down.start)).tolist()
        return Grid(
            rows=int(down.stop - down.start),
            columns=int(across.stop - across.start),
            transform=(x, *self.transform[1:3], y, *self.transform[4:6]),
            crs=self.crs,
        )

    def cells_at(self, points: Array) -> Array:
        """The cell that holds each map point, or -1."""
        columns, rows = np.floor(self.from_map(points))
        inside = (columns >= 0) & (columns < self.columns) & (rows >= 0) & (rows < self.rows)
        return np.where(inside, rows * self.columns + columns, -1).astype(np.int64)

    def values_at(self, values: Array, points: Array, outside: float = np.nan) -> Array:
        """The values of a grid-shaped array under map points."""
        cells = self.cells_at(points)
        return np.where(cells >= 0, values.ravel()[cells], outside)
