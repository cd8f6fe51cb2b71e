import csv

import numpy as np
import pytest
from osgeo import ogr
from scipy.spatial.distance import cdist
from scipy.stats import entropy

from helpers import (
    MODELS,
    read_layer,
    read_raster,
    reproject,
    smooth_field,
    values_at,
    work,
    write_layer,
    write_raster,
)
from optisample.core.errors import InputError
from optisample.core.io.files.gdal_calls import require_driver

FIELD = smooth_field(1, (40, 50), 6)


@pytest.fixture
def maps(tmp_path):
    layers = {
        "weights": np.clip(FIELD / 3 + 0.4, 0, 1),
        "strata": (FIELD > 0).astype(np.uint8),
        "cost": np.exp(smooth_field(2, (40, 50))),
    }
    return {name: write_raster(tmp_path / f"{name}.tif", values) for name, values in layers.items()}


@pytest.mark.parametrize("kind", ["weighted", "stratified", "kriging"])
def test_a_design_with_a_budget_and_backups_gets_its_own_score_back(maps, tmp_path, kind):
    kriging = {"COVARIATES": [maps["weights"]], "VARIOGRAM": MODELS[0], "TREND": "linear"}
    algorithm, parameters, judged, own, result = {
        "weighted": (
            "weighted_sampling",
            {"INPUT": maps["weights"]},
            {"WEIGHTS": maps["weights"]},
            "MEAN_DISTANCE",
            "MEAN_DISTANCE",
        ),
        "stratified": (
            "stratified_sampling",
            {"STRATA": maps["strata"]},
            {"STRATA": maps["strata"]},
            "OBJECTIVE",
            "MEAN_DISTANCE",
        ),
        "kriging": (
            "ked_design",
            {**kriging, "PAIR_SHARE": 0.1},
            kriging,
            "OBJECTIVE",
            "MEAN_VARIANCE",
        ),
    }[kind]
    old = {"EXISTING": write_layer(tmp_path / "old.gpkg", [(500_203, 4_099_811)])}
    files = {
        "OUTPUT": tmp_path / "s.gpkg",
        "BACKUPS": tmp_path / "b.gpkg",
        "REPORT": tmp_path / "r.html",
    }
    design = work(
        algorithm,
        **parameters,
        **old,
        **files,
        N_SAMPLES=16,
        COST=maps["cost"],
        BUDGET=14,
        EFFORT="fast",
    )
    sites, backups = read_layer(tmp_path / "s.gpkg"), read_layer(tmp_path / "b.gpkg")
    assert (
        design["TOTAL_COST"] == pytest.approx(values_at(maps["cost"], sites["points"]).sum())
        and design["TOTAL_COST"] <= 14.00001
    )
    assert sorted(sites["priority"]) == list(range(1, 17)) and (backups["offset"] >= 20).all()
    if kind == "stratified":
        np.testing.assert_array_equal(
            values_at(maps["strata"], backups["points"]), sites["stratum"][backups["site_id"] - 1]
        )
    files = {
        "OUTPUT": tmp_path / "e.gpkg",
        "GAPS": tmp_path / "g.gpkg",
        "REPORT": tmp_path / "e.html",
    }
    assert work("evaluate_design", SITES=tmp_path / "s.gpkg", **judged, **old, **files)[
        result
    ] == pytest.approx(design[own], rel=1e-9)
    table = read_layer(tmp_path / "e.gpkg")
    assert table["random_n"][-3] > 16 and table["beats"][-3] > 0.9


def test_statistics_gaps_and_the_cross_table_of_a_foreign_design(maps, tmp_path):
    points = np.random.default_rng(0).uniform([500_000, 4_099_600], [500_500, 4_100_000], (30, 2))
    found = values_at(maps["weights"], points)
    sites = write_layer(
        tmp_path / "s.gpkg",
        reproject(points, "EPSG:32630", "EPSG:4326"),
        "EPSG:4326",
        seen=np.where(found > 0.4, "alunite", "soil"),
    )
    files = {
        "OUTPUT": tmp_path / "e.gpkg",
        "GAPS": tmp_path / "g.gpkg",
        "CROSS_TABLE": tmp_path / "c.gpkg",
        "REPORT": tmp_path / "e.html",
    }
    work("evaluate_design", SITES=sites, WEIGHTS=maps["weights"], TRUTH_FIELD="seen", **files)
    weights = read_raster(maps["weights"])
    cells = np.argwhere(weights > 0)[:, ::-1] * [10, -10] + [500_005, 4_099_995]
    distances, weights, table = (
        cdist(cells, points).min(axis=1),
        weights[weights > 0],
        read_layer(tmp_path / "e.gpkg"),
    )
    assert table["design"][[0, 2]] == pytest.approx(
        [np.average(distances, weights=weights), distances.max()]
    )
    assert weights[distances <= table["design"][1]].sum() / weights.sum() == pytest.approx(
        0.9, abs=0.002
    )
    assert (
        read_layer(tmp_path / "g.gpkg")["points"][0].tolist() == cells[distances.argmax()].tolist()
    )
    counts = np.array(list(read_layer(tmp_path / "c.gpkg").values())[1:], int)
    assert (
        counts[3:, 0].sum() == (found > 0.4).sum()
        and counts[:3, 1].sum() == (found <= 0.4).sum()
        and counts.sum() == 30
    )


@pytest.mark.parametrize(("kind", "target"), [("distance", 40), ("kriging", 0.72)])
def test_the_least_size_meets_the_target_and_one_fewer_does_not(maps, tmp_path, kind, target):
    parameters = (
        {"WEIGHTS": maps["weights"]}
        if kind == "distance"
        else {"COVARIATES": [maps["weights"]], "VARIOGRAM": MODELS[0]}
    )
    parameters |= {
        "MIN_SAMPLES": 4,
        "MAX_SAMPLES": 40,
        "STEPS": 4,
        "EFFORT": "fast",
        "OUTPUT": tmp_path / "c.gpkg",
    }
    count = work(
        "sample_size",
        **parameters,
        TARGET=target,
        SITES=tmp_path / "s.gpkg",
        REPORT=tmp_path / "r.html",
    )["N_REQUIRED"]
    curve = dict(zip(*read_layer(tmp_path / "c.gpkg").values()))
    assert (
        curve[count] <= target < curve[count - 1]
        and len(read_layer(tmp_path / "s.gpkg")["points"]) == count
    )
    with pytest.raises(InputError, match=f"the best is {curve[40]:.6g}, with 40 sites"):
        work("sample_size", **parameters, TARGET=target / 10)


def test_sensitivity_measures_shifts_from_the_mineral_design_itself(example, tmp_path):
    common = {
        "INPUT": example / "cube.tif",
        "LIBRARY": example / "library.csv",
        "SPECTRUM": "Alunite",
        "N_SAMPLES": 12,
        "EFFORT": "fast",
    }
    files = {
        "OUTPUT": tmp_path / "t.gpkg",
        "DENSITY": tmp_path / "d.tif",
        "REPORT": tmp_path / "r.html",
    }
    results = work("sensitivity", **common, SAM_THRESHOLDS="0.05, 0.001", **files)
    table, designs = read_layer(tmp_path / "t.gpkg"), []
    for changes in ({}, {"SAM_THRESHOLD": 0.05}):
        work("mineral_sampling", **common, **changes, OUTPUT=tmp_path / "s.gpkg")
        designs.append(read_layer(tmp_path / "s.gpkg")["points"])
    assert table["change"].tolist()[:7] == [
        "none",
        *["seed"] * 4,
        "thresholds",
        "thresholds",
    ] and set(table["bands"]) == {39, 20, 13}
    assert table["mean_shift"][5] == pytest.approx(cdist(designs[1], designs[0]).min(axis=1).mean())
    assert "No pixel passes" in table["note"][6] and "3 of the 13" in results["warnings"]
    assert 10 < read_raster(tmp_path / "d.tif").sum() / 100 <= 12.01


def test_a_probability_sample_carries_its_inclusion_probabilities(maps, tmp_path):
    work(
        "stratified_sampling",
        STRATA=maps["strata"],
        INPUT=maps["cost"],
        N_SAMPLES=12,
        PROBABILITY=True,
        OUTPUT=tmp_path / "s.gpkg",
        REPORT=tmp_path / "r.html",
    )
    sites = read_layer(tmp_path / "s.gpkg")
    assert np.bincount(sites["stratum"], 1 / sites["inclusion"]) == pytest.approx(
        np.bincount((FIELD > 0).ravel())
    )
    assert (
        sites["area_weight"].sum() == pytest.approx(20)
        and "purposive" not in (tmp_path / "r.html").read_text()
    )


@pytest.mark.parametrize("measure", ["entropy", "margin"])
@pytest.mark.parametrize("direction", ["", "low"])
def test_weights_from_uncertainty(tmp_path, measure, direction):
    shares = np.moveaxis(np.random.default_rng(0).dirichlet(np.ones(4), (9, 9)), -1, 0)
    raster = write_raster(tmp_path / "p.tif", 0.02 / shares if direction else 100 * shares)
    work(
        "combine_weights",
        INPUTS=[raster],
        UNCERTAINTY=measure,
        DIRECTIONS=direction,
        OUTPUT=tmp_path / "w.tif",
    )
    expected = (
        entropy(shares)
        if measure == "entropy"
        else 1 - np.diff(np.sort(shares, axis=0)[-2:], axis=0)[0]
    )
    np.testing.assert_allclose(
        read_raster(tmp_path / "w.tif"), expected / expected.max(), rtol=1e-5
    )


NAMES = ['<b>"A" & B</b>', "=1+1", "Río, l'été", "plain"]
PLACES = np.array(
    [(500_300.0, 4_100_000), (500_100, 4_100_000), (500_400, 4_100_000), (500_200, 4_100_000)]
)


@pytest.mark.parametrize("suffix", ["gpx", "kml", "csv"])
def test_exports_read_back_in_order_with_names_as_text(tmp_path, suffix):
    sites = write_layer(tmp_path / "s.gpkg", PLACES, site_id=[1, 2, 3, 4], label=NAMES)
    backups = write_layer(tmp_path / "b.gpkg", PLACES[3:] + 20, site_id=[4])
    start = "{},{} [EPSG:4326]".format(
        *reproject([(500_000, 4_100_000)], "EPSG:32630", "EPSG:4326")[0]
    )
    path = tmp_path / f"out.{suffix}"
    results = work(
        "field_export",
        SITES=sites,
        BACKUPS=backups,
        START=start,
        NAME_FIELD="label",
        OUTPUT=path,
        REPORT=tmp_path / "r.html",
    )
    expected = [NAMES[1], "plain", "plain backup", NAMES[0], NAMES[2]]
    if suffix == "csv":
        rows = list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
        names, degrees, expected[0] = (
            [row["name"] for row in rows],
            [(float(row["lon"]), float(row["lat"])) for row in rows],
            "'=1+1",
        )
    else:
        require_driver(path.name, suffix.upper())
        source = ogr.Open(str(path))
        names, degrees = zip(
            *(
                (feature["name"], feature.GetGeometryRef().GetPoint_2D())
                for feature in source.GetLayer(0)
            )
        )
    assert (
        list(names) == expected
        and results["LENGTH"] == pytest.approx(400)
        and "straight" in path.read_text()
    )
    np.testing.assert_allclose(
        reproject(degrees, "EPSG:4326", "EPSG:32630"),
        [PLACES[1], PLACES[3], PLACES[3] + 20, PLACES[0], PLACES[2]],
        atol=0.005,
        rtol=0,
    )
    assert "<b>" not in (tmp_path / "r.html").read_text()


def test_exports_that_cannot_be_made(tmp_path):
    with pytest.raises(InputError, match="no CRS"):
        work(
            "field_export",
            SITES=write_layer(tmp_path / "s.shp", PLACES, None),
            OUTPUT=tmp_path / "o.gpx",
        )
    one = write_layer(tmp_path / "one.gpkg", PLACES[:1])
    assert (
        work("field_export", SITES=one, OUTPUT=tmp_path / "o.kml", REPORT=tmp_path / "r.html")[
            "LENGTH"
        ]
        == 0
    )
    for parameters, message in (
        ({"OUTPUT": tmp_path / "o.xls"}, ".gpx, .kml, .csv or .gpkg"),
        ({"OUTPUT": tmp_path / "o.gpx", "START": "-3,37"}, "1,000 km"),
    ):
        with pytest.raises(InputError, match=message):
            work("field_export", SITES=one, **parameters)
