"""Each site's result: from its own field, or from a laboratory's table by sample number."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import InputError, KeywordError, about
from ...fieldwork.records import is_backup
from ...fieldwork.waypoints import is_export
from ...io.tables.assays import Assay, AssayCodes
from ...io.tables.qualifiers import with_qualifiers
from ...io.tables.text import class_name
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...progress import Progress
from ...words import by_count, counted, listed
from .samples import read_column
from .surveys import own_column
from .waypoint_keys import key_columns

_KEY_TITLE = re.compile(
    r"(?i)sample|site|station|composite|^(lab.?|field.?)?(id|no|number|name|code)$"
)
_SAMPLE_TITLE = re.compile(
    r"(?i)sample[\s_]?(id|no\.?|nr|number|name)?|site[\s_]?(id|no\.?|nr|number)"
)


def sample_keys(cells: Sequence[object]) -> list[str]:
    """Sample numbers as they are compared: 7, 7.0 and 007 are one, and so are ab-1 and AB-1."""
    texts = ["" if cell is None else str(class_name(cell)) for cell in cells]
    return [
        re.sub(r"^0+(?=\d+$)", "", re.sub(r"^(\d+)\.0$", r"\1", text)).upper() for text in texts
    ]


@dataclass(frozen=True)
class Results:
    """The field to estimate, and any table that holds it.

    A blank key is found by its name and its values.
    """

    field: str
    lab_table: Features | None
    lab_field: str
    sample_key: str
    lab_key: str
    missing_codes: str
    negatives: str

    def read(self, sites: Features, progress: Progress) -> tuple[str, Features, Assay]:
        """The field's name, the sites with any repeated rows made one, and their values."""
        source = sites if self.lab_table is None else self.lab_table
        if not (self.lab_field or self.field):
            raise KeywordError("field", "Name the field that holds the results.")
        with about("lab_field" if self.lab_field else "field"):
            name = source.field_name(self.lab_field or self.field)
            assay = read_column(
                source, name, AssayCodes(self.missing_codes, self.negatives), progress
            )
            assay = with_qualifiers(name, assay, source.columns, progress)
        key = self._own_key(sites)
        keys = sample_keys(sites.columns[key]) if key else [""] * len(sites.geometries)
        groups = _repeats(sites, keys, progress)
        single = sites.rows([group[0] for group in groups])
        if self.lab_table is None:
            assay = _averaged(assay, groups)
        elif not key:
            raise KeywordError(
                "sample_key", f"Name the field of '{sites.name}' that holds the sample numbers."
            )
        else:
            assay = self._joined(single, key, source, assay, progress)
        is_planned = [not is_backup(row) for row in single.records()]
        if len(missing := np.flatnonzero(np.isnan(assay.numbers) & is_planned)):
            numbers = sample_keys(own_column(single, "site_id") or [""] * len(groups))
            names = listed(
                keys[groups[row][0]] or numbers[row] or f"row {groups[row][0] + 1}"
                for row in missing
            )
            progress.warn(
                f"{len(missing):,} of {len(groups):,} sites "
                f"{by_count(len(missing), 'has', 'have')} no result: {names}. The others of their "
                "stratum stand in for them, which is right only if they are missing by chance."
            )
        return name, single, assay

    def _own_key(self, sites: Features) -> str:
        if self.sample_key:
            with about("sample_key"):
                return sites.field_name(self.sample_key)
        own = [name for name in ("sample_no", "composite", "site_id") if own_column(sites, name)]
        # Increments that were numbered one by one do not name their bag.
        if own[:2] == ["sample_no", "composite"] and len(
            set(zip(*(sites.column(name) for name in own[:2])))
        ) > len(set(sites.column("composite"))):
            own = own[1:]
        # A backup shares its site's site_id, but an export gives it a name of its own.
        rows = sites.records()
        if own[:1] == ["site_id"] and is_export(rows) and any(map(is_backup, rows)):
            own = [name for name in ("label", "name") if own_column(sites, name)] or own
        titles = [title for title in sites.columns if _SAMPLE_TITLE.fullmatch(title)]
        titles += [
            title
            for title in sites.columns
            if self.lab_table is not None and _KEY_TITLE.search(title)
        ]
        return sites.field_name(own[0]) if own else next(iter(titles), "")

    def _joined(
        self, sites: Features, key: str, table: Features, assay: Assay, progress: Progress
    ) -> Assay:
        keys = sample_keys(sites.columns[key])
        wanted = {one for one in keys if one}
        twice = [one for one, count in Counter(keys).items() if one and count > 1]
        if twice and not own_column(sites, "composite"):
            raise InputError(
                f"Different sites of '{sites.name}' share the sample numbers {listed(twice)} in "
                f"'{key}', so their results cannot be told apart. Give each its own number, or "
                "remove the backups that were not used."
            )
        with about("lab_key"):
            titles = (
                [table.field_name(self.lab_key)]
                if self.lab_key
                else list(filter(_KEY_TITLE.search, table.columns))
            )
        titles = titles or [*table.columns][:1]
        as_written = {title: sample_keys(table.columns[title]) for title in titles}
        columns = key_columns(as_written, sites, key, keys)
        matches = {title: len(wanted.intersection(columns[title].keys)) for title in titles}
        lab_key = max(matches, key=matches.__getitem__)
        if not matches[lab_key]:
            raise InputError(
                f"No sample number matches: '{key}' of the sites has "
                f"{listed(filter(None, keys), 3)}, and '{lab_key}' of '{table.name}' has "
                f"{listed(sample_keys(table.columns[lab_key]), 3)}. Name the fields that hold "
                "them (SAMPLE_KEY and LAB_KEY)."
            )
        rivals = [title for title in matches if matches[title] == matches[lab_key]]
        if len({tuple(columns[title].keys) for title in rivals}) > 1:
            raise KeywordError(
                "lab_key", f"The sample numbers could be in {' or '.join(rivals)}. Name one."
            )
        prefix = columns[lab_key].assumed_prefix
        if prefix:
            progress.warn(
                f"The samples of '{table.name}' are taken to be named after the sites' waypoints, "
                f"so that {prefix}-07 is from site 7. If they are not, give each site its "
                "sample_no."
            )
        rows = defaultdict(list)
        for row, one in enumerate(columns[lab_key].keys):
            rows[one].append(row)
        progress.info(
            f"{counted(matches[lab_key], 'sample number')} in '{key}' "
            f"{by_count(matches[lab_key], 'matches', 'match')} '{lab_key}' of '{table.name}'."
        )
        if strays := [one or "(blank)" for one in rows if one not in wanted]:
            progress.warn(
                f"These samples of '{table.name}' match no site, and are left out: "
                f"{listed(strays)}."
            )
        if repeated := [one for one in rows if one in wanted and len(rows[one]) > 1]:
            progress.warn(
                f"These samples are in '{table.name}' more than once, and are averaged: "
                f"{listed(repeated)}."
            )
        return _averaged(assay, [rows[one] if one else [] for one in keys])


def _repeats(sites: Features, keys: Sequence[str], progress: Progress) -> list[list[int]]:
    """The rows of each site. Those with one number and one place are one site, measured again."""
    groups: dict[object, list[int]] = defaultdict(list)
    for row, (key, place) in enumerate(zip(keys, sites.geometries)):
        groups[(key, place) if key else row].append(row)
    if repeated := [keys[group[0]] for group in groups.values() if len(group) > 1]:
        progress.warn(
            f"These samples are in '{sites.name}' more than once, and are averaged: "
            f"{listed(repeated)}."
        )
    counts = Counter(keys[group[0]] for group in groups.values())
    if (shared := [key for key in counts if key and counts[key] > 1]) and not own_column(
        sites, "composite"
    ):
        progress.warn(
            f"These sample numbers are used at more than one place: {listed(shared)}. Each place "
            "counts."
        )
    return list(groups.values())


def _averaged(assay: Assay, groups: Sequence[Sequence[int]]) -> Assay:
    """The mean of each group's detections, or else its lowest limit."""
    numbers = np.full(len(groups), np.nan)
    is_below = np.zeros(len(groups), bool)
    for at, group in enumerate(groups):
        rows: Array = np.array(group, int)
        rows = rows[np.isfinite(assay.numbers[rows])]
        if len(detected := rows[~assay.is_below[rows]]):
            numbers[at] = assay.numbers[detected].mean()
        elif len(rows):
            numbers[at] = assay.numbers[rows].min()
            is_below[at] = True
    return Assay(numbers, is_below)
