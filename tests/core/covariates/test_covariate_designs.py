from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from helpers import grid_region
from optisample.core.covariates import pivotal
from optisample.core.covariates.coverage import _CoverageExchanges, cover_space
from optisample.core.covariates.hypercube import Hypercube, HypercubeExchanges
from optisample.core.covariates.pool import CellPool
from optisample.core.covariates.space import CovariateCells, measure_space
from optisample.core.design.annealing import Search
from optisample.core.progress import Progress


def pool_of(values, continuous, existing=0):
    region = grid_region(np.ones((len(values) // 5, 5)))
    cells = CovariateCells(values.astype(np.float32), region.points)
    space = measure_space(cells, list("abcdefg")[: values.shape[1]], continuous, 0.0, Progress())
    return CellPool(space, cells, cells, cells[len(values) - existing :], region)


def mixed(seed, count=200):
    random = np.random.default_rng(seed)
    return np.column_stack(
        [
            random.normal(size=(count, 2)),
            np.maximum(random.normal(size=count), 0),
            random.integers(0, 3, count),
        ]
    )


@pytest.mark.parametrize("seed", range(3))
def test_coverage_changes_equal_brute_force(seed):
    pool, random = pool_of(mixed(seed), 3, existing=2), np.random.default_rng(seed)
    ground, fixed = pool.places, pool.space.embed(pool.existing)
    state = _CoverageExchanges(pool, ground, fixed, np.arange(6))

    def total(sites):
        return cdist(ground, np.vstack([ground[sites], fixed]), "sqeuclidean").min(axis=1).sum()

    for site, option in zip(random.integers(0, 6, 20), range(10, 30)):
        before, change = total(state.sites), state.changes(site, np.array([option]))[0]
        state.move(site, option)
        assert change == pytest.approx(total(state.sites) - before, abs=2e-3)


@pytest.mark.parametrize("seed", range(3))
def test_a_small_coverage_design_is_near_the_enumerated_optimum(seed):
    pool = pool_of(mixed(seed, 25)[:, :2], 2)
    squares = cdist(pool.places, pool.places, "sqeuclidean")
    best = min(squares[:, sites].min(axis=1).sum() for sites in combinations(range(25), 3))
    assert squares[:, cover_space(pool, 3, Search(), Progress())].min(axis=1).sum() <= 1.02 * best


@pytest.mark.parametrize("seed", range(3))
def test_hypercube_changes_equal_brute_force_with_ties_classes_and_existing_sites(seed):
    pool, random = pool_of(mixed(seed), 3, existing=2), np.random.default_rng(seed)
    state = HypercubeExchanges(pool, cube := Hypercube(pool, 10), np.arange(10))
    assert cube.wanted.sum() == pytest.approx(4 * 12)
    for site, option in zip(random.integers(0, 10, (30, 1)), np.arange(20, 50)[:, None]):
        sums = state.sums_after(option, site)[0]
        expected = (
            state.value
            + state.bin_changes(option, site)[0, 0]
            + cube.correlation_error(sums)
            - state.error
        )
        state.make(option[0], site[0], sums, cube.correlation_error(sums))
        assert expected == pytest.approx(
            cube.objective(pool.options[state.sites] + pool.existing), abs=1e-4
        )


@pytest.mark.parametrize("is_thinned", [False, True])
def test_inclusion_probabilities_are_the_frequencies(monkeypatch, is_thinned):
    random, count, draws = np.random.default_rng(1), 3, 2500
    cells = 700 if is_thinned else 30
    monkeypatch.setattr(pivotal, "_MOST_CELLS", 1)
    points, weights = (
        np.column_stack(np.divmod(np.arange(cells), 6)) * 1.0,
        np.arange(cells) % 5 + 0.0,
    )
    weights[7] = cells * 9
    chances = pivotal.inclusion_probabilities(weights, count)
    drawn = [
        pivotal.draw_balanced(chances, points.__getitem__, random)
        for _ in range(draws // (1 + 4 * is_thinned))
    ]
    times, expected = np.bincount(np.concatenate(drawn), minlength=cells), chances * len(drawn)
    assert (
        {len(sites) for sites in drawn} == {count}
        and times[7] == len(drawn)
        and not times[weights == 0].any()
    )
    is_open = (chances > 0) & (chances < 1)
    scores = (times - expected)[is_open] / np.sqrt(expected * (1 - chances))[is_open]
    assert np.mean(scores**2) < 1 + 3 * np.sqrt(2 / len(scores))
    for weight in (1, 4):
        assert times[weights == weight].sum() == pytest.approx(
            expected[weights == weight].sum(), rel=0.2
        )


def test_every_cell_is_as_likely_to_be_the_first_replacement():
    random, points, chances = (
        np.random.default_rng(2),
        np.column_stack(np.divmod(np.arange(20), 4)) * 1.0,
        np.full(20, 0.25),
    )
    firsts = []
    for _ in range(600):
        sites = pivotal.draw_balanced(chances, points.__getitem__, random)
        replacements = pivotal.draw_replacements(chances, sites, points.__getitem__, random)
        assert len({*sites, *replacements}) == 10
        firsts.append(replacements[0])
    assert (
        (np.bincount(firsts, minlength=20) - 30) ** 2 / 30
    ).sum() < 43.8  # Chi-square, 19 degrees, one in 1000.


@pytest.mark.parametrize("seed", range(3))
def test_with_the_ground_correlated_covariates_become_components_of_the_same_total_variance(seed):
    random = np.random.default_rng(seed)
    values = random.normal(size=(4000, 3)) + 1.5 * random.normal(size=(4000, 1))
    cells = CovariateCells(
        (values * [1, 50, 0.01]).astype(np.float32), random.random((4000, 2)) * 900
    )
    alone, with_ground = (
        measure_space(cells, "abc", 3, weight, Progress()).embed(cells) for weight in (0.0, 1.0)
    )
    assert np.cov(alone.T) == pytest.approx(np.corrcoef(values.T), abs=1e-3)
    assert np.cov(with_ground[:, :3].T) == pytest.approx(np.eye(3), abs=0.03)
    assert [
        with_ground[:, :3].var(axis=0).sum(),
        with_ground[:, 3:].var(axis=0).sum(),
    ] == pytest.approx([3, 3], 1e-3)
