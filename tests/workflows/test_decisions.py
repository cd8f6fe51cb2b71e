import csv

import numpy as np
import pytest
from osgeo import ogr
from scipy.cluster.vq import kmeans, vq
from scipy.spatial import cKDTree

from helpers import box, read_layer, read_raster, reproject, simulate, values_at, work, write_layer
from optisample.core import workflows
from optisample.core.design.grids import grid_steps
from optisample.core.design.hot_spots import HotSpot, chance_on_endless_grid
from optisample.core.design.zones import equal_zones
from optisample.core.errors import InputError
from optisample.core.progress import Progress

ORIGIN, MODEL = np.array([5e5, 41e5]), "0.05 Nug + 0.6 Sph(150)"


def local_box(left, bottom, right, top):
    return box(5e5 + left, 41e5 + bottom, 5e5 + right, 41e5 + top)


def test_meuse_gives_the_figures_of_gstat(data, tmp_path):
    unit = write_layer(
        tmp_path / "unit.gpkg", [box(178_400, 329_500, 181_600, 333_800)], "EPSG:28992"
    )
    given = {
        "SAMPLES": data / "meuse/meuse.csv",
        "SAMPLES_CRS": "EPSG:28992",
        "FIELD": "zinc",
        "LOG": True,
    }
    given |= {
        "VARIOGRAM": "0.05 Nug + 0.59 Sph(900)",
        "GRID": data / "meuse/meuse_area.tif",
        "THRESHOLD": 500,
    }
    files = {
        "OUTPUT": tmp_path / "zinc.tif",
        "EXCEEDANCE": tmp_path / "p.tif",
        "TABLE": tmp_path / "units.gpkg",
    }
    found = work(
        "kriging", **given, **files, UNITS=unit, REALISATIONS=1000, REPORT=tmp_path / "report.html"
    )
    chances, medians, table = (
        read_raster(files["EXCEEDANCE"]),
        read_raster(files["OUTPUT"]),
        read_layer(files["TABLE"]),
    )
    chances, medians = (
        chances[np.isfinite(chances)].astype(float),
        medians[np.isfinite(medians)].astype(float),
    )
    figures = (
        chances.mean(),
        np.mean(medians > 500),
        np.minimum(chances, 1 - chances).mean(),
        np.mean(chances * (1 - chances)),
    )
    assert figures == pytest.approx((0.249526, 0.229133, 0.128727, 0.088572), abs=1e-6)
    assert (table["log_mean"][0], table["log_se"][0]) == pytest.approx(
        (5.707103, 0.041825), abs=1e-6
    )
    assert (table["mean"][0], medians.mean()) == pytest.approx((395.94, 361.96), abs=0.005)
    assert table["share_se"][0] == pytest.approx(0.019, abs=0.002)
    assert (
        table["over_ha"][0] == pytest.approx(0.249526 * 3103 * 0.16, rel=1e-5) == found["AREA_OVER"]
    )


@pytest.fixture
def dump(tmp_path):
    points, values = simulate(MODEL, 60, 4)
    samples = write_layer(tmp_path / "samples.gpkg", points + ORIGIN, lead=100 * np.exp(values))
    return {"SAMPLES": samples, "FIELD": "lead", "LOG": True, "VARIOGRAM": MODEL, "CELL_SIZE": 10}


def test_units_may_overlap_be_tiny_or_lie_off_the_map_in_any_crs(dump, tmp_path):
    shapes = [
        local_box(0, 0, 150, 300),
        local_box(150, 0, 300, 300),
        local_box(0, 0, 300, 300),
        local_box(1, 1, 2, 2),
    ]
    units = write_layer(
        tmp_path / "units.gpkg", [*shapes, local_box(250, 0, 400, 90)], name=list("WEATX")
    )
    area = write_layer(tmp_path / "area.gpkg", shapes[2:3])
    given = dump | {"STUDY_AREA": area, "UNITS": units, "UNIT_FIELD": "name", "THRESHOLD": 120}
    found = work("kriging", **given, TABLE=tmp_path / "table.gpkg", REPORT=tmp_path / "report.html")
    table = read_layer(tmp_path / "table.gpkg")
    assert (
        "no figures: T." in found["warnings"]
        and "part on it: X." in found["warnings"]
        and table["mean"][3] is None
    )
    assert table["mean"][2] == pytest.approx(table["mean"][:2].mean()) and table["area_ha"][
        2
    ] == pytest.approx(9)
    assert table["over_ha"][2] == pytest.approx(table["over_ha"][:2].sum())
    for low, middle, high in (
        ("mean_low", "mean", "mean_high"),
        ("over_low", "over_ha", "over_high"),
    ):
        assert all(table[low][at] < table[middle][at] < table[high][at] for at in range(3))

    samples = read_layer(dump["SAMPLES"])
    degrees = reproject(samples["points"], "EPSG:32630", "EPSG:4326")
    moved = write_layer(tmp_path / "degrees.gpkg", degrees, "EPSG:4326", lead=samples["lead"])
    for change in (
        {"SAMPLES": moved},
        {"NEIGHBOURS": 10},
        {"BLOCK": True},
        {"STUDY_AREA": None, "CELL_SIZE": 3},
    ):
        work("kriging", **given | change, TABLE=tmp_path / "other.gpkg")
        other = read_layer(tmp_path / "other.gpkg")
        assert other["mean"][2] == pytest.approx(table["mean"][2], rel=0.02), change
        assert other["log_se"][2] == pytest.approx(table["log_se"][2], rel=0.1), change


def test_a_threshold_in_the_wrong_units_and_skewed_values_are_warned_of(dump):
    assert (
        "outside the samples' range" in work("kriging", **dump, THRESHOLD=np.log(120))["warnings"]
    )
    assert "Take logarithms" in work("kriging", **dump | {"LOG": False}, THRESHOLD=120)["warnings"]
    with pytest.raises(InputError, match="above zero"):
        work("kriging", **dump, THRESHOLD=0)


def test_a_second_phase_goes_where_the_doubt_is(dump, tmp_path):
    given = dump | {
        "STUDY_AREA": write_layer(tmp_path / "area.gpkg", [local_box(0, 0, 300, 300)]),
        "N_SAMPLES": 12,
    }
    files = {
        "OUTPUT": tmp_path / "sites.gpkg",
        "EXCEEDANCE": tmp_path / "p.tif",
        "REPORT": tmp_path / "report.html",
    }
    found = work("ked_design", **given, **files, THRESHOLD=200, MIN_DISTANCE=12, EFFORT="fast")
    sites, chances = read_layer(files["OUTPUT"])["points"], read_raster(files["EXCEEDANCE"])
    at_sites = values_at(files["EXCEEDANCE"], sites)
    assert found["MISCLASSIFIED_BEFORE"] == pytest.approx(
        np.minimum(chances, 1 - chances).mean(), rel=1e-5
    )
    assert (
        np.minimum(at_sites, 1 - at_sites).mean()
        > 2 * found["MISCLASSIFIED_BEFORE"]
        > 2 * found["MISCLASSIFIED_AFTER"]
    )
    assert cKDTree(read_layer(dump["SAMPLES"])["points"]).query(sites)[0].min() >= 12
    with pytest.raises(InputError, match="needs the first samples"):
        work("ked_design", **given | {"SAMPLES": None}, THRESHOLD=200)


def test_chances_of_a_hit_are_those_of_the_table(data):
    steps = {name: grid_steps(name, 90) for name in ("square", "triangular")} | {
        "rectangular": np.diag([1.0, 2.0])
    }
    with open(data / "surveys/hot_spots/expected_hit_probability.csv") as file:
        for pattern, radius, shape, angle, chance in list(csv.reader(file))[1:]:
            spot = HotSpot(
                float(radius), float(shape), None if angle == "random" else 90 - float(angle)
            )
            assert chance_on_endless_grid(spot, steps[pattern]) == pytest.approx(
                float(chance), abs=0.002
            ), spot


@pytest.mark.parametrize(("pattern", "ratio"), [("square", 0.5991), ("triangular", 0.5176)])
def test_a_grid_for_a_hot_spot_hits_it_as_often_as_it_says(pattern, ratio, tmp_path):
    area = write_layer(tmp_path / "area.gpkg", [local_box(0, 0, 900, 700)])
    given = {"STUDY_AREA": area, "HOT_SPOT_RADIUS": 20}
    found = work(
        "grid_sampling",
        **given,
        PATTERN=pattern,
        OUTPUT=tmp_path / "grid.gpkg",
        REPORT=tmp_path / "r.html",
    )
    sites = read_layer(tmp_path / "grid.gpkg")["points"]
    assert float(found["log"].split("spacing of ")[1].split()[0]) == pytest.approx(
        20 / ratio, rel=0.002
    )
    assert cKDTree(sites).query(sites, 2)[0][:, 1] == pytest.approx(found["SPACING"])
    centres = ORIGIN + np.random.default_rng(1).random((200_000, 2)) * (900, 700)
    assert 0.95 <= found["HIT_PROBABILITY"] < 0.965
    assert found["HIT_PROBABILITY"] == pytest.approx(
        np.mean(cKDTree(sites).query(centres)[0] <= 20), abs=0.002
    )
    if pattern == "square":
        scored = work("evaluate_design", **given, SITES=tmp_path / "grid.gpkg")
        assert scored["HIT_PROBABILITY"] == pytest.approx(found["HIT_PROBABILITY"], abs=0.003)


@pytest.mark.parametrize("count", [1, 7, 23, 100])
def test_a_grid_has_just_so_many_sites_and_keeps_every_constraint(count, tmp_path):
    shapes = {
        "STUDY_AREA": ogr.CreateGeometryFromWkt(local_box(0, 0, 900, 700)).Difference(
            ogr.CreateGeometryFromWkt("POINT (500300 4100300)").Buffer(120)
        ),
        "EXCLUDE": ogr.CreateGeometryFromWkt("LINESTRING (500000 4100000, 500900 4100600)"),
        "ACCESS": ogr.CreateGeometryFromWkt("LINESTRING (500000 4100500, 500900 4100400)"),
        "EXISTING": ogr.CreateGeometryFromWkt("MULTIPOINT (500700 4100600, 500100 4100500)"),
    }
    given = {
        name: write_layer(tmp_path / f"{name}.gpkg", [shape.ExportToWkt()])
        for name, shape in shapes.items()
    }
    limits = {"EXCLUDE_BUFFER": 30, "ACCESS_DISTANCE": 250, "MIN_DISTANCE": 40, "ANGLE": 20}
    work("grid_sampling", **given, **limits, N_SAMPLES=count, OUTPUT=tmp_path / "grid.gpkg")
    sites = read_layer(tmp_path / "grid.gpkg")["geometry"]
    inside, off, near, apart = (
        np.array([shape.Distance(site) for site in sites]) for shape in shapes.values()
    )
    assert (
        len(sites) == count
        and inside.max() == 0
        and off.min() > 30
        and near.max() <= 250
        and apart.min() >= 40
    )


def test_a_grid_in_degrees_is_regular_on_the_ground_and_closed_ground_lowers_the_chance(tmp_path):
    area = write_layer(tmp_path / "area.gpkg", [box(-3.01, 60, -2.99, 60.01)], "EPSG:4326")
    sites = workflows.grid_sampling(area, spacing=100, progress=Progress().quiet()).sites
    sites = reproject(sites, "EPSG:4326", "EPSG:32630")
    assert cKDTree(sites).query(sites, 2)[0][:, 1] == pytest.approx(100, rel=0.001)
    lake = write_layer(tmp_path / "lake.gpkg", [box(-3.01, 60, -3.0, 60.01)], "EPSG:4326")
    found = work(
        "grid_sampling", STUDY_AREA=area, EXCLUDE=lake, HOT_SPOT_RADIUS=40, HOT_SPOT_SHAPE=0.5
    )
    assert (
        found["HIT_PROBABILITY"] == pytest.approx(0.49, abs=0.03)
        and "only for a hot spot on open" in found["warnings"]
    )
    for wrong, cause in (
        ({"SPACING": 0.01}, "wider spacing"),
        ({"SPACING": 9, "N_SAMPLES": 9}, "not both"),
    ):
        with pytest.raises(InputError, match=cause):
            work("grid_sampling", STUDY_AREA=area, **wrong)


@pytest.mark.parametrize("count", [1, 2, 13, 30])
def test_zones_are_equal_and_nearly_as_compact_as_k_means_unequal_ones(count):
    points = np.argwhere(np.hypot(*np.mgrid[-60:61, -60:61]) <= 60).astype(float)
    zones = equal_zones(points, count, Progress())
    assert np.ptp(np.bincount(zones)) <= 1 and zones.max() == count - 1
    spread = np.mean([points[zones == one].var(axis=0).sum() for one in range(count)])
    assert spread < 1.04 * np.mean(
        vq(
            points,
            kmeans(points[::5], points[len(points) // count // 2 :: len(points) // count][:count])[
                0
            ],
        )[1]
        ** 2
    )


def test_the_chance_of_a_hit_is_right_on_small_plots_far_apart(tmp_path):
    area = write_layer(
        tmp_path / "plots.gpkg", [local_box(0, 0, 40, 40), local_box(8000, 8000, 8040, 8040)]
    )
    sites = write_layer(tmp_path / "sites.gpkg", ORIGIN + np.array([[20, 20], [8020, 8020]]))
    found = work("evaluate_design", SITES=sites, STUDY_AREA=area, HOT_SPOT_RADIUS=10)
    assert found["HIT_PROBABILITY"] == pytest.approx(np.pi / 16, abs=0.002)


def test_with_a_fitted_variogram_the_chances_do_not_depend_on_how_the_values_are_skewed(
    dump, tmp_path
):
    samples, found = read_layer(dump["SAMPLES"]), []
    unit = write_layer(tmp_path / "unit.gpkg", [local_box(0, 0, 300, 300)])
    for power in (1, 2):
        layer = write_layer(
            tmp_path / f"{power}.gpkg", samples["points"], lead=samples["lead"] ** power
        )
        given = {
            "threshold": 150**power,
            "units": unit,
            "cell_size": 10,
            "progress": Progress().quiet(),
        }
        found.append(workflows.kriging(layer, field="lead", **given))
    assert found[0].exceedance.values == pytest.approx(found[1].exceedance.values)
    table = found[0].table.columns
    assert table["share_low"][0] < np.mean(samples["lead"] > 150) < table["share_high"][0]
    assert table["over_ha"][0] == pytest.approx(found[0].area_over, rel=1e-5)
