import numpy as np
import pytest

from helpers import read_layer, read_raster, values_at, work, write_layer, write_raster
from optisample.core.errors import InputError

HALVES = (np.indices((40, 60))[1] >= 20).astype(np.uint8)


def test_indian_pines_ndvi_is_estimated_far_better_than_at_random(data, tmp_path):
    from osgeo import gdal

    scene, errors = data / "indian_pines/indian_pines.tif", []
    dataset = gdal.Open(str(scene))
    centres = np.array(
        [
            float(dataset.GetRasterBand(band + 1).GetMetadataItem("wavelength"))
            for band in range(200)
        ]
    )
    infrared, red = read_raster(scene)[
        [np.abs(centres - wavelength).argmin() for wavelength in (886, 675)]
    ].astype(float)
    ndvi = write_raster(
        tmp_path / "ndvi.tif", (infrared - red) / (infrared + red), dataset.GetGeoTransform()
    )
    work("icm_sampling", INPUT=scene, OUTPUT=tmp_path / "s.gpkg", REPORT=tmp_path / "r.html")
    assert all(
        word in (tmp_path / "r.html").read_text()
        for word in ("NDVI", "RDVI", "MSR", "MSAVI", "BIC")
    )
    # The benchmarks run twenty seeds with every default; fewer bands and a fixed count keep this
    # quick.
    for seed in range(1, 11):
        work(
            "icm_sampling",
            INPUT=scene,
            WAVELENGTHS="500-900",
            N_CLASSES=8,
            SEED=seed,
            EFFORT="fast",
            OUTPUT=tmp_path / "s.gpkg",
        )
        sites = read_layer(tmp_path / "s.gpkg")
        errors.append(
            np.average(values_at(ndvi, sites["points"]), weights=sites["area_weight"])
            - read_raster(ndvi).mean()
        )
    assert np.sqrt(np.mean(np.square(errors))) < 0.7 * read_raster(ndvi).std() / np.sqrt(50)


def test_classes_are_stable_can_be_skipped_and_match_the_separate_steps(example, tmp_path):
    image = {"INPUT": example / "cube.tif", "BANDS": "3, 13, 23, 58, 80-84"}
    work(
        "icm_segmentation",
        **image,
        N_CLASSES=5,
        OUTPUT=tmp_path / "a.tif",
        REPORT=tmp_path / "a.html",
    )
    design = {
        **image,
        "N_SAMPLES": 20,
        "SKIP_CLASSES": "1 4-5",
        "EDGE_MARGIN": 15,
        "MIN_DISTANCE": 40,
    }
    work(
        "icm_sampling", **design, N_CLASSES=5, STRATA=tmp_path / "b.tif", OUTPUT=tmp_path / "b.gpkg"
    )
    work(
        "stratified_sampling",
        **design,
        STRATA=tmp_path / "a.tif",
        OUTPUT=tmp_path / "a.gpkg",
        REPORT=tmp_path / "a.html",
    )
    strata, sites = read_raster(tmp_path / "a.tif"), read_layer(tmp_path / "b.gpkg")
    np.testing.assert_array_equal(strata, read_raster(tmp_path / "b.tif"))
    np.testing.assert_array_equal(sites["points"], read_layer(tmp_path / "a.gpkg")["points"])
    for step in ((0, 0), (10, 10), (-10, 10), (10, -10), (-10, -10)):
        np.testing.assert_array_equal(
            values_at(tmp_path / "a.tif", sites["points"] + step), sites["stratum"]
        )
    assert set(sites["stratum"]) == {2, 3}
    for label in (2, 3):
        assert sites["area_weight"][sites["stratum"] == label].sum() == pytest.approx(
            (strata == label).sum() / 100
        )


def test_class_zero_existing_sites_and_variances_from_another_grid(tmp_path):
    strata = write_raster(tmp_path / "strata.tif", HALVES)
    noise = (np.indices((20, 30)).sum(axis=0) % 2 - 0.5) * np.where(HALVES[::2, ::2], 1, 6) + 10
    image = write_raster(tmp_path / "image.tif", noise, (5e5, 20, 0, 41e5, 0, -20))
    old = write_layer(tmp_path / "old.gpkg", [(500_050, 4_099_950), (500_150, 4_099_650)])
    work(
        "stratified_sampling",
        STRATA=strata,
        INPUT=image,
        EXISTING=old,
        N_SAMPLES=14,
        MIN_PER_CLASS=0,
        OUTPUT=tmp_path / "s.gpkg",
        REPORT=tmp_path / "r.html",
    )
    sites = read_layer(tmp_path / "s.gpkg")
    assert np.bincount(sites["stratum"]).tolist() == [10, 4]
    np.testing.assert_allclose(sites["area_weight"], np.where(sites["stratum"], 16 / 4, 8 / 12))


@pytest.mark.parametrize("with_image", [False, True])
def test_polygons_with_text_classes(example, tmp_path, with_image):
    parameters = {
        "STRATA": example / "fields.gpkg",
        "STRATA_FIELD": "crop",
        "SKIP_CLASSES": "irrigated maize",
        "ALLOCATION": "equal",
    }
    work(
        "stratified_sampling",
        **parameters,
        INPUT=example / "cube.tif" if with_image else None,
        N_SAMPLES=12,
        OUTPUT=tmp_path / "s.gpkg",
        REPORT=tmp_path / "r.html",
    )
    sites, fields = read_layer(tmp_path / "s.gpkg"), read_layer(example / "fields.gpkg")
    assert np.unique(sites["stratum"], return_counts=True)[1].tolist() == [3] * 4
    for site, name in zip(sites["geometry"], sites["stratum"]):
        assert [
            crop
            for crop, shape in zip(fields["crop"], fields["geometry"])
            if shape.Intersects(site)
        ] == [name]


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"N_SAMPLES": 3}, "too few"),
        ({"SKIP_CLASSES": "0,1"}, "Every class is skipped"),
        ({"SKIP_CLASSES": "2"}, "no class '2'"),
        ({"EDGE_MARGIN": 500}, "room for 0"),
        ({"MIN_DISTANCE": 300}, "do not fit"),
    ],
)
def test_designs_that_cannot_be_made(tmp_path, parameters, message):
    with pytest.raises(InputError, match=message):
        work(
            "stratified_sampling",
            STRATA=write_raster(tmp_path / "strata.tif", HALVES),
            OUTPUT=tmp_path / "s.gpkg",
            **parameters,
        )


@pytest.mark.parametrize(
    ("index", "expected"),
    [
        ("NDVI", 2 / 3),
        ("RDVI", 0.4 / 0.6**0.5),
        ("MSR", 4 / 6**0.5),
        ("MSAVI", 1 - 0.2**0.5),
        ("ratio", 5),
        ("arctan ratio", 1.3734008),
    ],
)
def test_indices(tmp_path, index, expected):
    image = write_raster(
        tmp_path / "i.tif",
        np.array([[[1000, 0]], [[7, 0]], [[5000, 0]]], np.uint16),
        wavelengths=[665, 780, 865],
    )
    work("spectral_index", INPUT=image, INDEX=index, SCALE=10000, OUTPUT=tmp_path / "o.tif")
    np.testing.assert_allclose(read_raster(tmp_path / "o.tif"), [[expected, np.nan]], rtol=1e-6)
    for parameters, message in (
        ({"INDEX": "MSAVI"}, "perhaps 10000"),
        ({"FIRST_WAVELENGTH": 2200}, "no usable band near"),
    ):
        with pytest.raises(InputError, match=message):
            work("spectral_index", INPUT=image, OUTPUT=tmp_path / "o.tif", **parameters)


def test_a_probability_sample_leaves_out_no_ground_unasked(tmp_path):
    speckle = np.random.default_rng(1).random((1, 40, 40)) < 0.1
    image = write_raster(
        tmp_path / "i.tif", 5 + 9 * speckle + np.random.default_rng(2).normal(0, 0.1, (3, 40, 40))
    )
    given = {"N_SAMPLES": 8, "PROBABILITY": True, "OUTPUT": tmp_path / "s.gpkg"}
    assert work("icm_sampling", INPUT=image, N_CLASSES=2, **given)["warnings"] == ""
    assert (1 / read_layer(given["OUTPUT"])["inclusion"]).sum() == pytest.approx(1600)
    assert (
        "unbiased only"
        in work("icm_sampling", INPUT=image, N_CLASSES=2, MIN_PATCH=5, **given)["warnings"]
    )
    work("icm_segmentation", INPUT=image, N_CLASSES=2, OUTPUT=tmp_path / "c.tif")
    assert (
        "unbiased only"
        in work("stratified_sampling", STRATA=tmp_path / "c.tif", **given)["warnings"]
    )
