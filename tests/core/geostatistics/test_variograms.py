import numpy as np
import pytest
from scipy.spatial.distance import pdist

from helpers import MODELS, semivariance, simulate
from optisample.core.errors import InputError
from optisample.core.geostatistics.drift import residuals
from optisample.core.geostatistics.fitting import fit_variogram
from optisample.core.geostatistics.notation import format_variogram, parse_variogram
from optisample.core.geostatistics.reml import fit_reml, restricted_deviance
from optisample.core.geostatistics.variograms import Lags, SampleVariogram, sample_variograms
from optisample.core.progress import Progress


def test_meuse_variograms_and_fit_equal_gstats(data, meuse, either_mode):
    expected = np.genfromtxt(data / "meuse/expected_variogram.csv", delimiter=",", names=True)
    points, left = (
        np.column_stack([meuse["x"], meuse["y"]]),
        residuals(meuse["log_zinc"], np.vander(meuse["sqrt_dist"], 2)),
    )
    raw, residual = sample_variograms(
        points, np.array([meuse["log_zinc"], left]), Lags(100, 15), [(0, 0), (1, 1)]
    )
    np.testing.assert_allclose(
        [raw.pairs, raw.distances, raw.values, residual.values],
        [expected[name] for name in expected.dtype.names],
        atol=1e-9,
    )
    model = fit_variogram(raw, ["Sph"])
    assert [*model.sills.ravel(), model.structures[1].range] == pytest.approx(
        [0.06160, 0.58982, 942.5], rel=2e-4
    )


@pytest.mark.parametrize("seed", range(3))
def test_directional_variograms_equal_brute_force(seed, either_mode):
    random = np.random.default_rng(seed)
    points, values = (
        random.uniform(0, 100, (90, 2)),
        np.where(random.random(90) < 0.1, np.nan, random.normal(size=90)),
    )
    [found] = sample_variograms(points, values, Lags(12.0, 4, [20, 110], 30))
    first, second = np.triu_indices(90, 1)
    azimuths, halves = (
        np.degrees(np.arctan2(*(points[first] - points[second]).T)),
        (values[first] - values[second]) ** 2 / 2,
    )
    groups = [
        (np.abs((azimuths - angle + 90) % 180 - 90) <= 30) & (pdist(points) // 12 == ring)
        for angle in (20, 110)
        for ring in range(4)
    ]
    np.testing.assert_allclose(found.values, [np.nanmean(halves[group]) for group in groups])


@pytest.mark.parametrize("text", MODELS)
def test_models_equal_their_formulas_survive_as_text_and_are_recovered_by_fitting(text):
    model = parse_variogram(text)
    assert format_variogram(model) == text
    directions, distances = np.repeat([0.0, 45, 90, 135], 20), np.tile(np.linspace(8, 400, 20), 4)
    lags = (
        np.column_stack([np.sin(np.radians(directions)), np.cos(np.radians(directions))])
        * distances[:, None]
    )
    np.testing.assert_allclose(model.semivariance(*lags.T), semivariance(text, lags), atol=1e-8)
    sample = SampleVariogram(
        (0, 0), directions, distances, np.full(80, 100), semivariance(text, lags)
    )
    kinds = [part.kind for part in model.structures if part.kind != "Nug"]
    fitted = fit_variogram(sample, kinds if "Mat" in kinds or len(kinds) > 1 else [])
    assert [part.kind for part in fitted.structures if part.kind != "Nug"] == kinds
    np.testing.assert_allclose(fitted.semivariance(*lags.T), sample.values, atol=2e-3)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "Sph(900)",
        "1 Sph",
        "1 Sph(0)",
        "1 Foo(3)",
        "0,5 Nug",
        "1 Sph(900, 45)",
        "1 Sph(9, 0, 2)",
        "-1 Exp(3)",
        "0 Nug",
        "1 Nug 2 Exp(3)",
        "1 Exp(3) +",
        "1 Mat(3, 99)",
        "nan Exp(3)",
    ],
)
def test_malformed_text(text):
    with pytest.raises(InputError):
        parse_variogram(text)


def test_reml_maximises_the_textbook_likelihood():
    points, values = simulate("0.2 Nug + 1 Exp(40)", 400, 1)
    terms = np.column_stack([np.ones(400), points / 100])
    values = values + terms @ [5, 2, -1]

    def deviance(model):
        covariance = model.between(points, points)
        inverse = np.linalg.inv(covariance)
        information = terms.T @ inverse @ terms
        left = values - terms @ np.linalg.solve(information, terms.T @ inverse @ values)
        return (
            np.linalg.slogdet(covariance)[1]
            + np.linalg.slogdet(information)[1]
            + left @ inverse @ left
        )

    start = fit_variogram(sample_variograms(points, residuals(values, terms))[0], ["Exp"])
    model = fit_reml(points, values, terms, start, Progress())
    assert deviance(model) == pytest.approx(
        restricted_deviance(points, values, terms, model)[0] + 397
    )
    assert deviance(model) < min(deviance(start), deviance(parse_variogram("0.2 Nug + 1 Exp(40)")))


def test_reml_recovers_the_nugget_and_the_slope_on_average():
    """One field determines these two, though not the sill and the range apart."""
    found = []
    for seed in range(10):
        points, values = simulate("0.2 Nug + 1 Exp(40)", 250, seed)
        terms = np.column_stack([np.ones(250), points / 100])
        model = fit_reml(
            points,
            values + terms @ [5, 2, -1],
            terms,
            parse_variogram("1 Nug + 1 Exp(100)"),
            Progress(),
        )
        found.append((model.nugget, (model.sill - model.nugget) / model.structures[-1].range))
    assert np.mean(found, axis=0) == pytest.approx((0.2, 1 / 40), rel=0.2)


def test_many_points_in_bands_give_the_pairs_that_brute_force_does(either_mode):
    from scipy.spatial.distance import pdist

    from optisample.core.geostatistics.pairs import sum_pairs

    generator = np.random.default_rng(7)
    points, values = (
        generator.integers(0, 400, (8100, 2)).astype(float),
        generator.normal(size=(1, 8100)),
    )
    found = sum_pairs(points, values, np.array([[0, 0]]), False, 5.0, 6, (0.0, 90.0), Progress())[0]
    distances = pdist(points)
    near = np.flatnonzero((distances > 0) & (distances <= 30))
    rings, halves = np.ceil(distances[near] / 5).astype(int) - 1, pdist(values.T)[near] ** 2 / 2
    np.testing.assert_allclose(
        found.T, [np.bincount(rings, own) for own in (None, distances[near], halves)]
    )
