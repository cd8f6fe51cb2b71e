"""The stored values of a GDAL dataset, by the fastest way.

GDAL applies a virtual mosaic's no-data one pixel at a time, which takes several times as long as reading its files. So
a virtual raster that only places pixels is read from its sources. Anything else is left to GDAL.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, gdal_array

from ..arrays import Array
from ..blocks import Window

_MOST_OPEN_SOURCES = 24
_DEEPEST_NESTING = 3
# All that a source may say. Any other item, such as a scale or a lookup table, changes its values.
_PLAIN_ITEMS = {"SourceFilename", "SourceBand", "SourceProperties", "SrcRect", "DstRect", "NODATA"}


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
        self._sources: dict[Path, DatasetValues] = {}

    def read(self, bands: Array, window: Window) -> Array:
        """As (bands, rows, columns). Bands count from 0."""
        down, across = window
        rows, columns = range(down.start, down.stop), range(across.start, across.stop)
        if self._pieces and (values := self._assemble(bands, rows, columns)) is not None:
            return values
        area = (columns.start, rows.start, len(columns), len(rows))
        values = self._dataset.ReadAsArray(*area, band_list=[int(band) + 1 for band in bands])
        forget_blocks(self._bands)
        return np.asarray(values.reshape(len(bands), len(rows), len(columns)))

    @cached_property
    def _pieces(self) -> list[_Piece]:
        """In the order of painting, or none unless this is a plain mosaic."""
        is_virtual = self._dataset.GetDriver().ShortName == "VRT"
        if not is_virtual or len(self._types) > 1 or self._depth > _DEEPEST_NESTING:
            return []
        try:
            return _plain_pieces(self._dataset, np.dtype(gdal_array.GDALTypeCodeToNumericTypeCode(*self._types)))
        except (KeyError, ValueError):
            return []

    def _source(self, path: Path) -> DatasetValues:
        source = self._sources.pop(path, None) or DatasetValues(gdal.Open(str(path)), self._depth + 1)
        self._sources[path] = source
        if len(self._sources) > _MOST_OPEN_SOURCES:
            del self._sources[next(iter(self._sources))]
        return source

    def _assemble(self, bands: Array, rows: range, columns: range) -> Array | None:
        """None where there is no source, or one turns out to need GDAL's conversions or its complaint."""
        values = None
        for place, supplied in self._pieces:
            wanted = supplied[bands] >= 0
            if not (_common(rows, place.rows) and _common(columns, place.columns) and wanted.any()):
                continue
            source, (lower, further) = self._source(place.path), place.shift
            if source._types != self._types or supplied.max() >= len(source._bands):
                return None
            down = _common(rows, place.rows, range(-lower, source._dataset.RasterYSize - lower))
            across = _common(columns, place.columns, range(-further, source._dataset.RasterXSize - further))
            if not (down and across):
                continue
            block = source.read(supplied[bands][wanted], (_moved(down, lower), _moved(across, further)))
            is_clear = _clear_pixels(block, place.clear)
            if block.shape == (len(bands), len(rows), len(columns)) and is_clear is None:
                values = block
                continue
            if values is None:
                values = np.empty((len(bands), len(rows), len(columns)), block.dtype)
                values[...] = self._background[bands, None, None]
            target = slice(None) if wanted.all() else wanted, _moved(down, -rows.start), _moved(across, -columns.start)
            values[target] = block if is_clear is None else np.where(is_clear, values[target], block)
        return values

    @cached_property
    def _background(self) -> Array:
        values = [band.GetNoDataValue() or 0 for band in self._bands]
        return np.array(values, gdal_array.GDALTypeCodeToNumericTypeCode(*self._types))


def _common(*spans: range) -> range:
    return range(max(span.start for span in spans), min(span.stop for span in spans))


def _moved(span: range, shift: int) -> slice:
    return slice(span.start + shift, span.stop + shift)


def _clear_pixels(values: Array, clear: str) -> Array | None:
    if not clear:
        return None
    is_clear = np.isnan(values) if np.isnan(float(clear)) else values == values.dtype.type(float(clear))
    return is_clear if is_clear.any() else None


def _plain_pieces(dataset: Any, dtype: np.dtype) -> list[_Piece]:
    """Raises ValueError or KeyError for whatever is more than a placing of pixels."""
    root = gdal.ParseXMLString(dataset.GetMetadata("xml:VRT")[0])
    folder, files = Path(dataset.GetDescription()).parent, set(map(Path, dataset.GetFileList() or []))
    bands = [node for node in root[2:] if node[1] == "VRTRasterBand"]
    if "subClass" in _items(root) or len(bands) != dataset.RasterCount:
        raise ValueError("a warped or processed raster")
    pieces: dict[tuple[int, _Placement], Array] = defaultdict(lambda: np.full(len(bands), -1))
    for number, band in enumerate(bands):
        if _items(band).keys() & {"subClass", "HideNoDataValue"} or "NBITS" in str(_items(band).get("Metadata")):
            raise ValueError("a derived band")
        _check_storable(dataset.GetRasterBand(number + 1).GetNoDataValue() or 0.0, dtype)
        for order, source in enumerate(node for node in band[2:] if node[1].endswith("Source")):
            items = _items(source)
            if source[1] not in ("SimpleSource", "ComplexSource") or items.keys() - _PLAIN_ITEMS:
                raise ValueError("a source that is scaled or filtered")
            place, own = _placement(items, folder), int(_text(items["SourceBand"])) - 1
            if place.path not in files or own < 0:
                raise ValueError("a source that is no file")
            _check_storable(float(place.clear or 0), dtype)
            pieces[order, place][number] = own
    return [(place, supplied) for (_, place), supplied in sorted(pieces.items(), key=lambda piece: piece[0][0])]


def _check_storable(value: float, dtype: np.dtype) -> None:
    """GDAL has its own rules for a no-data value that the type cannot hold, or that is a float's rounded extreme."""
    if dtype.kind == "f" and not abs(value) > 1e30:
        return
    if not (dtype.kind in "iu" and value.is_integer() and np.iinfo(dtype).min <= value <= np.iinfo(dtype).max):
        raise ValueError("an awkward no-data value")


def _placement(items: dict[str, Any], folder: Path) -> _Placement:
    name = items["SourceFilename"]
    path = (folder if _text(_items(name)["relativeToVRT"]) == "1" else Path()) / _text(name)
    own, placed = (
        [int(_text(_items(items[rectangle])[key])) for key in ("yOff", "xOff", "ySize", "xSize")]
        for rectangle in ("SrcRect", "DstRect")
    )
    if own[2:] != placed[2:]:
        raise ValueError("a resampled source")
    row, column, height, width = placed
    shift, clear = (own[0] - row, own[1] - column), _text(items.get("NODATA", []))
    return _Placement(path, range(row, row + height), range(column, column + width), shift, clear)


def _items(node: list[Any]) -> dict[str, Any]:
    """The attributes and elements of one of GDAL's XML nodes, which is a list of its kind, its name and those."""
    return {child[1]: child for child in node[2:] if child[0] in (gdal.CXT_Element, gdal.CXT_Attribute)}


def _text(node: list[Any]) -> str:
    return "".join(child[1] for child in node[2:] if child[0] == gdal.CXT_Text)
