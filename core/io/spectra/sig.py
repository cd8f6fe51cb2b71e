"""The text files of Spectra Vista's field spectrometers."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...numerics.arrays import Array
from ...spectral.spectrum import Spectrum
from ..tables.decoding import read_text
from .field import from_minutes, number_columns, place


def read_sig(path: Path) -> Spectrum:
    """Read the reflectance in a .sig file.

    The columns are the wavelength, the white reference, the target and the reflectance in per cent.
    """
    parts = re.fullmatch(r"(?ms)(.*?)^\s*data\s*=[^\n]*\n(.*)", read_text(path))
    if parts is None:
        raise InputError(f"'{path.name}' is not a Spectra Vista file: it has no line 'data='.")
    header, data = parts.groups()
    wavelengths, _, _, percent = number_columns(data, 4, path)
    # The file does not say how long it is, but these instruments end near 1,050 or 2,500 nm.
    last = wavelengths[-1]
    reaches_end = 1000 < last < 1150 or last > 2450
    if not data.endswith("\n") and not reaches_end:
        raise InputError(f"'{path.name}' is truncated: it stops within the line of {last:g} nm.")
    is_kept = _channels_to_keep(wavelengths)
    position = place(_degrees(header, "longitude"), _degrees(header, "latitude"))
    return Spectrum(path.stem, wavelengths[is_kept], percent[is_kept] / 100, place=position)


def _channels_to_keep(wavelengths: Array) -> Array:
    """Give each detector its own half of an overlap, where the wavelengths step back."""
    is_kept = np.ones(len(wavelengths), bool)
    detector_starts = np.flatnonzero(np.diff(wavelengths) <= 0) + 1
    for start in detector_starts:
        middle = (wavelengths[start - 1] + wavelengths[start]) / 2
        is_kept[:start] &= wavelengths[:start] < middle
        is_kept[start:] &= wavelengths[start:] >= middle
    return is_kept


def _degrees(header: str, name: str) -> float | None:
    """The target's longitude or latitude, which follows the reference's."""
    line = "".join(re.findall(rf"(?m)^\s*{name}\s*=(.*)", header))
    readings = re.findall(r"(\d+[.,]\d+)\s*([NSEW])", line)
    if not readings:
        return None
    number, hemisphere = readings[-1]
    degrees = from_minutes(float(number.replace(",", ".")))
    return -degrees if hemisphere in "SW" else degrees
