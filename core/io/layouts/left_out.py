"""Telling the user how much of the study area has no data."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from osgeo import ogr

from ...errors import InputError
from ...imagery.grid import Grid
from ...numerics.arrays import Array
from ...progress import Progress
from ...words import hectares
from ..files.gdal_calls import gdal_errors
from ..vectors.shapes import Shapes, polygon_wkb
from .ground import Ground
from .longitudes import period

# A smaller share of the study area is a ragged edge, and is only logged.
_LEAST_GAP = 0.005


def warn_of_area_beyond(study_area: Shapes | None, grid: Grid, progress: Progress) -> None:
    """Warn if the study area reaches over the grid's edge by more than a cell."""
    if study_area is None or _goes_round_the_globe(grid):
        return
    reaching = [rings for rings in study_area.polygons if reaches_beyond(rings[0], grid)]
    if not reaching:
        return
    raster = ogr.CreateGeometryFromWkb(polygon_wkb([grid.corners()[[0, 1, 2, 3, 0]]]))
    amount = "Part"
    # Without GEOS, or for a polygon past mending, the area cannot be given.
    with suppress(InputError), gdal_errors("Cannot measure the study area"):
        beyond = _united(reaching).Difference(raster).GetArea()
        cell_count = beyond / abs(np.linalg.det(grid.matrix))
        amount = f"About {_area_of(cell_count, grid)}"
    progress.warn(
        f"{amount} of the study area '{study_area.name}' is beyond the edge of the data, and is "
        "left out."
    )


def warn_of_gaps(inside_count: int, data_count: int, grid: Grid, progress: Progress) -> None:
    """Say how much is left out, if of the study area's cells only `data_count` have data."""
    gap_count = inside_count - data_count
    if gap_count <= 0 or data_count == 0:
        return
    message = (
        f"About {_area_of(gap_count, grid)} of the study area has no data, and is left out. "
        f"That leaves {_area_of(data_count, grid)}."
    )
    if gap_count < _LEAST_GAP * inside_count:
        progress.info(message)
    else:
        progress.warn(message)


def warn_of_gaps_in(inside: Array, has_data: Array, grid: Grid, progress: Progress) -> None:
    """The same, from whether each cell is in the study area and whether it has data."""
    warn_of_gaps(np.count_nonzero(inside), np.count_nonzero(inside & has_data), grid, progress)


def reaches_beyond(places: Array, grid: Grid) -> bool:
    """Whether any place is more than a cell outside the grid."""
    columns, rows = grid.from_map(places)
    is_beside = (columns < -1) | (columns > grid.columns + 1)
    is_above_or_below = (rows < -1) | (rows > grid.rows + 1)
    return bool(is_beside.any() or is_above_or_below.any())


def _goes_round_the_globe(grid: Grid) -> bool:
    """Then what leaves it on one side is on it again at the other."""
    turn = period(grid.crs)
    return bool(turn and np.ptp(grid.corners()[:, 0]) > 0.99 * turn)


def _united(polygons: Sequence[Sequence[Array]]) -> Any:
    """As one geometry, in which ground under several of them counts once."""
    parts = ogr.Geometry(ogr.wkbGeometryCollection)
    for rings in polygons:
        polygon = ogr.CreateGeometryFromWkb(polygon_wkb(rings))
        parts.AddGeometry(polygon.MakeValid())
    return parts.Buffer(0)


def _area_of(cell_count: float, grid: Grid) -> str:
    return hectares(cell_count * Ground(grid, Progress().quiet()).cell_area)
