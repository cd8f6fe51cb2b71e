"""The sites of imported results: from the tables themselves, or by way of a list of samples."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...errors import KeywordError
from ...io.laboratory.companions import find_companions
from ...io.laboratory.descriptions import Descriptions
from ...io.laboratory.series import LaboratoryLayout
from ...io.laboratory.sheet import ResultSheet
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...progress import Progress
from ...samples.labels import distinct_counts
from ...samples.sample_numbers import loose_key
from ...samples.table import are_controls
from ...words import listed
from ..measurements.joining import Join, NoMatchError, filled_join, join_to_sites
from ..measurements.key_columns import keys_from_list, keys_to_list, keys_to_sites
from ..measurements.settings import ReadingSettings
from ..measurements.sites import SampledSites


@dataclass(frozen=True)
class OwnSites:
    """A table of results, and the `sites` that its own places or names give it."""

    layout: LaboratoryLayout
    sites: SampledSites


@dataclass(frozen=True)
class BatchSites:
    """The sites of several tables. `numbers` give, for each table, each of its sites' among all."""

    layer: Features
    leading_rows: Array
    names: list[str]
    numbers: list[Array]

    def renumbered(self, join: Join, table: int) -> Join:
        """A table's own join, to the sites of all."""
        sites = np.append(self.numbers[table], -1)[join.sites]
        return replace(join, sites=sites, site_rows=np.append(self.leading_rows, -1)[sites])


def sites_of_batches(tables: Sequence[OwnSites], progress: Progress) -> BatchSites:
    """A site of one table is that of another if it has its place, or has no place and its name."""
    layers = [_own_fields(table) for table in tables]
    crs = next((layer.crs for layer in layers if layer.crs), "")
    layers = [layer.in_crs(crs, progress) if any(layer.geometries) else layer for layer in layers]
    layer = layers[0]
    for other in layers[1:]:
        layer = layer.stacked(other)
    kind = next((one.kind for one in layers if any(one.geometries)), layer.kind)

    names = [name for table in tables for name in table.sites.names]
    sources = np.repeat(np.arange(len(tables)), [len(table.sites.names) for table in tables])
    first_with: dict[object, int] = {}
    leaders = np.arange(len(names))
    # Those with places go first, so that the others can find them by name.
    for row in sorted(range(len(names)), key=lambda row: layer.geometries[row] is None):
        name = "" if names[row].startswith("row ") else loose_key(names[row])
        place = layer.geometries[row]
        leader = first_with.get(place or name, row) if place or name else row
        if sources[leader] != sources[row]:
            leaders[row] = leader
        first_with.setdefault(place, leaders[row])
        first_with.setdefault(name, leaders[row])
    leading_rows, numbers = np.unique(leaders, return_inverse=True)
    site_names = [names[row] for row in leading_rows]
    if any(name.startswith("row ") for name in site_names):
        site_names = [str(number) for number in range(1, len(site_names) + 1)]
    return BatchSites(
        layer=replace(layer, crs=crs, kind=kind),
        leading_rows=leading_rows,
        names=site_names,
        numbers=[numbers[sources == number] for number in range(len(tables))],
    )


def _own_fields(table: OwnSites) -> Features:
    """A row for each site, with the columns that describe sites, such as a stratum or a weight."""
    sheet = table.layout.sheet
    owners = table.sites.owners
    results = set(table.layout.result_columns())
    results |= {companion.column for companion in find_companions(sheet)}
    site_id = [title for title in sheet.layer.columns if title.lower() == "site_id"]
    columns = {}
    for title in [*site_id, *sheet.free_columns()]:
        labels = sheet.labels(title)[owners >= 0]
        if title in results or len(labels.present()) > len(table.sites.names):
            continue
        if len(labels) and distinct_counts(owners[owners >= 0], labels.codes).max() == 1:
            columns[title] = sheet.layer.columns[title]
    return replace(sheet.layer, columns=columns).rows(table.sites.leading_rows())


def join_by_list(
    table: ResultSheet,
    descriptions: Descriptions,
    sample_list: SampledSites,
    sites: SampledSites,
    settings: ReadingSettings,
    progress: Progress,
) -> Join:
    """Find each sample in the list, which says what it is and which site it is from."""
    to_list = keys_to_list(table, sample_list.sheet, settings.lab_key)
    in_list = join_to_sites(table, descriptions, sample_list, to_list, progress)
    from_list = keys_from_list(sample_list.sheet, sites.sheet, settings.sample_key)
    try:
        list_join = join_to_sites(
            sample_list.sheet, sample_list.descriptions, sites, from_list, progress
        )
    except KeywordError as error:
        raise KeywordError(
            "sample_list",
            f"{error.cause} Give the list's column of sites in COLUMN_ROLES, as in 'Place=site'.",
        ) from None
    rows = in_list.site_rows
    join = Join(
        descriptions=in_list.descriptions.completed_by(list_join.descriptions.taken(rows)),
        site_rows=np.append(list_join.site_rows, -1)[rows],
        sites=np.append(list_join.sites, -1)[rows],
        increments=list_join.increments,
    )

    is_unlisted = (rows < 0) & ~are_controls(join.descriptions.kinds)
    if is_unlisted.any():
        names = listed(join.descriptions.sample_numbers[is_unlisted].present())
        progress.warn(f"These samples of '{table.name}' are not in the list of samples: {names}.")
        if table.holds_results(to_list.of_table[0]):
            # A bag's bare number says nothing of its site.
            return join
        try:
            keys = keys_to_sites(table, sites.sheet, settings)
            direct = join_to_sites(table, join.descriptions, sites, keys, progress)
        except NoMatchError:
            return join
        # A blind duplicate's number may look like a site's, so the list's word is the last.
        direct = replace(
            direct,
            site_rows=np.where(is_unlisted, direct.site_rows, -1),
            sites=np.where(is_unlisted, direct.sites, -1),
        )
        join = filled_join(join, direct)
    return join
