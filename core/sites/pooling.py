"""Which draws of a campaign are of the same ground, and so can be pooled.

Each draw estimates a block of ground by itself. Their mean, weighted by their numbers of sites, is
then unbiased too. A draw from more or less ground estimates something else, and is kept apart.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array
from ..samples.labels import Labels, first_rows, group_numbers, rows_by_group

WHOLE = "all"
# Earlier formats measured polygons by their cells, which is out by less than this.
_SAME_AREA = 0.02


@dataclass(frozen=True)
class DrawnGround:
    """For each site of some probability samples: its record, with its stratum's hectares."""

    designs: Array
    phases: Array
    units: Array
    strata: Array
    hectares: Array

    def area_codes(self) -> Array:
        """These keep two strata of a design apart, if a spreadsheet has merged their names."""
        is_known = (self.designs != "") & (self.hectares > 0)
        rounded = [f"{area:.5g}" for area in np.where(is_known, self.hectares, 0)]
        return Labels.of(rounded).codes


@dataclass(frozen=True)
class PooledBlocks:
    """The ground, in the parts that are estimated: the units, or else the strata, or all of it.

    Attributes
    ----------
    names : array of str
        Those of the blocks.
    labels : int array
        Each site's block.
    draws : int array
        Each site's design, from the earliest.
    is_pooled : bool array
        Whether each site's draw covers its block as the first draw there did.
    """

    names: Array
    labels: Array
    draws: Array
    is_pooled: Array

    def among(self, rows: Array, count: int) -> PooledBlocks:
        """The same, where the sites are these rows of a layer that has `count` of them."""

        def spread(values: Array) -> Array:
            everywhere = np.zeros(count, values.dtype)
            everywhere[rows] = values
            return everywhere

        return PooledBlocks(
            self.names, spread(self.labels), spread(self.draws), spread(self.is_pooled)
        )


def pooled_blocks(ground: DrawnGround) -> PooledBlocks:
    """Find the blocks, and the draws that cover each."""
    identities = Labels.of(ground.designs.tolist())
    ranks = np.argsort(np.argsort(np.array(identities.names, object)))
    _, draws = np.unique(ground.phases * len(ranks) + ranks[identities.codes], return_inverse=True)
    has_unit = ground.units != ""
    by_unit = np.where(has_unit, ground.units, ground.strata)
    if not (has_unit.all() or _have_first_blocks(by_unit, draws, has_unit)):
        by_unit = np.full(len(draws), "", object)
    blocks = _blocks_by(ground, by_unit, draws)
    if blocks.is_pooled.all() or has_unit.any():
        return blocks
    # Strata that were made afresh differ one by one, but may cover the same ground together.
    return _blocks_by(ground, np.full(len(draws), "", object), draws)


def _have_first_blocks(names: Array, draws: Array, has_unit: Array) -> bool:
    """Whether later draws keep to the first one's blocks, for which strata may stand as units."""
    if has_unit.any() and (names == "").any():
        return False
    return set(names) <= set(names[draws == 0])


def _blocks_by(ground: DrawnGround, names: Array, draws: Array) -> PooledBlocks:
    block_names = list(dict.fromkeys(names))
    positions = {name: position for position, name in enumerate(block_names)}
    labels = np.array([positions[name] for name in names])
    is_pooled = np.ones(len(labels), bool)
    if draws.max() > 0:
        units = Labels.of(ground.units.tolist()).codes
        strata = group_numbers(
            draws, units, Labels.of(ground.strata.tolist()).codes, ground.area_codes()
        )
        # Each stratum's area counts once.
        areas = np.zeros(len(labels))
        firsts = first_rows(strata)
        areas[firsts] = ground.hectares[firsts]
        for rows in rows_by_group(labels):
            totals = np.bincount(draws[rows], areas[rows])[draws[rows]]
            first_total = totals[draws[rows].argmin()]
            # An area that is not known is taken to be the same.
            is_pooled[rows] = ~(np.abs(totals - first_total) > _SAME_AREA * first_total)
    return PooledBlocks(
        np.array([name or WHOLE for name in block_names], object), labels, draws, is_pooled
    )
