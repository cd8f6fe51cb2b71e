"""Files that give an image's wavelengths."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...numerics.arrays import Array
from ..rasters.envi import is_header_text, parse_header
from ..tables.rows import split_table
from ..tables.text import read_text
from .libraries import single_column
from .tables import column_values, numeric_rows
from .wavelengths import to_nanometres


def read_wavelength_file(path: str | Path, count: int) -> tuple[Array, Array | None]:
    """Centres and widths in nanometres, for `count` bands.

    The file is an ENVI header, a plain list, or a table of an optional band number, the wavelength and an optional
    width.
    """
    path = Path(path)
    text = read_text(path)
    found = (
        parse_header(text, path).wavelengths()
        if is_header_text(text)
        else _wavelength_table(text, path, count)
    )
    if found is None:
        raise InputError(f"'{path.name}' holds no wavelengths, or lacks one for some band.")
    if len(found[0]) != count:
        raise InputError(
            f"'{path.name}' has {len(found[0])} wavelengths, and the image has {count} bands."
        )
    return found


def _wavelength_table(text: str, path: Path, count: int) -> tuple[Array, Array | None] | None:
    table, lines = split_table(text), text.split("\n")
    for row in table:
        if len(row.cells) == count > 3 and None not in row.numbers:
            return to_nanometres(np.array(row.numbers, float))
    rows = numeric_rows(table, path, least_cells=1)
    titles = next((row.cells for row in reversed(table) if row.line < rows[0].line), [])
    columns = [
        column_values(rows, column, path)
        for column in range(min(3, *(len(row.cells) for row in rows)))
    ]
    if len(titles) == len(rows[0].cells):
        named = [
            next(
                (
                    column_values(rows, at, path)
                    for at, title in enumerate(titles)
                    if re.search(pattern, title, re.I)
                ),
                None,
            )
            for pattern in ("wave|cent|lambda", "fwhm|width")
        ]
        if named[0] is not None:
            return to_nanometres(named[0], named[1], " ".join(titles))
    if (
        len(columns) > 1
        and columns[0][0] < 100
        and (columns[0] % 1 == 0).all()
        and (np.diff(columns[0]) > 0).all()
    ):
        columns = columns[1:]
    elif len(columns) == 2 and all(
        re.fullmatch(r"\s*\d+,\d+\s*", lines[row.line - 1]) for row in rows
    ):
        columns = [single_column(text, path)]
    return to_nanometres(columns[0], columns[1] if len(columns) > 1 else None)
