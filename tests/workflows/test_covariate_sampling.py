import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

from helpers import (
    box,
    read_layer,
    read_raster,
    smooth_field,
    values_at,
    work,
    write_layer,
    write_raster,
)
from optisample.core.covariates.pivotal import spatial_balance
from optisample.core.errors import InputError

HUNTER = "surveys/hunter_valley/hunter_valley.tif"
METHODS = ("coverage", "latin hypercube", "balanced")


@pytest.fixture
def given(tmp_path):
    layers = np.array([smooth_field(seed, (40, 50)) for seed in range(3)], np.float32)
    return {
        "COVARIATES": write_raster(tmp_path / "c.tif", layers),
        "EFFORT": "fast",
        "OUTPUT": tmp_path / "s.gpkg",
    }


def hunter(data, tmp_path, **settings):
    results = work(
        "covariate_sampling", COVARIATES=data / HUNTER, **settings, OUTPUT=tmp_path / "s.gpkg"
    )
    sites, ground = (
        read_layer(tmp_path / "s.gpkg"),
        read_raster(data / HUNTER).reshape(5, -1).T.astype(float),
    )
    own = np.column_stack(
        [values_at(data / HUNTER, sites["points"], band) for band in range(1, 6)]
    ).astype(float)
    return results["OBJECTIVE"], own, ground[(np.abs(ground) < 9000).all(axis=1)]


def test_hunter_valley_hypercube_beats_clhs_by_its_own_measure(data, tmp_path):
    objective, own, ground = hunter(data, tmp_path, METHOD="latin hypercube")
    edges = np.quantile(ground, np.linspace(0, 1, 51), axis=0)
    counts = [
        np.bincount(np.searchsorted(edges[1:-1, at], own[:, at]), minlength=50) for at in range(5)
    ]
    expected = (
        np.abs(np.array(counts) - 1).sum()
        + np.abs(np.corrcoef(own.T) - np.corrcoef(ground.T)).sum()
    )
    assert objective == pytest.approx(expected, abs=1e-3) and objective < 19.0


def test_hunter_valley_coverage_beats_k_means(data, tmp_path):
    objective, own, ground = hunter(data, tmp_path, GROUND_WEIGHT=0, N_SAMPLES=100)
    expected = (cdist(ground, own, "seuclidean") ** 2).min(axis=1).mean()
    assert objective == pytest.approx(expected, rel=0.002) and objective < 0.5357


def test_balance_is_that_of_balanced_sampling(data):
    inside = (np.abs(read_raster(data / HUNTER)) < 9000).all(axis=0)
    drawn = np.genfromtxt(data / "surveys/hunter_valley/lpm2_sites.csv", delimiter=",", names=True)
    points = np.argwhere(inside) * 25.0
    sites = points[drawn["index"][drawn["n"] == 50].astype(int)]
    assert spatial_balance(points, np.full(len(points), 50 / len(points)), sites) == pytest.approx(
        0.0663644677
    )


@pytest.mark.parametrize("method", METHODS[:2])
def test_every_constraint_holds_for_sites_and_backups(given, tmp_path, method):
    old, costs = (
        [(500_305, 4_099_805), (500_405, 4_099_905)],
        write_raster(tmp_path / "k.tif", np.indices((40, 50))[0] + 1.0),
    )
    constraints = {
        "EXCLUDE": write_layer(
            tmp_path / "pond.gpkg", [box(500_000, 4_099_000, 500_100, 4_101_000)]
        ),
        "EXISTING": write_layer(tmp_path / "old.gpkg", old),
        "MIN_DISTANCE": 25,
        "COST": costs,
        "BUDGET": 300,
        "N_SAMPLES": 24,
        "METHOD": method,
    }
    files = {
        "BACKUPS": tmp_path / "b.gpkg",
        "NOVELTY": tmp_path / "n.tif",
        "REPORT": tmp_path / "r.html",
    }
    results = work("covariate_sampling", **given, **constraints, **files)
    sites, backups = read_layer(given["OUTPUT"]), read_layer(files["BACKUPS"])
    assert pdist([*sites["points"], *old]).min() >= 25 and pdist(backups["points"]).min() >= 25
    assert min(sites["x"].min(), backups["x"].min()) > 500_100 and sorted(
        sites["priority"]
    ) == list(range(1, 25))
    assert values_at(costs, sites["points"]).sum() == results["TOTAL_COST"] <= 300
    ground = read_raster(given["COVARIATES"]).reshape(3, -1).T
    own = np.column_stack(
        [values_at(given["COVARIATES"], [*sites["points"], *old], band) for band in (1, 2, 3)]
    )
    expected = (
        cdist(ground / own.std(axis=0), own / own.std(axis=0)).min(axis=1)
        / pdist(own / own.std(axis=0)).mean()
    )
    np.testing.assert_allclose(read_raster(files["NOVELTY"]).ravel(), expected, atol=1e-4)


def test_the_default_spreads_over_the_ground_with_a_few_close_pairs(given):
    assert work("covariate_sampling", **given, N_SAMPLES=40)["warnings"] == ""
    sites = read_layer(given["OUTPUT"])
    is_partner = np.not_equal(sites["pair_of"], None)
    assert (
        is_partner.sum() == 2
        and pdist(sites["points"][~is_partner]).min() > 45 > 25 > pdist(sites["points"]).min()
    )


def test_a_balanced_sample_in_proportion_to_size_estimates_that_total_exactly(given, tmp_path):
    sizes = write_raster(tmp_path / "z.tif", np.exp(smooth_field(9, (40, 50))))
    files = {"BACKUPS": tmp_path / "b.gpkg", "REPORT": tmp_path / "r.html"}
    work(
        "covariate_sampling",
        **given,
        METHOD="balanced",
        PROPORTIONAL_TO=sizes,
        GROUND_WEIGHT=1,
        N_SAMPLES=20,
        **files,
    )
    sites, replacements = read_layer(given["OUTPUT"]), read_layer(files["BACKUPS"])
    assert (values_at(sizes, sites["points"]) / sites["inclusion"]).sum() == pytest.approx(
        read_raster(sizes).sum()
    )
    assert (
        replacements["priority"].tolist() == list(range(21, 41))
        and cdist(sites["points"], replacements["points"]).min() > 0
    )
    with pytest.raises(InputError, match="cannot keep to a least spacing"):
        work("covariate_sampling", **given, METHOD="balanced", MIN_DISTANCE=20)


@pytest.mark.parametrize("method", METHODS)
def test_constant_tied_and_collinear_covariates_gaps_and_many_classes(given, tmp_path, method):
    field = smooth_field(1, (40, 50))
    holed = np.where(np.indices(field.shape)[1] < 5, np.nan, smooth_field(2, (40, 50)))
    layers = {
        "field": field,
        "flat": field * 0 + 3,
        "twice": 2 * field + 1,
        "tied": np.maximum(field, 0.5),
        "holed": holed,
    }
    given |= {
        "COVARIATES": [
            write_raster(tmp_path / f"{name}.tif", values) for name, values in layers.items()
        ]
    }
    classes = write_raster(
        tmp_path / "rock.tif", (np.indices(field.shape)[0] // 2).astype(np.int16)
    )
    warnings = work(
        "covariate_sampling",
        **given,
        CATEGORICAL=classes,
        METHOD=method,
        N_SAMPLES=12,
        REPORT=tmp_path / "r.html",
    )["warnings"]
    assert (
        "'flat' is constant" in warnings
        and "'twice' follows" in warnings
        and "of the 20 classes of 'rock'" in warnings
    )
    sites = read_layer(given["OUTPUT"])
    if method == "balanced":
        assert sites["inclusion"] == pytest.approx(12 / 2000)
    else:
        assert (
            "200 of 2,000 cells lack" in warnings
            and sites["x"].min() > 500_050
            and len(set(sites["cov_6"])) >= (10 if method == "coverage" else 12)
        )


def test_the_hypercube_gives_each_class_its_share(given, tmp_path):
    classes = write_raster(
        tmp_path / "rock.tif",
        np.repeat([0, 1, 7], [5, 15, 30])[None].repeat(40, 0).astype(np.int16),
    )
    work("covariate_sampling", **given, CATEGORICAL=classes, METHOD="latin hypercube", N_SAMPLES=20)
    assert np.unique(read_layer(given["OUTPUT"])["cov_4"], return_counts=True)[1].tolist() == [
        2,
        6,
        12,
    ]


def test_a_cube_is_reduced_and_hopeless_input_is_refused(example, given, tmp_path):
    assert (
        "106 bands of 'cube.tif' are reduced to 5"
        in work("covariate_sampling", **given | {"COVARIATES": example / "cube.tif"})["log"]
    )
    for changes, message in (
        ({"COVARIATES": []}, "Give some rasters"),
        (
            {"CATEGORICAL": write_raster(tmp_path / "f.tif", smooth_field(1, (40, 50)))},
            "whole numbers are wanted",
        ),
        ({"N_SAMPLES": 2001, "PAIR_SHARE": 0}, "do not fit"),
        (
            {"COVARIATES": write_raster(tmp_path / "o.tif", np.ones((40, 50))), "GROUND_WEIGHT": 0},
            "No covariate varies",
        ),
    ):
        with pytest.raises(InputError, match=message):
            work("covariate_sampling", **given | changes)


def test_a_class_without_a_site_is_novel_and_long_codes_stay_apart(tmp_path):
    classes = write_raster(
        tmp_path / "c.tif", (20_000_000 + np.arange(1600).reshape(40, 40) // 160).astype(np.int32)
    )
    results = work("covariate_sampling", CATEGORICAL=classes, N_SAMPLES=5)
    assert "5 of the 10 classes" in results["warnings"] and results["NOVEL_SHARE"] == 0.5


def test_a_draw_reaches_the_whole_study_area_or_says_what_it_misses(given, tmp_path):
    cube = np.array([smooth_field(seed, (40, 50)) for seed in range(14)], np.float32)
    cube[3, :20] = np.nan
    given |= {"COVARIATES": write_raster(tmp_path / "cube.tif", cube), "METHOD": "balanced"}
    assert "1,000 cells lack data" in work("covariate_sampling", **given)["warnings"]
    work(
        "covariate_sampling",
        **given,
        STUDY_AREA=write_layer(tmp_path / "a.gpkg", [box(5e5, 4_099_600, 500_500, 41e5)]),
    )
    assert read_layer(given["OUTPUT"])["area_weight"].sum() == pytest.approx(20)
