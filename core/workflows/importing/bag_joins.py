"""Joining a laboratory's tables to the sites through our own list of samples.

Nothing is guessed here: a result finds its bag by the code in its number, or it finds none.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...errors import about
from ...fieldwork.bag_fields import BAG_KEY, BAGS
from ...fieldwork.records import UNREACHABLE, is_backup, read_status
from ...io.laboratory.descriptions import Descriptions, describe_samples
from ...io.laboratory.finding import open_sheet
from ...io.laboratory.sheet import ResultSheet
from ...io.laboratory.stated import DEPTH_ROLES, StatedRole
from ...io.laboratory.titles import title_rank
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...progress import Progress
from ...samples.labels import Labels
from ...samples.sample_numbers import read_sample_number
from ...samples.table import SampleKind, are_controls
from ...sites.fields import has_record
from ...sites.kinds import are_optimised
from ...words import counted, listed
from ..measurements.joining import Join, NoMatchError, join_to_sites
from ..measurements.key_columns import keys_to_list
from ..measurements.sites import SampledSites
from .bag_list import BagList, bag_code
from .bag_owners import bag_owners
from .bag_sites import BagSites, bag_sites, site_name


@dataclass(frozen=True)
class JoinedBags:
    """A `layer` with a row for each site, the sites' `names`, and each table's join to them."""

    layer: Features
    names: list[str]
    joins: list[Join]


@dataclass(frozen=True)
class LaboratoryTables:
    """The `sheets` of results, any list of the laboratory's own, and what the user says of them."""

    sheets: Sequence[ResultSheet]
    own_list: SampledSites | None
    lab_key: str
    roles: Sequence[StatedRole]


def has_listed_bags(tables: LaboratoryTables, bag_list: BagList) -> bool:
    """Whether any table has any of a list's numbers."""
    sheets = list(tables.sheets)
    if tables.own_list is not None:
        sheets.append(tables.own_list.sheet)
    return any(_number_column(sheet, bag_list.bags) for sheet in sheets)


def join_bags(
    tables: LaboratoryTables, bag_list: BagList, samples: Features | None, progress: Progress
) -> JoinedBags:
    """Give each result the site, the depth and the kind of its bag."""
    sites = bag_sites(bag_list, samples, progress)
    owners = bag_owners(bag_list, sites, progress)
    described = [_described(sheet, tables, bag_list, owners, progress) for sheet in tables.sheets]
    codes = [one.stems.renamed(bag_code) for one in described]
    found = {code for own in codes for code in own.present() if code in owners}
    if not found:
        examples = [bag.number for bag in bag_list.bags.values()]
        raise NoMatchError(
            f"No sample number matches: '{bag_list.rows.name}' has {listed(examples, 3)}, and "
            f"'{tables.sheets[0].name}' has {listed(described[0].sample_numbers.present(), 3)}. "
            "Give the list of the export that the labels came from."
        )
    progress.note(
        f"{counted(len(found), 'sample is', 'samples are')} found through the list "
        f"'{bag_list.rows.name}', which gives each one's site, depth and kind."
    )
    fields = sites.layer.records()
    used = {row for code in found for row in owners[code]}
    _warn_of_bags(bag_list, sites, owners, found, progress)

    # A backup or a reserve that was not used is no site.
    kept = [row for row, site in enumerate(fields) if row in used or not is_backup(site)]
    new_rows = {row: position for position, row in enumerate(kept)}
    owners = {code: [new_rows[row] for row in owners[code]] for code in found}
    layer = _without_export_fields(sites.layer.rows(kept))
    of_sites = _dates_and_depths(layer, tables.roles, progress)
    of_list = _dates_and_depths(bag_list.rows, tables.roles, progress.quiet())
    joins = []
    for descriptions, own_codes in zip(described, codes):
        join = _join(descriptions, own_codes, bag_list, owners)
        positions = own_codes.each(lambda code: bag_list.positions.get(code, -1), int)
        dates = of_list.dates.taken(positions).filled_from(of_sites.dates.taken(join.sites))
        completed = replace(
            join.descriptions,
            dates=descriptions.dates.filled_from(dates),
            depths=join.descriptions.depths.filled_from(of_sites.depths.taken(join.sites)),
        )
        joins.append(replace(join, descriptions=completed))
    return JoinedBags(layer, [site_name(fields[row], row) for row in kept], joins)


def _number_column(sheet: ResultSheet, codes: Collection[str]) -> str:
    """The column that has most of the codes, whatever its title, or a blank if none has any."""

    def count(title: str) -> int:
        if sheet.holds_results(title):
            return 0
        return sum(bag_code(name) in codes for name in sheet.labels(title).present())

    titles = [sheet.sample_column, *sheet.layer.columns]
    counts = {title: count(title) for title in titles if title}
    best = max(counts, key=counts.__getitem__)
    return best if counts[best] else ""


def _described(
    sheet: ResultSheet,
    tables: LaboratoryTables,
    bag_list: BagList,
    codes: Collection[str],
    progress: Progress,
) -> Descriptions:
    """What a table says of its samples, with the bags' numbers in place of the laboratory's.

    The `codes` are the list's and the crew's own. Only the list's choose the column, since a
    laboratory's running numbers could pass for the crew's.
    """
    descriptions = describe_samples(sheet, progress)
    column = _number_column(sheet, bag_list.bags)
    numbers = sheet.labels(column)
    if tables.lab_key:
        with about("lab_key"):
            numbers = sheet.labels(sheet.layer.field_name(tables.lab_key))
    elif not column and tables.own_list is not None:
        # As in ESdat's exports, only the laboratory's own list has the client's numbers.
        own_list = tables.own_list
        keys = keys_to_list(sheet, own_list.sheet, "")
        join = join_to_sites(sheet, descriptions, own_list, keys, progress)
        descriptions = join.descriptions
        listed_numbers = own_list.sheet.labels(_number_column(own_list.sheet, bag_list.bags))
        numbers = listed_numbers.taken(join.site_rows)
    numbers = numbers.filled_from(descriptions.sample_numbers)

    def stem(number: str) -> str:
        return number if is_known(number) else read_sample_number(number).stem

    def kind(number: str) -> SampleKind:
        bare = read_sample_number(number)
        return bare.kind if is_known(bare.stem) else SampleKind.ROUTINE

    def is_known(number: str) -> bool:
        return bag_code(number) in codes

    stems = numbers.renamed(stem)
    kinds = np.maximum(descriptions.kinds, numbers.each(kind, np.int8))
    # The laboratory may number a repeat itself, and name the bag as its parent.
    is_repeat = ~stems.each(is_known) & descriptions.parents.each(is_known)
    return replace(
        descriptions,
        sample_numbers=numbers,
        stems=descriptions.parents.where(is_repeat, stems),
        kinds=np.where(is_repeat, np.maximum(kinds, SampleKind.LABORATORY_DUPLICATE), kinds),
    )


def _join(
    descriptions: Descriptions, codes: Labels, bag_list: BagList, owners: dict[str, list[int]]
) -> Join:
    bags = bag_list.bags
    listed_kinds = codes.each(lambda code: bags[code].kind if code in bags else 0, np.int8)
    # A laboratory's repeat of a blank is still a blank, and its spike of a bag is no ground.
    kinds: Array = np.maximum(descriptions.kinds, listed_kinds)
    depths = codes.renamed(lambda code: bags[code].depth if code in bags else "")
    first_sites = {code: rows[0] for code, rows in owners.items() if rows}
    sites = codes.each(lambda code: first_sites.get(code, -1), int)
    sites = np.where(are_controls(kinds), -1, sites)
    return Join(
        descriptions=replace(
            descriptions, depths=depths.filled_from(descriptions.depths), kinds=kinds
        ),
        site_rows=sites,
        sites=sites,
        increments={rows[0]: rows[1:] for rows in owners.values() if len(rows) > 1},
    )


def _dates_and_depths(
    layer: Features, roles: Sequence[StatedRole], progress: Progress
) -> Descriptions:
    """What the user's own fields say of these. Its other fields must not be taken for kinds."""
    wanted = ("date", *DEPTH_ROLES)
    stated = [role for role in roles if role.role in wanted]
    stated_titles = {role.column.lower() for role in stated}
    columns = {}
    for title, cells in layer.columns.items():
        is_titled = any(title_rank(title, role) is not None for role in wanted)
        if is_titled or title.lower() in stated_titles:
            columns[title] = cells
    sheet = open_sheet(replace(layer, columns=columns), stated, [], progress)
    return describe_samples(sheet, progress)


def _without_export_fields(layer: Features) -> Features:
    unwanted = {BAG_KEY}
    if BAGS in layer.columns and BAG_KEY in layer.columns:
        unwanted.add(BAGS)
    if are_optimised(layer) and not has_record(layer):
        # With a site_id, these would pass the user's own sites off as a design's.
        unwanted |= {"x", "y", "lon", "lat"}
    columns = {title: cells for title, cells in layer.columns.items() if title not in unwanted}
    return replace(layer, columns=columns)


def _warn_of_bags(
    bag_list: BagList,
    sites: BagSites,
    owners: dict[str, list[int]],
    found: set[str],
    progress: Progress,
) -> None:
    """Name the bags that are missing, and those whose results are not as the fieldwork says."""
    fields = sites.layer.records()
    used = {row for code in found for row in owners[code]}
    missing = []
    unplaced = []
    for code, bag in bag_list.bags.items():
        if code in found:
            if bag.is_spare and not owners[code]:
                unplaced.append(bag.number)
        elif not bag.is_spare and (not bag.key or used.intersection(owners[code])):
            # A site with no result at all is named elsewhere.
            missing.append(bag.number)
    if missing:
        progress.warn(f"These bags of the list have no result: {listed(missing)}.")
    if unplaced:
        progress.warn(
            f"These are spare bags, and nothing says where they were filled: {listed(unplaced)}. "
            "Put each in its site's sample_no in SAMPLES, or give it x and y in the list."
        )

    unreached = []
    not_given = []
    for row in sorted(used):
        if read_status(fields[row].get("status")) == UNREACHABLE:
            unreached.append(site_name(fields[row], row))
        if sites.is_given.any() and not sites.is_given[row] and not is_backup(fields[row]):
            not_given.append(site_name(fields[row], row))
    if unreached:
        progress.warn(
            f"These sites are marked as unreachable, yet their bags have results: "
            f"{listed(unreached)}. If a bag was filled at a backup, put its number in that "
            "backup's sample_no."
        )
    if not_given:
        progress.warn(
            f"These sites are not in '{sites.layer.name}', and have their places from the list: "
            f"{listed(not_given)}."
        )
