import numpy as np
import pytest
from scipy.stats import skew

from optisample.core.transforms.associations import element_factors, varimax_factors
from optisample.core.transforms.summary import summary_statistics

# Debba (2006), Tables 6.2 and 6.4: As, Cd, Cu, Fe, Mn, Ni, Pb, Sb, Zn. The east's Cu on FA3 is
# misprinted there as -0.3.
EAST = """106 452 -358 118 904 -457 -412 373 -96 228 -485 591 -228 464 835 475 -513 576
    -509 -458 -596 429 -128 440 -191 -186 -333 490 152 -373 596 -513 -27 -130 727 359"""
WEST = """446 812 339 253 423 -13 -101 412 -96 403 -300 279 -289 418 902 626 315 481 -2 -75 -193
    623 445 655 287 155 30 506 550 432 610 -250 -113 -229 645 464"""
EAST_LOADINGS = [
    [59, -13, 82, -26, -2, -18, 72, 65, 76],
    [43, 91, -23, 91, 15, 32, -36, 4, -43],
    [-57, 31, -1, 13, 92, 90, -41, -17, 14],
]
WEST_LOADINGS = [[90, 56, 86, 10, -8, -27, 76, 71, 79], [1, 58, -9, 71, 90, 88, -7, 35, -15]]


@pytest.mark.parametrize(
    ("lower", "expected"), [(EAST, EAST_LOADINGS), (WEST, WEST_LOADINGS)], ids=["east", "west"]
)
def test_table_6_2_gives_table_6_4(lower, expected):
    correlations = np.eye(9) / 2
    correlations[np.tril_indices(9, -1)] = np.array(lower.split(), float) / 1000
    loadings = varimax_factors(np.zeros(9), correlations + correlations.T).loadings.T
    assert len(loadings) == len(expected)
    # Two of the east's factors explain the same variance to within rounding, so they are paired by
    # likeness.
    for row in np.array(expected):
        assert (
            np.abs(np.rint(100 * loadings[(loadings @ row).argmax()]) - row) <= [3] * 7 + [7, 3]
        ).all()


@pytest.mark.parametrize("method", ["varimax", "PCA"])
def test_all_factors_restore_the_variables(method):
    values = np.random.default_rng(1).gamma(2.0, size=(4, 50)).cumsum(axis=0)
    factors = element_factors("abcd", values, 4, method)
    np.testing.assert_allclose(factors.restore(factors.scores), values, atol=1e-9)


def test_scores_run_from_0_to_1_and_correlate_as_the_loadings_say():
    random = np.random.default_rng(0)
    values = np.repeat(random.normal(size=(2, 200)), 3, axis=0) + random.normal(0, 0.4, (6, 200))
    factors = element_factors("abcdef", values)
    assert factors.scores.min(axis=1).tolist() == [0, 0] and factors.scores.max(
        axis=1
    ).tolist() == [1, 1]
    np.testing.assert_allclose(
        np.corrcoef(values, factors.scores)[:, 6:],
        np.vstack([factors.transform.loadings, np.eye(2)]),
        atol=1e-9,
    )
    assert summary_statistics(np.exp(values[0]))[-2:] == pytest.approx(
        [skew(np.exp(values[0]), bias=False), skew(values[0], bias=False)]
    )
