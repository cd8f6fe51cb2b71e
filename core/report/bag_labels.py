"""Labels for the bags. They are in order of number, and say nothing else of a bag."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from .printing import PrintedPage

_COLUMNS = "ABC"
# Millimetres of a label that are left bare, since no printer feeds its paper exactly.
_SIDE_MARGIN = 2.0


@dataclass(frozen=True)
class LabelPaper:
    """A sheet of three columns of labels, which are centred on it. Lengths are in millimetres."""

    name: str
    width: float
    height: float
    label_width: float
    label_height: float
    gap: float
    rows: int

    @property
    def count(self) -> int:
        """The labels on one sheet."""
        return self.rows * len(_COLUMNS)


PAPERS = {
    "A4": LabelPaper(
        name="A4, 21 labels of 63.5 x 38.1 mm (Avery L7160)",
        width=210.0,
        height=297.0,
        label_width=63.5,
        label_height=38.1,
        gap=2.54,
        rows=7,
    ),
    "Letter": LabelPaper(
        name="Letter, 30 labels of 2 5/8 x 1 in (Avery 5160)",
        width=215.9,
        height=279.4,
        label_width=66.675,
        label_height=25.4,
        gap=3.175,
        rows=10,
    ),
}


def usual_paper(longitude: float, latitude: float) -> str:
    """Letter in North America, and A4 anywhere else."""
    is_in_north_america = -170 < longitude < -52 and latitude > 14
    return "Letter" if is_in_north_america else "A4"


def label_positions(numbers: Sequence[str], paper: LabelPaper) -> dict[str, str]:
    """Where each number's label is: its page, column and row.

    >>> label_positions([str(number) for number in range(30)], PAPERS["A4"])["25"]
    '2 B2'
    """
    positions = {}
    for position, number in enumerate(numbers):
        page, on_page = divmod(position, paper.count)
        row, column = divmod(on_page, len(_COLUMNS))
        positions[number] = f"{page + 1} {_COLUMNS[column]}{row + 1}"
    return positions


def label_pages(numbers: Sequence[str], paper: LabelPaper) -> list[PrintedPage]:
    """A label for each of the numbers, row by row."""
    pitch = paper.label_width + paper.gap
    first_centre = paper.width / 2 - pitch
    first_top = (paper.height - paper.rows * paper.label_height) / 2
    starts = range(0, len(numbers), paper.count)
    pages = []
    for page_number, start in enumerate(starts, 1):
        on_page = numbers[start : start + paper.count]
        page = PrintedPage(paper.width, paper.height)
        heading = f"Page {page_number} of {len(starts)}: {on_page[0]} to {on_page[-1]}"
        page.write(12, first_top - 4.5, 3.2, heading)
        footing = f"Print at actual size (100%) on {paper.name}."
        page.write(12, paper.height - first_top + 5, 2.6, footing)
        for position, number in enumerate(on_page):
            row, column = divmod(position, len(_COLUMNS))
            centre = first_centre + column * pitch
            _draw_label(page, centre, first_top + row * paper.label_height, number, paper)
            if row == 0:
                page.write(centre - 1, first_top - 1, 2.8, _COLUMNS[column])
            if column == len(_COLUMNS) - 1 or position == len(on_page) - 1:
                _number_row(page, row, first_centre, first_top, paper)
        pages.append(page)
    return pages


def _number_row(
    page: PrintedPage, row: int, first_centre: float, first_top: float, paper: LabelPaper
) -> None:
    """It stands in the gap after the first column, and so stays on the backing paper."""
    gap_centre = first_centre + (paper.label_width + paper.gap) / 2
    middle = first_top + (row + 0.5) * paper.label_height
    page.code(gap_centre, middle, 2.2, str(row + 1))


def _draw_label(
    page: PrintedPage, centre: float, top: float, number: str, paper: LabelPaper
) -> None:
    room = paper.label_width - 2 * _SIDE_MARGIN
    height = paper.label_height
    page.barcode(centre, top + 0.12 * height, room, 0.36 * height, number)
    size = min(6.0, 1.55 * room / len(number))
    page.code(centre, top + 0.48 * height + 0.95 * size, size, number)
    writing_line = top + 0.89 * height
    page.write(centre - 26, writing_line, 2.4, "Date")
    page.rule(centre - 20, writing_line, 24)
    page.write(centre + 6, writing_line, 2.4, "By")
    page.rule(centre + 10, writing_line, 16)
