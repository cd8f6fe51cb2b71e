"""The sheets of xlsx, xls and ods files, as the rows that a CSV file would give."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Lock
from typing import Any

from osgeo import gdal

from ...errors import InputError
from ...progress import Progress
from ..files.archives import check_packed_file
from ..files.gdal_calls import gdal_errors, require_driver, set_option
from .rows import Row
from .text import decimal_mark, parse_number

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
# GDAL would take the first row for the heading, or else give up on headings, and lose text in a column of numbers.
_AS_CELLS = {
    f"OGR_{kind}_{key}": value
    for kind in ("XLSX", "XLS", "ODS")
    for key, value in (("HEADERS", "DISABLE"), ("FIELD_TYPES", "STRING"))
}
_lock = Lock()


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    require_driver(path.name, path.suffix[1:].upper().replace("XLSM", "XLSX"))
    check_packed_file(str(path))
    getter = getattr(gdal, "GetThreadLocalConfigOption", gdal.GetConfigOption)
    with (
        _lock,
        gdal_errors(
            f"'{path.name}' cannot be read as a workbook. It may be damaged or have a password"
        ),
    ):
        before = {key: getter(key) for key in _AS_CELLS}
        try:
            for key, value in _AS_CELLS.items():
                set_option(key, value)
            yield gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
        finally:
            for key, value in before.items():
                set_option(key, value)


def read_sheets(path: Path, name: str, progress: Progress) -> dict[str, list[Row]]:
    """The sheet of that name, or else all that hold anything."""
    with _opened(path) as dataset:
        layers = {
            layer.GetName(): layer
            for layer in map(dataset.GetLayer, range(dataset.GetLayerCount()))
        }
        if name and name not in layers:
            raise InputError(
                f"'{path.name}' has no sheet '{name}'. Its sheets are: {', '.join(layers)}."
            )
        cells = {
            title: [
                [" ".join(row.GetFieldAsString(at).split()) for at in range(row.GetFieldCount())]
                for row in progress.checking(layer)
            ]
            for title, layer in layers.items()
            if name in ("", title)
        }
    return {title: rows for title, own in cells.items() if (rows := _rows(own))}


def _rows(cells: list[list[str]]) -> list[Row]:
    """A number is stored with a decimal point. One that was typed as text may have a comma."""
    decimal = decimal_mark(cell for row in cells for cell in row if "," in cell)
    return [
        Row(line, row, [parse_number(cell, decimal if "," in cell else ".") for cell in row])
        for line, row in enumerate(cells, 1)
        if any(row)
    ]
