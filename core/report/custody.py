"""The chain-of-custody sheet. It goes to the laboratory, so it has only the sample numbers."""

from __future__ import annotations

from collections.abc import Sequence

from .bag_labels import LabelPaper
from .printing import PrintedPage

# Lengths are in millimetres.
_MARGIN = 12.0
_TABLE_TOP = 58.0
_ROW_HEIGHT = 11.0
_ROWS = 15
_TICK_WIDTH = 9.0
_DATE_WIDTH = 20.0
_GAP = 4.0
_HANDOVERS = 3
_HEADINGS = (
    ("Client and contact", "Laboratory"),
    ("Order or job number", "Sampled by"),
    ("Analyses wanted", "Matrix and preservation"),
)


def custody_pages(numbers: Sequence[str], prefix: str, paper: LabelPaper) -> list[PrintedPage]:
    """Two columns of bags on each page. Each page is signed, so that it stands by itself."""
    starts = range(0, len(numbers), 2 * _ROWS)
    column_width = (paper.width - 2 * _MARGIN - _GAP) / 2
    pages = []
    for page_number, start in enumerate(starts, 1):
        page = PrintedPage(paper.width, paper.height)
        page.write(_MARGIN, 17, 6, f"Chain of custody: {prefix}")
        page.write(paper.width - _MARGIN - 26, 17, 3.2, f"Page {page_number} of {len(starts)}")
        for column in range(2):
            left = _MARGIN + column * (column_width + _GAP)
            for row, headings in enumerate(_HEADINGS):
                _box(page, left, 21 + 9.5 * row, column_width, 9.5, headings[column])
            first = start + column * _ROWS
            _draw_bags(page, left, column_width, numbers[first : first + _ROWS])
        _draw_handovers(page, _TABLE_TOP + _ROWS * _ROW_HEIGHT + 6)
        pages.append(page)
    return pages


def _box(page: PrintedPage, x: float, y: float, width: float, height: float, title: str) -> None:
    """A box to write in."""
    page.frame(x, y, width, height)
    page.write(x + 1, y + 2.8, 2.3, title)


def _draw_bags(page: PrintedPage, left: float, width: float, numbers: Sequence[str]) -> None:
    if not numbers:
        return
    room = width - _TICK_WIDTH - _DATE_WIDTH
    centre = left + _TICK_WIDTH + room / 2
    date_left = left + width - _DATE_WIDTH
    page.write(left + 1, _TABLE_TOP - 1.5, 2.8, "Sent")
    page.write(centre - 10, _TABLE_TOP - 1.5, 2.8, "Sample number")
    page.write(date_left + 1, _TABLE_TOP - 1.5, 2.8, "Date sampled")
    for row, number in enumerate(numbers):
        top = _TABLE_TOP + row * _ROW_HEIGHT
        page.frame(left, top, width - _DATE_WIDTH, _ROW_HEIGHT)
        page.frame(date_left, top, _DATE_WIDTH, _ROW_HEIGHT)
        page.frame(left + 2.5, top + 3.5, 4, 4)
        page.barcode(centre, top + 1.2, room, 5.2, number)
        page.code(centre, top + 9.8, 3.6, number)


def _draw_handovers(page: PrintedPage, top: float) -> None:
    page.write(
        _MARGIN,
        top,
        2.8,
        "Tick the bags that are sent, and strike out the others. Bags sent on this page: ______    "
        "Seal: ______________",
    )
    width = page.width - 2 * _MARGIN
    shares = (
        ("Released by (name, signature)", 0.3),
        ("Received by (name, signature)", 0.3),
        ("Date and time", 0.18),
        ("Condition, temperature", 0.22),
    )
    for row in range(_HANDOVERS):
        left = _MARGIN
        for title, share in shares:
            _box(page, left, top + 3 + 11.5 * row, share * width, 11.5, title)
            left += share * width
