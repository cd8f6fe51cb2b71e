import csv
import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from helpers import UTM, box, read_layer, smooth_field, values_at, work, write_layer, write_raster
from optisample.core import workflows
from optisample.core.errors import InputError
from optisample.core.estimation.censoring import kaplan_meier_values
from optisample.core.estimation.neighbours import nearest_variance
from optisample.core.estimation.sampling import SamplingDesign
from optisample.core.estimation.upper_limits import gamma_shape, land_limit
from optisample.core.progress import Progress


def rows_of(path):
    with open(path, encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def estimate(samples, **settings):
    return workflows.estimate(samples, progress=Progress().quiet(), **settings)


def test_voorst_gives_the_figures_of_brus(data, tmp_path):
    folder = data / "surveys/voorst"
    given = {"SAMPLES": folder / "stratified_sample.csv", "SAMPLES_CRS": "EPSG:28992", "FIELD": "z"}
    found = work(
        "estimate", **given, STRATA=folder / "voorst_strata.tif", OUTPUT=tmp_path / "table.gpkg"
    )
    table = read_layer(tmp_path / "table.gpkg")
    assert (found["MEAN"], found["STANDARD_ERROR"]) == pytest.approx((86.33397, 5.81671), abs=1e-5)
    assert (table["mean_low"][0], table["mean_high"][0]) == pytest.approx(
        (74.52542, 98.14252), abs=1e-5
    )
    assert found["TOTAL"] == pytest.approx(86.33397 * 7528 * 0.0625) == table["total"][1:].sum()


def test_kandahar_gives_the_figures_of_spsurvey_and_balancedsampling(data):
    path = data / "surveys/kandahar/sample.csv"
    expected = {
        name: float(text) for name, text in rows_of(path.with_name("expected.csv"))[0].items()
    }
    nearest, local = (
        estimate(path, field="poppy", samples_crs="EPSG:32641", error_method=method)
        for method in ("auto", "local mean")
    )
    assert (nearest.total, nearest.mean) == pytest.approx(
        (expected["total"], expected["hajek_mean"])
    )
    assert nearest.output.columns["total_se"][0] == pytest.approx(expected["total_se_vsb1"])
    assert local.output.columns["total_se"][0] == pytest.approx(expected["total_se_localmean"])
    assert local.standard_error == pytest.approx(expected["hajek_se_localmean"])
    table = np.genfromtxt(path, delimiter=",", names=True)
    three = nearest_variance(
        np.column_stack([table["x"], table["y"]]), table["poppy"] / table["inclusion"], 3
    )
    assert np.sqrt(three) == pytest.approx(expected["total_se_vsb3"])


def test_upper_limits_are_those_of_envstats(data):
    sets = {
        name: ["<" * (row["below_limit"] == "1") + row["value"] for row in rows]
        for name, rows in itertools.groupby(
            rows_of(data / "surveys/ucl/values.csv"), lambda row: row["set"]
        )
    }
    methods = {"gamma_approx": "gamma", "gamma_adjusted": "adjusted gamma"}
    for row in rows_of(data / "surveys/ucl/expected_ucl95.csv"):
        for column in ("student", "land", "chebyshev", *methods):
            found = estimate(
                {"z": sets[row["set"]]}, field="z", ucl_method=methods.get(column, column)
            )
            assert found.ucl == pytest.approx(float(row[column]), rel=1e-5), (row["set"], column)
        shape, count = gamma_shape(np.array(sets[row["set"]], float)), int(row["n"])
        assert ((count - 3) * shape + 2 / 3) / count == pytest.approx(float(row["gamma_shape"]))
    for row in rows_of(data / "surveys/ucl/expected_kaplan_meier.csv"):
        found = estimate({"z": sets[row["set"]]}, field="z")
        wanted = [float(row[name]) for name in ("mean", "se.mean", "km_t_ucl")]
        assert [found.mean, found.standard_error, found.ucl] == pytest.approx(wanted)
        assert "Kaplan-Meier mean" in found.report()
    # The guidance gives this as its example of a normal sample.
    assert "pass as normal" in estimate({"z": sets["epa2002_exhibit2"]}, field="z").report()


@pytest.mark.parametrize(("family", "shape"), [("gamma", 0.7), ("lognorm", 2.5)])
def test_the_upper_limit_goes_by_the_distribution(family, shape):
    values = getattr(stats, family).ppf((np.arange(60) + 0.5) / 60, shape)
    assert f"and pass as {family}" in estimate({"z": values}, field="z").report()


def test_lands_limit_holds_95_times_in_100():
    draws = np.random.default_rng(1).lognormal(0, 1.2, (100, 6))
    assert 0.9 < np.mean([land_limit(row) > np.exp(0.72) for row in draws]) < 0.99


def test_a_weight_of_two_is_a_repeated_value_to_kaplan_meier():
    generator = np.random.default_rng(1)
    for _ in range(30):
        numbers, is_below = generator.integers(1, 9, 12).astype(float), generator.random(12) < 0.4
        weights = generator.integers(1, 4, 12)
        plain = kaplan_meier_values(
            np.repeat(numbers, weights), np.repeat(is_below, weights), np.ones(weights.sum())
        )
        assert np.average(
            kaplan_meier_values(numbers, is_below, weights), weights=weights
        ) == pytest.approx(plain.mean())


def test_the_stratified_mean_and_its_variance_are_unbiased_over_all_samples():
    ground = [np.array([1.0, 4, 9, 2]), np.array([10.0, 30, 5, 7, 8])]
    sampling = SamplingDesign(
        np.repeat([2, 2.5], 2), np.repeat([0, 1], 2), fractions=np.repeat([0.5, 0.4], 2)
    )
    samples = itertools.product(*(itertools.combinations(part, 2) for part in ground))
    means = [sampling.mean(np.concatenate(sample)) for sample in samples]
    assert np.mean([one.value for one in means]) == pytest.approx(np.concatenate(ground).mean())
    assert np.mean([one.error**2 for one in means]) == pytest.approx(
        np.var([one.value for one in means])
    )


@pytest.fixture
def farm(tmp_path):
    """Three strata, a value for every cell, and a way to sample it."""
    strata = np.repeat([[1] * 10 + [2] * 20 + [3] * 30], 40, axis=0).astype(np.int16)
    truth = 50 + 8 * smooth_field(1, strata.shape) + 10 * strata
    paths = (
        write_raster(tmp_path / "strata.tif", strata),
        write_raster(tmp_path / "truth.tif", truth),
    )

    def sample(**settings):
        settings = {"n_samples": 18, "effort": "fast", "progress": Progress().quiet(), **settings}
        design = workflows.stratified_sampling(paths[0], **settings)
        return design.output, values_at(paths[1], design.sites)

    return sample, truth, paths[0]


def test_a_laboratory_table_is_joined_and_what_does_not_match_is_named(farm, tmp_path):
    sites, values = farm[0](probability=True)
    lines = [
        f"{100 + at};{at:03d};{value:.6f}".replace(".", ",")
        for at, value in enumerate(values, 1)
        if at != 5
    ]
    lines += ["300;CRM-7;12", f"301;2;{values[1] + 2:.6f}".replace(".", ",")]
    (lab := tmp_path / "lab.csv").write_text(
        "\n".join(["Job 12", "Lab no;Sample;Zn ppm", *lines[::-1]])
    )
    found = work(
        "estimate",
        SAMPLES=sites,
        LAB_TABLE=lab,
        LAB_FIELD="Zn ppm",
        THRESHOLD=70,
        REPORT=tmp_path / "r.html",
    )
    for named in ("no result: 5.", "left out: CRM-7", "averaged: 2."):
        assert named in found["warnings"]
    values[1] += 1
    areas, strata, has = (
        np.array(sites.columns["area_weight"]),
        np.array(sites.columns["stratum"]),
        np.arange(18) != 4,
    )
    parts = [
        np.average(values[has & (strata == one)], weights=areas[has & (strata == one)])
        for one in (1, 2, 3)
    ]
    assert found["MEAN"] == pytest.approx(np.average(parts, weights=[1, 2, 3]))
    assert found["TOTAL"] == pytest.approx(24 * found["MEAN"]) and 0 < found["SHARE"] < 1
    with pytest.raises(InputError, match="No sample number matches"):
        estimate(sites, lab_table={"Sample": ["A", "B"], "z": [1, 2]}, field="z")
    with pytest.raises(InputError, match="share the sample numbers 3"):
        estimate(sites.extended({"site_id": [3, *range(2, 19)]}), lab_table=lab, field="Zn ppm")


def test_thin_strata_and_non_detects_are_named(farm):
    sites, values = farm[0](probability=True)
    strata = np.array(sites.columns["stratum"])
    thin = np.where((strata == 1) | ((strata == 2) & (np.cumsum(strata == 2) > 1)), np.nan, values)
    found = estimate(sites.extended({"z": thin}), field="z")
    assert "no result: 1. They are 16.7%" in str(
        found.warnings
    ) and "no variance of their own: 2." in str(found.warnings)
    assert found.total == pytest.approx(20 * found.mean) and found.standard_error > 0
    with pytest.raises(InputError, match=r"All 18 values are below .* less than 0.5"):
        estimate(sites.extended({"z": ["<0.5"] * 18}), field="z")
    found = estimate(sites.extended({"z": ["<0.5"] * 17 + ["2"]}), field="z", threshold=0.2)
    assert (
        found.ucl is None
        and "Only one value was detected" in found.report()
        and "17 non-detects" in found.report()
    )


def test_optimised_sites_get_an_estimate_and_no_limits(farm):
    sites, values = farm[0]()
    for extra in ({}, {"strata": farm[2]}):
        found = estimate(
            sites.extended({"z": values}), field="z", target_error=1, threshold=70, **extra
        )
        assert found.mean == pytest.approx(np.average(values, weights=sites.columns["area_weight"]))
        assert (found.standard_error, found.ucl, found.n_required) == (None, None, None)
        assert "chosen by an optimiser" in found.report()
    with pytest.raises(InputError, match="chosen by an optimiser"):
        workflows.map_accuracy(farm[2], samples=sites, truth_field="stratum")


def test_the_sites_needed_are_neymans(farm):
    generator = np.random.default_rng(1)
    places = np.column_stack(
        [UTM[0] + np.repeat([50, 200, 450], 9), UTM[3] - generator.uniform(1, 399, 27)]
    )
    values = generator.normal(50, np.repeat([9, 3, 1], 9))
    found = estimate(
        workflows.Features.from_points(places, "EPSG:32630", {"z": values}),
        field="z",
        strata=farm[2],
        target_error=0.1,
    )
    spreads = values.reshape(3, 9).std(axis=1, ddof=1) * [1, 2, 3] / 6
    assert found.output.columns["n_needed"][1:] == np.ceil(spreads * spreads.sum() / 0.01).tolist()


def test_composites_come_from_equal_zones_and_give_an_error_from_their_repeats(farm):
    sites, values = farm[0](n_samples=36, composites=3, allocation="proportional", min_per_class=0)
    table = {name: np.array(cells) for name, cells in sites.columns.items()}
    assert len(set(zip(table["zone"], table["composite"]))) == 36 and table[
        "area_weight"
    ].sum() == pytest.approx(24)
    assert all(np.ptp(table["area_weight"][table["stratum"] == one]) < 0.0034 for one in (1, 2, 3))
    mixed = np.bincount(table["composite"], values)[1:] / np.bincount(table["composite"])[1:]
    found = estimate(sites, lab_table={"sample": np.arange(1, 10), "z": mixed}, field="z")
    shares = np.array([1, 2, 3]) / 6
    assert found.mean == pytest.approx(shares @ mixed.reshape(3, 3).mean(axis=1))
    assert found.standard_error**2 == pytest.approx(
        shares**2 @ mixed.reshape(3, 3).var(axis=1, ddof=1) / 3
    )
    with pytest.raises(InputError, match="Ask for 36 sites"):
        farm[0](n_samples=35, composites=3)


def class_map(path, counts, cell=30.0):
    """Rows of a thousand cells, class after class.

    Returns the path, and the first row of each class.
    """
    rows = np.repeat(np.arange(1, len(counts) + 1, dtype=np.uint8), np.array(counts) // 1000)
    write_raster(path, np.repeat(rows[:, None], 1000, axis=1), (5e5, cell, 0, 41e5, 0, -cell))
    return path, np.cumsum([0, *counts[:-1]]) // 1000


def test_accuracy_is_that_of_olofssons_example(data, tmp_path):
    rows = rows_of(data / "surveys/accuracy/olofsson_2014.csv")
    path, firsts = class_map(tmp_path / "map.tif", [int(row["map_pixels"]) for row in rows])
    pairs = [
        (at, true)
        for at, row in enumerate(rows)
        for true in range(1, 5)
        for _ in range(int(row[f"ref_{true}"]))
    ]
    places = [
        (500_015 + 30 * number, 41e5 - 15 - 30 * firsts[at]) for number, (at, _) in enumerate(pairs)
    ]
    sites = write_layer(tmp_path / "sites.gpkg", places, seen=[true for _, true in pairs])
    found = work(
        "map_accuracy", MAP=path, SAMPLES=sites, TRUTH_FIELD="seen", OUTPUT=tmp_path / "table.gpkg"
    )
    table = read_layer(tmp_path / "table.gpkg")
    names = {"area_ha": "area_ha", "area_se": "area_se_ha", "user": "users", "user_se": "users_se"}
    for ours, theirs in (names | {"prod": "producers", "prod_se": "producers_se"}).items():
        assert table[ours][:4].astype(float) == pytest.approx([float(row[theirs]) for row in rows])
    assert (found["OVERALL_ACCURACY"], found["STANDARD_ERROR"]) == pytest.approx(
        (0.946511888, 0.009430417)
    )
    assert table["area_high"][0] - table["area_ha"][0] == pytest.approx(6158, abs=1)


def test_accuracy_with_other_strata_is_that_of_stehmans_example(data, tmp_path):
    sample = rows_of(data / "surveys/accuracy/stehman_2014_sample.csv")
    strata, firsts = class_map(tmp_path / "strata.tif", [40_000, 30_000, 20_000, 10_000])
    mapped, rows = (
        np.ones((100, 1000), np.uint8),
        [firsts["ABCD".index(row["stratum"])] for row in sample],
    )
    mapped[rows, np.arange(40)] = ["ABCD".index(row["map"]) + 1 for row in sample]
    places = [(500_015 + 30 * at, 41e5 - 15 - 30 * row) for at, row in enumerate(rows)]
    found = workflows.map_accuracy(
        write_raster(tmp_path / "map.tif", mapped, (5e5, 30, 0, 41e5, 0, -30)),
        samples=write_layer(
            tmp_path / "sites.gpkg",
            places,
            seen=["ABCD".index(row["reference"]) + 1 for row in sample],
        ),
        truth_field="seen",
        strata=strata,
        progress=Progress().quiet(),
    )
    for at, row in enumerate(rows_of(data / "surveys/accuracy/stehman_2014_expected.csv")):
        own = [
            found.output.columns[name][at]
            for name in ("area_ha", "area_se", "user", "user_se", "prod", "prod_se")
        ]
        own = [own[0] / 9000, own[1] / 9000, *own[2:], found.overall_accuracy, found.standard_error]
        assert own == pytest.approx([float(text) for text in list(row.values())[1:]])


def test_accuracy_from_our_own_sample_takes_names_and_allows_for_errors_not_seen(farm, tmp_path):
    sites = farm[0](probability=True)[0]
    seen = [f"class {one}" for one in sites.columns["stratum"]]
    seen[sites.columns["stratum"].tolist().index(3)] = "water"
    found = workflows.map_accuracy(
        farm[2],
        samples=sites.extended({"seen": seen}),
        truth_field="seen",
        progress=Progress().quiet(),
    )
    table = found.output.columns
    assert table["class"] == ["1", "2", "3", "WATER", "all"] and sum(
        table["area_ha"][:4]
    ) == pytest.approx(24)
    assert (
        table["user"][0] == 1
        and table["user_low"][0] < 0.7
        and "No error was seen in 1, 2" in found.report()
    )
    far = write_layer(tmp_path / "far.gpkg", [(1, 1)], seen=[1])
    with pytest.raises(InputError, match="Check the CRS"):
        workflows.map_accuracy(farm[2], samples=far, truth_field="seen")


def test_a_grid_is_a_probability_sample_of_its_area(tmp_path):
    area = write_layer(tmp_path / "area.gpkg", [box(5e5, 41e5, 500_600, 4_100_400)])
    fitted = workflows.grid_sampling(area, n_samples=30, progress=Progress().quiet())
    assert (
        estimate(fitted.output.extended({"z": fitted.sites[:, 0]}), field="z").standard_error
        is None
    )
    design = workflows.grid_sampling(area, spacing=96, progress=Progress().quiet())
    found = estimate(design.output.extended({"z": design.sites[:, 0] - 5e5}), field="z")
    assert (
        found.total == pytest.approx(24 * found.mean, rel=0.005)
        and abs(found.mean - 300) < 3 * found.standard_error + 30
    )


def test_non_detects_stay_in_their_own_stratum_and_under_their_limits(farm):
    sites = farm[0](probability=True, allocation="equal")[0]
    strata = np.array(sites.columns["stratum"])
    values = np.where(strata == 1, 1000.0 + np.arange(18), 5.0)
    marks = ["U" if one > 1 else "" for one in strata]
    found = estimate(sites.extended({"z": values, "Qualifier": marks}), field="z")
    assert found.output.columns["mean"][2:] == pytest.approx([5, 5]) and 170 < found.mean < 174
    assert "below the detection limit: 2, 3" in found.report()
    assert estimate({"z": ["<5"] * 8 + ["900", "1100"]}, field="z").mean == pytest.approx(204)
    with pytest.raises(InputError, match="ANALYTE to one of 'Pb', 'Cd'"):
        estimate({"Analyte": ["Pb", "Cd"] * 3, "z": np.arange(6.0)}, field="z")
    assert estimate({"Site": ["A", "B"] * 3, "z": np.arange(6.0)}, field="z").output.columns[
        "n"
    ] == [6]


def test_deleted_sites_and_backups_in_their_place_keep_their_stratums_area(farm):
    design = workflows.stratified_sampling(
        farm[2], n_samples=18, probability=True, progress=Progress().quiet()
    )
    gone = np.flatnonzero(np.array(design.output.columns["stratum"]) == 3)[:4]
    rest = design.output.rows(np.setdiff1d(np.arange(18), gone))
    swapped = rest.stacked(design.backups().rows(gone))
    released = replace(
        swapped,
        columns={name: cells for name, cells in swapped.columns.items() if name != "stratum_ha"},
    )
    for sites in (rest, swapped, released):
        found = estimate(sites.extended({"z": sites.columns["stratum"]}), field="z")
        assert (found.mean, found.total) == pytest.approx((14 / 6, 56))
        assert ("of the design are not in" in found.report()) == (sites is rest)


def test_accuracy_counts_a_repeated_site_once(farm):
    sites = farm[0](probability=True)[0]
    sites = sites.extended({"seen": [3, 1, 2, *sites.columns["stratum"][3:]]})
    once, twice = (
        workflows.map_accuracy(
            farm[2], samples=own, truth_field="seen", progress=Progress().quiet()
        )
        for own in (sites, sites.stacked(sites.rows([0, 1])))
    )
    assert once.output.columns == twice.output.columns and "count once" in twice.report()
