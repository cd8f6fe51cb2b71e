"""Designs by unit, measured with GDAL's own geometry."""

from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from osgeo import ogr, osr
from scipy.spatial.distance import cdist, pdist

from helpers import (
    UTM,
    box,
    read_layer,
    reference,
    run,
    smooth_field,
    work,
    write_layer,
    write_raster,
)
from optisample.core import workflows
from optisample.core.errors import InputError
from optisample.core.progress import Progress

WEST, NORTH = UTM[0], UTM[3]
FIELDS = {
    "4-0": box(WEST + 13, NORTH - 287, WEST + 303, NORTH - 17),
    "10-0": f"POLYGON (({WEST + 303} {NORTH - 17}, {WEST + 583} {NORTH - 40}, "
    f"{WEST + 303} {NORTH - 400}, {WEST + 303} {NORTH - 17}))",
    "Søndre": box(WEST + 41, NORTH - 561, WEST + 152, NORTH - 444),
}


def shapes_of(path, field):
    source = ogr.Open(str(path))
    return {str(row[field]): row.GetGeometryRef().Clone() for row in source.GetLayer()}


def point(place):
    return ogr.CreateGeometryFromWkt(f"POINT ({place[0]:.9f} {place[1]:.9f})")


def depths_inside(sites, shapes):
    """How far each site is inside its unit. It is negative outside."""
    depths = []
    for name, place in zip(sites["unit"], sites["points"]):
        sign = 1 if shapes[name].Contains(point(place)) else -1
        depths.append(sign * shapes[name].Boundary().Distance(point(place)))
    return np.array(depths)


def hectares_by_unit(sites):
    names = np.array(sites["unit"])
    return {name: sites["area_weight"][names == name].sum() for name in set(names)}


@pytest.fixture
def farm(tmp_path):
    return write_layer(tmp_path / "farm.gpkg", FIELDS.values(), name=list(FIELDS), n=[7, 0, 2])


def designed(tool, folder, runner=work, **parameters):
    found = runner(tool, **parameters, OUTPUT=folder / "sites.gpkg")
    return read_layer(found["OUTPUT"]), found["warnings"]


def every_design(folder):
    weights = write_raster(folder / "weights.tif", np.exp(smooth_field(3, (60, 60))))
    other = write_raster(folder / "other.tif", smooth_field(4, (60, 60)))
    classes = write_raster(folder / "classes.tif", 1.0 + (smooth_field(5, (60, 60), 8) > 0))
    covariates = {"COVARIATES": [weights, other]}
    return {
        "weighted": ("weighted_sampling", {"INPUT": weights}),
        "icm": ("icm_sampling", {"INPUT": weights, "N_CLASSES": 2}),
        "icm drawn": ("icm_sampling", {"INPUT": weights, "N_CLASSES": 2, "PROBABILITY": True}),
        "classes": ("stratified_sampling", {"STRATA": classes}),
        "units alone": ("stratified_sampling", {}),
        "units on an image": ("stratified_sampling", {"INPUT": weights}),
        "units drawn": ("stratified_sampling", {"INPUT": weights, "PROBABILITY": True}),
        "composites": ("stratified_sampling", {"COMPOSITES": 3}),
        "kriging": ("ked_design", {**covariates, "VARIOGRAM": "1 Sph(100)", "PAIR_SHARE": 0.2}),
        "kriging alone": ("ked_design", {"VARIOGRAM": "1 Sph(100)"}),
        "coverage": ("covariate_sampling", covariates),
        "hypercube": ("covariate_sampling", {**covariates, "METHOD": "latin hypercube"}),
        "balanced": ("covariate_sampling", {**covariates, "METHOD": "balanced"}),
        "grid": ("grid_sampling", {}),
    }


DESIGNS = (
    "weighted, icm, icm drawn, classes, units alone, units on an image, units drawn, composites, "
    "kriging, kriging alone, coverage, hypercube, balanced, grid"
)


@pytest.mark.parametrize("name", DESIGNS.split(", "))
def test_every_design_gives_each_unit_its_number_inside_the_margin(farm, tmp_path, name):
    tool, inputs = every_design(tmp_path)[name]
    if tool != "grid_sampling":
        inputs = {**inputs, "BACKUPS": tmp_path / "backups.gpkg", "EFFORT": "fast"}
    sites, _ = designed(
        tool,
        tmp_path,
        run,
        **inputs,
        UNITS=farm,
        UNIT_FIELD="name",
        PER_UNIT=9,
        EDGE_MARGIN=17,
        REPORT=tmp_path / "report.html",
    )
    shapes = shapes_of(farm, "name")
    assert Counter(sites["unit"]) == dict.fromkeys(FIELDS, 9)
    assert depths_inside(sites, shapes).min() >= 17 - 1e-6
    assert sites["unit_ha"] == pytest.approx([shapes[one].GetArea() / 1e4 for one in sites["unit"]])
    if sites["design"][0] in ("optimised", "fitted grid") and "area_weight" in sites:
        for unit, hectares in hectares_by_unit(sites).items():
            assert hectares == pytest.approx(shapes[unit].GetArea() / 1e4, rel=1e-6)
    if "BACKUPS" in inputs:
        backups = read_layer(inputs["BACKUPS"])
        assert set(backups["unit"]) == set(FIELDS)
        assert depths_inside(backups, shapes).min() >= 17 - 1e-6
    assert "Søndre" in (tmp_path / "report.html").read_text("utf-8")


def test_a_mineral_design_by_unit(example, tmp_path):
    sites, warnings = designed(
        "mineral_sampling",
        tmp_path,
        INPUT=example / "cube.tif",
        MINERAL="alunite",
        UNITS=write_layer(
            tmp_path / "blocks.gpkg",
            [box(WEST, NORTH - 9000, WEST + 9000, NORTH), box(WEST - 900, NORTH, WEST, NORTH + 90)],
        ),
        PER_UNIT=4,
    )
    assert list(sites["unit"]) == ["1"] * 4
    assert "no ground to sample" in warnings and warnings.endswith(": 2.")


@pytest.mark.parametrize("tool", ["stratified_sampling", "grid_sampling"])
def test_the_numbers_go_by_area_by_a_field_or_by_a_total(farm, tmp_path, tool):
    def counts(**rule):
        sites, _ = designed(tool, tmp_path, UNITS=farm, UNIT_FIELD="name", **rule)
        return [list(sites["unit"]).count(name) for name in FIELDS]

    # The fields have 7.83, 5.36 and 1.30 ha.
    assert counts(PER_HECTARE=2) == [16, 11, 3]
    assert counts(PER_HECTARE=0.3) == [2, 2, 1]
    assert counts(PER_HECTARE=1, MIN_PER_UNIT=6) == [8, 6, 6]
    assert counts(PER_UNIT_FIELD="n") == [7, 0, 2]
    assert counts(N_SAMPLES=17) == [9, 6, 2]
    assert counts(N_SAMPLES=3) == [1, 1, 1]


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ({"PER_UNIT": 2, "PER_HECTARE": 1}, "in one way"),
        ({"UNITS": None, "PER_UNIT": 2}, "none are given"),
        ({"PER_UNIT_FIELD": "name"}, "Unit 1 has '4-0'"),
        ({"UNIT_FIELD": "nome"}, "no field 'nome'"),
        ({"N_SAMPLES": 2}, "too few to give 3 units"),
        ({"PER_UNIT": 4, "COMPOSITES": 3}, "multiple of 3"),
        ({"PER_HECTARE": 1e6}, "a design has from 1"),
        ({"EDGE_MARGIN": 500}, "leave no ground"),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(farm, wrong, cause):
    with pytest.raises(InputError, match=cause):
        work("stratified_sampling", **{"POLYGONS": farm, "UNITS": farm, **wrong})


@pytest.mark.parametrize("seed", range(4))
def test_margins_exclusions_and_access_hold_against_the_shapes_themselves(farm, tmp_path, seed):
    random = np.random.default_rng(seed)

    def path(count):
        places = random.uniform((WEST, NORTH - 560), (WEST + 580, NORTH), (count, 2))
        return ", ".join(f"{x:.3f} {y:.3f}" for x, y in places)

    drain = f"LINESTRING ({path(4)})"
    track = f"LINESTRING ({path(8)})"
    tool = ["stratified_sampling", "grid_sampling"][seed % 2]
    sites, _ = designed(
        tool,
        tmp_path,
        UNITS=farm,
        UNIT_FIELD="name",
        PER_UNIT=150,
        EDGE_MARGIN=7,
        EXCLUDE=write_layer(tmp_path / "drain.gpkg", [drain]),
        EXCLUDE_BUFFER=12,
        ACCESS=write_layer(tmp_path / "track.gpkg", [track]),
        ACCESS_DISTANCE=40,
        **({"PROBABILITY": True} if tool == "stratified_sampling" else {}),
    )
    points = [point(place) for place in sites["points"]]
    to_drain = [ogr.CreateGeometryFromWkt(drain).Distance(one) for one in points]
    to_track = [ogr.CreateGeometryFromWkt(track).Distance(one) for one in points]
    # They are kept, and no more ground is closed than they need.
    assert 7 <= depths_inside(sites, shapes_of(farm, "name")).min() < 8
    assert 12 <= min(to_drain) < 13 and 38.5 < max(to_track) <= 40


def test_a_unit_that_the_spacing_fills_is_named_with_what_it_got(farm, tmp_path):
    for tool in ("stratified_sampling", "grid_sampling"):
        sites, warnings = designed(
            tool, tmp_path, UNITS=farm, UNIT_FIELD="name", PER_UNIT=8, MIN_DISTANCE=70
        )
        got = list(sites["unit"]).count("Søndre")
        assert 2 <= got < 8 and f"Søndre ({got} of 8)" in warnings
        assert list(sites["unit"]).count("4-0") == 8 and pdist(sites["points"]).min() >= 70 - 1e-6


def test_an_inner_unit_wins_and_polygons_of_one_name_are_one_unit(tmp_path):
    corners = [(0, 0, 300, 300), (100, 100, 200, 200), (9000, 0, 9100, 100)]
    polygons = [box(*np.add(own, (WEST, NORTH, WEST, NORTH))) for own in corners]
    units = write_layer(tmp_path / "units.gpkg", polygons, k=["dump", "pit", "dump"])
    sites, warnings = designed(
        "stratified_sampling", tmp_path, UNITS=units, UNIT_FIELD="k", PER_UNIT=18, PROBABILITY=True
    )
    assert hectares_by_unit(sites) == pytest.approx({"dump": 9, "pit": 1})
    sites["points"] -= (WEST, NORTH)
    is_in_pit = (np.abs(sites["points"] - 150) < 50).all(axis=1)
    assert (is_in_pit == (np.array(sites["unit"]) == "pit")).all()
    assert np.count_nonzero(sites["points"][:, 0] > 9000) in (1, 2, 3)
    assert "share a name" in warnings and "taken from: dump" in warnings


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:2264"])
def test_units_in_degrees_mercator_or_feet_keep_true_metres_and_hectares(tmp_path, crs):
    equal_area = osr.SpatialReference()
    equal_area.ImportFromProj4("+proj=laea +lat_0=35.5 +lon_0=-79 +datum=NAD83")
    shapes = {"a": box(0, 0, 400, 250), "b": box(30_000, 9000, 30_100, 9100)}
    shapes = {name: ogr.CreateGeometryFromWkt(text) for name, text in shapes.items()}
    moved = [shape.Clone() for shape in shapes.values()]
    for shape in moved:
        shape.Transform(osr.CoordinateTransformation(equal_area, reference(crs)))
    units = write_layer(tmp_path / "u.gpkg", [one.ExportToWkt() for one in moved], crs, k="ab")
    sites, _ = designed(
        "grid_sampling", tmp_path, UNITS=units, UNIT_FIELD="k", PER_UNIT=60, EDGE_MARGIN=20
    )
    assert hectares_by_unit(sites) == pytest.approx({"a": 10, "b": 1}, rel=1e-3)
    back = osr.CoordinateTransformation(reference(crs), equal_area)
    sites["points"] = np.array(back.TransformPoints(sites["points"].tolist()))[:, :2]
    assert 19.99 < depths_inside(sites, shapes).min() < 24


def test_a_unit_with_fewer_sites_than_classes_is_drawn_from_as_a_whole(farm, tmp_path):
    stripes = write_raster(tmp_path / "stripes.tif", np.indices((60, 60))[1] // 2 % 4 * 1.0)
    given = {"STRATA": stripes, "UNITS": farm, "UNIT_FIELD": "name", "PROBABILITY": True}
    sites, warnings = designed("stratified_sampling", tmp_path, **given, PER_UNIT=3)
    assert "sampled as a whole" in warnings
    areas = {name: shape.GetArea() / 1e4 for name, shape in shapes_of(farm, "name").items()}
    assert hectares_by_unit(sites) == pytest.approx(areas)
    sites, warnings = designed("stratified_sampling", tmp_path, **given, PER_UNIT=8)
    assert set(Counter(zip(sites["unit"], sites["stratum"])).values()) == {2}
    assert hectares_by_unit(sites) == pytest.approx(areas)


def test_a_grid_by_spacing_leaves_no_unit_out_and_stays_a_probability_sample(farm, tmp_path):
    given = {"UNITS": farm, "UNIT_FIELD": "name", "SPACING": 140, "MIN_PER_UNIT": 2}
    sites, warnings = designed("grid_sampling", tmp_path, **given)
    assert min(Counter(sites["unit"]).values()) == 2 and "instead: Søndre" in warnings
    is_on_grid = np.array(sites["design"]) == "grid"
    assert set(np.array(sites["design"])[~is_on_grid]) == {"random"}
    assert pdist(sites["points"][is_on_grid]).min() == pytest.approx(140)
    assert work("estimate", SAMPLES=tmp_path / "sites.gpkg", FIELD="x")["STANDARD_ERROR"] > 0


@pytest.mark.parametrize("angle", [0, 35, 90])
def test_soil_lines_have_their_direction_and_spacings_and_are_walked_to_and_fro(tmp_path, angle):
    area = write_layer(tmp_path / "area.gpkg", [box(WEST, NORTH - 900, WEST + 1200, NORTH)])
    given = {"PATTERN": "lines", "SPACING": 25, "LINE_SPACING": 200, "ANGLE": angle}
    sites, _ = designed("grid_sampling", tmp_path, run, STUDY_AREA=area, **given)
    bearing = np.radians(angle)
    along = sites["points"] @ (np.sin(bearing), np.cos(bearing))
    across = sites["points"] @ (np.cos(bearing), -np.sin(bearing))
    assert np.ptp(across - 200 * sites["line"]) < 1e-6
    assert np.ptp(along - 25 * sites["station"]) < 1e-6
    assert len(along) == pytest.approx(1200 * 900 / 25 / 200, rel=0.12)
    is_same_line = np.diff(sites["line"]) == 0
    assert set(np.diff(sites["line"])) == {0, 1}
    steps = np.diff(sites["station"])[is_same_line]
    assert (steps == np.where(sites["line"][1:][is_same_line] % 2, 1, -1)).all()
    found = work("estimate", SAMPLES=tmp_path / "sites.gpkg", FIELD="x")
    assert "STANDARD_ERROR" not in found and "laid along lines" in found["warnings"]
    with pytest.raises(InputError, match="LINE_SPACING"):
        work("grid_sampling", STUDY_AREA=area, PATTERN="lines", SPACING=25)


@pytest.fixture
def danish(data):
    return {"UNITS": data / "farms/danish_fields.gpkg", "UNIT_FIELD": "Marknr"}


@pytest.mark.parametrize("tool", ["stratified_sampling", "grid_sampling"])
def test_the_danish_fields(danish, tmp_path, tool):
    shapes = shapes_of(danish["UNITS"], "Marknr")
    sites, _ = designed(tool, tmp_path, run, **danish, N_SAMPLES=60)
    assert len(sites["unit"]) == 60 and set(sites["unit"]) == set(shapes)

    sites, warnings = designed(tool, tmp_path, run, **danish, PER_UNIT=6, EDGE_MARGIN=20)
    narrow = {name for name, shape in shapes.items() if shape.Buffer(-20).IsEmpty()}
    assert Counter(sites["unit"]) == dict.fromkeys(shapes.keys() - narrow, 6)
    assert depths_inside(sites, shapes).min() >= 20
    for name, hectares in hectares_by_unit(sites).items():
        assert hectares == pytest.approx(shapes[name].GetArea() / 1e4, rel=1e-3)
    assert len(narrow) == 3 and "too small for a margin of 20 m. They get no site" in warnings
    assert all(f"{name} (a margin of" in warnings for name in narrow)
    assert "450-2 (6 sites on 9 m²" in warnings


def test_composites_on_the_danish_fields_have_equal_numbers_of_cores(danish, tmp_path):
    given = {"POLYGONS": danish["UNITS"], "CLASS_FIELD": "Marknr", "ALLOCATION": "equal"}
    sites, _ = designed("stratified_sampling", tmp_path, **given, COMPOSITES=1, N_SAMPLES=400)
    assert Counter(sites["composite"]) == dict.fromkeys(range(1, 21), 20)
    _, warnings = designed("stratified_sampling", tmp_path, **given, COMPOSITES=1, N_SAMPLES=390)
    assert "from 19 to 20 cores. 400 sites" in warnings


def test_one_grid_over_scattered_fields_says_that_it_misses_some(danish, tmp_path):
    sites, warnings = designed("grid_sampling", tmp_path, STUDY_AREA=danish["UNITS"], N_SAMPLES=60)
    shapes = shapes_of(danish["UNITS"], "Marknr").values()
    missed = sum(not any(shape.Contains(point(p)) for p in sites["points"]) for shape in shapes)
    assert f"{missed} of the 20 polygons" in warnings and "give them as UNITS" in warnings


def test_every_small_polygon_of_a_stratum_is_drawn_as_often_as_any_other(data):
    path = data / "awkward/evidence/small_strata.geojson"
    source = ogr.Open(str(path))
    small = [row.GetGeometryRef().Clone() for row in source.GetLayer() if row["k"] != 1]
    middles = np.array([shape.Centroid().GetPoint_2D() for shape in small])
    hectares = np.zeros(len(small))
    given = {"strata_field": "k", "skip_classes": "1", "n_samples": 16, "probability": True}
    for seed in range(100):
        design = workflows.stratified_sampling(
            path, **given, seed=seed, progress=Progress().quiet()
        )
        assert design.output.columns["stratum_ha"] == pytest.approx(1.8)
        nearest = cdist(design.sites, middles).argmin(axis=1)
        hectares += np.bincount(nearest, design.output.columns["area_weight"], len(small)) / 100
    assert len(small) == 40 and hectares == pytest.approx(0.09, rel=0.45)


def test_the_report_has_the_units_and_what_it_takes_to_draw_again(farm, tmp_path):
    given = {"UNITS": farm, "UNIT_FIELD": "name", "PER_UNIT": 3, "PROBABILITY": True, "SEED": 41}

    def abstract(runner, **changes):
        outputs = {"OUTPUT": tmp_path / "s.gpkg", "REPORT": tmp_path / "r.html"}
        runner("stratified_sampling", **{**given, **changes}, **outputs)
        source = ogr.Open(str(tmp_path / "s.gpkg"))
        return source.GetLayer().GetMetadataItem("DESCRIPTION")

    text = abstract(run)
    assert text == abstract(work)
    assert "SEED=41" in text and "PER_UNIT=3" in text and "N_SAMPLES" not in text
    assert read_layer(tmp_path / "s.gpkg")["design_id"][0] in text
    checksum = text.split("[checksum ")[1][:16]
    page = Path(tmp_path / "r.html").read_text("utf-8")
    assert checksum in page and "To draw it again" in page and "optisample:stratified_s" in page
    moved = [box(WEST + 14, NORTH - 287, WEST + 303, NORTH - 17), *list(FIELDS.values())[1:]]
    other = write_layer(tmp_path / "moved.gpkg", moved, name=list(FIELDS))
    assert checksum not in abstract(work, UNITS=other)


def test_a_seam_between_polygons_of_one_name_has_no_margin(tmp_path):
    polygons = [box(WEST + x, NORTH, WEST + x + 100, NORTH + 200) for x in (0, 100)]
    units = write_layer(tmp_path / "units.gpkg", polygons, k=["a", "a"])
    given = {"UNITS": units, "UNIT_FIELD": "k", "PER_UNIT": 64, "PROBABILITY": True}
    sites, _ = designed("stratified_sampling", tmp_path, **given, EDGE_MARGIN=20)
    assert sites["area_weight"].sum() == pytest.approx(1.6**2, rel=1e-3)
    assert (np.abs(sites["points"][:, 0] - WEST - 100) < 20).any()


def test_a_field_that_is_partly_off_the_image_is_drawn_from_in_full(tmp_path):
    image = write_raster(tmp_path / "image.tif", smooth_field(3, (60, 60)))
    units = write_layer(tmp_path / "u.gpkg", [box(WEST - 200, NORTH - 300, WEST + 200, NORTH)])
    given = {"INPUT": image, "UNITS": units, "PER_UNIT": 20, "PROBABILITY": True}
    sites, warnings = designed("stratified_sampling", tmp_path, **given)
    assert sites["area_weight"].sum() == pytest.approx(12)
    assert 7 <= np.count_nonzero(sites["points"][:, 0] < WEST) <= 13
    assert "beyond the image" in warnings


def test_areas_are_true_where_the_projection_stretches_them(tmp_path):
    # A transverse Mercator's scale is 1 + x^2 / 2R^2, here 700 km from its meridian.
    units = write_layer(tmp_path / "u.gpkg", [box(1_200_000, 4e6, 1_200_500, 4e6 + 200)])
    sites, _ = designed("grid_sampling", tmp_path, UNITS=units, PER_UNIT=4)
    scale = 0.9996 * np.cosh(700_250 / 0.9996 / 6_371_000)
    assert sites["unit_ha"] == pytest.approx([10 / scale**2] * 4, rel=1e-3)


def test_equal_composites_are_equal_in_every_stratum_of_every_unit(tmp_path):
    halves = write_raster(tmp_path / "halves.tif", 1.0 + (np.indices((60, 60))[1] >= 40))
    polygons = [box(WEST + x, NORTH - 300, WEST + x + 300, NORTH) for x in (0, 300)]
    units = write_layer(tmp_path / "units.gpkg", polygons)
    given = {"STRATA": halves, "UNITS": units, "COMPOSITES": 2, "ALLOCATION": "equal"}
    sites, _ = designed("stratified_sampling", tmp_path, **given, N_SAMPLES=60)
    assert list(Counter(sites["composite"]).values()) == [10] * 6


def test_a_small_unit_keeps_its_ground_in_a_segmentation(tmp_path):
    image = write_raster(tmp_path / "image.tif", smooth_field(3, (60, 60)))
    polygons = [box(WEST, NORTH - 400, WEST + 400, NORTH)]
    polygons.append(box(WEST + 500, NORTH - 520, WEST + 520, NORTH - 500))
    units = write_layer(tmp_path / "units.gpkg", polygons, k=["large", "small"])
    given = {"INPUT": image, "N_CLASSES": 2, "UNITS": units, "UNIT_FIELD": "k", "PER_UNIT": 4}
    sites, _ = designed("icm_sampling", tmp_path, **given, PROBABILITY=True)
    assert hectares_by_unit(sites) == pytest.approx({"large": 16, "small": 0.04})


def test_a_line_does_not_cross_from_one_block_to_the_next(tmp_path):
    area = write_layer(tmp_path / "area.gpkg", [box(0, 0, 400, 400), box(5000, 0, 5400, 400)])
    given = {"PATTERN": "lines", "SPACING": 50, "LINE_SPACING": 100, "ANGLE": 90}
    sites, _ = designed("grid_sampling", tmp_path, STUDY_AREA=area, **given)
    assert np.count_nonzero(np.abs(np.diff(sites["points"][:, 0])) > 1000) == 1
    assert len(set(sites["line"])) == 8
