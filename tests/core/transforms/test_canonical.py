import numpy as np
import pytest
from scipy import linalg, optimize

from helpers import mixed_image, two_dates
from nielsen_tables import table
from optisample.core.errors import InputError
from optisample.core.imagery.blocks import ArrayImage
from optisample.core.options.choices import MULTISET_CRITERIA
from optisample.core.progress import Progress
from optisample.core.transforms.canonical import canonical_analysis
from optisample.core.transforms.change import fit_change
from optisample.core.transforms.multiset import criterion_values, multiset_analysis

SENSES = np.array([1, 1, 1, -1, -1])


def close(actual, expected, tolerance=5e-4):
    np.testing.assert_allclose(actual, expected, atol=tolerance, rtol=0)


def thika():
    means, deviations = table("3.1")[:, ::2].T.ravel(), table("3.1")[:, 1::2].T.ravel()
    return canonical_analysis(means, table("3.2") * np.outer(deviations, deviations), 3)


def test_the_tables_of_the_thika_study_signs_included():
    result = thika()
    close(np.column_stack([result.correlations, result.correlations**2]), table("3.3"))
    close(np.hstack([result.first, result.second]), table("3.4"))
    # Bands that correlate at 0.9 magnify the rounding of Table 3.2 about tenfold.
    close(result.structure, table("3.5"), 1e-3)
    close(result.difference_structure, table("3.6"))
    for date, number in enumerate(("3.8", "3.9")):
        own, other = result.explained()[date, [date, 1 - date]]
        close(
            np.column_stack([own, own.cumsum(), result.correlations**2, other, other.cumsum()]),
            table(number),
        )
    close(np.hstack(np.split(result.multiple_correlations(), 2)), table("3.10"))


@pytest.mark.parametrize(("correlations", "criteria"), [("3.11", "3.13"), ("3.12", "3.14")])
def test_the_criterion_tables_of_the_forestry_study(correlations, criteria):
    for upper, expected in zip(table(correlations), table(criteria)):
        half = np.eye(6) / 2
        half[np.triu_indices(6, 1)] = upper
        values = criterion_values(half + half.T)
        # Thirty correlations are each rounded by up to 0.00005.
        close(values[:2], expected[:2], 1.5e-3)
        close(values[2:4], expected[2:4], 2e-4)
        assert values[4] == pytest.approx(expected[4], rel=0.01)


def random_sets(seed, sizes):
    random = np.random.default_rng(seed)
    loadings = random.normal(size=(sum(sizes), 3))
    covariance = loadings @ loadings.T + np.cov(random.normal(size=(sum(sizes), 3 * sum(sizes))))
    return covariance, np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])


@pytest.mark.parametrize("constraint", [1, 3])
@pytest.mark.parametrize("seed", range(4))
def test_each_method_is_best_by_its_own_criterion_and_later_orders_keep_the_constraint(
    seed, constraint
):
    covariance, sets = random_sets(seed, (3, 4, 3, 5))
    results = [multiset_analysis(covariance, sets, name, constraint) for name in MULTISET_CRITERIA]
    values = SENSES * np.array([criterion_values(result.dispersion(0)) for result in results])
    assert (np.diag(values) >= values.max(axis=0) - 1e-9 * np.abs(values).max(axis=0)).all()
    metric = covariance if constraint == 3 else np.eye(15)
    for result in results:
        close(
            np.einsum("ios,ij,jps->sop", result.weights, metric, result.weights),
            [np.eye(3)] * 4,
            1e-9,
        )


@pytest.mark.parametrize("constraint", [1, 3])
@pytest.mark.parametrize("number", range(5))
def test_a_search_over_all_directions_finds_nothing_better(number, constraint):
    covariance, sets = random_sets(number, (2, 2, 2))

    def loss(angles):
        weights = linalg.block_diag(*([[np.cos(angle)], [np.sin(angle)]] for angle in angles))
        weights /= np.sqrt(np.diag(weights.T @ covariance @ weights)) if constraint == 3 else 1
        return -SENSES[number] * criterion_values(weights.T @ covariance @ weights)[number]

    best = optimize.brute(loss, [(0, 2 * np.pi)] * 3, Ns=11, full_output=True)[1]
    result = multiset_analysis(covariance, sets, MULTISET_CRITERIA[number], constraint)
    assert -SENSES[number] * criterion_values(result.dispersion(0))[number] <= best + 1e-9 * abs(
        best
    )


@pytest.mark.parametrize(
    ("criterion", "constraint"),
    [(name, 3) for name in MULTISET_CRITERIA] + [(name, 4) for name in MULTISET_CRITERIA[:3]],
)
def test_two_sets_give_ordinary_canonical_analysis(criterion, constraint):
    covariance, sets = random_sets(7, (3, 5))
    expected = canonical_analysis(np.zeros(8), covariance, 3)
    weights = multiset_analysis(
        covariance, sets, criterion, constraint, progress=Progress().quiet()
    ).weights.sum(axis=2)
    weights *= np.sign(weights[0] * expected.first[0]) * (1 if constraint == 3 else np.sqrt(2))
    close(weights, np.vstack([expected.first, expected.second]), 1e-5)


@pytest.mark.parametrize("constraint", [2, 4])
def test_the_joint_constraints_give_eigenvectors_and_say_which_criteria_degenerate(constraint):
    covariance, sets = random_sets(1, (3, 3, 4))
    metric = (
        linalg.block_diag(*(covariance[np.ix_(own, own)] for own in sets))
        if constraint == 4
        else np.eye(10)
    )
    result = multiset_analysis(covariance, sets, "Sumcor", constraint)
    close(
        [result.dispersion(order).sum() for order in range(3)],
        linalg.eigh(covariance, metric)[0][:-4:-1],
        1e-9,
    )
    for criterion in ("Minvar", "Genvar"):
        with pytest.raises(InputError, match="giving one set no weight"):
            multiset_analysis(covariance, sets, criterion, constraint)
    for criterion in ("Ssqcor", "Maxvar"):
        with pytest.warns(UserWarning, match="one set all the weight"):
            weights = multiset_analysis(covariance, sets, criterion, constraint).weights.sum(axis=2)
        close(weights.T @ metric @ weights, np.eye(3), 1e-9)


@pytest.mark.parametrize("criterion", MULTISET_CRITERIA)
def test_identical_sets_and_unrelated_ones_give_finite_variates(criterion):
    own = random_sets(2, (3,))[0]
    covariance = linalg.block_diag(np.tile(own, (2, 2)), own)
    dispersion = multiset_analysis(covariance, np.arange(9).reshape(3, 3), criterion).dispersion(0)
    close(dispersion, [[1, 1, 0], [1, 1, 0], [0, 0, 1]], 1e-6)


def detect(before, after, iterations=1):
    change = fit_change(
        ArrayImage(before, 4000), ArrayImage(after), iterations, progress=Progress().quiet()
    )
    differences = change.differences(np.concatenate([before, after]))
    return change, differences, change.chi_square(differences)


@pytest.mark.parametrize("iterations", [1, 30])
def test_mad_ignores_gain_and_offset(iterations):
    before, after = two_dates(1)
    rescaled = (
        before * np.array([1e-3, 1, 50, 4])[:, None, None] - 300,
        after / 7 + np.arange(4)[:, None, None],
    )
    close(detect(before, after, iterations)[1], detect(*rescaled, iterations)[1], 1e-5)


def test_unequal_band_counts_give_uncorrelated_mads_least_similar_first():
    before, after = two_dates(2)
    change, differences, _ = detect(before, after[:3])
    centred = [
        (part - part.mean(axis=(1, 2), keepdims=True)).reshape(len(part), -1).T
        for part in (before, after[:3])
    ]
    correlations = np.cos(linalg.subspace_angles(*centred))
    close(np.cov(differences.reshape(3, -1)), np.diag(2 * (1 - correlations)), 1e-6)
    assert change.freedom == 3 and (np.diff(correlations) > 0).all()


def test_reweighting_finds_the_change_and_keeps_the_false_alarms_at_the_significance_level():
    before, after = two_dates(3, (120, 120))
    truth = np.zeros((120, 120), bool)
    truth[10:30, 20:40] = True
    change, _, chi_square = detect(before, after, 100)
    marked = chi_square > change.threshold(0.01)
    assert (
        marked[truth].all() and 0.007 < marked[~truth].mean() < 0.014 and len(change.history) < 100
    )


def test_dates_that_agree_exactly():
    before = mixed_image(1, 4)[1].astype(np.float32)
    with pytest.raises(InputError, match="identical"):
        detect(before, 2 * before + 1)
    after = 2 * before + 1
    after[:, :9, :9] = before[:, -9:, -9:]
    change, _, chi_square = detect(before, after, 30)
    assert (
        np.count_nonzero(marked := chi_square > change.threshold(0.01)) == 81
        and marked[:9, :9].all()
    )
    assert detect(before, np.concatenate([before[:1], after[1:]]))[0].freedom == 3
