"""How many new sites each stratum gets (Debba 2006, eq. 2.3)."""

from __future__ import annotations

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from ..options.choices import ALLOCATIONS
from ..words import by_count, counted


def allocation_shares(method: str, sizes: Array, variances: Array | None) -> Array:
    """What the sites beyond the minimum are shared by.

    Where nothing varies, or no variance is known, that is area.
    """
    if method not in ALLOCATIONS:
        raise InputError(f"The allocation must be one of {', '.join(ALLOCATIONS)}, not '{method}'.")
    if method == "equal":
        return (sizes > 0).astype(float)
    if method == "variance" and variances is not None and (variances[sizes > 0] > 0).any():
        return np.asarray(sizes * np.sqrt(np.where(sizes > 0, variances, 0.0)))
    return sizes.astype(float)


def allocate(
    count: int, shares: Array, least: int, existing: Array | None = None, room: Array | None = None
) -> Array:
    """New sites for each stratum, summing to `count`.

    Existing sites count towards their stratum. What a stratum has too many of, or no `room` for, is
    shared among the others, and the result is rounded by largest remainder.

    >>> allocate(10, np.array([1.0, 2.0, 4.0]), least=1).tolist()
    [2, 3, 5]
    """
    if not np.isfinite(shares).all():
        raise InputError("Every stratum needs a finite share, and so a known variance.")
    if existing is None:
        existing = np.zeros(len(shares), int)
    if room is None:
        room = np.full(len(shares), count)
    needed = np.clip(least - existing, 0, room)
    if needed.sum() > count:
        open_strata = int(np.count_nonzero(room))
        raise InputError(
            f"{count} {by_count(count, 'site is', 'sites are')} too few to give {open_strata} "
            f"{by_count(open_strata, 'stratum', 'strata')} at least {least} each: that takes "
            f"{needed.sum()}. Ask for more sites, fewer classes or a lower minimum."
        )
    if room.sum() < count:
        raise InputError(
            f"{counted(count, 'site does', 'sites do')} not fit: the strata have room for "
            f"{room.sum():,} under the constraints and spacing. Ask for fewer sites, or relax the "
            "constraints."
        )

    # A stratum with no share still takes what the others cannot.
    shares = np.maximum(shares / (shares.max() or 1.0), 1e-12)
    # Bisect for the sites per unit of share at which the strata take `count` in all.
    low = 0.0
    high = 1e13 * (count + existing.sum())
    for _ in range(200):
        middle = (low + high) / 2
        if np.clip(least + middle * shares - existing, needed, room).sum() < count:
            low = middle
        else:
            high = middle
    exact = np.clip(least + high * shares - existing, needed, room)
    quotas = np.floor(exact + 1e-9).astype(np.int64)
    by_largest_remainder = np.argsort(np.round(quotas - exact, 9), kind="stable")
    quotas[by_largest_remainder[: count - quotas.sum()]] += 1
    return quotas
