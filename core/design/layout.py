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
    positions : (cells, 2) array, optional
        The map coordinates of points that are spread over polygons, and are no cells' centres.
        Their weights are then square metres, and their `cells` only the ones that hold them.
    units, existing_units : int array, optional
        The unit of each point, from 0, and that of each existing site, or -1.
    first_number : int
        The site_id of the first new site.
    """

    grid: Grid
    region: Region
    cells: Array
    valid_count: int
    existing: Array
    cell_vectors: Array
    positions: Array | None = None
    units: Array | None = None
    existing_units: Array | None = None
    first_number: int = 1

    @property
    def cell_area(self) -> float:
        return float(abs(np.linalg.det(self.cell_vectors)))

    def places(self, sites: Array) -> Array:
        """Map coordinates of sites."""
        if self.positions is not None:
            return np.asarray(self.positions[sites])
        return self.grid.centres(self.cells[sites])

    def areas(self) -> Array:
        """The square metres that each point stands for."""
        if self.positions is not None:
            return self.region.weights
        return np.full(len(self.cells), self.cell_area, np.float32)

    def site_numbers(self, count: int) -> Array:
        """The site_id of each of so many new sites."""
        return self.first_number + np.arange(count)

    def unit_labels(self) -> Array:
        """The unit of each point. Without units, all are in one."""
        if self.units is None:
            return np.zeros(len(self.cells), np.int16)
        return self.units

    def region_by_unit(self) -> Region:
        """The region with any units as its strata, in which their sites must stay."""
        if self.units is None:
            return self.region
        return replace(self.region, strata=self.units, existing_strata=self.existing_units)

    def thinned(self, sites: Array, most: int) -> tuple[Layout, Array]:
        """A layout of about `most` of the cells at random and the sites, and their new indices."""
        if len(self.cells) <= 2 * most:
            return self, sites
        drawn = np.random.default_rng(0).integers(len(self.cells), size=most)
        kept = np.union1d(drawn, sites)
        layout = replace(
            self,
            region=self.region.part(kept),
            cells=self.cells[kept],
            positions=None if self.positions is None else self.positions[kept],
            units=None if self.units is None else self.units[kept],
        )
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
