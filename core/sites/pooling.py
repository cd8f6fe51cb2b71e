"""Which draws of a campaign are of the same ground, and so can be pooled.

Each draw estimates a pool of ground by itself. Their mean, weighted by their numbers of sites, is
then unbiased too. Draws of separate ground add up. A later draw whose ground only overlaps an
earlier one's can do neither, and is left out.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ..numerics.arrays import Array
from ..samples.labels import Labels, first_rows, group_numbers, rows_by_group
from .grounds import DrawnArea, in_metres
from .record import DesignRecord

WHOLE = "all"
LEFT_OUT = -1


@dataclass(frozen=True)
class PooledBlocks:
    """The ground in the blocks that a table reports: the units, or else the strata, or all of it.

    Attributes
    ----------
    names : array of str
        Those of the blocks.
    labels : int array
        Each site's block.
    draws : int array
        Each site's design, from the earliest.
    strata : int array
        Each site's stratum within its own draw.
    pools : int array
        The ground of which each site's draw is one estimate among any others, or `LEFT_OUT`.
    is_separate : bool array
        Whether each site is of a later draw that is taken to be of other ground.
    """

    names: Array
    labels: Array
    draws: Array
    strata: Array
    pools: Array
    is_separate: Array

    def among(self, rows: Array, count: int) -> PooledBlocks:
        """The same, where the sites are these rows of a layer that has `count` of them."""

        def spread(values: Array) -> Array:
            everywhere = np.zeros(count, values.dtype)
            everywhere[rows] = values
            return everywhere

        return PooledBlocks(
            names=self.names,
            labels=spread(self.labels),
            draws=spread(self.draws),
            strata=spread(self.strata),
            pools=spread(self.pools),
            is_separate=spread(self.is_separate),
        )


class _Draws:
    """The sites of some designs, of which any rows can be measured as ground."""

    def __init__(self, record: DesignRecord) -> None:
        self.record = record
        _, identities = np.unique(record.designs.astype(str), return_inverse=True)
        keys = record.phases * (identities.max() + 1) + identities
        _, self.draws = np.unique(keys, return_inverse=True)
        # A spreadsheet may have merged the names 1.1 and 1.10, but not their areas.
        is_stated = (record.designs != "") & (record.stratum_hectares > 0)
        areas = [f"{area:.5g}" for area in np.where(is_stated, record.stratum_hectares, 0)]
        names = (record.units.tolist(), record.strata.tolist(), areas)
        self.strata = group_numbers(self.draws, *(Labels.of(own).codes for own in names))
        weights = np.where(record.is_spare, 0, np.nan_to_num(record.area_weights))
        self.hectares = np.where(
            np.isnan(record.stratum_hectares),
            np.bincount(self.strata, weights)[self.strata],
            record.stratum_hectares,
        )
        both = in_metres(np.vstack([record.places, record.middles]), record.are_degrees)
        self.points, self.middles = np.split(both, 2)

    def area(self, rows: Array) -> DrawnArea:
        firsts = rows[first_rows(group_numbers(self.strata[rows]))]
        sites = rows[~self.record.is_spare[rows]]
        weights = self.record.area_weights[sites]
        return DrawnArea.of(
            self.hectares[firsts], self.middles[firsts], self.points[sites], weights
        )

    def by_draw(self, rows: Array) -> list[Array]:
        return [rows[own] for own in rows_by_group(self.draws[rows])]

    def unit_areas(self, rows: Array, units: Array) -> dict[str, DrawnArea]:
        """The ground of each unit among the rows, by the first draw that has it."""
        groups = [rows[own] for own in rows_by_group(Labels.of(units[rows].tolist()).codes)]
        return {units[own[0]]: self.area(self.by_draw(own)[0]) for own in groups}


def pooled_blocks(record: DesignRecord) -> PooledBlocks:
    """Find the blocks, and the draws that cover each. Every row of the record counts."""
    draws = _Draws(record)
    count = len(record.units)
    units = record.units
    pools = draws.strata.copy()
    is_separate = np.zeros(count, bool)
    names = np.where(units != "", units, record.strata)
    if draws.draws.max() > 0:
        units, is_separate = _comparable_units(draws)
        for rows in rows_by_group(Labels.of(units.tolist()).codes):
            strata = np.where(units[rows] == "", names[rows], record.strata[rows])
            if _share_strata(draws, rows, strata):
                _, firsts, namesakes = np.unique(
                    strata.astype(str), return_index=True, return_inverse=True
                )
                pools[rows] = draws.strata[rows[firsts]][namesakes]
            else:
                names[rows] = units[rows]
                _pool_as_wholes(draws, rows, pools, names, is_separate)
    block_names, labels = np.unique([name or WHOLE for name in names], return_inverse=True)
    return PooledBlocks(
        names=block_names.astype(object),
        labels=labels,
        draws=draws.draws,
        strata=draws.strata,
        pools=pools,
        is_separate=is_separate,
    )


def _comparable_units(draws: _Draws) -> tuple[Array, Array]:
    """The units within which draws are compared, and the sites of new ones on other ground.

    If a draw has no units, or others on the same ground, the draws are compared as wholes.
    """
    units = draws.record.units.copy()
    is_separate = np.zeros(len(units), bool)
    as_wholes = np.full(len(units), "", object), is_separate.copy()
    if (units == "").any():
        return as_wholes
    for rows in draws.by_draw(np.arange(len(units)))[1:]:
        earlier = np.flatnonzero(draws.draws < draws.draws[rows[0]])
        units[rows] = _named_as_before(draws, units, rows, earlier)
        known = set(units[earlier])
        drawn_again = set(units[rows])
        new = rows[[unit not in known for unit in units[rows]]]
        passed_over = earlier[[unit not in drawn_again for unit in units[earlier]]]
        if not len(new):
            continue
        area = draws.area(new)
        if not area.is_apart_from(draws.area(earlier)):
            return as_wholes
        # They may be earlier units cut otherwise, or lots that lie between those.
        if len(passed_over) and area.may_be_cut_from(draws.area(passed_over)):
            return as_wholes
        is_separate[new] = True
    return units, is_separate


def _named_as_before(draws: _Draws, units: Array, rows: Array, earlier: Array) -> list[str]:
    """The units of one draw's rows, under the names that their ground had in earlier draws.

    Units that have no names are numbered afresh in every run.
    """
    known = draws.unit_areas(earlier, units)
    located = [name for name, area in known.items() if np.isfinite(area.middle).all()]
    if not located:
        return list(units[rows])
    tree = cKDTree([known[name].middle for name in located])
    names = {}
    for name, area in draws.unit_areas(rows, units).items():
        candidates = [name] if name in known else []
        if np.isfinite(area.middle).all():
            candidates.append(located[tree.query(area.middle)[1]])
        same = [candidate for candidate in candidates if known[candidate].is_same_as(area)]
        if same:
            names[name] = same[0]
    taken = set(names.values())
    design = draws.record.designs[rows[0]]
    return [
        names.get(name, f"{name} of {design}" if name in taken else name) for name in units[rows]
    ]


def have_same_strata(record: DesignRecord) -> bool:
    """Whether the later designs only put more sites in the units and strata of one of them."""
    # Optimised sites keep away from earlier ones, so their places say nothing of their ground.
    draws = _Draws(replace(record, area_weights=np.full(len(record.units), np.nan)))
    names = np.array([f"{unit}: {stratum}" for unit, stratum in zip(record.units, record.strata)])
    return _share_strata(draws, np.arange(len(names)), names)


def _share_strata(draws: _Draws, rows: Array, strata: Array) -> bool:
    """Whether one draw has all the strata that the others have, and each is the same ground."""
    own_draws = draws.draws[rows]
    if max(len(set(strata[own_draws == draw])) for draw in set(own_draws)) < len(set(strata)):
        return False
    for namesakes in rows_by_group(Labels.of(strata.tolist()).codes):
        first, *others = map(draws.area, draws.by_draw(rows[namesakes]))
        if not all(map(first.is_same_as, others)):
            return False
    return True


def _pool_as_wholes(
    draws: _Draws, rows: Array, pools: Array, names: Array, is_separate: Array
) -> None:
    """Fill in the pool and the block of each draw among these rows, taken with all its strata."""
    grounds: list[tuple[DrawnArea, int]] = []
    for own in draws.by_draw(rows):
        area = draws.area(own)
        first_row = next((row for ground, row in grounds if ground.is_same_as(area)), None)
        if first_row is not None:
            pools[own] = pools[first_row]
            names[own] = names[first_row]
        elif all(ground.is_beside(area) for ground, _ in grounds):
            pools[own] = draws.strata[own[0]]
            is_separate[own] = bool(grounds)
            grounds.append((area, own[0]))
        else:
            pools[own] = LEFT_OUT
    if len(grounds) > 1:
        for _, row in grounds:
            design = draws.record.designs[row] or "the older design"
            name = f"{names[row]} of {design}" if names[row] else design
            names[rows[pools[rows] == pools[row]]] = name


def repeated_share(record: DesignRecord, draws: Array) -> float:
    """The share of the later `draws`' sites that are where an earlier one has a site."""
    is_placed = np.isfinite(record.places).all(axis=1) & ~record.is_spare
    places = [f"{x:.7f} {y:.7f}" for x, y in record.places[is_placed]]
    draws = draws[is_placed]
    codes = Labels.of(places).codes
    first_draws = np.full(codes.max(initial=0) + 1, draws.max(initial=0))
    np.minimum.at(first_draws, codes, draws)
    return float(np.count_nonzero(draws > first_draws[codes]) / max(np.count_nonzero(draws), 1))
