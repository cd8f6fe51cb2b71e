"""A table's results as a sample table, each at its site."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...io.laboratory.descriptions import describe_samples
from ...io.laboratory.series import LaboratoryLayout, Series, read_series
from ...io.tables.assays import AssayCodes
from ...progress import Progress
from ...samples.replicates import replicate_groups
from ...samples.selection import as_their_originals
from ...samples.table import SampleKind, SampleTable
from ...samples.units import read_unit
from .joining import Join
from .separating import separating_column, with_separator

# A depth, a date and a method may each be under a title that is not known.
_MOST_SEPARATORS = 3


@dataclass(frozen=True)
class ResultSource:
    """A table of results: where they are in it, and what is known of each row's sample."""

    layout: LaboratoryLayout
    join: Join


def read_source(
    source: ResultSource, chosen: Sequence[Series], codes: AssayCodes, progress: Progress
) -> SampleTable:
    """The results of some series. Any column that parts those of a site gets a role on the way."""
    layout = source.layout
    descriptions = source.join.descriptions
    rivals = layout.result_columns()
    for attempt in range(_MOST_SEPARATORS + 1):
        table = read_series(layout, chosen, rivals, descriptions, codes, progress)
        table = replace(table, sites=source.join.sites[table.rows])
        if attempt == _MOST_SEPARATORS:
            break
        routine = table.subset(
            table.is_usable & (table.sites >= 0) & (table.kinds == SampleKind.ROUTINE)
        )
        factors = routine.units.each(lambda text: read_unit(text).factor, float)
        column = separating_column(
            layout.sheet,
            descriptions,
            rows=routine.rows,
            groups=replicate_groups(routine),
            values=routine.values * factors,
        )
        if not column:
            break
        layout = replace(layout, sheet=with_separator(layout.sheet, descriptions, column, progress))
        chosen = [series for series in chosen if series.column != column] or chosen
        described = describe_samples(layout.sheet, progress).completed_by(descriptions)
        bases = described.bases.filled_from(descriptions.bases)
        descriptions = replace(described, bases=bases, kinds=descriptions.kinds)

    table = replace(table, depths=as_their_originals(table, table.depths, table.dates.codes))
    table = replace(table, depths=as_their_originals(table, table.depths))
    return replace(table, dates=as_their_originals(table, table.dates, table.depths.codes))


def with_increments(table: SampleTable, increments: Mapping[int, Sequence[int]]) -> SampleTable:
    """With each composite's results again at each of its other sites."""
    if not increments:
        return table
    sites = [[site, *increments.get(site, ())] for site in table.sites.tolist()]
    copies = table.subset(np.repeat(np.arange(len(table)), list(map(len, sites))))
    return replace(copies, sites=np.concatenate(sites))
