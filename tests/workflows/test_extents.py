"""The order of rasters changes nothing, and ground without data is not left out unsaid."""

from itertools import permutations

import numpy as np
import pytest
from osgeo import gdal

from helpers import (
    box,
    read_layer,
    read_raster,
    reproject,
    smooth_field,
    work,
    write_layer,
    write_raster,
)
from optisample.core.io.rasters.common_grid import common_grid
from optisample.core.io.rasters.memory import ArrayRaster
from optisample.core.progress import Progress
from optisample.core.workflows import Features

WEST = 500_000
NORTH = 4_100_000


def grid_of(cell, west=WEST, north=NORTH):
    return (west, cell, 0, north, 0, -cell)


@pytest.fixture(scope="module")
def district(tmp_path_factory):
    """A square of 36 ha. One raster has only its western half, and one is in degrees."""
    folder = tmp_path_factory.mktemp("district")

    def bands(seed, shape):
        return np.array([smooth_field(seed + band, shape, 2) for band in (0, 10)])

    longitude, latitude = reproject([[WEST - 100, NORTH + 100]], "EPSG:32630", "EPSG:4326")[0]
    degrees = grid_of(4e-4, longitude, latitude)
    places = np.random.default_rng(1).uniform(5, 595, (60, 2)) + np.array([WEST, NORTH - 600])
    return {
        "half": write_raster(folder / "half.tif", bands(1, (30, 15)), grid_of(20)),
        "fine": write_raster(folder / "fine.tif", bands(2, (40, 40)), grid_of(15)),
        "wide": write_raster(folder / "wide.tif", bands(3, (25, 30)), degrees, "EPSG:4326"),
        "area": write_layer(folder / "area.gpkg", [box(WEST, NORTH - 600, WEST + 600, NORTH)]),
        "samples": write_layer(folder / "samples.gpkg", places, z=np.sin(places[:, 1] / 90)),
    }


DESIGN = {"N_SAMPLES": 8, "EFFORT": "fast"}
MODEL = {"VARIOGRAM": "0.1 Nug + 1 Sph(200)"}


@pytest.mark.parametrize(
    "tool, keyword, settings",
    [
        ("covariate_sampling", "COVARIATES", {**DESIGN, "N_SAMPLES": 24}),
        ("ked_design", "COVARIATES", {**DESIGN, **MODEL, "BANDS": "1"}),
        ("kriging", "COVARIATES", {"FIELD": "z", **MODEL}),
        ("combine_weights", "INPUTS", {"DIRECTIONS": "high", "THRESHOLDS": "-1"}),
    ],
)
def test_order_changes_nothing_and_the_lost_half_is_named(
    tool, keyword, settings, district, tmp_path
):
    is_design = "N_SAMPLES" in settings
    if tool == "kriging":
        settings = {**settings, "SAMPLES": district["samples"]}
    outcomes = []
    for order in (("half", "fine", "wide"), ("wide", "half", "fine")):
        output = tmp_path / (order[0] + (".gpkg" if is_design else ".tif"))
        rasters = {keyword: [district[name] for name in order]}
        result = work(tool, STUDY_AREA=district["area"], OUTPUT=output, **rasters, **settings)
        assert "About 18 ha of the study area has no data" in result["warnings"]
        outcomes.append(read_layer(output)["points"] if is_design else read_raster(output))
    np.testing.assert_allclose(*outcomes, rtol=0, atol=1e-4)


def test_the_variates_of_several_images_are_on_one_grid_in_any_order(district, tmp_path):
    for order in (("half", "fine"), ("fine", "half")):
        output = tmp_path / f"{order[0]}.tif"
        result = work("multiset_cca", INPUTS=[district[name] for name in order], OUTPUT=output)
        assert gdal.Open(str(output)).GetGeoTransform() == grid_of(15)
        assert read_raster(output).shape[1:] == (40, 20)
        assert "about 18 ha" in result["warnings"]


def test_a_probability_sample_covers_the_study_area_that_the_first_raster_lacks(district, tmp_path):
    work(
        "covariate_sampling",
        COVARIATES=[district["half"], district["fine"]],
        STUDY_AREA=district["area"],
        METHOD="balanced",
        N_SAMPLES=10,
        OUTPUT=tmp_path / "sites.gpkg",
    )
    assert read_layer(tmp_path / "sites.gpkg")["area_weight"].sum() == pytest.approx(36)


@pytest.mark.parametrize(
    "tool, keyword, settings",
    [
        ("weighted_sampling", "INPUT", DESIGN),
        ("stratified_sampling", "STRATA", DESIGN),
        ("icm_segmentation", "INPUT", {"N_CLASSES": 2}),
        ("kriging", "GRID", {"FIELD": "z", **MODEL}),
        ("estimate", "STRATA", {"FIELD": "z"}),
    ],
)
def test_ground_beyond_the_raster_and_gaps_in_it_are_given_in_hectares(
    tool, keyword, settings, district, tmp_path
):
    values = np.ones((30, 15), np.float32)
    values[15:] = 2
    values[:5] = np.nan
    if tool == "icm_segmentation":
        values += np.random.default_rng(1).normal(0, 0.1, values.shape)
    if "FIELD" in settings:
        settings = {**settings, "SAMPLES": district["samples"]}
    # The second lies within the first, and its ground must not count twice.
    polygons = [box(WEST, NORTH - depth, WEST + 600, NORTH) for depth in (600, 200)]
    result = work(
        tool,
        STUDY_AREA=write_layer(tmp_path / "area.gpkg", polygons),
        **{keyword: write_raster(tmp_path / "half.tif", values, grid_of(20))},
        **settings,
    )
    assert "About 18 ha of the study area 'area' is beyond the edge" in result["warnings"]
    assert "About 3 ha of the study area has no data" in result["warnings"]


def blank(side, transform, crs="EPSG:32630"):
    return ArrayRaster.from_array(np.zeros((side, side), np.uint8), transform, crs).open("blank")


def test_equally_fine_grids_give_one_answer_and_a_map_of_the_world_cuts_nothing():
    rasters = [
        blank(50, grid_of(10)),
        blank(50, grid_of(10, WEST + 5)),
        blank(50, grid_of(10, WEST + 5), crs=""),
        blank(90, (-180, 4, 0, 90, 0, -2), "EPSG:4326"),
    ]
    grids = {common_grid(order, None, Progress().quiet()) for order in permutations(rasters)}
    assert [(grid.shape, grid.transform) for grid in grids] == [((50, 50), grid_of(10, WEST + 5))]


def test_too_many_cells_are_cut_to_the_study_area_and_then_merged():
    rasters = [blank(400, grid_of(1)), blank(40, grid_of(10))]
    quiet = Progress().quiet()
    corners = np.array([[0, 0], [50, 0], [50, -50], [0, 0]]) + np.array([WEST, NORTH])
    parcel = Features.from_rings([corners], "EPSG:32630")
    assert common_grid(rasters, parcel, quiet, most_cells=10_000).shape == (50, 50)
    assert common_grid(rasters, None, quiet, most_cells=10_000).transform == grid_of(4)
    assert common_grid(rasters, None, quiet, most_cells=100).transform == grid_of(10)
