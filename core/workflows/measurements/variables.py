"""Which of a table's results a field's name, or an analyte's, stands for."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError, KeywordError
from ...io.laboratory.series import LaboratoryLayout, Series
from ...io.laboratory.sheet import column_named
from ...io.laboratory.titles import read_title
from ...io.vectors.features import Features
from ...options.kinds import as_text
from ...samples.analytes import analyte_key, element_of, matching_analytes
from ...samples.labels import folded
from ...words import listed
from ..calling.sources import Names

_QUALIFIED = re.compile(r"(.+?)\s*\(([^()]+(?:\([^()]*\))?[^()]*)\)")


@dataclass(frozen=True)
class Variable:
    """The `series` of one of the tables that a `name` stands for.

    A `qualifier` is a basis or a unit, as in Lead (dissolved). A variable that was named by its
    column `keeps_unit`.
    """

    name: str
    table: int
    series: list[Series]
    qualifier: str = ""
    keeps_unit: bool = False


def split_names(names: Names) -> list[str]:
    """Names that are given as a list, or parted by semicolons."""
    return [part for part in as_text(names).split(";") if part.strip()]


def split_fields(names: Names, layers: Sequence[Features]) -> list[str]:
    """The command line gives u,v as one name."""
    fields = []
    for name in split_names(names):
        is_whole = any(name in layer.columns for layer in layers)
        fields += [name] if is_whole else name.split(",")
    return fields


def likely_analytes(text: str) -> list[str]:
    """The names in a list of analytes, before any table shows which commas are part of a name."""
    names = []
    for name in split_names(text):
        names += re.split(r"(?<!\d),(?![^()]*\))|,(?!\d)(?![^()]*\))", name)
    return [_split_qualifier(name.strip())[0] for name in names if name.strip()]


def find_variables(
    layouts: Sequence[LaboratoryLayout], fields: Sequence[str], analytes: str
) -> list[Variable]:
    """The variables that some fields and a list of analytes name, in the first table that has each.

    The field of a long table's results stands for the analytes, or if none is named for all.
    """
    variables = [field_variable(layouts, field) for field in fields]
    named = _analyte_variables(layouts, analytes)
    if not variables and not named:
        return [_only_variable(layouts[0])]
    found: list[Variable] = []
    for variable in variables:
        own = [other for other in named if _is_part_of(other, variable)]
        named = [other for other in named if not _is_part_of(other, variable)]
        if own and layouts[variable.table].name == "wide":
            own = [replace(variable, qualifier=own[0].qualifier)]
        found += own or [variable]
    return found + named


def _is_part_of(analyte: Variable, field: Variable) -> bool:
    columns = {series.column for series in analyte.series}
    return analyte.table == field.table and field.series[0].column in columns


def field_variable(layouts: Sequence[LaboratoryLayout], field: str) -> Variable:
    """A column of that name, or else an analyte that is just that."""
    for number, layout in enumerate(layouts):
        column = column_named(layout.sheet.layer, field)
        if column:
            series = [series for series in layout.series if series.column == column]
            # With a wide table's column go any later results for what was over its range.
            if layout.name == "wide" and series and len(series[0].rows) == len(layout.sheet):
                key = (analyte_key(series[0].analyte), series[0].basis)
                series = [
                    one for one in layout.series if (analyte_key(one.analyte), one.basis) == key
                ]
            whole_column = Series(column, column, np.arange(len(layout.sheet)))
            return Variable(column, number, series or [whole_column], keeps_unit=True)
        wanted = analyte_key(field.strip())
        series = [series for series in layout.series if analyte_key(series.analyte) == wanted]
        if series:
            return Variable(field.strip(), number, series)
    layouts[0].sheet.layer.field_name(field)
    raise InputError(f"There is no field '{field}'.")


def _only_variable(layout: LaboratoryLayout) -> Variable:
    """With nothing named, a long table's results. Their analytes are then the choices."""
    if layout.name == "long" and layout.series:
        return Variable(layout.series[0].analyte, 0, layout.series)
    choices = listed(series.column for series in layout.series)
    raise KeywordError(
        "field",
        "Name the field that holds the results, or their analyte (ANALYTE). "
        f"'{layout.sheet.name}' has: {choices or 'no numbers'}.",
    )


def _analyte_variables(layouts: Sequence[LaboratoryLayout], analytes: str) -> list[Variable]:
    variables = []
    for text in split_names(analytes):
        whole = _analyte_variable(layouts, text.strip())
        parts = [part.strip() for part in re.split(r",(?![^()]*\))", text) if part.strip()]
        found = [whole] if whole else [_analyte_variable(layouts, part) for part in parts]
        for part, variable in zip(parts, found):
            if variable is None:
                names = listed((series.analyte for series in layouts[0].series), 40)
                raise KeywordError(
                    "analyte",
                    f"'{layouts[0].sheet.name}' has no results for '{part}'. It has: "
                    f"{names or 'none'}. If a column names the analytes, give it in COLUMN_ROLES, "
                    "as in 'Test=analyte'.",
                )
            variables.append(variable)
    return variables


def _analyte_variable(layouts: Sequence[LaboratoryLayout], text: str) -> Variable | None:
    for number, layout in enumerate(layouts):
        names = [series.analyte for series in layout.series]
        name = text
        qualifier = ""
        if folded(text) not in map(folded, names):
            name, qualifier = _split_qualifier(text)
        matches = set(matching_analytes(name, names))
        series = [series for series in layout.series if series.analyte in matches]
        # A wide table's whole title, such as Pb_ppm, names one column among several of lead.
        titled = [series for series in layout.series if folded(series.column) == folded(text)]
        if titled and layout.name == "wide" and (not series or read_title(text).stem != text):
            return Variable(titled[0].column, number, titled, keeps_unit=True)
        if series:
            return Variable(name, number, series, qualifier)
    return None


def _split_qualifier(text: str) -> tuple[str, str]:
    """Lead (dissolved) has a qualifier, and Lead (Pb) has none."""
    match = _QUALIFIED.fullmatch(text)
    if match is None or (element_of(match[2]) and element_of(match[2]) == element_of(match[1])):
        return text, ""
    return match[1], match[2]
