"""Management zones: further layers, a least area, and the polygons."""

import html
import re

import numpy as np
import pytest
from osgeo import gdal
from scipy import ndimage

from helpers import (
    UTM,
    box,
    read_layer,
    read_raster,
    run,
    smooth_field,
    write_layer,
    write_raster,
)
from optisample.core import workflows
from optisample.core.errors import InputError
from optisample.core.progress import Progress

SHAPE = (60, 70)
ROWS, COLUMNS = np.indices(SHAPE)
FIELDS = [smooth_field(seed, SHAPE, 5) for seed in range(3)]
NOISE = np.random.default_rng(9).normal(size=(40, *SHAPE))
WEST = box(500_000, 4_099_400, 500_400, 4_100_000)


def raster(values, transform=UTM, crs="EPSG:32630", wavelengths=None):
    return workflows.ArrayRaster.from_array(values, transform, crs, wavelengths)


def segmented(first, *layers, **settings):
    first, *layers = (
        raster(one) if isinstance(one, np.ndarray) else one for one in (first, *layers)
    )
    settings = {"n_classes": 4, "min_patch": 0, **settings}
    progress = Progress(on_warning=lambda _: None)
    return workflows.icm_segmentation(first, layers=layers, progress=progress, **settings)


def classes(*layers, **settings):
    return segmented(*layers, **settings).output.values


def agreement(first, second):
    """The share of cells whose classes match, whatever their numbers."""
    both = (first > 0) & (second > 0)
    table = np.zeros((first.max() + 1, second.max() + 1))
    np.add.at(table, (first[both], second[both]), 1)
    return min(table.max(axis=0).sum(), table.max(axis=1).sum()) / both.sum()


def patch_sizes(values):
    return np.concatenate(
        [
            np.bincount(ndimage.label(values == one)[0].ravel())[1:]
            for one in np.unique(values[values > 0])
        ]
    )


def table_rows(page, first_titles):
    for table in re.findall(r"<table.*?</table>", page, re.S):
        rows = [
            [html.unescape(cell) for cell in re.findall(r"<t[hd]\b[^>]*>(.*?)</t[hd]>", row)]
            for row in re.findall(r"<tr>.*?</tr>", table)
        ]
        if rows[0][: len(first_titles)] == first_titles:
            return [dict(zip(rows[0], row)) for row in rows[1:]]
    raise AssertionError(f"No table starts with {first_titles}")


def test_layers_are_segmented_as_their_standard_scores_are():
    # Even values have none beyond the limits.
    even = [np.argsort(np.argsort(field, axis=None)).reshape(SHAPE) / 1.0 for field in FIELDS]
    scores = np.array([(field - field.mean()) / field.std() for field in even])
    found = classes(even[0] * 1e-6 + 3, even[1] * 1e4 - 1e11, even[2])
    np.testing.assert_array_equal(found, classes(scores))


def test_neither_units_nor_order_matter_on_different_grids():
    coarse = (499_990.0, 20.0, 0.0, 4_100_010.0, 0.0, -20.0)
    shifted = (500_003.0, 10.0, 0.0, 4_100_004.0, 0.0, -10.0)

    def layers(scale, offset):
        return [
            raster(FIELDS[0] * scale),
            raster(smooth_field(5, (32, 37), 3) / scale + offset, coarse),
            raster(FIELDS[2] - offset, shifted),
        ]

    expected = segmented(*layers(1, 0), min_area=0.5, n_classes=0).output
    for order in ([0, 1, 2], [1, 2, 0], [2, 1, 0]):
        given = [layers(1000, 273.15)[position] for position in order]
        found = segmented(*given, min_area=0.5, n_classes=0).output
        assert found.grid == expected.grid
        np.testing.assert_array_equal(found.values, expected.values)


@pytest.mark.parametrize("wavelengths", [None, np.linspace(400, 900, 40)])
def test_a_cube_weighs_as_much_as_one_band(wavelengths):
    cube = raster(
        np.array([50 + gain * FIELDS[0] for gain in range(1, 41)]), wavelengths=wavelengths
    )
    assert agreement(classes(cube, FIELDS[1]), classes(FIELDS[0], FIELDS[1])) == 1


def test_faint_noisy_bands_of_a_spectrum_stay_faint():
    cube = np.concatenate([5 + FIELDS[0][None], 5 + 1e-3 * NOISE[:30]])
    found = classes(raster(cube, wavelengths=np.linspace(400, 900, 31)), FIELDS[1])
    assert agreement(found, classes(FIELDS[0], FIELDS[1])) > 0.99


def test_a_file_given_again_counts_once_and_has_its_bands_standardised(tmp_path):
    path = write_raster(tmp_path / "both.tif", [1000 * FIELDS[0], FIELDS[1]])
    assert agreement(classes(path, path), classes(*FIELDS[:2])) == 1
    np.testing.assert_array_equal(classes(path, FIELDS[2], path), classes(path, FIELDS[2]))


def test_a_cell_at_the_mean_of_every_layer_has_a_class():
    assert (classes(ROWS[:41, :41] + 1.0, COLUMNS[:41, :41] + 1.0) > 0).all()


def test_spikes_make_no_class_and_do_not_silence_their_layer():
    spiky = np.where(NOISE[0] > 2.2, 5000.0, FIELDS[0])
    result = segmented(spiky, FIELDS[1], n_classes=3)
    assert agreement(result.output.values, classes(*FIELDS[:2], n_classes=3)) > 0.9
    assert (
        f"{np.mean(NOISE[0] > 2.2):.1%} of the values of 'input' are extreme" in result.warnings[0]
    )


def test_one_spike_that_holds_most_of_the_variance_is_warned_of():
    even = np.where((ROWS == 9) & (COLUMNS == 9), 1000.0, ROWS)
    (warning,) = segmented(even, FIELDS[1]).warnings
    assert f"make up {1 - ROWS.var() / even.var():.0%} of its variance" in warning


def test_a_small_distinct_area_is_not_taken_for_spikes():
    is_saline = (ROWS < 8) & (COLUMNS < 8)
    found = classes(np.where(is_saline, 90.0, 20.0), FIELDS[0], n_classes=3)
    np.testing.assert_array_equal(found == found[0, 0], is_saline)


def test_a_constant_layer_is_left_out_with_its_grid_and_its_gaps():
    flat = raster(np.full((50, 50), 0.1, np.float32), (500_001.0, 7.0, 0.0, 4_099_999.0, 0.0, -7.0))
    coarse = raster(np.full((30, 30), 0.1, np.float32), (499_900.0, 33.0, 0, 4_100_100.0, 0, -33.0))
    result = segmented(flat, *FIELDS, coarse)
    np.testing.assert_array_equal(result.output.values, classes(*FIELDS))
    assert [warning.split(" is constant")[0] for warning in result.warnings] == [
        "'input'",
        "'layers 4'",
    ]
    with pytest.raises(InputError, match="Every raster is constant"):
        segmented(flat, coarse)


def test_ground_outside_the_study_area_changes_nothing(tmp_path):
    area = write_layer(tmp_path / "west.gpkg", [WEST])
    found = classes(np.where(COLUMNS < 40, FIELDS[0], 1e4), FIELDS[1], study_area=area)
    np.testing.assert_array_equal(found[:, :40], classes(FIELDS[0][:, :40], FIELDS[1][:, :40]))
    assert (found[:, 40:] < 0).all()


def test_a_layer_with_gaps_is_named():
    is_gap = (ROWS < 10) & (COLUMNS < 30)
    result = segmented(FIELDS[0], FIELDS[1], np.where(is_gap, np.nan, FIELDS[2]))
    np.testing.assert_array_equal(result.output.values < 0, is_gap)
    assert "gets no class: 'layers 2' lacks 3 ha." in result.warnings[0]


def test_layers_that_share_no_ground_are_refused():
    with pytest.raises(InputError, match="data in every raster. 'layers 1' covers least"):
        segmented(np.where(ROWS > 20, FIELDS[0], np.nan), np.where(ROWS < 20, FIELDS[1], np.nan))
    with pytest.raises(InputError, match="does not overlap"):
        segmented(FIELDS[0], raster(FIELDS[1], (600_000.0, *UTM[1:])))


def test_a_class_map_is_refused_if_it_says_so_and_else_warned_of(tmp_path):
    codes = np.digitize(smooth_field(4, (30, 35)), [-1, 0, 1]).astype(np.uint8)
    path = write_raster(tmp_path / "soil.tif", codes, (500_000.0, 20.0, 0, 4_100_000.0, 0, -20.0))
    assert "'soil.tif' has only 4 distinct values" in segmented(FIELDS[0], path).warnings[0]
    dataset = gdal.Open(str(path), gdal.GA_Update)
    dataset.GetRasterBand(1).SetCategoryNames(["sand", "loam", "clay", "peat"])
    del dataset
    with pytest.raises(InputError, match="'soil.tif' is a map of named classes"):
        segmented(FIELDS[0], path)


def test_small_patches_are_merged_and_not_dropped():
    image = FIELDS[0] + NOISE[0]
    holed = segmented(image, beta=0.1, min_patch=10)
    assert "The zones have holes" not in str(holed.warnings)
    holed.zones()
    assert "The zones have holes" in holed.warnings[-1]
    found = classes(image, beta=0.1, min_patch=10, min_area=0.05)
    assert (found > 0).all() and patch_sizes(found).min() == 5
    means = [image[found == number].mean() for number in range(1, 5)]
    assert means == sorted(means)
    assert "MIN_PATCH has no effect" in segmented(image, min_patch=30, min_area=0.05).warnings[0]


def test_a_class_that_vanishes_joins_the_most_alike_and_an_island_is_named():
    image = np.where(COLUMNS < 35, 1.0, 10.0)
    # Most of this patch's edge is on the darker side.
    image[20:24, 32:36] = 7
    image[50:, 60:] = np.nan
    image[55:57, 65:67] = 1
    result = segmented(image, n_classes=3, min_area=1)
    found = result.output.values
    assert result.class_count == 2 and (found[20:24, 32:36] == 2).all() and found[55, 65] == 1
    assert "1 of the 3 classes" in result.warnings[0]
    assert "zone 2 (0.04 ha at 500655 4099445)" in result.warnings[1]
    assert result.zones().columns["area_ha"][1] == pytest.approx(0.04)


def test_a_least_area_beyond_the_ground_is_refused():
    with pytest.raises(InputError, match="5000 ha, but all of the ground is only 42 ha"):
        segmented(FIELDS[0], min_area=5000)


def test_the_least_area_is_on_the_ground_where_cells_are_in_degrees():
    """Two patches of four cells each, of which only the southern is large enough."""
    image = np.ones((40, 10))
    image[1:3, 4:6] = image[37:39, 4:6] = 5
    result = segmented(
        raster(image, (0, 1, 0, 60, 0, -1), "EPSG:4326"), n_classes=2, beta=0, min_area=3.5e6
    )
    assert result.output.values[1, 4] == 1 and result.output.values[37, 4] == 2
    square_km = 6371**2 * np.radians(2) * (np.sin(np.radians(23)) - np.sin(np.radians(21)))
    assert result.zones().columns["area_ha"][1] == pytest.approx(100 * square_km, rel=0.01)


def test_sites_are_shared_by_the_variances_of_the_standardised_layers():
    """In its own unit the first layer would give nearly all of the variance, and to the west."""
    is_west = COLUMNS < 35
    even = np.random.default_rng(3).uniform(-1, 1, (2, *SHAPE))
    layers = [1e4 * np.where(is_west, 0.1 * even[0], 1), np.where(is_west, 0, 1 + 0.4 * even[1])]
    design = workflows.icm_sampling(
        raster(layers[0]),
        layers=raster(layers[1]),
        n_classes=2,
        n_samples=50,
        min_per_class=2,
        min_area=1,
        effort="fast",
        probability=True,
    )
    spreads = [
        np.sqrt(sum(layer[side].var() / layer.var() for layer in layers))
        for side in (is_west, ~is_west)
    ]
    expected = 2 + np.round(46 * np.array(spreads) / sum(spreads))
    assert expected[1] > 2 * expected[0]
    np.testing.assert_array_equal(np.bincount(design.output.columns["stratum"])[1:], expected)
    checked = table_rows(design.report(), ["Quantity"])
    assert [float(row["True mean"].replace(",", "")) for row in checked] == pytest.approx(
        [layer.mean() for layer in layers], rel=1e-3
    )


@pytest.fixture(scope="module")
def wheat(data, tmp_path_factory):
    """The points, their rows and columns, and a raster of each measurement."""
    folder = tmp_path_factory.mktemp("wheat")
    points = np.genfromtxt(data / "farms/wheat_ec_yield.csv", delimiter=",", names=True)
    west, north = points["x"].min() - 5, points["y"].max() + 5
    cells = ((north - points["y"]) // 10).astype(int), ((points["x"] - west) // 10).astype(int)
    paths = {}
    for name in points.dtype.names[2:]:
        values = np.full(np.max(cells, axis=1) + 1, np.nan, np.float32)
        values[cells] = points[name]
        transform = (west, 10, 0, north, 0, -10)
        paths[name] = write_raster(folder / f"{name}.tif", values, transform, "EPSG:32720", np.nan)
    return points, cells, paths


def test_zones_of_a_wheat_field_in_qgis(wheat, tmp_path):
    points, cells, paths = wheat
    first, *layers = paths.values()
    outputs = {
        "OUTPUT": tmp_path / "a.tif",
        "ZONES": tmp_path / "a.gpkg",
        "REPORT": tmp_path / "a.html",
    }
    result = run("icm_segmentation", INPUT=first, LAYERS=layers, N_CLASSES=4, MIN_AREA=1, **outputs)
    assert not result["warnings"]
    strata = read_raster(outputs["OUTPUT"])
    zones = read_layer(outputs["ZONES"])
    assert zones["zone"].tolist() == list(range(1, len(patch_sizes(strata)) + 1))
    assert all(shape.IsValid() for shape in zones["geometry"])
    np.testing.assert_allclose(
        [shape.GetArea() / 1e4 for shape in zones["geometry"]], zones["area_ha"]
    )
    assert zones["area_ha"].min() >= 1 and zones["area_ha"].sum() == pytest.approx(
        len(points) / 100
    )

    burnt = write_raster(
        tmp_path / "b.tif",
        np.zeros(strata.shape, np.int16),
        gdal.Open(str(first)).GetGeoTransform(),
        "EPSG:32720",
    )
    gdal.Rasterize(
        gdal.Open(str(burnt), gdal.GA_Update), str(outputs["ZONES"]), attribute="zone", layers=["a"]
    )
    numbers = read_raster(burnt)[cells]
    np.testing.assert_array_equal(zones["stratum"][numbers - 1], strata[cells])
    page = outputs["REPORT"].read_text("utf-8")
    by_zone = table_rows(page, ["Zone", "Stratum"])
    for row in table_rows(page, ["Layer"]):
        values = points[row["Layer"]]
        means = ndimage.mean(values, numbers, zones["zone"])
        assert [float(zone[row["Layer"]]) for zone in by_zone] == pytest.approx(means, rel=1e-3)
        explained = means[numbers - 1].var() / values.var()
        assert row["By the zones"] == f"{explained:.0%}" and explained > 0.3

    from qgis.core import QgsRasterLayer, QgsVectorLayer

    from optisample.algorithms.support.writing.raster_styles import numbered_classes

    polygons = QgsVectorLayer(f"{outputs['ZONES']}|layername=a")
    raster_layer = QgsRasterLayer(str(outputs["OUTPUT"]))
    numbered_classes(4)(raster_layer)
    assert polygons.renderer().classAttribute() == "stratum"
    assert [one.symbol().color().name() for one in polygons.renderer().categories()] == [
        one.color.name() for one in raster_layer.renderer().classes()
    ]


def test_wheat_zones_hold_on_other_grids_and_serve_as_units(wheat, tmp_path):
    points, _, paths = wheat
    moved = {**paths, "Elev": tmp_path / "degrees.tif", "CE90": tmp_path / "coarse.tif"}
    gdal.Warp(str(moved["Elev"]), str(paths["Elev"]), dstSRS="EPSG:4326", xRes=1.5e-4, yRes=1.5e-4)
    gdal.Warp(str(moved["CE90"]), str(paths["CE90"]), xRes=20, yRes=20, resampleAlg="average")
    result = segmented(*reversed(moved.values()), min_area=1)
    assert agreement(result.output.values, classes(*paths.values(), min_area=1)) > 0.95
    assert not any("CE30" in warning for warning in result.warnings)

    result.write(zones=tmp_path / "zones.gpkg")
    some = points[::15]
    samples = write_layer(
        tmp_path / "samples.gpkg", zip(some["x"], some["y"]), "EPSG:32720", crop=some["Tg"]
    )
    kriged = workflows.kriging(
        samples, field="crop", units=tmp_path / "zones.gpkg", unit_field="zone", cell_size=7
    )
    zones = result.zones().columns
    assert list(kriged.table.columns["unit"]) == [str(number) for number in zones["zone"]]
    np.testing.assert_allclose(kriged.table.columns["area_ha"], zones["area_ha"], rtol=0.05)
