"""The wide layout: a row for each sample, and a column for each analyte."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ...samples.analytes import analyte_key, element_of, is_analyte
from .companions import find_companions, first_title
from .series import LaboratoryLayout, Series
from .sheet import ResultSheet
from .titles import plain_title, read_title

# Numbers that keep the books, or that are one of our designs' own fields.
_BOOKKEEPING = re.compile(
    r"(\w+ )*(id|no|nr|number|index|code|batch|job|reading|run|rep|replicate|duration|time|zone"
    r"|dilution|latitude|longitude|accuracy)( \d+)?|fid|objectid|field \d+|sequence|test|epsg"
    r"|elev\w*|alt\w*|z|dilution factor|priority|inclusion|area weight|stratum( ha)?|composite"
)


def wide_layout(sheet: ResultSheet, asked: Sequence[str]) -> LaboratoryLayout:
    """Any table can be read so. Each column of numbers that has no other role is an analyte."""
    companions = {companion.column for companion in find_companions(sheet)}
    named = {*sheet.wanted, *sheet.columns_for("value")}
    free = set(sheet.free_columns()) - companions
    columns = []
    for column in sheet.layer.columns:
        is_other = _BOOKKEEPING.fullmatch(plain_title(column)) and not read_title(column).unit
        if column in named or (column in free and sheet.holds_results(column) and not is_other):
            columns.append(column)

    names = {column: read_title(first_title(sheet, column)).stem or column for column in columns}
    counts = Counter(map(analyte_key, names.values()))
    rows = np.arange(len(sheet))
    series = []
    for column, name in names.items():
        basis = column if counts[analyte_key(name)] > 1 else ""
        series.append(Series(name, column, rows, basis))
    return LaboratoryLayout("wide", sheet, series)


def names_an_analyte(sheet: ResultSheet, column: str) -> bool:
    """Whether a column's title or unit shows it to be one of a laboratory's results."""
    title = read_title(first_title(sheet, column))
    if not title.stem:
        return False
    has_unit = title.unit or sheet.layer.units.get(column)
    return bool(has_unit or is_analyte(title.stem) or element_of(title.stem))
