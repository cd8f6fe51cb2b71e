"""What the field team records at each site."""

from __future__ import annotations

import re
from collections.abc import Mapping

from ..options.kinds import parse_flag

PLANNED = "planned"
DONE = "done"
UNREACHABLE = "unreachable"
STATUSES = (PLANNED, DONE, UNREACHABLE)
STATUS_COLOURS = {PLANNED: "#00d0ff", DONE: "#3cd25a", UNREACHABLE: "#ff4030"}
RECORD_FIELDS = ("status", "sample_no", "photo", "notes")
# As people type them where there is no form.
_WORDS = {
    PLANNED: ("", "to do", "todo", "pending", "not visited"),
    DONE: ("sampled", "collected", "complete", "completed", "visited"),
    UNREACHABLE: ("inaccessible", "no access", "not reachable", "refused", "denied"),
}


def read_status(cell: object) -> str | None:
    """The status that a table's cell gives, or None for a word that is not known.

    >>> read_status(" Sampled"), read_status(None), read_status("?")
    ('done', 'planned', None)
    """
    word = "" if cell is None else str(cell).strip().lower()
    for status, synonyms in _WORDS.items():
        if word == status or word in synonyms:
            return status
    return None


def is_backup(row: Mapping[str, object]) -> bool:
    """Whether a row is marked as a backup, as in a design's layer, a GPX file or a CSV file.

    The row's names are in lower case.
    """
    if parse_flag(row.get("backup")):
        return True
    # A GPS unit may keep nothing of a waypoint but its name.
    if re.fullmatch(r"\S*\d backup", str(row.get("name"))):
        return True
    return "backup" in (row.get("type"), row.get("role"))
