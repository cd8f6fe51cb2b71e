from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from helpers import grid_region
from optisample.core.design.allocation import allocate, allocation_shares
from optisample.core.design.annealing import Search
from optisample.core.design.coverage import optimise_coverage
from optisample.core.design.quotas import SiteSharing
from optisample.core.design.region import Region
from optisample.core.design.stratified import stratified_design
from optisample.core.errors import InputError
from optisample.core.progress import Progress


@pytest.mark.parametrize("seed", range(40))
def test_allocation_rounds_equation_2_3_and_keeps_every_bound(seed):
    random = np.random.default_rng(seed)
    strata, least = random.integers(1, 9), random.integers(0, 4)
    sizes, variances = random.integers(1, 9000, strata), random.random(strata) ** 3
    count, shares = (
        strata * least + random.integers(1, 60),
        allocation_shares("variance", sizes, variances),
    )
    exact = least + (count - strata * least) * sizes * np.sqrt(variances) / (
        sizes @ np.sqrt(variances)
    )
    quotas = allocate(count, shares, least)
    assert quotas.sum() == count and np.abs(quotas - exact).max() < 1
    existing, room = (
        random.integers(0, 9, strata),
        np.append(random.integers(0, 12, strata - 1), count),
    )
    quotas = allocate(count, shares, least, existing, room)
    assert (
        quotas.sum() == count
        and (quotas <= room).all()
        and (quotas >= np.clip(least - existing, 0, room)).all()
    )


def test_existing_sites_count_and_other_allocations():
    sizes, variances = np.array([100, 100, 200]), np.array([0.0, 4, 1])
    assert allocate(
        6, allocation_shares("equal", sizes, variances), 0, np.array([0, 2, 9])
    ).tolist() == [4, 2, 0]
    assert allocate(8, allocation_shares("proportional", sizes, variances), 0).tolist() == [2, 2, 4]
    assert allocate(9, allocation_shares("variance", sizes, variances), 1).tolist() == [1, 4, 4]
    with pytest.raises(InputError, match="that takes 9"):
        allocate(8, sizes, 3)


def design(labels, count, **changes):
    region = replace(grid_region(np.ones(labels.shape)), strata=labels.ravel(), **changes)
    progress, shares = Progress(on_warning=lambda _: None), np.ones(labels.max() + 1)
    return (
        region,
        stratified_design(
            region, "ABC"[: len(shares)], SiteSharing(count, shares, 1), Search(), progress
        ),
        progress.warnings,
    )


def test_a_stratum_of_two_patches_gets_sites_in_both_and_each_is_as_good_as_alone():
    labels = np.zeros((60, 60), int)
    labels[:15, :15] = labels[45:, :15] = 1
    labels[28:34, 40:46] = 2
    region, result, _ = design(labels, 12)
    sites = result.design.sites
    assert sorted(region.points[sites[region.strata[sites] == 1], 1] < -300) == [
        False,
        False,
        True,
        True,
    ]
    alone = [
        optimise_coverage(grid_region(1.0 * (labels == label)), 4, Search("thorough")).value
        for label in range(3)
    ]
    np.testing.assert_allclose(result.mean_distances, alone, rtol=0.005)


def test_spacing_holds_across_strata_and_a_cramped_stratum_is_reallocated():
    labels = np.indices((40, 40))[1] % 2
    labels[:3, :3] = 2
    region, result, warnings = design(labels, 18, min_distance=60.0)
    assert pdist(region.points[result.design.sites]).min() >= 60 and result.new.sum() == 18
    assert result.new[2] == 1 and "Stratum C has room for 1 of its 6" in warnings[0]


def test_an_unreachable_stratum_is_named():
    labels = np.indices((20, 20))[0] // 10
    _, result, warnings = design(labels, 6, allowed=labels.ravel() == 0)
    assert (
        result.new.tolist() == [6, 0]
        and np.isfinite(result.design.value)
        and "Stratum B has no cell" in warnings[0]
    )


def test_a_huge_region_is_sorted_and_thinned_without_changing_what_a_design_needs(monkeypatch):
    from optisample.core.design import candidates, curve

    generator = np.random.default_rng(3)
    points, strata = (
        generator.uniform(0, 1000, (1_100_000, 2)),
        generator.choice(3, 1_100_000, p=(0.999, 0, 0.001)),
    )
    traced = curve.trace_curve(points, strata, 4)
    codes = np.empty_like(traced.codes)
    codes[traced.order] = traced.codes
    np.testing.assert_array_equal(traced.order, np.lexsort((codes, strata)))
    assert np.diff(traced.starts).tolist() == np.bincount(strata, minlength=4).tolist()
    monkeypatch.setattr(candidates, "_MOST_CANDIDATES", 300_000)
    region = Region(points, np.ones(len(points)), np.ones(len(points), bool), 1.0, strata=strata)
    kept = candidates.list_candidates(region, traced, np.array([5, 0, 2, 0]), may_thin=True)
    assert np.diff(kept.starts).tolist() == [np.sum(strata == 0) // 4, 0, np.sum(strata == 2), 0]
