"""A substitute for each site, in case it cannot be reached."""

from __future__ import annotations

from typing import Any, Protocol

import numpy as np
from scipy.spatial import cKDTree

from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from .annealing import runnable
from .candidates import Candidates
from .nearest import nearest_distance
from .region import Region

_MOST_OPTIONS = 160


class Goal(Protocol):
    """What a finished design was optimised for."""

    def backups(self, sites: Array, distance: float | None, progress: Progress) -> Array:
        """For each site, a cell at least so far away that can take its place, or -1."""

    def priority_order(self, sites: Array, progress: Progress) -> Array:
        """Positions in `sites`, in an order of which every beginning is a good design."""


class AnnealedGoal(Protocol):
    def fine_criterion(self, quotas: Array) -> tuple[Candidates, Any]:
        """The candidates, and a criterion whose `trial` kernel scores moves."""


@answers_cancel
def find_backups(
    region: Region, goal: AnnealedGoal, sites: Array, distance: float | None, progress: Progress
) -> Array:
    """For each site, the cell that would harm the criterion least in its place, or -1 if there is none.

    It is sought from `distance` to twice that, and further out only if need be. Backups keep the spacing from each
    other and share what is left of the budget, so any number of them may be used together.
    """
    labels = region.labels()
    candidates, criterion = goal.fine_criterion(
        np.bincount(labels[sites], minlength=labels.max() + 1)
    )
    criterion = runnable(criterion)
    order = np.argsort(labels[sites], kind="stable")
    found = np.flatnonzero(np.isin(candidates.cells, sites))
    chosen = found[np.argsort(candidates.cells[found])][np.argsort(np.argsort(sites[order]))]
    state = criterion.start(candidates, chosen)
    criterion.review(state, candidates, chosen, np.zeros(len(sites)))
    tree, taken = cKDTree(candidates.points, balanced_tree=False), list(chosen)
    least = least_offset(region, distance)
    spare, backups = candidates.budget - candidates.cost(chosen), np.full(len(sites), -1)
    for site in progress.each(range(len(sites))):
        stratum, here = candidates.site_strata[site], candidates.points[chosen[site]]
        others = candidates.points[np.delete(taken, site)]
        for reach in max(2 * least, 2 * region.cell_size) * np.array([1.001, 2, 4, 8]):
            options = np.sort(np.array(tree.query_ball_point(here, reach), np.int64))
            options = options[
                (options >= candidates.starts[stratum]) & (options < candidates.starts[stratum + 1])
            ]
            options = options[np.linalg.norm(candidates.points[options] - here, axis=1) >= least]
            if len(candidates.costs):
                options = options[
                    candidates.costs[options] - candidates.costs[chosen[site]] <= spare
                ]
            options = options[
                nearest_distance(candidates.points[options], others) >= candidates.spacing
            ]
            if len(options):
                options = np.ascontiguousarray(options[:: -(-len(options) // _MOST_OPTIONS)])
                changes = np.empty(len(options))
                criterion.trial(state, candidates, chosen, site, options, changes)
                taken.append(options[changes.argmin()])
                backups[order[site]] = candidates.cells[taken[-1]]
                spare -= max(
                    candidates.cost(np.array(taken[-1:]))
                    - candidates.cost(chosen[site : site + 1]),
                    0.0,
                )
                break
    return backups


def least_offset(region: Region, distance: float | None) -> float:
    return max(2 * region.cell_size if distance is None else distance, region.cell_size / 100) * (
        1 - 1e-9
    )
