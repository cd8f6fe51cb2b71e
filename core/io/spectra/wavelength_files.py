"""Files that give an image's wavelengths."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...numerics.arrays import Array
from ...words import by_count
from ..rasters.envi import is_header_text, parse_header
from ..tables.cells import Row
from ..tables.decoding import read_text
from ..tables.rows import split_table
from .libraries import single_column
from .tables import column_values, numeric_rows
from .wavelengths import Wavelengths, to_nanometres


def read_wavelength_file(path: str | Path, count: int) -> Wavelengths:
    """Read the centres and widths, in nanometres, of `count` bands.

    The file is an ENVI header, a plain list, or a table of an optional band number, the wavelength
    and an optional width.
    """
    path = Path(path)
    text = read_text(path)
    if is_header_text(text):
        wavelengths = parse_header(text, path).wavelengths()
    else:
        wavelengths = _wavelength_table(text, path, count)
    if wavelengths is None:
        raise InputError(f"'{path.name}' holds no wavelengths, or lacks one for some band.")
    n_listed = len(wavelengths[0])
    if n_listed != count:
        raise InputError(
            f"'{path.name}' has {n_listed} {by_count(n_listed, 'wavelength', 'wavelengths')}, "
            f"and the image has {count} {by_count(count, 'band', 'bands')}."
        )
    return wavelengths


def _wavelength_table(text: str, path: Path, count: int) -> Wavelengths | None:
    table = split_table(text)
    # All wavelengths may be on one line. Up to three numbers could be one band's line instead.
    for row in table:
        if count > 3 and len(row.cells) == count and None not in row.numbers:
            return to_nanometres(np.array(row.numbers, float))

    rows = numeric_rows(table, path, least_cells=1)
    above = [row for row in table if row.line < rows[0].line]
    titles = above[-1].cells if above else []
    shortest = min(len(row.cells) for row in rows)
    columns = [column_values(rows, column, path) for column in range(min(3, shortest))]
    if len(titles) == len(rows[0].cells):
        centres = _titled_column(rows, titles, "wave|cent|lambda", path)
        widths = _titled_column(rows, titles, "fwhm|width", path)
        if centres is not None:
            return to_nanometres(centres, widths, " ".join(titles))

    if len(columns) > 1 and _are_band_numbers(columns[0]):
        columns = columns[1:]
    elif len(columns) == 2 and _are_decimal_commas(text, rows):
        columns = [single_column(text, path)]
    widths = columns[1] if len(columns) > 1 else None
    return to_nanometres(columns[0], widths)


def _titled_column(rows: list[Row], titles: list[str], pattern: str, path: Path) -> Array | None:
    """The first column whose title holds the pattern."""
    for column, title in enumerate(titles):
        if re.search(pattern, title, re.IGNORECASE):
            return column_values(rows, column, path)
    return None


def _are_band_numbers(values: Array) -> bool:
    return bool(values[0] < 100 and (values % 1 == 0).all() and (np.diff(values) > 0).all())


def _are_decimal_commas(text: str, rows: list[Row]) -> bool:
    """Whether what was split into two columns is one number on each line, such as 450,5."""
    lines = text.split("\n")
    return all(re.fullmatch(r"\s*\d+,\d+\s*", lines[row.line - 1]) for row in rows)
