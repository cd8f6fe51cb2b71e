import numpy as np
import pytest

from optisample.core.errors import InputError
from optisample.core.spectral.minerals import Match, Weighting, mineral_weights
from optisample.core.spectral.weights import Rule, combine_rules

ANGLE = np.array([[0.02, 0.06, 0.11, 0.2, 0.05, np.nan]], np.float32)
FIT = np.array([[30, 40, 25, 40, 10, np.nan]], np.float32)


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        ("binary", [1, 1, 1, 0, 1, np.nan]),
        ("scaled", [1, 5 / 9, 0, 0, 6 / 9, np.nan]),
        ("combined", [0.25 + 0.75 * 0.5, 0.25 * 5 / 9 + 0.75, 0.75 * 0.25, 0, 0, np.nan]),
    ],
)
def test_the_three_weight_functions(function, expected):
    weighting = Weighting(function, 0.11, 20 if function == "combined" else None, 0.25, 0)
    np.testing.assert_allclose(
        mineral_weights(Match(ANGLE, FIT, FIT), weighting).values[0], expected, atol=1e-6
    )


def test_blank_thresholds_keep_fixed_shares_of_the_study_area():
    random = np.random.default_rng(0)
    match = Match(*random.random((3, 100, 100)))
    inside = np.zeros((100, 100), bool)
    inside[:40] = True
    weights = mineral_weights(match, Weighting(least_patch=0), inside)
    assert [rule.passing for rule in weights.rules] == [200, 400] and np.isnan(
        weights.values[40:]
    ).all()


def test_a_blank_threshold_does_not_pass_the_background_of_a_sparse_map():
    values = np.zeros((20, 20))
    values[0, :3] = 5, 6, 7
    assert combine_rules([Rule("map", values, False)], binary=True).values.sum() == 3


def test_any_number_of_rules_combine_by_shares():
    values = np.random.default_rng(1).random((3, 8, 8))
    weights = combine_rules(
        [Rule("rule", layer, False, 0.2, share) for layer, share in zip(values, (1, 2, 5))]
    ).values
    scaled = (values - 0.2) / (values.max(axis=(1, 2), keepdims=True) - 0.2)
    np.testing.assert_allclose(
        weights,
        np.tensordot([1 / 8, 2 / 8, 5 / 8], scaled, 1) * (values >= 0.2).all(axis=0),
        atol=1e-6,
    )


def test_small_patches_go_and_diagonal_ones_stay():
    values = np.eye(12)
    values[0, 8:11] = 1
    weights = combine_rules([Rule("map", values, False, 0.5)], least_patch=10)
    assert weights.removed_cells == 3 and np.array_equal(weights.values, np.eye(12))


@pytest.mark.parametrize(
    ("weighting", "message"),
    [
        (Weighting("scaled", 0.01), "No pixel passes.*best value is 0.02"),
        (Weighting("scaled", 0.1), "patches of fewer than 10"),
        (Weighting("scaled", 30), "radians.*0.5236"),
    ],
)
def test_weights_that_cannot_be_made(weighting, message):
    with pytest.raises(InputError, match=message):
        mineral_weights(Match(ANGLE, FIT, FIT), weighting)
