"""The text files of Spectra Vista's field spectrometers."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...spectral.spectrum import Spectrum
from ..tables.text import read_text
from .field import from_minutes, number_columns, place


def read_sig(path: Path) -> Spectrum:
    """The columns are the wavelength, the white reference, the target, and the reflectance in per cent."""
    if (parts := re.fullmatch(r"(?ms)(.*?)^\s*data\s*=[^\n]*\n(.*)", read_text(path))) is None:
        raise InputError(f"'{path.name}' is not a Spectra Vista file: it has no line 'data='.")
    wavelengths, _, _, percent = number_columns(parts[2], 4, path)
    # The file does not say how long it is, but these instruments end near 1,050 or 2,500 nm.
    if not parts[2].endswith("\n") and not (
        1000 < wavelengths[-1] < 1150 or wavelengths[-1] > 2450
    ):
        raise InputError(
            f"'{path.name}' is truncated: it stops within the line of {wavelengths[-1]:g} nm."
        )
    # Where the detectors overlap, the wavelengths step back. Each keeps its own half.
    steps, is_kept = np.flatnonzero(np.diff(wavelengths) <= 0), np.ones(len(wavelengths), bool)
    for step, middle in zip(steps + 1, (wavelengths[steps] + wavelengths[steps + 1]) / 2):
        is_kept[:step] &= wavelengths[:step] < middle
        is_kept[step:] &= wavelengths[step:] >= middle
    found = place(*(_degrees(parts[1], name) for name in ("longitude", "latitude")))
    return Spectrum(path.stem, wavelengths[is_kept], percent[is_kept] / 100, place=found)


def _degrees(header: str, name: str) -> float | None:
    """The target's, which follow the reference's."""
    places = re.findall(
        r"(\d+[.,]\d+)\s*([NSEW])", "".join(re.findall(rf"(?m)^\s*{name}\s*=(.*)", header))
    )
    if not places:
        return None
    return from_minutes(float(places[-1][0].replace(",", "."))) * (
        -1 if places[-1][1] in "SW" else 1
    )
