from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from helpers import grid_region, smooth_field
from optisample.core.design.candidates import list_candidates
from optisample.core.design.curve import trace_curve
from optisample.core.design.distance import MeanDistance
from optisample.core.design.merging import merge_cells
from optisample.core.design.starts import random_design
from optisample.core.design.tiles import distance_change, distance_commit


@pytest.mark.parametrize("seed", range(8))
def test_incremental_distance_equals_brute_force_after_any_moves(seed, either_mode):
    random = np.random.default_rng(seed)
    side = 240 if seed == 7 and either_mode == "compiled" else int(random.integers(8, 70))
    region = grid_region(smooth_field(seed, (side, side), 2) + 0.6)
    quotas = random.integers(1, 14, 1 + seed % 3)
    strata = random.integers(0, len(quotas), len(region.points))
    existing = random.uniform(-50, 10 * side, (seed % 4, 2)) * [1, -1]
    region = replace(
        region,
        strata=strata,
        existing=existing,
        existing_strata=random.integers(0, len(quotas), seed % 4),
    )
    curve = trace_curve(region.points, strata, len(quotas))
    candidates = list_candidates(region, curve, quotas)
    spans = [slice(*curve.starts[stratum : stratum + 2]) for stratum in range(len(quotas))]
    clusters = [
        merge_cells(region.points, region.weights, curve.order[span], curve.codes[span], 10**6)
        for span in spans
    ]
    criterion = MeanDistance(
        clusters, [region.existing_in(k) for k in range(len(quotas))], curve.origin, curve.extent
    )
    sites = random_design(candidates, random)

    def brute_force():
        distances = cdist(region.points, np.vstack([candidates.points[sites], existing]))
        distances[strata[:, None] != np.append(candidates.site_strata, region.existing_strata)] = (
            np.inf
        )
        return np.average(distances.min(axis=1), weights=region.weights)

    state, worth = criterion.start(candidates, sites), np.zeros(len(sites))
    value = criterion.review(state, candidates, sites, worth)
    for move in range(400 if either_mode == "compiled" else 25):
        site = int(random.integers(len(sites)))
        start, end = candidates.starts[candidates.site_strata[site] :][:2]
        nearby = np.clip(sites[site] + random.integers(-9, 9), start, end - 1)
        candidate = int(nearby if random.random() < 0.5 else random.integers(start, end))
        difference = distance_change(state, candidates, sites, site, candidate)
        if random.random() < 0.7:
            distance_commit(state, candidates, sites, site, candidate)
            sites[site] = candidate
            value += difference
        if move % 12 == 0:
            assert value == pytest.approx(brute_force(), rel=2e-5)
    assert value == pytest.approx(criterion.review(state, candidates, sites, worth), rel=1e-12)
    np.testing.assert_array_equal(
        state.tiles["second"], criterion.start(candidates, sites).tiles["second"]
    )
    batch = criterion.batch(candidates, sites)
    for site in random.integers(len(sites), size=60):
        options = random.integers(*candidates.starts[candidates.site_strata[site] :][:2], 4)
        value, sites[site] = value + batch.changes(site, options)[2], options[2]
        batch.commit(2)
    assert value == pytest.approx(brute_force(), rel=2e-5) and batch.review(
        sites, worth
    ) == pytest.approx(brute_force())


@pytest.mark.parametrize("limit", [1, 40, 700])
def test_merging_keeps_weight_centre_and_spread(limit):
    region = grid_region(smooth_field(2, (70, 50)))
    curve = trace_curve(region.points, None, 1)
    clusters = merge_cells(region.points, region.weights, curve.order, curve.codes, limit)
    assert len(clusters.weights) == limit
    assert clusters.weights.sum() == pytest.approx(region.weights.sum())
    np.testing.assert_allclose(clusters.weights @ clusters.centres, region.weights @ region.points)
    squares = clusters.weights @ ((clusters.centres**2).sum(axis=1) + clusters.variance)
    assert squares == pytest.approx(region.weights @ (region.points**2).sum(axis=1))
