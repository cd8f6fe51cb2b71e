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

_SEPARATORS = "\t;|,"
_RDB_FORMAT = re.compile(r"\d{1,3}[sdn]")
_COMMA_WORD = re.compile(r"[<>]?[+-]?[\d.']*,\d+(e[+-]?\d+)?", re.IGNORECASE)


@dataclass(frozen=True)
class Row:
    """A row's line in its file, counted from 1, its cells, and their numbers where they are any."""

    line: int
    cells: list[str]
    numbers: list[float | None]

    def count_filled(self) -> int:
        """How many of its cells are not blank."""
        return len(self.cells) - self.cells.count("")


def split_table(text: str, keeps_columns: bool = False) -> list[Row]:
    """Split delimited text into the rows that hold anything.

    Columns that are empty throughout are dropped, unless it `keeps_columns`.
    """
    separator, lines = _separator_and_lines(text)
    split_lines = []
    for number, line in _join_quoted_lines(lines, separator):
        split_lines.append((number, _split(line, separator)))
    # The decimal mark is judged from the first 50 cells of at most 300 rows.
    step = len(split_lines) // 300 + 1
    decimal = decimal_mark(cell for _, cells in split_lines[::step] for cell in cells[:50])
    if not keeps_columns:
        split_lines = _without_empty_columns(split_lines)
    rows = []
    for number, cells in split_lines:
        rows.append(Row(number, cells, [parse_number(cell, decimal) for cell in cells]))
    _reread_pasted_columns(rows, decimal)
    return rows


def _separator_and_lines(text: str) -> tuple[str, list[tuple[int, str]]]:
    """The separator, and the table's lines that hold anything, with their numbers."""
    lines = []
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip(' \t,;"|\u00a0'):
            lines.append((number, line))
    if lines:
        # Excel's way to name the separator.
        named = re.fullmatch(r'"?sep=(.)"?[ ,;]*', lines[0][1], re.IGNORECASE)
        if named:
            return named[1], lines[1:]
    rdb_lines = _rdb_table(lines)
    if rdb_lines is not None:
        return "\t", rdb_lines
    return _guess_separator([line for _, line in lines]), lines


def _without_empty_columns(lines: list[tuple[int, list[str]]]) -> list[tuple[int, list[str]]]:
    used = {column for _, cells in lines for column, cell in enumerate(cells) if cell}
    narrowed = []
    for number, cells in lines:
        narrowed.append((number, [cell for column, cell in enumerate(cells) if column in used]))
    return narrowed


def _reread_pasted_columns(rows: Sequence[Row], decimal: str) -> None:
    """Mend the numbers of any column that has the other decimal mark.

    A column that was pasted from elsewhere may have it, which a number such as 0.750 gives away.
    """
    other_mark = "," if decimal == "." else "."
    pasted = set()
    for row in rows:
        for column, cell in enumerate(row.cells):
            is_suspect = row.numbers[column] is None and other_mark in cell
            if is_suspect and parse_number(cell, other_mark) is not None:
                pasted.add(column)
    for row, column in product(rows, pasted):
        has_number = column < len(row.cells) and row.numbers[column] is not None
        if has_number and decimal not in row.cells[column]:
            row.numbers[column] = parse_number(row.cells[column], other_mark)


def is_format_row(cells: Sequence[str]) -> bool:
    """Whether a row gives each column's width and type, as in the USGS's RDB files.

    It stands under their titles, also once a spreadsheet has saved them.

    >>> is_format_row(["5s", "15s", "20d", "14n"]), is_format_row(["A1", "33s", "18e"])
    (True, False)
    """
    filled = [cell for cell in cells if cell]
    formats = [cell for cell in filled if _RDB_FORMAT.fullmatch(cell)]
    return len(formats) > max(len(filled) / 2, 1)


def _rdb_table(lines: Sequence[tuple[int, str]]) -> list[tuple[int, str]] | None:
    """The lines after the comments, of which there may be hundreds, if this is an RDB file."""
    table = [(number, line) for number, line in lines if not line.startswith("#")]
    if len(table) < 2:
        return None
    _, second_line = table[1]
    return table if is_format_row(second_line.strip().split("\t")) else None


def _is_value(cell: str) -> bool:
    return parse_number(cell) is not None or parse_angle(cell) is not None


def _may_be_heading(line: str) -> bool:
    """Whether a line holds no value, however it is split.

    A row that is split in the wrong places is all text too.
    """
    cells = (cell for separator in _SEPARATORS for cell in _split(line, separator))
    return not any(map(_is_value, cells))


def _usual_width(separator: str, lines: Sequence[str]) -> tuple[int, int]:
    """The number of cells into which a separator splits most lines, and how many lines those are.

    Both are zero if it splits few.
    """
    widths = [len(_split(line, separator)) for line in lines]
    widths = [width for width in widths if width > 1]
    if len(widths) <= len(lines) / 2:
        return 0, 0
    return Counter(widths).most_common(1)[0]


def _has_heading(separator: str, headings: Sequence[str], lines: Sequence[str]) -> bool:
    """Whether a separator splits any possible heading into as many cells as most lines."""
    width, _ = _usual_width(separator, lines)
    return width > 0 and any(len(_split(line, separator)) >= width for line in headings)


def _fitness(separator: str, headings: Sequence[str], lines: Sequence[str]) -> float:
    """A separator's score.

    It grows with how evenly the lines split, with a heading that agrees, and with the share of the
    cells that come out as values.
    """
    _, even_count = _usual_width(separator, lines)
    if not even_count:
        return 0.0
    rows = [_split(line, separator) for line in lines]
    rows = [cells for cells in rows if len(cells) > 1]
    filled = [cell for cells in rows[:30] for cell in cells[:60] if cell]
    values = [cell for cell in filled if _is_value(cell)]
    even_share = even_count / len(lines)
    heading_bonus = 0.5 if _has_heading(separator, headings, lines) else 0.0
    value_share = len(values) / max(len(filled), 1)
    return even_share + heading_bonus + value_share


def _guess_separator(all_lines: Sequence[str]) -> str:
    """The separator that best splits the lines with digits in the table's lower half."""
    # The comments above a table may outnumber its rows.
    table = list(dropwhile(lambda line: line.startswith("# "), all_lines)) or all_lines
    lower_half = table[len(table) // 2 :]
    lines = [line for line in lower_half[:2000] if re.search(r"\d", line)][:200]
    headings = [line for line in [*all_lines[:40], *table[:1]] if _may_be_heading(line)]
    fitness = {separator: _fitness(separator, headings, lines) for separator in _SEPARATORS}
    best = max(fitness, key=lambda separator: fitness[separator])
    if best != "," and fitness[best] > 0:
        return best
    # Long notes hold many spaces, but then the heading shows that commas part the columns.
    if _has_heading(",", headings, lines) and fitness[","] > _fitness(" ", headings, lines):
        return ","
    words = [word for line in lines for word in line.split()]
    whole_words = [word for word in words if "," not in word or _COMMA_WORD.fullmatch(word)]
    has_only_decimal_commas = len(whole_words) > 0.9 * len(words)
    with_spaces = [line for line in lines if len(line.split()) > 1]
    if has_only_decimal_commas and len(with_spaces) > len(lines) / 2:
        return " "
    with_commas = [line for line in lines if "," in line]
    return "," if len(with_commas) > len(lines) / 2 else " "


def _join_quoted_lines(lines: Sequence[tuple[int, str]], separator: str) -> list[tuple[int, str]]:
    """Join the lines of each cell that holds a line break, which a spreadsheet quotes.

    A quote that is not closed within a few lines is just a mark.
    """
    mark = re.escape(separator)
    opens = re.compile(rf'(^|{mark})"([^"]|"")*$')
    closes = re.compile(rf'([^"]|"")*"({mark}|$)')
    joined = []
    position = 0
    while position < len(lines):
        number, line = lines[position]
        if line.count('"') % 2 and opens.search(line):
            later = [text for _, text in lines[position + 1 : position + 40]]
            for count, text in enumerate(later, 1):
                if text.count('"') % 2 and closes.match(text):
                    line = " ".join([line, *later[:count]])
                    position += count
                    break
        joined.append((number, line))
        position += 1
    return joined


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', line)]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]
    return [cell.strip() for cell in cells]
