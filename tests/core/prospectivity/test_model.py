import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import binom

from optisample.core.progress import Progress
from optisample.core.prospectivity.choosing import independent_subset
from optisample.core.prospectivity.evidence import (
    Threshold,
    categorical_evidence,
    continuous_evidence,
)
from optisample.core.prospectivity.model import fit_model
from optisample.core.prospectivity.rates import model_rates
from optisample.core.prospectivity.table import weights_table
from optisample.core.prospectivity.targets import final_ranks, target_count, zone_radius
from optisample.core.prospectivity.training import ModelTrainer
from optisample.core.prospectivity.weights import pattern_weights

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


# Debba (2006), Table 4.1. In the first set, CR3's row and the faults' studentized contrast are
# misprinted there.
@pytest.mark.parametrize(
    ("total", "cells", "hits", "expected"),
    [
        (70, 13038, 46, (1.19, 0.15, -0.85, 0.20, 2.04, 8.10)),
        (70, 32509, 44, (0.23, 0.15, -0.30, 0.20, 0.53, 2.16)),
        (70, 52290, 38, (-0.390, 0.16, 0.835, 0.18, -1.225, -5.10)),
        (70, 24800, 48, (0.59, 0.14, -0.68, 0.21, 1.27, 4.93)),
        (36, 9819, 19, (1.26, 0.23, -0.59, 0.24, 1.84, 5.52)),
        (36, 22791, 19, (0.41, 0.23, -0.32, 0.24, 0.73, 2.20)),
        (36, 55419, 21, (-0.38, 0.22, 1.02, 0.26, -1.39, -4.12)),
        (36, 45396, 32, (0.25, 0.18, -1.01, 0.50, 1.25, 2.36)),
    ],
)
def test_table_4_1(total, cells, hits, expected):
    found = pattern_weights(np.array(cells), np.array(hits), 65253, total)
    figures = (
        found.plus,
        found.plus_variance**0.5,
        found.minus,
        found.minus_variance**0.5,
        found.contrast,
        found.studentized,
    )
    assert figures == pytest.approx(expected, abs=0.0101)


def test_table_4_3():
    cells = [
        237,
        222,
        231,
        216,
        226,
        199,
        212,
        191,
        186,
        215,
        187,
        210,
        185,
        187,
        172,
        196,
        142,
        180,
        116,
        143,
        106,
        47,
    ]
    means = [
        512,
        395,
        370,
        376,
        353,
        401,
        358,
        378,
        430,
        311,
        323,
        255,
        345,
        292,
        318,
        189,
        302,
        237,
        245,
        223,
        195,
        69,
    ]
    expected = [1, 2, 3, 4, 5.5, 5.5, 7, 8.5, 8.5, *range(10, 19), 19.5, 19.5, 21, 22]
    assert final_ranks(np.array(cells), np.array(means) * 1e-5).tolist() == expected


def test_the_number_of_targets_and_their_radius():
    assert (target_count(9, 0.6), target_count(9, 0.0025), round(zone_radius(6280, 625, 22))) == (
        21,
        5771,
        238,
    )
    for wanted, rate in ((1, 0.5), (4, 1.0), (30, 0.013)):
        count = target_count(wanted, rate)
        assert binom.sf(wanted - 1, count, rate) >= 0.95 > binom.sf(wanted - 1, count - 1, rate)


def synthetic(seed, count=150):
    """Three layers that each raise the odds, independently: high, low and high."""
    random = np.random.default_rng(seed)
    layers = random.random((3, 40_000))
    chances = (
        np.where(layers[0] > 0.8, 8, 1)
        * np.where(layers[1] < 0.3, 5, 1)
        * np.where(layers[2] > 0.5, 3, 1)
    )
    return layers, np.sort(random.choice(40_000, count, replace=False, p=chances / chances.sum()))


def fit(layers, training, **options):
    evidence = [continuous_evidence(f"layer {at}", values) for at, values in enumerate(layers)]
    return fit_model(evidence, np.ones(layers.shape[1], bool), training, **options)


@pytest.mark.parametrize("seed", range(5))
def test_independent_evidence_passes_and_a_duplicate_fails(seed):
    layers, training = synthetic(seed, 400)
    model = fit(layers, training)
    assert weights_table(model)["direction"] == [">=", "<=", ">="] and weights_table(model)[
        "threshold"
    ][:2] == pytest.approx([0.8, 0.3], abs=0.06)
    assert all(test.passes for test in model.omnibus_tests())
    tests = fit(layers[[0, 1, 2, 0]], training).omnibus_tests()
    assert [test.passes for test in tests] == [False, True, False, False, True]
    assert tests[4].statistic == pytest.approx(model.omnibus().statistic)


def test_posterior_variance_and_omnibus_by_hand_with_missing_data():
    layers, training = synthetic(0)
    layers[1, :9000] = np.nan
    model, occurs = fit(layers, training), np.isin(np.arange(40_000), training)
    log_odds, variance, keys = np.log(150 / 39_850), 1 / 150, 0
    for values, direction, threshold in zip(
        layers, weights_table(model)["direction"], weights_table(model)["threshold"]
    ):
        known, present = (
            np.isfinite(values),
            values >= threshold if direction == ">=" else values <= threshold,
        )
        keys = 3 * keys + known + present
        for side in (present, known & ~present):
            hits, barren = (side & occurs).sum(), (side & ~occurs).sum()
            log_odds = log_odds + side * np.log(
                hits / (known & occurs).sum() / (barren / (known & ~occurs).sum())
            )
            variance = variance + side * (1 / hits + 1 / barren)
    posterior = 1 / (1 + np.exp(-log_odds))
    np.testing.assert_allclose(model.posterior()[model.conditions], posterior)
    np.testing.assert_allclose(model.variance()[model.conditions], posterior**2 * variance)
    _, first, sizes = np.unique(keys, return_index=True, return_counts=True)
    assert model.omnibus().statistic == pytest.approx(
        (posterior.sum() - 150) / np.sqrt(sizes**2 @ (posterior**2 * variance)[first])
    )
    assert (
        model.uncertainty()[model.conditions][:9000].min()
        > model.uncertainty()[model.conditions][9000:].max()
    )


@pytest.mark.parametrize("rule", ["studentized", "contrast"])
def test_the_threshold_is_the_best_of_all_in_both_directions(rule):
    layers, training = synthetic(1)
    values = np.floor(layers[1] * 30)
    sides = [side for cut in range(29) for side in (values <= cut, values > cut)]
    every = pattern_weights(
        np.sum(sides, axis=1), np.array(sides)[:, training].sum(axis=1), 40_000, 150
    )
    assert weights_table(fit(values[None], training, rule=rule))[rule][0] == pytest.approx(
        getattr(every, rule)[every.studentized > 1.96].max()
    )


def test_awkward_layers_give_finite_weights_and_say_so():
    classes, training = np.repeat([0.0, 1, 2, 3], [500, 3, 496, 1]), np.array([1, 5, 9, 999])
    layers = [
        categorical_evidence("geology", classes),
        continuous_evidence("flat", np.ones(1000)),
        continuous_evidence("elsewhere", np.where(classes == 2, np.arange(1000), np.nan)),
        continuous_evidence("own", np.arange(1000, dtype=np.float32) / 10, Threshold(0.9, "<=")),
    ]
    model = fit_model(layers, np.ones(1000, bool), training)
    table = weights_table(model)
    assert np.isfinite([model.posterior(), model.variance(), model.uncertainty()]).all()
    assert (
        -0.1 < table["w_plus"][1] < 0
        and table["w_plus"][2] < -1
        and "corrected" in table["note"][3]
    )
    assert (
        "constant" in table["note"][4]
        and "no data at any" in table["note"][5]
        and table["cells"][6] == 10
    )


def test_cross_validation_is_not_fooled_by_noise():
    random = np.random.default_rng(0)
    training = np.sort(random.choice(20_000, 60, replace=False))
    noise = fit(random.random((12, 20_000)), training)
    trainer = ModelTrainer(noise, training, training[:, None], "studentized", 1)
    held_out = trainer.cross_validate(trainer.binary, Progress())
    assert (
        model_rates(noise, training).area_above.mean() < 0.35
        and 0.4 < held_out.area_above.mean() < 0.65
    )
    layers, training = synthetic(2)
    trainer = ModelTrainer(fit(layers, training), training, training[:, None], "studentized", 1)
    assert trainer.cross_validate(trainer.binary, Progress()).area_above.mean() < 0.25


@pytest.mark.parametrize("kind", ["unique", "ascending", "descending"])
def test_eis_toolkits_weights(data, kind):
    from helpers import read_layer
    from optisample.core.io.rasters.reader import Raster

    raster = Raster(data / "eis_wofe/wofe_evidence_raster.tif")
    values, training = (
        raster.read_band(0),
        np.unique(raster.grid.cells_at(read_layer(data / "eis_wofe/wofe_deposits.shp")["points"])),
    )
    expected = np.genfromtxt(data / f"eis_wofe/expected_{kind}.csv", delimiter=",", names=True)
    direction = "<=" if kind == "ascending" else ">="
    layers = [
        continuous_evidence("", values, Threshold(value, direction)) for value in expected["class"]
    ]
    model = fit_model(
        [categorical_evidence("", values)] if kind == "unique" else layers,
        np.isfinite(values),
        training,
    )
    table = weights_table(model)
    # Rows with none or all of the deposits follow that toolkit's own conventions.
    rows = (expected["deposits"] > 0) & (expected["deposits"] < 16)
    for name in ("w_plus", "s_w_plus", "w_minus", "s_w_minus", "contrast"):
        np.testing.assert_allclose(np.array(table[name])[rows], expected[name][rows], atol=1e-4)


def test_a_class_full_of_occurrences_is_likely_and_more_so_than_a_sparser_one():
    classes = np.repeat([0.0, 1, 2], [4, 40, 9956])
    training = np.array([0, 1, 2, 3, 4, 5, 6, 7, 500, 900])
    model = fit_model([categorical_evidence("rock", classes)], np.ones(10_000, bool), training)
    np.testing.assert_allclose(model.posterior()[model.conditions[[0, 4]]], [0.9, 0.1])


def dependent(seed):
    """Layers 0 and 1 are nearly one, and layer 2 is independent of them."""
    random = np.random.default_rng(seed)
    first, second = random.random((2, 20_000)) < 0.2
    training = np.flatnonzero(random.random(20_000) < 0.002 * 8**first * 4**second)
    layers = np.array([first, first ^ (random.random(20_000) < 0.05), second], float)
    return layers, training, fit(layers, training)


def test_logistic_regression_equals_a_plain_fit_on_every_cell():
    layers, training, model = dependent(1)
    terms, occurs = np.vstack([np.ones(20_000), layers]).T, np.isin(np.arange(20_000), training)
    best = minimize(
        lambda b: np.logaddexp(0, terms @ b).sum() - occurs @ terms @ b, np.zeros(4), tol=1e-10
    ).x
    regressed = model.regressed(training)
    np.testing.assert_allclose(
        regressed.posterior()[model.conditions], 1 / (1 + np.exp(-terms @ best)), rtol=1e-3
    )
    assert (
        regressed.posterior() @ model.sizes == pytest.approx(len(training))
        and not model.omnibus().passes
    )
    twice = fit(layers[[0, 0, 2]], training).regressed(training)
    assert twice.regression.coefficients[1:] == pytest.approx([0.5, 0.5, 1], abs=0.1)


def test_the_subset_drops_the_layer_that_repeats_another():
    layers, training, model = dependent(2)
    kept = independent_subset(
        ModelTrainer(model, training, training[:, None], "studentized", 1), Progress()
    )
    alone = fit(layers[[0, 2]], training)
    np.testing.assert_allclose(
        kept.posterior()[kept.conditions], alone.posterior()[alone.conditions]
    )
    assert (
        kept.omnibus().statistic == pytest.approx(alone.omnibus().statistic)
        and kept.omnibus().passes
    )
