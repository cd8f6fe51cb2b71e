"""A substitute for each site, in case it cannot be reached."""

from __future__ import annotations

import math
from typing import Any, Protocol

import numpy as np
from scipy.spatial import cKDTree

from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from .annealing import runnable
from .candidates import Candidates
from .nearest import nearest_distance
from .region import SPACING_TOLERANCE, Region

_MOST_OPTIONS = 160
# The search for a backup widens by these factors, until it finds a cell.
_WIDENINGS = (1.001, 2, 4, 8)


class DesignGoal(Protocol):
    """What a finished design was optimised for."""

    def backups(self, sites: Array, distance: float | None, progress: Progress) -> Array:
        """For each site, a cell at least so far away that can take its place, or -1."""

    def priority_order(self, sites: Array, progress: Progress) -> Array:
        """Positions in `sites`, in an order of which every beginning is a good design."""


class AnnealedGoal(Protocol):
    """A goal that has a criterion for the annealer."""

    def fine_criterion(self, quotas: Array) -> tuple[Candidates, Any]:
        """The candidates, and a criterion whose `trial` kernel scores moves."""


@answers_cancel
def find_backups(
    region: Region, goal: AnnealedGoal, sites: Array, distance: float | None, progress: Progress
) -> Array:
    """For each site, the cell that would harm the criterion least in its place, or -1 for none.

    It is sought from `distance` to twice that, and further out only if need be. Backups keep the
    spacing from each other and share what is left of the budget, so any number of them may be used
    together.
    """
    labels = region.labels()
    quotas = np.bincount(labels[sites], minlength=labels.max() + 1)
    candidates, criterion = goal.fine_criterion(quotas)
    criterion = runnable(criterion)
    # A criterion lists its sites by stratum, and as candidates.
    by_stratum = np.argsort(labels[sites], kind="stable")
    design = _as_candidates(candidates, sites[by_stratum])
    state = criterion.start(candidates, design)
    criterion.review(state, candidates, design, np.zeros(len(sites)))

    tree = cKDTree(candidates.points, balanced_tree=False)
    least = least_offset(region, distance)
    reaches = max(2 * least, 2 * region.cell_size) * np.array(_WIDENINGS)
    # The places of the sites, and then of their backups as they are found.
    taken = np.vstack([candidates.points[design], np.full((len(sites), 2), np.inf)])
    spare_budget = candidates.budget - candidates.cost(design)
    backups = np.full(len(sites), -1)
    for site in progress.each(range(len(sites))):
        stratum = candidates.site_strata[site]
        start, end = candidates.starts[stratum : stratum + 2]
        place = candidates.points[design[site]]
        site_cost = candidates.cost(design[site : site + 1])
        is_near = (np.abs(taken - place) <= reaches[-1] + candidates.spacing).all(axis=1)
        is_near[site] = False
        other_places = taken[is_near]
        for reach in reaches:
            options = np.sort(np.array(tree.query_ball_point(place, reach), np.int64))
            options = options[(options >= start) & (options < end)]
            options = options[np.linalg.norm(candidates.points[options] - place, axis=1) >= least]
            if len(candidates.costs):
                options = options[candidates.costs[options] - site_cost <= spare_budget]
            to_others = nearest_distance(candidates.points[options], other_places)
            options = options[to_others >= candidates.spacing]
            if len(options):
                break
        if len(options) == 0:
            continue
        stride = math.ceil(len(options) / _MOST_OPTIONS)
        options = np.ascontiguousarray(options[::stride])
        changes = np.empty(len(options))
        criterion.trial(state, candidates, design, site, options, changes)
        backup = options[changes.argmin()]
        taken[len(sites) + site] = candidates.points[backup]
        backups[by_stratum[site]] = candidates.cells[backup]
        spare_budget -= max(candidates.cost(np.array([backup])) - site_cost, 0.0)
    return backups


def _as_candidates(candidates: Candidates, cells: Array) -> Array:
    """The candidate on each of these cells of the region."""
    matches = np.flatnonzero(np.isin(candidates.cells, cells))
    by_rising_cell = matches[np.argsort(candidates.cells[matches])]
    ranks = np.argsort(np.argsort(cells))
    return by_rising_cell[ranks]


def least_offset(region: Region, distance: float | None) -> float:
    """The least distance from a site to its backup: `distance`, or else two cells. Never zero."""
    if distance is None:
        distance = 2 * region.cell_size
    return max(distance, region.cell_size / 100) * (1 - SPACING_TOLERANCE)
