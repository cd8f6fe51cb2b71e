import numpy as np
import pytest

from optisample.core.errors import InputError
from optisample.core.spectral.bands import Bands, parse_ranges, share_bands
from optisample.core.spectral.resampling import resample
from optisample.core.spectral.spectrum import Spectrum, find_spectra, find_spectrum

FINE = np.arange(2000.0, 2401.0)


def dip(wavelengths, deviation, area=4.0):
    return 1 - area / deviation * np.exp(-0.5 * ((wavelengths - 2200) / deviation) ** 2)


def test_a_gaussian_band_broadens_a_gaussian_dip():
    centres = np.arange(2100.0, 2300, 10)
    found = resample(Spectrum("dip", FINE, dip(FINE, 8)), centres, np.full(20, 6 * 2.35482))
    np.testing.assert_allclose(found, dip(centres, 10), atol=1e-3)


def test_a_library_on_the_images_bands_is_not_blurred_again():
    centres, values = (
        np.array([500.0, 510, 505, 520, 530, 540]),
        np.array([0.1, 0.9, 0.2, 0.8, 0.3, 0.7]),
    )
    spectrum = Spectrum("same", centres, values)
    assert resample(spectrum, centres, np.full(6, 30.0)).tolist() == values.tolist()
    assert resample(spectrum, centres[1:], np.full(5, 30.0)).tolist() == values[1:].tolist()


@pytest.mark.parametrize("widths", [None, np.full(4, 10.0)])
def test_gaps_are_not_bridged(widths):
    centres, gap = np.array([2050.3, 2200.3, 2350.3, 2450.3]), np.abs(FINE - 2200) < 60
    for spectrum in (
        Spectrum("deleted", FINE, np.where(gap, np.nan, 0.5)),
        Spectrum("left out", FINE[~gap], FINE[~gap] * 0 + 0.5),
    ):
        np.testing.assert_allclose(resample(spectrum, centres, widths), [0.5, np.nan, 0.5, np.nan])


@pytest.mark.parametrize(
    "text",
    [
        "500-700, 2100-2300",
        "2100 – 2300 nm;500 to 700",
        "0.5-0.7 2.1-2.3",
        "0,5-0,7; 2,1-2,3",
        "500-700,2100-2300",
        "500-650,600-700,2100-2300",
    ],
)
def test_ranges_as_people_type_them(text):
    assert parse_ranges(text) == [(500, 700), (2100, 2300)]


@pytest.mark.parametrize("text", ["2200", "swir", "2400-2000", "1-2-3"])
def test_bad_ranges(text):
    with pytest.raises(InputError, match="range"):
        parse_ranges(text)


def test_only_usable_shared_bands_are_used_in_order_of_wavelength():
    bands = Bands(
        np.array([1, 1, 0, 1, 1, 1], bool), np.array([2300.0, 2100, 2150, 2200, 2500, 2250])
    )
    with pytest.warns(UserWarning, match="Only 3 of the 4"):
        assert share_bands(bands, [Spectrum("a", FINE, FINE)], [(2200, 2600)]).bands.tolist() == [
            3,
            5,
            0,
        ]
    with pytest.raises(InputError, match="share 0 wavelengths.*covers 400-800"):
        share_bands(bands, [Spectrum("a", FINE - 1600, FINE)], [])


def test_names():
    library = [
        Spectrum(name, FINE, FINE)
        for name in ("Alunite", "Alunite GDS84", "Kaolinite CM9", "Clay, wet")
    ]
    assert (
        find_spectrum(library, "alunite") is library[0]
        and find_spectrum(library, " cm9") is library[2]
    )
    assert find_spectra(library, "cm9, gds") == [library[2], library[1]] and find_spectra(
        library, "clay, wet"
    ) == [library[3]]
    for name, message in (
        ("nite", "fits 3 spectra"),
        ("kaolinte", "nearest names are 'Kaolinite CM9'"),
        ("", "holds 4"),
    ):
        with pytest.raises(InputError, match=message):
            find_spectrum(library, name)
