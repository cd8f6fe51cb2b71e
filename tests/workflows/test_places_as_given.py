"""Places as people have them: on other datums, as a GPS logs them, in the USGS's files, and as
drawn boundaries.
"""

import os
import socket
import subprocess
import sys

import numpy as np
import pytest
from osgeo import gdal, ogr

from helpers import ROOT, box, read_layer, read_raster, reproject, work, write_layer, write_raster
from optisample.core import workflows
from optisample.core.errors import InputError
from optisample.core.imagery.grid import Grid
from optisample.core.io.files.gdal_calls import require_driver
from optisample.core.io.layouts.ground import Ground
from optisample.core.io.vectors.boundaries import as_areas
from optisample.core.progress import Progress
from optisample.core.workflows.calling.sources import open_layer

# Longitude and latitude, in Nevada.
NEVADA = np.array([[-117.21, 37.52], [-117.23, 37.55], [-117.26, 37.51], [-117.28, 37.57]])


def exported(path, **settings):
    """The longitude and latitude at which `field_export` puts each row, and its warnings."""
    warnings = []
    day = workflows.field_export(path, **settings, progress=Progress(on_warning=warnings.append))
    stops = sorted(day.itinerary.stops, key=lambda stop: int(stop.key))
    return np.array([stop.lon_lat for stop in stops]), "\n".join(warnings)


def table(folder, heading, rows, name="sites.csv"):
    (folder / name).write_text("\n".join([heading, *rows, ""]), "utf-8")
    return folder / name


@pytest.mark.parametrize(
    ("title", "old", "new"),
    [
        ("Datum", "NAD27", "WGS84"),
        ("HorizontalCoordinateReferenceSystemDatumName", "NAD 27", "NAD83"),
        ("EPSG", "4267", "4326"),
        ("Sistema", "nad-27", "WGS 84"),
        ("geodeticDatum", "EPSG:4267", "unknown"),
    ],
)
def test_each_row_is_converted_from_its_own_datum(tmp_path, title, old, new):
    rows = [f"{lat},{lon},NAVD88,{old if at % 2 else new}" for at, (lon, lat) in enumerate(NEVADA)]
    places, warnings = exported(table(tmp_path, f"Latitude,Longitude,Vertical datum,{title}", rows))
    np.testing.assert_allclose(places[::2], NEVADA[::2], rtol=0, atol=1e-9)
    # In Nevada, the same numbers on NAD27 lie about 80 m west and 7 m south.
    metres = (places[1::2] - NEVADA[1::2]) * (88_200, 111_000)
    np.testing.assert_allclose(metres, [[-80, -7]] * 2, atol=8)
    assert "2 rows" in warnings and "NAD27" in warnings


def test_a_datum_in_the_heading_counts_and_an_export_is_not_converted_twice(tmp_path):
    rows = [f"{lat},{lon},NAD27" for lon, lat in NEVADA]
    by_heading, _ = exported(
        table(tmp_path, "Lat (NAD27),Long (NAD27)", [row[:-6] for row in rows])
    )
    np.testing.assert_allclose(
        by_heading, reproject(NEVADA, "EPSG:4267", "EPSG:4326"), rtol=0, atol=1e-8
    )
    work(
        "field_export", SITES=table(tmp_path, "Lat,Long,Datum", rows), OUTPUT=tmp_path / "again.csv"
    )
    np.testing.assert_allclose(exported(tmp_path / "again.csv")[0], by_heading, rtol=0, atol=1e-7)


def test_the_users_crs_overrules_a_datum_with_a_warning_and_a_date_is_no_datum(tmp_path):
    path = table(tmp_path, "Lat,Lon,Datum", [f"{lat},{lon},NAD27" for lon, lat in NEVADA])
    places, warnings = exported(path, samples_crs="EPSG:4326")
    assert np.allclose(places, NEVADA, 0, 1e-9) and "NAD27" in warnings
    for date in ("12.05.2021", "2021-05-12", "12. Mai 2021", "2019"):
        places, warnings = exported(
            table(tmp_path, "Lat,Lon,Datum", [f"{lat},{lon},{date}" for lon, lat in NEVADA])
        )
        assert np.allclose(places, NEVADA, 0, 1e-9) and not warnings


def test_eastings_are_converted_by_their_codes_and_refused_on_mixed_datums(tmp_path):
    codes = ["EPSG:26911", "EPSG:26711", "EPSG:32611", "EPSG:26710"]
    grid = [reproject([place], "EPSG:4326", code)[0] for place, code in zip(NEVADA, codes)]
    path = table(
        tmp_path, "Easting,Northing,CRS", [f"{x},{y},{code}" for (x, y), code in zip(grid, codes)]
    )
    np.testing.assert_allclose(exported(path)[0], NEVADA, rtol=0, atol=1e-4)
    rows = [f"{x},{y},{name}" for (x, y), name in zip(grid, ["NAD83", "NAD27"])]
    with pytest.raises(InputError, match="different datums: NAD83, NAD27"):
        exported(table(tmp_path, "Easting,Northing,Datum", rows), samples_crs="EPSG:26911")


@pytest.mark.parametrize(
    ("title", "cell", "is_warned_of"),
    [
        ("comment", "converted from NAD27 to WGS84", False),
        ("comment", "old map was NAD27", False),
        ("id", "SAD69_{}", False),
        ("city", "Tokyo", False),
        ("original_datum", "NAD27", True),
        ("UTM_datum", "NAD27", True),
        ("verbatimCoordinateSystem", "decimal degrees", False),
        ("Datum", "März 2021", False),
        ("Datum", "TOC", False),
        ("Datum", "World Geodetic System 1984", False),
    ],
)
def test_a_mere_mention_of_a_datum_moves_nothing(tmp_path, title, cell, is_warned_of):
    rows = [f"{lat},{lon},{cell.format(at)}" for at, (lon, lat) in enumerate(NEVADA)]
    places, warnings = exported(table(tmp_path, f"Latitude,Longitude,{title}", rows))
    assert np.allclose(places, NEVADA, 0, 1e-9) and bool(warnings) == is_warned_of


def test_zones_by_name_a_datum_by_number_and_a_row_with_no_fix(tmp_path):
    zones = [11, 12, 11, 10]
    grid = [
        reproject([place], "EPSG:4326", f"EPSG:326{zone}")[0] for place, zone in zip(NEVADA, zones)
    ]
    rows = [f"{x},{y},WGS 84 / UTM zone {zone}N" for (x, y), zone in zip(grid, zones)]
    places, _ = exported(table(tmp_path, "Easting,Northing,CRS", rows), samples_crs="EPSG:32611")
    np.testing.assert_allclose(places, NEVADA, rtol=0, atol=1e-7)
    rows = [f"{lat},{lon},4267" for lon, lat in [*NEVADA, (0, 0)]]
    places, warnings = exported(table(tmp_path, "Lat,Lon,Datum", rows))
    assert (
        np.allclose(places, reproject(NEVADA, "EPSG:4267", "EPSG:4326"), 0, 1e-8)
        and "(0, 0)" in warnings
    )


def test_a_datum_that_is_not_known_is_named(tmp_path):
    rows = [
        f"{lat},{lon},{'Old Hawaiian' if at else 'NAD83'}" for at, (lon, lat) in enumerate(NEVADA)
    ]
    with pytest.raises(InputError, match="Old Hawaiian"):
        exported(table(tmp_path, "Lat,Lon,Datum", rows))
    assert "Old Hawaiian" in exported(table(tmp_path, "Lat,Lon,Datum", rows[1:]))[1]


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("Lat,NS,Lon,EW", "3354.600,S,07036.{}00,W"),
        ("Latitude,Longitude", "3354.600S,07036.{}00W"),
        ("Latitude,Longitude", "-3354.6,-7036.{}"),
        ("Lat;Lon", "S3354,6;W07036,{}"),
    ],
)
def test_degrees_and_minutes_run_together(tmp_path, heading, row):
    places, warnings = exported(
        table(tmp_path, heading, [row.format(tenths) for tenths in (3, 6, 9)])
    )
    np.testing.assert_allclose(
        places, [[-70.605, -33.91], [-70.61, -33.91], [-70.615, -33.91]], rtol=0, atol=1e-9
    )
    assert "ddmm.mmm" in warnings and "-33.91000" in warnings


def test_seconds_run_in_too_need_a_hemisphere_and_metres_are_never_minutes(tmp_path):
    places, _ = exported(table(tmp_path, "Lat,Lon", ["335436S,0703618W", "335436S,0703636W"]))
    np.testing.assert_allclose(places, [[-70.605, -33.91], [-70.61, -33.91]], rtol=0, atol=1e-9)
    places, _ = exported(table(tmp_path, "Lat,Lon", ["003018N,0012015E", "003036N,0012015E"]))
    np.testing.assert_allclose(places, [[1.3375, 0.505], [1.3375, 0.51]], rtol=0, atol=1e-9)
    for rows in (
        ["333611,181032", "333558,181025"],
        ["4517,1533", "4518,1534"],
        ["4570.5,1520.5", "4571.5,1521.5"],
        ["120.5,45.1", "120.6,45.2"],
    ):
        with pytest.raises(InputError, match="not all degrees"):
            exported(table(tmp_path, "Lat,Lon", rows))


@pytest.mark.parametrize("name", ["stations.rdb", "stations.txt"])
def test_a_station_list_of_the_usgs(tmp_path, name):
    comments = [
        f"#  field_{number}   -- What it holds, in a few words; see page {number}"
        for number in range(120)
    ]
    heading = (
        "agency_cd\tsite_no\tlat_va\tlong_va\tdec_lat_va\tdec_long_va\tcoord_datum_cd\t"
        "dec_coord_datum_cd"
    )
    formats = "5s\t15s\t16s\t16s\t16n\t16n\t10s\t10s"
    rows = [
        f"USGS\t0{at}250000\t373112\t1171236\t{lat}\t{lon}\tNAD27\tNAD83"
        for at, (lon, lat) in enumerate(NEVADA)
    ]
    places, warnings = exported(
        table(tmp_path, "\n".join([*comments, heading, formats]), rows, name)
    )
    np.testing.assert_allclose(places, NEVADA, rtol=0, atol=1e-9)
    assert not warnings


def test_sample_numbers_may_start_as_comments_do(tmp_path):
    rows = [f"# {at},{lat},{lon}" for at, (lon, lat) in enumerate(NEVADA)]
    np.testing.assert_allclose(
        exported(table(tmp_path, "Sample,Lat,Lon", rows))[0], NEVADA, rtol=0, atol=1e-9
    )


def test_a_station_list_that_a_spreadsheet_has_saved(tmp_path):
    rows = [f"0{at}250000;{lat};{lon}" for at, (lon, lat) in enumerate(NEVADA)]
    places, _ = exported(
        table(tmp_path, "# Stations;;\nsite_no;dec_lat_va;dec_long_va\n15s;16s;16s", rows)
    )
    np.testing.assert_allclose(places, NEVADA, rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    ("separator", "note"),
    [
        (",", "wet; clay | gravel"),
        (",", "a;b;c;d;e;f"),
        (
            ",",
            "a long note in which the team says at length how the ground looked and what the "
            "weather was " * 2,
        ),
        (";", "wet, clay, gravel, roots, stones"),
        ("\t", "wet; clay, gravel | roots"),
        ("|", "wet; clay; gravel; roots"),
    ],
)
@pytest.mark.parametrize("place", ["S 33 54.6{0}W 70 36.{1}", "-33.91{0}-70.6{2}"])
def test_marks_in_the_notes_of_every_row_part_no_columns(tmp_path, separator, note, place):
    cells = [
        place.format(separator, tenths, digits)
        for tenths, digits in ((3, "05"), (6, "1"), (9, "15"))
    ]
    rows = [f"P{at}{separator}{cell}{separator}{note}" for at, cell in enumerate(cells)]
    places, _ = exported(
        table(tmp_path, separator.join(["Point", "Latitude", "Longitude", "Note"]), rows)
    )
    np.testing.assert_allclose(
        places, [[-70.605, -33.91], [-70.61, -33.91], [-70.615, -33.91]], rtol=0, atol=1e-9
    )


OUTLINE = "500020 4099980, 500180 4099980, 500180 4099820, 500020 4099820, 500020 "


@pytest.mark.parametrize("end", ["4099980", "4099975"], ids=["closed", "nearly closed"])
def test_a_closed_line_is_a_boundary(tmp_path, end):
    weights = write_raster(tmp_path / "weights.tif", np.ones((30, 30)))
    line = write_layer(tmp_path / "line.gpkg", [f"LINESTRING ({OUTLINE}{end})"], name=["dump"])
    polygon = write_layer(
        tmp_path / "polygon.gpkg", [f"POLYGON (({OUTLINE}4099980))"], name=["dump"]
    )
    for tool, keyword, more in (
        ("weighted_sampling", "STUDY_AREA", {"INPUT": weights}),
        ("grid_sampling", "STUDY_AREA", {}),
        ("stratified_sampling", "STRATA", {"STRATA_FIELD": "name", "CELL_SIZE": 10}),
    ):
        by_line = work(tool, **{keyword: line}, **more, N_SAMPLES=4, OUTPUT=tmp_path / "a.gpkg")
        work(tool, **{keyword: polygon}, **more, N_SAMPLES=4, OUTPUT=tmp_path / "b.gpkg")
        assert "1 closed line" in by_line["warnings"]
        np.testing.assert_allclose(
            read_layer(tmp_path / "a.gpkg")["points"], read_layer(tmp_path / "b.gpkg")["points"]
        )
    assert (
        "may lie inside them"
        in work("weighted_sampling", INPUT=weights, EXCLUDE=line, N_SAMPLES=4)["warnings"]
    )


@pytest.mark.parametrize(
    "path", [OUTLINE[:-9], "500020 4099980, 500180 4099980, 500020 4099980"], ids=["open", "back"]
)
def test_a_line_that_encloses_nothing_is_no_boundary(tmp_path, path):
    with pytest.raises(InputError, match="none of its lines encloses"):
        work(
            "grid_sampling",
            STUDY_AREA=write_layer(tmp_path / "line.gpkg", [f"LINESTRING ({path})"]),
        )


def square(low, high):
    return [(low, low), (high, low), (high, high), (low, high), (low, low)]


@pytest.mark.parametrize(
    ("lines", "hectares"),
    [
        ([square(0, 1000), square(250, 750)], 75),
        ([square(0, 1000) + square(1, 999)], 100),
        ([[(0, 0), (1000, 1000), (1000, 0), (0, 1000), (0, 0)]], 50),
        ([[(0, 0), (5000, 0), (5000, 15), (0, 15), (0, 0)]], 7.5),
    ],
    ids=["hole", "twice round", "figure of eight", "strip"],
)
def test_the_ground_inside_awkward_lines(tmp_path, lines, hectares):
    parts = [", ".join(f"{500_000 + x} {4_100_000 + y}" for x, y in line) for line in lines]
    boundary = write_layer(tmp_path / "line.gpkg", [f"MULTILINESTRING (({'), ('.join(parts)}))"])
    [area] = as_areas(open_layer(boundary), Progress().quiet()).geometries
    assert ogr.CreateGeometryFromWkb(area).GetArea() / 1e4 == pytest.approx(hectares, rel=1e-6)


def test_polygons_are_preferred_to_a_ring_road_in_the_same_file(tmp_path):
    both = write_layer(tmp_path / "roads.gpkg", [f"LINESTRING ({OUTLINE}4099980)"])
    field = write_layer(tmp_path / "field.gpkg", [box(500_050, 4_099_850, 500_150, 4_099_950)])
    gdal.VectorTranslate(str(both), str(field), accessMode="update")
    work("grid_sampling", STUDY_AREA=both, N_SAMPLES=9, OUTPUT=tmp_path / "sites.gpkg")
    assert read_layer(tmp_path / "sites.gpkg")["area_weight"].sum() == pytest.approx(1)


def test_a_walked_boundary_is_found_behind_the_waypoints_of_a_gps_file(tmp_path):
    require_driver("walk.gpx", "GPX")
    corners = [(45.15, 15.0), (45.15, 15.006), (45.154, 15.006), (45.154, 15.0), (45.15005, 15.0)]
    track = "".join(f'<trkpt lat="{lat}" lon="{lon}"/>' for lat, lon in corners)
    text = (
        '<gpx version="1.1" creator=""><wpt lat="45.15" lon="15"/>'
        f"<trk><trkseg>{track}</trkseg></trk></gpx>"
    )
    (tmp_path / "walk.gpx").write_text(f'<?xml version="1.0"?>{text}')
    work(
        "grid_sampling",
        STUDY_AREA=tmp_path / "walk.gpx",
        N_SAMPLES=9,
        OUTPUT=tmp_path / "sites.gpkg",
    )
    # 0.006° by 0.004° at this latitude is 471.8 m by 444.5 m.
    assert read_layer(tmp_path / "sites.gpkg")["area_weight"].sum() == pytest.approx(
        20.97, rel=0.005
    )


def zone_hectares(south, north, width):
    """Between two parallels on the WGS 84 ellipsoid, by the closed formula."""
    axis, squared = 6_378_137.0, 0.00669437999014
    sines = np.sin(np.radians([south, north]))
    primitive = sines / (1 - squared * sines**2) + np.arctanh(squared**0.5 * sines) / squared**0.5
    return np.radians(width) * axis**2 * (1 - squared) / 2 * np.diff(primitive)[0] / 1e4


def test_strata_in_degrees_count_by_their_true_areas(tmp_path):
    strata = write_layer(
        tmp_path / "belts.gpkg", [box(-70, -60, -62, -40), box(-70, -40, -62, -20)], "EPSG:4326"
    )
    south, north = zone_hectares(-60, -40, 8), zone_hectares(-40, -20, 8)
    rows = [
        f"{-69 + at % 4},{-55 + 4.5 * at},{(100 if at < 4 else 20) + at % 2}" for at in range(8)
    ]
    found = work("estimate", SAMPLES=table(tmp_path, "lon,lat,z", rows), FIELD="z", STRATA=strata)
    assert found["MEAN"] == pytest.approx(
        (100.5 * south + 20.5 * north) / (south + north), rel=1e-3
    )
    assert found["TOTAL"] == pytest.approx(100.5 * south + 20.5 * north, rel=2e-3)
    design = work(
        "stratified_sampling",
        STRATA=strata,
        N_SAMPLES=20,
        PROBABILITY=True,
        OUTPUT=tmp_path / "s.gpkg",
    )
    sites = read_layer(tmp_path / "s.gpkg")
    assert sorted(set(sites["stratum_ha"])) == pytest.approx([south, north], rel=0.01)
    assert sites["area_weight"].sum() == pytest.approx(south + north, rel=0.02)
    # The draw is from the polygons themselves. Cells in degrees would differ in area.
    assert "Distances near its edges are out" in design["warnings"]
    on_cells = work("stratified_sampling", STRATA=strata, N_SAMPLES=4, EFFORT="fast")
    assert "equal-area projection" in on_cells["warnings"]


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857"])
def test_a_cells_area_is_true_wherever_it_lies(crs):
    (west, north), (east, south) = reproject([[10, 70], [30, 20]], "EPSG:4326", crs)
    grid = Grid(100, 40, (west, (east - west) / 40, 0, north, 0, (south - north) / 100), crs)
    edges = reproject(grid.to_map(np.zeros(101), np.arange(101.0)), crs, "EPSG:4326")[:, 1]
    expected = [zone_hectares(low, high, 0.5) for high, low in zip(edges, edges[1:])]
    np.testing.assert_allclose(
        Ground(grid).cell_areas(np.arange(3, grid.size, 40)) / 1e4, expected, rtol=1e-3
    )


@pytest.mark.parametrize(("level", "words"), [(0.0, "likely the sea"), (212.5, "likely a lake")])
def test_level_water_is_named_until_it_is_closed(tmp_path, level, words):
    heights = level + np.random.default_rng(1).uniform(1, 3, (40, 40))
    start = {"START": "500015,4099985"}
    assert not work("travel_time", DEM=write_raster(tmp_path / "dry.tif", heights), **start)[
        "warnings"
    ]
    heights[5:35, 12:28] = level
    dem = write_raster(tmp_path / "wet.tif", heights)
    warnings = work("travel_time", DEM=dem, **start)["warnings"]
    assert words in warnings and "BARRIERS" in warnings
    water = write_layer(tmp_path / "water.gpkg", [box(500_121, 4_099_651, 500_279, 4_099_949)])
    as_no_data = write_raster(tmp_path / "closed.tif", heights, no_data=level)
    for closed in ({"DEM": dem, "BARRIERS": water}, {"DEM": as_no_data}):
        assert (
            "level"
            not in work("travel_time", **closed, **start, OUTPUT=tmp_path / "hours.tif")["warnings"]
        )
        assert np.isnan(read_raster(tmp_path / "hours.tif")[5:35, 12:28]).all()


@pytest.mark.parametrize(("lowest", "step"), [(100, 1), (100, 0.1), (-2, 1)])
def test_a_plain_whose_heights_are_rounded_is_no_water(tmp_path, lowest, step):
    dem = write_raster(
        tmp_path / "plain.tif", lowest + step * (np.indices((40, 40), float)[1] // 10)
    )
    assert not work("travel_time", DEM=dem, START="500015,4099985")["warnings"]


def test_a_datum_grid_that_cannot_be_downloaded_is_named_as_the_cause():
    script = (
        "import conftest, numpy\n"
        "from optisample.core.io.layouts.references import to_crs\n"
        "print(to_crs(numpy.array([[6e6, 2.1e6]]), 'EPSG:2227', 'EPSG:4326'))"
    )
    # A port of our own on which nothing listens stands for being offline.
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"http://127.0.0.1:{closed.getsockname()[1]}"
        settings = {
            **os.environ,
            "PROJ_NETWORK": "ON",
            "PROJ_NETWORK_ENDPOINT": address,
            "no_proxy": "127.0.0.1",
        }
        process = subprocess.run(
            [sys.executable, "-c", script],
            cwd=ROOT / "tests",
            env=settings,
            capture_output=True,
            text=True,
        )
    # Some builds of PROJ cannot download, or have the grid.
    assert "PROJ_NETWORK=OFF" in process.stderr or process.stdout.startswith("[[-122.4")
