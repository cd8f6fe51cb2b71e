"""Tables from delimited text and from workbooks."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...progress import Progress
from ...runtime.cancelling import answers_cancel
from ...words import by_count
from .layout import TableLayout, cell, find_layout, stated_layout
from .rows import Row, is_format_row, split_table
from .text import parse_number, read_text, without_escape
from .typed import parse_band_list
from .words import split_sign
from .workbooks import WORKBOOK_SUFFIXES, read_sheets

# Sample numbers that would not survive as numbers: 007, 12E3, or a long bar code.
_NAME = re.compile(r"0\d+[^.,]*|\d+[eE]\d+|\d{16,}")
_NAME_TITLE = re.compile("(?i)id$|sample|site|station|name")


@dataclass(frozen=True)
class TableHints:
    """What the user has said of a table.

    `encoding` is that of its text, and `rows` are the heading's line and then the samples'.
    """

    encoding: str = ""
    rows: str = ""


@dataclass(frozen=True)
class Table:
    """A table's columns, whose cells are floats, text, and None for blanks.

    `limits` are the columns' detection limits, and `aliases` the names under which QGIS shows them.
    """

    columns: dict[str, list[Any]]
    limits: dict[str, float] = field(default_factory=dict)
    aliases: dict[str, str] = field(default_factory=dict)


def table_sheets(path: Path, progress: Progress) -> list[str]:
    """The sheets of a workbook that hold a table with numbers, or failing those any table."""
    with_table = []
    with_numbers = []
    for name, rows in read_sheets(path, "", progress).items():
        try:
            body = find_layout(rows, name).body
        except InputError:
            continue
        with_table.append(name)
        if any(map(_has_several_numbers, body)):
            with_numbers.append(name)
    return with_numbers or with_table


def _has_several_numbers(row: Row) -> bool:
    return len(row.numbers) - row.numbers.count(None) > 1


@answers_cancel
def read_table(
    path: Path, progress: Progress, hints: TableHints | None = None, sheet: str = ""
) -> Table:
    """Read a delimited file or a workbook's sheet, which unless it is named is the first."""
    hints = hints or TableHints()
    is_text = path.suffix.lower() not in WORKBOOK_SUFFIXES
    if is_text:
        rows = split_table(read_text(path, hints.encoding, progress), keeps_columns=True)
    else:
        rows = next(iter(read_sheets(path, sheet, progress).values()), [])
    rows = [row for row in rows if any(row.numbers[:3]) or not is_format_row(row.cells)]
    if hints.rows:
        layout = stated_layout(rows, _parse_lines(hints.rows, rows), path.name)
    else:
        layout = find_layout(rows, path.name)
    if not layout.body:
        raise InputError(
            f"'{path.name}' holds no table: it has no rows of values under its heading."
        )
    if is_text:
        _check_widths(layout, path.name)
    if not hints.rows:
        _report_heading(layout.heading, rows, path.name, progress)
    warn_of_left_out_rows(layout.aside, path.name, progress)
    return _build_table(layout, rows[0], path.name, progress)


def _parse_lines(text: str, rows: Sequence[Row]) -> list[int]:
    """The line numbers that the user typed."""
    if not re.fullmatch(r"[\d\s,;–-]*\d", text) or not rows:
        raise InputError(
            "TABLE_ROWS must be the heading's line and then the samples', such as 6, 8-46, "
            f"not '{text}'."
        )
    try:
        return parse_band_list(text, rows[-1].line + 100_000)
    except InputError:
        raise InputError(
            f"TABLE_ROWS must be lines from 1, and rising ranges of them, not '{text}'."
        ) from None


def _report_heading(heading: Row, rows: Sequence[Row], name: str, progress: Progress) -> None:
    """Say which line is the heading, if it is not the first."""
    skipped = [row for row in rows if row.line < heading.line]
    if not skipped:
        return
    message = (
        f"The heading of '{name}' is taken from line {heading.line}. TABLE_ROWS names another."
    )
    if any(row.count_filled() > 2 for row in skipped):
        progress.warn(message)
    else:
        progress.info(message)


def warn_of_left_out_rows(rows: Sequence[Row], name: str, progress: Progress) -> None:
    """Warn of the rows that are left out, and name the first few."""
    if not rows:
        return
    examples = []
    for row in rows[:8]:
        first_text = next(filter(None, row.cells), "")
        examples.append(f"{row.line} ('{first_text[:24]}')")
    if len(rows) > len(examples):
        examples.append("…")
    progress.warn(
        f"Lines of '{name}' that are not samples are left out, {len(rows):,} in all: "
        f"{', '.join(examples)}. TABLE_ROWS names the lines to use."
    )


def _check_widths(layout: TableLayout, name: str) -> None:
    """Refuse a row with more cells than there are titles, and a last row that is cut short."""
    widths = Counter(len(row.cells) for row in layout.body)
    usual_width, _ = widths.most_common(1)[0]
    # Hand-typed rows leave off a blank note, but not their numbers.
    least_width = min(usual_width, _last_numeric_column(layout.body[:200]))
    title_count = len(layout.titles)
    for row in layout.body:
        width = len(row.cells)
        is_cut_short = row is layout.body[-1] and width < least_width
        if is_cut_short or any(row.cells[title_count:]):
            raise InputError(
                f"Line {row.line} of '{name}' has {width} {by_count(width, 'value', 'values')} for "
                f"{title_count} {by_count(title_count, 'column', 'columns')}. The file may be "
                "truncated, or use the comma both as separator and as decimal mark."
            )


def _last_numeric_column(rows: Sequence[Row]) -> int:
    """The last column, counted from 1, in which at least half of the rows have a number."""
    counts: Counter[int] = Counter()
    for row in rows:
        for column, number in enumerate(row.numbers, 1):
            if number is not None:
                counts[column] += 1
    numeric = [column for column, count in counts.items() if count >= len(rows) / 2]
    return max(numeric, default=1)


def _build_table(layout: TableLayout, first_row: Row, file_name: str, progress: Progress) -> Table:
    as_thousands = _commas_as_thousands(layout.body)
    table = Table({})
    for column, title in enumerate(map(without_escape, layout.titles)):
        cells = _column_cells(layout.body, column)
        if not title and not any(text for text, _ in cells):
            continue
        name = title
        if not title:
            name = f"field_{column + 1}"
        elif title in table.columns:
            name = f"{title}_{column + 1}"
            progress.warn(
                f"'{file_name}' has more than one column '{title}'. Column {column + 1} is called "
                f"'{name}'."
            )
        is_name = bool(_NAME_TITLE.search(title))
        if (column == 0 or is_name) and _has_dotted_names(cells, is_name):
            cells = [(text, None) for text, _ in cells]
        table.columns[name] = _column_values(cells, as_thousands)
        limit = _detection_limit(layout.limits, column)
        if limit is not None and limit > 0:
            table.limits[name] = limit
        for alias in (cell(first_row, column), f"Field{column + 1}", f"field_{column + 1}"):
            table.aliases[alias] = name
    return table


def _commas_as_thousands(body: Sequence[Row]) -> dict[str, float]:
    """What each number with a comma is if that parts thousands. Empty if any cell rules that out.

    Where no cell shows what a comma means, those cells stay text, and `read_assay` refuses them if
    they are used.
    """
    readings = {}
    for row in body:
        for text, number in zip(row.cells, row.numbers):
            if "," not in text or number is None:
                continue
            reading = parse_number(text, ".")
            if reading is None:
                return {}
            readings[text] = reading
    return readings


def _column_cells(body: Sequence[Row], column: int) -> list[tuple[str, float | None]]:
    """The text and the number of each cell in a column."""
    cells = []
    for row in body:
        if column < len(row.cells):
            cells.append((row.cells[column], row.numbers[column]))
        else:
            cells.append(("", None))
    return cells


def _column_values(
    cells: Sequence[tuple[str, float | None]], as_thousands: dict[str, float]
) -> list[float | str | None]:
    """Each cell's number if that is beyond doubt, or else its text, or None for a blank."""
    values: list[float | str | None] = []
    for text, number in cells:
        is_unclear = text in as_thousands and as_thousands[text] != number
        if number is None or is_unclear or _NAME.fullmatch(text):
            values.append(without_escape(text) or None)
        else:
            values.append(number)
    return values


def _detection_limit(limits: Row | None, column: int) -> float | None:
    """A column's number in the row of limits, where it may have a sign such as < before it."""
    if limits is None or not cell(limits, column):
        return None
    _, without_sign = split_sign(cell(limits, column))
    return limits.numbers[column] or parse_number(without_sign)


def _has_dotted_names(cells: Sequence[tuple[str, float | None]], is_name: bool) -> bool:
    """Whether there are sample numbers such as 1.1 and 1.10, which as numbers would become one.

    Under a name's title, 1.10 is enough.
    """
    dotted = {}
    for text, number in cells:
        if re.fullmatch(r"\d+\.\d+", text) and number == float(text):
            dotted[text] = number
    would_merge = len(set(dotted.values())) < len(dotted)
    loses_zero = any(text.endswith("0") and float(text) % 1 for text in dotted)
    return would_merge or (is_name and loses_zero)
