"""Reading rasters in blocks, with scale, offset and every kind of no-data applied."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np
from osgeo import gdal, gdal_array

from ...errors import InputError
from ...imagery.blocks import BLOCK_VALUES, Window, plan_windows, stream
from ...imagery.grid import Grid
from ...numerics.arrays import Array
from ...progress import Progress
from ...runtime.limits import require_memory
from ..files.gdal_calls import gdal_errors
from .datasets import DatasetValues, forget_blocks
from .encoding import BandEncoding, mask_owners
from .envi import Header, RawFile, find_data_file
from .fill import is_fill, is_transparency, sample_windows, suspected_fills
from .names import source_name, without_extension
from .opening import dataset_files, georeferencing, header_georeferencing, open_dataset

# Where QGIS draws a raster that has no georeferencing.
_PIXEL_TRANSFORM = (0.0, 1.0, 0.0, 0.0, 0.0, -1.0)


class Raster:
    """An open raster, whose values are read with scale, offset and no-data applied.

    Parameters
    ----------
    source : str or Path
        An ENVI data file or its header, or anything else that GDAL reads.
    crs : str
        A CRS as WKT, which overrides the file's own. Blank keeps the file's.

    Attributes
    ----------
    name : str
        The file's name, as messages give it. That of an Arc/Info grid is its folder's.
    grid : Grid
        The rows, columns, transform and CRS.
    count : int
        The number of bands.
    band_names : list of str
        The name of each band, or a blank.

    Raises
    ------
    InputError
        If the file cannot be opened, or is not a grid of real numbers.

    Examples
    --------
    >>> from optisample.core.workflows import ArrayRaster
    >>> heights = ArrayRaster.from_array([[1.0, 2.0], [3.0, 4.0]], (0, 10, 0, 20, 0, -10))
    >>> raster = heights.open("heights")  # For a file: Raster("heights.tif")
    >>> raster.count, raster.grid.shape
    (1, (2, 2))
    >>> raster.read_band(0).tolist()
    [[1.0, 2.0], [3.0, 4.0]]
    """

    def __init__(self, source: str | Path, crs: str = "") -> None:
        opened: Any = source if isinstance(source, gdal.Dataset) else None
        path = Path(opened.GetDescription() if opened else source)
        if path.suffix.lower() == ".hdr" and path.is_file():
            path = find_data_file(path)
            source = path
        self.source = str(source)
        self.name = path.name if opened else source_name(self.source)
        # A GDAL dataset serves one thread at a time.
        self._lock = Lock()
        self.dataset = opened
        self.header: Header | None = None
        self._raw: RawFile | None = None
        if not opened:
            self.dataset, self.header, self._raw = open_dataset(self.source)
        self._values = self._raw or DatasetValues(self.dataset)
        self.count = self._raw.shape[0] if self._raw else self.dataset.RasterCount
        self.files = dataset_files(self.dataset)
        if self.header:
            self.files += [path, self.header.path]
        self.grid = self._read_grid()
        if crs:
            self.grid = replace(self.grid, crs=crs)
        self._notes: list[str] = []
        self._progress = Progress().quiet()
        # For each band and suspected fill value, whether it is one.
        self._fills: dict[tuple[int, float], bool] = {}
        self._read_band_items()
        self.dtype = self._float_type()
        # For each band, further ranges of values to take as no-data, such as those set in a layer's
        # properties.
        self.extra_no_data: dict[int, list[tuple[float, float]]] = {}
        # The bands whose own no-data value is to be read as data, as when a layer has it unticked.
        self.unticked_no_data: set[int] = set()

    @property
    def title(self) -> str:
        """The name without its extension, for tables and figures."""
        return without_extension(self.name)

    @property
    def has_true_zeros(self) -> bool:
        """Whether the user has said that 0 is data, so that no guess may take it for fill."""
        return any(self._encoding.is_declared(0, band) for band in self.unticked_no_data)

    def _read_grid(self) -> Grid:
        dataset = self.dataset
        if self._raw:
            _, rows, columns = self._raw.shape
        else:
            rows = dataset.RasterYSize
            columns = dataset.RasterXSize
        transform, crs = georeferencing(dataset)
        if transform is None and self.header is not None and "map info" in self.header.items:
            transform, crs = header_georeferencing(self.header)
        if transform is None:
            if dataset is not None and (dataset.GetGCPCount() or dataset.GetMetadata("RPC")):
                raise InputError(
                    f"'{self.name}' is placed by control points only. Warp it to a map grid first."
                )
            transform = _PIXEL_TRANSFORM
            crs = ""
        grid = Grid(rows, columns, transform, crs)
        if not (np.isfinite(grid.transform).all() and np.linalg.det(grid.matrix) != 0):
            raise InputError(
                f"The cells of '{self.name}' have no size. Correct its georeferencing."
            )
        return grid

    def _read_band_items(self) -> None:
        if self.dataset:
            self.bands = [self.dataset.GetRasterBand(number + 1) for number in range(self.count)]
            self.band_names = [band.GetDescription() for band in self.bands]
        else:
            self.bands = []
            self.band_names = ["" for _ in range(self.count)]
        self._encoding = BandEncoding(self.bands, self.count)
        self.is_alpha = self._find_alpha()
        self._mask_owners = mask_owners(self.bands)
        if self.header is not None:
            names = self.header.words("band names")
            if len(names) == self.count:
                self.band_names = names
            self._encoding.apply_header(self.header, is_raw=self._raw is not None)

    def _float_type(self) -> np.dtype:
        """The floating-point type that the stored values are read as."""
        if self._raw:
            types = {self._raw.dtype}
        else:
            types = {gdal_array.GDALTypeCodeToNumericTypeCode(band.DataType) for band in self.bands}
        if any(stored is None or np.dtype(stored).kind == "c" for stored in types):
            raise InputError(f"'{self.name}' holds complex numbers. Convert it to amplitude first.")
        return np.result_type(np.float32, *types)

    def _find_alpha(self) -> Array:
        """Whether each band is transparency. Those that are only marked so get a note."""
        is_alpha = np.zeros(self.count, bool)
        for number, band in enumerate(self.bands):
            if band.GetColorInterpretation() != gdal.GCI_AlphaBand:
                continue
            if self.count > 1 and is_transparency(self._sample(number), self._sample(0)):
                is_alpha[number] = True
            else:
                self._notes.append(
                    f"Band {number + 1} of '{self.name}' is marked as transparency, but holds "
                    "data, and is used as that."
                )
        return is_alpha

    def _sample(self, band: int) -> Array:
        """Stored values from across a band."""
        failure = f"Cannot read '{self.name}', which may be truncated or damaged"
        with self._lock, gdal_errors(failure):
            bands = np.array([band])
            parts = [
                self._values.read(bands, patch).ravel() for patch in sample_windows(self.grid.shape)
            ]
            return np.concatenate(parts)

    def report_to(self, progress: Progress) -> None:
        """Warn of what has been assumed about the file, and of whatever is found later.

        Parameters
        ----------
        progress : Progress
            Receives the warnings, such as that of a fill value that the file does not declare.
        """
        self._progress = progress
        for note in self._notes:
            progress.warn(note)

    def may_hold(self, window: Window) -> bool:
        """Tell, without reading it, whether a window may have data.

        Parameters
        ----------
        window : (slice, slice)
            The rows and the columns, counted from 0, each with its start and its stop.

        Returns
        -------
        may_hold : bool
            False only where a mosaic has no file.
        """
        if self.unticked_no_data or not isinstance(self._values, DatasetValues):
            return True
        return self._values.may_hold(window)

    @cached_property
    def stored_block(self) -> tuple[int, int]:
        """The rows and columns of the blocks in which the file is stored.

        A virtual raster's own blocks are nominal: those of its first source count.
        """
        if self._raw:
            return 1, self.grid.columns
        dataset = self.dataset
        if dataset.GetDriver().ShortName == "VRT":
            sources = [
                file for file in self.files if file.suffix.lower() != ".vrt" and file.is_file()
            ]
            with suppress(InputError, IndexError):
                dataset = open_dataset(str(sources[0]))[0] or dataset
        columns, rows = dataset.GetRasterBand(1).GetBlockSize()
        if columns >= dataset.RasterXSize:
            columns = self.grid.columns
        return rows, columns

    def read(self, bands: Array, window: Window) -> Array:
        """Read some bands in a window.

        Parameters
        ----------
        bands : array of int, of shape (bands,)
            The bands, counted from 0.
        window : (slice, slice)
            The rows and the columns, counted from 0, each with its start and its stop.

        Returns
        -------
        values : array of shape (bands, rows, columns)
            Floats with scale and offset applied, each NaN where its own band has no data.
        """
        failure = f"Cannot read '{self.name}', which may be truncated or damaged"
        with self._lock, gdal_errors(failure):
            stored = self._values.read(bands, window)
            masks = self._read_masks(bands, window)
            alpha = None
            if self.is_alpha.any():
                alpha = self._values.read(np.flatnonzero(self.is_alpha), window)
        values = np.empty(stored.shape, self.dtype)
        for layer, stored_layer, band in zip(values, stored, bands):
            layer[...] = stored_layer
            self._clear_undeclared_fill(layer, stored_layer, band)
            if band not in self.unticked_no_data:
                self._encoding.clear_no_data(layer, band)
            for shown_range in self.extra_no_data.get(band, ()):
                self._encoding.clear_range(layer, band, shown_range)
            if band in self._mask_owners:
                is_masked = masks[self._mask_owners[band]]
                layer[is_masked] = np.nan
            self._encoding.rescale(layer, band)
        if alpha is not None:
            values[:, (alpha == 0).any(axis=0)] = np.nan
        return values

    def _read_masks(self, bands: Array, window: Window) -> dict[int, Array]:
        """The pixels that are masked in these bands, by the band that owns each mask."""
        down, across = window
        left = int(across.start)
        top = int(down.start)
        width = int(across.stop - across.start)
        height = int(down.stop - down.start)
        owners = {self._mask_owners[band] for band in bands if band in self._mask_owners}
        masks = {}
        for owner in owners:
            mask_band = self.bands[owner].GetMaskBand()
            masks[owner] = mask_band.ReadAsArray(left, top, width, height) == 0
        if masks:
            forget_blocks(self.bands)
        return masks

    def _clear_undeclared_fill(self, layer: Array, stored: Array, band: int) -> None:
        if stored.itemsize == 1 or self.is_alpha[band]:
            return
        for code in suspected_fills(stored):
            if self._encoding.is_declared(code, band):
                continue
            if any(low <= code <= high for low, high in self.extra_no_data.get(band, ())):
                continue
            if (band, code) not in self._fills:
                self._fills[band, code] = is_fill(code, partial(self._sample, band))
            if self._fills[band, code]:
                layer[stored == code] = np.nan
                self._progress.warn(
                    f"'{self.name}' holds the fill value {code:g}, which it does not declare. "
                    "It is taken as no-data."
                )

    def is_stored_zero(self, block: Array, bands: Array) -> Array:
        """Find where the file holds 0, which an offset would otherwise disguise as data.

        Parameters
        ----------
        block : array of shape (bands, rows, columns)
            Values as `read` gave them.
        bands : array of int, of shape (bands,)
            The bands of the block, counted from 0.

        Returns
        -------
        is_zero : array of bool, of shape (bands, rows, columns)
            True for each value that is stored as 0.
        """
        offsets = self._encoding.offsets[bands].astype(block.dtype)
        return np.asarray(block == offsets[:, None, None])

    def image(self, bands: Sequence[int] | Array, zero_is_no_data: bool = False) -> RasterImage:
        """Choose some bands as an image, for the methods that work block by block.

        Parameters
        ----------
        bands : sequence of int
            The bands, counted from 0.
        zero_is_no_data : bool
            Whether a pixel that is stored as 0 in all of these bands has no data. It has, if 0 is
            a no-data value that the user has unticked.

        Returns
        -------
        image : RasterImage
            It reads nothing until asked. A pixel without data in any band is NaN in all.
        """
        for band in bands:
            if not 0 <= band < self.count:
                raise InputError(
                    f"There is no band {band + 1} in '{self.name}': "
                    f"its bands run from 1 to {self.count}."
                )
        return RasterImage(
            self, np.asarray(bands, int), zero_is_no_data and not self.has_true_zeros
        )

    def read_band(self, band: int, progress: Progress | None = None) -> Array:
        """Read one whole band.

        Parameters
        ----------
        band : int
            The band, counted from 0.
        progress : Progress, optional
            Receives the fraction done, and can cancel.

        Returns
        -------
        values : array of shape (rows, columns)
            Floats with scale and offset applied, and NaN for no data.
        """
        require_memory(
            24.0 * self.grid.size, f"Reading '{self.name}'", "Clip it or use larger cells."
        )
        values = np.empty(self.grid.shape, self.dtype)
        for window, block in stream(self.image([band]), progress or Progress()):
            values[window] = block[0]
        return values


@dataclass(frozen=True)
class RasterImage:
    """Some bands of a raster, as an `Image`."""

    raster: Raster
    bands: Array
    zero_is_no_data: bool = False
    budget: int = BLOCK_VALUES

    @property
    def shape(self) -> tuple[int, int, int]:
        rows, columns = self.raster.grid.shape
        return len(self.bands), rows, columns

    def windows(self) -> Sequence[Window]:
        # A file that keeps each pixel's bands together is read whole, however few are wanted.
        depth = max(len(self.bands), self.raster.count // 3, 8)
        rows, columns = self.raster.grid.shape
        return plan_windows((depth, rows, columns), self.raster.stored_block, self.budget)

    def read(self, window: Window) -> Array:
        block = self.raster.read(self.bands, window)
        invalid = ~np.isfinite(block).all(axis=0)
        # The first band clears most blocks of zeros.
        if self.zero_is_no_data and self.raster.is_stored_zero(block[:1], self.bands[:1]).any():
            invalid |= self.raster.is_stored_zero(block, self.bands).all(axis=0)
        if invalid.any():
            block[:, invalid] = np.nan
        return block
