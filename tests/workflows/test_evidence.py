"""Evidence as geologists have it, counted where it lies."""

import re

import numpy as np
import pytest
from osgeo import gdal, ogr
from scipy.spatial.distance import cdist, pdist
from scipy.special import logit

from helpers import (
    band_names,
    read_layer,
    read_raster,
    reproject,
    smooth_field,
    work,
    write_layer,
    write_raster,
)
from optisample.core import workflows
from optisample.core.errors import InputError
from optisample.core.progress import Progress

WEST, NORTH = 500_000, 4_100_000
# UTM zone 30 with another false easting: another CRS, in which no pixel need be resampled.
SHIFTED = "+proj=tmerc +lon_0=-3 +k=0.9996 +x_0=100000 +datum=WGS84 +units=m"


def grid(size, east=0, south=0):
    return (WEST + east, size, 0, NORTH - south, 0, -size)


def box(left, top, right, bottom):
    corners = [(left, top), (right, top), (right, bottom), (left, bottom), (left, top)]
    return on_map(corners)


def on_map(offsets):
    """From metres east and south of the corner."""
    return np.asarray(offsets, float) * (1, -1) + (WEST, NORTH)


def wkt(kind, points, crs="EPSG:32630"):
    text = ", ".join(f"{x:.12f} {y:.12f}" for x, y in reproject(points, "EPSG:32630", crs))
    return f"POLYGON (({text}))" if kind == "polygon" else f"LINESTRING ({text})"


def rows_of(table):
    """By layer and class: the threshold, cells, deposits and W+."""
    columns = table.columns
    figures = np.column_stack([columns[name] for name in ("cells", "deposits", "w_plus")])
    figures = np.column_stack([np.nan_to_num(columns["threshold"]), figures])
    return dict(zip(zip(columns["evidence"], columns["class"]), figures.tolist()))


def weigh(*evidence, **given):
    return workflows.weights_of_evidence(list(evidence), **given, progress=Progress().quiet())


def test_occurrences_on_narrow_dykes_count_there_as_raster_polygons_or_distance(tmp_path):
    dykes = np.ones((200, 200), "u1")
    dykes[:, 1::10] = 2
    on_dykes = [(75 + 500 * (step % 20), 250 + 300 * step) for step in range(30)]
    off_dykes = [(250 + 1500 * step, 9750) for step in range(6)]
    given = {"occurrences": write_layer(tmp_path / "o.gpkg", on_map(on_dykes + off_dykes))}
    lefts = np.arange(50, 10_000, 500)
    shapes = [wkt("polygon", box(left, 0, left + 50, 10_000)) for left in lefts]
    whole = wkt("polygon", box(0, 0, 10_000, 10_000))
    geology = write_layer(tmp_path / "g.gpkg", [*shapes, whole], unit=["dyke"] * 20 + ["granite"])
    middles = [wkt("line", on_map([(left + 25, 0), (left + 25, 10_000)])) for left in lefts]
    by_hand = [40, 30, np.log((30 / 36) / (10 / 364))]

    raster = write_raster(tmp_path / "d.tif", dykes, grid(50))
    result = weigh(categorical=raster, cell_size=500, **given)
    assert rows_of(result.table)["d", "2"][1:] == pytest.approx(by_hand)
    assert result.output.values.shape == (20, 20) and result.prior == 36 / 400
    assert result.output.values.sum() == pytest.approx(36)
    assert "500 m across: as given" in result.report()

    result = weigh(class_polygons=geology, class_field="UNIT", cell_size=500, **given)
    cells, deposits, _ = rows_of(result.table)["g", "dyke"][1:]
    assert (cells, deposits) == (pytest.approx(40, abs=2), 30)

    faults = write_layer(tmp_path / "f.gpkg", middles)
    blank = write_raster(tmp_path / "b.tif", np.ones((200, 200), "u1"), grid(50))
    result = weigh(categorical=blank, distance_to=faults, thresholds="<=25", cell_size=500, **given)
    assert rows_of(result.table)["distance to f", ""][1:] == pytest.approx(by_hand)

    with pytest.raises(InputError, match=r"CLASS_FIELD.*unit"):
        weigh(class_polygons=geology, **given)


def test_the_awkward_files(data):
    folder = data / "awkward/evidence"
    dykes = weigh(
        categorical=folder / "dykes.tif",
        occurrences=folder / "dyke_deposits.geojson",
        cell_size=500,
    )
    _, cells, deposits, w_plus = rows_of(dykes.table)["dykes", "2"]
    assert (cells, deposits) == (144, 30) and 2.2 < w_plus < 2.5
    host = weigh(
        folder / "half_survey.tif",
        categorical=folder / "host.tif",
        occurrences=folder / "host_deposits.geojson",
        study_area=folder / "host_area.geojson",
    )
    assert host.prior == pytest.approx(42 / 3600)
    assert rows_of(host.table)["host", "2"][3] == pytest.approx(1.465, abs=1e-3)
    vein = weigh(
        folder / "magnetics_nad83.tif",
        categorical=folder / "vein_nad27.tif",
        occurrences=folder / "vein_deposits_nad27.geojson",
    )
    assert rows_of(vein.table)["vein_nad27", "2"][2] == 10


def district(folder, seed, vector_crs, suffix, driver, shifted):
    """A synthetic district, whose three rasters all have different grids."""
    folder.mkdir()
    random = np.random.default_rng(seed)
    fine = smooth_field(seed, (50, 60), 3).astype("f4")
    layers = {
        "fine": (fine, grid(20)),
        "coarse": (smooth_field(seed + 1, (30, 20), 2).astype("f4"), grid(45, 407, -113)),
        "twin": (smooth_field(seed + 2, (40, 50), 3).astype("f4"), grid(20, 27, 33)),
    }
    rasters = []
    for name, (values, transform) in layers.items():
        crs = "EPSG:32630"
        if name == shifted:
            crs, transform = SHIFTED, (transform[0] - 400_000, *transform[1:])
        source = write_raster(folder / f"_{name}.tif", values, transform, crs)
        rasters.append(folder / f"{name}.{'tif' if driver == 'GTiff' else 'img'}")
        gdal.Translate(str(rasters[-1]), str(source), format=driver)
    odds = np.exp(2 * fine.ravel().astype(float))
    rows, columns = np.divmod(random.choice(3000, 40, False, odds / odds.sum()), 60)
    points = on_map(20 * (np.column_stack([columns, rows]) + random.uniform(0.1, 0.9, (40, 2))))
    if shifted:
        points = points[::-1]

    def layer(name, shapes, **columns):
        return write_layer(folder / f"{name}{suffix}", shapes, vector_crs, **columns)

    lines = [wkt("line", on_map(random.uniform(0, 1000, (2, 2))), vector_crs) for _ in range(2)]
    return {
        "evidence": rasters,
        "distance_to": [layer("faults", lines[:1]), layer("contacts", lines[1:])],
        "occurrences": layer("gold", reproject(points, "EPSG:32630", vector_crs)),
    }


@pytest.mark.parametrize(
    ("seed", "combination", "other_form"),
    [
        (1, "auto", ("EPSG:25830", ".shp", "HFA", "coarse")),
        (2, "binary", (SHIFTED, ".gpkg", "ENVI", "fine")),
        (3, "graded", ("EPSG:4326", ".gpkg", "GTiff", "twin")),
    ],
)
def test_order_crs_and_format_change_no_weight_and_no_target(
    tmp_path, seed, combination, other_form
):
    plain = district(tmp_path / "a", seed, "EPSG:32630", ".gpkg", "GTiff", "")
    other = district(tmp_path / "b", seed, *other_form)
    other["evidence"] = other["evidence"][seed % 2 + 1 :] + other["evidence"][: seed % 2 + 1]
    other["distance_to"].reverse()
    if other_form[0] == "EPSG:4326":
        # A line that is straight in degrees is another line, by some millimetres.
        other["distance_to"] = plain["distance_to"][::-1]
    first, second = (
        workflows.wofe_targets(**given, combination=combination, progress=Progress().quiet())
        for given in (plain, other)
    )
    assert rows_of(first.table).keys() == rows_of(second.table).keys()
    for key, figures in rows_of(first.table).items():
        assert rows_of(second.table)[key] == pytest.approx(figures, rel=1e-4)
    for field in ("lon", "lat", "known_inside"):
        np.testing.assert_allclose(
            first.output.columns[field], second.output.columns[field], atol=1e-8
        )
    assert first.output.columns["evidence"] == second.output.columns["evidence"]
    assert (first.found_share, first.chance_p) == (second.found_share, second.chance_p)


@pytest.mark.parametrize("combination", ["binary", "graded"])
def test_targets_explain_themselves_and_the_predictors_add_up(tmp_path, combination):
    arsenic = np.exp(smooth_field(7, (60, 60), 2)).astype("f4")
    arsenic[0, :9] = -5
    rocks = np.where(np.arange(60) // 5 % 2, 7, 3).astype("u1") * np.ones((60, 1), "u1")
    geology = write_raster(tmp_path / "geology.tif", rocks)
    dataset = gdal.Open(str(geology), gdal.GA_Update)
    dataset.GetRasterBand(1).SetCategoryNames([""] * 3 + ["shale"] + [""] * 3 + ["limestone"])
    del dataset
    odds = np.maximum(arsenic, 0).ravel().astype(float) ** 2 * np.where(rocks == 7, 9, 1).ravel()
    cells = np.random.default_rng(8).choice(3600, 70, False, odds / odds.sum())
    points = on_map(10 * np.column_stack(np.divmod(cells, 60)[::-1]) + 3)
    results = work(
        "wofe_targets",
        EVIDENCE=[write_raster(tmp_path / "arsenic.tif", arsenic)],
        CATEGORICAL=[geology],
        OCCURRENCES=write_layer(tmp_path / "o.gpkg", points),
        COMBINATION=combination,
        THRESHOLDS="high",
        OUTPUT=tmp_path / "t.gpkg",
        POSTERIOR=tmp_path / "p.tif",
        PREDICTORS=tmp_path / "w.tif",
        TABLE=tmp_path / "w.gpkg",
    )
    assert "'arsenic' looks like a concentration, but has 9 negative cells" in (results["warnings"])
    assert read_layer(tmp_path / "w.gpkg")["class"].tolist()[1:] == ["shale", "limestone"]
    targets = read_layer(tmp_path / "t.gpkg")
    distances = cdist(targets["points"], points)
    np.testing.assert_allclose(targets["nearest_known_m"], distances.min(axis=1))
    assert (targets["known_inside"] == (distances <= results["ZONE_RADIUS"]).sum(axis=1)).all()
    assert results["ZONE_RADIUS"] >= 20 and results["COMBINATION_USED"] == combination
    assert "geology: limestone" in targets["evidence"][0]
    assert {"binary": "arsenic ≥", "graded": "high arsenic (top"}[combination] in (
        targets["evidence"][0]
    )
    assert band_names(tmp_path / "w.tif") == ["arsenic", "geology"]
    rest = logit(read_raster(tmp_path / "p.tif")) - read_raster(tmp_path / "w.tif").sum(axis=0)
    assert np.ptp(rest) < 1e-4
    assert combination == "graded" or rest[0, 0] == pytest.approx(logit(70 / 3600), abs=1e-4)


def test_settings_of_the_thesis_keep_its_model_and_an_inflated_one_expects_nothing(tmp_path):
    values = smooth_field(9, (50, 50), 2)
    odds = np.where(values.ravel() > 1, 30.0, 1)
    cells = np.random.default_rng(9).choice(2500, 50, False, odds / odds.sum())
    given = {
        "EVIDENCE": [write_raster(tmp_path / f"{name}.tif", values) for name in "abc"],
        "OCCURRENCES": on_map(10 * np.column_stack(np.divmod(cells, 50)[::-1]) + 5),
        "OUTPUT": tmp_path / "t.gpkg",
    }
    results = work("wofe_targets", **given, THRESHOLDS=">=1")
    assert results["COMBINATION_USED"] == "binary" and results["CHANCE_P"] < 0.05
    assert set(read_layer(given["OUTPUT"])["expected"]) == {None}
    assert "too high" in results["warnings"]
    results = work("wofe_targets", **given, DEPENDENCE="subset", DISCOVERIES=9, HIT_RATE=0.6)
    assert results["COMBINATION_USED"] == "binary" and results["TARGET_COUNT"] == 21
    assert (
        "no forecast" in results["log"] and 0 < read_layer(given["OUTPUT"])["expected"].sum() < 50
    )


@pytest.mark.parametrize("kept_in", ["attribute table", "dbf"])
def test_classes_are_named_by_the_attribute_table(tmp_path, kept_in):
    path = write_raster(tmp_path / "rocks.tif", np.repeat([[12], [40]], 50, axis=1).astype("u1"))
    if kept_in == "dbf":
        source = ogr.GetDriverByName("ESRI Shapefile").CreateDataSource(f"{path}.vat.dbf")
        layer = source.CreateLayer("vat", geom_type=ogr.wkbNone)
        layer.CreateField(ogr.FieldDefn("Value", ogr.OFTInteger))
        layer.CreateField(ogr.FieldDefn("UNIT", ogr.OFTString))
        for code, name in ((40, "chert"), (12, "tuff")):
            feature = ogr.Feature(layer.GetLayerDefn())
            feature["Value"], feature["UNIT"] = code, name
            layer.CreateFeature(feature)
        del layer, source
    else:
        table = gdal.RasterAttributeTable()
        table.CreateColumn("VALUE", gdal.GFT_Integer, gdal.GFU_MinMax)
        table.CreateColumn("UNIT", gdal.GFT_String, gdal.GFU_Generic)
        for row, (code, name) in enumerate(((40, "chert"), (12, "tuff"))):
            table.SetValueAsInt(row, 0, code)
            table.SetValueAsString(row, 1, name)
        dataset = gdal.Open(str(path), gdal.GA_Update)
        dataset.GetRasterBand(1).SetDefaultRAT(table)
        del dataset
    columns = weigh(categorical=path, occurrences=on_map([(5, 5), (95, 15)])).table.columns
    assert list(zip(columns["threshold"], columns["class"])) == [(12, "tuff"), (40, "chert")]


def test_the_column_that_tells_classes_apart_names_them_and_repeats_keep_their_codes(tmp_path):
    rocks = write_raster(tmp_path / "rocks.tif", np.tile(np.arange(1, 4, dtype="u1"), (30, 10)))
    table = gdal.RasterAttributeTable()
    table.CreateColumn("VALUE", gdal.GFT_Integer, gdal.GFU_MinMax)
    table.CreateColumn("SOURCE_NAME", gdal.GFT_String, gdal.GFU_Generic)
    table.CreateColumn("LITH", gdal.GFT_String, gdal.GFU_Generic)
    for row, rock in enumerate(("granite", "shale", "granite")):
        table.SetValueAsInt(row, 0, row + 1)
        table.SetValueAsString(row, 1, "survey")
        table.SetValueAsString(row, 2, rock)
    dataset = gdal.Open(str(rocks), gdal.GA_Update)
    dataset.GetRasterBand(1).SetDefaultRAT(table)
    del dataset
    found = weigh(categorical=[rocks], occurrences=on_map([(15, 15), (105, 55)]))
    assert list(found.table.columns["class"]) == ["granite (1)", "shale", "granite (3)"]


@pytest.mark.parametrize(("west", "width"), [(12_000, 20), (12_010, 20), (12_030, 10), (12_000, 1)])
def test_a_vein_along_the_grid_keeps_its_area_wherever_it_lies(tmp_path, west, width):
    noise = write_raster(tmp_path / "noise.tif", smooth_field(1, (200, 200)), grid(250))
    shapes = [box(0, 0, 50_000, 50_000), box(west, 10_000, west + width, 30_000)]
    geology = [wkt("polygon", shape) for shape in shapes]
    geology = write_layer(tmp_path / "geology.gpkg", geology, unit=["host", "vein"])
    on_vein = [(west + width / 2, south) for south in range(11_000, 29_000, 1500)]
    deposits = on_map([*on_vein, (30_000, 7_000), (41_000, 33_000)])
    found = weigh(noise, class_polygons=geology, class_field="unit", occurrences=deposits)
    is_lost = any("too narrow to be mapped: vein" in one for one in found.warnings)
    assert is_lost == (width == 1)
    if not is_lost:
        _, cells, count, _ = rows_of(found.table)["geology", "vein"]
        # A sixteenth of a 50 m part, along 20 km, is one unit cell.
        assert count == 12 and cells == pytest.approx(width * 20_000 / 250**2, abs=1)


def controlled_district(folder, seed, count, strength):
    """A layer of 100 × 100 cells of 500 m, and deposits that it controls so strongly."""
    values = smooth_field(seed, (100, 100), 10)
    odds = np.exp(strength * values.ravel())
    cells = np.random.default_rng(seed).choice(10_000, count, False, odds / odds.sum())
    deposits = on_map(np.column_stack([cells % 100, cells // 100]) * 500 + 250)
    return write_raster(folder / f"layer{seed}.tif", values, grid(500)), deposits


def targets_on(*evidence, **given):
    return workflows.wofe_targets(list(evidence), **given, progress=Progress().quiet())


@pytest.mark.parametrize("count", [60, 300])
def test_true_evidence_beats_chance_however_many_deposits_it_has(tmp_path, count):
    layer, deposits = controlled_district(tmp_path, 3, count, 2)
    assert targets_on(layer, occurrences=deposits).chance_p < 0.05


def test_noise_seldom_beats_chance_on_camps_that_straddle_the_blocks(tmp_path):
    layers = [
        write_raster(tmp_path / f"{seed}.tif", smooth_field(seed, (64, 64), 2), grid(500))
        for seed in range(8)
    ]
    p_values = []
    for seed in range(8):
        random = np.random.default_rng(seed)
        # The blocks are about 4 km wide, so each camp lies on a corner of four.
        camps = 4000 * np.column_stack([random.permutation(7)[:5] + 1 for _ in "xy"])
        deposits = on_map(np.repeat(camps, 12, axis=0) + random.normal(0, 500, (60, 2)))
        p_values.append(targets_on(*layers, occurrences=deposits, combination="graded").chance_p)
    assert np.median(p_values) > 0.2 and sum(p < 0.05 for p in p_values) <= 1, p_values


def test_known_occurrences_validate_nothing_and_held_back_ones_move_no_target(tmp_path):
    layer, deposits = controlled_district(tmp_path, 3, 60, 2)
    given = {"occurrences": deposits[:40], "progress": Progress().quiet()}
    alone = workflows.allocate_targets(layer, **given)
    again = workflows.allocate_targets(layer, **given, validation=deposits[:40])
    assert again.hits > 0 and again.chance_p is None
    assert any("could not be tested" in one for one in again.warnings)
    np.testing.assert_array_equal(again.sites, alone.sites)
    held_back = targets_on(layer, occurrences=deposits[:40], validation=deposits[40:])
    np.testing.assert_array_equal(
        held_back.sites, targets_on(layer, occurrences=deposits[:40]).sites
    )


def test_a_buffer_does_not_multiply_the_deposits_that_are_expected(tmp_path):
    layer, deposits = controlled_district(tmp_path, 3, 60, 2)
    totals = []
    for buffer in (0, 800):
        targets = targets_on(layer, occurrences=deposits, occurrence_buffer=buffer)
        totals.append(sum(targets.zones.columns["expected"]))
    assert 5 < totals[0] < 60 and totals[1] == pytest.approx(totals[0], rel=0.35)


def test_a_side_that_the_occurrences_deny_is_named(tmp_path):
    layer, deposits = controlled_district(tmp_path, 3, 60, 2)
    with pytest.raises(InputError, match="no evidence has any weight"):
        targets_on(layer, occurrences=deposits, thresholds="low")
    found = weigh(layer, occurrences=deposits, thresholds="low")
    assert any(re.search("favour (the high|its low) values", one) for one in found.warnings)


def test_constraints_round_the_mines_lower_the_finds_and_leave_the_test_alone(tmp_path):
    layer, deposits = controlled_district(tmp_path, 3, 360, 2)
    deposits = np.random.default_rng(0).permutation(deposits)
    known, fresh = deposits[:60], deposits[60:]
    free = targets_on(layer, occurrences=known)
    assert free.chance_p < 0.05
    drilled = workflows.Constraints(exclude=known, exclude_buffer=4000)
    for constraint in ({"avoid_known": 4000}, {"constraints": drilled}):
        away = targets_on(layer, occurrences=known, radius=free.zone_radius, **constraint)
        truly_found = np.mean(cdist(fresh, away.sites).min(axis=1) <= away.zone_radius)
        assert away.chance_p == free.chance_p
        assert away.found_share < free.found_share / 2
        assert away.found_share == pytest.approx(truly_found, abs=0.05)
        assert any("off the best ground" in one for one in away.warnings)


@pytest.mark.parametrize("row", [100, 101])
def test_on_a_large_grid_a_dyke_one_cell_wide_is_tested_on_any_row(tmp_path, row):
    rocks = np.ones((700, 700), "u1")
    rocks[row:600:100, 200:260] = 2
    cells = np.random.default_rng(1).permutation(np.argwhere(rocks == 2))[:60]
    rocks = write_raster(tmp_path / "rocks.tif", rocks, grid(250))
    deposits = on_map(cells[:, ::-1] * 250 + 125)
    assert targets_on(categorical=[rocks], occurrences=deposits).chance_p < 0.05


def test_the_automatic_number_of_targets_fits_the_constraints(tmp_path):
    layer, deposits = controlled_district(tmp_path, 3, 60, 2)
    targets = targets_on(
        layer, occurrences=deposits, constraints=workflows.Constraints(min_distance=15_000)
    )
    assert 1 < targets.target_count < 12 and pdist(targets.sites).min() >= 15_000
