"""ASD files of each version, written here byte by byte."""

import struct

import numpy as np
import pytest

from optisample.core.errors import InputError
from optisample.core.io.spectra.libraries import read_library

WAVELENGTHS = 350.0 + 2 * np.arange(300)
REFLECTANCE = np.linspace(0.1, 0.6, 300)
WHITE = np.linspace(9000.0, 20000.0, 300)
RAW_TYPE = 0
REFLECTANCE_TYPE = 1
FORMAT_CODES = {"<f4": 0, "<i4": 1, "<f8": 2}


def asd_bytes(
    signature, values, reference=None, number_format="<f4", spectrum_type=REFLECTANCE_TYPE
):
    header = bytearray(484)
    header[:3] = signature
    header[186] = spectrum_type
    struct.pack_into("<ffB", header, 191, 350.0, 2.0, FORMAT_CODES[number_format])
    struct.pack_into("<H", header, 204, len(values))
    content = bytes(header) + values.astype(number_format).tobytes()
    if reference is not None:
        description = b"panel"
        content += struct.pack("<hddH", -1, 0.0, 0.0, len(description)) + description
        content += reference.astype(number_format).tobytes()
    return content


def read(folder, content, name="leaf.asd"):
    (folder / name).write_bytes(content)
    [spectrum] = read_library(folder / name)
    return spectrum


@pytest.mark.parametrize("name", ["leaf.asd", "leaf.007"])
@pytest.mark.parametrize("number_format", ["<f4", "<f8"])
@pytest.mark.parametrize("signature", [b"ASD", b"asd"])
def test_the_oldest_files_hold_the_reflectance_itself(tmp_path, signature, number_format, name):
    spectrum = read(tmp_path, asd_bytes(signature, REFLECTANCE, number_format=number_format), name)
    assert spectrum.wavelengths == pytest.approx(WAVELENGTHS)
    assert spectrum.values == pytest.approx(REFLECTANCE)


@pytest.mark.parametrize("signature", [b"asd", b"as2", b"as5", b"as6", b"as7", b"as8"])
def test_a_white_reference_divides_the_target(tmp_path, signature):
    spectrum = read(tmp_path, asd_bytes(signature, REFLECTANCE * WHITE, WHITE, "<f8"))
    assert spectrum.values == pytest.approx(REFLECTANCE)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (asd_bytes(b"asd", REFLECTANCE)[:-1], "is truncated"),
        (asd_bytes(b"as7", REFLECTANCE), "is truncated"),
        (asd_bytes(b"as7", WHITE, WHITE)[:-1], "is truncated"),
        (asd_bytes(b"asd", WHITE, spectrum_type=RAW_TYPE), "without a white reference"),
        (asd_bytes(b"asd", WHITE, number_format="<i4"), "whole numbers"),
        (b"wavelength,reflectance\n" * 50, "not an ASD spectrum"),
    ],
    ids=["old and cut", "no block", "cut block", "raw counts", "integers", "text"],
)
def test_a_refusal_gives_the_true_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content)
