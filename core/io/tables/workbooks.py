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
# GDAL would take the first row for the heading, or else give up on headings, and lose text in a
# column of numbers.
_AS_CELLS = {
    "OGR_XLSX_HEADERS": "DISABLE",
    "OGR_XLSX_FIELD_TYPES": "STRING",
    "OGR_XLS_HEADERS": "DISABLE",
    "OGR_XLS_FIELD_TYPES": "STRING",
    "OGR_ODS_HEADERS": "DISABLE",
    "OGR_ODS_FIELD_TYPES": "STRING",
}
_lock = Lock()


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    """A workbook as GDAL's data set, in which every cell is text."""
    driver = path.suffix[1:].upper().replace("XLSM", "XLSX")
    require_driver(path.name, driver)
    check_packed_file(str(path))
    get_option = getattr(gdal, "GetThreadLocalConfigOption", gdal.GetConfigOption)
    failure = f"'{path.name}' cannot be read as a workbook. It may be damaged or have a password"
    with _lock, gdal_errors(failure):
        before = {key: get_option(key) for key in _AS_CELLS}
        try:
            for key, value in _AS_CELLS.items():
                set_option(key, value)
            yield gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
        finally:
            for key, value in before.items():
                set_option(key, value)


def read_sheets(path: Path, name: str, progress: Progress) -> dict[str, list[Row]]:
    """The rows of the sheet of that name, or else of all sheets that hold anything."""
    with _opened(path) as dataset:
        layers = {}
        for number in range(dataset.GetLayerCount()):
            layer = dataset.GetLayer(number)
            layers[layer.GetName()] = layer
        if name and name not in layers:
            raise InputError(
                f"'{path.name}' has no sheet '{name}'. Its sheets are: {', '.join(layers)}."
            )
        cells_by_sheet = {}
        for title, layer in layers.items():
            if not name or title == name:
                cells_by_sheet[title] = [_texts(feature) for feature in progress.checking(layer)]
    sheets = {}
    for title, cells in cells_by_sheet.items():
        rows = _rows(cells)
        if rows:
            sheets[title] = rows
    return sheets


def _texts(feature: Any) -> list[str]:
    """The cells of one row, with single spaces between their words."""
    texts = map(feature.GetFieldAsString, range(feature.GetFieldCount()))
    return [" ".join(text.split()) for text in texts]


def _rows(cells: list[list[str]]) -> list[Row]:
    """The rows that hold anything, with their numbers.

    A number is stored with a decimal point. One that was typed as text may have a comma.
    """
    decimal = decimal_mark(cell for row in cells for cell in row if "," in cell)
    rows = []
    for line, row in enumerate(cells, 1):
        if any(row):
            numbers = [parse_number(cell, decimal if "," in cell else ".") for cell in row]
            rows.append(Row(line, row, numbers))
    return rows
