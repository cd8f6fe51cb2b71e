"""Spectra in the rows or columns of a text table."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...numerics.arrays import Array
from ...spectral.spectrum import Spectrum
from ..tables.rows import Row
from ..tables.text import is_missing, parse_number
from .wavelengths import to_nanometres, wavelengths_in_names

# The USGS writes -1.23e34 for a deleted value.
DELETED = 1e30
_WAVELENGTH_TITLE = re.compile(
    r"wave|lambda|λ|^wv?l\b|^(nm|[uµμ]m|nanomet|micro[mn])", re.IGNORECASE
)
_OTHER_TITLE = re.compile(
    r"(band|channel|index|row|fwhm|width|bbl|std\s*dev|standard dev|sd|error)(s|iation|[\s_.(].*)?",
    re.I,
)
_WIDTH_TITLE = re.compile(r"fwhm|width", re.IGNORECASE)


def make_spectrum(
    name: str,
    wavelengths: Array,
    values: Array,
    path: Path,
    x_units: str = "",
    y_units: str = "",
    widths: Array | None = None,
) -> Spectrum:
    """A spectrum in nanometres and fractions, without the rows whose wavelength was deleted."""
    known = np.abs(wavelengths) < DELETED
    found = to_nanometres(wavelengths[known], None if widths is None else widths[known], x_units)
    if found is None or not _runs_one_way(found[0], 0.0):
        raise InputError(
            f"'{path.name}' holds no spectrum: it has no column or row of three or more wavelengths."
        )
    values = np.where((np.abs(values) < DELETED) & (values != -9999), values, np.nan)[known]
    in_percent = re.search(r"percent|%", y_units, re.IGNORECASE)
    return Spectrum(
        " ".join(name.split()), found[0], values / 100 if in_percent else values, found[1]
    )


def numeric_rows(table: Sequence[Row], path: Path, least_cells: int, column: int = 0) -> list[Row]:
    """The rows with a number in `column`. Titles may stand above them and notes below, but no text in between."""
    is_data = [_is_data(row, column, least_cells) for row in table]
    if not any(is_data):
        raise InputError(f"'{path.name}' holds no table of numbers.")
    first, last = is_data.index(True), len(table) - is_data[::-1].index(True)
    for position, row in enumerate(table[first:], first):
        is_comment = row.cells[0].startswith("#") or (
            first > 0 and row.cells == table[first - 1].cells
        )
        is_cut_short = len(row.cells) > column and row.numbers[column] is not None
        if not is_data[position] and not is_comment and (position < last or is_cut_short):
            raise InputError(
                f"Line {row.line} of '{path.name}' is not a full row of numbers: '{' '.join(row.cells)[:60]}'."
            )
    return [row for row, keep in zip(table, is_data) if keep]


def _is_data(row: Row, column: int, least_cells: int) -> bool:
    if len(row.cells) < max(least_cells, column + 1) or row.numbers[column] is None:
        return False
    # A title may begin with a year.
    rest = [number is not None or is_missing(cell) for cell, number in zip(row.cells, row.numbers)]
    return len(rest) < 3 or sum(rest) > 1


def column_values(rows: Sequence[Row], column: int, path: Path) -> Array:
    return np.array([_value(row, column, path) for row in rows])


def _value(row: Row, column: int, path: Path) -> float:
    if column >= len(row.cells):
        raise InputError(
            f"Line {row.line} of '{path.name}' has too few values. The file may be truncated."
        )
    number, cell = row.numbers[column], row.cells[column]
    if number is None and cell.endswith("%") and (percent := parse_number(cell[:-1])) is not None:
        return percent / 100
    if number is None and not is_missing(cell):
        raise InputError(
            f"Line {row.line} of '{path.name}' holds '{cell[:40]}' where a number should be."
        )
    return np.nan if number is None else number


def spectra_in_table(
    table: Sequence[Row], path: Path, titles: list[str] | None = None
) -> list[Spectrum]:
    """Spectra in rows if a heading lists wavelengths, else in columns."""
    for position, row in enumerate(table[:50]):
        if titles is None and (heading := _wavelength_heading(row)) is not None:
            below = [other.numbers[0] for other in table[position:] if other.numbers[0] is not None]
            if len(below) < 3 or not _could_be_wavelengths(np.array(below)):
                return _spectra_in_rows(table[position + 1 :], row, *heading, path)
        if _mostly_numbers(row):
            break
    return _spectra_in_columns(table, path, titles)


def _runs_one_way(values: Array, share: float = 0.8) -> bool:
    steps = np.diff(values)
    return len(steps) >= 2 and max((steps > 0).mean(), (steps < 0).mean()) > share


def _could_be_wavelengths(values: Array) -> bool:
    found = to_nanometres(values)
    are_counts = (values % 1 == 0).all() and values.min() < 100
    return (
        found is not None and not are_counts and _runs_one_way(found[0]) and found[0].min() >= 150
    )


def _wavelength_heading(row: Row) -> tuple[int, Array] | None:
    """The first wavelength column and the wavelengths, if the row is some labels and then wavelengths."""
    for first in range(min(len(row.cells) - 2, 30)):
        numbers = row.numbers[first:]
        values = (
            np.array(numbers, float)
            if None not in numbers
            else wavelengths_in_names(row.cells[first:])
        )
        if values is not None:
            return (first, values) if _could_be_wavelengths(values) else None
    return None


def _spectra_in_rows(
    rows: Sequence[Row], heading: Row, first: int, wavelengths: Array, path: Path
) -> list[Spectrum]:
    labels = [title.lower() for title in heading.cells[:first]]
    if (
        first > 1
        and re.search(r"^$|\d{3}|^(nan|inf|n/a|#)", labels[-1])
        and rows
        and any(rows[0].numbers[first - 1 : first])
    ):
        raise InputError(
            f"Line {heading.line} of '{path.name}' has '{heading.cells[first - 1][:40]}' for a wavelength."
        )
    name_column = next((column for column, title in enumerate(labels) if "name" in title), 0)
    spectra: list[Spectrum] = []
    for row in rows:
        if row.cells == heading.cells or not any(
            number is not None for number in row.numbers[first:]
        ):
            continue
        _check_width([row], len(heading.cells), path)
        name = (row.cells[name_column] if first else "") or f"Spectrum {len(spectra) + 1}"
        values = np.array(
            [_value(row, column, path) for column in range(first, len(heading.cells))]
        )
        if not _WIDTH_TITLE.match(name):
            spectra.append(make_spectrum(name, wavelengths, values, path, " ".join(labels)))
    return spectra


def _check_width(rows: Sequence[Row], width: int, path: Path) -> None:
    for row in rows:
        if any(row.cells[width:]):
            raise InputError(
                f"Line {row.line} of '{path.name}' has {len(row.cells)} values for {width} columns. "
                "If the comma is both the decimal mark and the separator, save the file with semicolons."
            )


def _spectra_in_columns(
    table: Sequence[Row], path: Path, titles: list[str] | None
) -> list[Spectrum]:
    width = (
        Counter(len(row.cells) for row in table[len(table) // 2 :]).most_common(1)[0][0]
        if table
        else 0
    )
    above = next(
        (at for at, row in enumerate(table) if len(row.cells) > 1 and _mostly_numbers(row)),
        len(table),
    )
    if titles is None:
        titles = _column_titles(table[:above], width)
    x = next((column for column, title in enumerate(titles) if _WAVELENGTH_TITLE.search(title)), 0)
    rows = numeric_rows(table[above:], path, least_cells=2, column=x)
    # The first row of values must not pass for a title just because its wavelength is mistyped.
    for row in table[above : table.index(rows[0])]:
        if len(row.cells) == width:
            raise InputError(
                f"Line {row.line} of '{path.name}' has '{row.cells[x][:40]}' for its wavelength."
            )
    _check_width(rows, len(titles) or width, path)
    titles = titles or [""] * width
    wavelengths = column_values(rows, x, path)
    if not _WAVELENGTH_TITLE.search(titles[x]) and not _could_be_wavelengths(
        np.unique(wavelengths[np.abs(wavelengths) < DELETED])
    ):
        raise InputError(
            f"'{path.name}' holds no spectrum: name its wavelength column 'wavelength'."
        )
    widths = next(
        (
            column_values(rows, at, path)
            for at, title in enumerate(titles)
            if _WIDTH_TITLE.match(title)
        ),
        None,
    )
    columns = [
        column
        for column, title in enumerate(titles)
        if column != x
        and not _OTHER_TITLE.fullmatch(title)
        and (title or column > x)
        and not _is_remarks(rows, column)
    ]
    spectra = []
    for number, column in enumerate(columns, 1):
        name = titles[column] or (path.stem if len(columns) == 1 else f"Spectrum {number}")
        units = "%" if re.search(r"[(\[]\s*(%|percent)", name, re.IGNORECASE) else ""
        spectra.append(
            make_spectrum(
                name, wavelengths, column_values(rows, column, path), path, titles[x], units, widths
            )
        )
    return spectra


def _is_remarks(rows: Sequence[Row], column: int) -> bool:
    cells = [
        row.cells[column]
        for row in rows
        if column < len(row.cells) and not is_missing(row.cells[column])
    ]
    return bool(cells) and not any(re.match(r"[-+.,]*\d", cell) for cell in cells)


def _mostly_numbers(row: Row) -> bool:
    numbers = sum(number is not None for number in row.numbers)
    words = sum(
        number is None and not is_missing(cell) for cell, number in zip(row.cells, row.numbers)
    )
    return numbers > words and not any(_WAVELENGTH_TITLE.search(cell) for cell in row.cells)


def _column_titles(rows: Sequence[Row], width: int) -> list[str]:
    """The fullest line above the numbers; of equals, the first to name the wavelength, as units may follow."""
    headings = [row.cells for row in rows if sum(map(bool, row.cells)) >= 2]
    fitting = [cells for cells in headings if len(cells) == width]
    if fitting:
        return max(
            fitting,
            key=lambda cells: (sum(map(bool, cells)), any(map(_WAVELENGTH_TITLE.search, cells))),
        )
    # A heading narrower than the rows is kept, so that the mismatch is reported instead of being read as more spectra.
    return (
        headings[-1]
        if headings and len(headings[-1]) < width and _WAVELENGTH_TITLE.search(headings[-1][0])
        else []
    )
