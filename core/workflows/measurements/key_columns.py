"""The columns that may hold the sample numbers, on each side of a join."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ...errors import KeywordError, about
from ...fieldwork.records import is_backup
from ...fieldwork.waypoints import is_export
from ...io.laboratory.roles import holds_codes
from ...io.laboratory.sheet import ResultSheet, column_named
from ...io.laboratory.titles import title_rank
from ...io.vectors.features import Features
from ...sites.fields import own_column
from .settings import ReadingSettings

_KEY_TITLE = re.compile(
    r"(?i)sample|site|station|composite|^(lab.?|field.?)?(id|no|number|name|code|label)$"
)


@dataclass(frozen=True)
class KeyCandidates:
    """Columns of a table and of its sites, the likeliest first."""

    of_table: list[str]
    of_sites: list[str]


def keys_to_sites(
    table: ResultSheet, sites: ResultSheet, settings: ReadingSettings
) -> KeyCandidates:
    """From a laboratory's table straight to the sites."""
    return KeyCandidates(
        _laboratory_keys(table, settings.lab_key), _site_keys(sites, settings.sample_key)
    )


def keys_to_list(table: ResultSheet, sample_list: ResultSheet, lab_key: str) -> KeyCandidates:
    """From a laboratory's table to a list of samples, whose sites' numbers are no samples'."""
    sites = [sample_list.column_for("site"), *sample_list.titled("site")]
    numbers = [title for title in _titled_keys(sample_list) if title not in sites]
    numbers = numbers or [sample_list.sample_column or next(iter(sample_list.layer.columns))]
    return KeyCandidates(_laboratory_keys(table, lab_key), numbers)


def keys_from_list(sample_list: ResultSheet, sites: ResultSheet, sample_key: str) -> KeyCandidates:
    """From a list of samples to the sites. Bags that count from 1 are not those sites."""
    titled = [column_named(sample_list.layer, "composite"), sample_list.column_for("site")]
    columns = list(filter(None, titled))
    numbers = sample_list.sample_column
    site_keys = _site_keys(sites, sample_key)
    others = [] if columns else sample_list.free_columns()
    are_own_numbers = site_keys[0] == sites.sample_column or not sample_list.holds_results(numbers)
    if numbers and (are_own_numbers or not columns):
        others = [numbers, *others]
    return KeyCandidates([*columns, *others] or list(sample_list.layer.columns), site_keys)


def _site_keys(sheet: ResultSheet, sample_key: str) -> list[str]:
    """The columns that may hold the sites' sample numbers, the likeliest first."""
    if sample_key:
        with about("sample_key"):
            return [sheet.layer.field_name(sample_key)]
    own = _design_keys(sheet.layer)
    if own and own[0] != column_named(sheet.layer, "site_id") and own_column(sheet.layer, "backup"):
        # A backup shares its site's site_id.
        return own[:1]
    found = [*own[:1], *_titled_keys(sheet), *filter(_KEY_TITLE.search, sheet.free_columns())]
    found += [title for title in sheet.free_columns()[:3] if holds_codes(sheet, title)]
    found += [sheet.sample_column]
    if not any(found):
        raise KeywordError(
            "sample_key", f"Name the field of '{sheet.name}' that holds the sample numbers."
        )
    return list(dict.fromkeys(filter(None, found)))


def _design_keys(layer: Features) -> list[str]:
    """Those of a design's own fields that can name its samples."""
    own = [name for name in ("sample_no", "composite", "site_id") if own_column(layer, name)]
    if own[:2] == ["sample_no", "composite"]:
        composites = layer.column("composite")
        # Increments that were numbered one by one do not name their bag.
        if len(set(zip(layer.column("sample_no"), composites))) > len(set(composites)):
            own = own[1:]
    if own[:1] == ["site_id"]:
        rows = layer.records()
        # A backup shares its site's site_id, but an export gives it a name of its own.
        if is_export(rows) and any(map(is_backup, rows)):
            own = [name for name in ("label", "name") if own_column(layer, name)] or own
    return [layer.field_name(name) for name in own]


def _titled_keys(sheet: ResultSheet) -> list[str]:
    """The columns whose titles, or the user, say that they name samples or sites."""
    titles = [sheet.sample_column, *sheet.titled("sample"), sheet.column_for("site")]
    titles += sheet.titled("site")
    keys = []
    for title in filter(None, titles):
        is_plain = title_rank(title, "sample") in range(3) or title_rank(title, "site") is not None
        if is_plain or title in sheet.stated:
            keys.append(title)
    return keys


def _laboratory_keys(table: ResultSheet, lab_key: str) -> list[str]:
    """The columns that may hold its sample numbers. A row's mere number is the last resort."""
    if lab_key:
        with about("lab_key"):
            return [table.layer.field_name(lab_key)]
    titled = _titled_keys(table)
    others = [table.sample_column, *filter(_KEY_TITLE.search, table.free_columns())]
    others = list(filter(None, others)) or list(table.layer.columns)[:1]
    if titled:
        others = [title for title in others if not table.holds_results(title)]
    return list(dict.fromkeys([*titled, *others]))
