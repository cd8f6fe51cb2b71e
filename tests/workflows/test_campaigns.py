import csv

import numpy as np
import pytest
from osgeo import gdal, ogr

from helpers import (
    UTM,
    box,
    read_layer,
    read_raster,
    reproject,
    smooth_field,
    values_at,
    work,
    write_layer,
    write_raster,
)
from optisample.core import workflows
from optisample.core.errors import InputError
from optisample.core.progress import Progress

FLAT_SECONDS = 10 / (6 / 3.6 * np.exp(-0.175))


def at(column, row):
    return UTM[0] + 10.0 * column + 5, UTM[3] - 10.0 * row - 5


def line(*cells):
    return f"LINESTRING ({', '.join('{} {}'.format(*at(*cell)) for cell in cells)})"


def hours(dem, **settings):
    settings = {"start": np.array(at(2, 2)), **settings}
    return workflows.travel_time(dem, progress=Progress().quiet(), **settings).output.values


@pytest.fixture
def flat(tmp_path):
    return write_raster(tmp_path / "flat.tif", np.full((40, 60), 100, np.float32))


def test_lisbon_has_the_times_of_gdistance_and_its_best_round_trip(data, tmp_path):
    dem, table = (
        data / "surveys/lisbon/lisbon_dem.tif",
        np.loadtxt(data / "surveys/lisbon/expected_walking.csv", delimiter=",", skiprows=1),
    )
    places, expected, cells = table[:, 3:5], table[:, 5:], tuple(table[:, 1:3].astype(int).T)
    for place, row in zip(places, expected):
        assert 3600 * hours(dem, start=place, off_path=1)[cells] == pytest.approx(row, abs=0.02)
    assert 3600 * hours(dem, start=places[0], off_path=1, round_trip=True)[cells] == pytest.approx(
        expected[0] + expected[:, 0], abs=0.03
    )
    sites = write_layer(tmp_path / "sites.gpkg", places[1:], "EPSG:3763", site_id=[2, 3, 4, 5, 6])
    found = workflows.field_export(
        sites,
        dem=dem,
        start=places[0],
        return_=True,
        off_path=1,
        site_minutes=0,
        progress=Progress().quiet(),
    )
    assert [stop.name for stop in found.itinerary.stops] == [
        f"S-0{number}" for number in "35642"
    ] and 3600 * found.hours == pytest.approx(3415.75, abs=0.05)


def test_roads_are_quicker_and_serve_as_the_origin_and_the_cost(flat, tmp_path):
    roads = write_layer(tmp_path / "roads.gpkg", [line((0, 2), (59, 2))])
    assert 3600 * hours(flat, roads=roads)[2, 52] == pytest.approx(50 * FLAT_SECONDS, rel=1e-5)
    work(
        "travel_time",
        DEM=flat,
        ROADS=roads,
        ROUND_TRIP=True,
        SITE_MINUTES=30,
        OUTPUT=tmp_path / "cost.tif",
    )
    assert read_raster(tmp_path / "cost.tif")[32] == pytest.approx(
        0.5 + 60 * FLAT_SECONDS / 0.6 / 3600, rel=1e-5
    )
    found = work(
        "weighted_sampling",
        INPUT=flat,
        N_SAMPLES=6,
        COST=tmp_path / "cost.tif",
        BUDGET=3.5,
        EFFORT="fast",
    )
    assert found["TOTAL_COST"] <= 3.5 + 1e-6


@pytest.mark.parametrize("seed", range(14))
def test_no_way_leaks_through_a_thin_barrier(seed, flat, tmp_path):
    # Along cells' edges, through their corners and their centres, and anyhow.
    ends = [
        ((20.5, -2), (20.5, 42)),
        ((-2, 10.5), (62, 10.5)),
        ((30.5, -0.5), (-0.5, 30.5)),
        ((31, -1), (-1, 31)),
    ]
    bends = np.column_stack([np.random.default_rng(seed).uniform(8, 50, 5), np.linspace(-2, 42, 5)])
    path = ends[seed] if seed < 4 else np.round(bends * 2) / 2 if seed < 9 else bends
    fence = write_layer(tmp_path / "fence.gpkg", [line(*path)])
    found = hours(flat, barriers=fence)
    assert np.isnan(found[39, 59]) and np.isfinite(found[0, 0])


def test_bridges_cliffs_and_slivers(flat, tmp_path):
    river = write_layer(tmp_path / "river.gpkg", [box(500_301, 4_099_500, 500_302, 4_100_100)])
    roads = write_layer(tmp_path / "roads.gpkg", [line((0, 30), (59, 35))])
    assert (
        "set BRIDGES"
        in work("travel_time", DEM=flat, START=np.array(at(2, 2)), BARRIERS=river, ROADS=roads)[
            "warnings"
        ]
    )
    assert np.isnan(hours(flat, barriers=river, roads=roads)[2, 40])
    assert hours(flat, barriers=river, roads=roads, bridges=True)[2, 40] > 1.5 * hours(flat)[2, 40]
    cliff = write_raster(tmp_path / "cliff.tif", np.repeat([[0.0] * 30 + [12] * 30], 40, axis=0))
    assert (
        np.isfinite(hours(cliff)).all()
        and (np.isnan(hours(cliff, max_slope=30)) == (np.arange(60) >= 30)).all()
    )


def test_a_dem_in_degrees_or_feet_gives_the_same_times(tmp_path):
    heights = (200 + 15 * smooth_field(1, (40, 60), 6)).astype(np.float32)
    expected = hours(write_raster(tmp_path / "metres.tif", heights))
    feet = write_raster(tmp_path / "feet.tif", heights / 0.3048)
    assert hours(feet, height_unit="feet") == pytest.approx(expected, rel=1e-4)
    dataset = gdal.Open(str(feet), gdal.GA_Update)
    dataset.GetRasterBand(1).SetUnitType("ft")
    del dataset
    assert hours(feet) == pytest.approx(expected, rel=1e-4)
    side = 10 / 0.3048006096
    state = write_raster(
        tmp_path / "state.tif", heights / 0.3048, (6.5e6, side, 0, 1.9e6, 0, -side), "EPSG:2229"
    )
    assert hours(state, start=np.array([6.5e6 + 2.5 * side, 1.9e6 - 2.5 * side])) == pytest.approx(
        expected, rel=1e-3
    )
    (west, north), (east, south) = reproject(
        [(5e5, 41e5), (500_600, 4_099_600)], "EPSG:32630", "EPSG:4326"
    )
    degrees = write_raster(
        tmp_path / "degrees.tif",
        heights,
        (west, (east - west) / 60, 0, north, 0, (south - north) / 40),
        "EPSG:4326",
    )
    assert hours(degrees, start="{},{} [EPSG:32630]".format(*at(2, 2))) == pytest.approx(
        expected, rel=0.003
    )
    with pytest.raises(InputError, match="set HEIGHT_UNIT"):
        hours(write_raster(tmp_path / "high.tif", heights + 12_000))
    with pytest.raises(InputError, match="outside the DEM"):
        hours(feet, start=np.array(at(70, 2)))


def test_days_keep_to_their_hours_and_name_what_is_left_out(tmp_path):
    heights = (200 + 6 * smooth_field(2, (40, 200), 6)).astype(np.float32)
    heights[10:13, 10:13] = -9999
    pond = write_layer(tmp_path / "pond.gpkg", [box(500_400, 4_099_750, 500_500, 4_099_900)])
    cells = [
        *np.random.default_rng(1).integers((14, 0), (38, 40), (12, 2)),
        (39.4, 15),
        (11, 11),
        (45, 15),
        (199, 5),
        (230, 5),
    ]
    sites = write_layer(tmp_path / "sites.gpkg", [at(*cell) for cell in cells])
    given = {
        "SITES": sites,
        "DEM": write_raster(tmp_path / "dem.tif", heights),
        "START": np.array(at(2, 2)),
        "BARRIERS": pond,
    }
    files = {
        "OUTPUT": tmp_path / "days.csv",
        "ROUTES": tmp_path / "routes.gpkg",
        "REPORT": tmp_path / "sheet.html",
    }
    found = work("field_export", **given, **files, DAY_HOURS=1.2, SITE_MINUTES=10)
    for named in (
        "no height: S-14",
        "inside a barrier: S-15",
        "too far for a day: S-16",
        "outside the DEM: S-17",
    ):
        assert named in found["warnings"]
    with open(files["OUTPUT"], encoding="utf-8-sig") as file:
        days = [row["day"] for row in csv.DictReader(file)]
    routes, water = read_layer(files["ROUTES"]), read_layer(pond)["geometry"][0]
    assert (
        len(days) == 17
        and days.count("") == found["N_LEFT_OUT"] == 4
        and found["DAYS"] == routes["day"].max() > 2
    )
    for day in range(1, found["DAYS"] + 1):
        own = routes["day"] == day
        assert routes["minutes"][own].sum() + 10 * days.count(str(day)) <= 72
        assert routes["from_site"][own][0] == routes["to_site"][own][-1] == "Start"
    assert not any(path.Intersects(water) for path in routes["geometry"])
    assert files["REPORT"].read_text("utf-8").count('class="sheet"') == found["DAYS"]
    work("field_export", **given, OUTPUT=tmp_path / "walk.gpx", DAY_HOURS=1.2, SITE_MINUTES=10)
    assert (tmp_path / "walk.gpx").read_text().count("<trk>") == found["DAYS"]
    assert (
        work("field_export", **given | {"START": None}, OUTPUT=tmp_path / "walk.kml")["N_LEFT_OUT"]
        == 3
    )
    for wrong, cause in (
        ({"START": None}, "needs one"),
        ({"DEM": None}, "needs a DEM"),
        ({"DAY_HOURS": 0.1}, "No site can"),
    ):
        with pytest.raises(InputError, match=cause):
            work("field_export", **given | {"DAY_HOURS": 2} | wrong)


def test_a_field_project_replaces_neither_a_project_nor_field_records(flat, tmp_path):
    sites = write_layer(tmp_path / "sites.gpkg", [at(5, 5), at(9, 20)])
    (tmp_path / "trip.qgs").write_text("mine")
    with pytest.raises(InputError, match=r"would replace 'trip.qgs'"):
        work("field_export", SITES=sites, OUTPUT=tmp_path / "trip.gpkg")
    work("field_export", SITES=sites, IMAGE=flat, OUTPUT=tmp_path / "walk.gpkg")
    with pytest.raises(InputError, match="would delete"):
        work("field_export", SITES=sites, OUTPUT=tmp_path / "walk.gpkg")
    assert (tmp_path / "trip.qgs").read_text() == "mine" and not (tmp_path / "trip.gpkg").exists()


def edited(path, changes):
    source = ogr.Open(str(path), 1)
    for number, place in changes.items():
        feature = source.GetLayer(0).GetFeature(number)
        feature.SetGeometry(ogr.CreateGeometryFromWkt("POINT ({} {})".format(*place)))
        source.GetLayer(0).SetFeature(feature)
    return path


def test_moved_sites_are_refreshed_scored_and_named(example, tmp_path):
    mineral = {"INPUT": example / "cube.tif", "MINERAL": "alunite"}
    files = {"OUTPUT": tmp_path / "sites.gpkg", "WEIGHTS": tmp_path / "weights.tif"}
    limits = {"MIN_DISTANCE": 30, "EXCLUDE": example / "reserve.gpkg"}
    design = work("mineral_sampling", **mineral, **files, **limits, N_SAMPLES=10, EFFORT="fast")
    same = work("update_sites", SITES=files["OUTPUT"], WEIGHTS=files["WEIGHTS"], **limits)
    assert (
        same["OBJECTIVE"] == pytest.approx(design["OBJECTIVE"])
        and same["N_PROBLEMS"] == 0
        and not same["warnings"]
    )
    before = read_layer(files["OUTPUT"])
    reserve = read_layer(example / "reserve.gpkg")["geometry"][0].PointOnSurface().GetPoint_2D()
    sites = edited(files["OUTPUT"], {1: at(1, 1), 2: before["points"][4] + (3, 0), 3: reserve})
    found = work(
        "update_sites",
        SITES=sites,
        **mineral,
        **limits,
        OUTPUT=tmp_path / "new.gpkg",
        REPORT=tmp_path / "r.html",
    )
    after = read_layer(tmp_path / "new.gpkg")
    assert (
        "off the mineral: 1" in found["warnings"]
        and "excluded ground: 3." in found["warnings"]
        and "another site: 2, 5." in found["warnings"]
    )
    assert np.column_stack([after["x"], after["y"]]) == pytest.approx(after["points"])
    assert after["moved_m"] == pytest.approx(
        np.linalg.norm(after["points"] - before["points"], axis=1), abs=0.06
    )
    assert after["weight"] == pytest.approx(values_at(files["WEIGHTS"], after["points"]))
    assert (after["sam_angle"][1], after["margin"][1]) == pytest.approx(
        (before["sam_angle"][4], before["margin"][4])
    )
    assert found["MEAN_DISTANCE"] == pytest.approx(
        work("evaluate_design", SITES=sites, WEIGHTS=files["WEIGHTS"])["MEAN_DISTANCE"]
    )
    assert (
        "is not checked"
        in work("update_sites", SITES=sites, OUTPUT=tmp_path / "bare.gpkg")["warnings"]
    )
    assert [weight is None for weight in read_layer(tmp_path / "bare.gpkg")["weight"]] == [
        True
    ] * 3 + [False] * 7
    with pytest.raises(InputError, match="not 'maybe'"):
        work("update_sites", SITES=write_layer(tmp_path / "odd.gpkg", [at(1, 1)], status=["maybe"]))


def test_an_update_takes_a_budget_of_zero_as_a_limit(flat, tmp_path):
    sites = write_layer(tmp_path / "sites.gpkg", [at(3, 3), at(20, 9)])
    nothing = work("update_sites", SITES=sites, COST=flat, BUDGET=0)
    assert "The sites cost 200, which is over the budget of 0." in nothing["warnings"]
    for budget in (None, 200):
        enough = work("update_sites", SITES=sites, COST=flat, BUDGET=budget)
        assert enough["TOTAL_COST"] == 200
        assert "budget" not in enough["warnings"].lower()


def test_an_update_warns_of_a_budget_without_costs(tmp_path):
    sites = write_layer(tmp_path / "sites.gpkg", [at(3, 3), at(20, 9)])
    warning = "BUDGET has no effect, because no COST raster is given."
    for budget in (0, 500):
        assert warning in work("update_sites", SITES=sites, BUDGET=budget)["warnings"]
    assert warning not in work("update_sites", SITES=sites)["warnings"]


@pytest.fixture
def trip(tmp_path):
    """A project of five sites: 1 is done, 2 unreachable with its backup sampled, and one was added
    in the field.
    """
    places, numbers = [at(5 * number, 9) for number in range(1, 6)], [1, 2, 3, 4, 5]
    sites = write_layer(tmp_path / "design.gpkg", places, site_id=numbers)
    backups = write_layer(
        tmp_path / "spare.gpkg", [(x, y + 30) for x, y in places], site_id=numbers
    )
    work("field_export", SITES=sites, BACKUPS=backups, OUTPUT=tmp_path / "trip.gpkg")
    work("field_export", SITES=sites, BACKUPS=backups, OUTPUT=tmp_path / "trip.csv")
    project = gdal.OpenEx(str(tmp_path / "trip.gpkg"), gdal.OF_VECTOR | gdal.OF_UPDATE)
    for change in (
        "sites SET status = 'done', sample_no = 'A1' WHERE site_id = 1",
        "sites SET status = 'unreachable' WHERE site_id = 2",
        "backups SET status = 'done', sample_no = 'A2' WHERE site_id = 2",
        "backups SET sample_no = 'A3' WHERE site_id = 3",
    ):
        project.ExecuteSQL(f"UPDATE {change}")
    added = ogr.Feature(project.GetLayer("sites").GetLayerDefn())
    added.SetGeometry(ogr.CreateGeometryFromWkt("POINT ({} {})".format(*at(12, 20))))
    project.GetLayer("sites").CreateFeature(added)
    return f"{tmp_path / 'trip.gpkg'}|layername=sites"


def test_no_record_is_lost_and_an_update_of_an_update_says_the_same(trip, tmp_path):
    first = work(
        "update_sites", SITES=trip, OUTPUT=tmp_path / "once.gpkg", DONE=tmp_path / "done.gpkg"
    )
    assert "not marked as done: 3 backup" in first["warnings"]
    assert {"A1", "A2", "A3"} <= set(read_layer(tmp_path / "once.gpkg")["sample_no"])
    gdal.VectorTranslate(
        str(tmp_path / "trip.gpkg"), str(tmp_path / "once.gpkg"), accessMode="update"
    )
    for again in (tmp_path / "once.gpkg", trip.replace("=sites", "=once")):
        second = work("update_sites", SITES=again)
        assert (
            (second["N_DONE"], second["N_REMAINING"])
            == (first["N_DONE"], first["N_REMAINING"])
            == (2, 3)
        )
    assert work("update_sites", SITES=tmp_path / "trip.csv")["N_REMAINING"] == 5
    later = write_layer(tmp_path / "later.gpkg", [at(3, 3)], status=["done"], sample_no=["A2"])
    found = work(
        "update_sites", SITES=later, EXISTING=tmp_path / "done.gpkg", DONE=tmp_path / "all.gpkg"
    )
    assert sorted(read_layer(tmp_path / "all.gpkg")["sample_no"]) == ["A1", "A2", "A2"]
    assert "earlier round too: A2" in found["warnings"] and "as backups" not in found["warnings"]


def test_a_second_export_keeps_every_record_but_walks_only_to_what_is_planned(trip, tmp_path):
    day = workflows.field_export(trip, progress=Progress().quiet())
    assert len(day.itinerary.path) == 4 and not {"1", "2"} & {
        stop.name for stop in day.itinerary.path
    }
    assert "not on the route" in day.warnings[-1]
    day.write(tmp_path / "again.gpkg", report=tmp_path / "sheet.html")
    work(
        "update_sites",
        SITES=f"{tmp_path / 'again.gpkg'}|layername=sites",
        OUTPUT=tmp_path / "back.gpkg",
    )
    assert {"A1", "A2", "A3"} <= set(read_layer(tmp_path / "back.gpkg")["sample_no"])
    assert "marked as unreachable" in (tmp_path / "sheet.html").read_text("utf-8")
