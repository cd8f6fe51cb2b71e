"""A table's cells, held by column with each distinct text once, so that long files take little."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count, zip_longest
from typing import Any

import numpy as np

from ...errors import InputError
from ...numerics.arrays import Array
from ...runtime.limits import require_memory
from ...samples.labels import cell_text
from .text import decimal_mark, parse_number

MOST_ROWS = 2_000_000
MOST_COLUMNS = 16_384  # As in a spreadsheet.
MOST_CELLS = 50_000_000
_BYTES_PER_CELL = 16.0
_BYTES_PER_TEXT = 220.0


@dataclass(frozen=True)
class RepeatedCells:
    """Some cells of a column, as their distinct `texts` and each cell's place in those."""

    texts: list[str]
    codes: Array


@dataclass(frozen=True)
class RowBatch:
    """Some rows of a file: their `lines`, counted from 1, their `widths`, and their `columns`."""

    lines: Sequence[int] | Array
    widths: Sequence[int] | Array
    columns: Iterable[Sequence[str] | RepeatedCells]

    @staticmethod
    def of_rows(lines: Sequence[int], rows: Sequence[Sequence[str]]) -> RowBatch:
        """From the cells of each row, which need not be as many."""
        return RowBatch(lines, list(map(len, rows)), zip_longest(*rows, fillvalue=""))


@dataclass(frozen=True)
class Row:
    """A row's line in its file, counted from 1, its cells, and their numbers where they are any."""

    line: int
    cells: list[str]
    numbers: list[float | None]

    def count_filled(self) -> int:
        """How many of its cells are not blank."""
        return len(self.cells) - self.cells.count("")


def cell(row: Row, column: int) -> str:
    """A cell's text, which is blank beyond the end of its row."""
    return row.cells[column] if column < len(row.cells) else ""


@dataclass(frozen=True)
class CellColumn:
    """A column's distinct `texts` and their `numbers`. `codes` give each row's place in those."""

    codes: Array
    texts: list[str]
    numbers: list[float | None]

    def each(self, test: Callable[[str, float | None], bool]) -> Array:
        """For each row, a test of its text and its number."""
        answers = [test(text, number) for text, number in zip(self.texts, self.numbers)]
        return np.asarray(np.array(answers, bool)[self.codes])

    def distinct(self, rows: Array) -> list[tuple[str, float | None]]:
        """The texts that these rows have, with their numbers."""
        codes = np.flatnonzero(np.bincount(self.codes[rows])).tolist()
        return [(self.texts[code], self.numbers[code]) for code in codes]

    def spread(self, by_text: Sequence[Any], rows: Array) -> list[Any]:
        """For each of these rows, the item that stands at its text's place."""
        items = np.empty(len(by_text), object)
        items[:] = by_text
        cells: list[Any] = items[self.codes[rows]].tolist()
        return cells


@dataclass(frozen=True)
class Cells:
    """The rows of a file that hold anything: their `lines`, and how many cells each has."""

    lines: Array
    widths: Array
    columns: list[CellColumn]

    def rows(self, chosen: Array | None = None) -> list[Row]:
        """The rows at these positions, or all of them."""
        if not self.columns:
            return []
        if chosen is None:
            chosen = np.arange(len(self.lines))
        texts = zip(*(column.spread(column.texts, chosen) for column in self.columns))
        numbers = zip(*(column.spread(column.numbers, chosen) for column in self.columns))
        shapes = zip(self.lines[chosen].tolist(), self.widths[chosen].tolist())
        rows = []
        for (line, width), row_texts, row_numbers in zip(shapes, texts, numbers):
            rows.append(Row(line, list(row_texts[:width]), list(row_numbers[:width])))
        return rows


def rows_of_columns(columns: Mapping[str, Sequence[object]]) -> list[Row]:
    """A table that has been read already as rows again, with its titles in the first."""
    kept = {title: cells for title, cells in columns.items() if title != "fid"}
    rows = []
    for line, cells in enumerate([tuple(kept), *zip(*kept.values())], 1):
        texts = list(map(cell_text, cells))
        rows.append(Row(line, texts, [parse_number(text) for text in texts]))
    return rows


def cells_of_rows(rows: Sequence[Row]) -> Cells:
    """The cells of rows that have been read already, and are all as long."""
    columns = []
    for position in range(len(rows[0].cells) if rows else 0):
        places: dict[tuple[str, float | None], int] = {}
        cells = [(row.cells[position], row.numbers[position]) for row in rows]
        codes = np.array([places.setdefault(one, len(places)) for one in cells])
        texts = [text for text, _ in places]
        columns.append(CellColumn(codes, texts, [number for _, number in places]))
    lines = np.array([row.line for row in rows], int)
    return Cells(lines, np.full(len(rows), len(columns)), columns)


def require_size(name: str, rows: int, columns: int) -> None:
    """Refuse a table that has more than can be read in reasonable time."""
    sizes = {
        "rows": (rows, MOST_ROWS),
        "columns": (columns, MOST_COLUMNS),
        "cells": (rows * columns, MOST_CELLS),
    }
    for noun, (size, limit) in sizes.items():
        if size > limit:
            raise InputError(
                f"'{name}' has more than {limit:,} {noun}, which is the limit for a table. Keep "
                "only the part that you need."
            )


def gather_cells(batches: Iterable[RowBatch], name: str, is_workbook: bool = False) -> Cells:
    """Collect a file's rows, and read the numbers in them."""
    lines = [np.empty(0, int)]
    widths = [np.empty(0, int)]
    row_count = 0
    # For each column, the place of each text among its distinct ones, and each row's place.
    places: list[dict[str, int]] = []
    codes: list[list[Array]] = []
    for batch in batches:
        added = len(batch.lines)
        lines.append(np.array(batch.lines, int))
        widths.append(np.array(batch.widths, int))
        width = max(len(places), int(widths[-1].max(initial=0)))
        require_size(name, row_count + added, width)
        while len(places) < width:
            places.append(defaultdict(count(1).__next__, {"": 0}))
            codes.append([np.zeros(row_count, np.int32)])
        by_column = iter(batch.columns)
        for column_places, column_codes in zip(places, codes):
            column_codes.append(_places_of(next(by_column, [""] * added), column_places))
        row_count += added
        size = _BYTES_PER_CELL * row_count * width + _BYTES_PER_TEXT * sum(map(len, places))
        require_memory(size, f"Reading '{name}'", "Keep only the part that you need.")

    all_codes = [np.concatenate(parts) for parts in codes]
    all_texts = [[text.strip() for text in column_places] for column_places in places]
    del places, codes
    if is_workbook:
        numbers = _workbook_numbers(all_texts)
    else:
        decimal = _usual_decimal_mark(all_codes, all_texts)
        numbers = [_column_numbers(texts, decimal) for texts in all_texts]
    columns = [CellColumn(*parts) for parts in zip(all_codes, all_texts, numbers)]
    return Cells(np.concatenate(lines), np.concatenate(widths), columns)


def _places_of(cells: Sequence[str] | RepeatedCells, places: dict[str, int]) -> Array:
    """Each cell's place among a column's distinct texts, to which any new one is added."""
    if isinstance(cells, RepeatedCells):
        return np.asarray(_places_of(cells.texts, places)[cells.codes])
    return np.fromiter(map(places.__getitem__, cells), np.int32, len(cells))


def _usual_decimal_mark(all_codes: Sequence[Array], all_texts: Sequence[list[str]]) -> str:
    """The mark that the first 50 cells of at most 300 rows have."""
    cells = []
    for codes, texts in zip(all_codes[:50], all_texts):
        step = len(codes) // 300 + 1
        cells += [texts[code] for code in codes[::step].tolist()]
    return decimal_mark(cells)


def _column_numbers(texts: Sequence[str], decimal: str) -> list[float | None]:
    """The numbers of a column's texts.

    A column that was pasted from elsewhere may have the other decimal mark, which a number such
    as 0.750 gives away.
    """
    other_mark = "," if decimal == "." else "."
    numbers = [parse_number(text, decimal) for text in texts]
    suspects = [text for text, number in zip(texts, numbers) if number is None]
    if all(other_mark not in text or parse_number(text, other_mark) is None for text in suspects):
        return numbers
    for position, text in enumerate(texts):
        if numbers[position] is not None and decimal not in text:
            numbers[position] = parse_number(text, other_mark)
    return numbers


def _workbook_numbers(all_texts: Sequence[list[str]]) -> list[list[float | None]]:
    """A number is stored with a decimal point. One that was typed as text may have a comma."""
    decimal = decimal_mark(text for texts in all_texts for text in texts if "," in text)
    numbers = []
    for texts in all_texts:
        numbers.append([parse_number(text, decimal if "," in text else ".") for text in texts])
    return numbers
