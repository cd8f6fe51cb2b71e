"""The stored values of a GDAL dataset, by the fastest way.

GDAL applies a virtual mosaic's no-data one pixel at a time, which takes several times as long as reading its files. So
a virtual raster that only places pixels is read from its sources. Anything else is left to GDAL.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from html import unescape
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, gdal_array

from ...imagery.blocks import Window
from ...numerics.arrays import Array

_MOST_OPEN_SOURCES = 24
_DEEPEST_NESTING = 3
# All that a source may say. Any other item, such as a scale or a lookup table, changes its values.
_PLAIN_ITEMS = {"SourceFilename", "SourceProperties", "SrcRect", "DstRect", "NODATA"}
# In GDAL's own writing of the XML. A source without its band number is the same text in every band, and is parsed once.
_SOURCE = re.compile(
    r"(<(?:Simple|Complex)Source>\s*<SourceFilename[^<]*</SourceFilename>\s*)<SourceBand>([1-9]\d*)</SourceBand>"
    r"(.*?</(?:Simple|Complex)Source>)",
    re.DOTALL,
)
_ANY_SOURCE = re.compile(r"</\w+Source>")


class _NotPlainError(ValueError):
    """This needs more than a placing of pixels."""


@dataclass(frozen=True)
class _Placement:
    """Where a file lies: its window in the mosaic, and the (rows, columns) from there to its own pixels.

    `clear` is the text of the value that lets earlier files show through, if any.
    """

    path: Path
    rows: range
    columns: range
    shift: tuple[int, int]
    clear: str


# A placed file, and for each band of the mosaic the file's own band, or -1.
_Piece = tuple[_Placement, Array]


def forget_blocks(bands: Sequence[Any]) -> None:
    """GDAL would otherwise fill a twentieth of the computer's memory with blocks that are never read again.

    Flushing the dataset instead would write an .aux.xml file beside an ENVI input.
    """
    for band in bands:
        band.FlushCache()


class DatasetValues:
    """Serves one thread at a time."""

    def __init__(self, dataset: Any, depth: int = 0) -> None:
        self._dataset, self._depth = dataset, depth
        self._bands = [dataset.GetRasterBand(number + 1) for number in range(dataset.RasterCount)]
        self._types = {band.DataType for band in self._bands}
        self._dtype = np.dtype(
            gdal_array.GDALTypeCodeToNumericTypeCode(max(self._types, default=gdal.GDT_Byte))
        )
        self._sources: dict[Path, DatasetValues] = {}

    def read(self, bands: Array, window: Window) -> Array:
        """As (bands, rows, columns). Bands count from 0."""
        down, across = window
        rows, columns = range(down.start, down.stop), range(across.start, across.stop)
        with suppress(_NotPlainError):
            return self._assemble(bands, rows, columns)
        area = (columns.start, rows.start, len(columns), len(rows))
        values = self._dataset.ReadAsArray(*area, band_list=[int(band) + 1 for band in bands])
        forget_blocks(self._bands)
        return np.asarray(values.reshape(len(bands), len(rows), len(columns)))

    def may_hold(self, window: Window) -> bool:
        rows, columns = (range(side.start, side.stop) for side in window)
        return not self._pieces or any(
            _common(rows, place.rows) and _common(columns, place.columns)
            for place, _ in self._pieces
        )

    @cached_property
    def _pieces(self) -> list[_Piece]:
        """In the order of painting, or none unless this is a plain mosaic."""
        is_virtual = self._dataset.GetDriver().ShortName == "VRT"
        if is_virtual and len(self._types) == 1 and self._depth <= _DEEPEST_NESTING:
            # A rectangle may be missing, or not whole.
            with suppress(KeyError, ValueError):
                return _plain_pieces(self._dataset, self._dtype)
        return []

    def _source(self, path: Path) -> DatasetValues:
        source = self._sources.pop(path, None) or DatasetValues(
            gdal.Open(str(path)), self._depth + 1
        )
        self._sources[path] = source
        if len(self._sources) > _MOST_OPEN_SOURCES:
            del self._sources[next(iter(self._sources))]
        return source

    def _assemble(self, bands: Array, rows: range, columns: range) -> Array:
        values = None
        for place, supplied in self._pieces:
            if (
                place.rows.stop <= rows.start
                or place.rows.start >= rows.stop
                or not _common(columns, place.columns)
            ):
                continue
            if not (wanted := supplied[bands] >= 0).any():
                continue
            source, (lower, further) = self._source(place.path), place.shift
            if source._types != self._types or supplied.max() >= len(source._bands):
                raise _NotPlainError
            down = _common(rows, place.rows, range(-lower, source._dataset.RasterYSize - lower))
            across = _common(
                columns, place.columns, range(-further, source._dataset.RasterXSize - further)
            )
            if not (down and across):
                continue
            block = source.read(
                supplied[bands][wanted], (_moved(down, lower), _moved(across, further))
            )
            is_clear = _clear_pixels(block, place.clear)
            if block.shape == (len(bands), len(rows), len(columns)) and is_clear is None:
                values = block
                continue
            if values is None:
                values = np.empty((len(bands), len(rows), len(columns)), block.dtype)
                values[...] = self._background[bands, None, None]
            target = (
                slice(None) if wanted.all() else wanted,
                _moved(down, -rows.start),
                _moved(across, -columns.start),
            )
            values[target] = (
                block if is_clear is None else np.where(is_clear, values[target], block)
            )
        if values is None:
            raise _NotPlainError
        return values

    @cached_property
    def _background(self) -> Array:
        return np.array([band.GetNoDataValue() or 0 for band in self._bands], self._dtype)


def _common(*spans: range) -> range:
    return range(max(span.start for span in spans), min(span.stop for span in spans))


def _moved(span: range, shift: int) -> slice:
    return slice(span.start + shift, span.stop + shift)


def _clear_pixels(values: Array, clear: str) -> Array | None:
    if not clear:
        return None
    if np.isnan(number := float(clear)):
        is_clear = np.isnan(values)
    elif values.dtype.kind == "f":
        is_clear = np.abs(values - number) <= 1e-5 * abs(number)
        # GDAL allows for rounding, by a rule that depends on its version.
        if is_clear.any() and (values[is_clear] != values.dtype.type(number)).any():
            raise _NotPlainError
    else:
        is_clear = values == values.dtype.type(number)
    return is_clear if is_clear.any() else None


def _plain_pieces(dataset: Any, dtype: np.dtype) -> list[_Piece]:
    text, folder = dataset.GetMetadata("xml:VRT")[0], Path(dataset.GetDescription()).parent
    # Masks are read apart, through GDAL.
    _, *bands = re.sub("(?s)<MaskBand>.*?</MaskBand>", "", text).split("<VRTRasterBand ")
    if len(bands) != dataset.RasterCount or any(
        word in text for word in ("subClass=", "<HideNoDataValue", "NBITS")
    ):
        raise _NotPlainError
    files = set(map(Path, dataset.GetFileList() or []))

    def placed(source: str) -> _Placement:
        place = _placement(gdal.ParseXMLString(source), folder)
        _check_storable(float(place.clear or 0), dtype)
        if place.path not in files or not place.path.is_file():
            raise _NotPlainError
        return place

    pieces: dict[tuple[int, str], Array] = defaultdict(lambda: np.full(len(bands), -1))
    for number, band in enumerate(bands):
        _check_storable(float(dataset.GetRasterBand(number + 1).GetNoDataValue() or 0), dtype)
        sources = _SOURCE.findall(band)
        if len(sources) != len(_ANY_SOURCE.findall(band)):
            raise _NotPlainError
        for order, (before, own, after) in enumerate(sources):
            pieces[order, before + after][number] = int(own) - 1
    return [(placed(source), pieces[order, source]) for order, source in sorted(pieces)]


def _check_storable(value: float, dtype: np.dtype) -> None:
    """GDAL has its own rules for a no-data value that the type cannot hold, or that is a float's rounded extreme."""
    if dtype.kind == "f" and not abs(value) > 1e30:
        return
    is_whole = dtype.kind in "iu" and dtype.itemsize < 8 and value.is_integer()
    if not (is_whole and np.iinfo(dtype).min <= value <= np.iinfo(dtype).max):
        raise _NotPlainError


def _placement(source: list[Any], folder: Path) -> _Placement:
    if (items := _items(source)).keys() - _PLAIN_ITEMS:
        raise _NotPlainError
    name = items["SourceFilename"]
    path = (folder if _text(_items(name)["relativeToVRT"]) == "1" else Path()) / _text(name)
    own, placed = (
        [int(_text(_items(items[rectangle])[key])) for key in ("yOff", "xOff", "ySize", "xSize")]
        for rectangle in ("SrcRect", "DstRect")
    )
    if own[2:] != placed[2:]:
        raise _NotPlainError
    row, column, height, width = placed
    shift, clear = (own[0] - row, own[1] - column), _text(items.get("NODATA", []))
    return _Placement(path, range(row, row + height), range(column, column + width), shift, clear)


def _items(node: list[Any]) -> dict[str, Any]:
    """The attributes and elements of one of GDAL's XML nodes, which is a list of its kind, its name and those."""
    return {
        child[1]: child for child in node[2:] if child[0] in (gdal.CXT_Element, gdal.CXT_Attribute)
    }


def _text(node: list[Any]) -> str:
    return "".join(child[1] for child in node[2:] if child[0] == gdal.CXT_Text)


def band_sources(dataset: Any) -> list[list[tuple[Path, int]]]:
    """For each band of a mosaic, the files and their bands, from 0, that it is made of. Empty for anything else."""
    if dataset is None or dataset.GetDriver().ShortName != "VRT":
        return []
    folder, texts = (
        Path(dataset.GetDescription()).parent,
        dataset.GetMetadata("xml:VRT")[0].split("<VRTRasterBand ")[1:],
    )
    pattern = (
        r'<SourceFilename relativeToVRT="(\d)"[^>]*>([^<]*)</SourceFilename>\s*<SourceBand>(\d+)<'
    )
    found = [
        re.findall(pattern, text.partition("<MaskBand>")[0])
        for text in texts[: dataset.RasterCount]
    ]
    return [
        [
            ((folder if own == "1" else Path()) / unescape(name), int(band) - 1)
            for own, name, band in row
        ]
        for row in found
    ]
