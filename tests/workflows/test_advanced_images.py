"""Rotated factors, components chosen for noise removal, and shade in unmixing."""

import numpy as np
import pytest
from scipy.ndimage import median_filter
from scipy.optimize import minimize_scalar, nnls

from helpers import band_names, mixed_image, read_raster, smooth_field, work, write_raster
from optisample.core.errors import InputError
from optisample.core.transforms.noise import median_filtered


def test_two_rotated_factors_reach_the_best_varimax_criterion_of_any_angle(tmp_path):
    image = mixed_image(1, sources=2)[1].astype(np.float32)
    given = {
        "INPUT": write_raster(tmp_path / "in.tif", image),
        "METHOD": "varimax",
        "OUTPUT": tmp_path / "out.tif",
    }
    work("image_factors", **given, N_COMPONENTS=2, REPORT=tmp_path / "r.html")
    bands, factors = image.reshape(6, -1), read_raster(given["OUTPUT"]).reshape(2, -1)
    np.testing.assert_allclose(np.cov(factors), np.eye(2), atol=1e-4)
    sizes, axes = np.linalg.eigh(np.corrcoef(bands))

    def criterion(loadings, angle=0.0):
        turned = loadings @ [[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]
        return (turned**2 / (turned**2).sum(axis=1, keepdims=True)).var(axis=0).sum()

    plain = axes[:, -2:] * np.sqrt(sizes[-2:])
    start = max(np.linspace(0, np.pi / 2, 90), key=lambda angle: criterion(plain, angle))
    best = minimize_scalar(
        lambda angle: -criterion(plain, angle), bounds=(start - 0.1, start + 0.1), method="bounded"
    )
    assert criterion(np.corrcoef(bands, factors)[:6, 6:]) == pytest.approx(-best.fun, rel=1e-4)
    assert "cannot be rotated" in work("image_factors", **given, N_COMPONENTS=1)["warnings"]


def test_the_median_is_scipys_and_keeps_what_lies_beside_a_gap():
    values = np.random.default_rng(0).normal(size=(150, 9)).astype(np.float32)
    np.testing.assert_array_equal(median_filtered(values), median_filter(values, 3, mode="nearest"))
    values[70, 4] = np.nan
    np.testing.assert_array_equal(median_filtered(values)[69:72, 3:6], values[69:72, 3:6])


@pytest.fixture
def image(tmp_path):
    values = mixed_image(2)[1].astype(np.float32)
    return values, write_raster(tmp_path / "in.tif", values)


def test_chosen_components_are_dropped_or_filtered_and_the_rest_kept(tmp_path, image):
    work("image_factors", INPUT=image[1], OUTPUT=tmp_path / "mnf.tif")
    components, bands = read_raster(tmp_path / "mnf.tif").astype(float), image[0].reshape(6, -1)
    line = np.linalg.lstsq(
        np.vstack([components.reshape(6, -1), np.ones(6300)]).T, bands.T, rcond=None
    )[0]
    components[[1, 5]], components[2] = 0, median_filter(components[2], 3, mode="nearest")
    files = {"OUTPUT": tmp_path / "out.tif", "REPORT": tmp_path / "r.html"}
    found = work(
        "denoise",
        INPUT=image[1],
        N_COMPONENTS=5,
        DROP_COMPONENTS="2, 6",
        FILTER_COMPONENTS="3",
        **files,
    )
    expected = line[:6].T @ components.reshape(6, -1) + line[6, :, None]
    np.testing.assert_allclose(read_raster(files["OUTPUT"]).reshape(6, -1), expected, atol=1e-3)
    assert found["COMPONENTS_KEPT"] == 4 and "median was taken of MNF 3" in files[
        "REPORT"
    ].read_text("utf-8")


def test_only_the_named_components_are_destriped(tmp_path, image):
    stripes = np.random.default_rng(3).normal(size=(6, 1, 1)) * np.sin(
        np.arange(90) * 2 * np.pi / 6
    )
    given = {
        "INPUT": write_raster(tmp_path / "striped.tif", image[0] + 0.3 * stripes),
        "N_COMPONENTS": 4,
    }

    def left(**settings):
        work(
            "denoise", **given, **settings, OUTPUT=tmp_path / "out.tif", REPORT=tmp_path / "r.html"
        )
        return np.std(read_raster(tmp_path / "out.tif") - image[0])

    assert left(DESTRIPE_COMPONENTS="4") < 0.5 * left(DESTRIPE=True, DESTRIPE_COMPONENTS="1")


@pytest.mark.parametrize(
    "settings, cause",
    [
        ({"DROP_COMPONENTS": "1-3"}, "leaves none"),
        ({"DROP_COMPONENTS": "9"}, "no component 9"),
        ({"FILTER_COMPONENTS": "5"}, "5 is not among those kept"),
        ({"DESTRIPE_COMPONENTS": "two"}, "not a component number"),
    ],
)
def test_bad_lists_of_components_are_named(image, settings, cause):
    with pytest.raises(InputError, match=cause):
        work("denoise", INPUT=image[1], N_COMPONENTS=3, **settings)


@pytest.mark.parametrize("criterion", ["VarDeriv", "VarSpec", "SumSpec"])
def test_shade_changes_the_brightness_and_not_the_abundances(tmp_path, either_mode, criterion):
    generator, wavelengths = np.random.default_rng(4), np.linspace(2000, 2400, 40)
    members = 0.4 + 0.08 * np.array([smooth_field(seed, (40,), 2.0) for seed in range(3)])
    shares, light = generator.dirichlet(np.ones(3), 120).T, generator.uniform(0.3, 1.4, 120)
    pixels = members.T @ shares * light + generator.normal(0, 1e-4, (40, 120))
    library = tmp_path / "library.csv"
    np.savetxt(
        library,
        np.column_stack([wavelengths, members.T]),
        "%.9g",
        ",",
        header="nm,a,b,c",
        comments="",
    )
    cube = write_raster(tmp_path / "cube.tif", pixels.reshape(40, 10, 12), wavelengths=wavelengths)
    given = {
        "INPUT": cube,
        "LIBRARY": library,
        "CRITERION": criterion,
        "OUTPUT": tmp_path / "out.tif",
    }
    work("unmix", **given, SHADE=True, REPORT=tmp_path / "r.html")
    found = read_raster(given["OUTPUT"]).reshape(5, -1)
    assert band_names(given["OUTPUT"])[3:] == ["brightness", "misfit"]
    np.testing.assert_allclose(found[:4], np.vstack([shares, light]), atol=0.01)
    if criterion == "VarSpec":
        centred = np.array(
            [nnls(members.T - members.mean(axis=1), own - own.mean())[0] for own in pixels.T]
        ).T
        np.testing.assert_allclose(found[:3] * found[3], centred, atol=1e-4)
    work("unmix", **given)
    assert np.abs(read_raster(given["OUTPUT"]).reshape(5, -1)[:3] - shares).max() > 0.2
