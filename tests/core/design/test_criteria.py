"""Each criterion's moves agree with its value, worked out afresh. Add a new one to `CRITERIA`."""

import numpy as np
import pytest

from helpers import grid_region, smooth_field
from optisample.core.design.annealing import Search, Stage, anneal, runnable
from optisample.core.design.coverage import CoverageGoal
from optisample.core.design.kriging_design import KrigingProblem
from optisample.core.geostatistics.notation import parse_variogram
from optisample.core.geostatistics.system import Observations
from optisample.core.progress import Progress

REGION = grid_region(np.exp(smooth_field(4, (12, 12))))
QUOTAS = np.array([5])


def mean_distance():
    return CoverageGoal(REGION).fine_criterion(QUOTAS)


def mean_kriging_variance():
    constant = np.ones((len(REGION.points), 1))
    no_sites = Observations(np.empty((0, 2)), np.empty(0), np.empty((0, 1)))
    model = parse_variogram("0.1 Nug + 1 Sph(80)")
    return KrigingProblem(REGION, constant, model, no_sites).fine_criterion(QUOTAS)


# Each gives the candidates, and a criterion on them.
CRITERIA = [mean_distance, mean_kriging_variance]


def started(criterion, candidates, sites):
    """A new state at this design, and its value."""
    state = criterion.start(candidates, sites)
    return state, criterion.review(state, candidates, sites, np.zeros(len(sites)))


@pytest.mark.parametrize("make", CRITERIA)
def test_the_change_of_a_move_is_the_difference_in_value(make, either_mode):
    candidates, criterion = make()
    criterion = runnable(criterion)
    shuffled = np.random.default_rng(0).permutation(len(candidates.points))
    sites, options = shuffled[:5].copy(), shuffled[5:15].copy()
    state, before = started(criterion, candidates, sites)
    for site in range(len(sites)):
        changes = np.empty(len(options))
        criterion.trial(state, candidates, sites, site, options, changes)
        for option, change in zip(options, changes):
            moved = sites.copy()
            moved[site] = option
            after = started(criterion, candidates, moved)[1]
            assert change == pytest.approx(after - before, abs=1e-3 * abs(before))


@pytest.mark.parametrize("make", CRITERIA)
def test_the_value_that_a_search_ends_with_is_that_of_its_sites(make, either_mode):
    """The search only sums the changes, so this fails if `commit` spoils the state."""
    candidates, criterion = make()
    stage = Stage(criterion, moves=1000, hot=0.12, cold=0.005, jump_share=0.45)
    design = anneal(candidates, [stage], chains=1, search=Search(), progress=Progress())
    sites = np.flatnonzero(np.isin(candidates.cells, design.sites))
    value = started(runnable(criterion), candidates, sites)[1]
    assert design.value == pytest.approx(value, rel=1e-3)
