"""Stops under the names that they have in the field."""

from __future__ import annotations

import re
from dataclasses import replace

from ...errors import KeywordError
from ...fieldwork.itinerary import Stop
from ...fieldwork.waypoints import (
    LONGEST_NAME,
    PREFIX_PATTERN,
    automatic_prefix,
    mineral_of,
    short_tag,
    stratum_of,
)
from ...io.vectors.features import Features
from ...progress import Progress

NO_PREFIX = "none"
# A site's number, and for one of the points of a feature, that of the point too.
_NUMBER = re.compile(r"(\d+)(\.\d+)?")
# A backup's name differs from its site's once a unit keeps the first letter of "backup".
_BACKUP_MARK = " b"


def name_stops(
    stops: list[Stop], sites: Features, prefix: str, has_own_names: bool, progress: Progress
) -> list[Stop]:
    """Give stops a prefix, and their mineral or stratum.

    A blank `prefix` is automatic. It leaves alone any name that is more than a number, and all of
    those that the user chose a field for.
    """
    stops = [replace(stop, subject=_subject(stop, sites.name)) for stop in stops]
    prefix = prefix.strip().rstrip("-")
    is_automatic = not prefix
    if prefix.lower() == NO_PREFIX or (is_automatic and has_own_names):
        return stops
    if is_automatic:
        prefix = automatic_prefix(sites.records(), sites.name)
    elif not re.fullmatch(PREFIX_PATTERN, prefix):
        raise KeywordError(
            "prefix", f"Use only letters, digits, - and _, as in CU24, and not '{prefix}'."
        )

    numbers = [_NUMBER.fullmatch(stop.name) for stop in stops]
    # Zeros in front keep the numbers in order in a GPS unit's list.
    digits = max([2, *(len(number[1]) for number in numbers if number)])
    named = []
    for stop, number in zip(stops, numbers):
        if number:
            name = f"{prefix}-{number[1].zfill(digits)}{number[2] or ''}"
        elif is_automatic or stop.name.upper().startswith(f"{prefix.upper()}-"):
            named.append(stop)
            continue
        else:
            name = f"{prefix}-{stop.name}"
        named.append(replace(stop, name=name, tag=short_tag(_row(stop), sites.name, name)))
    _warn_of_long_names([stop for stop in named if stop.name.startswith(prefix)], progress)
    return named


def _row(stop: Stop) -> dict[str, object]:
    return {title.lower(): cell for title, cell in stop.attributes.items()}


def _subject(stop: Stop, layer_name: str) -> str:
    """Such as "Alunite" or "Stratum 3", in full."""
    stratum = stratum_of(_row(stop))
    parts = [mineral_of(_row(stop), layer_name), f"Stratum {stratum}" if stratum else ""]
    return ", ".join(part for part in parts if part)


def _warn_of_long_names(stops: list[Stop], progress: Progress) -> None:
    names = [stop.name + _BACKUP_MARK if stop.is_backup else stop.name for stop in stops]
    longest = max(names, key=len, default="")
    if len(longest) > LONGEST_NAME:
        progress.warn(
            f"Many GPS units keep only {LONGEST_NAME} characters of a name, and would cut "
            f"'{longest}' to '{longest[:LONGEST_NAME]}'. Waypoints that then have the same name "
            "replace each other. Use a shorter PREFIX."
        )
