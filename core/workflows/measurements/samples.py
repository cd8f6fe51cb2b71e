"""Measurements at their places, as the geostatistical tools take them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...errors import InputError, about
from ...fieldwork.records import is_backup
from ...geostatistics.samples import Samples
from ...io.layouts.ground import Ground
from ...io.layouts.longitudes import near_grid
from ...io.layouts.new_grids import ground_around
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...progress import Progress
from ...samples.table import State
from ...sites.fields import COMPOSITE, own_column
from ...words import by_count, counted, listed
from ..calling.workflow import group
from .reading import SiteResults, SiteValues, WantedFields, read_results, require_one
from .settings import ResultSettings
from .site_values import Averaging
from .variables import likely_analytes


@dataclass(frozen=True)
class AssaySettings:
    """Which results are wanted, and how they become numbers."""

    log: bool = False
    below_limit: float = 0.5
    results: ResultSettings = group(ResultSettings)


@dataclass(frozen=True)
class Measurements:
    """The `assays` of some variables as (variables, sites), with NaN for missing.

    `values` are those, or their logarithms.
    """

    results: SiteResults
    assays: Array
    values: Array
    is_log: bool

    @property
    def layer(self) -> Features:
        """A row for each site."""
        return self.results.layer

    @property
    def names(self) -> tuple[str, ...]:
        """The variables' names."""
        return tuple(variable.name for variable in self.results.variables)

    def rows(self) -> Samples:
        """Every site as a sample with no place."""
        count = self.values.shape[1]
        nowhere = np.full((count, 2), np.nan)
        return Samples(
            names=self.names,
            places=nowhere,
            points=nowhere,
            values=self.values,
            covariates=np.empty((count, 0)),
            owners=np.arange(count),
        )

    def places(self, crs: str, progress: Progress) -> Array:
        """Each site's place in `crs`, and NaN where it has none."""
        places = self.layer.in_crs(crs, progress).places(progress)
        if np.isnan(places).all():
            raise InputError(
                f"'{self.layer.name}' has no points. For a table, name its coordinate columns "
                "(X_FIELD and Y_FIELD)."
            )
        return places

    def own_ground(self, progress: Progress) -> Ground:
        """A ground that covers the sites."""
        places = self.places(self.layer.crs, progress)
        return ground_around(places[np.isfinite(places[:, 0])], self.layer.crs, progress)

    def on_ground(self, ground: Ground, progress: Progress, complete: bool = False) -> Samples:
        """The sites with a place and any value, or if `complete` every value."""
        places = near_grid(self.places(ground.grid.crs, progress), ground.grid)
        is_known = np.isfinite(self.values)
        has_values = is_known.all(axis=0) if complete else is_known.any(axis=0)
        is_placed = np.isfinite(places[:, 0])
        usable = replace(self.rows(), places=places).subset(is_placed & has_values)
        points = ground.from_map(usable.places)
        if len(points) == 0 or not np.isfinite(points).all():
            raise InputError(
                f"'{self.layer.name}' has no sample with both a place and values, or has places "
                "outside its CRS."
            )
        names = np.array(self.results.sites.names)
        if (has_values & ~is_placed).any():
            unplaced = listed(names[has_values & ~is_placed])
            progress.warn(f"These samples have results but no place, and are left out: {unplaced}.")
        if not has_values.all():
            progress.note(
                f"{counted((~has_values).sum(), 'site lacks', 'sites lack')} a value, of "
                f"{len(names):,}: {listed(names[~has_values])}."
            )
        return replace(usable, points=points).without_duplicates()

    def extended(self, columns: Mapping[str, Array]) -> Features:
        """The samples' own layer with more columns, which have a value for each site.

        A long table gives a row for each site, with its assays.
        """
        rows = self.results.rows
        if rows is None:
            return self.layer.extended({**dict(zip(self.names, self.assays)), **columns})
        sites = self.results.sites
        owners = sites.owners[rows]
        by_row: dict[str, Any] = {}
        for title, values in columns.items():
            by_row[title] = np.asarray(values)[owners]
            if (owners < 0).any():
                # Blanks and standards have no site.
                by_row[title] = [
                    None if owner < 0 else value for owner, value in zip(owners, by_row[title])
                ]
        return sites.layer.rows(rows).extended(by_row)


def read_measurements(
    layer: Features, fields: str | WantedFields, settings: AssaySettings, progress: Progress
) -> Measurements:
    """The wanted fields or analytes at each site."""
    if isinstance(fields, str):
        fields = WantedFields(fields)
    averaging = Averaging(settings.log, settings.below_limit)
    with about("secondary_samples" if fields.is_secondary else "samples"):
        results = read_results(layer, fields, settings.results, averaging, progress)
        assays = [_assays(one, settings.below_limit, progress) for one in results.variables]
        values = assays
        if settings.log:
            values = [
                _logarithms(variable.name, row, results.sites.names, progress)
                for variable, row in zip(results.variables, assays)
            ]
    if settings.results.lab_table is not None:
        warn_of_sites_without_results(results, "They are left out.", progress)
    _warn_of_composites(results, progress)
    return Measurements(results, np.array(assays), np.array(values), settings.log)


def _warn_of_composites(results: SiteResults, progress: Progress) -> None:
    """Their increments look like so many samples that agree exactly."""
    composites = own_column(results.layer, COMPOSITE)
    if composites is None:
        return
    numbers = results.variables[0].numbers
    pairs = [pair for pair in zip(composites, numbers) if pair[0] and np.isfinite(pair[1])]
    if len(set(pairs)) < len(pairs) / 1.5:
        progress.warn(
            f"{len(pairs):,} of these samples are increments that share the results of "
            f"{len(set(pairs)):,} composites. Each is taken as a point, so the ground seems "
            "smoother and better known than it is. For means and limits, use 'Estimate a mean'."
        )


def read_one_variable(
    layer: Features, field: str, settings: AssaySettings, progress: Progress
) -> Measurements:
    """As `read_measurements`, for a tool that takes one variable."""
    measurements = read_measurements(layer, field, settings, progress)
    require_one(measurements.names)
    return measurements


def warn_of_sites_without_results(results: SiteResults, effect: str, progress: Progress) -> None:
    """Name the sites that lack the first variable. A backup that was not used is none."""
    is_planned = [not is_backup(row) for row in results.layer.records()]
    missing = np.flatnonzero(np.isnan(results.variables[0].numbers) & is_planned)
    if len(missing):
        names = results.sites.names
        progress.warn(
            f"{len(missing):,} of {len(names):,} sites {by_count(len(missing), 'has', 'have')} no "
            f"result: {listed(names[site] for site in missing)}. {effect}"
        )


def _assays(variable: SiteValues, below_limit: float, progress: Progress) -> Array:
    is_below = variable.states == State.BELOW_LIMIT
    if is_below.any():
        progress.note(
            f"Values of '{variable.name}' that are under a limit are taken as {below_limit:g} of "
            "it."
        )
    return np.where(is_below, below_limit * variable.numbers, variable.numbers)


def _logarithms(name: str, values: Array, site_names: list[str], progress: Progress) -> Array:
    """Natural logarithms, with NaN and a warning for values that are zero or negative."""
    if not (values > 0).any():
        raise InputError(f"'{name}' has no value above zero, so it has no logarithm.")
    sites = np.flatnonzero(values <= 0)
    if len(sites):
        outcome = by_count(
            len(sites), "It has no logarithm, and counts", "They have no logarithm, and count"
        )
        progress.warn(
            f"'{name}' is zero or negative in {counted(len(sites), 'row')}, first "
            f"{site_names[sites[0]]}. {outcome} as missing."
        )
    return np.asarray(np.log(np.where(values > 0, values, np.nan)))


@dataclass(frozen=True)
class SecondarySettings:
    """Secondary variables: other fields of the samples, or fields of another layer."""

    secondary: str
    secondary_samples: Features | None
    secondary_fields: str


def has_secondary(secondary: SecondarySettings, settings: AssaySettings) -> bool:
    """Whether any secondary variable is named, which a list of analytes also does."""
    has_analytes = len(likely_analytes(settings.results.analyte)) > 1
    return bool(secondary.secondary) or secondary.secondary_samples is not None or has_analytes


def names_a_variable(field: str, settings: AssaySettings) -> bool:
    """Whether the main variable is named, in any of the ways."""
    return bool(field or settings.results.lab_field or settings.results.analyte)


def read_with_secondary(
    samples: Features | None,
    field: str,
    secondary: SecondarySettings,
    settings: AssaySettings,
    progress: Progress,
) -> list[Measurements]:
    """The samples' main and secondary variables, then the other layer's. Either may be absent."""
    own = secondary.secondary
    other = secondary.secondary_fields
    second_layer = secondary.secondary_samples
    if second_layer is not None and not other:
        other = own
        own = ""
    if bool(other) != (second_layer is not None) or (own and samples is None):
        raise InputError(
            "Secondary fields need their layer, and a layer of secondary samples needs its fields."
        )
    tables = []
    if samples is not None:
        fields = WantedFields(field, own, other_layers=(second_layer,))
        tables.append(read_measurements(samples, fields, settings, progress))
    if second_layer is not None:
        lab_table = settings.results.lab_table
        fields = WantedFields(other, other_layers=(lab_table, samples), is_secondary=True)
        own_results = replace(settings.results, lab_table=None, lab_field="", analyte="")
        own_settings = replace(settings, results=own_results)
        tables.append(read_measurements(second_layer, fields, own_settings, progress))
    return tables


def joint_samples(tables: list[Measurements], ground: Ground, progress: Progress) -> Samples:
    """The variables of one layer or of two, at the places of either."""
    first, *others = (table.on_ground(ground, progress) for table in tables)
    return first.joined(others[0]) if others else first
