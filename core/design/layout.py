"""A region together with the grid that it came from, for turning a design back into a map."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..imagery.grid import Grid
from ..numerics.arrays import Array
from .region import Region


@dataclass(frozen=True)
class Layout:
    """A region, and where its cells lie on a grid.

    Attributes
    ----------
    cells : (cells,) int array
        The grid cell of each of the region's points, rising.
    valid_count : int
        The cells with data in the study area, whatever their weight.
    existing : (sites, 2) array
        The existing sites in map coordinates.
    cell_vectors : (2, 2) array
        The ground offset of one column and of one row, as columns.
    """

    grid: Grid
    region: Region
    cells: Array
    valid_count: int
    existing: Array
    cell_vectors: Array

    @property
    def cell_area(self) -> float:
        return float(abs(np.linalg.det(self.cell_vectors)))

    def places(self, sites: Array) -> Array:
        """Map coordinates of sites."""
        return self.grid.centres(self.cells[sites])

    def thinned(self, sites: Array, most: int) -> tuple[Layout, Array]:
        """A layout of about `most` of the cells at random and the sites, and their new indices."""
        if len(self.cells) <= 2 * most:
            return self, sites
        drawn = np.random.default_rng(0).integers(len(self.cells), size=most)
        kept = np.union1d(drawn, sites)
        layout = replace(self, region=self.region.part(kept), cells=self.cells[kept])
        return layout, np.searchsorted(kept, sites)

    def to_grid(self, values: Array, fill: float = np.nan) -> Array:
        """A value for each of the region's cells, spread over the whole grid."""
        dtype = bool if values.dtype == bool else np.float32
        spread = np.full(self.grid.shape, fill, dtype)
        spread.ravel()[self.cells] = values
        return spread

    def objective(self, mean_distance: float) -> float:
        """The objective of Debba (2006), eq. 3.7.

        It divides by all valid cells, where the weighted mean divides by the weights.
        """
        return float(mean_distance * self.region.weights.sum(dtype=float) / self.valid_count)
