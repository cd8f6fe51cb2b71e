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
from .coverage import mean_distance, optimise_coverage, site_distances
from .insides import Insides, optimise_inside
from .nearest import nearest_site
from .region import Region
from .starts import PackingError
from .zones import equal_zones

_DRAWS = 400


@dataclass(frozen=True)
class StratifiedDesign:
    """A design, with its figures for each stratum.

    The design's value is the mean distance over strata that have a site.
    """

    design: Design
    # For each stratum: its cells, its new and existing sites, and its mean distance to a site.
    sizes: Array
    new: Array
    existing: Array
    mean_distances: Array
    site_cells: Array  # For each new site, the cells that it stands for.
    is_probability: bool = False
    # For composites: each site's zone and its draw, both from 0.
    zones: Array | None = None
    draws: Array | None = None
    # If the sites were kept off the boundaries: the region with only the cells left open to them.
    narrowed: Region | None = None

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
    count: int,
    shares: Array,
    least: int,
    search: Search,
    progress: Progress,
    insides: Insides | None = None,
) -> StratifiedDesign:
    """Give each stratum at `least` so many sites and the rest by `shares`, and spread them.

    All strata are annealed together, so that the spacing holds across them. With `insides`, sites
    keep off the boundaries where they can, which changes no stratum's share.
    """
    strata = region.labels()
    existing_strata = region.existing_labels()
    sizes = sum_by(strata, len(names))
    existing = np.bincount(existing_strata[existing_strata >= 0], minlength=len(names))
    room = sum_by(strata[region.open_cells()], len(names))
    spans = progress.stages(search=19, scoring=1)
    narrowed = None
    while True:
        quotas = allocate(count, shares, least, existing, room)
        try:
            if insides is None:
                design = optimise_coverage(region, quotas, search, spans.search.rest())
            else:
                design, narrowed = optimise_inside(region, quotas, insides, search, spans.search)
            break
        except PackingError as error:
            room = np.where(error.placed < quotas, error.placed, room)

    # What the strata that have a site would get if room were no object.
    has_site = quotas + existing > 0
    enough = max(count, int(np.maximum(least - existing, 0)[has_site].sum()))
    wished = allocate(enough, shares, least, existing, np.where(has_site, enough, 0))
    is_missed = (sizes > 0) & ~has_site
    for stratum in np.flatnonzero(is_missed & (room == 0)):
        progress.warn(
            f"Stratum {names[stratum]} has no cell that can take a site, so its "
            f"{counted(sizes[stratum], 'cell is', 'cells are')} not represented. Its sites were "
            "reallocated to the other strata."
        )
    for stratum in np.flatnonzero((quotas < wished) & (quotas == room)):
        progress.warn(
            f"Stratum {names[stratum]} has room for {quotas[stratum]} of its {wished[stratum]} new "
            f"{by_count(wished[stratum], 'site', 'sites')}. The rest were reallocated to the other "
            "strata."
        )
    missed = [str(names[stratum]) for stratum in np.flatnonzero(is_missed & (room > 0))]
    if missed:
        progress.warn(
            f"These strata get no site, and are not represented: {', '.join(missed)}. Raise the "
            "minimum."
        )

    totals = sum_by(strata, len(names), site_distances(region, design.sites, spans.scoring))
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


def _per_cell(totals: Array, sizes: Array) -> Array:
    """Each stratum's total over its number of cells; NaN where it has none."""
    return np.asarray(totals / np.where(sizes > 0, sizes, np.nan))


@answers_cancel
def probability_design(
    region: Region,
    names: Sequence[object],
    count: int,
    shares: Array,
    least: int,
    search: Search,
    progress: Progress,
) -> StratifiedDesign:
    """Draw one cell at random from each compact zone.

    Its inclusion probability is then one over the zone's cells. The zones are the open cells
    nearest to each site of an optimised design.
    """
    cells = drawable_cells(region, progress)
    drawable = replace(region.part(cells), costs=None)
    optimised = stratified_design(
        region=drawable,
        names=names,
        count=count,
        shares=shares,
        least=max(least, 1),
        search=search,
        progress=progress.stages(zones=9, draw=1).zones,
    )
    zones = compact_zones(drawable, optimised.design.sites)
    drawn, zone_sizes = draw_from_zones(zones, np.random.default_rng(search.seed))
    del zones
    order = np.argsort(drawn)
    sites = cells[drawn[order]]
    totals = np.bincount(drawable.labels(), site_distances(drawable, drawn), minlength=len(names))
    return replace(
        optimised,
        design=replace(optimised.design, sites=sites, value=mean_distance(region, sites)),
        mean_distances=_per_cell(totals, optimised.sizes),
        site_cells=zone_sizes[order].astype(float),
        is_probability=True,
    )


@answers_cancel
def composite_design(
    region: Region,
    names: Sequence[object],
    count: int,
    shares: Array,
    least: int,
    repeats: int,
    seed: int,
    progress: Progress,
) -> StratifiedDesign:
    """Cut each stratum into zones of equal area, and draw from every zone for each composite."""
    if count % repeats:
        next_multiple = (count // repeats + 1) * repeats
        raise InputError(
            f"{count} {by_count(count, 'increment', 'increments')} cannot be shared among "
            f"{repeats} composites. Ask for {next_multiple} sites."
        )
    cells = drawable_cells(region, progress)
    generator = np.random.default_rng(seed)
    labels = region.labels()[cells]
    sizes = np.bincount(labels, minlength=len(names))
    quotas = _allocate_zones(count, repeats, shares, least, sizes)
    has_cells = np.bincount(region.labels(), minlength=len(names)) > 0
    missed = [names[stratum] for stratum in np.flatnonzero(has_cells & (quotas == 0))]
    if missed:
        progress.warn(
            "These strata have too few open cells for a zone, and are not represented: "
            f"{listed(missed)}."
        )

    zones = np.full(len(cells), -1)
    first_zones = np.cumsum(quotas) - quotas
    for stratum, span in zip(np.flatnonzero(quotas), progress.split(np.count_nonzero(quotas))):
        in_stratum = labels == stratum
        zones[in_stratum] = first_zones[stratum] + equal_zones(
            region.points[cells[in_stratum]], int(quotas[stratum]), span
        )
    # Sorted by zone, the cells that are in none come first, and are dropped.
    zone_starts = np.cumsum(np.bincount(zones + 1))[:-1]
    zone_cells = np.split(np.argsort(zones, kind="stable"), zone_starts)[1:]
    zone_sizes = np.array([len(members) for members in zone_cells])
    draws = [generator.choice(members, repeats, replace=False) for members in zone_cells]

    drawn = np.concatenate(draws)
    order = np.argsort(drawn)
    sites = cells[drawn[order]]
    site_zones = zones[drawn[order]]
    totals = np.bincount(labels, site_distances(region, sites)[cells], minlength=len(names))
    design = Design(
        sites=sites,
        value=mean_distance(region, sites),
        history=np.empty((0, 3)),
        moves=0,
        chains=0,
        start_temperature=0.0,
    )
    return StratifiedDesign(
        design=design,
        sizes=sizes,
        new=quotas * repeats,
        existing=np.zeros_like(sizes),
        mean_distances=_per_cell(totals, sizes),
        site_cells=zone_sizes[site_zones] / repeats,
        is_probability=True,
        zones=site_zones,
        draws=order % repeats,
    )


def _allocate_zones(count: int, repeats: int, shares: Array, least: int, sizes: Array) -> Array:
    """The zones of each stratum, for `count` increments in `repeats` composites."""
    zone_count = count // repeats
    try:
        return allocate(zone_count, shares, max(least, 1), room=sizes // repeats)
    except InputError as error:
        raise InputError(
            f"{count} {by_count(count, 'increment', 'increments')} in {repeats} "
            f"{by_count(repeats, 'composite', 'composites')} {by_count(count, 'makes', 'make')} "
            f"{zone_count} {by_count(zone_count, 'zone', 'zones')}. {error}"
        ) from None


def drawable_cells(region: Region, progress: Progress) -> Array:
    """The cells that a probability sample can reach. Constraints that spoil one are refused."""
    if region.min_distance > 0 or len(region.existing) or np.isfinite(region.budget):
        raise InputError(
            "A probability sample cannot keep to a least spacing, existing sites or a budget: the "
            "chance of drawing each cell would be unknown. Leave those out, or use a design that "
            "is no probability sample."
        )
    cells = np.flatnonzero(region.allowed)
    closed_count = len(region.points) - len(cells)
    if closed_count:
        progress.warn(
            f"{counted(closed_count, 'cell')} cannot be drawn, so estimates are unbiased only for "
            "the rest of the ground."
        )
    return cells


def compact_zones(region: Region, centres: Array) -> Array:
    """For each cell, the position in `centres` of the nearest one of its own stratum."""
    labels = region.labels()
    return nearest_site(region.points, region.points[centres], (labels, labels[centres]))


def draw_from_zones(zones: Array, generator: np.random.Generator) -> tuple[Array, Array]:
    """One cell of each zone with equal chances, and the zones' sizes."""
    sizes = np.bincount(zones)
    cells_by_zone = np.argsort(zones, kind="stable")
    zone_starts = np.cumsum(sizes) - sizes
    return cells_by_zone[zone_starts + generator.integers(sizes)], sizes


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
