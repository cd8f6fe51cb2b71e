"""Sites placed beside others, so that a variogram fitted to the results has short lags."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from ..words import by_count
from .allocation import allocate
from .nearest import nearest_distance
from .region import BUDGET_TOLERANCE, Region
from .starts import PackingError


class PairError(InputError):
    """The constraints leave no room for the partners."""


def with_pairs(
    region: Region,
    count: int | Array,
    share: float,
    distance: float,
    seed: int,
    place: Callable[[float, Array], Array],
) -> tuple[Array, list[int | None]]:
    """Sites of which this share are partners of others, and each one's host, counted from 1.

    `count` is their number, or that in each of the region's strata. `place` gives the main sites,
    from their budget and their number in each. Their host is None.
    """
    quotas = np.atleast_1d(count)
    total = int(quotas.sum())
    pair_count = min(int(np.ceil(share * total - 1e-9)), int((quotas // 2).sum()))
    pair_quotas = np.zeros(len(quotas), np.int64)
    main_budget = region.budget
    if pair_count:
        pair_quotas = allocate(pair_count, quotas.astype(float), 0, room=quotas // 2)
        main_budget = region.budget * (total - pair_count) / total
    try:
        main_sites = place(main_budget, quotas - pair_quotas)
    except PackingError as error:
        # The partners of a stratum that held its main sites are not what failed.
        has_room = error.placed >= quotas - pair_quotas
        raise PackingError(str(error), np.where(has_room, quotas, error.placed)) from None
    partners, hosts = add_close_pairs(region, main_sites, pair_quotas, distance, seed)
    sites = np.concatenate([main_sites, partners])
    region.verify(sites, quotas)
    no_hosts: list[int | None] = [None] * len(main_sites)
    return sites, no_hosts + (hosts + 1).tolist()


def add_close_pairs(
    region: Region, sites: Array, quotas: Array, distance: float, seed: int
) -> tuple[Array, Array]:
    """Partners for so many of the sites of each stratum, which are chosen at random.

    Each is as near to `distance` from its host as the constraints allow. Returns the partners, and
    the position in `sites` of each one's host.
    """
    generator = np.random.default_rng(seed)
    count = int(quotas.sum())
    lacking = quotas.copy()
    labels = region.labels()
    points = region.points
    is_free = region.open_cells()
    is_free &= nearest_distance(points, points[sites]) >= region.spacing
    distance = max(distance, region.min_distance, region.cell_size)
    partners: list[int] = []
    hosts: list[int] = []
    for host in generator.permutation(len(sites)):
        if len(partners) == count:
            break
        stratum = labels[sites[host]]
        if not lacking[stratum]:
            continue
        place = points[sites[host]]
        near = np.flatnonzero(is_free & (np.abs(points[:, 0] - place[0]) <= 2 * distance))
        near = near[labels[near] == stratum]
        if region.costs is not None:
            spare_budget = region.budget - region.cost(np.array([*sites, *partners]))
            budget_per_partner = spare_budget / (count - len(partners))
            near = near[region.costs[near] <= budget_per_partner * (1 + BUDGET_TOLERANCE)]
        misses = np.abs(np.linalg.norm(points[near] - place, axis=1) - distance)
        if len(near) and misses.min() <= distance:
            partner = generator.choice(near[misses <= misses.min() + 1e-6 * distance])
            partners.append(partner)
            hosts.append(host)
            lacking[stratum] -= 1
            is_free &= ((points - points[partner]) ** 2).sum(axis=1) >= region.spacing**2
    if len(partners) < count:
        raise PairError(
            f"Only {len(partners)} of {count} close {by_count(count, 'pair', 'pairs')} "
            f"{by_count(len(partners), 'fits', 'fit')} the constraints. Lower their share or the "
            "spacing, or raise any budget."
        )
    return np.array(partners, np.int64), np.array(hosts, np.int64)
