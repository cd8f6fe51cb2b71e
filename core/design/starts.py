"""Designs that meet the constraints, for a search to start from and to be compared with."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from ..progress import Progress
from ..words import counted
from .candidates import Candidates
from .nearest import nearest_distance

# How strongly each next draw favours cheap cells, until one is within the budget.
_LEANINGS = (0, 0, 0.5, 1, 2, 3, 5, 8, 13, 25, 50, 100, 300)
# Degrees from north.
_SWEEP_ANGLES = (0, 90, 180, 270, 45, 135, 30, 60, 120, 150, 1, 91)
_CANDIDATES_AT_ONCE = 4096


class PackingError(InputError):
    """The spacing leaves too little room.

    `placed` is each stratum's count in the fullest packing found.
    """

    def __init__(self, message: str, placed: Array) -> None:
        super().__init__(message)
        self.placed = placed


def random_design(
    candidates: Candidates, generator: np.random.Generator, by_weight: bool = False
) -> Array | None:
    """Candidates drawn at random that obey the spacing; None if they jam before all are placed.

    Under a budget, the draw leans towards cheap cells just as far as it has to.
    """

    def offers(stratum: int, quota: int, leaning: float) -> Iterator[Array]:
        """Ever more of the stratum's candidates, each lot drawn only if it is needed."""
        start, end = candidates.starts[stratum : stratum + 2]
        if leaning == 0:
            if by_weight:
                yield generator.choice(candidates.by_weight[stratum], 2 * quota)
            yield generator.integers(start, end, 4 * quota)
        draw_count = min(end - start, 200 * quota + 2000)
        drawn = start + generator.choice(end - start, draw_count, replace=False)
        if leaning > 0:
            cost_ranks = np.argsort(np.argsort(candidates.costs[drawn], kind="stable"))
            dearness = cost_ranks / len(drawn)
            drawn = drawn[np.argsort(leaning * dearness - generator.gumbel(size=len(drawn)))]
        yield drawn

    quotas = np.diff(candidates.site_starts)
    for leaning in _LEANINGS:
        stratum_offers = [offers(stratum, quota, leaning) for stratum, quota in enumerate(quotas)]
        design = _fill(candidates, stratum_offers)
        if len(design) < quotas.sum():
            return None
        if candidates.cost(design) <= candidates.budget:
            return design
    return None


def feasible_design(
    candidates: Candidates, generator: np.random.Generator, progress: Progress
) -> Array:
    """Any design that obeys the spacing and the budget.

    Where random ones fail, the cheapest cells are tried, and then sweeps across the region, which
    pack sites tighter.
    """
    design = random_design(candidates, generator, by_weight=True)
    if design is not None:
        return design
    packings = []
    for keys in _packing_keys(candidates):
        progress.check()
        packing = _fill_in_order(candidates, keys)
        if _is_feasible(candidates, packing):
            return packing
        packings.append(packing)

    wanted = len(candidates.site_strata)
    fullest = max(packings, key=lambda sites: (len(sites), -candidates.cost(sites)))
    if len(fullest) == wanted:
        cumulative_costs = np.cumsum(np.sort(candidates.costs[fullest]))
        affordable = np.count_nonzero(cumulative_costs <= candidates.budget)
        raise InputError(
            f"A budget of {candidates.budget:,.6g} cannot buy {counted(wanted, 'site')}: the "
            f"cheapest design found costs {candidates.cost(fullest):,.8g}, and this budget buys "
            f"{affordable:,} of its sites."
        )
    raise PackingError(
        f"{counted(wanted, 'site does', 'sites do')} not fit {candidates.spacing:,.6g} m apart: "
        f"the tightest packing found holds {len(fullest):,}. Ask for fewer sites or a smaller "
        "least spacing.",
        placed=np.diff(np.searchsorted(np.sort(fullest), candidates.starts)),
    )


def _is_feasible(candidates: Candidates, design: Array) -> bool:
    """Whether a design that obeys the spacing has all its sites, and is within the budget."""
    is_complete = len(design) == len(candidates.site_strata)
    return is_complete and candidates.cost(design) <= candidates.budget


def _packing_keys(candidates: Candidates) -> Iterator[Array]:
    """Ways to sort the candidates: by cost, and then by their place along each sweep."""
    if len(candidates.costs):
        yield candidates.costs
    for angle in np.radians(_SWEEP_ANGLES):
        direction = [np.sin(angle), np.cos(angle)]
        yield np.round(candidates.points @ direction / candidates.cell_size, 3)


def _fill_in_order(candidates: Candidates, keys: Array) -> Array:
    """As `_fill`, with each stratum's candidates offered by rising key."""
    offers = []
    for start, end in zip(candidates.starts[:-1], candidates.starts[1:]):
        offers.append([start + np.argsort(keys[start:end], kind="stable")])
    return _fill(candidates, offers)


def extended_design(
    candidates: Candidates, cells: Array, generator: np.random.Generator
) -> Array | None:
    """A design of these cells of the region, as far as they are wanted, and more drawn by weight.

    None if that fails.
    """
    earlier = np.flatnonzero(np.isin(candidates.cells, cells))
    drawn = generator.choice(candidates.by_weight[0], 50 * len(candidates.site_strata))
    design = _fill(candidates, [[earlier, drawn]])
    return design if _is_feasible(candidates, design) else None


def spaced_subset(candidates: Candidates, order: Array) -> Array:
    """The first of these candidates that obey the spacing, up to the number of sites.

    There must be one stratum.
    """
    return _fill(candidates, [[order]])


def _fill(candidates: Candidates, offers: Sequence[Iterable[Array]]) -> Array:
    """Take each stratum's candidates in the order offered, skipping those too near one taken.

    `offers` has, for each stratum, one or more arrays of its candidates.
    """
    quotas = np.diff(candidates.site_starts)
    chosen: list[list[int]] = [[] for _ in quotas]
    taken: list[int] = []
    # The strata with least room choose first.
    candidates_per_site = np.diff(candidates.starts) / np.maximum(quotas, 1)
    for stratum in np.argsort(candidates_per_site, kind="stable"):
        stratum_sites = chosen[stratum]
        quota = quotas[stratum]
        batches = _in_batches(offers[stratum])
        # The next batch is asked for only when it is needed, since that may draw random numbers.
        while len(stratum_sites) < quota:
            batch = next(batches, None)
            if batch is None:
                break
            points = candidates.points[batch]
            x, y = points.T
            is_free = nearest_distance(points, candidates.points[taken]) >= candidates.spacing
            while len(stratum_sites) < quota:
                first = is_free.argmax()
                if not is_free[first]:
                    break
                stratum_sites.append(batch[first])
                taken.append(batch[first])
                is_free &= (x - x[first]) ** 2 + (y - y[first]) ** 2 >= candidates.spacing**2
    design = []
    for stratum_sites in chosen:
        design.extend(stratum_sites)
    return np.array(design, np.int64)


def _in_batches(offers: Iterable[Array]) -> Iterator[Array]:
    for offer in offers:
        for start in range(0, len(offer), _CANDIDATES_AT_ONCE):
            yield offer[start : start + _CANDIDATES_AT_ONCE]
