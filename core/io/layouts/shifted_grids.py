"""A grid as it lies on another datum.

GDAL's warper would choose a transformation of its own between two datums. So it is given grids on
one datum, and the run's transformation goes into their geotransforms.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...imagery.blocks import Window
from ...imagery.grid import Grid
from ...numerics.arrays import Array
from .longitudes import near_grid, period
from .references import spatial_reference
from .transformations import Transformation, chosen_between

# A part is traced by a lattice of so many points each way.
_LATTICE_POINTS = 7
# In cells: how far a part's geotransform may be from the truth.
_TOLERANCE = 0.02
# In cells. Only where two transformations meet is a part this small.
_SMALLEST_SIDE = 4
# Degrees of latitude.
_NEAR_POLE = 89.98


def parts_on_datum(grid: Grid, source_grid: Grid) -> Iterator[tuple[Window, Grid]]:
    """The grid in parts, each with the same cells on the datum of `source_grid`.

    A part keeps the grid's projection, in which a change of datum is so nearly a shift that one
    part mostly serves for all. Parts that lie far from the source are left out.
    """
    whole = (slice(0, grid.rows), slice(0, grid.columns))
    own = spatial_reference(grid.crs)
    other = spatial_reference(source_grid.crs)
    if own is None or other is None or own.IsSameGeogCS(other):
        yield whole, grid
        return
    shifted = _on_datum(own, other)
    shifted_crs = shifted.ExportToWkt(["FORMAT=WKT2_2018"])
    chosen = chosen_between(own, other)
    to_datum = Transformation(own, spatial_reference(shifted_crs), chosen)
    to_source = Transformation(own, other, chosen)
    waiting = [whole]
    while waiting:
        window = waiting.pop()
        part = grid.part(*window)
        if _lies_far_from(source_grid, part, to_source):
            continue
        transform, error = _fitted_transform(part, to_datum)
        if error > _TOLERANCE and max(part.shape) > _SMALLEST_SIDE:
            waiting += halves(window)
        elif transform is not None:
            yield window, replace(part, transform=transform, crs=shifted_crs)


def halves(window: Window) -> list[Window]:
    """A window cut across its longer side."""
    down, across = window
    if across.stop - across.start > down.stop - down.start:
        middle = (across.start + across.stop) // 2
        return [(down, slice(across.start, middle)), (down, slice(middle, across.stop))]
    middle = (down.start + down.stop) // 2
    return [(slice(down.start, middle), across), (slice(middle, down.stop), across)]


def _on_datum(reference: Any, other: Any) -> Any:
    """The projection of one CRS, on the datum of the other."""
    shifted = reference.Clone()
    shifted.CopyGeogCSFrom(other)
    return shifted


def _lattice(part: Grid, side: int) -> tuple[Array, Array]:
    """The columns and the rows of points spread evenly over a part, up to its edges."""
    columns, rows = np.meshgrid(np.linspace(0, part.columns, side), np.linspace(0, part.rows, side))
    return columns.ravel(), rows.ravel()


def _lies_far_from(source_grid: Grid, part: Grid, to_source: Transformation) -> bool:
    """Whether a part is further from the source than it is wide. In doubt, it is not."""
    places = to_source.of_points(part.to_map(*_lattice(part, 3)))
    if not np.isfinite(places).all():
        return False
    positions = source_grid.from_map(near_grid(places, source_grid))
    margin = np.ptp(positions, axis=1).max() + 2
    is_before = positions.max(axis=1) + margin < 0
    is_after = positions.min(axis=1) - margin > (source_grid.columns, source_grid.rows)
    return bool(is_before.any() or is_after.any())


def _fitted_transform(
    part: Grid, transformation: Transformation
) -> tuple[tuple[float, ...] | None, float]:
    """The geotransform that is nearest to the transformed part, and its greatest error in cells."""
    columns, rows = _lattice(part, _LATTICE_POINTS)
    places = part.to_map(columns, rows)
    moved = near_grid(transformation.of_points(places), part)
    is_placed = np.isfinite(moved).all(axis=1)
    terms = np.column_stack([np.ones(len(places)), columns, rows])[is_placed]
    if len(terms) <= _LATTICE_POINTS:
        # So few may lie on one line. If there are any, a smaller part may have more.
        return None, np.inf if len(terms) else 0.0
    # Fitting the small shifts, and not the places, keeps a shift of nothing exact.
    shifts = (moved - places)[is_placed]
    coefficients = np.linalg.lstsq(terms, shifts, rcond=None)[0]
    if period(part.crs) == 360 and np.abs(places[:, 1]).max() > _NEAR_POLE:
        # A shift could push the edge over the pole, which GDAL refuses.
        coefficients[:, 1] = 0
    transform = np.array(part.transform) + coefficients.T.ravel()
    cell_vectors = transform.reshape(2, 3)[:, 1:]
    errors = np.linalg.pinv(cell_vectors) @ (terms @ coefficients - shifts).T
    return tuple(transform.tolist()), float(np.abs(errors).max())
