import numpy as np
import pytest
from scipy.spatial import Delaunay
from scipy.spatial.distance import cdist

from helpers import MODELS, semivariance, simulate
from optisample.core.errors import InputError
from optisample.core.geostatistics.cokriging import (
    first_variable,
    joint_observations,
    primary_terms,
)
from optisample.core.geostatistics.coregionalisation import fit_coregionalisation, joint_variograms
from optisample.core.geostatistics.joint_notation import format_joint, parse_joint
from optisample.core.geostatistics.kriging import cross_validate, krige
from optisample.core.geostatistics.neighbourhoods import Neighbourhood, NeighbourSearch
from optisample.core.geostatistics.variogram_maps import VariogramMaps, fit_map, variogram_maps
from optisample.core.geostatistics.variograms import Lags, SampleVariogram, sample_variograms
from optisample.core.progress import Progress
from optisample.core.transforms.associations import element_factors

JOINT = "a: 0.1 Nug + 1 Sph(90); b: 20 Nug + 400 Sph(90); a*b: 0.5 Nug - 15 Sph(90)"


def two_variables(seed=0, count=60):
    random = np.random.default_rng(seed)
    return random.uniform(0, 100, (count, 2)), np.where(
        random.random((2, count)) < 0.3, np.nan, random.normal(3, [[1], [20]], (2, count))
    )


def cokrige(points, values, text, targets, conditions="traditional", count=0):
    samples = joint_observations(points, values, np.ones((len(points), 1)), conditions)
    return krige(
        samples,
        parse_joint(text, "ab"),
        targets,
        primary_terms(np.ones((len(targets), 1)), samples),
        Neighbourhood(count),
    )


def test_meuse_cokriging_equals_gstat(data, meuse, either_mode):
    expected = np.genfromtxt(data / "meuse/expected_kriging.csv", delimiter=",", names=True)
    points, cells = (np.column_stack([table["x"], table["y"]]) for table in (meuse, expected))
    text = "0.05 Nug + 0.59 Sph(900); 0.05 Nug + 0.52 Sph(900); 0.04 Nug + 0.53 Sph(900)"
    found = cokrige(points, np.array([meuse["log_zinc_sparse"], meuse["log_lead"]]), text, cells)
    np.testing.assert_allclose(
        [found.predictions, found.variances],
        [expected["cokriging"], expected["cokriging_var"]],
        atol=1e-6,
        rtol=0,
    )


@pytest.mark.parametrize("count", [0, 9])
def test_without_cross_correlation_cokriging_is_kriging(count):
    (points, values), text = two_variables(), "1 Sph(90); 400 Exp(20); 0 Nug"
    alone = joint_observations(points, values[:1], np.ones((60, 1)))
    expected = krige(
        alone,
        first_variable(parse_joint(text, "ab")),
        points + 2,
        np.ones((60, 1)),
        Neighbourhood(count),
    )
    found = cokrige(points, values, text, points + 2, count=count)
    np.testing.assert_allclose(
        [found.predictions, found.variances], [expected.predictions, expected.variances], atol=1e-9
    )


@pytest.mark.parametrize("count", [0, 59])
def test_the_single_condition_equals_the_textbook_system_and_cross_validation_a_refit(count):
    (points, values), target = two_variables(1), np.array([[40.0, 55]])
    variables, sites = np.nonzero(np.isfinite(values))
    ratios = (np.nanstd(values[0]) / np.nanstd(values, axis=1))[variables]
    standard = (
        values[variables, sites] - np.nanmean(values, axis=1)[variables]
    ) * ratios + np.nanmean(values[0])
    nugget, sill = (
        np.array(matrix)[np.ix_(variables, variables)]
        for matrix in ([[0.1, 0.5], [0.5, 20]], [[1, -15], [-15, 400]])
    )
    matrix = (
        nugget * (sites == sites[:, None])
        + sill * (1 - semivariance("1 Sph(90)", points[sites, None] - points[sites]))
    ) * np.outer(ratios, ratios)
    side = sill[0] * ratios * (1 - semivariance("1 Sph(90)", points[sites] - target))
    solution = np.linalg.solve(
        np.pad(matrix, (0, 1), constant_values=1) - np.diag(np.append(0 * side, 1)),
        np.append(side, 1),
    )
    found = cokrige(points, values, JOINT, target, "single", count)
    assert [*found.predictions, *found.variances] == pytest.approx(
        [solution[:-1] @ standard, 1.1 - solution @ np.append(side, 1)]
    )
    check = cross_validate(
        joint_observations(points, values, np.ones((60, 1))),
        parse_joint(JOINT, "ab"),
        Neighbourhood(count),
    )
    values[0, sites[0]] = np.nan
    assert check.predicted[0] == pytest.approx(
        cokrige(points, values, JOINT, points[sites[:1]]).predictions[0]
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 Sph(9); 1 Sph(9); 1.1 Sph(9)", "not valid"),
        ("1 Sph(9); 1 Sph(8); 0.1 Sph(9)", "not valid"),
        ("1 Sph(9)", "no part for b"),
        ("c: 1 Nug", "not labelled"),
    ],
)
def test_invalid_joint_models(text, message):
    with pytest.raises(InputError, match=message):
        parse_joint(text, "ab")


def test_a_joint_model_is_recovered_and_is_valid_whatever_the_data():
    model, distances = parse_joint(JOINT, "ab"), np.linspace(5, 140, 14)
    exact = [
        SampleVariogram(
            pair,
            distances * np.nan,
            distances,
            np.full(14, 99),
            model.semivariance(distances, 0 * distances, *pair),
        )
        for pair in ((0, 0), (0, 1), (1, 1))
    ]
    np.testing.assert_allclose(fit_coregionalisation(exact, "ab").sills, model.sills, rtol=0.02)
    assert format_joint(model) == JOINT
    for seed in range(5):
        fitted = fit_coregionalisation(
            joint_variograms(*two_variables(seed), Lags(), Progress()), "ab"
        )
        assert np.linalg.eigvalsh(parse_joint(format_joint(fitted), "ab").sills).min() > -1e-4


def test_variables_that_share_no_site_are_fitted_through_their_cova_function():
    points, field = simulate("0.01 Nug + 1 Sph(60)", 700, 0)
    values = np.where([np.arange(700) % 2, np.arange(700) % 2 == 0], [field, -2 * field], np.nan)
    sills = fit_coregionalisation(
        joint_variograms(points, values, Lags(), Progress()), "ab", ["Sph"]
    ).sills[1]
    assert sills[0, 1] / np.sqrt(sills[0, 0] * sills[1, 1]) < -0.85


@pytest.mark.parametrize("statistic", ["variogram", "covariance", "cova"])
def test_cross_statistics_and_their_maps_equal_brute_force(statistic, either_mode):
    points, values = two_variables(2)
    used = (
        values if statistic == "cova" else np.where(np.isfinite(values).all(axis=0), values, np.nan)
    )
    one, two = used - np.nanmean(used, axis=1, keepdims=True)
    products = (
        (one[:, None] - one) * (two[:, None] - two) / 2 + np.diag(one * np.nan)
        if statistic == "variogram"
        else np.outer(one, two)
    )
    cells, rings = np.rint((points - points[:, None]) / 25), np.ceil(cdist(points, points) / 20)
    expected = [
        [np.nanmean(products[(cells == (east, north)).all(axis=2)]) for east in range(-2, 3)]
        for north in range(2, -3, -1)
    ]
    np.testing.assert_allclose(
        variogram_maps(points, values, [(0, 1)], statistic, 25.0, 2).values[0], expected
    )
    [found] = sample_variograms(points, values, Lags(20.0, 3), [(0, 1)], statistic=statistic)
    np.testing.assert_allclose(
        found.values, [np.nanmean(products[rings == ring]) for ring in (1, 2, 3)]
    )


@pytest.mark.parametrize("seed", range(3))
def test_anisotropy_is_recovered_from_simulated_fields(seed):
    angle = (30, 100, 150)[seed]
    points, values = simulate(f"0.05 Nug + 1 Sph(70, {angle}, 0.35)", 1200, seed)
    part = fit_map(
        variogram_maps(points, values[None], [(0, 0)], "variogram", 7.0, 10), 0, "spherical"
    ).model.structures[-1]
    assert (
        abs(part.angle - angle) < 10
        and part.ratio == pytest.approx(0.35, abs=0.12)
        and part.range == pytest.approx(70, rel=0.3)
    )


@pytest.mark.parametrize(
    ("shape", "text"),
    [
        ("cone", "0.1 Nug + 0.01 Lin(0, 70, 0.5)"),
        ("nested", "0.1 Nug + 0.5 Sph(30, 20, 0.6) + 1 Sph(90, 20, 0.6)"),
        ("spherical", "0.1 Nug + 1 Sph(60, 40, 0.7) + 0.5 Sph(1000000000, 40, 0.00000005)"),
        ("spherical", "peanut"),
    ],
)
def test_exact_maps_are_fitted_exactly(shape, text):
    lags = np.stack(VariogramMaps([(0, 0)], 10.0, *np.zeros((3, 1, 21, 21))).lags(), axis=-1)
    along = np.cos(np.arctan2(lags[..., 0], lags[..., 1]) - np.radians(40)) ** 2
    values = (
        semivariance("1 Sph(60, 40, 0.7)", lags) * (1.5 - 0.5 * along)
        if text == "peanut"
        else semivariance(text, lags)
    )
    fit = fit_map(
        VariogramMaps(
            [(0, 0)],
            10.0,
            values[None],
            np.full((1, 21, 21), 50),
            np.linalg.norm(lags, axis=2)[None],
        ),
        0,
        shape,
        shape == "spherical",
    )
    np.testing.assert_allclose(
        fit.picture if text == "peanut" else fit.model.semivariance(*lags.transpose(2, 0, 1)),
        values,
        atol=0.005,
    )
    assert text != "peanut" or fit.sills == pytest.approx((1, 1.5), abs=0.01)


@pytest.mark.parametrize(
    "rule",
    [
        Neighbourhood(3, "quadrant"),
        Neighbourhood(0, "radius", 25),
        Neighbourhood(5, radius=15),
        Neighbourhood(kind="Delaunay", order=1),
        Neighbourhood(kind="Delaunay", order=3),
    ],
)
def test_neighbourhoods_equal_brute_force_inside_and_outside_the_hull(rule):
    random = np.random.default_rng(0)
    points, targets = random.uniform(0, 100, (120, 2)), random.uniform(-60, 160, (60, 2))

    def expected(target, others):
        order = others[cdist([target], points[others])[0].argsort()]
        if rule.kind == "quadrant":
            quadrants = (points[order] >= target) @ [2, 1]
            return {sample for quadrant in range(4) for sample in order[quadrants == quadrant][:3]}
        if rule.kind != "Delaunay":
            return set(
                order[cdist([target], points[order])[0] <= rule.radius][: rule.count or None]
            )
        triangles, found = Delaunay(np.vstack([points[others], target])).simplices, [len(others)]
        for _ in range(rule.order):
            found = np.unique(triangles[np.isin(triangles, found).any(axis=1)])
        return set(others[found[:-1]])

    search, everyone = NeighbourSearch(points, rule), np.arange(120)
    for target, row in zip(targets, search.around(targets)):
        assert set(row) - {-1} == expected(target, everyone)
    for at, row in enumerate(search.around(points[:20], everyone[:20])):
        assert set(row) - {-1} == expected(points[at], np.delete(everyone, at))


@pytest.mark.parametrize(("method", "noise"), [("MAF", "mean"), ("MNF", "mean"), ("MNF", "median")])
def test_spatial_factors_are_uncorrelated_ordered_and_free_of_units(method, noise):
    (points, smooth), random = simulate(MODELS[2], 300, 0), np.random.default_rng(1)
    values = random.normal(size=(4, 4)) @ np.vstack([smooth, random.normal(size=(3, 300))])
    factors = element_factors("abcd", values, 0, method, points, noise)
    np.testing.assert_allclose(np.cov(factors.scores), np.eye(4), atol=1e-9)
    np.testing.assert_allclose(factors.restore(factors.scores), values, atol=1e-9)
    np.testing.assert_allclose(
        element_factors(
            "abcd", values * [[1e4], [1], [1e-3], [7]] + 5, 0, method, points, noise
        ).scores,
        factors.scores,
        atol=1e-7,
    )
    assert (np.diff(factors.transform.figures) < 0).all() and abs(
        np.corrcoef(factors.scores[0], smooth)[0, 1]
    ) > 0.97
    nearest = cdist(points, points).argsort(axis=1)[:, 1]
    assert method != "MAF" or factors.transform.figures == pytest.approx(
        1 - (factors.scores - factors.scores[:, nearest]).var(axis=1, ddof=1) / 2
    )


def test_factors_that_cannot_be_found():
    values = np.random.default_rng(0).normal(size=(5, 9))
    with pytest.raises(InputError, match="collinear"):
        element_factors("abcde", values, 0, "MNF", np.outer(np.arange(9.0), [1, 2]))
    with pytest.raises(InputError, match="more variables than samples"):
        element_factors("abcde", values[:, :4], 0, "PCA")
