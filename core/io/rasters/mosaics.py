"""What a virtual raster (VRT) is made of: which files, and where each of them lies."""

from __future__ import annotations

import re
from dataclasses import dataclass
from html import unescape
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from ...numerics.arrays import Array

# All that a source may say. Any other item, such as a scale or a lookup table, changes its values.
_PLAIN_ITEMS = {"SourceFilename", "SourceProperties", "SrcRect", "DstRect", "NODATA"}
# In GDAL's own writing of the XML. A source without its band number is the same text in every band,
# and is parsed once.
_SOURCE = re.compile(
    r"(<(?:Simple|Complex)Source>\s*<SourceFilename[^<]*</SourceFilename>\s*)"
    r"<SourceBand>([1-9]\d*)</SourceBand>"
    r"(.*?</(?:Simple|Complex)Source>)",
    re.DOTALL,
)
_ANY_SOURCE = re.compile(r"</\w+Source>")
_FILE_AND_BAND = re.compile(
    r'<SourceFilename relativeToVRT="(\d)"[^>]*>([^<]*)</SourceFilename>\s*<SourceBand>(\d+)<'
)


class NotPlainError(ValueError):
    """The mosaic needs more than a placing of pixels."""


@dataclass(frozen=True)
class MosaicPiece:
    """One file of a mosaic, and where it lies."""

    path: Path
    # Its window in the mosaic.
    rows: range
    columns: range
    # What to add to a row or a column of the mosaic to get the file's.
    row_shift: int
    column_shift: int
    # The text of the value that lets earlier files show through, if any.
    transparent_value: str
    # For each band of the mosaic, the file's band, or -1.
    bands: Array


def plain_pieces(dataset: Any, dtype: np.dtype) -> list[MosaicPiece]:
    """The pieces of a mosaic that only places pixels, in the order of painting."""
    text = dataset.GetMetadata("xml:VRT")[0]
    # Masks are read apart, through GDAL.
    without_masks = re.sub("(?s)<MaskBand>.*?</MaskBand>", "", text)
    band_texts = without_masks.split("<VRTRasterBand ")[1:]
    if len(band_texts) != dataset.RasterCount:
        raise NotPlainError
    if any(word in text for word in ("subClass=", "<HideNoDataValue", "NBITS")):
        raise NotPlainError

    # For each source, by its turn in the painting and its text, the bands that it supplies.
    supplied: dict[tuple[int, str], Array] = {}
    for band, band_text in enumerate(band_texts):
        no_data = dataset.GetRasterBand(band + 1).GetNoDataValue()
        _check_storable(float(no_data or 0), dtype)
        sources = _SOURCE.findall(band_text)
        if len(sources) != len(_ANY_SOURCE.findall(band_text)):
            raise NotPlainError
        for turn, (before, source_band, after) in enumerate(sources):
            key = (turn, before + after)
            if key not in supplied:
                supplied[key] = np.full(len(band_texts), -1)
            supplied[key][band] = int(source_band) - 1

    folder = Path(dataset.GetDescription()).parent
    files = {Path(name) for name in dataset.GetFileList() or []}
    pieces = []
    for turn, source_text in sorted(supplied):
        piece = _parse_piece(source_text, folder, supplied[turn, source_text])
        _check_storable(float(piece.transparent_value or 0), dtype)
        if piece.path not in files or not piece.path.is_file():
            raise NotPlainError
        pieces.append(piece)
    return pieces


def _check_storable(value: float, dtype: np.dtype) -> None:
    """Refuse a no-data value for which GDAL has rules of its own.

    That is one that the type cannot hold, or that is a float's rounded extreme.
    """
    if dtype.kind == "f" and not abs(value) > 1e30:
        return
    is_whole = dtype.kind in "iu" and dtype.itemsize < 8 and value.is_integer()
    if not (is_whole and np.iinfo(dtype).min <= value <= np.iinfo(dtype).max):
        raise NotPlainError


def _parse_piece(source_text: str, folder: Path, bands: Array) -> MosaicPiece:
    items = _items(gdal.ParseXMLString(source_text))
    if items.keys() - _PLAIN_ITEMS:
        raise NotPlainError
    name = items["SourceFilename"]
    is_relative = _text(_items(name)["relativeToVRT"]) == "1"
    source_row, source_column, source_height, source_width = _rectangle(items["SrcRect"])
    row, column, height, width = _rectangle(items["DstRect"])
    if source_height != height or source_width != width:
        raise NotPlainError
    return MosaicPiece(
        path=folder / _text(name) if is_relative else Path(_text(name)),
        rows=range(row, row + height),
        columns=range(column, column + width),
        row_shift=source_row - row,
        column_shift=source_column - column,
        transparent_value=_text(items.get("NODATA", [])),
        bands=bands,
    )


def _rectangle(node: list[Any]) -> list[int]:
    """The first row, the first column, the height and the width."""
    items = _items(node)
    return [int(_text(items[key])) for key in ("yOff", "xOff", "ySize", "xSize")]


def _items(node: list[Any]) -> dict[str, Any]:
    """The attributes and elements of one of GDAL's XML nodes, by name.

    A node is a list of its kind, its name and its children.
    """
    return {
        child[1]: child for child in node[2:] if child[0] in (gdal.CXT_Element, gdal.CXT_Attribute)
    }


def _text(node: list[Any]) -> str:
    return "".join(child[1] for child in node[2:] if child[0] == gdal.CXT_Text)


def band_sources(dataset: Any) -> list[list[tuple[Path, int]]]:
    """For each band of a mosaic, the files and their bands, from 0, that it is made of.

    The list is empty for anything but a mosaic.
    """
    if dataset is None or dataset.GetDriver().ShortName != "VRT":
        return []
    folder = Path(dataset.GetDescription()).parent
    band_texts = dataset.GetMetadata("xml:VRT")[0].split("<VRTRasterBand ")[1:]
    sources_by_band = []
    for band_text in band_texts[: dataset.RasterCount]:
        before_mask = band_text.partition("<MaskBand>")[0]
        sources = []
        for relative, name, band in _FILE_AND_BAND.findall(before_mask):
            path = folder / unescape(name) if relative == "1" else Path(unescape(name))
            sources.append((path, int(band) - 1))
        sources_by_band.append(sources)
    return sources_by_band
