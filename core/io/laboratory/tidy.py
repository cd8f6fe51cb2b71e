"""The layer that `import_results` writes: a long table whose columns are known."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..vectors.features import Features
from .sheet import ResultSheet, column_named
from .stated import StatedRole

_ROLES = (
    StatedRole("sample_no", "name"),
    StatedRole("site_id", "site"),
    StatedRole("analyte", "analyte"),
    StatedRole("value", "value"),
    StatedRole("value_unit", "unit"),
    StatedRole("state", "flag"),
    StatedRole("detection_limit", "limit"),
    StatedRole("depth_top", "depth top", "m"),
    StatedRole("depth_base", "depth base", "m"),
    StatedRole("depth_name", "depth"),
    StatedRole("date", "date"),
    StatedRole("sample_kind", "kind"),
    StatedRole("basis", "basis"),
)
_ALWAYS_THERE = ("analyte", "value", "state", "sample_kind")
TIDY_FIELDS = tuple(role.column for role in _ROLES)


def _own_name(layer: Features, name: str) -> str:
    """A shapefile keeps ten letters of a name."""
    return column_named(layer, name) or column_named(layer, name[:10])


def is_tidy(layer: Features) -> bool:
    """Whether a layer has the fields that `import_results` writes."""
    return all(_own_name(layer, name) for name in _ALWAYS_THERE)


def tidy_sheet(layer: Features, stated: Sequence[StatedRole], wanted: Sequence[str]) -> ResultSheet:
    """The layer with its roles. Its other fields are the sites', and say nothing of a result."""
    own = [replace(role, column=_own_name(layer, role.column)) for role in _ROLES]
    sheet = ResultSheet.of(layer, [*own, *stated], wanted)
    for column in sheet.free_columns():
        sheet = sheet.with_role(column, "ignore")
    return replace(sheet, is_tidy=True)
