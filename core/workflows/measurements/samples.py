"""Samples from a point layer or a plain table."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError, KeywordError, about
from ...geostatistics.samples import Samples
from ...io.layouts.ground import Ground
from ...io.layouts.longitudes import near_grid
from ...io.layouts.new_grids import ground_around
from ...io.tables.assays import Assay, AssayCodes, error_column, logarithms, read_assay
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...options.kinds import as_text
from ...progress import Progress
from ...words import counted
from ..calling.sources import Names


@dataclass(frozen=True)
class SampleTable:
    """A whole layer, with the chosen fields as numbers: (fields, rows), with NaN for missing."""

    layer: Features
    names: tuple[str, ...]
    assays: Array
    values: Array  # The assays, or their logarithms.
    is_log: bool = False

    def rows(self) -> Samples:
        """Every row as a sample with no place."""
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
        """Each row's point in `crs`; NaN where it has none."""
        if np.isnan(places := self.layer.in_crs(crs, progress).places(progress)).all():
            raise InputError(
                f"'{self.layer.name}' has no points. For a table, name its coordinate columns "
                "(X_FIELD and Y_FIELD)."
            )
        return places

    def own_ground(self, progress: Progress) -> Ground:
        places = self.places(self.layer.crs, progress)
        return ground_around(places[np.isfinite(places[:, 0])], self.layer.crs, progress)

    def on_ground(self, ground: Ground, progress: Progress, complete: bool = False) -> Samples:
        """Rows with a place and any value, or if `complete` every value.

        Those at one place are averaged.
        """
        places = near_grid(self.places(ground.grid.crs, progress), ground.grid)
        has_values = (np.all if complete else np.any)(np.isfinite(self.values), axis=0)
        usable = replace(self.rows(), places=places).subset(np.isfinite(places[:, 0]) & has_values)
        points = ground.from_map(usable.places)
        if len(points) == 0 or not np.isfinite(points).all():
            raise InputError(
                f"'{self.layer.name}' has no sample with both a place and values, or has places "
                "outside its CRS."
            )
        samples = replace(usable, points=points).without_duplicates()
        progress.info(
            f"{counted(len(samples.points), 'sample')} from {counted(len(places), 'row')}: "
            f"{len(places) - len(points):,} lack a place or a value, and "
            f"{len(points) - len(samples.points):,} were averaged with others at the same place."
        )
        return samples


@dataclass(frozen=True)
class Assays:
    """How a table's values are read."""

    log: bool
    below_limit: float
    missing_codes: str
    negatives: str

    def read(
        self, layer: Features, fields: Names, progress: Progress, keyword: str = "samples"
    ) -> SampleTable:
        if not (fields := split_names(fields)):
            raise InputError("Name the field that holds the samples' values.")
        with about(keyword):
            # The command line gives u,v as one name.
            fields = [
                part
                for field in fields
                for part in ([field] if field in layer.columns else field.split(","))
            ]
            names = tuple(layer.field_name(field) for field in fields)
            if len(set(names)) < len(names):
                raise InputError(f"A field is named twice among {', '.join(names)}.")
            assays = [self.assay(layer, name, progress) for name in names]
            values = [
                logarithms(name, row, progress) if self.log else row
                for name, row in zip(names, assays)
            ]
        return SampleTable(layer, names, np.array(assays), np.array(values), is_log=self.log)

    def assay(self, layer: Features, name: str, progress: Progress) -> Array:
        found = read_column(layer, name, AssayCodes(self.missing_codes, self.negatives), progress)
        if found.is_below.any():
            progress.info(
                f"Values of '{name}' that are under a limit are taken as {self.below_limit:g} of "
                "it."
            )
        return found.values(self.below_limit)

    def read_one(self, source: Features, field: str, progress: Progress) -> SampleTable:
        if len((table := self.read(source, field, progress)).names) > 1:
            raise KeywordError("field", f"Name one field, not {' and '.join(table.names)}.")
        return table


@dataclass(frozen=True)
class Companions:
    """Secondary variables: other fields of the samples, or fields of another layer."""

    secondary: str
    secondary_samples: Features | None
    secondary_fields: str

    @property
    def are_given(self) -> bool:
        return bool(self.secondary) or self.secondary_samples is not None

    def tables(
        self, samples: Features | None, field: str, assays: Assays, progress: Progress
    ) -> list[SampleTable]:
        """The samples' field and secondary fields, then the other layer's. Either may be absent."""
        own = split_names(self.secondary)
        other = split_names(self.secondary_fields)
        second = self.secondary_samples
        if second is not None and not other:
            other = own
            own = []
        if bool(other) != (second is not None) or (own and samples is None):
            raise InputError(
                "Secondary fields need their layer, and a layer of secondary samples needs its "
                "fields."
            )
        if samples is not None and not field:
            raise InputError("Name the field of the main variable (FIELD).")
        tables = (
            [] if samples is None else [assays.read(samples, split_names(field) + own, progress)]
        )
        return tables + (
            [] if second is None else [assays.read(second, other, progress, "secondary_samples")]
        )


def read_column(layer: Features, name: str, codes: AssayCodes, progress: Progress) -> Assay:
    """With the detection limits of a row of them, or of a column beside it."""
    limits = np.full(len(layer.geometries), layer.limits.get(name, np.nan))
    if (beside := error_column(name, layer.columns)) is not None:
        with suppress(InputError):
            own = read_assay(beside, layer.columns[beside], progress.quiet()).numbers
            limits = np.where(own > 0, own, limits)
    return read_assay(name, layer.columns[name], progress, codes, limits)


def split_names(names: Names) -> list[str]:
    return [part for part in as_text(names).split(";") if part.strip()]


def joint_samples(tables: list[SampleTable], ground: Ground, progress: Progress) -> Samples:
    first, *others = (table.on_ground(ground, progress) for table in tables)
    return first.joined(others[0]) if others else first
