"""Designs that meet the constraints, for a search to start from and to be compared with."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from ..progress import Progress
from .candidates import Candidates
from .nearest import nearest_distance

_LEANINGS = (0, 0, 0.5, 1, 2, 3, 5, 8, 13, 25, 50, 100, 300)
_SWEEP_ANGLES = (0, 90, 180, 270, 45, 135, 30, 60, 120, 150, 1, 91)


class PackingError(InputError):
    """The spacing leaves too little room. `placed` is each stratum's count in the fullest packing found."""

    def __init__(self, message: str, placed: Array) -> None:
        super().__init__(message)
        self.placed = placed


def random_design(
    candidates: Candidates, generator: np.random.Generator, by_weight: bool = False
) -> Array | None:
    """Candidates drawn at random that obey the spacing; None if they jam before every site is placed.

    Under a budget, the draw leans towards cheap cells just as far as it has to.
    """

    def orders(stratum: int, quota: int, leaning: float) -> Iterator[Array]:
        start, end = candidates.starts[stratum : stratum + 2]
        if by_weight and not leaning:
            yield generator.choice(candidates.by_weight[stratum], 2 * quota)
        if not leaning:
            yield generator.integers(start, end, 4 * quota)
        drawn = start + generator.choice(
            end - start, min(end - start, 200 * quota + 2000), replace=False
        )
        if leaning:
            dearness = np.argsort(np.argsort(candidates.costs[drawn], kind="stable")) / len(drawn)
            drawn = drawn[np.argsort(leaning * dearness - generator.gumbel(size=len(drawn)))]
        yield drawn

    quotas = np.diff(candidates.site_starts)
    for leaning in _LEANINGS:
        chosen = _fill(
            candidates, [orders(stratum, quota, leaning) for stratum, quota in enumerate(quotas)]
        )
        if len(chosen) < quotas.sum():
            return None
        if candidates.cost(chosen) <= candidates.budget:
            return chosen
    return None


def feasible_design(
    candidates: Candidates, generator: np.random.Generator, progress: Progress
) -> Array:
    """Any design that obeys the spacing and the budget.

    Where random ones fail, the cheapest cells are tried, and then sweeps across the region, which pack sites tighter.
    """
    design = random_design(candidates, generator, by_weight=True)
    if design is not None:
        return design
    wanted, packings = len(candidates.site_strata), []
    for keys in _packing_orders(candidates):
        progress.check()
        bounds = zip(candidates.starts[:-1], candidates.starts[1:])
        packings.append(
            _fill(
                candidates,
                [
                    iter([start + np.argsort(keys[start:end], kind="stable")])
                    for start, end in bounds
                ],
            )
        )
        if len(packings[-1]) == wanted and candidates.cost(packings[-1]) <= candidates.budget:
            return packings[-1]
    fullest = max(packings, key=lambda sites: (len(sites), -candidates.cost(sites)))
    if len(fullest) == wanted:
        affordable = np.count_nonzero(
            np.cumsum(np.sort(candidates.costs[fullest])) <= candidates.budget
        )
        raise InputError(
            f"A budget of {candidates.budget:,.6g} cannot buy {wanted:,} sites: the cheapest design found costs "
            f"{candidates.cost(fullest):,.8g}, and this budget buys {affordable:,} of its sites."
        )
    raise PackingError(
        f"{wanted:,} sites do not fit {candidates.spacing:,.6g} m apart: the tightest packing found holds "
        f"{len(fullest):,}. Ask for fewer sites or a smaller least spacing.",
        np.diff(np.searchsorted(np.sort(fullest), candidates.starts)),
    )


def _packing_orders(candidates: Candidates) -> Iterator[Array]:
    if len(candidates.costs):
        yield candidates.costs
    for angle in np.radians(_SWEEP_ANGLES):
        yield np.round(candidates.points @ [np.sin(angle), np.cos(angle)] / candidates.cell_size, 3)


def extended_design(
    candidates: Candidates, cells: Array, generator: np.random.Generator
) -> Array | None:
    """These cells of the region, as far as they are wanted, and more drawn by weight; None if that fails."""
    orders = [
        np.flatnonzero(np.isin(candidates.cells, cells)),
        generator.choice(candidates.by_weight[0], 50 * len(candidates.site_strata)),
    ]
    chosen = _fill(candidates, [iter(orders)])
    return (
        chosen
        if len(chosen) == len(candidates.site_strata)
        and candidates.cost(chosen) <= candidates.budget
        else None
    )


def spaced_subset(candidates: Candidates, order: Array) -> Array:
    """The first of these candidates that obey the spacing, up to the number of sites. There must be one stratum."""
    return _fill(candidates, [iter([order])])


def _fill(candidates: Candidates, orders: list[Iterator[Array]]) -> Array:
    """Take each stratum's candidates in the order offered, skipping those too near one already taken."""
    quotas = np.diff(candidates.site_starts)
    chosen: list[list[int]] = [[] for _ in quotas]
    taken: list[int] = []
    # The strata with least room choose first.
    for stratum in np.argsort(np.diff(candidates.starts) / np.maximum(quotas, 1), kind="stable"):
        own, quota = chosen[stratum], quotas[stratum]
        batches = (
            order[at : at + 4096] for order in orders[stratum] for at in range(0, len(order), 4096)
        )
        while len(own) < quota and (batch := next(batches, None)) is not None:
            x, y = candidates.points[batch].T
            free = (
                nearest_distance(candidates.points[batch], candidates.points[taken])
                >= candidates.spacing
            )
            while len(own) < quota and free[(first := free.argmax())]:
                own.append(batch[first])
                taken.append(batch[first])
                free &= (x - x[first]) ** 2 + (y - y[first]) ** 2 >= candidates.spacing**2
    return np.array([candidate for own in chosen for candidate in own], np.int64)
