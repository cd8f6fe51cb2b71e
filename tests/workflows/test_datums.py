"""Rasters and vectors change datum in one way. The shifts are checked against formulas."""

import numpy as np
import pytest

from helpers import box, read_layer, reproject, run, work, write_layer, write_raster
from optisample.core.imagery.grid import Grid
from optisample.core.io.layouts.references import to_crs
from optisample.core.io.layouts.transformations import ChosenOperation, datums_of_run
from optisample.core.io.rasters.alignment import align
from optisample.core.io.vectors.features import Features
from optisample.core.progress import Progress
from optisample.core.runtime.parallel import run_ahead, run_tasks

NAD27 = "EPSG:26711"
NAD83 = "EPSG:26911"
NEVADA = (482_000.0, 10.0, 0.0, 4_150_000.0, 0.0, -10.0)
# No true transformation is like this one, so nothing else can pass for it.
MADE_UP = "+proj=pipeline +step +proj=affine +xoff=-30 +yoff=50"


def listening():
    warnings = []
    return Progress(on_warning=warnings.append), warnings


def grid_around(place, crs, cell, side):
    x, y = reproject([place], "EPSG:4326", crs)[0]
    return Grid(side, side, (x - cell * side / 2, cell, 0, y + cell * side / 2, 0, -cell), crs)


@pytest.mark.parametrize(
    "place, source_crs, source_cell, crs, cell",
    [
        ((-117.2, 37.5), NAD27, 10, NAD83, 10),
        ((-117.2, 37.5), "EPSG:4326", 2e-4, NAD27, 10),
        # GDAL's warper and PROJ choose differently here.
        ((-3.0, 37.0), "EPSG:23030", 5, "EPSG:25830", 5),
        # Longitudes are in grads from Paris.
        ((2.0, 47.0), "EPSG:27572", 150, "EPSG:4326", 1e-3),
        ((-2.0, 52.6), "EPSG:27700", 500, "EPSG:3857", 600),
    ],
)
def test_a_raster_moves_as_points_on_it_do(place, source_crs, source_cell, crs, cell):
    """Each cell holds its own coordinates, so the warped raster tells where it came from.

    The source is no finer than the target, since GDAL's smoothing would blur that.
    """
    source = grid_around(place, source_crs, source_cell, 120)
    grid = grid_around(place, crs, cell, 40)
    coordinates = source.centres(np.arange(source.size)).T.reshape(2, *source.shape).copy()
    progress, _ = listening()
    origins = align(coordinates, source, grid, "it", False, progress).reshape(2, -1).T
    arrivals = Features.from_points(origins, source_crs).on(grid, progress).places(progress)
    centres = grid.centres(np.arange(grid.size))
    assert np.abs(arrivals - centres).max() < 0.05 * cell
    assert np.abs(to_crs(centres, crs, source_crs) - origins).max() < 0.05 * source_cell


def test_a_raster_moves_with_its_points_where_two_transformations_meet():
    """Those for Canada and for the United States differ by some metres."""
    source = grid_around((-117.2, 49.05), NAD27, 10, 160)
    grid = grid_around((-117.2, 49.05), NAD83, 10, 80)
    coordinates = source.centres(np.arange(source.size)).T.reshape(2, *source.shape).copy()
    origins = align(coordinates, source, grid, "it", False, listening()[0]).reshape(2, -1).T
    errors = np.abs(to_crs(grid.centres(np.arange(grid.size)), NAD83, NAD27) - origins).max(axis=1)
    assert np.mean(errors < 0.5) > 0.93


def test_longitudes_from_0_to_360_get_the_same_transformation():
    places = np.array([[-117.2, 37.5], [242.8, 37.5]])
    progress, warnings = listening()
    features = Features.from_points(places[::-1], "EPSG:4326").in_crs(NAD27, progress)
    expected = reproject(places[[0, 0]], "EPSG:4326", NAD27)
    np.testing.assert_allclose(features.places(progress), expected, rtol=0, atol=1e-3)
    np.testing.assert_allclose(to_crs(places, "EPSG:4326", NAD27), expected, rtol=0, atol=1e-3)
    assert not any("100 m or more" in warning for warning in warnings)


def test_a_district_on_an_older_datum_finds_its_place_on_a_map_of_the_world():
    source = grid_around((-117.25, 37.25), NAD27, 1000, 30)
    world = Grid(1800, 3600, (-180, 0.1, 0, 90, 0, -0.1), "EPSG:4326")
    aligned = align(np.ones(source.shape, np.float32), source, world, "it", True, listening()[0])
    places = world.centres(np.flatnonzero(aligned == 1))
    np.testing.assert_allclose(places.mean(axis=0), (-117.25, 37.25), rtol=0, atol=0.06)


@pytest.mark.parametrize(
    "place, crs, expected",
    [
        ((-117.2, 37.5), NAD27, "NAD27 and WGS 84 may be out by 10 m"),
        ((-117.2, 37.5), "+proj=utm +zone=11 +ellps=intl", "100 m or more"),
        ((-117.2, 37.5), NAD83, None),
        ((-3.0, 37.0), "EPSG:25830", None),
        ((140.5, -20.7), "EPSG:7854", None),
        ((5.7, 51.0), "EPSG:28992", None),
        ((-117.2, 37.5), "+proj=utm +zone=11 +ellps=GRS80", None),
        ((-117.2, 37.5), "+proj=sinu +R=6371007.181", None),
        ((-3.0, 37.0), "+proj=utm +zone=30 +ellps=intl +towgs84=-87,-98,-121", None),
    ],
)
def test_only_a_rough_transformation_is_warned_of_and_only_once(place, crs, expected):
    progress, warnings = listening()
    with datums_of_run(progress):
        there = Features.from_points([place], "EPSG:4326").in_crs(crs, progress)
        there.in_crs("EPSG:4326", progress)
    if crs == NAD27 and not warnings:
        pytest.skip("the grid for NAD27 is installed")
    assert len(warnings) == (expected is not None)
    assert expected is None or expected in warnings[0]


def test_a_choice_holds_both_ways_on_every_thread_and_for_other_crss_of_its_datums():
    places = np.array([[482_500.0, 4_149_500.0]])
    progress, warnings = listening()
    with datums_of_run(progress, [ChosenOperation(NAD27, NAD83, MADE_UP)]):
        forth = run_tasks([lambda _: to_crs(places, NAD27, NAD83)], progress)[0]
        back = next(run_ahead(lambda item: to_crs(item, NAD83, NAD27), [places], progress))
        degrees = to_crs(places, NAD27, "EPSG:4269")
    np.testing.assert_allclose(forth - places, [[-30, 50]], atol=1e-6)
    np.testing.assert_allclose(back - places, [[30, -50]], atol=1e-6)
    np.testing.assert_allclose(degrees, reproject(forth, NAD83, "EPSG:4269"), rtol=0, atol=1e-9)
    assert not warnings
    assert np.abs(to_crs(places, NAD27, NAD83) - forth).max() > 40


def test_a_choice_whose_grid_is_missing_gives_way_with_a_warning():
    layer = Features.from_points([[482_500.0, 4_149_500.0]], NAD27)
    progress, warnings = listening()
    usual = layer.in_crs(NAD83, Progress().quiet()).places(progress)
    missing = "+proj=pipeline +step +proj=hgridshift +grids=./no_such_grid.gsb"
    with datums_of_run(progress, [ChosenOperation(NAD27, NAD83, missing, 0.15)]):
        np.testing.assert_allclose(layer.in_crs(NAD83, progress).places(progress), usual)
        np.testing.assert_allclose(to_crs(layer.places(progress), NAD27, NAD83), usual)
    assert any("its grid is not installed" in warning for warning in warnings)
    assert any("may be out by" in warning for warning in warnings)


def project_with(source, target, pipeline):
    from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingContext

    context = QgsProcessingContext()
    transforms = context.transformContext()
    ends = [QgsCoordinateReferenceSystem(crs) for crs in (source, target)]
    transforms.addCoordinateOperation(*ends, pipeline)
    context.setTransformContext(transforms)
    return context


@pytest.mark.parametrize("way", ["script", "QGIS", "chosen", "chosen backwards"])
def test_a_study_area_and_a_raster_on_an_older_datum_stay_together(way, tmp_path, qgis_app):
    """The area is one column of cells, which alone has data in the covariate."""
    vein = np.full((100, 100), np.nan, np.float32)
    vein[:, 52:55] = np.arange(100)[:, None]
    noise = np.random.default_rng(1).random((200, 200)).astype(np.float32)
    finer = (482_000.0, 5.0, 0.0, 4_150_000.0, 0.0, -5.0)
    parameters = {
        "COVARIATES": [
            write_raster(tmp_path / "magnetics.tif", noise, finer, NAD83),
            write_raster(tmp_path / "vein.tif", vein, NEVADA, NAD27),
        ],
        "STUDY_AREA": write_layer(
            tmp_path / "area.gpkg", [box(482_530, 4_149_300, 482_540, 4_149_700)], NAD27
        ),
        "N_SAMPLES": 5,
        "EFFORT": "fast",
        "OUTPUT": tmp_path / "sites.gpkg",
    }
    if way == "chosen":
        parameters["context"] = project_with(NAD27, NAD83, MADE_UP)
    if way == "chosen backwards":
        parameters["context"] = project_with(NAD83, NAD27, "+proj=affine +xoff=30 +yoff=-50")
    result = (work if way == "script" else run)("covariate_sampling", **parameters)
    x = read_layer(tmp_path / "sites.gpkg")["points"][:, 0]
    # NAD83 puts Nevada 80 m to the west.
    assert np.abs(x - 482_535 + (30 if "chosen" in way else 80)).max() < 7
    assert result["warnings"].count("NAD27 and NAD83") <= ("chosen" not in way)


def test_the_projects_choice_gives_longitudes_and_kml_and_is_named_if_rough(tmp_path, qgis_app):
    from qgis.core import QgsCoordinateReferenceSystem, QgsDatumTransform

    ends = [QgsCoordinateReferenceSystem(crs) for crs in (NAD27, "EPSG:4326")]
    operations = QgsDatumTransform.operations(*ends)
    pipeline = next(one.proj for one in operations if "NAD27 to WGS 84 (3)" in one.name)
    result = run(
        "weighted_sampling",
        project_with(NAD27, "EPSG:4326", pipeline),
        INPUT=write_raster(tmp_path / "weights.tif", np.ones((10, 10)), NEVADA, NAD27),
        N_SAMPLES=2,
        EFFORT="fast",
        OUTPUT=tmp_path / "sites.kml",
    )
    sites = read_layer(tmp_path / "sites.kml")
    places = np.column_stack([sites["x"], sites["y"]]).astype(float)
    # EPSG's parameters for that transformation.
    by_hand = "+proj=utm +zone=11 +ellps=clrk66 +towgs84=-10,158,187"
    expected = reproject(places, by_hand, "EPSG:4326")
    fields = np.column_stack([sites["lon"], sites["lat"]]).astype(float)
    np.testing.assert_allclose(fields, expected, rtol=0, atol=2e-6)
    np.testing.assert_allclose(sites["points"], expected, rtol=0, atol=2e-6)
    assert "may be out by 20 m" in result["warnings"]
