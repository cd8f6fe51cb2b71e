"""Finding the columns that say which sample a row is: its number, site, depth, date and kind."""

from __future__ import annotations

import re

from ...samples.dates import is_whole_date, year_of
from ...samples.depths import depth_unit, read_interval
from ...samples.labels import folded
from ..tables.coordinate_names import coordinate_columns
from ..tables.words import is_result
from .kinds import holds_kinds
from .sheet import ResultSheet
from .stated import DEPTH_ROLES
from .titles import is_another_date, is_depth_unit_title, read_title, title_rank

FRACTIONS = {
    **dict.fromkeys(("t", "total", "total recoverable", "recoverable", "unfiltered"), "total"),
    **dict.fromkeys(("d", "f", "dissolved", "filtered"), "dissolved"),
    **dict.fromkeys(("n", "na", "n/a", "none"), ""),
}
_YEAR_IN_WORDS = re.compile(r"[^\W\d].*\b(19|20)\d\d\b")
_WEIGHT = re.compile(r"dry.*|wet.*|as received|n/?a")


def with_sample_roles(sheet: ResultSheet) -> ResultSheet:
    """The sheet with a role for each column that describes its samples."""
    for column in coordinate_titles(sheet):
        sheet = sheet.with_role(column, "place")
    for find in (_with_depths, _with_date, _with_months, _with_kinds, _with_numbers, _with_bases):
        sheet = find(sheet)
    return sheet


def coordinate_titles(sheet: ResultSheet) -> list[str]:
    """Every pair of columns that is titled as coordinates."""
    titles = [title for title in sheet.free_columns() if not read_title(title).unit]
    found: list[str] = []
    pair = coordinate_columns(titles)
    while pair is not None:
        found += pair[:2]
        titles = [title for title in titles if title not in found]
        pair = coordinate_columns(titles)
    return found


def _with_depths(sheet: ResultSheet) -> ResultSheet:
    for column in sheet.free_columns():
        if is_depth_unit_title(column) and sheet.share(column, depth_unit) > 0.5:
            sheet = sheet.with_role(column, "depth unit")
    if sheet.column_for("depth"):
        return sheet

    def first_of_depths(role: str) -> str:
        found = [
            title for title in sheet.titled(role) if sheet.share_of_rows(title, read_interval) > 0.6
        ]
        return sheet.column_for(role) or next(iter(found), "")

    top = first_of_depths("depth top")
    base = first_of_depths("depth base")
    # Titles such as From and Top are taken only as a pair.
    if top and base:
        return sheet.with_role(*_unless_known(sheet, top, "depth top")).with_role(
            *_unless_known(sheet, base, "depth base")
        )
    if any(map(sheet.column_for, DEPTH_ROLES)):
        return sheet
    return sheet.with_role(next(iter(sheet.titled("depth")), ""), "depth")


def _unless_known(sheet: ResultSheet, column: str, role: str) -> tuple[str, str]:
    return "" if column in sheet.roles else column, role


def _with_date(sheet: ResultSheet) -> ResultSheet:
    if sheet.column_for("date"):
        return sheet
    for column in sheet.titled("date"):
        if (
            sheet.share_of_rows(column, lambda text: year_of(text) or _YEAR_IN_WORDS.search(text))
            > 0.6
        ):
            return sheet.with_role(column, "date")
    for column in sheet.free_columns():
        if not is_another_date(column) and _starts_as_dates(sheet, column):
            return sheet.with_role(column, "date")
    return sheet


def _with_months(sheet: ResultSheet) -> ResultSheet:
    """A date may be in two or three columns."""
    years = sheet.column_for("date")
    if not years or sheet.share(years, lambda text: len(text) == 4) < 1:
        return sheet
    for role in ("month", "day"):
        columns = [title for title in sheet.titled(role) if sheet.share(title, str.isdecimal) == 1]
        if not columns:
            break
        sheet = sheet.with_role(columns[0], role)
    return sheet


def _starts_as_dates(sheet: ResultSheet, column: str) -> bool:
    return is_whole_date(sheet.examples(column)[0]) and sheet.share(column, is_whole_date) > 0.9


def _with_kinds(sheet: ResultSheet) -> ResultSheet:
    for column in sheet.free_columns():
        if title_rank(column, "sample") is None and holds_kinds(sheet, column):
            sheet = sheet.with_role(column, "kind")
    return sheet


def _with_numbers(sheet: ResultSheet) -> ResultSheet:
    for role in ("site", "parent"):
        if not sheet.column_for(role):
            sheet = sheet.with_role(next(iter(sheet.titled(role)), ""), role)
    if sheet.sample_column:
        return sheet
    columns = sheet.titled("sample")
    if not columns and not sheet.column_for("site"):
        columns = [title for title in sheet.free_columns()[:3] if holds_codes(sheet, title)]
    return sheet.with_role(next(iter(columns), ""), "sample")


def holds_codes(sheet: ResultSheet, column: str) -> bool:
    """Whether a column is of names such as S012, under whatever title."""

    def is_code(text: str) -> bool:
        return bool(re.search(r"\d", text)) and not is_result(text) and not read_interval(text)

    are_many = len(sheet.examples(column)) > min(max(len(sheet) / 4, 2), 8)
    return are_many and sheet.share(column, is_code) > 0.7


def _with_bases(sheet: ResultSheet) -> ResultSheet:
    for column in sheet.titled("weight"):
        if sheet.share(column, lambda text: _WEIGHT.fullmatch(folded(text))) > 0.5:
            sheet = sheet.with_role(column, "weight")
    for column in sheet.titled("fraction"):
        if sheet.share(column, lambda text: folded(text) in FRACTIONS) >= 0.5:
            sheet = sheet.with_role(column, "fraction")
    return sheet
