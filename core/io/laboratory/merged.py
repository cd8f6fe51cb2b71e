"""Samples that are named only in their first row, as a spreadsheet's merged cells are saved."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...progress import Progress
from ...samples.labels import group_numbers
from .sheet import ResultSheet
from .stated import DEPTH_ROLES

_LEAST_BLANK_SHARE = 0.2


def with_merged_cells_filled(sheet: ResultSheet, progress: Progress) -> ResultSheet:
    """A row with no name has that of the row above, if it is of another depth, date or analyte."""
    parts = [title for role in (*DEPTH_ROLES, "date") for title in sheet.columns_for(role)]
    parts += sheet.titled("analyte")[:1]
    for column in filter(None, (sheet.sample_column, sheet.column_for("site"))):
        is_named = sheet.labels(column).is_given
        if not parts or not is_named[0] or np.mean(~is_named) < _LEAST_BLANK_SHARE:
            continue
        leaders = np.flatnonzero(is_named)[np.cumsum(is_named) - 1].tolist()
        occasions = group_numbers(np.array(leaders), *(sheet.labels(part).codes for part in parts))
        places = sheet.layer.geometries
        is_elsewhere = any(place and place != places[row] for place, row in zip(places, leaders))
        if is_elsewhere or occasions.max() + 1 < len(sheet):
            continue
        columns = dict(sheet.layer.columns)
        for title in [column, *parts]:
            cells = columns[title]
            is_given = sheet.labels(title).is_given
            rows = np.where(is_given, np.arange(len(cells)), leaders)
            columns[title] = [cells[row] for row in rows]
        layer = replace(sheet.layer, columns=columns, geometries=[places[row] for row in leaders])
        sheet = ResultSheet(layer, sheet.roles, sheet.stated, sheet.wanted)
        progress.warn(
            f"Rows of '{sheet.name}' with nothing in '{column}' are taken to be of the one above, "
            f"as in merged cells. If they are not, set COLUMN_ROLES to '{column}=ignore'."
        )
    return sheet
