"""The cells that can take a site, arranged for the annealer."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from ..words import counted
from .curve import SPREAD, Curve
from .region import BUDGET_TOLERANCE, Region

# The entries in each stratum's row of `Candidates.by_weight`.
_DRAW_TABLE = 8192
_MOST_CANDIDATES = 11_000_000
# A stratum is thinned only if that leaves it more candidates than this for each site.
_LEAST_PER_SITE = 2000


class Candidates(NamedTuple):
    """The open cells, by stratum and then along the curve. Sites are also listed by stratum.

    A criterion mostly needs only `cells`, `points` and `site_strata`. The rest serve the moves.

    Attributes
    ----------
    cells : (candidates,) int array
        Each candidate's index into the region.
    points : (candidates, 2) array
        Their x and y, in metres.
    codes : (candidates,) array
        Their codes along the curve, rising within each stratum.
    starts : (strata + 1,) int array
        The first candidate of each stratum, and the end.
    site_starts : (strata + 1,) int array
        The first site of each stratum, and the end.
    site_strata : (sites,) int array
        The stratum of each site.
    by_weight : (strata, draws) int array
        Each stratum's candidates, repeated in proportion to their weight.
    spread, origin, scale
        What turns a place into its code: `curve.SPREAD`, and the curve's origin and scale.
    cell_size : float
        The typical distance between neighbouring cells, in metres.
    spacing : float
        The distance under which two sites conflict, in metres.
    costs : (candidates,) array
        What a site on each candidate costs. Empty where there is no budget.
    budget : float
        The most that the sites may cost together.
    """

    cells: Array
    points: Array
    codes: Array
    starts: Array
    site_starts: Array
    site_strata: Array
    by_weight: Array
    spread: Array
    origin: Array
    scale: float
    cell_size: float
    spacing: float
    costs: Array
    budget: float

    def cost(self, sites: Array) -> float:
        """What sites on these candidates cost together."""
        if len(self.costs) == 0:
            return 0.0
        return float(self.costs[sites].sum())


def list_candidates(
    region: Region, curve: Curve, quotas: Array, may_thin: bool = False
) -> Candidates:
    """Arrange the open cells, or say why there are too few for `quotas` new sites in each stratum.

    If it `may_thin` them, a huge region keeps every few of its cells, and thousands for each site.
    """
    if quotas.sum() < 1 or quotas.min() < 0:
        raise InputError("The number of sites must be at least 1.")
    is_open = region.open_cells()[curve.order]
    if may_thin and np.isinf(region.budget):
        _thin_in_place(is_open, curve, quotas)
    cells = curve.order[is_open]
    starts = np.array([np.count_nonzero(is_open[:start]) for start in curve.starts], np.int64)
    if (np.diff(starts) < quotas).any():
        raise InputError(_too_few_cells(region, len(cells), int(quotas.sum())))
    by_weight = _draw_table(region.weights, cells, starts, quotas)
    if region.costs is None or np.isinf(region.budget):
        costs = np.empty(0)
    else:
        costs = region.costs[cells].astype(float)
    return Candidates(
        cells=cells,
        points=np.ascontiguousarray(region.points.take(cells, axis=0), dtype=float),
        codes=curve.codes[is_open],
        starts=starts,
        site_starts=np.concatenate([[0], np.cumsum(quotas)]).astype(np.int64),
        site_strata=np.repeat(np.arange(len(quotas), dtype=np.int64), quotas),
        by_weight=by_weight,
        spread=SPREAD,
        origin=curve.origin.astype(float),
        scale=curve.scale,
        cell_size=float(region.cell_size),
        spacing=float(region.spacing),
        costs=costs,
        budget=float(region.budget * (1 + BUDGET_TOLERANCE)),
    )


def _thin_in_place(is_open: Array, curve: Curve, quotas: Array) -> None:
    """If there are too many open cells, close all but every few along the curve."""
    step = math.ceil(np.count_nonzero(is_open) / _MOST_CANDIDATES)
    if step <= 1:
        return
    for start, end, quota in zip(curve.starts, curve.starts[1:], quotas):
        is_open_here = is_open[start:end]
        if np.count_nonzero(is_open_here) > _LEAST_PER_SITE * step * quota:
            is_open_here &= np.cumsum(is_open_here, dtype=np.int32) % step == 0


def _draw_table(weights: Array, cells: Array, starts: Array, quotas: Array) -> Array:
    """For each stratum that gets a site, its candidates at equal steps of cumulative weight."""
    by_weight = np.zeros((len(quotas), _DRAW_TABLE), np.int32)
    for stratum in np.flatnonzero(quotas):
        start, end = starts[stratum : stratum + 2]
        cumulative = np.cumsum(weights[cells[start:end]], dtype=float)
        marks = (np.arange(_DRAW_TABLE) + 0.5) * (cumulative[-1] / _DRAW_TABLE)
        by_weight[stratum] = start + np.searchsorted(cumulative, marks)
    return by_weight


def _too_few_cells(region: Region, open_count: int, wanted: int) -> str:
    total = len(region.points)
    allowed = int(region.allowed.sum())
    causes = [f"{counted(total, 'cell is', 'cells are')} to be represented"]
    if allowed < total:
        causes.append(f"exclusion, access or existing sites rule out {total - allowed:,} of them")
    if open_count < allowed:
        causes.append(f"{counted(allowed - open_count, 'is', 'are')} too near an existing site")
    if open_count < wanted:
        shortfall = f"only {counted(open_count, 'cell')} can take one"
    else:
        shortfall = "a stratum has too few open cells"
    return (
        f"{counted(wanted, 'site does', 'sites do')} not fit: {shortfall} ({'; '.join(causes)}). "
        "Ask for fewer sites, or relax the thresholds or constraints."
    )
