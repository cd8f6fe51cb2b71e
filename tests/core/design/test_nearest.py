import numpy as np
import pytest
from scipy.spatial.distance import cdist

from optisample.core.design.nearest import nearest_distance, nearest_site
from optisample.core.numerics.bisection import least_enough


@pytest.mark.parametrize("seed", range(5))
def test_nearest_within_strata_against_all_pairs(seed):
    generator = np.random.default_rng(seed)
    points, sites = (generator.uniform(4e6, 4.001e6, (count, 2)) for count in (400, 12))
    strata = [
        generator.choice([0, 1, 2, 77, 4998, 4999], count).astype(np.int16) for count in (400, 12)
    ]
    strata[1][strata[1] == 77] = -1
    table = np.where(strata[0][:, None] == strata[1], cdist(points, sites), np.inf)
    np.testing.assert_allclose(
        nearest_distance(points, sites, strata=strata), table.min(axis=1), rtol=1e-12
    )
    expected = np.where(np.isinf(table.min(axis=1)), len(sites), table.argmin(axis=1))
    np.testing.assert_array_equal(nearest_site(points, sites, strata), expected)


def test_bisection_finds_every_answer():
    for answer in range(1, 70):
        for guess in (1, 7, 50):
            assert least_enough(answer.__le__, 0, guess, 50) == min(answer, 50)
