from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

from helpers import (
    read_layer,
    read_raster,
    reproject,
    smooth_field,
    values_at,
    work,
    write_layer,
    write_raster,
)
from optisample.core.errors import CancelledError, InputError


def test_carlin(data, tmp_path):
    folder = data / "carlin"
    outputs = {
        "OUTPUT": "t.gpkg",
        "ZONES": "z.gpkg",
        "TABLE": "w.csv",
        "POSTERIOR": "p.tif",
        "REPORT": "r.html",
    }
    results = work(
        "wofe_targets",
        EVIDENCE=[folder / "sb_rcl.tif", folder / "as_rcl.tif"],
        CATEGORICAL=folder / "geologia.tif",
        DISTANCE_TO=folder / "gbfaults3.shp",
        OCCURRENCES=folder / "TrainGP.shp",
        MASK=folder / "stdyarea250.tif",
        **{name: tmp_path / file for name, file in outputs.items()},
    )
    posterior, targets = read_raster(tmp_path / "p.tif"), read_layer(tmp_path / "t.gpkg")
    assert (
        results["PREDICTION_RATE"]
        > 2 * (posterior > results["PRIOR"]).sum() / np.isfinite(posterior).sum()
    )
    assert (
        np.nanmin(posterior) > 0
        and np.nanmax(posterior) < 1
        and (np.diff(targets["rank"]) >= 0).all()
    )
    assert (values_at(tmp_path / "p.tif", targets["points"]) > results["PRIOR"]).all()
    assert targets["value"].mean() > posterior[posterior > results["PRIOR"]].mean()
    assert results["FOUND_SHARE"] > 2 * results["RANDOM_SHARE"] and results["CHANCE_P"] < 0.05
    assert "chance" not in results["warnings"] and 5 < targets["expected"].sum() < 32
    distances = cdist(targets["points"], read_layer(folder / "TrainGP.shp")["points"])
    np.testing.assert_allclose(targets["nearest_known_m"], distances.min(axis=1))
    assert targets["known_inside"][0] > 0 and "Target 1 is" in results["log"]
    assert set(read_layer(tmp_path / "w.csv")["evidence"]) == {
        "sb_rcl",
        "as_rcl",
        "geologia",
        "distance to gbfaults3",
    }


def test_at_cloncurry_the_verdict_opens_by_saying_that_chance_does_as_well(data, tmp_path):
    folder = data / "cloncurry"
    results = work(
        "wofe_targets",
        EVIDENCE=[
            folder / f"{name}.tif" for name in ("Dist2Breccia", "Dist2Fault", "FaultDensity")
        ],
        CATEGORICAL=folder / "StratNo.tif",
        OCCURRENCES=folder / "deposits.gpkg",
        OUTPUT=tmp_path / "t.gpkg",
        REPORT=tmp_path / "r.html",
    )
    verdict = (tmp_path / "r.html").read_text("utf-8").partition('<div class="verdict">')[2]
    assert verdict.startswith('<p class="warning">These targets are no better than chance')
    assert verdict.count("no better than chance") == 1
    assert results["TARGET_COUNT"] == 30
    assert set(read_layer(tmp_path / "t.gpkg")["expected"]) == {None}


@pytest.mark.parametrize("placement", ["best", "coverage"])
def test_zones_ranks_hits_and_the_separate_steps(example, tmp_path, placement):
    known = read_layer(example / "occurrences.gpkg")["points"]
    training = write_layer(tmp_path / "a.gpkg", [*known[::2], known[0], (400_000, 4_000_000)])
    held_out = write_layer(
        tmp_path / "b.gpkg", reproject(known[1::2], "EPSG:32630", "EPSG:4326"), "EPSG:4326"
    )
    points = {"OCCURRENCES": training, "VALIDATION": held_out}
    model = {
        "EVIDENCE": [example / "true_abundances.tif"],
        "BANDS": "1",
        "DISTANCE_TO": [example / "faults.gpkg"],
        "CELL_SIZE": 20,
        "COMBINATION": {"best": "graded", "coverage": "binary"}[placement],
        **points,
    }
    design = {"AVOID_KNOWN": 30, "MIN_DISTANCE": 50, "N_SAMPLES": 12, "PLACEMENT": placement}
    results = work(
        "wofe_targets",
        **model,
        **design,
        OUTPUT=tmp_path / "t.gpkg",
        ZONES=tmp_path / "z.gpkg",
        REPORT=tmp_path / "r.html",
    )
    assert "1 lies outside the study area and" in results["warnings"]
    work(
        "weights_of_evidence",
        **model,
        OUTPUT=tmp_path / "p.tif",
        UNCERTAINTY=tmp_path / "u.tif",
        REPORT=tmp_path / "w.html",
    )
    work(
        "allocate_targets",
        INPUT=tmp_path / "p.tif",
        UNCERTAINTY=tmp_path / "u.tif",
        THRESHOLD=results["PRIOR"],
        **points,
        **design,
        OUTPUT=tmp_path / "s.gpkg",
    )
    targets, radius = read_layer(tmp_path / "t.gpkg"), results["ZONE_RADIUS"]
    np.testing.assert_array_equal(targets["points"], read_layer(tmp_path / "s.gpkg")["points"])
    assert cdist(targets["points"], known[::2]).min() >= 30 and pdist(targets["points"]).min() >= 50
    np.testing.assert_allclose(
        targets["hit_dist"], cdist(targets["points"], known[1::2]).min(axis=1), atol=1e-3
    )
    np.testing.assert_array_equal(targets["hit"], targets["hit_dist"] <= radius)
    posterior, (rows, columns) = (
        read_raster(tmp_path / "p.tif").ravel(),
        np.indices((80, 100)).reshape(2, -1),
    )
    within = (
        cdist(targets["points"], np.column_stack([500_010 + 20 * columns, 4_099_990 - 20 * rows]))
        <= radius
    )
    np.testing.assert_array_equal(
        targets["zone_cells"], (within & (posterior > results["PRIOR"])).sum(axis=1)
    )
    np.testing.assert_allclose(
        targets["zone_mean"], within @ posterior.astype(float) / within.sum(axis=1), rtol=1e-6
    )
    sums = read_layer(tmp_path / "s.gpkg")["expected"]
    np.testing.assert_allclose(sums, within @ posterior.astype(float), rtol=1e-6)
    if placement == "best":
        np.testing.assert_array_equal(targets["expected"], sums)
    else:
        assert "too high" in results["warnings"] and set(targets["expected"]) == {None}
    assert placement == "coverage" or (np.diff(targets["expected"]) <= 0).all()
    assert read_layer(tmp_path / "z.gpkg")["geometry"][0].Area() == pytest.approx(
        np.pi * radius**2, rel=0.002
    )


@pytest.mark.parametrize("balance", [0, 0.3, 1])
def test_the_literal_criterion_reaches_its_enumerated_optimum(tmp_path, balance):
    values, variance = np.random.default_rng(3).random((2, 5, 5))
    results = work(
        "allocate_targets",
        INPUT=write_raster(tmp_path / "p.tif", values),
        UNCERTAINTY=write_raster(tmp_path / "u.tif", 5 * variance),
        THRESHOLD=0.3,
        N_SAMPLES=3,
        LAMBDA=balance,
        LITERAL_SUM=True,
        OUTPUT=tmp_path / "t.gpkg",
    )
    is_prospective = values > 0.3
    distances = cdist(*[np.argwhere(is_prospective) * 10.0] * 2)
    scores = [
        balance * values[is_prospective] @ distances[:, sites].min(axis=1) / 25
        + (1 - balance) * 5 * variance[is_prospective][list(sites)].mean()
        for sites in combinations(range(len(distances)), 3)
    ]
    assert results["OBJECTIVE"] == pytest.approx(min(scores))


def test_the_scaled_criterion_does_not_depend_on_units(tmp_path):
    values, variance = np.random.default_rng(4).random((2, 30, 30))
    scores = [
        work(
            "allocate_targets",
            INPUT=write_raster(tmp_path / "p.tif", values, (5e5, size, 0, 41e5, 0, -size)),
            UNCERTAINTY=write_raster(
                tmp_path / "u.tif", variance / size, (5e5, size, 0, 41e5, 0, -size)
            ),
            PLACEMENT="coverage",
            OUTPUT=tmp_path / "t.gpkg",
        )["OBJECTIVE"]
        for size in (1, 128)
    ]
    assert scores[0] == pytest.approx(scores[1], rel=0.005) and scores[0] < 0.7


def test_the_table_is_written_when_nothing_is_significant(example, tmp_path):
    flat = write_raster(tmp_path / "=flat.tif", np.ones((160, 200), np.float32))
    parameters = {
        "EVIDENCE": [flat],
        "OCCURRENCES": example / "occurrences.gpkg",
        "REPORT": tmp_path / "r.html",
    }
    results = work(
        "weights_of_evidence", **parameters, OUTPUT=tmp_path / "p.tif", TABLE=tmp_path / "w.csv"
    )
    table = read_layer(tmp_path / "w.csv")
    assert (
        "No evidence is significant" in results["warnings"]
        and "constant" in table["note"][0]
        and table["evidence"][0] == "'=flat"
    )
    with pytest.raises(InputError, match="No cell is prospective"):
        work("wofe_targets", **parameters, OUTPUT=tmp_path / "t.gpkg")


def test_distance_alone_with_a_buffer_and_a_threshold(example, tmp_path):
    parameters = {
        "DISTANCE_TO": [example / "faults.gpkg"],
        "OCCURRENCES": example / "occurrences.gpkg",
        "CELL_SIZE": 10,
    }
    work(
        "weights_of_evidence",
        **parameters,
        OCCURRENCE_BUFFER=10,
        THRESHOLDS="<=5000",
        OUTPUT=tmp_path / "p.tif",
        TABLE=tmp_path / "w.gpkg",
    )
    assert "one side empty" in read_layer(tmp_path / "w.gpkg")["note"][0]
    work(
        "weights_of_evidence",
        **parameters,
        OCCURRENCE_BUFFER=10,
        THRESHOLDS="<=70",
        OUTPUT=tmp_path / "p.tif",
        TABLE=tmp_path / "w.gpkg",
    )
    table = read_layer(tmp_path / "w.gpkg")
    assert (
        table["threshold"][0] == 70
        and 3 * 45 < table["deposits"][0] <= 5 * 45
        and table["studentized"][0] > 2
    )
    with pytest.raises(CancelledError):
        work("wofe_targets", **parameters, OUTPUT=tmp_path / "t.gpkg", cancel_at=5)


def peaks(path):
    """Three hills, the highest in the west."""
    rows, columns = np.indices((40, 120))
    hills = [
        height * np.exp(-((rows - 20) ** 2 + (columns - at) ** 2) / 60)
        for at, height in ((20, 0.9), (60, 0.7), (100, 0.8))
    ]
    return write_raster(path, sum(hills))


def test_the_best_targets_take_the_peaks_in_order_and_keep_every_constraint(tmp_path):
    given = {"INPUT": peaks(tmp_path / "p.tif"), "RADIUS": 60, "OUTPUT": tmp_path / "t.gpkg"}
    work("allocate_targets", **given, N_SAMPLES=3, BACKUPS=tmp_path / "b.gpkg")
    targets = read_layer(given["OUTPUT"])
    assert targets["x"].tolist() == [500_205, 501_005, 500_605] and targets[
        "priority"
    ].tolist() == [1, 2, 3]
    assert cdist(read_layer(tmp_path / "b.gpkg")["points"], targets["points"]).diagonal().max() < 25
    work(
        "allocate_targets",
        **given,
        N_SAMPLES=2,
        EXISTING=write_layer(tmp_path / "e.gpkg", targets["points"][:1]),
    )
    assert read_layer(given["OUTPUT"])["x"].tolist() == [501_005, 500_605]
    costs = write_raster(tmp_path / "c.tif", np.tile(np.repeat([10.0, 1, 1], 40), (40, 1)))
    assert (
        work("allocate_targets", **{**given, "RADIUS": 40}, N_SAMPLES=6, COST=costs, BUDGET=16)[
            "TOTAL_COST"
        ]
        == 15
    )
    assert pdist(read_layer(given["OUTPUT"])["points"]).min() >= 80
    assert "some overlap" in work("allocate_targets", **given, N_SAMPLES=60, MIN_DISTANCE=25)["log"]
    assert pdist(read_layer(given["OUTPUT"])["points"]).min() >= 25
    with pytest.raises(InputError, match="do not fit 300 m apart"):
        work("allocate_targets", **given, N_SAMPLES=20, MIN_DISTANCE=300)


def test_cross_validated_finds_are_those_of_chance_when_the_evidence_is_noise(tmp_path):
    shares = []
    warned = 0
    for seed in range(4):
        noise = [
            write_raster(tmp_path / f"{at}.tif", smooth_field(10 * seed + at, (100, 100), 2))
            for at in range(5)
        ]
        points = np.random.default_rng(seed).uniform(0, 1000, (60, 2)) + np.array(
            [500_000, 4_099_000]
        )
        given = {
            "EVIDENCE": noise,
            "OCCURRENCES": write_layer(tmp_path / f"{seed}.gpkg", points),
            "RADIUS": 40,
        }
        results = work(
            "wofe_targets", **given, N_SAMPLES=20, DEPENDENCE=("warn", "logistic")[seed % 2]
        )
        shares.append(results["FOUND_SHARE"])
        warned += "no better than chance" in results["warnings"]
    assert warned >= 3
    assert np.mean(shares) == pytest.approx(20 * np.pi * 40**2 / 1e6, abs=0.05)


def test_targets_on_equal_cells_spread_over_all_of_them(tmp_path):
    values = np.full((60, 90), 0.01, "f4")
    values[5:20, 5:20] = values[5:20, 70:85] = values[40:55, 40:55] = 0.9
    raster = write_raster(tmp_path / "p.tif", values)
    work("allocate_targets", INPUT=raster, N_SAMPLES=9, RADIUS=8, OUTPUT=tmp_path / "t.gpkg")
    points = read_layer(tmp_path / "t.gpkg")["points"]
    assert (values_at(raster, points) > 0.8).all()
    assert np.bincount(((points[:, 0] - 500_000) // 300).astype(int), minlength=3).min() >= 2
