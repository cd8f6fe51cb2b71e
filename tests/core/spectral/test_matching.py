import numpy as np
import pytest
import spectral

from optisample.core.imagery.blocks import ArrayImage
from optisample.core.io.rasters.cubes import open_cube
from optisample.core.io.spectra.libraries import read_library
from optisample.core.spectral.bands import Bands, References, share_bands
from optisample.core.spectral.continuum import remove_continuum
from optisample.core.spectral.matching import fit_features, spectral_angles
from optisample.core.spectral.minerals import match_spectrum


def scene(seed, bands=23):
    random = np.random.default_rng(seed)
    return (
        random.uniform(0.05, 0.9, (bands, 9, 70)),
        np.sort(random.uniform(2000, 2500, bands)),
        random.uniform(0.1, 1, (3, bands)),
    )


@pytest.mark.parametrize("seed", range(4))
def test_angles_and_continuum_equal_spectral_pythons(seed, either_mode):
    cube, wavelengths, references = scene(seed)
    last = np.moveaxis(cube, 0, -1).copy()
    np.testing.assert_allclose(
        np.moveaxis(spectral_angles(cube, references), 0, -1),
        spectral.spectral_angles(last, references),
        atol=1e-10,
    )
    np.testing.assert_allclose(
        np.moveaxis(remove_continuum(cube, wavelengths), 0, -1),
        spectral.remove_continuum(last, wavelengths),
        atol=1e-10,
    )


def test_continuum_ignores_band_order_and_has_a_hull_for_each_range():
    cube, wavelengths, _ = scene(5)
    order = np.random.default_rng(0).permutation(len(wavelengths))
    np.testing.assert_allclose(
        remove_continuum(cube[order], wavelengths[order]),
        remove_continuum(cube, wavelengths)[order],
    )
    apart = np.concatenate(
        [remove_continuum(cube[part], wavelengths[part]) for part in (slice(0, 9), slice(9, None))]
    )
    np.testing.assert_allclose(remove_continuum(cube, wavelengths, np.array([0, 9, 23])), apart)


def test_continuum_with_repeated_wavelengths_and_dark_pixels():
    np.testing.assert_allclose(
        remove_continuum(np.array([0.4, 0.8, 0.2, 0.4]), np.array([1.0, 2, 2, 3])), [1, 1, 0.25, 1]
    )
    assert remove_continuum(np.array([-0.1, -0.3, 0.0]), np.arange(3.0)).tolist() == [1, 1, 1]


def test_feature_fit_is_the_regression_of_depths(either_mode):
    cube, wavelengths, references = scene(6)
    features = fit_features(cube, references, wavelengths)
    for pixel in range(20):
        depths, target = (
            1 - spectral.remove_continuum(values.copy(), wavelengths)
            for values in (cube[:, 0, pixel], references[1])
        )
        slope, intercept = np.polyfit(target, depths, 1)
        rms = np.sqrt(np.mean((depths - intercept - slope * target) ** 2))
        found = [part[1, 0, pixel] for part in (features.scale, features.rms, features.fit)]
        assert found == pytest.approx([slope, rms, max(slope, 0) / rms])
    assert (features.scale < 0).any() and not features.fit[features.scale < 0].any()


def test_a_perfect_fit_is_finite_and_a_flat_reference_matches_nothing():
    _, wavelengths, references = scene(7)
    features = fit_features(
        references[0] * 0.5, np.array([references[0], wavelengths / 5000]), wavelengths
    )
    assert (
        features.scale[0] == pytest.approx(1)
        and 1000 < features.fit[0] < np.inf
        and features.fit[1] == 0
    )


def test_integers_do_not_overflow():
    assert spectral_angles(np.full((200, 1), 32000, np.int16), np.ones((1, 200), np.int16))[
        0, 0
    ] == pytest.approx(0, abs=1e-7)


def test_blocks_do_not_change_the_match_and_no_data_stays_no_data():
    cube, wavelengths, references = scene(8)
    cube[3, 2, 2] = np.nan
    reference = References(("a",), np.arange(23), wavelengths, references[:1], np.array([0, 23]))
    whole, pieces = (
        match_spectrum(ArrayImage(cube, budget), reference) for budget in (10**6, 2000)
    )
    for name in ("angle", "fit"):
        np.testing.assert_allclose(getattr(whole, name), getattr(pieces, name), rtol=1e-6)
        assert np.argwhere(np.isnan(getattr(whole, name))).tolist() == [[2, 2]]


@pytest.mark.parametrize(
    ("name", "angle", "place"),
    [("alunite_gds84.1175", 0.102, (6, 20)), ("kaolinite_cm9.11962", 0.080, (42, 6))],
)
def test_cuprite_has_its_known_best_pixels(data, name, angle, place):
    cube = open_cube(data / "cuprite/cuprite_aviris_50x90.bsq")
    library = read_library(data / f"spectra/usgs_splib06_ascii/{name}.asc")
    reference = share_bands(
        Bands(cube.bands.usable, cube.bands.wavelengths), library, [(1990, 2460)]
    )
    angles = match_spectrum(cube.image(reference.bands), reference).angle
    assert (
        angles.min() == pytest.approx(angle, abs=5e-4)
        and np.unravel_index(angles.argmin(), angles.shape) == place
    )
