"""An optional layer's shapes and cells on a grid."""

from __future__ import annotations

from ...imagery.grid import Grid
from ...numerics.arrays import Array
from ...progress import Progress
from ..vectors.features import Features
from ..vectors.shapes import Shapes
from .constraints import study_cells


def shapes_on(layer: Features | None, grid: Grid, progress: Progress) -> Shapes | None:
    """The layer's shapes in the grid's CRS, or None for no layer."""
    if layer is None:
        return None
    return layer.on(grid, progress).shapes()


def cells_in(study_area: Features | None, grid: Grid, progress: Progress) -> Array:
    """Whether each cell's centre lies in the study area. Without one, all do."""
    return study_cells(shapes_on(study_area, grid, progress), grid)
