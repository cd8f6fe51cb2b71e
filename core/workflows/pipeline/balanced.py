"""A spatially balanced draw from a layout, within each of any units, and its reserves."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...covariates.pivotal import (
    balanced_order,
    draw_balanced,
    draw_replacements,
    inclusion_probabilities,
)
from ...design.draws import drawable_cells, random_priorities, warn_of_closed_cells
from ...design.layout import Layout
from ...design.quotas import SiteSharing
from ...errors import KeywordError
from ...io.rasters.alignment import read_aligned
from ...io.rasters.reader import Raster
from ...numerics.arrays import Array, sum_by
from ...progress import Progress
from ...samples.labels import rows_by_group
from ...sites import fields
from ...words import counted
from .constraints import SamplingFrame
from .draws import middle_field, middles_of
from .placement import Reserves, SitesInOrder

# Tells the reserves' random numbers from the sites'.
_RESERVES = 1


@dataclass(frozen=True)
class BalancedDraw:
    """The sites as cells of the region and for the pipeline, their fields, and all `chances`."""

    indices: Array
    sites: SitesInOrder
    columns: dict[str, Any]
    chances: Array


def draw_balanced_sites(
    frame: SamplingFrame,
    layout: Layout,
    *,
    count: int,
    proportional_to: Raster | None,
    positions: Callable[[Array], Array],
    seed: int,
    progress: Progress,
) -> BalancedDraw:
    """`positions` gives the places of some cells in the space that the sample is spread over."""
    sizes = _cell_sizes(layout, proportional_to, progress)
    units = layout.unit_labels()
    unit_count = 1 if frame.units is None else len(frame.units.names)
    quotas = np.array([count])
    if frame.units is not None:
        sharing = SiteSharing.among_units(frame.units.quotas, sum_by(units, unit_count, sizes))
        quotas = sharing.quotas(np.zeros(unit_count), sum_by(units[sizes > 0], unit_count))
    groups = [cells for cells in rows_by_group(units) if quotas[units[cells[0]]]]

    def within(cells: Array) -> Callable[[Array], Array]:
        return lambda some: positions(cells[some])

    # Draw each unit by itself.
    generator = frame.phase.generator(seed)
    chances = np.zeros(len(sizes))
    drawn = []
    for cells in progress.each(groups):
        chances[cells] = inclusion_probabilities(sizes[cells], int(quotas[units[cells[0]]]))
        drawn.append(draw_balanced(chances[cells], within(cells), generator))
    indices = np.concatenate([cells[own] for cells, own in zip(groups, drawn)])
    layout.region_by_unit().verify(indices, quotas)

    hectares = frame.ground.cell_areas(layout.cells) * frame.true_area_factors()[units] / 1e4
    drawable_hectares = sum_by(units, unit_count, np.where(sizes > 0, hectares, 0))
    whole = frame.wanted_hectares(sum_by(units, unit_count, hectares), np.arange(unit_count))
    middles = middles_of(layout, units, sizes > 0)

    def design_weights(cells: Array) -> dict[str, Any]:
        return {
            fields.INCLUSION: chances[cells],
            fields.AREA_WEIGHT: hectares[cells] / chances[cells],
            fields.STRATUM_HECTARES: drawable_hectares[units[cells]],
            fields.DESIGN_HECTARES: np.full(len(cells), whole),
            **middle_field(frame, middles, units[cells]),
        }

    def reserves() -> Reserves:
        own_generator = frame.phase.generator(seed, _RESERVES)
        spares = []
        for cells, own in zip(groups, drawn):
            spares.append(
                cells[draw_replacements(chances[cells], own, within(cells), own_generator)]
            )
        spare_cells = np.concatenate(spares)
        return Reserves(spare_cells, None, design_weights(spare_cells))

    columns = design_weights(indices)
    if frame.units is None:
        columns["priority"] = np.argsort(balanced_order(positions(indices), generator)) + 1
    else:
        columns["priority"] = random_priorities(positions(indices), units[indices], generator)
    sites = SitesInOrder.on(layout, indices, reserves)
    return BalancedDraw(indices, sites, columns, chances)


def _cell_sizes(layout: Layout, proportional_to: Raster | None, progress: Progress) -> Array:
    """What each cell's chance of being drawn is in proportion to. Closed cells have none."""
    sizes = np.zeros(len(layout.cells))
    sizes[drawable_cells(layout.region)] = 1
    warn_of_closed_cells(layout.region, progress)
    if proportional_to is None:
        return sizes
    values = read_aligned(proportional_to, 0, layout.grid, progress=progress.redirected())
    values = np.nan_to_num(values.ravel()[layout.cells])
    negative = np.count_nonzero(values < 0)
    if negative:
        raise KeywordError("proportional_to", f"It is negative in {counted(negative, 'cell')}.")
    empty = np.count_nonzero(values == 0)
    if empty:
        progress.warn(
            f"{counted(empty, 'cell is', 'cells are')} zero or blank in PROPORTIONAL_TO, so "
            "estimates are unbiased only for the rest."
        )
    sizes *= values
    return sizes
