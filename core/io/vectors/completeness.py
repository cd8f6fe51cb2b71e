"""Whether a layer is all there. GDAL and QGIS stop quietly where a damaged file does."""

from __future__ import annotations

import struct
from pathlib import Path
from typing import Any

from osgeo import gdal

from ...errors import InputError
from ..files.gdal_calls import gdal_errors

DAMAGED = "The file is cut short or damaged: copy it again, or use a backup"
# Bytes in the header of a .shp or .shx file, and in each of the index's records.
_HEADER = 100
_INDEX_RECORD = 8


def require_all_read(name: str, read: int, declared: int) -> None:
    """`declared` is how many features the layer says that it has, or is negative if it does not say."""
    if read < declared:
        raise InputError(
            f"Only {read:,} of the {declared:,} features of '{name}' can be read. {DAMAGED}."
        )


def declared_count(dataset: Any, layer: Any) -> int:
    """How many features one of GDAL's layers says that it has, or -1."""
    driver = dataset.GetDriver().ShortName
    # A shapefile also counts the rows that are marked as deleted. `require_whole_shapefile` checks those.
    if driver == "ESRI Shapefile":
        return -1
    if driver not in ("GPKG", "SQLite"):
        return int(layer.GetFeatureCount(False))
    # These keep a tally, which other programs may leave out of date. With a filter, the rows themselves are counted.
    layer.SetAttributeFilter("1 = 1")
    count = layer.GetFeatureCount()
    layer.SetAttributeFilter(None)
    return int(count)


def count_afresh(path: str, table: str | int) -> int:
    """The features in a file's layer, which is given by its name or its number. An error if some cannot be read."""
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
    """Each part must be as long as its header says. This holds whatever filter or selection the layer has.

    Any other kind of file passes. `path` may be one of GDAL's, such as that of a file in a zip archive.
    """
    stem, _, suffix = path.rpartition(".")
    if suffix.lower() not in ("shp", "dbf"):
        return
    name = Path(path).name
    shapes = None
    for ending in ("shp", "shx"):
        part = _header_and_size(stem, ending)
        if part is None:
            continue
        header, size = part
        # The length is given in words of two bytes.
        if len(header) < _HEADER or size < 2 * struct.unpack_from(">i", header, 24)[0]:
            raise InputError(
                f"The .{ending} file of '{name}' is shorter than its header says. {DAMAGED}."
            )
        if ending == "shx":
            shapes = (2 * struct.unpack_from(">i", header, 24)[0] - _HEADER) // _INDEX_RECORD
    table = _header_and_size(stem, "dbf")
    if table is None:
        return
    declared, held = _table_rows(*table)
    expected = max(declared, shapes or 0)
    if held < expected:
        raise InputError(
            f"The .dbf file of '{name}' holds only {held:,} of its {expected:,} rows. {DAMAGED}."
        )
    if shapes is not None and shapes < declared:
        raise InputError(
            f"'{name}' has {declared:,} rows in its .dbf file, but only {shapes:,} shapes. {DAMAGED}."
        )


def _table_rows(header: bytes, size: int) -> tuple[int, int]:
    """How many rows a .dbf file declares, and how many of those it is long enough to hold."""
    if len(header) < 12:
        return 0, 0
    declared, header_bytes, row_bytes = struct.unpack_from("<IHH", header, 4)
    room = max(size - header_bytes, 0) // max(row_bytes, 1)
    return declared, min(declared, room)


def _header_and_size(stem: str, ending: str) -> tuple[bytes, int] | None:
    """None if there is no such file."""
    for path in (f"{stem}.{ending}", f"{stem}.{ending.upper()}"):
        status = gdal.VSIStatL(path)
        file = gdal.VSIFOpenL(path, "rb") if status is not None else None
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
            if dataset.GetLayer(number).GetName().casefold() == table.casefold():
                return sum(1 for _ in dataset.GetLayer(number))
    raise InputError(
        f"'{name}' did not take a table called '{table}'. Choose another name, or check the disk's room."
    )
