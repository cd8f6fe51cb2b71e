"""A certificate's pages and sections, which repeat its headings for other samples or tests."""

from __future__ import annotations

from collections.abc import Sequence

from ..tables.cells import Row
from .titles import title_rank

_MOST_LEADING_COLUMNS = 5


def split_pages(rows: Sequence[Row]) -> list[Sequence[Row]]:
    """The rows of each page. One starts wherever the first row of headings comes again."""
    labels = [_heading_label(row) for row in rows]
    first = next(filter(None, labels), "")
    starts = [position for position, label in enumerate(labels) if label and label == first]
    ends = [*starts[1:], len(rows)]
    return [rows[start:end] for start, end in zip([0, *starts[1:]], ends)]


def _heading_label(row: Row) -> str:
    """What a row calls the samples or the analytes, if it is a row of headings."""
    if row.count_filled() < 2:
        return ""
    label = next(filter(None, row.cells[:_MOST_LEADING_COLUMNS]), "")
    is_heading = any(title_rank(label, role) is not None for role in ("sample", "site", "analyte"))
    return label if is_heading else ""


def joined_pages(pages: Sequence[list[Row]]) -> list[Row]:
    """Long tables as one, which has the columns of all."""
    titles = list(dict.fromkeys(title for page in pages for title in page[0].cells))
    rows = [Row(1, titles, [None] * len(titles))]
    for heading, *body in pages:
        for row in body:
            texts = dict(zip(heading.cells, row.cells))
            numbers = dict(zip(heading.cells, row.numbers))
            cells = [texts.get(title, "") for title in titles]
            rows.append(Row(len(rows) + 1, cells, [numbers.get(title) for title in titles]))
    return rows


def sections_by_line(rows: Sequence[Row]) -> dict[int, str]:
    """For each row, the last heading above it that stood alone in its own row."""
    sections = {}
    section = ""
    for row in rows:
        if row.count_filled() == 1:
            section = next(filter(None, row.cells))
        sections[row.line] = section
    return sections
