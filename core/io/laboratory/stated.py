"""What the user says of a table's columns, as in `Tiefe=depth (cm); Q=flag of As`."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ...errors import InputError
from ...samples.depths import depth_unit
from ...samples.units import is_unit

# The roles that say something of a sample, and those of a column beside a result.
SAMPLE_ROLES = ("sample", "name", "site", "parent", "kind", "date", "basis", "ignore")
DEPTH_ROLES = ("depth top", "depth base", "depth")
RESULT_PARTS = ("flag", "detected", "below limit", "limit", "unit")
# These say how a column's numbers are written, whatever else it is.
DECIMAL_MARKS = {"decimal point": ".", "decimal comma": ","}
_ROLES = (*SAMPLE_ROLES, *DEPTH_ROLES, "analyte", "value", *RESULT_PARTS, *DECIMAL_MARKS)
_STATEMENT = re.compile(
    rf"(?i)(?P<role>{'|'.join(_ROLES)})(?:\s*\((?P<detail>.*)\))?(?:\s+of\s+(?P<owner>.+))?"
)


@dataclass(frozen=True)
class StatedRole:
    """A column's role.

    `detail` is a unit or the order of a date. `owner` is the column or the analyte that a flag,
    limit or unit is for; blank is all of them.
    """

    column: str
    role: str
    detail: str = ""
    owner: str = ""


def parse_roles(text: str) -> list[StatedRole]:
    """The roles that were typed. A unit alone makes its column one of values.

    >>> [role.detail for role in parse_roles("Tiefe=depth (cm); Pb=mg/kg")]
    ['cm', 'mg/kg']
    """
    roles = []
    for item in filter(str.strip, text.split(";")):
        column, _, said = (part.strip() for part in item.rpartition("="))
        match = _STATEMENT.fullmatch(said)
        if column and match:
            role = StatedRole(
                column, match["role"].lower(), match["detail"] or "", match["owner"] or ""
            )
            _check_detail(role)
            roles.append(role)
        elif column and is_unit(said):
            roles.append(StatedRole(column, "value", said))
        else:
            raise InputError(
                f"'{item.strip()}' is not a column and its role. Write such as Tiefe=depth (cm); "
                f"Q=flag of As; Pb=mg/kg. The roles are: {', '.join(_ROLES)}."
            )
    return roles


def _check_detail(stated: StatedRole) -> None:
    if not stated.detail or stated.role in ("value", "limit"):
        return
    if stated.role == "date" and stated.detail in ("dmy", "mdy"):
        return
    if stated.role in (*DEPTH_ROLES, "sample") and depth_unit(stated.detail):
        return
    raise InputError(
        f"'{stated.column}' cannot be a {stated.role} in '{stated.detail}'. Depths are in m, cm, "
        "mm, ft or in, and dates dmy or mdy."
    )
