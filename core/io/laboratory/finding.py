"""Telling which layout a table of results has."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from ...progress import Progress
from ...samples.units import is_unit
from ...sites.fields import DESCRIPTIVE_FIELDS, UNIT, UNIT_HECTARES, has_record, own_title
from ..tables.thousands import with_decimal_mark
from ..vectors.features import Features
from .long import long_layout
from .merged import with_merged_cells_filled
from .roles import with_sample_roles
from .series import LaboratoryLayout
from .sheet import ResultSheet
from .stated import DECIMAL_MARKS, StatedRole
from .tidy import is_tidy, tidy_sheet
from .wide import wide_layout

# Each gives None for a table that is not its own. What none of them takes is wide. A turned table
# never comes here, since it is made long as it is read.
_LAYOUTS = (long_layout,)
_THOUSANDS = re.compile(r"^[<>]?\s*[1-9]\d{0,2}[.,]\d{3}$")
_UNSAID = ("place", "ignore")


def open_sheet(
    layer: Features, stated: Sequence[StatedRole], fields: Sequence[str], progress: Progress
) -> ResultSheet:
    """A layer with the roles of the columns that describe its samples. The `fields` have none."""
    for role in stated:
        if role.role in DECIMAL_MARKS:
            layer = _with_decimal_mark(layer, role)
    stated = [role for role in stated if role.role not in DECIMAL_MARKS]
    if is_tidy(layer):
        return tidy_sheet(layer, stated, fields)
    sheet = with_sample_roles(_without_record(ResultSheet.of(layer, stated, fields)))
    if any(role.role == "name" for role in stated):
        # The same samples are in the run's other tables, under other titles.
        sheet = sheet.with_role(sheet.sample_column, "name")
    return with_merged_cells_filled(sheet, progress) if len(sheet) else sheet


def _without_record(sheet: ResultSheet) -> ResultSheet:
    """A design's 'unit' is no unit of measurement, nor its field 4-0 a depth."""
    if not has_record(sheet.layer):
        return sheet
    free = sheet.free_columns()
    for name in DESCRIPTIVE_FIELDS:
        column = own_title(sheet.layer, name)
        if name == UNIT and not own_title(sheet.layer, UNIT_HECTARES):
            continue
        # A laboratory's column of units may have taken the place of the design's.
        if column in free and not (name == UNIT and sheet.share(column, is_unit) == 1):
            sheet = sheet.with_role(column, "ignore")
    return sheet


def _with_decimal_mark(layer: Features, stated: StatedRole) -> Features:
    """The mark is for the whole table, since one laboratory writes all its numbers alike."""
    mark = DECIMAL_MARKS[stated.role]
    columns = dict(layer.columns)
    for title, cells in columns.items():
        if any(isinstance(cell, str) and _THOUSANDS.search(cell) for cell in set(cells)):
            columns[title] = with_decimal_mark(cells, mark)
    return replace(layer, columns=columns)


def find_layout_of_results(sheet: ResultSheet, asked: Sequence[str]) -> LaboratoryLayout:
    """Where a table's results are. `asked` are the names of any analytes that are wanted."""
    for read_as in _LAYOUTS:
        layout = read_as(sheet, asked)
        if layout is not None:
            return layout
    return wide_layout(sheet, asked)


def tell_of_roles(layout: LaboratoryLayout, progress: Progress) -> None:
    """Say what each column was taken for, if any is more than a name or a place."""
    sheet = layout.sheet
    found = {column: known.role for column, known in sheet.roles.items()}
    roles = [f"'{column}' as {role}" for column, role in found.items() if role not in _UNSAID]
    if not sheet.is_tidy and set(found.values()) - {*_UNSAID, "sample", "site"}:
        progress.note(
            f"'{sheet.name}' is read as a {layout.name} table, with {', '.join(roles)}. "
            "COLUMN_ROLES sets these by hand."
        )
