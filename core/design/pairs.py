"""Sites placed beside others, so that a variogram fitted to the results has short lags."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from .nearest import nearest_distance
from .region import BUDGET_TOLERANCE, Region


class PairError(InputError):
    """The constraints leave no room for the partners."""


def with_pairs(
    region: Region,
    count: int,
    share: float,
    distance: float,
    seed: int,
    place: Callable[[float, int], Array],
) -> tuple[Array, list[int | None]]:
    """Sites of which this share are partners of others, and each one's host, counted from 1.

    `place` gives the others, from their budget and their number.
    """
    pairs = min(int(np.ceil(share * count - 1e-9)), count // 2)
    own = place(region.budget * (count - pairs) / count if pairs else region.budget, count - pairs)
    partners, hosts = add_close_pairs(region, own, pairs, distance, seed)
    region.verify(sites := np.concatenate([own, partners]), np.array([count]))
    return sites, [*[None] * len(own), *(hosts + 1).tolist()]


def add_close_pairs(
    region: Region, sites: Array, count: int, distance: float, seed: int
) -> tuple[Array, Array]:
    """Partners for `count` of the sites, chosen at random, each as near to `distance` from its own as the constraints
    allow.

    Returns the partners, and the position in `sites` of each one's host.
    """
    generator = np.random.default_rng(seed)
    is_free = region.open_cells() & (
        nearest_distance(region.points, region.points[sites]) >= region.spacing
    )
    distance = max(distance, region.min_distance, region.cell_size)
    partners, hosts = list[int](), list[int]()
    for host in generator.permutation(len(sites)):
        if len(partners) == count:
            break
        near = np.flatnonzero(
            is_free & (np.abs(region.points[:, 0] - region.points[sites[host], 0]) <= 2 * distance)
        )
        if region.costs is not None:
            left = region.budget - region.cost(np.array([*sites, *partners]))
            near = near[
                region.costs[near] <= left / (count - len(partners)) * (1 + BUDGET_TOLERANCE)
            ]
        misses = np.abs(
            np.linalg.norm(region.points[near] - region.points[sites[host]], axis=1) - distance
        )
        if len(near) and misses.min() <= distance:
            partners.append(generator.choice(near[misses <= misses.min() + 1e-6 * distance]))
            hosts.append(host)
            is_free &= ((region.points - region.points[partners[-1]]) ** 2).sum(
                axis=1
            ) >= region.spacing**2
    if len(partners) < count:
        raise PairError(
            f"Only {len(partners)} of {count} close pairs fit the constraints. Lower their share or the spacing, or "
            "raise any budget."
        )
    return np.array(partners, np.int64), np.array(hosts, np.int64)
