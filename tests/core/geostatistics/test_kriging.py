import numpy as np
import pytest
from scipy.spatial.distance import cdist

from helpers import MODELS, direct_kriging, simulate
from optisample.core.errors import InputError
from optisample.core.geostatistics.drift import fit_drift
from optisample.core.geostatistics.kriging import block_offsets, cross_validate, krige
from optisample.core.geostatistics.neighbourhoods import Neighbourhood
from optisample.core.geostatistics.notation import parse_variogram
from optisample.core.geostatistics.system import Observations
from optisample.core.io.rasters.reader import Raster
from optisample.core.progress import Progress

SPHERICAL = "0.05 Nug + 0.59 Sph(900)"


@pytest.mark.parametrize(
    "case", ["ordinary", "simple", "universal", "drift", "nearest16", "anisotropic", "block"]
)
def test_meuse_equals_gstat(data, meuse, case, either_mode):
    expected = np.genfromtxt(data / "meuse/expected_kriging.csv", delimiter=",", names=True)
    points, cells = (np.column_stack([table["x"], table["y"]]) for table in (meuse, expected))
    raster = Raster(data / "meuse/meuse_sqrt_dist.tif")
    covariates = (
        [meuse["sqrt_dist"][:, None], raster.grid.values_at(raster.read_band(0), cells)[:, None]]
        if case == "drift"
        else [None, None]
    )
    drift, used = (
        fit_drift(points, covariates[0], trend="linear" if case == "universal" else "none"),
        slice(0, 0 if case == "simple" else None),
    )
    model = {
        "drift": "0.05 Nug + 0.15 Exp(300)",
        "anisotropic": "0.05 Nug + 0.59 Sph(1200, 45, 0.5)",
    }.get(case, SPHERICAL)
    result = krige(
        Observations(
            points,
            meuse["log_zinc"],
            drift.terms(points, covariates[0])[:, used],
            mean=5.9 * (case == "simple"),
        ),
        parse_variogram(model),
        cells,
        drift.terms(cells, covariates[1])[:, used],
        Neighbourhood(16 * (case == "nearest16")),
        block_offsets(40 * np.eye(2)) if case == "block" else None,
    )
    np.testing.assert_allclose(
        [result.predictions, result.variances],
        [expected[case], expected[f"{case}_var"]],
        atol=1e-6,
        rtol=0,
    )


def test_meuse_cross_validation_equals_gstats(meuse):
    observations = Observations(
        np.column_stack([meuse["x"], meuse["y"]]), meuse["log_zinc"], np.ones((155, 1))
    )
    check = cross_validate(observations, parse_variogram(SPHERICAL))
    assert (check.rms_error, check.mean_squared_z) == pytest.approx((0.391977, 0.825517), abs=1e-6)


@pytest.mark.parametrize("text", MODELS)
@pytest.mark.parametrize("count", [0, 12])
def test_kriging_and_cross_validation_equal_the_textbook_system(text, count):
    random, model = np.random.default_rng(len(text)), parse_variogram(text)
    points, values = random.uniform(0, 300, (40, 2)), random.normal(size=40)
    targets = np.vstack([random.uniform(-50, 350, (15, 2)), points[:2]])
    drift = fit_drift(points, trend="quadratic")
    observations = Observations(points, values, drift.terms(points))
    result, check = (
        krige(observations, model, targets, drift.terms(targets), Neighbourhood(count)),
        cross_validate(observations, model, Neighbourhood(count)),
    )
    for found, places, skip in (
        ((result.predictions, result.variances), targets, 0),
        ((check.predicted, check.variances), points, 1),
    ):
        for at, place in enumerate(places):
            near = cdist([place], points)[0].argsort()[skip:][: count or None]
            weights, variance = direct_kriging(
                text, points[near], drift.terms(points[near]), place[None], drift.terms(place[None])
            )
            assert (found[0][at], found[1][at]) == pytest.approx(
                (values[near] @ weights[:, 0], variance[0]), rel=1e-6, abs=1e-6
            )
    assert result.variances[-2:].tolist() == [0, 0]


@pytest.mark.parametrize("count", [0, 30])
def test_a_gaussian_model_with_no_nugget_is_refused_when_it_is_unstable(count):
    points = np.random.default_rng(0).uniform(0, 100, (80, 2))
    with pytest.raises(InputError, match="Add a nugget"):
        krige(
            Observations(points, points[:, 0], np.ones((80, 1))),
            parse_variogram("1 Gau(500)"),
            points + 1,
            np.ones((80, 1)),
            Neighbourhood(count),
        )


def test_a_covariate_that_is_constant_among_the_neighbours_is_left_out_there():
    points = np.random.default_rng(1).uniform(0, 100, (60, 2))
    terms, model = np.column_stack([np.ones(60), points[:, 0] > 80]), parse_variogram("1 Exp(30)")
    with pytest.warns(UserWarning, match="At 1 cell the"):
        result = krige(
            Observations(points, points[:, 1], terms),
            model,
            np.array([[5.0, 50]]),
            np.ones((1, 2)),
            Neighbourhood(6),
        )
    plain = krige(
        Observations(points, points[:, 1], terms[:, :1]),
        model,
        np.array([[5.0, 50]]),
        np.ones((1, 1)),
        Neighbourhood(6),
    )
    assert result.predictions == pytest.approx(plain.predictions)


def test_constant_and_collinear_covariates_are_dropped_by_name():
    random = np.random.default_rng(2)
    shares = random.dirichlet(np.ones(3), 50).astype(np.float32)
    with pytest.warns(UserWarning) as warned:
        drift = fit_drift(
            random.random((50, 2)),
            np.column_stack([np.full(50, 0.1), shares]),
            ["flat", "a", "b", "c"],
        )
    assert drift.names == ("a", "b") and [
        str(warning.message).split("'")[1] for warning in warned
    ] == ["flat", "c"]


@pytest.mark.parametrize("text", ["0.1 Nug + 0.9 Sph(60)", "1 Sph(80, 30, 0.5)", "1 Nug"])
def test_a_short_range_skips_far_samples_and_changes_nothing(text):
    points, values = simulate("0.1 Nug + 0.9 Sph(60)", 80, 5)
    targets = np.vstack([np.random.default_rng(6).uniform(-400, 700, (9000, 2)), points])
    terms, target_terms = (
        np.column_stack([np.ones(len(own)), own[:, 0] / 100]) for own in (points, targets)
    )
    kriged = krige(
        Observations(points, values, terms), parse_variogram(text), targets, target_terms
    )
    weights, variances = direct_kriging(text, points, terms, targets, target_terms)
    np.testing.assert_allclose(
        [kriged.predictions, kriged.variances], [values @ weights, variances], atol=1e-9
    )


@pytest.mark.parametrize("trend", ["linear", "quadratic"])
def test_a_target_with_fewer_neighbours_than_drift_terms_keeps_as_many_terms(trend, either_mode):
    random, text = np.random.default_rng(3), "0.1 Nug + 1 Sph(300)"
    points, targets = random.uniform(0, 1000, (90, 2)), random.uniform(0, 1000, (600, 2))
    values, drift = random.normal(size=90), fit_drift(points, trend=trend)
    terms, target_terms = drift.terms(points), drift.terms(targets)
    within, progress = Neighbourhood(0, "radius", 110.0), Progress().quiet()
    model, observations = parse_variogram(text), Observations(points, values, terms)
    kriged = krige(observations, model, targets, target_terms, within, progress=progress)
    assert progress.warnings
    compared = 0
    for at, target in enumerate(targets):
        near = np.flatnonzero(np.linalg.norm(points - target, axis=1) <= 110)
        if 0 < len(near) < terms.shape[1]:
            kept = len(near)
            weights, variance = direct_kriging(
                text, points[near], terms[near, :kept], target[None], target_terms[[at], :kept]
            )
            if variance[0] < 1e4:
                compared += 1
                assert kriged.variances[at] == pytest.approx(variance[0], rel=1e-3)
                assert kriged.predictions[at] == pytest.approx(
                    values[near] @ weights[:, 0], rel=1e-3, abs=1e-3
                )
    assert compared > 50
