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
    """A raster whose values are an array in memory. `from_array` is the easy way to make one.

    Parameters
    ----------
    grid : Grid
        The rows, columns, transform and CRS.
    values : array of shape (rows, columns) or (bands, rows, columns)
        No data is NaN, or in 16-bit signed integers -32768.
    bands : sequence of str or OutputBand
        The name of each band, or its name and metadata. It may be empty.
    files : tuple of Path
        The files that the raster was made from, which no later output may replace.
    """

    grid: Grid
    values: Array = field(repr=False)
    bands: Sequence[OutputBand | str] = ()
    files: tuple[Path, ...] = ()

    def read(self) -> ArrayRaster:
        """Give the raster itself, so that every result's raster can be asked alike.

        Returns
        -------
        raster : ArrayRaster
            This raster, not a copy. Its `values` are the array.
        """
        return self

    @staticmethod
    def from_array(
        values: Any, transform: Sequence[float], crs: str = "", wavelengths: Any = None
    ) -> ArrayRaster:
        """Make a raster from an array and its place on the map.

        Parameters
        ----------
        values : array of shape (rows, columns) or (bands, rows, columns)
            No data is NaN, masked, or in 16-bit signed integers -32768.
        transform : sequence of 6 floats
            GDAL's geotransform, in the units of the CRS. With north up, that is
            (west edge, cell width, 0, north edge, 0, -cell height).
        crs : str
            WKT, or a code such as ``EPSG:32630``. Blank means none.
        wavelengths : array of shape (bands,), optional
            The centre of each band, in nanometres.

        Returns
        -------
        raster : ArrayRaster
            It can be given to any tool in place of a file.

        Examples
        --------
        >>> values = [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]]
        >>> raster = ArrayRaster.from_array(values, (500, 10, 0, 900, 0, -10))
        >>> raster.grid.shape
        (2, 3)
        >>> raster.grid.centres(np.array([0])).tolist()
        [[505.0, 895.0]]
        """
        if np.ma.is_masked(values):
            values = values.astype(float).filled(np.nan)
        else:
            values = np.asarray(values)
        reference = spatial_reference(crs)
        if values.ndim not in (2, 3) or len(transform) != 6:
            raise InputError(
                "A raster needs an array of two or three dimensions, "
                "and a transform of six numbers."
            )
        grid = Grid(
            rows=values.shape[-2],
            columns=values.shape[-1],
            transform=tuple(float(number) for number in transform),
            crs=reference.ExportToWkt() if reference else "",
        )
        if wavelengths is None:
            return ArrayRaster(grid, values)
        return ArrayRaster(grid, values, spectral_bands(np.asarray(wavelengths), None))

    def open(self, name: str) -> Raster:
        """Open a reader on the array, as on a file.

        Parameters
        ----------
        name : str
            What messages and reports call the raster.

        Returns
        -------
        raster : Raster
            It reads the array itself. Only a type that GDAL may not hold is copied, as floats.
        """
        dtype = self.values.dtype
        # Unsigned bytes, 16-bit and 32-bit integers, and single and double precision.
        gdal_holds_type = dtype.char in "BHhiIfd" and dtype.isnative
        values = self.values if gdal_holds_type else self.values.astype(float)
        dataset = gdal_array.OpenArray(values)
        fits_grid = self.values.shape[-2:] == self.grid.shape
        if not fits_grid or len(self.bands) not in (0, dataset.RasterCount):
            raise InputError(
                f"An array of shape {self.values.shape} does not fit its grid, "
                "or its list of bands."
            )
        dataset.SetDescription(name)
        dataset.SetGeoTransform(self.grid.transform)
        for number in range(dataset.RasterCount):
            band = dataset.GetRasterBand(number + 1)
            description = OutputBand.of(self.bands[number] if self.bands else "")
            band.SetDescription(description.name)
            band.SetMetadata(dict(description.metadata))
            if dtype == np.int16:
                band.SetNoDataValue(NO_CLASS)
        raster = Raster(dataset, self.grid.crs)
        raster.files += self.files
        return raster
