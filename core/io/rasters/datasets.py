"""The stored values of a GDAL dataset, by the fastest way.

GDAL applies a virtual mosaic's no-data one pixel at a time, which takes several times as long as
reading its files. So a virtual raster that only places pixels is read from its sources. Anything
else is left to GDAL.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, gdal_array

from ...imagery.blocks import Window
from ...numerics.arrays import Array
from .mosaics import MosaicPiece, NotPlainError, plain_pieces

_MOST_OPEN_SOURCES = 24
_DEEPEST_NESTING = 3


def forget_blocks(bands: Sequence[Any]) -> None:
    """Empty GDAL's cache of these bands.

    GDAL would otherwise fill a twentieth of the computer's memory with blocks that are never read
    again. Flushing the dataset instead would write an .aux.xml file beside an ENVI input.
    """
    for band in bands:
        band.FlushCache()


class DatasetValues:
    """A reader of a dataset's stored values. It serves one thread at a time."""

    def __init__(self, dataset: Any, depth: int = 0) -> None:
        self._dataset = dataset
        self._depth = depth
        self._bands = [dataset.GetRasterBand(number + 1) for number in range(dataset.RasterCount)]
        self._types = {band.DataType for band in self._bands}
        type_code = max(self._types, default=gdal.GDT_Byte)
        self._dtype = np.dtype(gdal_array.GDALTypeCodeToNumericTypeCode(type_code))
        # The open files of a mosaic, with the most recently used last.
        self._sources: dict[Path, DatasetValues] = {}

    def read(self, bands: Array, window: Window) -> Array:
        """Stored values as (bands, rows, columns). Bands count from 0."""
        rows, columns = _ranges(window)
        with suppress(NotPlainError):
            return self._assemble(bands, rows, columns)
        band_numbers = [int(band) + 1 for band in bands]
        values = self._dataset.ReadAsArray(
            columns.start, rows.start, len(columns), len(rows), band_list=band_numbers
        )
        forget_blocks(self._bands)
        return np.asarray(values.reshape(len(bands), len(rows), len(columns)))

    def may_hold(self, window: Window) -> bool:
        """False only where a plain mosaic has no file."""
        if not self._pieces:
            return True
        rows, columns = _ranges(window)
        return any(
            _overlap(rows, piece.rows) and _overlap(columns, piece.columns)
            for piece in self._pieces
        )

    @cached_property
    def _pieces(self) -> list[MosaicPiece]:
        """The pieces in the order of painting, or none unless this is a plain mosaic."""
        is_virtual = self._dataset.GetDriver().ShortName == "VRT"
        if is_virtual and len(self._types) == 1 and self._depth <= _DEEPEST_NESTING:
            # A rectangle may be missing, or not whole.
            with suppress(KeyError, ValueError):
                return plain_pieces(self._dataset, self._dtype)
        return []

    def _source(self, path: Path) -> DatasetValues:
        source = self._sources.pop(path, None)
        if source is None:
            source = DatasetValues(gdal.Open(str(path)), self._depth + 1)
        self._sources[path] = source
        if len(self._sources) > _MOST_OPEN_SOURCES:
            longest_unused = next(iter(self._sources))
            del self._sources[longest_unused]
        return source

    def _assemble(self, bands: Array, rows: range, columns: range) -> Array:
        """Paint a window of a mosaic from its files."""
        shape = (len(bands), len(rows), len(columns))
        values = None
        for piece in self._pieces:
            if piece.rows.stop <= rows.start or piece.rows.start >= rows.stop:
                continue
            if not _overlap(columns, piece.columns):
                continue
            is_supplied = piece.bands[bands] >= 0
            if not is_supplied.any():
                continue
            source = self._source(piece.path)
            if source._types != self._types or piece.bands.max() >= len(source._bands):
                raise NotPlainError
            down, across = _covered(piece, source._dataset, rows, columns)
            if not (down and across):
                continue

            source_window = (_shifted(down, piece.row_shift), _shifted(across, piece.column_shift))
            block = source.read(piece.bands[bands][is_supplied], source_window)
            is_transparent = _transparent_pixels(block, piece.transparent_value)
            if block.shape == shape and is_transparent is None:
                values = block
                continue

            if values is None:
                values = np.empty(shape, block.dtype)
                values[...] = self._background[bands, None, None]
            target_bands = slice(None) if is_supplied.all() else is_supplied
            target = (target_bands, _shifted(down, -rows.start), _shifted(across, -columns.start))
            if is_transparent is None:
                values[target] = block
            else:
                values[target] = np.where(is_transparent, values[target], block)
        if values is None:
            raise NotPlainError
        return values

    @cached_property
    def _background(self) -> Array:
        return np.array([band.GetNoDataValue() or 0 for band in self._bands], self._dtype)


def _ranges(window: Window) -> tuple[range, range]:
    down, across = window
    return range(down.start, down.stop), range(across.start, across.stop)


def _overlap(*spans: range) -> range:
    return range(max(span.start for span in spans), min(span.stop for span in spans))


def _shifted(span: range, shift: int) -> slice:
    return slice(span.start + shift, span.stop + shift)


def _covered(piece: MosaicPiece, dataset: Any, rows: range, columns: range) -> tuple[range, range]:
    """Those of a mosaic's `rows` and `columns` for which a piece's file, `dataset`, has pixels."""
    file_rows = range(-piece.row_shift, dataset.RasterYSize - piece.row_shift)
    file_columns = range(-piece.column_shift, dataset.RasterXSize - piece.column_shift)
    return _overlap(rows, piece.rows, file_rows), _overlap(columns, piece.columns, file_columns)


def _transparent_pixels(values: Array, transparent_value: str) -> Array | None:
    """Where earlier files show through, or None if that is nowhere."""
    if not transparent_value:
        return None
    number = float(transparent_value)
    if np.isnan(number):
        is_transparent = np.isnan(values)
    elif values.dtype.kind == "f":
        is_transparent = np.abs(values - number) <= 1e-5 * abs(number)
        # GDAL allows for rounding, by a rule that depends on its version.
        if is_transparent.any() and (values[is_transparent] != values.dtype.type(number)).any():
            raise NotPlainError
    else:
        is_transparent = values == values.dtype.type(number)
    return is_transparent if is_transparent.any() else None
