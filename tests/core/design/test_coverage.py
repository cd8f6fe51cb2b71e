from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

from helpers import grid_region, smooth_field
from optisample.core.design.annealing import Search
from optisample.core.design.baselines import baseline_designs
from optisample.core.design.coverage import compare_coverage, optimise_coverage
from optisample.core.errors import CancelledError, InputError
from optisample.core.progress import Progress


def brute_force(region, sites):
    places = np.vstack([region.points[list(sites)], region.existing])
    return np.average(cdist(region.points, places).min(axis=1), weights=region.weights)


@pytest.mark.parametrize("seed", range(12))
def test_tiny_problems_reach_the_enumerated_optimum(seed, either_mode):
    random = np.random.default_rng(seed)
    region = grid_region(random.random((5, 6)) * (random.random((5, 6)) < 0.75))
    region = replace(
        region,
        allowed=random.random(len(region.points)) < 0.85,
        existing=random.uniform(0, 40, (seed % 2, 2)) * [1, -1],
        min_distance=[0, 15, 20][seed % 3],
    )
    count = 1 + seed % 4
    options = [
        sites
        for sites in combinations(np.flatnonzero(region.allowed), count)
        if (pdist(region.points[list(sites)]) >= region.min_distance).all()
        and (cdist(region.points[list(sites)], region.existing) >= region.min_distance).all()
    ]
    design = optimise_coverage(region, count, Search(seed=seed))
    assert design.value == pytest.approx(
        min(brute_force(region, sites) for sites in options), rel=1e-9
    )


@pytest.mark.parametrize("seed", range(15))
def test_constraints_hold_together(seed, either_mode):
    random = np.random.default_rng(seed)
    region = grid_region(smooth_field(seed, (50, 60)) + 0.5)
    region = replace(
        region,
        allowed=region.points[:, 0] % 170 > 50,
        existing=random.uniform(0, 500, (5, 2)) * [1, -1],
        min_distance=random.uniform(0, 55),
    )
    design = optimise_coverage(region, 20, Search("fast", seed))
    places = region.points[design.sites]
    assert len(set(design.sites)) == 20 and region.allowed[design.sites].all()
    assert min(pdist(places).min(), cdist(places, region.existing).min()) >= region.min_distance
    assert design.value == pytest.approx(brute_force(region, design.sites))


def test_a_seed_gives_one_design_whatever_the_threads(monkeypatch, either_mode):
    region = replace(grid_region(smooth_field(1, (40, 40)) + 0.3), min_distance=25.0)
    search = Search("fast", 7, moves_per_temperature=25)
    expected = optimise_coverage(region, 6, search)
    for threads in "15":
        monkeypatch.setenv("OPTISAMPLE_THREADS", threads)
        design = optimise_coverage(region, 6, search)
        assert design.sites.tolist() == expected.sites.tolist()
        np.testing.assert_array_equal(design.history, expected.history)


def test_tight_spacing_is_packed_where_random_designs_jam(either_mode):
    region = replace(grid_region(np.ones((21, 21))), min_distance=50.0)
    assert pdist(region.points[optimise_coverage(region, 25).sites]).min() >= 50


def test_every_cell_can_take_a_site(either_mode):
    assert optimise_coverage(grid_region(np.ones((4, 5))), 20).value == 0
    assert optimise_coverage(grid_region(np.ones((1, 1))), 1).sites.tolist() == [0]


@pytest.mark.parametrize(
    ("count", "changes", "message"),
    [(101, {}, "only 100 cells"), (5, {"min_distance": 120.0}, "holds 2"), (0, {}, "at least 1")],
)
def test_sites_that_do_not_fit_are_refused(count, changes, message):
    with pytest.raises(InputError, match=message):
        optimise_coverage(replace(grid_region(np.ones((10, 10))), **changes), count)


@pytest.mark.parametrize("factor", [1e-20, 1e20])
def test_the_scale_of_the_weights_does_not_matter(factor):
    weights = smooth_field(3, (60, 60))
    expected = optimise_coverage(grid_region(weights), 15).value
    assert optimise_coverage(grid_region(weights * factor), 15).value == pytest.approx(
        expected, rel=0.005
    )


def test_more_than_a_million_cells_are_merged_without_loss():
    # Four sites on a square have a mean distance of 0.3826 times half its side.
    design = optimise_coverage(grid_region(np.ones((1100, 1100)), 1.0), 4, Search("fast"))
    assert design.value == pytest.approx(0.382598 * 550, rel=0.002)


def test_the_papers_controls_override_the_schedule(either_mode):
    region = grid_region(np.ones((20, 20)))
    design = optimise_coverage(region, 5, Search("fast", 1, 10.0, 0.5, 77))
    assert design.start_temperature == 10 and 77 in np.diff(design.history[:, 0])
    assert optimise_coverage(region, 5, Search("fast", 1, 1e-9, 0.9, 500, 400)).moves < 8000


def test_the_best_design_seen_is_returned(either_mode):
    design = optimise_coverage(grid_region(np.ones((12, 12))), 5, Search(start_temperature=1e3))
    assert design.value == pytest.approx(design.history[:, 1:].min(), rel=1e-5)


def test_cancel_stops_the_search():
    seen = []
    progress = Progress(on_fraction=seen.append, is_cancelled=lambda: seen[-1] > 0.08)
    with pytest.raises(CancelledError):
        optimise_coverage(grid_region(np.ones((300, 300))), 300, Search("thorough"), progress)
    assert seen[-1] < 0.5


def test_baselines_obey_the_constraints_and_are_worse():
    region = grid_region(np.ones((60, 60)))
    region = replace(region, allowed=region.points[:, 0] > 45, min_distance=30.0)
    random, grids = baseline_designs(region, 25, 20, 1, Progress())
    assert (len(random), len(grids)) == (20, 10)
    for sites in random + grids:
        assert (
            len(sites) == 25
            and region.allowed[sites].all()
            and pdist(region.points[sites]).min() >= 30
        )
    comparison = compare_coverage(region, optimise_coverage(region, 25), 1)
    assert (
        comparison.optimised
        < comparison.grid.min()
        < np.median(comparison.grid)
        < np.median(comparison.random)
    )


def test_verification_catches_a_broken_design():
    region = replace(grid_region(np.ones((5, 5))), min_distance=15.0)
    with pytest.raises(RuntimeError, match="spacing"):
        region.verify(np.array([0, 1]), np.array([2]))
