"""The few rows of a long table from which its layout can be told."""

from __future__ import annotations

import numpy as np

from ...numerics.arrays import Array
from .cells import Cells, Row
from .layout import survey_columns
from .row_labels import is_always_a_note, is_note_text
from .words import is_result

_FEW_ROWS = 3000
_ROWS_AT_THE_TOP = 300
_EVEN_ROWS = 600
# A label that more than two rows have is a name, so three are enough to show that.
_ROWS_OF_A_LABEL = 3


def typical_rows(cells: Cells) -> list[Row]:
    """All the rows of a short table, or an even selection of a long one's."""
    count = len(cells.lines)
    if count <= _FEW_ROWS:
        return cells.rows()
    return cells.rows(np.linspace(0, count - 1, _EVEN_ROWS).astype(int))


def rows_to_judge(cells: Cells, typical: list[Row]) -> list[Row]:
    """The rows at the top, and any that may not be samples. All the others surely are."""
    count = len(cells.lines)
    if count <= _FEW_ROWS:
        return typical
    numeric, _ = survey_columns(typical)
    filled = np.zeros(count, np.int32)
    words = np.zeros(count, np.int32)
    numbers = np.zeros(count, np.int32)
    is_chosen = cells.widths > np.median(cells.widths)
    for position, column in enumerate(cells.columns):
        is_filled = column.each(lambda text, _: bool(text))
        is_chosen[_noted_rows(column.codes, column.texts, is_filled & (filled == 0))] = True
        filled += is_filled
        if position in numeric:
            is_number = column.each(lambda text, number: number is not None or is_result(text))
            numbers += is_number
            words += is_filled & ~is_number
    # A heading that is repeated, or a row of units, has words where the numbers are.
    is_chosen |= (filled < 2) | (words > numbers)
    is_chosen[:_ROWS_AT_THE_TOP] = True
    is_chosen[-1] = True
    return cells.rows(np.flatnonzero(is_chosen))


def _noted_rows(codes: Array, texts: list[str], is_first_filled: Array) -> list[int]:
    """The rows whose first filled cell is in this column, and may make them notes."""
    rows = np.flatnonzero(is_first_filled)
    notes = [code for code in np.unique(codes[rows]).tolist() if is_note_text(texts[code])]
    rows = rows[np.isin(codes[rows], notes)]
    counts = dict.fromkeys(notes, 0)
    noted = []
    for row, code in zip(rows.tolist(), codes[rows].tolist()):
        counts[code] += 1
        if counts[code] <= _ROWS_OF_A_LABEL or is_always_a_note(texts[code]):
            noted.append(row)
    return noted
