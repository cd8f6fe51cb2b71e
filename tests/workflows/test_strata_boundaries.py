"""ICM's sites keep off boundaries by default, and its report shows what each stratum is."""

import html
import re

import numpy as np
import pytest
from scipy import ndimage
from scipy.spatial.distance import pdist

from helpers import read_layer, run, smooth_field, write_raster
from optisample.core import workflows
from optisample.core.errors import InputError
from optisample.core.io.layouts.ground import Ground
from optisample.core.io.rasters.cubes import open_cube
from optisample.core.progress import Progress
from optisample.core.report import page
from optisample.core.segmentation.strata import Strata
from optisample.core.workflows.strata.picturing import picture_strata

ROWS, COLUMNS = np.indices((40, 40))
PATCHES = np.argmax([smooth_field(label, (40, 40), 3) for label in range(3)], axis=0)
# Class 1 is a road, two cells wide, between two fields.
ROAD = np.digitize(COLUMNS, [19, 21])


def image_of(classes):
    """Its classes are segmented as they are, and keep their order."""
    values = 1.0 + classes + np.random.default_rng(0).normal(0, 0.01, (2, *classes.shape))
    return workflows.ArrayRaster.from_array(values, (5e5, 10, 0, 41e5, 0, -10), "EPSG:32630")


def design_on(classes, **keywords):
    settings = {"n_classes": int(classes.max()) + 1, "beta": 0, "min_patch": 0, "effort": "fast"}
    settings.update(n_samples=12, progress=Progress().quiet())
    return workflows.icm_sampling(image_of(classes), **{**settings, **keywords})


def cells_of(places):
    return ((41e5 - places[:, 1]) // 10).astype(int), ((places[:, 0] - 5e5) // 10).astype(int)


def is_inside(classes, places):
    highest = ndimage.maximum_filter(classes, 3, mode="constant", cval=-1)
    lowest = ndimage.minimum_filter(classes, 3, mode="constant", cval=-1)
    return (highest == lowest)[cells_of(places)]


def sites_by_stratum(design):
    return np.bincount(design.output.columns["stratum"]).tolist()


def backup_places(design):
    backups = design.backups().columns
    return np.column_stack([backups["x"], backups["y"]])


@pytest.fixture
def report_text(monkeypatch):
    """Without the figures, which take most of the time."""
    monkeypatch.setattr(page, "render_png", lambda *_: b"")
    return lambda result: html.unescape(re.sub(r"\s*<[^>]*>\s*", " ", result.report()))


def test_sites_and_backups_keep_inside_and_still_stand_for_all_the_ground(either_mode):
    design, free = design_on(PATCHES), design_on(PATCHES, edge_margin=0)
    assert not is_inside(PATCHES, free.sites).all()
    assert is_inside(PATCHES, design.sites).all() and not design.warnings
    assert is_inside(PATCHES, backup_places(design)).all()
    assert pdist(design.sites, "chebyshev").min() > 10
    assert sites_by_stratum(design) == sites_by_stratum(free)
    assert design.output.columns["area_weight"].sum() == pytest.approx(16)
    rows, columns = cells_of(design.sites)
    distances = 10 * np.hypot(ROWS[..., None] - rows, COLUMNS[..., None] - columns)
    distances[PATCHES[..., None] != PATCHES[rows, columns]] = np.inf
    assert design.objective == pytest.approx(distances.min(axis=2).mean())


def test_a_stratum_without_an_inside_is_named_and_keeps_its_sites(report_text):
    design = design_on(ROAD, allocation="equal")
    on_road = design.output.columns["stratum"] == 2
    assert on_road.sum() == 4 and is_inside(ROAD, design.sites[~on_road]).all()
    assert pdist(design.sites[on_road]).min() > 70
    assert len(design.warnings) == 1 and "Stratum 2 has no inside" in design.warnings[0]
    assert "Stratum 2 has no inside" in report_text(design)
    assert "4 of the new sites are in cells that touch" in report_text(design)


def test_sites_do_not_crowd_into_a_small_inside_and_keep_their_backups():
    yard = np.where((ROWS < 5) & (abs(COLUMNS - 20) < 3), 1, ROAD)
    design = design_on(yard, allocation="equal", n_samples=15)
    on_road = design.sites[design.output.columns["stratum"] == 2]
    assert is_inside(yard, on_road).sum() == 1 and pdist(on_road).min() > 50
    assert "Stratum 2 has 4 of its 5 new sites beside another stratum" in design.warnings[0]
    assert len(backup_places(design)) == 15


def test_a_skipped_stratum_still_makes_a_boundary(report_text):
    design = design_on(PATCHES, skip_classes="2")
    assert set(PATCHES[cells_of(design.sites)]) == {0, 2}
    assert is_inside(PATCHES, design.sites).all()
    assert f"Stratum 2, of {(PATCHES == 1).sum() / 100:g} ha, is skipped" in report_text(design)


@pytest.mark.parametrize(
    "keywords",
    [{"n_samples": 60}, {"n_samples": 6, "min_distance": 45}, {"n_samples": 6, "budget": 6}],
    ids=["dense", "spaced", "budget"],
)
def test_whatever_fits_without_a_margin_still_fits(keywords):
    classes = np.digitize(COLUMNS[:12, :12], [4, 8])
    if "budget" in keywords:
        is_cheap = np.isin(COLUMNS[:12, :12], [3, 4, 8])
        costs = np.where(is_cheap, 1.0, 9.0)
        cost = workflows.ArrayRaster.from_array(costs, (5e5, 10, 0, 41e5, 0, -10), "EPSG:32630")
        keywords = {**keywords, "cost": cost}
    free = design_on(classes, edge_margin=0, **keywords)
    assert sites_by_stratum(design_on(classes, **keywords)) == sites_by_stratum(free)


def test_what_cannot_fit_is_refused_for_the_users_own_reasons():
    with pytest.raises(InputError, match="12 sites do not fit: the strata have room for"):
        design_on(ROAD, min_distance=300)


@pytest.mark.parametrize("kind", [{"probability": True}, {"composites": 2}])
def test_a_random_sample_can_fall_on_any_cell(kind):
    design = design_on(PATCHES, **kind)
    np.testing.assert_array_equal(design.sites, design_on(PATCHES, edge_margin=0, **kind).sites)
    assert (1 / design.output.columns["inclusion"]).sum() == pytest.approx(1600)
    assert not design.warnings


def test_in_qgis_a_blank_margin_keeps_inside_and_zero_is_none(tmp_path):
    image = write_raster(tmp_path / "image.tif", image_of(PATCHES).values)
    given = {"INPUT": image, "N_CLASSES": 3, "BETA": 0, "MIN_PATCH": 0, "N_SAMPLES": 12}
    for margin in (None, 0):
        output = tmp_path / f"{margin}.gpkg"
        run("icm_sampling", **given, EFFORT="fast", EDGE_MARGIN=margin, OUTPUT=output)
        assert is_inside(PATCHES, read_layer(output)["points"]).all() == (margin is None)


# Water, a road and a crop, in blue, green, red and near infrared.
SPECTRA = np.array([[0.05, 0.04, 0.03, 0.01], [0.1, 0.1, 0.1, 0.15], [0.03, 0.1, 0.05, 0.45]])


def scene_of(classes, wavelengths):
    values = SPECTRA.T[:, classes]
    transform = (5e5, 10, 0, 41e5, 0, -10)
    return workflows.ArrayRaster.from_array(
        values, transform, "EPSG:32630", wavelengths=wavelengths
    )


@pytest.mark.parametrize(
    ("wavelengths", "expected"),
    [
        ([480, 560, 660, 860], ["in true colour", "1 7.6 -0.5 ", "2 0.8 0.2 ", "3 7.6 0.8 "]),
        ([1000, 1600, 2100, 2200], ["in false colour", "lacks a red or a near-infrared"]),
        (None, ["colours that may be false", "no NDVI without wavelengths"]),
    ],
)
def test_the_report_gives_areas_and_ndvi_or_says_why_not(report_text, wavelengths, expected):
    result = workflows.icm_segmentation(scene_of(ROAD, wavelengths), n_classes=3, bands="2, 4")
    text = re.sub(r" +", " ", report_text(result))
    assert all(words in text for words in [*expected, "SKIP_CLASSES"])


def test_a_large_picture_is_thinned_and_still_lies_under_its_strata():
    classes = np.digitize(np.indices((30, 1300))[1], [500, 800])
    labels = np.where(np.arange(1300) < 101, -1, classes).astype(np.int16)
    cube = open_cube(scene_of(classes, [480, 560, 660, 860]).open("scene"))
    pictures = picture_strata(cube, Strata(labels, (1, 2, 3)), Ground(cube.grid), Progress())
    assert pictures.labels.shape == pictures.picture.shape[:2] == (10, 400)
    centres = pictures.grid.centres(np.arange(4000))
    np.testing.assert_array_equal(cube.grid.values_at(labels, centres), pictures.labels.ravel())
    red, green, _, _ = np.median(pictures.picture[pictures.labels == 2], axis=0)
    assert green > 1.5 * red
