"""Stratified probability samples: one random cell, or one for each composite, from every zone.

Only `Generator.random` is used, whose numbers are the same in every version of numpy.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..covariates.pivotal import balanced_order
from ..errors import InputError
from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from ..samples.labels import rows_by_group
from ..words import counted
from .region import Region
from .zones import equal_zones

# A stratum with more cells is first thinned at random, to this many for each site. That keeps every
# cell's chance, and costs about half a per cent of the variance of a simple random sample.
_CELLS_PER_SITE = 200
_LEAST_THINNED = 4000


@dataclass(frozen=True)
class ZoneDraw:
    """A sample, as rising cells of a region.

    Attributes
    ----------
    sites, reserves : int array
        A reserve is another random cell of its site's zone, or -1 if that has none left.
    zones, repeats : int array
        Each site's zone, and which of that zone's draws it is. Both count from 0.
    shares : array
        The share of its stratum's drawable ground that each site stands for.
    """

    sites: Array
    reserves: Array
    zones: Array
    repeats: Array
    shares: Array


def drawable_cells(region: Region) -> Array:
    """The cells that a probability sample can reach. Constraints that spoil one are refused."""
    if region.min_distance > 0 or len(region.existing) or np.isfinite(region.budget):
        raise InputError(
            "A probability sample cannot keep to a least spacing, existing sites or a budget: the "
            "chance of drawing each cell would be unknown. Leave those out, or use a design that "
            "is no probability sample. For a second phase, EXISTING must be the first design's "
            "own sites, with their fields."
        )
    return np.flatnonzero(region.allowed)


def warn_of_closed_cells(region: Region, progress: Progress) -> None:
    """A probability sample says nothing of the ground that it cannot reach."""
    closed_count = np.count_nonzero(~region.allowed)
    if closed_count:
        progress.warn(
            f"{counted(closed_count, 'cell')} cannot be drawn, so estimates are unbiased only for "
            "the rest of the ground."
        )


@answers_cancel
def draw_from_zones(
    region: Region,
    zone_counts: Array,
    repeats: int,
    generator: np.random.Generator,
    progress: Progress,
) -> ZoneDraw:
    """Cut each stratum into so many zones of equal area, and draw `repeats` cells from each."""
    cells = drawable_cells(region)
    labels = region.labels()[cells]
    groups = [rows for rows in rows_by_group(labels) if zone_counts[labels[rows[0]]]]
    first_zone = 0
    parts = []
    for rows, span in zip(groups, progress.split(len(groups))):
        zone_count = int(zone_counts[labels[rows[0]]])
        members = _thinned(cells[rows], zone_count, repeats, generator)
        # More starts make the zones about 1% rounder, which is nothing to a random draw.
        zones = equal_zones(region.points[members], zone_count, span, starts=1)
        parts.append(_draw_in_stratum(members, zones, repeats, generator))
        parts[-1][:, 2] += first_zone
        first_zone += zone_count
    table = np.vstack(parts)
    sites, reserves, zones, draws, zone_cells, stratum_cells = table[np.argsort(table[:, 0])].T
    return ZoneDraw(
        sites=sites,
        reserves=reserves,
        zones=zones,
        repeats=draws,
        shares=zone_cells / stratum_cells / repeats,
    )


def _thinned(cells: Array, zone_count: int, repeats: int, generator: np.random.Generator) -> Array:
    """A simple random sample of a stratum's cells, if it has more than its zones need."""
    enough = zone_count * max(_CELLS_PER_SITE * repeats, _LEAST_THINNED // zone_count)
    if len(cells) <= enough:
        return cells
    lots = generator.random(len(cells))
    return np.asarray(cells[np.sort(np.argpartition(lots, enough)[:enough])])


def _draw_in_stratum(
    cells: Array, zones: Array, repeats: int, generator: np.random.Generator
) -> Array:
    """For each site: its cell, reserve, zone and repeat; the cells in its zone and in all."""
    sizes = np.bincount(zones)

    # Every cell draws a lot. The lowest of a zone are its sites, and the next their reserves.
    by_lot = cells[np.lexsort((generator.random(len(cells)), zones))]
    site_zones = np.repeat(np.arange(len(sizes)), repeats)
    draws = np.tile(np.arange(repeats), len(sizes))
    positions = (np.cumsum(sizes) - sizes)[site_zones] + draws
    has_reserve = draws + repeats < sizes[site_zones]
    reserves = np.where(has_reserve, by_lot.take(positions + repeats, mode="clip"), -1)
    all_cells = np.full(len(draws), len(cells))
    return np.column_stack(
        [by_lot[positions], reserves, site_zones, draws, sizes[site_zones], all_cells]
    )


def random_priorities(points: Array, strata: Array, generator: np.random.Generator) -> Array:
    """Ranks from 1, of which every beginning is still a random sample, and well spread.

    Every stratum has one site before any has two.
    """
    turns = np.empty(len(points))
    for rows in rows_by_group(strata):
        order = rows[balanced_order(points[rows], generator)]
        turns[order] = (np.arange(len(rows)) + generator.random()) / len(rows)
        turns[order[0]] = generator.random() - 1
    return np.argsort(np.argsort(turns, kind="stable")) + 1
