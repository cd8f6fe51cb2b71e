"""Columns with titles that are not known, which part the results at a place."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...io.laboratory.companions import find_companions
from ...io.laboratory.descriptions import ENDINGS, Descriptions
from ...io.laboratory.sheet import ResultSheet
from ...io.laboratory.titles import is_another_date, plain_title, title_rank
from ...io.laboratory.wide import names_an_analyte
from ...io.tables.text import parse_number
from ...numerics.arrays import Array
from ...progress import Progress
from ...samples.dates import year_of
from ...samples.depths import is_horizon, read_interval
from ...samples.labels import Labels, distinct_counts
from ...samples.sample_numbers import last_ending
from ...samples.separators import separates
from ...samples.table import SampleKind
from ...words import listed

# True replicates may well differ in these.
_OF_THE_ANALYSIS = re.compile(r"\b(batch|job|run|order|operator|analyst|instrument|dilution)\b")
_MOST_VALUES = 60


def separating_column(
    sheet: ResultSheet, descriptions: Descriptions, rows: Array, groups: Array, values: Array
) -> str:
    """A column that tells apart the `rows` within `groups` of seeming replicates, or a blank.

    `values` are the rows' results, or NaN. `ENDINGS` stands for those of the sample numbers.
    """
    sizes = np.bincount(groups)
    is_repeated = sizes[groups] > 1
    if not is_repeated.any():
        return ""
    share_repeated = np.count_nonzero(sizes > 1) / np.count_nonzero(sizes)
    rows = rows[is_repeated]
    groups = groups[is_repeated]
    for column, labels in _candidates(sheet, descriptions):
        labels = labels[rows]
        is_number = column != ENDINGS and sheet.holds_results(column)
        if is_number and len(labels.present()) > distinct_counts(groups, labels.codes).max() + 1:
            # It is another measurement, which replicates need not share.
            continue
        is_split = (distinct_counts(groups, labels.codes) > 1) & labels.is_given
        if title_rank(column, "method") is not None and len(labels[is_split].present()) > 1:
            return column
        is_of_analysis = bool(_OF_THE_ANALYSIS.search(plain_title(column)))
        is_of_analysis |= is_another_date(column) and bool(year_of(labels.at(0)))
        share = 0.0 if is_of_analysis else share_repeated
        if separates(labels, groups, values[is_repeated], share):
            return column
    return ""


def rough_values(sheet: ResultSheet) -> Array:
    """The numbers in a table's likeliest column of results, before that is properly read."""
    analytes = [title for title in sheet.free_columns() if names_an_analyte(sheet, title)]
    columns = [*sheet.columns_for("value"), *sorted(sheet.wanted), *analytes, ""]
    return sheet.labels(columns[0]).each(lambda text: parse_number(text) or np.nan, float)


def _candidates(sheet: ResultSheet, descriptions: Descriptions) -> Iterator[tuple[str, Labels]]:
    companions = {companion.column for companion in find_companions(sheet)}
    for column in sheet.free_columns():
        is_few = len(sheet.examples(column)) <= _MOST_VALUES
        is_result = names_an_analyte(sheet, column) and sheet.holds_results(column)
        if is_few and column not in companions and not is_result:
            yield column, sheet.labels(column)
    # Such a column may say soil and leachate, as well as blank.
    for column in sheet.columns_for("kind"):
        if not sheet.is_tidy and _routine_title(column) not in sheet.roles:
            yield column, sheet.labels(column)
    if ENDINGS not in sheet.roles and not sheet.column_for("name"):
        yield ENDINGS, descriptions.stems.renamed(last_ending)


def with_separator(
    sheet: ResultSheet, descriptions: Descriptions, column: str, progress: Progress
) -> ResultSheet:
    """The sheet with a role for a `separating_column`: a date, a depth, or else a basis."""
    if column == ENDINGS:
        endings = listed(descriptions.stems.renamed(last_ending).present(), 6)
        progress.note(
            f"The samples of a site differ by the endings of their numbers ({endings}), which are "
            "taken to name depths."
        )
        return sheet.with_role(ENDINGS, "depth")

    def is_depth(text: str) -> bool:
        # Such as 1 and 2 are codes, and not metres.
        return is_horizon(text) or (read_interval(text) is not None and len(text) > 1)

    role = "basis"
    if sheet.share(column, year_of) > 0.8:
        role = "basis" if descriptions.dates.is_given.any() else "date"
    elif sheet.share(column, is_depth) >= 0.5 and title_rank(column, "method") is None:
        role = "basis" if descriptions.depths.is_given.any() else "depth"
    progress.note(
        f"The results at a place differ by '{column}' of '{sheet.name}' "
        f"({listed(sheet.examples(column), 6)}), which is taken as their {role}. If they are "
        f"replicates, set COLUMN_ROLES to '{column}=ignore'."
    )
    if column in sheet.roles:
        # It still marks the controls, and a copy without those marks gets the new role.
        is_routine = descriptions.kinds == SampleKind.ROUTINE
        cells = sheet.labels(column).where(is_routine, sheet.labels("")).texts()
        column = _routine_title(column)
        sheet = replace(sheet, layer=sheet.layer.extended({column: cells}))
    return sheet.with_role(column, role)


def _routine_title(column: str) -> str:
    return f"{column} of routine samples"
