"""Rasters that are arrays in memory."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal_array

from ...errors import InputError
from ...imagery.grid import Grid
from ...numerics.arrays import Array
from ..layouts.references import spatial_reference
from .reader import Raster
from .writer import OutputBand, spectral_bands

# Class maps are 16-bit integers, which have no NaN.
NO_CLASS = np.iinfo(np.int16).min


@dataclass(frozen=True)
class ArrayRaster:
    """`values` are (rows, columns) or (bands, rows, columns). No data is NaN, or in 16-bit integers -32768."""

    grid: Grid
    values: Array = field(repr=False)
    bands: Sequence[OutputBand | str] = ()
    # Those that it was made from, which no later output may replace.
    files: tuple[Path, ...] = ()

    def read(self) -> ArrayRaster:
        """Itself, so that every result's raster can be asked alike."""
        return self

    @staticmethod
    def from_array(
        values: Any, transform: Sequence[float], crs: str = "", wavelengths: Any = None
    ) -> ArrayRaster:
        """`transform` is GDAL's, `crs` is WKT or a code such as EPSG:32630, and `wavelengths` are in nanometres."""
        values = (
            values.astype(float).filled(np.nan) if np.ma.is_masked(values) else np.asarray(values)
        )
        reference = spatial_reference(crs)
        if values.ndim not in (2, 3) or len(transform) != 6:
            raise InputError(
                "A raster needs an array of two or three dimensions, and a transform of six numbers."
            )
        grid = Grid(
            values.shape[-2],
            values.shape[-1],
            tuple(map(float, transform)),
            reference.ExportToWkt() if reference else "",
        )
        return ArrayRaster(
            grid,
            values,
            () if wavelengths is None else spectral_bands(np.asarray(wavelengths), None),
        )

    def open(self, name: str) -> Raster:
        """A reader on the array itself, not on a copy."""
        is_held = self.values.dtype.char in "BHhiIfd" and self.values.dtype.isnative
        dataset = gdal_array.OpenArray(self.values if is_held else self.values.astype(float))
        if self.values.shape[-2:] != self.grid.shape or len(self.bands) not in (
            0,
            dataset.RasterCount,
        ):
            raise InputError(
                f"An array of shape {self.values.shape} does not fit its grid, or its list of bands."
            )
        dataset.SetDescription(name)
        dataset.SetGeoTransform(self.grid.transform)
        for number in range(dataset.RasterCount):
            band, described = (
                dataset.GetRasterBand(number + 1),
                OutputBand.of(self.bands[number] if self.bands else ""),
            )
            band.SetDescription(described.name)
            band.SetMetadata(dict(described.metadata))
            if self.values.dtype == np.int16:
                band.SetNoDataValue(NO_CLASS)
        raster = Raster(dataset, self.grid.crs)
        raster.files += self.files
        return raster
