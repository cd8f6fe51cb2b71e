"""The long layout: a row for each result, with its analyte in a column."""

from __future__ import annotations

from collections.abc import Sequence

from ...samples.analytes import is_analyte, matching_analytes
from ...samples.labels import distinct_counts, rows_by_group
from .companions import find_companions
from .series import LaboratoryLayout, Series
from .sheet import ResultSheet
from .titles import plain_title, read_title, title_rank
from .wide import names_an_analyte, wide_layout

NO_ANALYTE = "(no name)"


def long_layout(sheet: ResultSheet, asked: Sequence[str]) -> LaboratoryLayout | None:
    """The table as a long one, if it is that. `asked` are the names of analytes that are wanted."""
    numbers = wide_layout(sheet, asked).result_columns()
    value = sheet.column_for("value") if sheet.column_for("analyte") else ""
    value = value or _value_column(sheet, numbers)
    if not value:
        return None
    has_analyte_titles = any(names_an_analyte(sheet, column) for column in numbers)
    analyte = sheet.column_for("analyte") or _analyte_column(
        sheet, value, asked, has_analyte_titles
    )
    if not analyte:
        return None
    if value not in sheet.roles:
        sheet = sheet.with_role(value, "value")
    if analyte not in sheet.roles:
        sheet = sheet.with_role(analyte, "analyte")

    names = sheet.labels(analyte)
    series = []
    for rows in rows_by_group(names.codes):
        name = names.at(rows[0])
        if name or sheet.labels(value).is_given[rows].any():
            series.append(Series(name or NO_ANALYTE, value, rows))
    return LaboratoryLayout("long", sheet, series)


def is_plain_result_title(title: str) -> bool:
    """Whether a title says only that its column is of results."""
    read = read_title(title)
    return not read.stem and (read.part == "value" or (not read.part and bool(read.unit)))


def _value_column(sheet: ResultSheet, numbers: Sequence[str]) -> str:
    """The column of results: one that was asked for or is so titled, or else the most varied."""
    titled = [column for column in sheet.layer.columns if is_plain_result_title(column)]
    titled = [column for column in titled if column in sheet.wanted or column not in sheet.roles]
    # A laboratory's final figure comes before its raw one, and numbers before their text.
    titled.sort(key=lambda column: (column not in sheet.wanted, not sheet.examples(column)))
    titled = [title for title in titled if title in numbers or title in sheet.wanted] or titled
    if titled:
        return titled[0]
    others = [column for column in numbers if not names_an_analyte(sheet, column)]
    if len(others) > 1:
        others = [column for column in others if sheet.varies_within_samples(column)]
    wanted = [column for column in others if column in sheet.wanted]
    return max(wanted or others, key=lambda column: len(sheet.labels(column).names), default="")


def _analyte_column(
    sheet: ResultSheet, value: str, asked: Sequence[str], has_analyte_titles: bool
) -> str:
    """The column that names the analytes: by its title, its content, or the units beside it."""
    companions = find_companions(sheet)
    taken = {companion.column for companion in companions}
    texts = [title for title in sheet.free_columns() if title not in taken]
    texts = [title for title in texts if not sheet.holds_results(title)]
    known = [title for title in texts if sheet.share(title, is_analyte) >= 0.4]
    is_plain = is_plain_result_title(value)
    if has_analyte_titles and not is_plain:
        return ""

    titled = [title for title in sheet.titled("analyte") if title in texts]
    for title in sorted(titled, key=lambda title: title not in known):
        is_sure = title_rank(title, "analyte") == 0 and is_plain
        is_likely = title in known and (is_plain or title_rank(title, "analyte") == 0)
        if is_sure or is_likely or sheet.varies_within_samples(title):
            return title
    for title in known:
        if is_plain or sheet.varies_within_samples(title):
            return title
    for title in texts:
        names = sheet.labels(title).present()
        if asked and all(matching_analytes(name, names) for name in asked):
            return title

    units = [companion.column for companion in companions if companion.part == "unit"]
    varied = [title for title in texts if sheet.varies_within_samples(title)]
    if units and "method" not in map(plain_title, varied):
        unit_codes = sheet.labels(units[0]).codes
        for title in sorted(varied, key=lambda title: -len(sheet.labels(title).names)):
            is_few = len(sheet.labels(title).names) <= len(sheet) / 2
            if is_few and distinct_counts(sheet.labels(title).codes, unit_codes).mean() < 2.5:
                return title
    return ""
