"""How many sites each unit gets, and each stratum within it, given the room that there is."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array, sum_by
from ..samples.labels import rows_by_group
from ..words import counted
from .allocation import allocate
from .region import Region
from .starts import PackingError

Placed = TypeVar("Placed")

# In a unit, a stratum with under this share of the ground is not worth a site of its own.
_LEAST_SHARE = 0.02


@dataclass(frozen=True)
class UnitQuotas:
    """The sites `wanted` in each unit. If that is None, a `total` is shared, at `least` so many."""

    wanted: Array | None
    total: int
    least: int

    def counts(self, shares: Array, room: Array) -> Array:
        """A unit that lacks room gets fewer. Only a total is made up for in the others."""
        if self.wanted is not None:
            counts = np.minimum(self.wanted, room)
            if not counts.any():
                raise InputError("No unit that is to have sites has any ground that can take one.")
            return np.asarray(counts)
        needed = int(np.minimum(self.least, room).sum())
        if needed > self.total:
            raise InputError(
                f"{counted(self.total, 'site is', 'sites are')} too few to give "
                f"{counted(np.count_nonzero(room), 'unit')} at least {self.least} each: that takes "
                f"{needed:,}. Ask for more sites, or lower MIN_PER_UNIT."
            )
        return allocate(self.total, shares, self.least, room=room)


@dataclass(frozen=True)
class SiteSharing:
    """A `count` of sites, of which each stratum gets at `least` so many, and the rest by `shares`.

    If each stratum lies in one of some `units`, the `unit_quotas` and `unit_shares` first decide
    how many each unit has to share.
    """

    count: int
    shares: Array
    least: int
    units: Array | None = None
    unit_quotas: UnitQuotas | None = None
    unit_shares: Array | None = None

    @staticmethod
    def among_units(quotas: UnitQuotas, shares: Array) -> SiteSharing:
        """For a design whose only strata are the units."""
        return SiteSharing(
            count=quotas.total,
            shares=shares,
            least=0,
            units=np.arange(len(shares)),
            unit_quotas=quotas,
            unit_shares=shares,
        )

    def quotas(self, existing: Array, room: Array) -> Array:
        """The new sites of each stratum."""
        if self.units is None or self.unit_quotas is None or self.unit_shares is None:
            return allocate(self.count, self.shares, self.least, existing, room)
        unit_room = np.bincount(self.units, room, len(self.unit_shares)).astype(np.int64)
        counts = self.unit_quotas.counts(self.unit_shares, unit_room)
        quotas = np.zeros(len(self.units), np.int64)
        for strata in rows_by_group(self.units):
            count = int(counts[self.units[strata[0]]])
            if len(strata) == 1:
                quotas[strata] = count
            elif count:
                least = min(self.least, count // np.count_nonzero(room[strata]))
                shares = self.shares[strata]
                quotas[strata] = allocate(count, shares, least, existing[strata], room[strata])
        return quotas

    def with_least(self, least: int) -> SiteSharing:
        """The same, with another least number in each stratum."""
        return replace(self, least=least)

    def of_zones(self, repeats: int) -> SiteSharing:
        """For a draw of `repeats` sites from each zone. A stratum with none could not be drawn."""
        quotas = self.unit_quotas
        if quotas is not None:
            wanted = None if quotas.wanted is None else quotas.wanted // repeats
            quotas = UnitQuotas(wanted, quotas.total // repeats, -(-quotas.least // repeats))
        return replace(
            self, count=self.count // repeats, least=max(self.least, 1), unit_quotas=quotas
        )


def place_by_quota(
    region: Region, sharing: SiteSharing, place: Callable[[Array], Placed]
) -> tuple[Placed, Array, Array]:
    """What `place` makes of the strata's quotas, those quotas, and the room that there was.

    Where the spacing leaves a stratum too little room, the sites are shared again.
    """
    count = len(sharing.shares)
    room = sum_by(region.labels()[region.open_cells()], count)
    existing = existing_counts(region, count)
    while True:
        quotas = sharing.quotas(existing, room)
        try:
            return place(quotas), quotas, room
        except PackingError as error:
            room = np.where(error.placed < quotas, error.placed, room)


def existing_counts(region: Region, stratum_count: int) -> Array:
    """The existing sites in each stratum."""
    strata = region.existing_labels()
    return np.bincount(strata[strata >= 0], minlength=stratum_count)


def joined_strata(
    units: Array, areas: Array, has_room: Array, unit_counts: Array
) -> tuple[Array, Array]:
    """For each part of a unit in a stratum: the part that it is sampled with, and if all are.

    A sliver, or a part with no room for a site, joins the largest part of its unit. A unit with
    fewer sites than parts is sampled as a whole, since some of it could otherwise never be drawn.

    >>> units = np.array([0, 0, 0, 1, 1])
    >>> areas = np.array([0.1, 5, 4, 3, 3.5])
    >>> leaders, is_whole = joined_strata(units, areas, areas > 0, np.array([4, 1]))
    >>> leaders.tolist(), is_whole.tolist()
    ([1, 1, 2, 4, 4], [False, False, False, True, True])
    """
    leaders = np.arange(len(units))
    is_whole = np.zeros(len(units), bool)
    for parts in rows_by_group(units):
        largest = parts[np.argmax(np.where(has_room[parts], areas[parts], 0))]
        is_minor = ~has_room[parts] | (areas[parts] < _LEAST_SHARE * areas[parts].sum())
        is_minor &= parts != largest
        if np.count_nonzero(~is_minor) > max(unit_counts[units[largest]], 1):
            is_whole[parts] = True
            is_minor[:] = True
        leaders[parts[is_minor]] = largest
    return leaders, is_whole
