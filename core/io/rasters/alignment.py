"""Rasters brought to another raster's grid."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from osgeo import gdal, gdal_array

from ...errors import InputError
from ...imagery.blocks import BLOCK_VALUES, Image, Window, strips
from ...imagery.grid import Grid
from ...numerics.arrays import Array
from ...progress import Progress
from ...runtime.cancelling import answers_cancel
from ..files.gdal_calls import gdal_errors
from ..layouts.datum_accuracy import warn_if_rough
from ..layouts.longitudes import near_grid, to_grid
from ..layouts.references import spatial_reference
from ..layouts.shifted_grids import halves, parts_on_datum
from ..layouts.transformations import datums_of_run
from .reader import Raster, RasterImage

# A window is traced into the source by a lattice of so many points each way.
_LATTICE_POINTS = 17
# In cells of the source: how far GDAL may stray from the exact projection, for speed.
_WARP_TOLERANCE = 0.01


def same_crs(first: Grid, second: Grid) -> bool:
    """Whether two grids share a CRS. One that has none is taken to be in the other's."""
    first_reference = spatial_reference(first.crs)
    second_reference = spatial_reference(second.crs)
    if first_reference is None or second_reference is None:
        return True
    return bool(first_reference.IsSame(second_reference))


def same_grid(first: Grid, second: Grid) -> bool:
    """Whether the cells coincide, to a thousandth of their size."""
    tolerance = 1e-3 * np.abs(first.matrix).max()
    is_aligned = np.allclose(first.corners(), second.corners(), rtol=0, atol=tolerance)
    return first.shape == second.shape and is_aligned and same_crs(first, second)


@answers_cancel
def read_aligned(
    raster: Raster, band: int, grid: Grid, is_class: bool = False, progress: Progress | None = None
) -> Array:
    """Read one band, counted from 0, on `grid`.

    Classes go by nearest neighbour, and other values are interpolated.
    """
    progress = progress or Progress()
    values = raster.read_band(band, progress)
    return align(values, raster.grid, grid, f"'{raster.name}'", is_class, progress)


def align(
    values: Array, source_grid: Grid, grid: Grid, name: str, is_class: bool, progress: Progress
) -> Array:
    """Resample floating-point values, with NaN for no data, from one grid to another."""
    if not _needs_resampling(source_grid, grid, name, is_class, progress):
        return values
    aligned = _warp(values, source_grid, grid, name, is_class, progress)
    if np.isnan(aligned).all():
        raise _no_overlap(name)
    return aligned


def aligned_image(
    image: RasterImage, grid: Grid, progress: Progress, is_class: bool = False
) -> Image:
    """An image on `grid`, resampled a block at a time as it is read."""
    name = f"'{image.raster.name}'"
    if not _needs_resampling(image.raster.grid, grid, name, is_class, progress):
        return image
    aligned = _AlignedImage(image, grid, is_class)
    if all(aligned.source_window(window) is None for window in aligned.windows()):
        raise _no_overlap(name)
    return aligned


@dataclass(frozen=True)
class _AlignedImage:
    source: RasterImage
    grid: Grid
    is_class: bool

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.source.shape[0], self.grid.rows, self.grid.columns

    def windows(self) -> Sequence[Window]:
        return strips(self)

    def source_window(self, window: Window) -> Window | None:
        """The part of the source that resampling this window can touch."""
        part = self.grid.part(*window)
        source_grid = self.source.raster.grid
        columns, rows = np.meshgrid(
            np.linspace(0, part.columns, _LATTICE_POINTS),
            np.linspace(0, part.rows, _LATTICE_POINTS),
        )
        lattice = part.to_map(columns, rows).reshape(-1, 2)
        points = to_grid(lattice, part.crs, source_grid)
        points = points[np.isfinite(points).all(axis=1)]
        if len(points) == 0:
            return None
        # The rows and then the columns, in the source.
        places = source_grid.from_map(points)[::-1]
        margin = 2 + np.ptp(places, axis=1).max() / max(part.shape)
        low = np.clip(np.floor(places.min(axis=1) - margin), 0, source_grid.shape).astype(int)
        high = np.clip(np.ceil(places.max(axis=1) + margin), 0, source_grid.shape).astype(int)
        if not (high > low).all():
            return None
        return slice(low[0], high[0]), slice(low[1], high[1])

    def read(self, window: Window) -> Array:
        part = self.grid.part(*window)
        raster = self.source.raster
        source_window = self.source_window(window)
        if source_window is None:
            return np.full((self.shape[0], *part.shape), np.nan, raster.dtype)
        source_part = raster.grid.part(*source_window)
        if source_part.size * self.shape[0] > 2 * BLOCK_VALUES and part.size > 1:
            # A finer or turned source has many more pixels than the window.
            blocks = [self.read(half) for half in halves(window)]
            return np.concatenate(blocks, axis=2 if part.columns > part.rows else 1)
        values = self.source.read(source_window)
        return _warp(values, source_part, part, f"'{raster.name}'", self.is_class, Progress())


def _no_overlap(name: str) -> InputError:
    return InputError(
        f"{name} does not overlap the other layers, or has no data there. Check its CRS."
    )


def _needs_resampling(
    source_grid: Grid, grid: Grid, name: str, is_class: bool, progress: Progress
) -> bool:
    """Whether the grids differ. The user is told if they do."""
    source_has_crs = spatial_reference(source_grid.crs) is not None
    target_has_crs = spatial_reference(grid.crs) is not None
    if source_has_crs != target_has_crs:
        progress.warn(
            "Some layers have no CRS. They are taken to be in the same coordinates as the others."
        )
    if same_grid(source_grid, grid):
        return False
    if source_has_crs and target_has_crs:
        with datums_of_run(progress):
            _warn_of_rough_datums(source_grid, grid)
    if is_class and _keeps_every_cell(source_grid, grid):
        return True
    method = "nearest neighbour" if is_class else "interpolation"
    progress.info(f"{name} is resampled to the common grid by {method}.")
    return True


def _keeps_every_cell(source_grid: Grid, grid: Grid) -> bool:
    """Whether the source's cells are whole numbers of the other grid's, and so are only copied."""
    if not same_crs(source_grid, grid):
        return False
    first_cell = source_grid.part(slice(0, 1), slice(0, 1))
    positions = grid.from_map(np.vstack([source_grid.corners(), first_cell.corners()]))
    return bool(np.allclose(positions, np.round(positions), rtol=0, atol=1e-3))


def _warn_of_rough_datums(source_grid: Grid, grid: Grid) -> None:
    """It is judged in the middle of the smaller grid, since the other may span the world."""
    if spatial_reference(source_grid.crs).IsSameGeogCS(spatial_reference(grid.crs)):
        return
    smaller, larger = sorted([source_grid, grid], key=lambda one: one.size * cell_metres(one) ** 2)
    warn_if_rough(
        spatial_reference(smaller.crs),
        spatial_reference(larger.crs),
        smaller.corners().mean(axis=0, keepdims=True),
        max(cell_metres(source_grid), cell_metres(grid)),
    )


def cell_metres(grid: Grid) -> float:
    """Roughly, the side of a square as large as the middle cell. Without a CRS, in map units."""
    side = float(np.sqrt(abs(np.linalg.det(grid.matrix))))
    reference = spatial_reference(grid.crs)
    if reference is None:
        return side
    if reference.IsProjected():
        return side * float(reference.GetLinearUnits())
    radians = reference.GetAngularUnits()
    latitude = grid.corners()[:, 1].mean() * radians
    return float(side * radians * reference.GetSemiMajor() * np.sqrt(abs(np.cos(latitude))))


def _warp(
    values: Array, source_grid: Grid, grid: Grid, name: str, is_class: bool, progress: Progress
) -> Array:
    aligned = np.full((*values.shape[:-2], *grid.shape), np.nan, values.dtype)
    # GDAL would guess the width of its kernel from each block, and seams would show between blocks.
    options = []
    for axis, scale in zip("XY", _cell_ratios(source_grid, grid)):
        if 0 < scale < np.inf:
            options.append(f"{axis}SCALE={scale:.4g}")
    for (down, across), part in parts_on_datum(grid, source_grid):
        with gdal_errors(f"Cannot align {name} with the other layers"):
            source, target = _datasets(values, source_grid, aligned[..., down, across], part)
            gdal.Warp(
                target,
                source,
                resampleAlg="near" if is_class else "bilinear",
                errorThreshold=_WARP_TOLERANCE,
                warpOptions=options,
                callback=lambda *_: not progress.is_cancelled(),
            )
            target.FlushCache()
            progress.check()
    return aligned


def _datasets(values: Array, source_grid: Grid, aligned: Array, grid: Grid) -> tuple[Any, Any]:
    """The source and the target of a warp."""
    keep_crs = not same_crs(source_grid, grid)
    if not keep_crs:
        # With one CRS GDAL compares plain numbers, and would not find 243° at -117°.
        centre = source_grid.corners().mean(axis=0, keepdims=True)
        shift = near_grid(centre, grid) - centre
        west = source_grid.transform[0] + shift[0, 0]
        source_grid = replace(source_grid, transform=(west, *source_grid.transform[1:]))
    return _dataset(values, source_grid, keep_crs), _dataset(aligned, grid, keep_crs)


def _cell_ratios(source_grid: Grid, grid: Grid) -> Array:
    """How many cells of `grid` a step along a row, and along a column, of the source spans."""
    # The middle of the source, and one step from it each way.
    columns = source_grid.columns / 2 + np.array([0, 1, 0])
    rows = source_grid.rows / 2 + np.array([0, 0, 1])
    points = source_grid.to_map(columns, rows)
    with np.errstate(invalid="ignore"):
        places = grid.from_map(to_grid(points, source_grid.crs, grid))
        steps = places[:, 1:] - places[:, :1]
        return np.asarray(np.linalg.norm(steps, axis=0))


def _dataset(values: Array, grid: Grid, keep_crs: bool) -> Any:
    """A GDAL view of the array, not a copy."""
    dataset = gdal_array.OpenArray(values)
    dataset.SetGeoTransform(grid.transform)
    if keep_crs:
        dataset.SetProjection(grid.crs)
    for number in range(dataset.RasterCount):
        dataset.GetRasterBand(number + 1).SetNoDataValue(np.nan)
    return dataset
