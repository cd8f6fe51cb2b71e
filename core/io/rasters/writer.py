"""Writing rasters block by block."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, gdal_array

from ...errors import InputError
from ...imagery.blocks import Window
from ...imagery.grid import Grid
from ...numerics.arrays import Array
from ..files.gdal_calls import gdal_errors, require_driver

_ENVI_SUFFIXES = ("bsq", "bil", "bip", "dat", "envi")
# Formats that keep floating-point values, no-data, several bands and any georeferencing.
_DRIVERS = {"tif": "GTiff", "tiff": "GTiff", "img": "HFA", **dict.fromkeys(_ENVI_SUFFIXES, "ENVI")}
# Commas and braces would break an ENVI header's list of names.
_SAFE_FOR_ENVI = str.maketrans(",{}", ";()")
# A whole raster is written in strips of about so many cells.
_STRIP_CELLS = 2_000_000


@dataclass(frozen=True)
class OutputBand:
    """The name and the metadata of a band that is to be written."""

    name: str
    metadata: Mapping[str, str] = field(default_factory=dict)

    @staticmethod
    def of(band: OutputBand | str) -> OutputBand:
        return OutputBand(band) if isinstance(band, str) else band


def spectral_bands(wavelengths: Array, widths: Array | None) -> list[OutputBand]:
    """Bands that carry their wavelengths in the way that GDAL, QGIS and this plugin read them."""
    bands = []
    for number, wavelength in enumerate(wavelengths):
        metadata = {"wavelength": f"{wavelength:.10g}", "wavelength_units": "Nanometers"}
        if widths is not None:
            metadata["fwhm"] = f"{widths[number]:.10g}"
        bands.append(OutputBand(f"{wavelength:.6g} nm", metadata))
    return bands


def raster_driver(path: Path) -> str:
    suffix = path.suffix.lower().lstrip(".")
    if suffix not in _DRIVERS:
        raise InputError(
            f"Cannot write a raster named '{path.name}'. "
            "End the name with .tif, .img (Erdas) or .bsq (ENVI)."
        )
    return _DRIVERS[suffix]


def _fits_envi(grid: Grid) -> bool:
    """Whether an ENVI header can place the grid.

    It holds one angle, which GDAL applies rightly only to square cells.
    """
    products = grid.matrix.T @ grid.matrix
    is_turned = grid.transform[2] != 0 or grid.transform[4] != 0
    return not is_turned or np.allclose(products / products[0, 0], np.eye(2), rtol=0, atol=1e-6)


def _no_data_value(dtype: np.dtype) -> float:
    if dtype.kind == "f":
        return np.nan
    if dtype.kind == "u":
        return np.iinfo(dtype).max
    return np.iinfo(dtype).min


def _creation_options(driver: str, suffix: str) -> list[str]:
    if driver == "GTiff":
        return ["INTERLEAVE=BAND", "BIGTIFF=IF_SAFER", "PHOTOMETRIC=MINISBLACK"]
    if driver == "ENVI":
        interleave = {".bil": "BIL", ".bip": "BIP"}.get(suffix, "BSQ")
        return [f"INTERLEAVE={interleave}"]
    return []


class RasterWriter:
    """A `Sink` that writes to a file.

    NaN becomes no-data, which is NaN itself in floats, and else the type's extreme value.
    """

    def __init__(
        self,
        path: Path,
        grid: Grid,
        bands: Sequence[OutputBand],
        dtype: Any = np.float32,
        scale: float | None = None,
    ) -> None:
        self._failure = f"Cannot write '{path.name}'. The disk may be full"
        self._dtype = np.dtype(dtype)
        self._no_data = _no_data_value(self._dtype)
        driver = raster_driver(path)
        require_driver(path.name, driver)
        if driver == "ENVI" and not _fits_envi(grid):
            raise InputError(
                "ENVI files cannot place a sheared or unevenly turned grid. "
                f"Write '{path.stem}' as .tif."
            )
        options = _creation_options(driver, path.suffix.lower())
        with gdal_errors(self._failure):
            code = gdal_array.NumericTypeCodeToGDALTypeCode(self._dtype.type)
            self._dataset = gdal.GetDriverByName(driver).Create(
                str(path), grid.columns, grid.rows, len(bands), code, options
            )
            if self._dataset is None:
                raise RuntimeError("it could not be created")
            self._dataset.SetGeoTransform(grid.transform)
            if grid.crs:
                self._dataset.SetProjection(grid.crs)
            self._describe_bands(bands, driver, scale)
            if driver == "ENVI":
                self._describe_wavelengths(bands)

    def _describe_bands(
        self, bands: Sequence[OutputBand], driver: str, scale: float | None
    ) -> None:
        for number, band in enumerate(bands, 1):
            target = self._dataset.GetRasterBand(number)
            name = band.name.translate(_SAFE_FOR_ENVI) if driver == "ENVI" else band.name
            target.SetDescription(name)
            target.SetMetadata(dict(band.metadata))
            target.SetNoDataValue(float(self._no_data))
            if scale is not None:
                target.SetScale(scale)

    def _describe_wavelengths(self, bands: Sequence[OutputBand]) -> None:
        for key in ("wavelength", "fwhm"):
            if all(key in band.metadata for band in bands):
                listing = ", ".join(band.metadata[key] for band in bands)
                self._dataset.SetMetadataItem(key, "{" + listing + "}", "ENVI")
                self._dataset.SetMetadataItem("wavelength_units", "Nanometers", "ENVI")

    def __call__(self, window: Window, values: Array) -> None:
        down, across = window
        if self._dtype.kind != "f" and values.dtype.kind == "f":
            values = np.where(np.isnan(values), self._no_data, values)
        with gdal_errors(self._failure):
            for number, layer in enumerate(values, 1):
                band = self._dataset.GetRasterBand(number)
                band.WriteArray(
                    layer.astype(self._dtype, copy=False), int(across.start), int(down.start)
                )
                # The file is stored in whole rows, which would be rewritten for each part of them.
                if across.stop == band.XSize:
                    band.FlushCache()

    def write_all(self, values: Array) -> None:
        """Write the whole raster, from (rows, columns) or (bands, rows, columns)."""
        rows, columns = values.shape[-2:]
        values = values.reshape(-1, rows, columns)
        height = max(_STRIP_CELLS // columns, 1)
        for row in range(0, rows, height):
            down = slice(row, min(row + height, rows))
            self((down, slice(0, columns)), values[:, down])

    def abandon(self) -> None:
        """Close a file that will be deleted.

        GDAL fills what was not written with the no-data value, unless there is none.
        """
        with suppress(InputError), gdal_errors(self._failure):
            if self._dataset:
                for number in range(self._dataset.RasterCount):
                    self._dataset.GetRasterBand(number + 1).DeleteNoDataValue()
        with suppress(InputError):
            self.close()

    def close(self) -> None:
        with gdal_errors(self._failure):
            dataset = self._dataset
            self._dataset = None
            if dataset is not None:
                dataset.FlushCache()
                # From GDAL 3.8, closing tells whether the last writes succeeded.
                if hasattr(dataset, "Close") and dataset.Close():
                    raise RuntimeError("it could not be finished")
            del dataset
