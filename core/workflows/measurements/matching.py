"""Matching one column of sample numbers with another."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...fieldwork.waypoints import exported_names
from ...io.laboratory.sheet import ResultSheet
from ...numerics.arrays import Array
from ...samples.labels import Labels
from ...samples.sample_numbers import exact_key, loose_key, read_sample_numbers, without_ending
from .waypoint_keys import key_columns

# A freer reading of the numbers is taken only if it matches so many times as many.
_CLEARLY_MORE = 1.4
_PREFIXED = re.compile(r"(.*\D)(\d+)")


@dataclass(frozen=True)
class KeyMatch:
    """How a laboratory's `column` matches the column `key` of the sites.

    For each of the laboratory's rows, `targets` is a position in `site_rows`, or -1. Those are the
    rows of the sites that bear that number. `assumption` is any that the match rests on.
    """

    column: str
    key: str
    targets: Array
    site_rows: list[list[int]]
    assumption: str


def match_columns(
    table: ResultSheet, column: str, is_ground: Array, sites: ResultSheet, key: str
) -> KeyMatch:
    """Match by whole numbers, then without their endings, and last without a common prefix."""
    numbers = table.labels(column)
    names = numbers[is_ground].present()
    site_names = sites.labels(key)
    index = _SiteIndex(site_names)
    read = read_sample_numbers(names)
    stems = [read[name].stem for name in names]

    best = _Reading([""] * len(names), "")
    for drops_endings in (False, True):
        spellings = [names, stems]
        if drops_endings:
            spellings.append(list(map(without_ending, stems)))
        direct = list(map(index.find, *spellings))
        readings = [_by_waypoint(spellings, direct, index, column, sites, key)]
        # A laboratory's own numbers run through its job, whatever the sites.
        if not readings[0].count and not column.lower().startswith("lab"):
            readings.append(_by_prefix(spellings[-1], index, sites))
        for reading in readings:
            if reading.count > _CLEARLY_MORE * best.count:
                best = reading
        if best.count * _CLEARLY_MORE >= len(names):
            break

    found = list(dict.fromkeys(filter(None, best.keys)))
    positions = {site_key: position for position, site_key in enumerate(found)}
    by_name = {name: positions.get(site_key, -1) for name, site_key in zip(names, best.keys)}
    assumption = ""
    if best.assumption:
        assumption = f"The samples of '{table.name}' {best.assumption}"
    return KeyMatch(
        column=column,
        key=key,
        targets=np.where(is_ground, numbers.each(lambda name: by_name.get(name, -1), int), -1),
        site_rows=[index.rows[site_key] for site_key in found],
        assumption=assumption,
    )


@dataclass(frozen=True)
class _Reading:
    """For each sample number, the site's key or a blank. `assumption` ends a sentence."""

    keys: list[str]
    assumption: str

    @property
    def count(self) -> int:
        return len(self.keys) - self.keys.count("")


class _SiteIndex:
    """The sites' rows by their numbers, and by the stems of those."""

    def __init__(self, names: Labels) -> None:
        self.row_keys = names.renamed(exact_key).texts()
        self.rows: dict[str, list[int]] = defaultdict(list)
        for row, key in enumerate(self.row_keys):
            if key:
                self.rows[key].append(row)
        self.whole_keys = list(self.rows)
        whole_keys = set(self.whole_keys)
        for key, number in read_sample_numbers(self.whole_keys).items():
            if number.stem not in whole_keys:
                self.rows[number.stem] += self.rows[key]

    @cached_property
    def _by_loose_key(self) -> dict[str, str]:
        return _unique_by(loose_key, list(self.rows))

    def find(self, *spellings: str) -> str:
        """The key that the first of a number's spellings stands for, or a blank."""
        for key in map(exact_key, spellings):
            if key in self.rows:
                return key
        found = (self._by_loose_key.get(loose_key(name), "") for name in spellings)
        return next(filter(None, found), "")


def _unique_by(function: Callable[[str], str], keys: Sequence[str]) -> dict[str, str]:
    """The keys by a function of them, less any that two keys share."""
    counts = Counter(map(function, keys))
    return {function(key): key for key in keys if counts[function(key)] == 1 and function(key)}


def _first_found(attempts: Sequence[Sequence[str]]) -> list[str]:
    return [next(filter(None, keys), "") for keys in zip(*attempts)]


def _by_waypoint(
    spellings: Sequence[Sequence[str]],
    direct: list[str],
    index: _SiteIndex,
    column: str,
    sites: ResultSheet,
    key: str,
) -> _Reading:
    """The `direct` matches, or if they are more, those of the sites' waypoints' names."""
    reading = _Reading(direct, "")
    if reading.count == len(direct):
        return reading
    attempts = [direct]
    prefix = ""
    for texts in spellings:
        keys = list(map(exact_key, texts))
        renamed = key_columns({column: keys}, sites.layer, key, index.row_keys)[column]
        attempts.append(list(map(index.find, renamed.keys)))
        prefix = prefix or renamed.assumed_prefix
    assumption = ""
    if prefix:
        assumption = (
            "are taken to be named after the sites' waypoints, so that "
            f"{prefix}-07 is from site 7. If they are not, give each site its sample_no."
        )
    return _Reading(_first_found(attempts), assumption)


def _by_prefix(stems: Sequence[str], index: _SiteIndex, sites: ResultSheet) -> _Reading:
    """S012 as site 12, or 12 as site S012, where nearly all on one side have that prefix."""
    nothing = _Reading([""] * len(stems), "")
    # Waypoints with another prefix are of another campaign.
    if any(name and name.prefix for name in exported_names(sites.layer.records())):
        return nothing
    own_numbers = _without_main_prefix(list(stems))
    site_numbers = _without_main_prefix(index.whole_keys)
    if own_numbers and not site_numbers:
        keys = [index.find(own_numbers.get(stem, "")) for stem in stems]
    elif site_numbers and not own_numbers:
        by_number = _unique_by(site_numbers.__getitem__, list(site_numbers))
        keys = [by_number.get(exact_key(stem), "") for stem in stems]
    else:
        return nothing
    examples = [(stem, key) for stem, key in zip(stems, keys) if key]
    if len(examples) < len(stems) / 2 or not examples:
        return nothing
    stem, key = examples[0]
    assumption = (
        "are matched to the sites by their numbers alone, so that "
        f"{stem} is from site {key}. If they are not, give each site its sample_no."
    )
    return _Reading(keys, assumption)


def _without_main_prefix(names: list[str]) -> dict[str, str]:
    """The numbers of the names that have the prefix of two thirds of them. Empty if none has."""
    matches = list(filter(None, map(_PREFIXED.fullmatch, names)))
    prefixes = Counter(loose_key(match[1]) for match in matches)
    for prefix, count in prefixes.most_common(1):
        if 3 * count >= 2 * len(names):
            own = [match for match in matches if loose_key(match[1]) == prefix]
            return {match[0]: exact_key(match[2]) for match in own}
    return {}
