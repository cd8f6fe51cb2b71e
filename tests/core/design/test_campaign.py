from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

from helpers import MODELS, grid_region, smooth_field
from optisample.core.design.annealing import Search
from optisample.core.design.backups import find_backups
from optisample.core.design.coverage import CoverageGoal, mean_distance, optimise_coverage
from optisample.core.design.kriging_design import KrigingProblem, optimise_kriging
from optisample.core.design.quotas import SiteSharing
from optisample.core.design.stratified import probability_design
from optisample.core.errors import InputError
from optisample.core.geostatistics.notation import parse_variogram
from optisample.core.geostatistics.system import Observations
from optisample.core.progress import Progress

pytestmark = pytest.mark.filterwarnings("ignore:.*no backup")


def goal_and_design(kind, region, count, seed=1):
    """A goal, its optimised sites, and its exact score of any sites."""
    if kind == "distance":
        return (
            CoverageGoal(region),
            optimise_coverage(region, count, Search("fast", seed)).sites,
            lambda sites: mean_distance(region, sites),
        )
    nothing = Observations(np.empty((0, 2)), np.empty(0), np.empty((0, 1)))
    problem = KrigingProblem(
        region, np.ones((len(region.points), 1)), parse_variogram(MODELS[0]), nothing
    )
    return (
        problem,
        optimise_kriging(problem, count, Search("fast", seed)).sites,
        lambda sites: problem.mean(problem.variances(sites)),
    )


@pytest.mark.parametrize("kind", ["distance", "kriging"])
@pytest.mark.parametrize("seed", range(6))
def test_budget_spacing_and_exclusion_hold_together_also_with_any_backups(kind, seed, either_mode):
    random, costs = np.random.default_rng(seed), np.exp(smooth_field(seed, (36, 36))).ravel()
    region = grid_region(
        np.ones((36, 36)),
        allowed=smooth_field(seed + 50, (36, 36)).ravel() > -0.6,
        min_distance=random.uniform(0, 45),
    )
    region = replace(region, costs=costs, budget=10 * np.quantile(costs, random.uniform(0.4, 0.6)))
    goal, sites, _ = goal_and_design(kind, region, 10, seed)
    backups = find_backups(region, goal, sites, None, Progress())
    assert (backups >= 0).any()
    for share in (0, 0.3, 0.7, 1):
        used = np.where((random.random(10) < share) & (backups >= 0), backups, sites)
        assert (
            len(set(used)) == 10
            and region.allowed[used].all()
            and costs[used].sum() <= region.budget * (1 + 1e-6)
        )
        assert pdist(region.points[used]).min() >= region.min_distance


@pytest.mark.parametrize("seed", range(6))
def test_a_tight_budget_reaches_the_enumerated_optimum(seed, either_mode):
    random = np.random.default_rng(seed)
    region = replace(
        grid_region(random.random((5, 5))),
        costs=random.integers(1, 10, 25).astype(float),
        budget=9.0,
    )
    distances = cdist(region.points, region.points)
    best = min(
        np.average(distances[list(sites)].min(axis=0), weights=region.weights)
        for sites in combinations(range(25), 3)
        if region.costs[list(sites)].sum() <= 9
    )
    assert optimise_coverage(region, 3, Search(seed=seed)).value == pytest.approx(best)


def test_a_budget_that_is_too_small_gives_the_nearest_figures_and_the_least_one_works():
    region = replace(grid_region(np.ones((10, 10))), costs=np.arange(1.0, 101), budget=12.0)
    with pytest.raises(InputError, match="costs 15, and this budget buys 4"):
        optimise_coverage(region, 5)
    assert optimise_coverage(replace(region, budget=15.0), 5).sites.tolist() == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("kind", ["distance", "kriging"])
def test_the_first_half_by_priority_beats_random_halves_and_a_backup_is_the_best_nearby(
    kind, either_mode
):
    region, random = grid_region(smooth_field(3, (40, 40), 6) + 1), np.random.default_rng(0)
    goal, sites, score = goal_and_design(kind, region, 20)
    order = goal.priority_order(sites, Progress())
    assert sorted(order) == list(range(20))
    assert score(sites[order[:10]]) < np.quantile(
        [score(random.permutation(sites)[:10]) for _ in range(40)], 0.05
    )
    away = cdist(region.points[sites[:1]], region.points)[0]
    options = np.setdiff1d(np.flatnonzero((away >= 20) & (away <= 40)), sites)
    assert find_backups(region, goal, sites, None, Progress())[0] == min(
        options, key=lambda cell: score(np.append(sites[1:], cell))
    )


def test_the_probability_option_is_unbiased():
    labels, values = (
        (smooth_field(1, (30, 30)) > 0.5).ravel().astype(int),
        np.exp(smooth_field(2, (30, 30), 2)).ravel(),
    )
    region = replace(grid_region(np.ones((30, 30))), strata=labels)
    sharing = SiteSharing(9, np.ones(2), 1)

    def draw(region, seed):
        return probability_design(region, "AB", sharing, 1, np.random.default_rng(seed), Progress())

    results = [draw(region, seed) for seed in range(600)]
    estimates = np.array(
        [values[result.design.sites] @ result.site_cells / 900 for result in results]
    )
    assert abs(estimates.mean() - values.mean()) < 3 * estimates.std() / np.sqrt(600)
    # Every cell is drawn as often as its weight says, and so is every reserve.
    for cells in (lambda result: result.design.sites, lambda result: result.draw.reserves):
        counts = np.zeros(900)
        for result in results:
            counts[cells(result)] += result.site_cells / 600
            assert (labels[cells(result)] == labels[result.design.sites]).all()
        blocks = counts.reshape(3, 10, 3, 10).mean(axis=(1, 3))
        assert blocks == pytest.approx(1, abs=0.13)
    with pytest.raises(InputError, match="cannot keep to"):
        draw(replace(region, min_distance=5.0), 1)
