"""Stratified designs: share the sites among strata, and spread each stratum's own (Debba 2006, section 2.3.2)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array, sum_by
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from ..words import listed
from .allocation import allocate
from .annealing import Design, Search
from .baselines import baseline_designs
from .coverage import mean_distance, optimise_coverage, site_distances
from .nearest import nearest_site
from .region import Region
from .starts import PackingError
from .zones import equal_zones

_DRAWS = 400


@dataclass(frozen=True)
class StratifiedDesign:
    """The arrays have an entry for each stratum.

    The design's value is the mean distance over strata that have a site.
    """

    design: Design
    sizes: Array
    new: Array
    existing: Array
    mean_distances: Array
    site_cells: Array  # For each new site, the cells that it stands for.
    is_probability: bool = False
    # For composites: each site's zone and its draw, both from 0.
    zones: Array | None = None
    draws: Array | None = None

    @property
    def cells_per_site(self) -> Array:
        """How many cells each site of a stratum stands for; 0 where it has none."""
        sites = self.new + self.existing
        return np.where(sites > 0, self.sizes / np.maximum(sites, 1), 0.0)


@dataclass(frozen=True)
class MeanErrors:
    """A quantity's true mean, and the errors with which the design and each random and grid design estimate it."""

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
) -> StratifiedDesign:
    """All strata are annealed together, so that the spacing holds across them."""
    strata, known = region.labels(), region.existing_labels()
    sizes = sum_by(strata, len(names))
    existing = np.bincount(known[known >= 0], minlength=len(names))
    room = sum_by(strata[region.open_cells()], len(names))
    stage = progress.stages(search=19, scoring=1)
    while True:
        quotas = allocate(count, shares, least, existing, room)
        try:
            design = optimise_coverage(region, quotas, search, stage.search.rest())
            break
        except PackingError as error:
            room = np.where(error.placed < quotas, error.placed, room)
    is_open = quotas + existing > 0
    enough = max(count, int(np.maximum(least - existing, 0)[is_open].sum()))
    wished = allocate(enough, shares, least, existing, np.where(is_open, enough, 0))
    for stratum in np.flatnonzero((sizes > 0) & (quotas + existing == 0) & (room == 0)):
        progress.warn(
            f"Stratum {names[stratum]} has no cell that can take a site, so its {sizes[stratum]:,} cells are not "
            "represented. Its sites were reallocated to the other strata."
        )
    for stratum in np.flatnonzero((quotas < wished) & (quotas == room)):
        progress.warn(
            f"Stratum {names[stratum]} has room for {quotas[stratum]} of its {wished[stratum]} new sites. "
            "The rest were reallocated to the other strata."
        )
    if missed := [
        str(names[at]) for at in np.flatnonzero((sizes > 0) & (quotas + existing == 0) & (room > 0))
    ]:
        progress.warn(
            f"These strata get no site, and are not represented: {', '.join(missed)}. Raise the minimum."
        )
    distances = sum_by(strata, len(names), site_distances(region, design.sites, stage.scoring))
    site_cells = (sizes / np.maximum(quotas + existing, 1))[strata[design.sites]]
    return StratifiedDesign(
        design, sizes, quotas, existing, distances / np.where(sizes > 0, sizes, np.nan), site_cells
    )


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
    """One cell drawn at random from each compact zone, so that its inclusion probability is one over the zone's cells.

    The zones are the open cells nearest to each site of an optimised design.
    """
    cells = drawable_cells(region, progress)
    drawable = replace(region.part(cells), costs=None)
    result = stratified_design(
        drawable,
        names,
        count,
        shares,
        max(least, 1),
        search,
        progress.stages(zones=9, draw=1).zones,
    )
    drawn, zone_sizes = draw_from_zones(
        compact_zones(drawable, result.design.sites), np.random.default_rng(search.seed)
    )
    order = np.argsort(drawn)
    sites = cells[drawn[order]]
    distances = np.bincount(
        drawable.labels(), site_distances(drawable, drawn), len(names)
    ) / np.where(result.sizes > 0, result.sizes, np.nan)
    design = replace(result.design, sites=sites, value=mean_distance(region, sites))
    return replace(
        result,
        design=design,
        mean_distances=distances,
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
    """Each stratum is cut into zones of equal area, and a cell is drawn from every zone for each of its composites."""
    if count % repeats:
        raise InputError(
            f"{count} increments cannot be shared among {repeats} composites. Ask for {count + -count % repeats} sites."
        )
    cells, generator = drawable_cells(region, progress), np.random.default_rng(seed)
    labels = region.labels()[cells]
    sizes = np.bincount(labels, minlength=len(names))
    try:
        quotas = allocate(count // repeats, shares, max(least, 1), room=sizes // repeats)
    except InputError as error:
        raise InputError(
            f"{count} increments in {repeats} composites make {count // repeats} zones. {error}"
        ) from None
    if missed := [
        names[at]
        for at in np.flatnonzero(
            (np.bincount(region.labels(), minlength=len(names)) > 0) & (quotas == 0)
        )
    ]:
        progress.warn(
            f"These strata have too few open cells for a zone, and are not represented: {listed(missed)}."
        )
    zones, firsts = np.full(len(cells), -1), np.cumsum(quotas) - quotas
    for stratum, span in zip(np.flatnonzero(quotas), progress.split(np.count_nonzero(quotas))):
        own = labels == stratum
        zones[own] = firsts[stratum] + equal_zones(
            region.points[cells[own]], int(quotas[stratum]), span
        )
    members = np.split(np.argsort(zones, kind="stable"), np.cumsum(np.bincount(zones + 1))[:-1])[1:]
    drawn = np.concatenate([generator.choice(own, repeats, replace=False) for own in members])
    order = np.argsort(drawn)
    sites, own_zones = cells[drawn[order]], zones[drawn[order]]
    distances = np.bincount(labels, site_distances(region, sites)[cells], len(names)) / np.where(
        sizes > 0, sizes, np.nan
    )
    site_cells = np.array([len(own) for own in members])[own_zones] / repeats
    design = Design(sites, mean_distance(region, sites), np.empty((0, 3)), 0, 0, 0.0)
    return StratifiedDesign(
        design,
        sizes,
        quotas * repeats,
        0 * sizes,
        distances,
        site_cells,
        True,
        own_zones,
        order % repeats,
    )


def drawable_cells(region: Region, progress: Progress) -> Array:
    """Those that a probability sample can reach. Constraints that would spoil it are refused."""
    if region.min_distance > 0 or len(region.existing) or np.isfinite(region.budget):
        raise InputError(
            "A probability sample cannot keep to a least spacing, existing sites or a budget: the chance of drawing "
            "each cell would be unknown. Leave those out, or use a design that is no probability sample."
        )
    cells = np.flatnonzero(region.allowed)
    if len(cells) < len(region.points):
        progress.warn(
            f"{len(region.points) - len(cells):,} cells cannot be drawn, so estimates are unbiased only for the rest "
            "of the ground."
        )
    return cells


def compact_zones(region: Region, centres: Array) -> Array:
    """For each cell, the position in `centres` of the nearest one of its own stratum."""
    labels = region.labels()
    return nearest_site(region.points, region.points[centres], (labels, labels[centres]))


def draw_from_zones(zones: Array, random: np.random.Generator) -> tuple[Array, Array]:
    """One cell of each zone with equal chances, and the zones' sizes."""
    sizes = np.bincount(zones)
    return np.argsort(zones, kind="stable")[
        np.cumsum(sizes) - sizes + random.integers(sizes)
    ], sizes


@answers_cancel
def mean_errors(
    region: Region,
    result: StratifiedDesign,
    quantities: dict[str, tuple[Array, Array]],
    seed: int,
    progress: Progress,
) -> list[MeanErrors]:
    """Table 2.1 of Debba (2006). Each quantity has a value for every cell of the region and every existing site.

    The design's estimate weights each site by the area it stands for; the others take plain means.
    """
    sites, known = result.design.sites, region.existing_labels()
    weights = np.concatenate([result.site_cells, result.cells_per_site[known[known >= 0]]])
    random, grid = baseline_designs(
        replace(region, strata=None), len(sites), _DRAWS, seed, progress
    )

    def estimate(name: str, chosen: Array, site_weights: Array) -> float:
        values = np.concatenate([quantities[name][0][chosen], quantities[name][1][known >= 0]])
        valid = np.isfinite(values)
        return (
            float(values[valid] @ site_weights[valid] / site_weights[valid].sum())
            if valid.any()
            else np.nan
        )

    table = []
    for name, (values, _) in quantities.items():
        if np.isfinite(values).any():
            truth = float(np.mean(values, where=np.isfinite(values), dtype=float))
            others = [
                np.array([estimate(name, one, np.ones(len(weights))) for one in kind])
                for kind in (random, grid)
            ]
            table.append(
                MeanErrors(
                    name,
                    truth,
                    estimate(name, sites, weights) - truth,
                    others[0] - truth,
                    others[1] - truth,
                )
            )
    return table
