"""Which rows of a layer or a table are of one site. Two depths at a place are one draw."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...geostatistics.samples import distinct_places
from ...io.laboratory.descriptions import Descriptions, describe_samples
from ...io.laboratory.sheet import ResultSheet, column_named
from ...io.laboratory.titles import plain_title, title_rank
from ...io.layouts.new_grids import ground_around
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...progress import Progress
from ...samples.coded_columns import coded
from ...samples.labels import Labels, distinct_counts, first_rows, group_numbers, rows_by_group
from ...samples.sample_numbers import exact_key, without_ending
from ...samples.table import SampleKind, are_controls
from ...sites.fields import has_weights
from ...words import listed
from .separating import rough_values, separating_column, with_separator

# Metres. A hand-held GPS finds a site again no more closely.
_GPS_ERROR = 15.0
_NUMBERED_SITE = re.compile(r"site (id|no|nr|number)")


@dataclass(frozen=True)
class SampledSites:
    """A table whose rows are samples or results.

    `owners` give each row's site, from 0. They are -1 for controls, and for any row that belongs
    to none. `names` are what messages call each site.
    """

    sheet: ResultSheet
    descriptions: Descriptions
    owners: Array
    names: list[str]

    @property
    def layer(self) -> Features:
        """The whole table."""
        return self.sheet.layer

    def leading_rows(self, is_preferred: Array | None = None) -> Array:
        """A row that stands for each site: one with a place, routine, and if possible preferred."""
        has_no_place = np.array([place is None for place in self.layer.geometries], bool)
        if is_preferred is None:
            is_preferred = np.ones(len(self.owners), bool)
        order = np.lexsort((self.descriptions.kinds, ~is_preferred, has_no_place))
        order = order[self.owners[order] >= 0]
        return np.asarray(order[first_rows(self.owners[order])])


def find_sites(sheet: ResultSheet, progress: Progress, has_results: bool = True) -> SampledSites:
    """The sites of a table's rows: by their places, or else by their names.

    In a table that `has_results`, those show what parts the samples of a site. In any other, it
    is found here.
    """
    if not len(sheet):
        raise InputError(f"'{sheet.name}' has no rows.")
    descriptions = describe_samples(sheet, progress)
    is_ground = ~are_controls(descriptions.kinds)
    labels = _site_labels(sheet, descriptions)
    places, points = _row_places(sheet.layer, progress)
    keys = _by_place(sheet, descriptions, places, points)
    keys = _with_placeless_rows(keys, labels, descriptions, is_ground)
    if sheet.is_tidy:
        is_ground &= ~_are_unmatched(sheet, descriptions, places, is_ground, progress)

    owners = np.full(len(sheet), -1)
    owners[is_ground] = group_numbers(keys[is_ground])
    rows = np.flatnonzero(is_ground)
    if not has_results:
        groups = _repeat_groups(sheet, descriptions, owners)[rows]
        column = separating_column(sheet, descriptions, rows, groups, np.full(len(rows), np.nan))
        if column:
            sheet = with_separator(sheet, descriptions, column, progress)
            descriptions = describe_samples(sheet, progress)

    firsts = rows[first_rows(owners[rows])]
    shown = labels.filled_from(descriptions.stems)[firsts].texts()
    if sheet.sample_column == "sample_no" and not sheet.is_tidy and (places[firsts] >= 0).all():
        # The field team's own numbers are those that the laboratory knows.
        shown = descriptions.stems.filled_from(labels)[firsts].texts()
    names = [name or f"row {row + 1}" for name, row in zip(shown, firsts.tolist())]
    return SampledSites(sheet, descriptions, owners, names)


def _repeat_groups(sheet: ResultSheet, descriptions: Descriptions, keys: Array) -> Array:
    """A number for each row, which those share that have one key, depth, date and analyte."""
    return group_numbers(
        keys,
        descriptions.depths.codes,
        descriptions.dates.codes,
        descriptions.bases.codes,
        _analytes(sheet).codes,
    )


def _site_labels(sheet: ResultSheet, descriptions: Descriptions) -> Labels:
    """What names each row's site. 'Site' may as well be a whole field, with many samples in it."""
    if sheet.is_tidy:
        return descriptions.site_names
    site_column = sheet.column_for("site")
    sites = descriptions.site_names if sheet.sample_column else descriptions.stems
    is_numbered = _NUMBERED_SITE.fullmatch(plain_title(site_column)) and not sheet.sample_column
    is_sure = site_column in sheet.stated or is_numbered or has_weights(sheet.layer)
    if site_column and (is_sure or _name_single_sites(sheet, descriptions, sites)):
        return sites.filled_from(descriptions.stems)
    if not sheet.sample_column:
        return sheet.labels("")

    stems = descriptions.stems
    if _have_endings(sheet, descriptions):
        return stems.renamed(without_ending)
    is_titled = title_rank(sheet.sample_column, "sample") in range(4)
    if is_titled or _name_single_sites(sheet, descriptions, stems):
        return stems
    return sheet.labels("")


def _name_single_sites(sheet: ResultSheet, descriptions: Descriptions, labels: Labels) -> bool:
    """Whether most labels have one result for each depth and date, or a column parts the rest."""
    rows = np.flatnonzero(labels.is_given & (descriptions.kinds == SampleKind.ROUTINE))
    groups = group_numbers(_repeat_groups(sheet, descriptions, labels.codes)[rows])
    if not len(rows):
        return True
    are_few = len(labels.present()) ** 2 <= len(rows) / max(len(_analytes(sheet).present()), 1)
    if groups.max() + 1 > 0.6 * len(rows):
        # A few fields, whose samples each have a date or a depth of their own, are no sites.
        occasions = _repeat_groups(sheet, descriptions, np.zeros(len(labels), int))[rows]
        return not are_few or len(np.unique(occasions)) <= 0.6 * len(rows)
    if len(labels.present()) <= np.bincount(groups).mean():
        return False
    return bool(separating_column(sheet, descriptions, rows, groups, rough_values(sheet)[rows]))


def _analytes(sheet: ResultSheet) -> Labels:
    return sheet.labels(sheet.column_for("analyte"))


def _have_endings(sheet: ResultSheet, descriptions: Descriptions) -> bool:
    """Whether sites such as 7 have samples such as 7A and 7B, each of another depth or date."""
    stems = descriptions.stems
    shorter = stems.renamed(without_ending)
    if sheet.column_for("name") or len(shorter.present()) > 0.7 * len(stems.present()):
        return False
    return _name_single_sites(sheet, descriptions, shorter)


def _row_places(layer: Features, progress: Progress) -> tuple[Array, Array]:
    """For each row, the number of its place or -1, and its point in metres or NaN."""
    codes, shapes = coded(layer.geometries)
    try:
        points = Features(layer.name, layer.crs, shapes, {}).places(progress)
    except InputError:
        # Plots and transects are the same site if they have the same shape.
        has_shape = np.array([shape is not None for shape in shapes])[codes]
        return np.where(has_shape, codes, -1), np.full((len(codes), 2), np.nan)
    numbers = np.full(len(shapes), -1)
    is_placed = np.isfinite(points).all(axis=1)
    if is_placed.any():
        with suppress(InputError):
            ground = ground_around(points[is_placed], layer.crs, progress.quiet())
            in_metres = ground.from_map(points[is_placed])
            if np.isfinite(in_metres).all():
                points[is_placed] = in_metres
        _, numbers[is_placed] = distinct_places(points[is_placed])
    return numbers[codes], points[codes]


def _by_place(
    sheet: ResultSheet, descriptions: Descriptions, places: Array, points: Array
) -> Array:
    """A key for the site of each row that has a place, and -1 for the others."""

    def design_field(name: str) -> Labels:
        return sheet.labels(column_named(sheet.layer, name))

    keys = places
    is_designed = has_weights(sheet.layer)
    if is_designed:
        # A design may draw one cell twice, or put it in two composites.
        keys = group_numbers(places, design_field("site_id").codes, design_field("composite").codes)
        keys = np.where(places < 0, -1, keys)

    # A revisit, a second depth or a duplicate may have had a fix of its own.
    keys = keys.copy()
    is_routine = descriptions.kinds == SampleKind.ROUTINE
    is_placed = (keys >= 0) & ~are_controls(descriptions.kinds)
    stems = descriptions.stems
    for labels in (descriptions.site_names, stems, stems.renamed(without_ending)):
        rows = np.flatnonzero(is_placed & labels.is_given)
        # Most names have one place, and that is quick to see.
        some_key = np.zeros(len(labels.names), int)
        some_key[labels.codes[rows]] = keys[rows]
        if (some_key[labels.codes[rows]] == keys[rows]).all():
            continue
        namesakes = group_numbers(
            labels.codes[rows],
            design_field("backup").codes[rows],
            design_field("design_id").codes[rows],
        )
        is_split = distinct_counts(namesakes, keys[rows]) > 1
        occasions = group_numbers(descriptions.depths.codes, descriptions.dates.codes)
        for members in rows_by_group(namesakes[is_split]):
            own = rows[is_split][members]
            routine = own[is_routine[own]]
            is_near = np.hypot(*np.ptp(points[own], axis=0)) <= _GPS_ERROR
            is_revisit = (distinct_counts(occasions[routine], keys[routine]) == 1).all()
            # A design's site is one draw, however many bags were filled round it.
            if is_near and (is_revisit or (is_designed and labels is descriptions.site_names)):
                keys[own] = keys[own].min()
    return np.asarray(keys)


def _with_placeless_rows(
    keys: Array, labels: Labels, descriptions: Descriptions, is_ground: Array
) -> Array:
    """A row with no place has the site of its namesakes, or of the sample that it duplicates."""
    names = labels.renamed(exact_key)
    placed = np.flatnonzero((keys >= 0) & names.is_given & is_ground)
    placed = placed[distinct_counts(names.codes[placed], keys[placed]) == 1]
    by_name = keys.max() + 1 + np.arange(len(names.names))
    by_name[names.codes[placed]] = keys[placed]
    own_keys = by_name.max() + 1 + np.arange(len(keys))
    found = np.where(names.is_given, by_name[names.codes], own_keys)
    found = np.where(keys >= 0, keys, found)

    parents = parent_rows(descriptions)
    return np.asarray(np.where(parents >= 0, found[parents], found))


def parent_rows(descriptions: Descriptions) -> Array:
    """For each duplicate that names its original, a row of that. It is -1 for any other row."""
    if not descriptions.parents.is_given.any():
        return np.full(len(descriptions.kinds), -1)
    numbers = descriptions.sample_numbers
    rows = {exact_key(numbers.at(row)): row for row in first_rows(numbers.codes).tolist()}
    rows.pop("", None)
    return descriptions.parents.each(lambda name: rows.get(exact_key(name), -1), int)


def _are_unmatched(
    sheet: ResultSheet,
    descriptions: Descriptions,
    places: Array,
    is_ground: Array,
    progress: Progress,
) -> Array:
    """The imported results that found no site."""
    is_unmatched = is_ground & (places < 0) & ~descriptions.site_names.is_given
    if not (is_ground & ~is_unmatched).any():
        return np.zeros(len(sheet), bool)
    if is_unmatched.any():
        names = listed(descriptions.sample_numbers[is_unmatched].present() or ["(blank)"])
        progress.warn(f"These samples of '{sheet.name}' have no site, and are left out: {names}.")
    return np.asarray(is_unmatched)
