"""Delimited text as rows of cells."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import compress, dropwhile, repeat

from .angles import parse_angle
from .cells import Row, RowBatch, gather_cells
from .even_blocks import BLANKS, even_batch
from .text import parse_number

_SEPARATORS = "\t;|,"
_MOST_LINES_IN_A_CELL = 40
_LINES_TO_JUDGE = 4000
_RDB_FORMAT = re.compile(r"\d{1,3}[sdn]")
_COMMA_WORD = re.compile(r"[<>]?[+-]?[\d.']*,\d+(e[+-]?\d+)?", re.IGNORECASE)


def split_table(text: str) -> list[Row]:
    """Split delimited text into the rows that hold anything, without its empty columns."""
    cells = gather_cells(split_blocks([text]), "The table")
    used = [any(column.texts) for column in cells.columns]
    rows = []
    for row in cells.rows():
        rows.append(
            Row(row.line, list(compress(row.cells, used)), list(compress(row.numbers, used)))
        )
    return rows


def split_blocks(blocks: Iterable[str]) -> Iterator[RowBatch]:
    """Split delimited text, which comes in blocks of whole lines, into rows that hold anything."""
    numbered = _with_first_lines(blocks)
    # The separator is judged from the start, which is all of most files.
    start: list[tuple[int, str]] = []
    for first, block in numbered:
        start += _filled_lines(block, first)
        if len(start) >= _LINES_TO_JUDGE:
            break
    separator, waiting, has_comments = _separator_and_lines(start)
    if has_comments:
        waiting = [(number, line) for number, line in waiting if not line.startswith("#")]
    for first, block in numbered:
        has_open_quote = any(line.count('"') % 2 for _, line in waiting[-_MOST_LINES_IN_A_CELL:])
        batch = None if has_comments or has_open_quote else even_batch(block, first, separator)
        if batch is None:
            lines = _filled_lines(block, first)
            waiting += [line for line in lines if not (has_comments and line[1].startswith("#"))]
        # A quoted cell may run on into the next block, so the last lines wait for that.
        stop = len(waiting) - (0 if batch else _MOST_LINES_IN_A_CELL)
        joined, used = _join_quoted_lines(waiting, separator, stop)
        waiting = waiting[used:]
        yield _split_lines(joined, separator)
        if batch is not None:
            yield batch
    joined, _ = _join_quoted_lines(waiting, separator, len(waiting))
    yield _split_lines(joined, separator)


def _with_first_lines(blocks: Iterable[str]) -> Iterator[tuple[int, str]]:
    """Each block, after the number of its first line in the whole text."""
    first = 1
    for block in blocks:
        yield first, block
        first += block.count("\n")


def _filled_lines(block: str, first: int) -> list[tuple[int, str]]:
    """The lines of a block that hold anything, after their numbers."""
    lines = block.split("\n")
    return list(compress(enumerate(lines, first), map(str.strip, lines, repeat(BLANKS))))


def _separator_and_lines(lines: list[tuple[int, str]]) -> tuple[str, list[tuple[int, str]], bool]:
    """The separator, the lines of the table, and whether one that starts with # is a comment."""
    if lines:
        # Excel's way to name the separator.
        named = re.fullmatch(r'"?sep=(.)"?[ ,;]*', lines[0][1], re.IGNORECASE)
        if named:
            return named[1], lines[1:], False
    if _is_rdb(lines):
        return "\t", lines, True
    return _guess_separator([line for _, line in lines]), lines, False


def _split_lines(lines: Sequence[tuple[int, str]], separator: str) -> RowBatch:
    numbers = [number for number, _ in lines]
    texts = [line for _, line in lines]
    if separator != " ":
        # One reader for all is much faster, but it lets a stray quote swallow the next lines.
        with suppress(csv.Error):
            rows = list(csv.reader(texts, delimiter=separator, skipinitialspace=True))
            if len(rows) == len(texts):
                return RowBatch.of_rows(numbers, rows)
    return RowBatch.of_rows(numbers, [_split(line, separator) for line in texts])


def is_format_row(cells: Sequence[str]) -> bool:
    """Whether a row gives each column's width and type, as in the USGS's RDB files.

    It stands under their titles, also once a spreadsheet has saved them.

    >>> is_format_row(["5s", "15s", "20d", "14n"]), is_format_row(["A1", "33s", "18e"])
    (True, False)
    """
    filled = [cell for cell in cells if cell]
    formats = [cell for cell in filled if _RDB_FORMAT.fullmatch(cell)]
    return len(formats) > max(len(filled) / 2, 1)


def _is_rdb(lines: Sequence[tuple[int, str]]) -> bool:
    """Whether the second line after the comments, of which there may be hundreds, is of formats."""
    table = [line for _, line in lines if not line.startswith("#")]
    return len(table) > 1 and is_format_row(table[1].strip().split("\t"))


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


def _join_quoted_lines(
    lines: Sequence[tuple[int, str]], separator: str, stop: int
) -> tuple[list[tuple[int, str]], int]:
    """Join the lines of each cell that holds a line break, which a spreadsheet quotes.

    Returns the rows that start before the position `stop`, and how many lines they took. A quote
    that is not closed within a few lines is just a mark.
    """
    if not any('"' in line for _, line in lines):
        return list(lines[: max(stop, 0)]), max(stop, 0)
    mark = re.escape(separator)
    opens = re.compile(rf'(^|{mark})"([^"]|"")*$')
    closes = re.compile(rf'([^"]|"")*"({mark}|$)')
    joined = []
    position = 0
    while position < stop:
        number, line = lines[position]
        if line.count('"') % 2 and opens.search(line):
            later = [text for _, text in lines[position + 1 : position + _MOST_LINES_IN_A_CELL]]
            for count, text in enumerate(later, 1):
                if text.count('"') % 2 and closes.match(text):
                    line = " ".join([line, *later[:count]])
                    position += count
                    break
        joined.append((number, line))
        position += 1
    return joined, position


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', line)]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]
    return [cell.strip() for cell in cells]
