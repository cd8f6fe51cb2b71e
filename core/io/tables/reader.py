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
    """What the user has said of a table: its `encoding`, and its `rows` as the heading's line and then the samples'."""

    encoding: str = ""
    rows: str = ""


@dataclass(frozen=True)
class Table:
    """Cells are floats, text, and None for blanks.

    `limits` are the columns' detection limits, and `aliases` the names under which QGIS shows them.
    """

    columns: dict[str, list[Any]]
    limits: dict[str, float] = field(default_factory=dict)
    aliases: dict[str, str] = field(default_factory=dict)


def table_sheets(path: Path, progress: Progress) -> list[str]:
    """The sheets of a workbook that hold a table with numbers, or failing those any table."""
    found = {}
    for name, rows in read_sheets(path, "", progress).items():
        try:
            body = find_layout(rows, name).body
        except InputError:
            continue
        found[name] = any(sum(number is not None for number in row.numbers) > 1 for row in body)
    return [name for name, has_numbers in found.items() if has_numbers] or list(found)


@answers_cancel
def read_table(
    path: Path, progress: Progress, hints: TableHints | None = None, sheet: str = ""
) -> Table:
    hints, is_text = hints or TableHints(), path.suffix.lower() not in WORKBOOK_SUFFIXES
    if is_text:
        rows = split_table(read_text(path, hints.encoding, progress), keeps_columns=True)
    else:
        rows = next(iter(read_sheets(path, sheet, progress).values()), [])
    rows = [row for row in rows if any(row.numbers[:3]) or not is_format_row(row.cells)]
    layout = (
        stated_layout(rows, _lines(hints.rows, rows), path.name)
        if hints.rows
        else find_layout(rows, path.name)
    )
    if not layout.body:
        raise InputError(
            f"'{path.name}' holds no table: it has no rows of values under its heading."
        )
    if is_text:
        _check_widths(layout, path.name)
    if skipped := [row for row in rows if row.line < layout.heading.line and not hints.rows]:
        tell = (
            progress.warn
            if any(sum(map(bool, row.cells)) > 2 for row in skipped)
            else progress.info
        )
        tell(
            f"The heading of '{path.name}' is taken from line {layout.heading.line}. TABLE_ROWS names another."
        )
    report_aside(layout.aside, path.name, progress)
    return _table(layout, rows[0], path.name, progress)


def _lines(text: str, rows: Sequence[Row]) -> list[int]:
    if not re.fullmatch(r"[\d\s,;–-]*\d", text) or not rows:
        raise InputError(
            f"TABLE_ROWS must be the heading's line and then the samples', such as 6, 8-46, not '{text}'."
        )
    try:
        return parse_band_list(text, rows[-1].line + 100_000)
    except InputError:
        raise InputError(
            f"TABLE_ROWS must be lines from 1, and rising ranges of them, not '{text}'."
        ) from None


def report_aside(rows: Sequence[Row], name: str, progress: Progress) -> None:
    if rows:
        named = ", ".join(
            f"{row.line} ('{next(filter(None, row.cells), '')[:24]}')" for row in rows[:8]
        )
        progress.warn(
            f"Lines of '{name}' that are not samples are left out, {len(rows):,} in all: "
            f"{named}{', …' * (len(rows) > 8)}. TABLE_ROWS names the lines to use."
        )


def _check_widths(layout: TableLayout, name: str) -> None:
    width, titled = (
        Counter(len(row.cells) for row in layout.body).most_common(1)[0][0],
        len(layout.titles),
    )
    # Hand-typed rows leave off a blank note, but not their numbers.
    numbers = Counter(
        at
        for row in layout.body[:200]
        for at, number in enumerate(row.numbers, 1)
        if number is not None
    )
    needed = min(
        width,
        max(
            (at for at, count in numbers.items() if count >= len(layout.body[:200]) / 2), default=1
        ),
    )
    for row in layout.body:
        if any(row.cells[titled:]) or (row is layout.body[-1] and len(row.cells) < needed):
            raise InputError(
                f"Line {row.line} of '{name}' has {len(row.cells)} values for {titled} columns. The file may be "
                "truncated, or use the comma both as separator and as decimal mark."
            )


def _table(layout: TableLayout, first: Row, file_name: str, progress: Progress) -> Table:
    # Where no cell shows what a comma means, those cells stay text, and `read_assay` refuses them if they are used.
    commas = [
        text
        for row in layout.body
        for text, number in zip(row.cells, row.numbers)
        if "," in text and number is not None
    ]
    readings, table = {text: parse_number(text, ".") for text in commas}, Table({})
    unclear = {} if None in readings.values() else readings
    for at, title in enumerate(map(without_escape, layout.titles)):
        cells = [
            (row.cells[at], row.numbers[at]) if at < len(row.cells) else ("", None)
            for row in layout.body
        ]
        if not title and not any(text for text, _ in cells):
            continue
        name = title if title and title not in table.columns else f"{title or 'field'}_{at + 1}"
        if title and name != title:
            progress.warn(
                f"'{file_name}' has more than one column '{title}'. Column {at + 1} is called '{name}'."
            )
        is_name = bool(_NAME_TITLE.search(title))
        if (at == 0 or is_name) and _has_dotted_names(cells, is_name):
            cells = [(text, None) for text, _ in cells]
        table.columns[name] = [
            (without_escape(text) or None)
            if number is None or unclear.get(text, number) != number or _NAME.fullmatch(text)
            else number
            for text, number in cells
        ]
        if layout.limits and cell(layout.limits, at):
            limit = layout.limits.numbers[at] or parse_number(
                split_sign(cell(layout.limits, at))[1]
            )
            table.limits.update({name: limit} if limit and limit > 0 else {})
        table.aliases.update(
            dict.fromkeys((cell(first, at), f"Field{at + 1}", f"field_{at + 1}"), name)
        )
    return table


def _has_dotted_names(cells: Sequence[tuple[str, float | None]], is_name: bool) -> bool:
    """Sample numbers such as 1.1 and 1.10, which as numbers would become one. Under a name's title, 1.10 is enough."""
    dotted = {
        text: number
        for text, number in cells
        if re.fullmatch(r"\d+\.\d+", text) and number == float(text)
    }
    loses_zero = any(text.endswith("0") and float(text) % 1 for text in dotted)
    return len(set(dotted.values())) < len(dotted) or (is_name and loses_zero)
