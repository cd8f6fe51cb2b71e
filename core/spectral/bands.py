"""Choosing bands: by wavelength range, and by what the reference spectra cover."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from ..progress import Progress
from .noise import without_noise
from .resampling import resample
from .spectrum import Spectrum

Range = tuple[float, float]

_NUMBER = r"(\d+(?:[.,]\d+)?)\s*(?:nm|[uµμ]m)?"
_RANGE = re.compile(
    rf"[\s,;]*{_NUMBER}\s*(?:-|–|—|to|:)\s*(\d+(?:\.\d+|,\d+(?![\d.]|\s*[-–—t:]))?)\s*(?:nm|[uµμ]m)?[\s,;]*"
)


@dataclass(frozen=True)
class Bands:
    """An image's bands. Wavelengths and widths are in nanometres, or None where the file does not give them."""

    usable: Array
    wavelengths: Array | None = None
    widths: Array | None = None

    def known_wavelengths(self) -> Array:
        if self.wavelengths is None:
            raise InputError(
                "The image does not say its wavelengths. Name a wavelength file (under Advanced): "
                "an ENVI header, or text with one wavelength for each band. If it is part of a satellite product, give "
                "the product's folder instead, with its files under their own names."
            )
        return self.wavelengths


@dataclass(frozen=True)
class References:
    """Spectra on the bands that they share with an image, in order of wavelength."""

    names: tuple[str, ...]
    bands: Array  # Indices into the image's bands, from 0.
    wavelengths: Array
    values: Array  # (spectra, bands)
    range_starts: Array  # Where each wavelength range starts among these bands, and the end.


def parse_ranges(text: str) -> list[Range]:
    """Wavelength ranges in nanometres, sorted, with overlapping ones joined. Numbers under 100 are micrometres.

    >>> parse_ranges("2.1-2.3, 500 to 700")
    [(500.0, 700.0), (2100.0, 2300.0)]
    """
    ranges, position, text = [], 0, text.strip().lower()
    while position < len(text):
        match = _RANGE.match(text, position)
        if match is None:
            raise InputError(
                f"'{text}' is not a list of wavelength ranges. Write them like 1970-2468 or 500-700, 2100-2300."
            )
        low, high = (float(number.replace(",", ".")) for number in match.groups())
        if low >= high:
            raise InputError(f"The wavelength range {low:g}-{high:g} must run from low to high.")
        if 0 < low < 100 <= high:
            raise InputError(
                f"The wavelength range {low:g}-{high:g} mixes micrometres and nanometres."
            )
        ranges.append((round(low * 1000, 6), round(high * 1000, 6)) if high < 100 else (low, high))
        position = match.end()
    joined: list[Range] = []
    for low, high in sorted(ranges):
        if joined and low < joined[-1][1]:
            joined[-1] = (joined[-1][0], max(high, joined[-1][1]))
        else:
            joined.append((low, high))
    return joined


def describe_span(wavelengths: Array) -> str:
    return (
        f"{wavelengths.min():.0f}-{wavelengths.max():.0f} nm"
        if len(wavelengths)
        else "no wavelength"
    )


def bands_in_ranges(bands: Bands, ranges: Sequence[Range]) -> list[Array]:
    """The usable bands of each range, by wavelength. No ranges means one that holds them all."""
    wavelengths = bands.known_wavelengths()
    left = np.flatnonzero(bands.usable)
    left = left[np.argsort(wavelengths[left], kind="stable")]
    groups = []
    for low, high in ranges or [(0.0, np.inf)]:
        inside = (wavelengths[left] >= low) & (wavelengths[left] <= high)
        if not inside.any():
            covered = describe_span(wavelengths[bands.usable])
            raise InputError(
                f"The image has no usable band in the wavelengths {low:g}-{high:g} nm. It covers {covered}."
            )
        groups.append(left[inside])
        left = left[~inside]
    return groups


def share_bands(
    bands: Bands,
    spectra: Sequence[Spectrum],
    ranges: Sequence[Range],
    progress: Progress | None = None,
) -> References:
    """Resample the spectra, and keep the bands in the ranges that the image and every spectrum cover."""
    progress = progress or Progress()
    wavelengths = bands.known_wavelengths()
    spectra = [without_noise(spectrum, progress) for spectrum in spectra]
    values = np.array([resample(spectrum, wavelengths, bands.widths) for spectrum in spectra])
    groups = []
    for group in bands_in_ranges(bands, ranges):
        covered = np.isfinite(values[:, group])
        poorest = spectra[covered.sum(axis=1).argmin()]
        groups.append(group[covered.all(axis=0)])
        if len(groups[-1]) < 3:
            raise InputError(
                f"The image and the spectrum '{poorest.name}' share {len(groups[-1])} wavelengths, and at least 3 are "
                f"needed. The image has {len(group)} bands at {describe_span(wavelengths[group])}; the spectrum covers "
                f"{describe_span(poorest.wavelengths[np.isfinite(poorest.values)])}. Choose another spectrum or range."
            )
        if len(groups[-1]) < 0.8 * len(group):
            progress.warn(
                f"Only {len(groups[-1])} of the {len(group)} bands at {describe_span(wavelengths[group])} are used, "
                f"mainly because the spectrum '{poorest.name}' does not cover the others."
            )
    used = np.concatenate(groups)
    for spectrum, row in zip(spectra, values[:, used]):
        if not row.any():
            raise InputError(
                f"The spectrum '{spectrum.name}' is zero at every wavelength used. Choose another."
            )
    spans = ", ".join(describe_span(wavelengths[group]) for group in groups)
    progress.info(
        f"Using {len(used)} of {len(wavelengths)} bands, which both image and reference cover: {spans}."
    )
    starts = np.cumsum([0, *map(len, groups)])
    return References(
        tuple(spectrum.name for spectrum in spectra),
        used,
        wavelengths[used],
        values[:, used],
        starts,
    )
