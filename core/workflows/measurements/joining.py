"""Joining a laboratory's table to the sites, by sample number."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ...errors import InputError, KeywordError
from ...fieldwork.bag_fields import codes_in
from ...io.laboratory.descriptions import Descriptions
from ...io.laboratory.sheet import ResultSheet
from ...numerics.arrays import Array
from ...progress import Progress
from ...samples.labels import Labels
from ...samples.table import SampleKind, are_controls
from ...sites.fields import own_column
from ...words import by_count, counted, listed
from .key_columns import KeyCandidates
from .matching import KeyMatch, match_columns
from .sites import SampledSites, parent_rows

# A column that matches this share of as many sites as the best one is its rival.
_NEARLY_AS_MANY = 0.8


class NoMatchError(InputError):
    """No sample of a table is from any of the sites."""


@dataclass(frozen=True)
class Join:
    """For each row of a table of results, what is known of its sample.

    `site_rows` are rows of the sites' layer, and `sites` their sites. Both are -1 where there is
    none. A composite's is its first increment, under which `increments` lists the other sites.
    """

    descriptions: Descriptions
    site_rows: Array
    sites: Array
    increments: dict[int, list[int]]


def own_join(sites: SampledSites) -> Join:
    """For a table that holds its own results."""
    rows = np.where(sites.owners >= 0, np.arange(len(sites.owners)), -1)
    return Join(_as_their_parents(sites.descriptions), rows, sites.owners, {})


def unjoined(descriptions: Descriptions) -> Join:
    """For a table none of whose rows has a site."""
    nowhere = np.full(len(descriptions.kinds), -1)
    return Join(descriptions, nowhere, nowhere, {})


def join_to_sites(
    table: ResultSheet,
    descriptions: Descriptions,
    sites: SampledSites,
    candidates: KeyCandidates,
    progress: Progress,
) -> Join:
    """Find each row's site. Its depth, date and kind may then come from the sites' own row."""
    is_ground = ~are_controls(descriptions.kinds)
    if not is_ground.any():
        return unjoined(descriptions)
    matches = _agreeing_matches(table, is_ground, sites, candidates)
    join = _joined(matches[0], table, descriptions, sites)
    for other in matches[1:]:
        join = filled_join(join, _joined(other, table, descriptions, sites))

    best = matches[0]
    if best.assumption:
        progress.warn(best.assumption)
    count = len(best.site_rows)
    progress.note(
        f"{counted(count, 'sample number')} in '{best.key}' of '{sites.layer.name}' "
        f"{by_count(count, 'matches', 'match')} '{best.column}' of '{table.name}'."
    )
    parents = parent_rows(descriptions)
    is_adopted = (parents >= 0) & (join.sites < 0) & is_ground
    return replace(
        join,
        descriptions=_as_their_parents(join.descriptions),
        site_rows=np.where(is_adopted, join.site_rows[parents], join.site_rows),
        sites=np.where(is_adopted, join.sites[parents], join.sites),
    )


def filled_join(first: Join, second: Join) -> Join:
    """The `first`, with the `second`'s site for each row that it has none for."""
    is_joined = first.site_rows >= 0
    own_rows = np.where(is_joined, -1, np.arange(len(is_joined)))
    return Join(
        descriptions=first.descriptions.completed_by(second.descriptions.taken(own_rows)),
        site_rows=np.where(is_joined, first.site_rows, second.site_rows),
        sites=np.where(is_joined, first.sites, second.sites),
        increments={**second.increments, **first.increments},
    )


def warn_of_strays(table: ResultSheet, join: Join, fate: str, progress: Progress) -> list[str]:
    """Name the samples of ground that found no site. Their `fate` ends the sentence."""
    is_stray = (join.sites < 0) & ~are_controls(join.descriptions.kinds)
    numbers = join.descriptions.sample_numbers[is_stray]
    strays = numbers.present() + ([] if numbers.is_given.all() else ["(blank)"])
    if strays:
        progress.warn(
            f"These samples of '{table.name}' match no site, and {fate}: {listed(strays)}."
        )
    return strays


def _as_their_parents(descriptions: Descriptions) -> Descriptions:
    """A sample that names its original is a duplicate, and has that one's depth and date."""
    parents = parent_rows(descriptions)
    numbers = descriptions.sample_numbers.codes
    is_duplicate = (parents >= 0) & (numbers[parents] != numbers)
    if not is_duplicate.any():
        return descriptions
    completed = descriptions.completed_by(descriptions.taken(parents))
    is_unmarked = is_duplicate & (completed.kinds == SampleKind.ROUTINE)
    kinds = np.where(is_unmarked, SampleKind.FIELD_DUPLICATE, completed.kinds)
    return replace(completed, kinds=kinds)


def _agreeing_matches(
    table: ResultSheet, is_ground: Array, sites: SampledSites, candidates: KeyCandidates
) -> list[KeyMatch]:
    """The pair of columns that matches most sites, and then any others that bear it out."""
    keys = candidates.of_sites
    columns = candidates.of_table
    alike = [
        (sites.sheet.column_for("site"), table.column_for("site")),
        (sites.sheet.sample_column, table.sample_column),
    ]
    matches = []
    for key, column in product(keys, columns):
        # Any two columns that count from 1 would match.
        is_counter = sites.sheet.holds_results(key) and key != keys[0]
        if not is_counter or ((key, column) in alike and key.lower() != "id"):
            matches.append(match_columns(table, column, is_ground, sites.sheet, key))
    matches = [match for match in matches if match.site_rows]
    if not matches:
        if table.share(columns[0], codes_in) > 0.5:
            raise NoMatchError(
                f"No sample number matches: those of '{table.name}', such as "
                f"{table.examples(columns[0])[0]}, are an export's blind ones. Give the "
                "table and that export's list of samples (SAMPLE_LIST) to 'Import laboratory "
                "results'."
            )
        raise NoMatchError(
            f"No sample number matches: '{keys[0]}' of '{sites.layer.name}' has "
            f"{listed(sites.sheet.examples(keys[0]), 3)}, and '{columns[0]}' of '{table.name}' has "
            f"{listed(table.examples(columns[0]), 3)}. Name the fields that hold them (SAMPLE_KEY "
            "and LAB_KEY)."
        )
    matches = [match for match in matches if not match.assumption] or matches

    def first_sites(match: KeyMatch) -> Array:
        firsts = [sites.owners[rows[0]] for rows in match.site_rows]
        return np.asarray(np.array([*firsts, -1])[match.targets])

    def is_like_with_like(match: KeyMatch) -> bool:
        is_site_key = match.key == sites.sheet.column_for("site")
        return is_site_key == (match.column == table.column_for("site"))

    counts = [len(np.unique(first_sites(match)[match.targets >= 0])) for match in matches]
    fewest = _NEARLY_AS_MANY * max(counts)
    rivals = [match for match, count in zip(matches, counts) if count >= fewest]
    # Sites go with sites, and samples with samples. The finer match knows more of each sample.
    rivals.sort(key=lambda match: (not is_like_with_like(match), -len(match.site_rows)))
    best = rivals[0]
    agreeing = [best]
    for other in rivals[1:]:
        is_shared = (best.targets >= 0) & (other.targets >= 0)
        if (first_sites(best) == first_sites(other))[is_shared].all():
            if is_shared.any():
                agreeing.append(other)
        elif is_like_with_like(other) == is_like_with_like(best) or not table.holds_results(
            other.column
        ):
            raise _rivalry(best, other)
    return agreeing


def _rivalry(first: KeyMatch, second: KeyMatch) -> KeywordError:
    if first.column == second.column:
        keyword = "sample_key"
        titles = f"{first.key} or {second.key}"
    else:
        keyword = "lab_key"
        titles = f"{first.column} or {second.column}"
    return KeywordError(keyword, f"The sample numbers could be in {titles}. Name one.")


def _joined(
    match: KeyMatch, table: ResultSheet, descriptions: Descriptions, sites: SampledSites
) -> Join:
    first_rows = np.array([*(rows[0] for rows in match.site_rows), -1])
    site_rows = first_rows[match.targets]
    increments = _increments(match, sites)

    known = sites.descriptions
    blank = table.labels("")

    def where_alike(labels: Labels) -> Labels:
        return labels.taken(site_rows).where(_are_alike(labels.codes, match), blank)

    def require_clear(of_sites: Labels, own: Labels, noun: str) -> None:
        is_unsettled = ~_are_alike(of_sites.codes, match) & ~own.is_given
        if is_unsettled.any() and not increments:
            raise InputError(
                f"'{sites.layer.name}' has samples of several {noun} under one number in "
                f"'{match.key}', and '{table.name}' does not say which its results are of: "
                f"{listed(table.labels(match.column)[is_unsettled].present(), 6)}. Give each "
                f"sample its own number, or the results a column of {noun}."
            )

    require_clear(known.depths, descriptions.depths, "depths")
    require_clear(known.dates, descriptions.dates, "dates")
    of_first_rows = known.taken(site_rows)
    inherited = replace(
        of_first_rows,
        depths=where_alike(known.depths),
        dates=where_alike(known.dates),
        kinds=np.where(_are_alike(known.kinds, match), of_first_rows.kinds, SampleKind.ROUTINE),
    )
    bases = descriptions.bases.filled_from(where_alike(known.bases))
    completed = replace(descriptions.completed_by(inherited), bases=bases)
    return Join(completed, site_rows, np.append(sites.owners, -1)[site_rows], increments)


def _are_alike(codes: Array, match: KeyMatch) -> Array:
    """For each of the laboratory's rows, whether the sites' rows of its number agree."""
    agree = [len(rows) == 1 or np.ptp(codes[rows]) == 0 for rows in match.site_rows]
    return np.asarray(np.array([*agree, True])[match.targets])


def _increments(match: KeyMatch, sites: SampledSites) -> dict[int, list[int]]:
    """By the first site of each composite, its others. No other sites may share a number."""
    shared: list[Sequence[int]] = []
    increments = {}
    for rows in match.site_rows:
        first, *others = dict.fromkeys(sites.owners[rows].tolist())
        if others:
            shared.append(rows)
            increments[first] = others
    if shared and not own_column(sites.layer, "composite"):
        numbers = sites.sheet.labels(match.key)
        raise InputError(
            f"Different sites of '{sites.layer.name}' share the sample numbers "
            f"{listed(numbers.at(rows[0]) for rows in shared)} in '{match.key}', so their results "
            "cannot be told apart. Give each its own number, or remove the backups that were not "
            "used."
        )
    return increments
