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
from ..layouts.longitudes import near_grid, to_grid
from ..layouts.references import spatial_reference
from .reader import Raster, RasterImage


def same_crs(first: Grid, second: Grid) -> bool:
    """True also where either has no CRS, which is then taken to be the other's."""
    references = [spatial_reference(grid.crs) for grid in (first, second)]
    return any(reference is None for reference in references) or bool(
        references[0].IsSame(references[1])
    )


def same_grid(first: Grid, second: Grid) -> bool:
    """Whether the cells coincide, to a thousandth of their size."""
    tolerance = 1e-3 * np.abs(first.matrix).max()
    is_aligned = np.allclose(first.corners(), second.corners(), rtol=0, atol=tolerance)
    return first.shape == second.shape and is_aligned and same_crs(first, second)


@answers_cancel
def read_aligned(
    raster: Raster, band: int, grid: Grid, is_class: bool = False, progress: Progress | None = None
) -> Array:
    """One band, counted from 0, on `grid`. Classes go by nearest neighbour, and other values are interpolated."""
    progress = progress or Progress()
    return align(
        raster.read_band(band, progress), raster.grid, grid, f"'{raster.name}'", is_class, progress
    )


def align(
    values: Array, source_grid: Grid, grid: Grid, name: str, is_class: bool, progress: Progress
) -> Array:
    """Floating-point values, NaN for no data, from one grid to another."""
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
        return self.source.shape[0], *self.grid.shape

    def windows(self) -> Sequence[Window]:
        return strips(self)

    def source_window(self, window: Window) -> Window | None:
        """The part of the source that resampling this window can touch."""
        part, own = self.grid.part(*window), self.source.raster.grid
        lattice = part.to_map(
            *np.meshgrid(np.linspace(0, part.columns, 17), np.linspace(0, part.rows, 17))
        )
        points = to_grid(lattice.reshape(-1, 2), part.crs, own)
        if not len(points := points[np.isfinite(points).all(axis=1)]):
            return None
        places = own.from_map(points)[::-1]
        margin = 2 + np.ptp(places, axis=1).max() / max(part.shape)
        low = np.clip(np.floor(places.min(axis=1) - margin), 0, own.shape).astype(int)
        high = np.clip(np.ceil(places.max(axis=1) + margin), 0, own.shape).astype(int)
        return (slice(low[0], high[0]), slice(low[1], high[1])) if (high > low).all() else None

    def read(self, window: Window) -> Array:
        part, raster = self.grid.part(*window), self.source.raster
        if (needed := self.source_window(window)) is None:
            return np.full((self.shape[0], *part.shape), np.nan, raster.dtype)
        own = raster.grid.part(*needed)
        if own.size * self.shape[0] > 2 * BLOCK_VALUES and part.size > 1:
            # A finer or turned source has many more pixels than the window.
            axis = int(part.columns > part.rows)
            start, stop = window[axis].start, window[axis].stop
            halves = (slice(start, (start + stop) // 2), slice((start + stop) // 2, stop))
            blocks = [
                self.read((window[0], half) if axis else (half, window[1])) for half in halves
            ]
            return np.concatenate(blocks, axis + 1)
        return _warp(
            self.source.read(needed), own, part, f"'{raster.name}'", self.is_class, Progress()
        )


def _no_overlap(name: str) -> InputError:
    return InputError(
        f"{name} does not overlap the other layers, or has no data there. Check its CRS."
    )


def _needs_resampling(
    source_grid: Grid, grid: Grid, name: str, is_class: bool, progress: Progress
) -> bool:
    if (spatial_reference(source_grid.crs) is None) != (spatial_reference(grid.crs) is None):
        progress.warn(
            "Some layers have no CRS. They are taken to be in the same coordinates as the others."
        )
    if same_grid(source_grid, grid):
        return False
    progress.info(
        f"{name} is resampled to the common grid by {'nearest neighbour' if is_class else 'interpolation'}."
    )
    return True


def _warp(
    values: Array, source_grid: Grid, grid: Grid, name: str, is_class: bool, progress: Progress
) -> Array:
    aligned = np.full((*values.shape[:-2], *grid.shape), np.nan, values.dtype)
    keep_crs = not same_crs(source_grid, grid)
    if not keep_crs:
        # With one CRS GDAL compares plain numbers, and would not find 243° at -117°.
        centre = source_grid.corners().mean(axis=0, keepdims=True)
        west = source_grid.transform[0] + (near_grid(centre, grid) - centre)[0, 0]
        source_grid = replace(source_grid, transform=(west, *source_grid.transform[1:]))
    # GDAL would guess the width of its kernel from each block, and seams would show between blocks.
    scales = _cell_ratios(source_grid, grid)
    with gdal_errors(f"Cannot align {name} with the other layers"):
        source, target = _dataset(values, source_grid, keep_crs), _dataset(aligned, grid, keep_crs)
        gdal.Warp(
            target,
            source,
            resampleAlg="near" if is_class else "bilinear",
            errorThreshold=0.01,
            warpOptions=[
                f"{axis}SCALE={scale:.4g}"
                for axis, scale in zip("XY", scales)
                if 0 < scale < np.inf
            ],
            callback=lambda *_: not progress.is_cancelled(),
        )
        target.FlushCache()
        progress.check()
    return aligned


def _cell_ratios(source_grid: Grid, grid: Grid) -> Array:
    """How many cells of `grid` a step along a row, and along a column, of the source spans."""
    steps = source_grid.to_map(
        source_grid.columns / 2 + np.array([0, 1, 0]), source_grid.rows / 2 + np.array([0, 0, 1])
    )
    with np.errstate(invalid="ignore"):
        places = grid.from_map(to_grid(steps, source_grid.crs, grid))
        return np.asarray(np.linalg.norm(places[:, 1:] - places[:, :1], axis=0))


def _dataset(values: Array, grid: Grid, keep_crs: bool) -> Any:
    """A GDAL view of the array, not a copy."""
    dataset = gdal_array.OpenArray(values)
    dataset.SetGeoTransform(grid.transform)
    if keep_crs:
        dataset.SetProjection(grid.crs)
    for number in range(dataset.RasterCount):
        dataset.GetRasterBand(number + 1).SetNoDataValue(np.nan)
    return dataset
