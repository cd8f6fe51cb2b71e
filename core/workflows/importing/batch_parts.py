"""Sheets or files that hold the same sites at other depths, at other dates or by other tests."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from ...io.laboratory.descriptions import joined_bases
from ...io.laboratory.sheet import ResultSheet
from ...io.laboratory.titles import is_another_date, title_rank
from ...progress import Progress
from ...samples.depths import likely_unit, read_interval
from ...samples.labels import Labels, distinct_counts
from ...samples.replicates import replicate_groups
from ...samples.separators import level_ratio
from ...samples.table import SampleKind, SampleTable
from ...words import listed

_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_RANGE = re.compile(r"(?i)(?<![\d.])\d+(?:[.,]\d+)?\s?-\s?\d+(?:[.,]\d+)?\s?(?:cm|mm|m|ft|in)\b")
# A repeated analysis gives levels that are closer than this ratio.
_CLEARLY_DIFFERENT = 1.25


def table_labels(sheets: Sequence[ResultSheet]) -> list[str]:
    """What tells tables apart: a year, depth or method that fills a column, or their names."""
    for column in sheets[0].free_columns():
        texts = [
            sheet.examples(column) if column in sheet.layer.columns else [] for sheet in sheets
        ]
        if all(len(own) == 1 for own in texts) and not is_another_date(column):
            labels = [own[0] for own in texts]
            is_telling = all(_YEAR.fullmatch(label) or _depth_in(label) for label in labels)
            if len(set(labels)) > 1 and (is_telling or title_rank(column, "method") is not None):
                return labels
    return [sheet.name for sheet in sheets]


def parted_by_table(table: SampleTable, sources: Labels, progress: Progress) -> SampleTable:
    """Where `sources` repeat each other's sites and are no replicates, their names part them."""
    if len(sources.present()) < 2:
        return table
    is_routine = table.is_usable & (table.sites >= 0) & (table.kinds == SampleKind.ROUTINE)
    routine = table.subset(is_routine)
    groups = replicate_groups(routine)
    is_shared = distinct_counts(groups, sources.codes[is_routine]) > 1
    shared = sources[is_routine][is_shared]
    names = shared.present()
    if not names:
        return table
    is_parted = sources.is_among(names)

    if _are_told_apart(names, _year_in) and not table.dates.is_given[is_parted].any():
        progress.warn(f"The dates are taken from what tells the tables apart: {listed(names)}.")
        return replace(table, dates=table.dates.filled_from(sources.renamed(_year_in)))
    if _are_told_apart(names, _depth_in) and not table.depths.is_given[is_parted].any():
        progress.warn(f"The depths are taken from what tells the tables apart: {listed(names)}.")
        return replace(table, depths=table.depths.filled_from(sources.renamed(_depth_in)))

    values = routine.values[is_shared]
    have_other_levels = level_ratio(shared, groups[is_shared], values) > _CLEARLY_DIFFERENT
    repeat_most_sites = is_shared.sum() > 0.8 * is_parted[is_routine].sum()
    are_reissued = (distinct_counts(groups[is_shared], values) > 1).mean() <= 0.5
    if are_reissued or not (have_other_levels or repeat_most_sites):
        progress.note(f"Sites that are in several of {listed(names)} are taken as replicates.")
        return table
    progress.warn(
        "These tables give other results for the same sites, and are kept apart as their "
        f"basis: {listed(names)}. A tool will ask which is wanted."
    )
    bases = sources.where(is_parted, Labels.repeated("", len(table)))
    sheet_names = bases.renamed(lambda name: name.rpartition(", ")[2])
    if len(sheet_names.present()) == len(names):
        bases = sheet_names
    return replace(table, bases=joined_bases(table.bases, bases))


def _are_told_apart(names: Sequence[str], read: Callable[[str], str]) -> bool:
    """Whether a year or a depth can be `read` in every name, and not the same in all."""
    found = {read(name) for name in names}
    return "" not in found and len(found) > 1


def _year_in(name: str) -> str:
    """The last year in a table's name, which is its sheet's if that has one."""
    years = _YEAR.findall(name)
    return str(years[-1]) if years else ""


def _depth_in(name: str) -> str:
    ranges = _RANGE.findall(name.replace("_", " "))
    interval = read_interval(ranges[-1] if ranges else name.rpartition(", ")[2])
    if interval is None or interval.top == interval.base:
        return ""
    return interval.in_metres(likely_unit([interval])).text()
