"""Choosing bands: by wavelength range, and by what the reference spectra cover."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from ..progress import Progress
from ..words import by_count, counted
from .noise import without_noise
from .resampling import resample
from .spectrum import Spectrum

Range = tuple[float, float]

_UNIT = r"\s*(?:nm|[uµμ]m)?"
_LOW = r"(\d+(?:[.,]\d+)?)"
_DASH = r"\s*(?:-|–|—|to|:)\s*"
# A comma after the high end is a decimal mark, unless another range starts after it.
_HIGH = r"(\d+(?:\.\d+|,\d+(?![\d.]|\s*[-–—t:]))?)"
_SEPARATORS = r"[\s,;]*"
_RANGE = re.compile(_SEPARATORS + _LOW + _UNIT + _DASH + _HIGH + _UNIT + _SEPARATORS)


@dataclass(frozen=True)
class Bands:
    """An image's bands.

    Wavelengths and widths are in nanometres, or None where the file does not give them.
    """

    usable: Array
    wavelengths: Array | None = None
    widths: Array | None = None

    def known_wavelengths(self) -> Array:
        """The wavelengths, or an error that says how to supply them."""
        if self.wavelengths is None:
            raise InputError(
                "The image does not say its wavelengths. Name a wavelength file (under Advanced): "
                "an ENVI header, or text with one wavelength for each band. If it is part of a "
                "satellite product, give the product's folder instead, with its files under their "
                "own names."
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
    """Read wavelength ranges, in nanometres, sorted, and with overlapping ones joined.

    Numbers under 100 are micrometres.

    >>> parse_ranges("2.1-2.3, 500 to 700")
    [(500.0, 700.0), (2100.0, 2300.0)]
    """
    text = text.strip().lower()
    ranges = []
    position = 0
    while position < len(text):
        match = _RANGE.match(text, position)
        if match is None:
            raise InputError(
                f"'{text}' is not a list of wavelength ranges. Write them like 1970-2468 or "
                "500-700, 2100-2300."
            )
        low = float(match[1].replace(",", "."))
        high = float(match[2].replace(",", "."))
        if low >= high:
            raise InputError(f"The wavelength range {low:g}-{high:g} must run from low to high.")
        if 0 < low < 100 <= high:
            raise InputError(
                f"The wavelength range {low:g}-{high:g} mixes micrometres and nanometres."
            )
        if high < 100:
            low = round(low * 1000, 6)
            high = round(high * 1000, 6)
        ranges.append((low, high))
        position = match.end()
    return _join_overlapping(ranges)


def _join_overlapping(ranges: list[Range]) -> list[Range]:
    joined: list[Range] = []
    for low, high in sorted(ranges):
        if joined and low < joined[-1][1]:
            previous_low, previous_high = joined[-1]
            joined[-1] = (previous_low, max(high, previous_high))
        else:
            joined.append((low, high))
    return joined


def describe_span(wavelengths: Array) -> str:
    """The least and the greatest wavelength, for a message."""
    if not len(wavelengths):
        return "no wavelength"
    return f"{wavelengths.min():.0f}-{wavelengths.max():.0f} nm"


def bands_in_ranges(bands: Bands, ranges: Sequence[Range]) -> list[Array]:
    """The usable bands of each range, by wavelength. No ranges means one that holds them all."""
    wavelengths = bands.known_wavelengths()
    remaining = np.flatnonzero(bands.usable)
    remaining = remaining[np.argsort(wavelengths[remaining], kind="stable")]
    groups = []
    for low, high in ranges or [(0.0, np.inf)]:
        inside = (wavelengths[remaining] >= low) & (wavelengths[remaining] <= high)
        if not inside.any():
            covered = describe_span(wavelengths[bands.usable])
            raise InputError(
                f"The image has no usable band in the wavelengths {low:g}-{high:g} nm. "
                f"It covers {covered}."
            )
        groups.append(remaining[inside])
        remaining = remaining[~inside]
    return groups


def share_bands(
    bands: Bands,
    spectra: Sequence[Spectrum],
    ranges: Sequence[Range],
    progress: Progress | None = None,
) -> References:
    """Resample spectra to an image's bands, and keep the bands that all of them cover.

    Parameters
    ----------
    bands : Bands
        The image's bands, with their wavelengths: the `bands` of a cube from `open_cube`.
    spectra : sequence of Spectrum
        The reference spectra, as from `find_spectra`.
    ranges : sequence of (float, float)
        The wavelength ranges to use, as (low, high) in nanometres. With none, all usable bands
        are candidates. Each range must keep at least 3 bands.
    progress : Progress, optional
        Told which bands are used, and warned of any that a spectrum costs.

    Returns
    -------
    references : References
        The spectra's `names`, their `values` as (spectra, bands), and the `wavelengths` of those
        bands. `bands` are their indices in the image, from 0. `range_starts` says where each
        range starts among them, and ends with their count.

    Examples
    --------
    >>> bands = Bands(np.ones(4, bool), np.array([450.0, 500.0, 550.0, 700.0]))
    >>> ramp = Spectrum("ramp", np.array([400.0, 600.0]), np.array([0.1, 0.3]))
    >>> references = share_bands(bands, [ramp], [(400, 600)])
    >>> references.bands.tolist(), references.values.round(2).tolist()
    ([0, 1, 2], [[0.15, 0.2, 0.25]])
    """
    progress = progress or Progress()
    wavelengths = bands.known_wavelengths()
    spectra = [without_noise(spectrum, progress) for spectrum in spectra]
    values = np.array([resample(spectrum, wavelengths, bands.widths) for spectrum in spectra])
    groups = []
    for group in bands_in_ranges(bands, ranges):
        is_covered = np.isfinite(values[:, group])
        shared = group[is_covered.all(axis=0)]
        poorest = spectra[is_covered.sum(axis=1).argmin()]
        _check_cover(wavelengths[group], len(shared), poorest, progress)
        groups.append(shared)
    used = np.concatenate(groups)
    for spectrum, row in zip(spectra, values[:, used]):
        if not row.any():
            raise InputError(
                f"The spectrum '{spectrum.name}' is zero at every wavelength used. Choose another."
            )
    spans = ", ".join(describe_span(wavelengths[group]) for group in groups)
    progress.info(
        f"Using {len(used)} of {len(wavelengths)} bands, which both image and reference cover: "
        f"{spans}."
    )
    group_sizes = [len(group) for group in groups]
    return References(
        names=tuple(spectrum.name for spectrum in spectra),
        bands=used,
        wavelengths=wavelengths[used],
        values=values[:, used],
        range_starts=np.cumsum([0, *group_sizes]),
    )


def _check_cover(
    wavelengths: Array, shared_count: int, poorest: Spectrum, progress: Progress
) -> None:
    """Refuse a range of which the spectra cover too few bands, and warn if they miss many.

    `poorest` is the spectrum that covers fewest of the range's `wavelengths`.
    """
    count = len(wavelengths)
    span = describe_span(wavelengths)
    if shared_count < 3:
        spectrum_span = describe_span(poorest.wavelengths[np.isfinite(poorest.values)])
        raise InputError(
            f"The image and the spectrum '{poorest.name}' share "
            f"{counted(shared_count, 'wavelength')}, and at least 3 are needed. "
            f"The image has {count} {by_count(count, 'band', 'bands')} at {span}; "
            f"the spectrum covers {spectrum_span}. Choose another spectrum or range."
        )
    if shared_count < 0.8 * count:
        progress.warn(
            f"Only {shared_count} of the {count} bands at {span} are used, "
            f"mainly because the spectrum '{poorest.name}' does not cover the others."
        )
