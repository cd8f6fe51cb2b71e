"""Stratified designs: share the sites among strata, and spread them within each.

See Debba (2006), section 2.3.2.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array, sum_by
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from ..words import by_count, counted, listed
from .allocation import allocate
from .annealing import Design, Search
from .baselines import baseline_designs
from .coverage import site_distances
from .draws import ZoneDraw, draw_from_zones, drawable_cells
from .insides import Insides, optimise_inside
from .quotas import SiteSharing, existing_counts, place_by_quota
from .region import Region
from .settling import spread_in_strata

_MOST_WARNINGS = 12
_DRAWS = 400


@dataclass(frozen=True)
class StratifiedDesign:
    """A design, with its figures for each stratum.

    The design's value is the mean distance over strata that have a site.
    """

    design: Design
    # For each stratum: the weight of its cells, its new and existing sites, and its mean distance
    # to a site. Of a probability sample, only the cells that could be drawn count.
    sizes: Array
    new: Array
    existing: Array
    mean_distances: Array
    site_cells: Array  # For each new site, the weight that it stands for.
    draw: ZoneDraw | None = None
    # If the sites were kept off the boundaries: the region with only the cells left open to them.
    narrowed: Region | None = None

    @property
    def is_probability(self) -> bool:
        """Whether the sites were drawn at random."""
        return self.draw is not None

    @property
    def cells_per_site(self) -> Array:
        """How many cells each site of a stratum stands for; 0 where it has none."""
        sites = self.new + self.existing
        return np.where(sites > 0, self.sizes / np.maximum(sites, 1), 0.0)


@dataclass(frozen=True)
class MeanErrors:
    """A quantity's true mean, and its errors by the design and by each random and grid design."""

    name: str
    truth: float
    design: float
    random: Array
    grid: Array


@answers_cancel
def stratified_design(
    region: Region,
    names: Sequence[object],
    sharing: SiteSharing,
    search: Search,
    progress: Progress,
    insides: Insides | None = None,
    are_parcels: bool = False,
) -> StratifiedDesign:
    """Share the sites among the strata, and spread them.

    The spacing holds across strata. With `insides`, sites keep off the boundaries where they can,
    which changes no stratum's share.
    """
    spans = progress.stages(search=19, scoring=1)

    def place(quotas: Array) -> tuple[Design, Region | None]:
        if insides is None:
            return spread_in_strata(region, quotas, search, spans.search.rest(), are_parcels), None
        return optimise_inside(region, quotas, insides, search, spans.search)

    (design, narrowed), quotas, room = place_by_quota(region, sharing, place)
    strata = region.labels()
    sizes = sum_by(strata, len(names), region.weights)
    existing = existing_counts(region, len(names))
    if sharing.units is None:
        has_ground = sizes > 0
        _warn_of_short_strata(
            names, sharing, np.where(has_ground, room, -1), quotas, existing, progress
        )

    distances = site_distances(region, design.sites, spans.scoring)
    totals = sum_by(strata, len(names), distances * region.weights)
    cells_per_site = sizes / np.maximum(quotas + existing, 1)
    return StratifiedDesign(
        design=design,
        sizes=sizes,
        new=quotas,
        existing=existing,
        mean_distances=_per_cell(totals, sizes),
        site_cells=cells_per_site[strata[design.sites]],
        narrowed=narrowed,
    )


def _warn_of_short_strata(
    names: Sequence[object],
    sharing: SiteSharing,
    room: Array,
    quotas: Array,
    existing: Array,
    progress: Progress,
) -> None:
    """Name those that did not get their share. A `room` of -1 marks one that has no ground."""
    # What the strata that have a site would get if room were no object.
    has_site = quotas + existing > 0
    least = sharing.least
    enough = max(sharing.count, int(np.maximum(least - existing, 0)[has_site].sum()))
    wished = allocate(enough, sharing.shares, least, existing, np.where(has_site, enough, 0))
    messages = []
    for stratum in np.flatnonzero(~has_site & (room == 0)):
        messages.append(
            f"Stratum {names[stratum]} has no cell that can take a site, so its ground is not "
            "represented. Its sites were reallocated to the other strata."
        )
    is_short = (quotas < wished) & (quotas == room)
    for stratum in np.flatnonzero(is_short):
        messages.append(
            f"Stratum {names[stratum]} has room for {quotas[stratum]} of its {wished[stratum]} new "
            f"{by_count(wished[stratum], 'site', 'sites')}. The rest were reallocated to the other "
            "strata."
        )
    if len(messages) > _MOST_WARNINGS:
        short = np.flatnonzero(is_short | (~has_site & (room == 0)))
        counts = listed((f"{names[stratum]} ({quotas[stratum]})" for stratum in short), 100)
        messages = [
            f"{len(short):,} strata have room for fewer new sites than their share, or for none, "
            f"and the rest were reallocated to the others: {counts}."
        ]
    for message in messages:
        progress.warn(message)
    missed = [names[stratum] for stratum in np.flatnonzero(~has_site & (room > 0))]
    if missed:
        progress.warn(
            f"These strata get no site, and are not represented: {listed(missed, 100)}. Raise the "
            "minimum."
        )


def _per_cell(totals: Array, sizes: Array) -> Array:
    """Each stratum's total over the weight of its cells; NaN where it has none."""
    return np.asarray(totals / np.where(sizes > 0, sizes, np.nan))


@answers_cancel
def probability_design(
    region: Region,
    names: Sequence[object],
    sharing: SiteSharing,
    repeats: int,
    generator: np.random.Generator,
    progress: Progress,
) -> StratifiedDesign:
    """Cut each stratum into compact zones of equal area, and draw `repeats` cells from each.

    Several repeats make as many composites, each of one increment from every zone.
    """
    stage = progress.stages(drawing=9, scoring=1)
    labels = region.labels()
    cells = drawable_cells(region)
    room = sum_by(labels[cells], len(names))
    zones = zone_counts(sharing, repeats, room)
    is_missed = (sum_by(labels, len(names)) > 0) & (zones == 0)
    if is_missed.any() and sharing.units is None:
        progress.warn(
            "These strata have too little open ground for a zone, and are not represented: "
            f"{listed((names[stratum] for stratum in np.flatnonzero(is_missed)), 100)}."
        )
    draw = draw_from_zones(region, zones, repeats, generator, stage.drawing)

    distances = site_distances(region, draw.sites, stage.scoring) * region.weights
    is_served = np.isfinite(distances)
    mean = distances.sum(where=is_served) / region.weights.sum(where=is_served, dtype=float)
    sizes = sum_by(labels[cells], len(names), region.weights[cells])
    return StratifiedDesign(
        design=Design.unsearched(draw.sites, float(mean)),
        sizes=sizes,
        new=zones * repeats,
        existing=np.zeros(len(names), np.int64),
        mean_distances=_per_cell(sum_by(labels[cells], len(names), distances[cells]), sizes),
        site_cells=draw.shares * sizes[labels[draw.sites]],
        draw=draw,
    )


def zone_counts(sharing: SiteSharing, repeats: int, room: Array) -> Array:
    """The zones of each stratum, which has `room` for so many sites."""
    count = sharing.count
    increments = counted(count, "increment")
    if count % repeats:
        raise InputError(
            f"{increments} cannot be shared among {repeats} composites. Ask for "
            f"{(count // repeats + 1) * repeats} sites."
        )
    try:
        return sharing.of_zones(repeats).quotas(np.zeros(len(room), np.int64), room // repeats)
    except InputError as error:
        if repeats == 1:
            raise
        raise InputError(
            f"{increments} in {repeats} composites {by_count(count, 'makes', 'make')} "
            f"{counted(count // repeats, 'zone')}. {error}"
        ) from None


@answers_cancel
def mean_errors(
    region: Region,
    result: StratifiedDesign,
    quantities: dict[str, tuple[Array, Array]],
    seed: int,
    progress: Progress,
) -> list[MeanErrors]:
    """How well each design estimates the mean of each quantity: table 2.1 of Debba (2006).

    Each quantity has a value for every cell of the region and every existing site. The design's
    estimate weights each site by the area it stands for; the others take plain means.
    """
    sites = result.design.sites
    existing_strata = region.existing_labels()
    is_in_stratum = existing_strata >= 0
    existing_weights = result.cells_per_site[existing_strata[is_in_stratum]]
    area_weights = np.concatenate([result.site_cells, existing_weights])
    equal_weights = np.ones(len(area_weights))
    random_designs, grid_designs = baseline_designs(
        replace(region, strata=None), len(sites), _DRAWS, seed, progress
    )

    def estimate(name: str, cells: Array, weights: Array) -> float:
        at_cells, at_existing = quantities[name]
        values = np.concatenate([at_cells[cells], at_existing[is_in_stratum]])
        is_valid = np.isfinite(values)
        if not is_valid.any():
            return np.nan
        return float(values[is_valid] @ weights[is_valid] / weights[is_valid].sum())

    table = []
    for name, (values, _) in quantities.items():
        if not np.isfinite(values).any():
            continue
        truth = float(np.mean(values, where=np.isfinite(values), dtype=float))
        by_random = [estimate(name, cells, equal_weights) for cells in random_designs]
        by_grid = [estimate(name, cells, equal_weights) for cells in grid_designs]
        errors = MeanErrors(
            name=name,
            truth=truth,
            design=estimate(name, sites, area_weights) - truth,
            random=np.array(by_random) - truth,
            grid=np.array(by_grid) - truth,
        )
        table.append(errors)
    return table
