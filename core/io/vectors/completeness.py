"""Whether a layer is all there. GDAL and QGIS stop quietly where a damaged file does."""

from __future__ import annotations

import struct
from pathlib import Path
from typing import Any

from osgeo import gdal

from ...errors import InputError
from ...words import counted
from ..files.gdal_calls import gdal_errors

DAMAGED = "The file is cut short or damaged: copy it again, or use a backup"
# Bytes in the header of a .shp or .shx file, and in each of the index's records.
_HEADER = 100
_INDEX_RECORD = 8


def require_all_read(name: str, read: int, declared: int) -> None:
    """Refuse a layer of which fewer features were read than it says that it has.

    `declared` is negative if it does not say.
    """
    if read < declared:
        raise InputError(
            f"Only {read:,} of the {counted(declared, 'feature')} of '{name}' can be read. "
            f"{DAMAGED}."
        )


def declared_count(dataset: Any, layer: Any) -> int:
    """How many features one of GDAL's layers says that it has, or -1."""
    driver = dataset.GetDriver().ShortName
    # A shapefile also counts the rows that are marked as deleted. `require_whole_shapefile` checks
    # those.
    if driver == "ESRI Shapefile":
        return -1
    if driver not in ("GPKG", "SQLite"):
        return int(layer.GetFeatureCount(False))
    # These keep a tally, which other programs may leave out of date. With a filter, the rows
    # themselves are counted.
    layer.SetAttributeFilter("1 = 1")
    count = layer.GetFeatureCount()
    layer.SetAttributeFilter(None)
    return int(count)


def count_afresh(path: str, table: str | int) -> int:
    """Count the features in a file's layer, which is given by its name or its number.

    It is an error if some cannot be read.
    """
    name = Path(path).name
    with gdal_errors(f"'{name}' cannot be read to its end. {DAMAGED}"):
        dataset = gdal.OpenEx(path, gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
        layer = dataset.GetLayer(table)
        if layer is None:
            raise InputError(f"'{name}' no longer has the layer '{table}'.")
        read = sum(1 for _ in layer)
        require_all_read(name, read, declared_count(dataset, layer))
    return read


def require_whole_shapefile(path: str) -> None:
    """Refuse a shapefile of which any part is shorter than its header says.

    This holds whatever filter or selection the layer has. Any other kind of file passes. `path` may
    be one of GDAL's, such as that of a file in a zip archive.
    """
    stem, _, suffix = path.rpartition(".")
    if suffix.lower() not in ("shp", "dbf"):
        return
    name = Path(path).name
    _checked_length(stem, "shp", name)
    index_length = _checked_length(stem, "shx", name)
    shape_count = None
    if index_length is not None:
        shape_count = (index_length - _HEADER) // _INDEX_RECORD
    table = _header_and_size(stem, "dbf")
    if table is None:
        return
    header, size = table
    declared, held = _table_rows(header, size)
    expected = max(declared, shape_count or 0)
    if held < expected:
        raise InputError(
            f"The .dbf file of '{name}' holds only {held:,} of its {counted(expected, 'row')}. "
            f"{DAMAGED}."
        )
    if shape_count is not None and shape_count < declared:
        raise InputError(
            f"'{name}' has {counted(declared, 'row')} in its .dbf file, but only "
            f"{counted(shape_count, 'shape')}. {DAMAGED}."
        )


def _checked_length(stem: str, ending: str, name: str) -> int | None:
    """The bytes that a .shp or .shx file declares, and must have. None if there is no such file."""
    part = _header_and_size(stem, ending)
    if part is None:
        return None
    header, size = part
    if len(header) >= _HEADER:
        # The length is given in words of two bytes.
        length: int = 2 * struct.unpack_from(">i", header, 24)[0]
        if size >= length:
            return length
    raise InputError(f"The .{ending} file of '{name}' is shorter than its header says. {DAMAGED}.")


def _table_rows(header: bytes, size: int) -> tuple[int, int]:
    """How many rows a .dbf file declares, and how many of those it is long enough to hold."""
    if len(header) < 12:
        return 0, 0
    declared, header_bytes, row_bytes = struct.unpack_from("<IHH", header, 4)
    room = max(size - header_bytes, 0) // max(row_bytes, 1)
    return declared, min(declared, room)


def _header_and_size(stem: str, ending: str) -> tuple[bytes, int] | None:
    """The first bytes of a file, and its size. None if there is no such file."""
    for path in (f"{stem}.{ending}", f"{stem}.{ending.upper()}"):
        status = gdal.VSIStatL(path)
        if status is None:
            continue
        file = gdal.VSIFOpenL(path, "rb")
        if file is not None:
            header = gdal.VSIFReadL(1, _HEADER, file)
            gdal.VSIFCloseL(file)
            return bytes(header or b""), status.size
    return None


def count_written(path: str, table: str) -> int:
    """How many rows can be read back from a table that was just written."""
    name = Path(path).name
    with gdal_errors(f"'{name}' cannot be read back after writing. The disk may be full"):
        dataset = gdal.OpenEx(path, gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
        for number in range(dataset.GetLayerCount()):
            layer = dataset.GetLayer(number)
            if layer.GetName().casefold() == table.casefold():
                return sum(1 for _ in layer)
    raise InputError(
        f"'{name}' did not take a table called '{table}'. Choose another name, or check the disk's "
        "room."
    )
