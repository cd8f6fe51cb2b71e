"""Several rasters, aligned and standardised, read as the bands of one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...imagery.blocks import Image, Window
from ...imagery.grid import Grid
from ...numerics.arrays import Array
from ...progress import Progress
from ...segmentation.standardising import Extremes, Standardisation
from .alignment import aligned_image, same_grid
from .cubes import Cube
from .encoding import BandEncoding
from .reader import Raster
from .single_bands import RasterBand

# A raster of more bands than this is reported as a whole.
_MOST_BANDS_APART = 6


@dataclass(frozen=True)
class SourceLayer:
    """The `bands` to use of one raster, counted from 0."""

    cube: Cube
    bands: Array

    @property
    def raster(self) -> Raster:
        return self.cube.raster

    @property
    def is_spectral(self) -> bool:
        """Only wavelengths show that its bands have one unit."""
        return self.cube.bands.wavelengths is not None

    @property
    def name(self) -> str:
        if len(self.bands) > 1:
            return f"{self.raster.title}, mean of {len(self.bands)} bands"
        if self.raster.count > 1:
            band_name = self.raster.band_names[self.bands[0]] or f"band {self.bands[0] + 1}"
            return f"{self.raster.title}, {band_name}"
        return RasterBand(self.raster, 0).name

    def image(self, grid: Grid, progress: Progress, is_class: bool = False) -> Image:
        """Its values, in their own unit, on a grid."""
        return aligned_image(self.cube.image(self.bands), grid, progress, is_class)

    def quantities(self) -> list[SourceLayer]:
        """What a report has a column for: each of a few bands, or else all of them together."""
        if self.is_spectral or len(self.bands) > _MOST_BANDS_APART:
            return [self]
        return [replace(self, bands=np.array([band])) for band in self.bands]


@dataclass(frozen=True)
class StandardLayer:
    """One raster of a stack. Its `image` is on the stack's grid, and in its own unit."""

    source: SourceLayer
    image: Image
    standardisation: Standardisation
    extremes: Extremes


class LayerStack(Raster):
    """The bands of all its `layers` in turn. They are worked out as they are read."""

    def __init__(self, layers: Sequence[StandardLayer], grid: Grid) -> None:
        rasters = [layer.source.raster for layer in layers]
        self.layers = list(layers)
        self.grid = grid
        self.name = " + ".join(sorted(raster.name for raster in rasters))
        self.source = self.name
        self.files = [file for raster in rasters for file in raster.files]
        self.count = sum(len(layer.source.bands) for layer in layers)
        self.dtype = np.dtype(np.float32)
        self.stored_block = _best_block(rasters, grid)
        # The layers read and decode their own files, so these have nothing to say.
        self.band_names = ["" for _ in range(self.count)]
        self.dataset = None
        self.header = None
        self.bands = []
        self.extra_no_data = {}
        self.unticked_no_data = set()
        self.is_alpha = np.zeros(self.count, bool)
        self._encoding = BandEncoding([], self.count)

    @property
    def has_true_zeros(self) -> bool:
        """A cell that is at the mean of every layer has data."""
        return True

    def in_order_of_name(self) -> list[StandardLayer]:
        return sorted(self.layers, key=lambda layer: layer.source.raster.name.casefold())

    def quantities(self) -> list[SourceLayer]:
        """What a report has a column for."""
        quantities = []
        for layer in self.in_order_of_name():
            quantities += layer.source.quantities()
        return quantities

    def may_hold(self, window: Window) -> bool:
        return True

    def read(self, bands: Array, window: Window) -> Array:
        """Standardised values. Each band is NaN where its own layer has no data."""
        values = np.empty((len(bands), *self.grid.part(*window).shape), np.float32)
        first = 0
        for layer in self.layers:
            count = len(layer.source.bands)
            is_its = (bands >= first) & (bands < first + count)
            if is_its.any():
                standardised = layer.standardisation.apply(layer.image.read(window))
                values[is_its] = standardised[bands[is_its] - first]
            first += count
        return values


def _best_block(rasters: Sequence[Raster], grid: Grid) -> tuple[int, int]:
    """The stored blocks of the raster with most bands, of those that are on the grid."""
    blocks = [(0, (1, grid.columns))]
    for raster in rasters:
        if same_grid(raster.grid, grid):
            blocks.append((raster.count, raster.stored_block))
    _, block = max(blocks)
    return block
