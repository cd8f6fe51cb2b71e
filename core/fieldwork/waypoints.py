"""What sites are called in the field, such as "ALU-07" or "S-12 wheat", and the way back.

A name is a prefix, the site's number, and as much of its mineral or stratum as a GPS unit keeps.
A row is a site's fields, by their names in lower case.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..options.choices import MINERALS

Row = Mapping[str, Any]

# Many handhelds keep no more of a waypoint's name.
LONGEST_NAME = 14
PREFIX_PATTERN = r"\w[\w-]*"
_NAME = re.compile(rf"(?:({PREFIX_PATTERN})-)?(\d+)(?: (.+))?")
_SHORTEST_TAG = 3
# A spreadsheet would turn "AUG-07", for augite, into a date.
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


@dataclass(frozen=True)
class WaypointName:
    """The parts of a name, in capitals. `tag` is all that follows the number."""

    prefix: str
    number: int
    tag: str


def read_name(cell: object) -> WaypointName | None:
    """The parts of a name that an export could have written, or None for any other.

    >>> read_name("S-07 wheat"), read_name("Gate")
    (WaypointName(prefix='S', number=7, tag='WHEAT'), None)
    >>> read_name("7 backup")
    WaypointName(prefix='', number=7, tag='BACKUP')
    """
    match = _NAME.fullmatch(str(cell).strip().upper())
    if match is None:
        return None
    prefix, digits, tag = match.groups("")
    # A GPS unit calls its own new waypoints 001, 002 and so on.
    if not prefix and digits.startswith("0"):
        return None
    return WaypointName(prefix, int(digits), tag)


def exported_names(rows: Sequence[Row]) -> list[WaypointName | None]:
    """The name that an export gave each row. It is None for one that was added in the field."""
    names = [read_name(row.get("label") or row.get("name")) for row in rows]
    prefixes = Counter(name.prefix for name in names if name is not None)
    if not prefixes:
        return names
    prefix = prefixes.most_common(1)[0][0]
    return [name if name is not None and name.prefix == prefix else None for name in names]


def is_export(rows: Sequence[Row]) -> bool:
    """Whether rows are from a GPX, KML or CSV file of ours, or from a field project."""
    for row in rows:
        has_role = "site" in (row.get("type"), row.get("role"))
        if has_role or ("stop" in row and "trouble" in row):
            return True
    return False


def site_numbers(rows: Sequence[Row]) -> list[int | None]:
    """The site_id in each row's name. That is all that a GPX file keeps of it.

    A GPS unit may drop the marks of an export. Names then count if most have the same prefix.
    """
    names = exported_names(rows)
    prefixed = [name for name in names if name is not None and name.prefix]
    if not is_export(rows) and 2 * len(prefixed) <= len(rows):
        return [None] * len(rows)
    return [None if name is None else name.number for name in names]


def mineral_of(row: Row, layer_name: str) -> str:
    """The mineral that a site is for, or blank."""
    if row.get("mineral"):
        return str(row["mineral"]).strip()
    # Until version 0.2.0, only the name of a mineral design's layer could say.
    if "sam_angle" in row:
        for word in re.findall("[a-z]+", layer_name.lower()):
            if word in MINERALS:
                return str(word)
    return ""


def stratum_of(row: Row) -> str:
    """The name of a site's stratum, else its number, else blank."""
    for title in ("class_name", "stratum"):
        cell = row.get(title)
        if cell not in (None, ""):
            return str(cell).strip().removesuffix(".0")
    return ""


def stratum_in_comment(row: Row) -> str:
    """The stratum that an export wrote in a waypoint's comment, or blank.

    >>> stratum_in_comment({"cmt": "Stratum Winter wheat. Day 1, stop 4"})
    'Winter wheat'
    """
    comment = str(row.get("cmt") or row.get("desc") or "")
    match = re.search(r"Stratum (.+?)\. (?:Day \d|Stop \d|Not on the route)", comment)
    return match[1] if match else ""


def automatic_prefix(rows: Sequence[Row], layer_name: str) -> str:
    """That of an earlier export, else the mineral's first letters, else T for targets, else S.

    >>> automatic_prefix([{"mineral": "Alunite"}], "sites"), automatic_prefix([{}], "sites")
    ('ALU', 'S')
    """
    if is_export(rows):
        for name in exported_names(rows):
            if name is not None and name.prefix:
                return name.prefix
    minerals = {mineral_of(row, layer_name) for row in rows} - {""}
    if len(minerals) == 1:
        letters = re.sub("[^A-Z]", "", minerals.pop().upper())
        length = 4 if letters[:3] in _MONTHS else 3
        return letters[:length] or "S"
    if any("zone_cells" in row for row in rows):
        return "T"
    return "S"


def short_tag(row: Row, layer_name: str, name: str) -> str:
    """As much of a site's mineral or stratum as fits after its name.

    >>> short_tag({"stratum": "Irrigated maize"}, "sites", "S-07")
    'Irrigated'
    >>> short_tag({"stratum": 3}, "sites", "S-07")
    'st3'
    """
    room = LONGEST_NAME - len(name) - 1
    mineral = mineral_of(row, layer_name)
    is_in_prefix = name.upper().startswith(mineral[:3].upper())
    text = mineral if mineral and not is_in_prefix else stratum_of(row)
    if text.lstrip("-").isdigit():
        # Part of a number would be another number.
        tag = f"st{text}"
        return tag if len(tag) <= room else ""
    if room < _SHORTEST_TAG:
        return ""
    return " ".join(text.split())[:room].strip()
