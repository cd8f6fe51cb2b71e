import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import expit, ndtri
from scipy.stats import rankdata

from optisample.core.progress import Progress
from optisample.core.prospectivity.choosing import ModelRecipe
from optisample.core.prospectivity.evidence import (
    categorical_evidence,
    continuous_evidence,
    odd_negatives,
    parse_threshold,
)
from optisample.core.prospectivity.graded import with_total
from optisample.core.prospectivity.model import fit_model
from optisample.core.prospectivity.table import weights_table
from optisample.core.prospectivity.training import ModelTrainer


def trainer_of(layers, training):
    model = fit_model(layers, np.ones(len(layers[0].codes), bool), training)
    return ModelTrainer(model, training, training[:, None], "studentized", 1)


def draw(odds, count, seed):
    chosen = np.random.default_rng(seed).choice(len(odds), count, False, odds / odds.sum())
    return np.sort(chosen)


def test_the_fit_and_its_variances_equal_a_plain_penalised_regression_on_every_cell():
    random = np.random.default_rng(0)
    values, rocks = random.integers(0, 40, 5000) ** 2.0, random.integers(0, 3, 5000)
    scores = ndtri((rankdata(values) - 0.5) / 5000)
    training = draw(np.exp(scores + (rocks == 1)), 60, 1)
    layers = [continuous_evidence("a", values), categorical_evidence("b", rocks.astype(float))]
    model = trainer_of(layers, training).graded_model

    terms = np.column_stack([np.ones(5000), scores, *(rocks == np.arange(3)[:, None])])
    best = minimize(
        lambda b: (
            np.logaddexp(0, terms @ b).sum() - terms[training].sum(axis=0) @ b + b[1:] @ b[1:] / 0.6
        ),
        np.zeros(5),
        tol=1e-10,
    ).x
    chances = expit(terms @ best)
    np.testing.assert_allclose(model.combined().posterior(np.arange(5000)), chances, rtol=1e-4)
    curvature = (terms.T * chances * (1 - chances)) @ terms + np.diag([0, 1, 1, 1, 1]) / 0.3
    np.testing.assert_allclose(
        model.log_odds_variances(np.linalg.inv(model.curvature), np.arange(5000)),
        np.einsum("ij,ji->i", terms, np.linalg.solve(curvature, terms.T)),
        rtol=1e-3,
    )


def test_on_a_sample_of_the_ground_it_recovers_the_slopes_and_gaps_get_the_average_odds():
    first, second = np.random.default_rng(2).normal(size=(2, 200_000))
    training = draw(np.exp(first - 0.5 * second), 900, 3)
    first[:60_000] = np.nan
    layers = [continuous_evidence("a", np.exp(first)), continuous_evidence("b", second)]
    places = np.arange(200_000)
    model = with_total(trainer_of(layers, training).graded_model, places, 1.0)
    assert model.coefficients[1:] == pytest.approx([1, -0.5], abs=0.1)
    posterior = model.combined().posterior(places)
    assert posterior.sum() == pytest.approx(900)
    assert posterior[:60_000].mean() == pytest.approx(posterior[60_000:].mean(), rel=0.05)


@pytest.mark.parametrize("seed", range(3))
def test_the_contest_is_won_by_binary_evidence_only_where_the_truth_is_a_step(seed):
    values = np.random.default_rng(seed).normal(size=10_000)
    for odds, is_step in ((np.where(values > 1, 12.0, 1), True), (np.exp(values), False)):
        trainer = trainer_of([continuous_evidence("a", values)], draw(odds, 500, seed))
        recipe = ModelRecipe(trainer, "auto", trainer.places // 400)
        assert recipe.contest(np.zeros(500, bool), Progress()).favours_binary == is_step


def test_a_fold_with_gaps_learns_nothing_from_the_occurrences_that_it_holds_out():
    first, second = np.random.default_rng(7).normal(size=(2, 6000))
    training = draw(np.exp(first + second), 50, 8)
    first[:2500] = np.nan
    rocks = np.where(np.arange(6000) < 4000, np.floor(second), np.nan)
    layers = [continuous_evidence("a", first), categorical_evidence("b", rocks)]
    is_held_out = np.arange(50) % 3 == 0
    in_fold = trainer_of(layers, training).graded(is_held_out)
    alone = trainer_of(layers[::-1], training[~is_held_out]).graded_model.combined()
    places = np.arange(6000)
    np.testing.assert_allclose(in_fold.log_odds(places), alone.log_odds(places), atol=1e-3)


def test_a_direction_is_obeyed_by_both_models():
    values = np.random.default_rng(4).normal(size=8000)
    training = draw(np.where(values > 1, 9.0, 1) * np.where(values < -2, 12, 1), 200, 5)
    directions = []
    for word in ("high", "low"):
        trainer = trainer_of([continuous_evidence("a", values, parse_threshold(word))], training)
        table = weights_table(trainer.model, trainer.graded_model)
        directions.append(table["direction"][0])
        assert table["threshold"][0] == pytest.approx({"high": 1, "low": -2}[word], abs=0.15)
        assert table["slope"][0] > 0 if word == "high" else table["slope"][0] == 0
    assert directions == [">=", "<="]
    contrary = [continuous_evidence("a", np.arange(100.0), parse_threshold("LOW"))]
    note = weights_table(trainer_of(contrary, np.arange(90, 100)).model)["note"][0]
    assert "do not favour its low values" in note


def test_an_automatic_cut_does_not_fit_two_occurrences_and_a_forced_one_is_flagged():
    values = np.arange(400_000.0)
    training = np.append(np.arange(39) * 10_000 + 5000, [399_910, 399_990])
    automatic = weights_table(trainer_of([continuous_evidence("a", values)], training).model)
    assert automatic["deposits"][0] >= 5 and automatic["cells"][0] >= 2000
    for layer in (
        continuous_evidence("a", values, parse_threshold(">=399904")),
        continuous_evidence("a", (values >= 399_904) * 1.0),
        categorical_evidence("a", (values >= 399_904) * 1.0),
    ):
        table = weights_table(trainer_of([layer], training).model)
        assert (table["cells"][-1], table["deposits"][-1]) == (96, 2)
        assert "too few" in table["note"][-1]


def test_negatives_are_odd_only_in_what_is_otherwise_a_concentration():
    random = np.random.default_rng(6)
    normal = random.normal(size=20_000)
    coded = random.uniform(5, 90, 20_000)
    coded[:700] = -5
    assert len(odd_negatives(coded)) == 700
    overshoot = np.exp(normal) - 0.15
    assert len(odd_negatives(overshoot)) == np.count_nonzero(overshoot < 0)
    for plain in (normal, normal + 1.5, normal + 3.5, np.exp(normal), np.round(3 * normal + 4)):
        assert len(odd_negatives(plain)) == 0
