"""Headings of two rows, in which an element stands above a group of columns."""

from __future__ import annotations

from collections import Counter

from ...samples.analytes import is_analyte
from ...samples.units import is_unit
from ..laboratory.titles import read_title
from .cells import Row, cell
from .words import is_result


def grouped_titles(upper: Row, lower: Row) -> dict[int, str]:
    """By column, titles such as 'Pb Conc', if the `upper` row names groups of the `lower` row's.

    >>> def row(text):
    ...     return Row(1, text.split(","), [])
    >>> grouped_titles(row(",Cu,,Pb,"), row("Sample,Counts,Conc,Counts,Conc"))
    {1: 'Cu Counts', 2: 'Cu Conc', 3: 'Pb Counts', 4: 'Pb Conc'}
    """
    labelled = []
    for group in _groups(upper, lower):
        label = next(filter(None, (cell(upper, column) for column in group)), "")
        if label and not is_result(label) and not is_unit(label):
            labelled.append((label, group))
    has_value = any(read_title(title).part == "value" for title in lower.cells)
    has_analyte = any(is_analyte(read_title(label).stem) for label, _ in labelled)
    wide_groups = [group for _, group in labelled if len(group) > 1]
    if not (len(wide_groups) > 1 or (has_analyte and (has_value or wide_groups))):
        return {}
    titles = {}
    for label, group in labelled:
        for column in group:
            titles[column] = f"{label} {cell(lower, column)}"
    return titles


def _groups(upper: Row, lower: Row) -> list[list[int]]:
    """Runs of titles that repeat, or name only a part of a result.

    A run ends where its titles start again, so its label may stand anywhere above it.
    """
    counts = Counter(lower.cells)
    groups: list[list[int]] = [[]]
    for column, title in enumerate(lower.cells):
        is_member = counts[title] > 1 or not read_title(title).stem
        if not title or is_result(title) or not is_member:
            groups.append([])
            continue
        labels = {cell(upper, other) for other in [*groups[-1], column]} - {""}
        if len(labels) > 1 or title in (lower.cells[other] for other in groups[-1]):
            groups.append([])
        groups[-1].append(column)
    return [group for group in groups if group]
