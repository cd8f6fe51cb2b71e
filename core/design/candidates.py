"""The cells that can take a site, arranged for the annealer."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from .curve import SPREAD, Curve
from .region import BUDGET_TOLERANCE, Region

_DRAW_TABLE = 8192
_MOST_CANDIDATES = 11_000_000


class Candidates(NamedTuple):
    """Open cells by stratum and along the curve. Sites are also listed by stratum."""

    cells: Array  # Index into the region.
    points: Array
    codes: Array
    starts: Array  # First candidate of each stratum, and the end.
    site_starts: Array  # First site of each stratum, and the end.
    site_strata: Array
    by_weight: Array  # (strata, draws): candidates repeated in proportion to their weight.
    spread: Array
    origin: Array
    scale: float
    cell_size: float
    spacing: float
    costs: Array  # Empty where there is no budget.
    budget: float

    def cost(self, sites: Array) -> float:
        return float(self.costs[sites].sum()) if len(self.costs) else 0.0


def list_candidates(
    region: Region, curve: Curve, quotas: Array, may_thin: bool = False
) -> Candidates:
    """Arrange the open cells, or say why there are too few for `quotas` new sites in each stratum.

    If it `may_thin` them, a huge region keeps every few of its cells, and thousands for each site.
    """
    if quotas.sum() < 1 or quotas.min() < 0:
        raise InputError("The number of sites must be at least 1.")
    is_open = region.open_cells()[curve.order]
    step = (
        -(-np.count_nonzero(is_open) // _MOST_CANDIDATES)
        if may_thin and np.isinf(region.budget)
        else 1
    )
    for start, end, quota in zip(curve.starts, curve.starts[1:], quotas) if step > 1 else ():
        own = is_open[start:end]
        if np.count_nonzero(own) > 2000 * step * quota:
            own &= np.cumsum(own, dtype=np.int32) % step == 0
    cells = curve.order[is_open]
    starts = np.array([np.count_nonzero(is_open[:start]) for start in curve.starts], np.int64)
    if (np.diff(starts) < quotas).any():
        raise InputError(_too_few_cells(region, len(cells), int(quotas.sum())))
    by_weight = np.zeros((len(quotas), _DRAW_TABLE), np.int32)
    for stratum in np.flatnonzero(quotas):
        running = np.cumsum(
            region.weights[cells[starts[stratum] : starts[stratum + 1]]], dtype=float
        )
        marks = (np.arange(_DRAW_TABLE) + 0.5) * (running[-1] / _DRAW_TABLE)
        by_weight[stratum] = starts[stratum] + np.searchsorted(running, marks)
    return Candidates(
        cells,
        np.ascontiguousarray(region.points.take(cells, axis=0), dtype=float),
        curve.codes[is_open],
        starts,
        np.concatenate([[0], np.cumsum(quotas)]).astype(np.int64),
        np.repeat(np.arange(len(quotas), dtype=np.int64), quotas),
        by_weight,
        SPREAD,
        curve.origin.astype(float),
        curve.scale,
        float(region.cell_size),
        float(region.spacing),
        np.empty(0)
        if region.costs is None or np.isinf(region.budget)
        else region.costs[cells].astype(float),
        float(region.budget * (1 + BUDGET_TOLERANCE)),
    )


def _too_few_cells(region: Region, open_count: int, wanted: int) -> str:
    total, allowed = len(region.points), int(region.allowed.sum())
    causes = [f"{total:,} cells are to be represented"]
    if allowed < total:
        causes.append(f"exclusion, access or existing sites rule out {total - allowed:,} of them")
    if open_count < allowed:
        causes.append(f"{allowed - open_count:,} are too near an existing site")
    shortfall = (
        f"only {open_count:,} cells can take one"
        if open_count < wanted
        else "a stratum has too few open cells"
    )
    return (
        f"{wanted:,} sites do not fit: {shortfall} ({'; '.join(causes)}). "
        "Ask for fewer sites, or relax the thresholds or constraints."
    )
