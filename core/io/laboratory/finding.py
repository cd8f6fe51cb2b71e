"""Telling which layout a table of results has."""

from __future__ import annotations

from collections.abc import Sequence

from ...progress import Progress
from ..vectors.features import Features
from .long import long_layout
from .roles import with_sample_roles
from .series import LaboratoryLayout
from .sheet import ResultSheet
from .stated import StatedRole
from .tidy import is_tidy, tidy_sheet
from .wide import wide_layout

# Each gives None for a table that is not its own. What none of them takes is wide. A turned table
# never comes here, since it is made long as it is read.
_LAYOUTS = (long_layout,)
_UNSAID = ("place", "ignore")


def open_sheet(layer: Features, stated: Sequence[StatedRole], fields: Sequence[str]) -> ResultSheet:
    """A layer with the roles of the columns that describe its samples. The `fields` have none."""
    if is_tidy(layer):
        return tidy_sheet(layer, stated, fields)
    return with_sample_roles(ResultSheet.of(layer, stated, fields))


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
