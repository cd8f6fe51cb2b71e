"""Delimited text as rows of cells."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import dropwhile, product

from .angles import parse_angle
from .text import decimal_mark, parse_number

_MARKS = "\t;|,"
_RDB_FORMAT = re.compile(r"\d{1,3}[sdn]")
_COMMA_WORD = re.compile(r"[<>]?[+-]?[\d.']*,\d+(e[+-]?\d+)?", re.IGNORECASE)


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]
    numbers: list[float | None]


def split_table(text: str, keeps_columns: bool = False) -> list[Row]:
    """The rows that hold anything. Columns that are empty throughout are dropped, unless it `keeps_columns`."""
    lines = [
        (number, line)
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip(' \t,;"|\u00a0')
    ]
    # Excel's way to name the separator.
    if lines and (named := re.fullmatch(r'"?sep=(.)"?[ ,;]*', lines[0][1], re.IGNORECASE)):
        separator, lines = named[1], lines[1:]
    elif (table := _rdb_table(lines)) is not None:
        separator, lines = "\t", table
    else:
        separator = _separator([line for _, line in lines])
    cells = [
        (number, _split(line, separator)) for number, line in _join_quoted_lines(lines, separator)
    ]
    decimal = decimal_mark(cell for _, row in cells[:: len(cells) // 300 + 1] for cell in row[:50])
    if not keeps_columns:
        used = {column for _, row in cells for column, cell in enumerate(row) if cell}
        cells = [
            (number, [cell for column, cell in enumerate(row) if column in used])
            for number, row in cells
        ]
    # A column that was pasted from elsewhere may have the other mark, which a number such as 0.750 gives away.
    other, rows = (
        "," if decimal == "." else ".",
        [Row(line, row, [parse_number(cell, decimal) for cell in row]) for line, row in cells],
    )
    turned = {
        at
        for row in rows
        for at, cell in enumerate(row.cells)
        if row.numbers[at] is None and other in cell and parse_number(cell, other) is not None
    }
    for row, at in product(rows, turned):
        if at < len(row.cells) and row.numbers[at] is not None and decimal not in row.cells[at]:
            row.numbers[at] = parse_number(row.cells[at], other)
    return rows


def is_format_row(cells: Sequence[str]) -> bool:
    """The USGS's RDB files give each column's width and type under its title, also once a spreadsheet has saved them.

    >>> is_format_row(["5s", "15s", "20d", "14n"]), is_format_row(["A1", "33s", "18e"])
    (True, False)
    """
    formats = sum(bool(_RDB_FORMAT.fullmatch(cell)) for cell in cells)
    return formats > max(sum(map(bool, cells)) / 2, 1)


def _rdb_table(lines: Sequence[tuple[int, str]]) -> list[tuple[int, str]] | None:
    """The lines after the comments, of which there may be hundreds, if this is an RDB file."""
    table = [(number, line) for number, line in lines if not line.startswith("#")]
    return table if len(table) > 1 and is_format_row(table[1][1].strip().split("\t")) else None


def _is_value(cell: str) -> bool:
    return parse_number(cell) is not None or parse_angle(cell) is not None


def _possible_headings(lines: Sequence[str]) -> list[str]:
    """The lines that hold no value, however they are split. A row that is split in the wrong places is all text too."""
    return [
        line
        for line in lines
        if not any(_is_value(cell) for mark in _MARKS for cell in _split(line, mark))
    ]


def _usual_width(separator: str, lines: Sequence[str]) -> tuple[int, int]:
    """The number of cells into which it splits most lines, and how many lines those are. Zeros if it splits few."""
    widths = [width for line in lines if (width := len(_split(line, separator))) > 1]
    return Counter(widths).most_common(1)[0] if len(widths) > len(lines) / 2 else (0, 0)


def _has_heading(separator: str, headings: Sequence[str], lines: Sequence[str]) -> bool:
    width = _usual_width(separator, lines)[0]
    return width > 0 and any(len(_split(line, separator)) >= width for line in headings)


def _fitness(separator: str, headings: Sequence[str], lines: Sequence[str]) -> float:
    """How evenly it splits the lines, whether a heading agrees, and how many of the cells come out as values."""
    agreeing = _usual_width(separator, lines)[1]
    if not agreeing:
        return 0.0
    rows = [cells for line in lines if len(cells := _split(line, separator)) > 1]
    are_values = [_is_value(cell) for cells in rows[:30] for cell in cells[:60] if cell]
    has_heading = _has_heading(separator, headings, lines)
    return agreeing / len(lines) + has_heading / 2 + sum(are_values) / max(len(are_values), 1)


def _separator(every: Sequence[str]) -> str:
    # The comments above a table may outnumber its rows.
    table = list(dropwhile(lambda line: line.startswith("# "), every)) or every
    lines = [line for line in table[len(table) // 2 :][:2000] if re.search(r"\d", line)][:200]
    headings = _possible_headings([*every[:40], *table[:1]])
    fitness = {separator: _fitness(separator, headings, lines) for separator in _MARKS}
    if (best := max(fitness, key=fitness.__getitem__)) != "," and fitness[best]:
        return best
    # Long notes hold many spaces, but then the heading shows that commas part the columns.
    if _has_heading(",", headings, lines) and fitness[","] > _fitness(" ", headings, lines):
        return ","
    words = [word for line in lines for word in line.split()]
    only_decimal_commas = sum(
        "," not in word or bool(_COMMA_WORD.fullmatch(word)) for word in words
    ) > 0.9 * len(words)
    if only_decimal_commas and sum(len(line.split()) > 1 for line in lines) > len(lines) / 2:
        return " "
    return "," if sum("," in line for line in lines) > len(lines) / 2 else " "


def _join_quoted_lines(lines: Sequence[tuple[int, str]], separator: str) -> list[tuple[int, str]]:
    """A spreadsheet quotes a cell that holds a line break.

    A quote that is not closed within a few lines is just a mark.
    """
    mark = re.escape(separator)
    opens, closes = re.compile(rf'(^|{mark})"([^"]|"")*$'), re.compile(rf'([^"]|"")*"({mark}|$)')
    joined, at = [], 0
    while at < len(lines):
        number, line = lines[at]
        if line.count('"') % 2 and opens.search(line):
            later = [text for _, text in lines[at + 1 : at + 40]]
            extra = next(
                (
                    count
                    for count, text in enumerate(later, 1)
                    if text.count('"') % 2 and closes.match(text)
                ),
                0,
            )
            line, at = " ".join([line, *later[:extra]]), at + extra
        joined.append((number, line))
        at += 1
    return joined


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', line)]
    try:
        return [
            cell.strip()
            for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        ]
    except csv.Error:
        return [line]
