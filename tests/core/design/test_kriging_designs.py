from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from helpers import MODELS, direct_kriging, grid_region, simulate, smooth_field
from optisample.core.design.annealing import Search
from optisample.core.design.candidates import list_candidates
from optisample.core.design.kriging_design import (
    KrigingProblem,
    design_with_pairs,
    optimise_kriging,
)
from optisample.core.design.network import Network, thin_network
from optisample.core.design.variance_kernels import variance_change, variance_commit
from optisample.core.errors import InputError
from optisample.core.geostatistics.drift import fit_drift
from optisample.core.geostatistics.notation import parse_variogram
from optisample.core.geostatistics.system import Observations
from optisample.core.progress import Progress


def make_problem(text, side, existing=0, covariates=1, **changes):
    region = grid_region(np.ones((side, side)), 300 / side)
    values = (
        np.array([smooth_field(seed, (side, side), side / 8).ravel() for seed in range(covariates)])
        .reshape(-1, side**2)
        .T
    )
    terms = fit_drift(region.points, values).terms(region.points, values)
    old = np.random.default_rng(0).choice(side**2, existing, replace=False)
    fixed = Observations(region.points[old] + 1, np.zeros(existing), terms[old])
    return KrigingProblem(
        replace(region, existing=fixed.points, **changes), terms, parse_variogram(text), fixed
    )


def direct(text, problem, sites):
    points, terms = (
        np.vstack([problem.region.points[sites], problem.fixed.points]),
        np.vstack([problem.terms[sites], problem.fixed.terms]),
    )
    return direct_kriging(text, points, terms, problem.region.points, problem.terms)[1].mean()


@pytest.mark.parametrize("text", MODELS)
def test_incremental_variance_equals_a_direct_solve_after_thousands_of_moves(text, either_mode):
    problem, random = make_problem(text, 16, existing=3, covariates=2), np.random.default_rng(1)
    criterion, candidates = (
        problem.criterion(10**6),
        list_candidates(problem.region, problem.curve, np.array([11])),
    )
    sites = random.choice(256, 11, replace=False)
    state = criterion.start(candidates, sites)
    value = criterion.review(state, candidates, sites, np.zeros(11))
    for _ in range(3000 if either_mode == "compiled" else 60):
        site, candidate = int(random.integers(11)), int(random.integers(256))
        if candidate not in sites:
            difference = variance_change(state, candidates, sites, site, candidate)
            if random.random() < 0.7:
                variance_commit(state, candidates, sites, site, candidate)
                sites[site], value = candidate, value + difference
    assert value == pytest.approx(direct(text, problem, candidates.cells[sites]), rel=2e-5)


@pytest.mark.parametrize(
    ("count", "existing", "covariates", "spacing"),
    [(1, 0, 0, 0), (2, 0, 1, 0), (3, 0, 1, 130), (2, 2, 2, 0)],
)
def test_tiny_designs_reach_the_enumerated_optimum(
    count, existing, covariates, spacing, either_mode
):
    text = MODELS[1]
    problem = make_problem(text, 5, existing, covariates, min_distance=spacing)
    options = [
        list(sites)
        for sites in combinations(range(25), count)
        if (pdist(problem.region.points[list(sites)]) >= spacing).all()
        # Sites that repeat the existing ones' covariates cannot estimate the drift, and have
        # no variance to compare.
        and np.linalg.matrix_rank(np.vstack([problem.terms[list(sites)], problem.fixed.terms]))
        == covariates + 1
    ]
    found = problem.mean(problem.variances(optimise_kriging(problem, count).sites))
    assert found == pytest.approx(min(direct(text, problem, sites) for sites in options), rel=1e-7)


def test_merged_cells_keep_the_differences_between_designs():
    problem, random = make_problem(MODELS[1], 90, covariates=3), np.random.default_rng(0)
    criterion, designs = (
        problem.criterion(600),
        [random.choice(8100, 25, replace=False) for _ in range(6)],
    )
    merged = np.array(
        [criterion.score(problem.region.points[sites], problem.terms[sites]) for sites in designs]
    )
    exact = np.array([direct(MODELS[1], problem, sites) for sites in designs])
    assert np.ptp(merged - exact) < 0.05 * np.ptp(exact)


def test_a_rare_class_gets_a_site_and_too_few_sites_are_refused():
    problem = make_problem(MODELS[0], 20)
    is_rare = np.isin(np.arange(400), [7, 8])[:, None]
    problem = replace(
        problem,
        terms=fit_drift(problem.region.points, is_rare).terms(problem.region.points, is_rare),
    )
    assert is_rare[optimise_kriging(problem, 6).sites].any()
    with pytest.raises(InputError, match="too few for 2 drift terms"):
        optimise_kriging(problem, 1)


def test_close_pairs_obey_the_constraints():
    problem = make_problem(MODELS[1], 30, min_distance=20.0, allowed=np.arange(900) % 30 > 4)
    design, hosts = design_with_pairs(problem, 20, 0.2, 0.0, Search("fast"), Progress())
    places = problem.region.points[design.sites]
    assert (
        len(places) == 20
        and hosts.count(None) == 16
        and pdist(places).min() >= 20
        and problem.region.allowed[design.sites].all()
    )
    np.testing.assert_allclose(
        np.linalg.norm(places[16:] - places[np.array(hosts[16:]) - 1], axis=1), 20
    )


@pytest.mark.parametrize("criterion", ["error", "variance"])
@pytest.mark.parametrize("seed", range(5))
def test_thinning_equals_enumeration_and_beats_sequential_removal(criterion, seed, either_mode):
    text = MODELS[seed]
    points, values = simulate(MODELS[1], 12, seed)
    area, drift = (
        grid_region(np.ones((8, 8)), 40.0),
        fit_drift(points, trend="linear" if seed % 2 else "none"),
    )
    area, is_locked = replace(area, points=area.points * [1, -1]), np.arange(12) < seed % 3
    network = Network(
        Observations(points, values, drift.terms(points)),
        parse_variogram(text),
        is_locked,
        area,
        drift.terms(area.points),
    )

    def score(removed):
        kept, targets = (
            np.setdiff1d(np.arange(12), removed),
            points[list(removed)] if criterion == "error" else area.points,
        )
        weights, variances = direct_kriging(
            text, points[kept], drift.terms(points[kept]), targets, drift.terms(targets)
        )
        return (
            ((values[list(removed)] - values[kept] @ weights) ** 2).sum() / len(kept)
            if criterion == "error"
            else variances.mean()
        )

    thinned, free = (
        thin_network(network, criterion, 4, Search(seed=seed), Progress()),
        np.flatnonzero(~is_locked),
    )
    order = thinned.sequential.order.tolist()
    for step in range(4):
        assert order[step] == min(
            np.setdiff1d(free, order[:step]), key=lambda sample: score([*order[:step], sample])
        )
    assert thinned.sequential.values[-1] == pytest.approx(score(order), rel=1e-3)
    assert (
        thinned.annealed.value == pytest.approx(min(map(score, combinations(free, 4))))
        and thinned.annealed.value <= score(order) + 1e-9
    )


@pytest.mark.parametrize("text", MODELS)
def test_a_batch_equals_a_direct_solve(text):
    problem, random = make_problem(text, 16, existing=3, covariates=2), np.random.default_rng(1)
    criterion, candidates = (
        problem.criterion(10**6),
        list_candidates(problem.region, problem.curve, np.array([11])),
    )
    batch = criterion.batch(candidates, sites := random.choice(256, 11, replace=False))
    value = batch.review(sites, np.zeros(11))
    for site in random.integers(11, size=200):
        options = random.choice(np.setdiff1d(np.arange(256), sites), 5)
        value, sites[site] = value + batch.changes(site, options)[3], options[3]
        batch.commit(3)
    assert value == pytest.approx(direct(text, problem, candidates.cells[sites]), rel=2e-5)
