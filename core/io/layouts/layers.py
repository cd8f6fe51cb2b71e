"""An optional layer's shapes and cells on a grid."""

from __future__ import annotations

from ...imagery.grid import Grid
from ...numerics.arrays import Array
from ...progress import Progress
from ...segmentation.strata import Strata
from ..vectors.features import Features
from ..vectors.shapes import Shapes
from .constraints import study_cells
from .left_out import warn_of_area_beyond, warn_of_gaps_in


def shapes_on(layer: Features | None, grid: Grid, progress: Progress) -> Shapes | None:
    """The layer's shapes in the grid's CRS, or None for no layer."""
    if layer is None:
        return None
    return layer.on(grid, progress).shapes()


def cells_in(study_area: Features | None, grid: Grid, progress: Progress) -> Array:
    """Whether each cell's centre lies in the study area. Without one, all do.

    The user is warned of any part of it that is beyond the grid.
    """
    shapes = shapes_on(study_area, grid, progress)
    inside = study_cells(shapes, grid)
    warn_of_area_beyond(shapes, grid, progress)
    return inside


def classes_in(
    study_area: Features | None, classes: Strata, grid: Grid, progress: Progress
) -> Strata:
    """The classes within any study area, with a warning of the part of it that has none."""
    inside = cells_in(study_area, grid, progress)
    if study_area is not None:
        warn_of_gaps_in(inside, classes.labels >= 0, grid, progress)
    return classes.within(inside)
