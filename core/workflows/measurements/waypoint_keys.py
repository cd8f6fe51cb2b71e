"""Samples that a laboratory lists under their waypoints' names, such as ALU-07 for site 7."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ...fieldwork.records import is_backup
from ...fieldwork.waypoints import (
    WaypointName,
    automatic_prefix,
    exported_names,
    is_export,
    read_name,
    short_tag,
    site_numbers,
)
from ...io.vectors.features import Features
from ...samples.labels import cell_text

_NAME_TITLES = ("name", "label")
_FIELD_TITLE = re.compile(r"(?i)^(?!lab).*(sample|site|station|field)|^(name|label)$")
# As an export writes it: a short prefix, and at least two digits.
_EXPORTED = re.compile(r"[^\W\d_][\w-]{0,9}-\d\d+( .+)?")


@dataclass(frozen=True)
class KeyColumn:
    """A laboratory's sample numbers, with the sites' own in place of any waypoints' names.

    `assumed_prefix` is theirs, if nothing in the sites confirms it.
    """

    keys: list[str]
    assumed_prefix: str = ""


def key_columns(
    columns: Mapping[str, list[str]], sites: Features, key: str, site_keys: Sequence[str]
) -> dict[str, KeyColumn]:
    """Each of a laboratory's `columns` of sample numbers, as it best matches the `site_keys`."""
    found = {title: KeyColumn(keys) for title, keys in columns.items()}
    if key.lower() not in ("site_id", *_NAME_TITLES):
        return found
    rows = sites.records()
    wanted = set(site_keys) - {""}

    def matches(column: KeyColumn) -> int:
        return len(wanted.intersection(column.keys))

    names = [name for name in exported_names(rows) if name is not None and name.prefix]
    own_prefix = automatic_prefix(rows, sites.name)
    if key.lower() in _NAME_TITLES and names:
        own_prefix = names[0].prefix
    own_names = _names_of_sites(sites, key, site_keys, own_prefix)
    for title, keys in columns.items():
        # Only if that matches more: among bare numbers, S-1 may well be a standard.
        found[title] = max(found[title], KeyColumn(_renamed(keys, own_names)), key=matches)

    # A design's own layer cannot know of a prefix that was typed in the export.
    field_titles = [title for title in columns if _FIELD_TITLE.search(title)]
    knows_prefix = bool(names) and (is_export(rows) or key.lower() in _NAME_TITLES)
    if knows_prefix or any(matches(found[title]) for title in field_titles):
        return found
    for title in field_titles:
        prefix = _main_prefix(columns[title])
        if prefix:
            assumed_names = _names_of_sites(sites, key, site_keys, prefix)
            found[title] = KeyColumn(_renamed(columns[title], assumed_names), prefix)
    return found


def _names_of_sites(
    sites: Features, key: str, site_keys: Sequence[str], prefix: str
) -> dict[WaypointName, str]:
    """By each name that a site's bag may bear, the site's key."""
    rows = sites.records()
    numbers = site_numbers(rows)
    if key.lower() == "site_id":
        numbers = [int(text) if text.isdecimal() else None for text in site_keys]
        for position, row in enumerate(rows):
            replaced = cell_text(row.get("reserve_of"))
            if is_backup(row) and replaced.isdecimal():
                # A reserve's waypoint is named after the site that it replaces.
                numbers[position] = int(replaced)
    digits = max([2, *(len(str(number)) for number in numbers if number is not None)])
    is_exported = is_export(rows)
    keys_by_name = {}
    for row, exported, number, site_key in zip(rows, exported_names(rows), numbers, site_keys):
        if number is None:
            continue
        plain = WaypointName(prefix, number, "")
        if is_backup(row):
            keys_by_name[replace(plain, tag="BACKUP")] = site_key
            keys_by_name.setdefault(plain, site_key)
            continue
        # Any other ending, such as a depth or DUP, makes it another sample.
        tag = short_tag(row, sites.name, f"{prefix}-{number:0{digits}}").upper()
        for name in (plain, replace(plain, tag=tag), exported or plain):
            keys_by_name[name] = site_key
        if is_exported:
            keys_by_name[replace(plain, prefix="")] = site_key
    return keys_by_name


def _renamed(keys: list[str], keys_by_name: Mapping[WaypointName, str]) -> list[str]:
    renamed = []
    for key in keys:
        name = read_name(key)
        renamed.append(key if name is None else keys_by_name.get(name, key))
    return renamed


def _main_prefix(keys: list[str]) -> str:
    """The prefix of at least two thirds of the samples, or blank. The rest may be controls."""
    names = [read_name(key) for key in keys if _EXPORTED.fullmatch(key)]
    counts = Counter(name.prefix for name in names if name is not None)
    for prefix, count in counts.most_common(1):
        if 3 * count >= 2 * len(keys):
            return prefix
    return ""
