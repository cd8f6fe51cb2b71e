"""A column's cells as values: numbers where that is beyond doubt, and otherwise their text."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ...numerics.arrays import Array
from ...samples.coded_columns import CodedColumn
from ...samples.labels import cell_text
from .cells import Cells
from .text import parse_number, without_escape

# Sample numbers that would not survive as numbers: 007, 12E3, or a long bar code.
_NAME = re.compile(r"0\d+[^.,]*|\d+[eE]\d+|\d{16,}")
_NAME_TITLE = re.compile("(?i)id$|sample|site|station|name")
# A limit whose mark could part thousands, as in >10,000.
_UNCLEAR_LIMIT = re.compile(r"([<>]\s*)([1-9]\d{0,2}[.,]\d{3})")


def commas_as_thousands(cells: Cells, body: Array) -> dict[str, float]:
    """What each number with a comma is if that parts thousands. Empty if any cell rules that out.

    Where no cell shows what a comma means, those cells stay text, and `read_assay` refuses them if
    they are used.
    """
    readings = {}
    for column in cells.columns:
        for text, number in column.distinct(body):
            if "," not in text or number is None:
                continue
            reading = parse_number(text, ".")
            if reading is None:
                return {}
            readings[text] = reading
    return readings


def column_values(
    cells: Cells,
    position: int,
    title: str,
    body: Array,
    as_thousands: Mapping[str, float],
    dotted: Mapping[str, float | str],
    holds_names: bool = False,
) -> CodedColumn:
    """A column's values in the rows of the `body`, with None for a blank.

    `dotted` has what to put for numbers whose point may part thousands. A column that is known to
    hold names stays text if a number would be spelt otherwise.
    """
    if position >= len(cells.columns):
        return CodedColumn([None], np.zeros(len(body), int))
    column = cells.columns[position]
    is_name = bool(_NAME_TITLE.search(title))
    is_text = (position == 0 or is_name) and _has_dotted_names(column.distinct(body), is_name)
    if holds_names:
        numbers = [(text, number) for text, number in column.distinct(body) if number is not None]
        is_text = any(cell_text(number) != text for text, number in numbers)
    values: list[float | str | None] = []
    for text, number in zip(column.texts, column.numbers):
        is_unclear = text in as_thousands and as_thousands[text] != number
        if number is None or is_text or is_unclear or _NAME.fullmatch(text):
            values.append(_with_clear_limit(without_escape(text), column.texts) or None)
        else:
            values.append(dotted.get(text, number))
    return CodedColumn(values, column.codes[body])


def _with_clear_limit(text: str, others: Sequence[str]) -> str:
    """A limit such as >10,000 without its mark, if the column's decimals have the other one."""
    match = _UNCLEAR_LIMIT.fullmatch(text)
    if match is None:
        return text
    sign, number = match.groups()
    decimal = re.compile(r"\d+\.\d\d?" if "," in number else r"\d+,\d\d?")
    if any(map(decimal.fullmatch, others)):
        return sign + re.sub("[.,]", "", number)
    return text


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
