"""The one grid that several rasters are brought to, whatever their order."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...imagery.grid import Grid
from ...numerics.arrays import Array
from ...progress import Progress
from ...words import hectares
from ..layouts.longitudes import near_grid
from ..layouts.references import reproject, spatial_reference
from ..vectors.features import Features
from .alignment import cell_metres, same_crs, same_grid
from .reader import Raster

_MOST_CELLS = 16_000_000
# Cells that differ in size by less than this ratio are equally fine.
_EQUALLY_FINE = 1.01
# A raster's extent is traced by a lattice of so many points each way.
_LATTICE_POINTS = 17
# Metres. The outline of a wider raster may make no sense in a local projection.
_WIDEST_TRACED = 3e6
# In cells: what rounding may add to an extent.
_SLIVER = 1e-3
# A raster with this many times the shared ground reaches well beyond it.
_WELL_BEYOND = 1.5


@dataclass(frozen=True)
class CellBox:
    """The least and the greatest column and row of some ground, in the cells of one grid."""

    low: Array
    high: Array

    @staticmethod
    def around(places: Array, grid: Grid) -> CellBox:
        positions = grid.from_map(places)
        low = np.floor(positions.min(axis=1) + _SLIVER)
        high = np.ceil(positions.max(axis=1) - _SLIVER)
        return CellBox(low, high)

    @property
    def size(self) -> float:
        sides = self.high - self.low
        return float(sides.prod()) if (sides > 0).all() else 0.0


def common_grid(
    rasters: Sequence[Raster],
    study_area: Features | None,
    progress: Progress,
    most_cells: int = _MOST_CELLS,
) -> Grid:
    """The rasters' own grid if they share one, and otherwise the finest one's cells.

    Those cover the ground that all the rasters share, and as much of the study area as any of them
    reaches. If they are over `most_cells`, only the study area is kept, and then they are merged,
    but not beyond the coarsest raster's size.
    """
    grids = with_a_crs([raster.grid for raster in rasters])
    if all(same_grid(grid, grids[0]) for grid in grids):
        return grids[0]
    finest = finest_grid(grids)
    extents = [extent_on(grid, finest) for grid in grids]
    box = overlap(extents)
    if not box.size:
        # Aligning them will name the one that lies elsewhere.
        return finest
    if study_area is not None:
        box = _with_study_area(
            box, cover(extents), study_area.on(finest, progress), finest, most_cells
        )

    coarsest_ratio = max(map(cell_metres, grids)) / cell_metres(finest)
    merged = min(math.ceil(math.sqrt(box.size / most_cells)), int(coarsest_ratio * _EQUALLY_FINE))
    common = grid_in(box, finest, merged)

    name = min(raster.name for raster, grid in zip(rasters, grids) if grid == finest)
    merging = f", merged {merged} × {merged}" if merged > 1 else ""
    progress.info(
        f"The rasters are on different grids. The common one has the cells of '{name}', which are "
        f"the finest{merging}."
    )
    if study_area is None:
        _warn_of_unshared_ground(rasters, extents, box, cell_metres(finest), progress)
    return common


def with_a_crs(grids: list[Grid]) -> list[Grid]:
    """A grid that has no CRS is taken to be in that of the finest one that has."""
    placed = [grid for grid in grids if grid.crs]
    if len(placed) in (0, len(grids)):
        return grids
    crs = finest_grid(placed).crs
    return [replace(grid, crs=grid.crs or crs) for grid in grids]


def finest_grid(grids: list[Grid]) -> Grid:
    """Of equally fine ones, that which most rasters are on, and then the largest."""
    least = min(map(cell_metres, grids))
    candidates = [grid for grid in grids if cell_metres(grid) <= least * _EQUALLY_FINE]

    def rank(grid: Grid) -> tuple[int, int, tuple[float, ...], str]:
        sharing = sum(same_grid(grid, other) for other in candidates)
        return -sharing, -grid.size, tuple(grid.transform), grid.crs

    return min(dict.fromkeys(candidates), key=rank)


def extent_on(grid: Grid, finest: Grid) -> CellBox:
    """Where a grid lies in the cells of the finest. One that cannot be traced is everywhere."""
    everywhere = CellBox(np.full(2, -np.inf), np.full(2, np.inf))
    columns, rows = np.meshgrid(
        np.linspace(0, grid.columns, _LATTICE_POINTS),
        np.linspace(0, grid.rows, _LATTICE_POINTS),
    )
    places = grid.to_map(columns, rows).reshape(-1, 2)
    if not same_crs(grid, finest):
        if max(grid.shape) * cell_metres(grid) > _WIDEST_TRACED:
            return everywhere
        places = reproject(places, spatial_reference(grid.crs), spatial_reference(finest.crs))
    if not np.isfinite(places).all():
        return everywhere
    return CellBox.around(near_grid(places, finest), finest)


def overlap(boxes: Sequence[CellBox]) -> CellBox:
    """The ground that all the boxes share."""
    low = np.max([box.low for box in boxes], axis=0)
    high = np.min([box.high for box in boxes], axis=0)
    return CellBox(low, high)


def cover(boxes: Sequence[CellBox]) -> CellBox:
    """The least box that holds them all."""
    low = np.min([box.low for box in boxes], axis=0)
    high = np.max([box.high for box in boxes], axis=0)
    return CellBox(low, high)


def _with_study_area(
    shared: CellBox, reached: CellBox, study_area: Features, finest: Grid, most_cells: int
) -> CellBox:
    """The `shared` ground, and the study area as far as it is `reached` by any raster.

    Ground outside the study area is kept where there is room, since existing sites may lie on it.
    """
    vertices = study_area.shapes().vertices()
    if not len(vertices):
        return shared
    wanted = overlap([CellBox.around(vertices, finest), reached])
    if not wanted.size:
        return shared
    both = cover([shared, wanted])
    return both if both.size <= most_cells else wanted


def grid_in(box: CellBox, finest: Grid, merged: int) -> Grid:
    """The cells of a box, merged so many each way."""
    columns, rows = np.ceil((box.high - box.low) / merged).astype(int).tolist()
    x, y = finest.to_map(*box.low).tolist()
    x_steps, y_steps = (finest.matrix * merged).tolist()
    return Grid(rows, columns, (x, *x_steps, y, *y_steps), finest.crs)


def _warn_of_unshared_ground(
    rasters: Sequence[Raster],
    extents: Sequence[CellBox],
    shared: CellBox,
    cell_size: float,
    progress: Progress,
) -> None:
    """Without a study area, nothing else says that one small raster has cut all the others."""
    if max(extent.size for extent in extents) <= _WELL_BEYOND * shared.size:
        return
    _, smallest = min((extent.size, raster.name) for extent, raster in zip(extents, rasters))
    progress.warn(
        f"Only the ground that all the rasters share is used: about "
        f"{hectares(shared.size * cell_size**2)}. Some reach well beyond it, and '{smallest}' "
        "covers least."
    )
