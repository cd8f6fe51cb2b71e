"""Vegetation indices and band ratios (Debba 2006, eq. 2.6-2.9 and section 4.2.2)."""

from __future__ import annotations

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from ..options.choices import INDICES
from .bands import Bands, describe_span

NEAR_INFRARED, RED = 886.0, 675.0
# The others are ratios, which any scale leaves unchanged.
NEED_REFLECTANCE = ("RDVI", "MSAVI")
# Far enough for the broad bands of Landsat and Sentinel-2 to stand in for the thesis's.
_FURTHEST_BAND = 60.0


def spectral_index(index: str, first: Array, second: Array) -> Array:
    """The index of near infrared and red, or numerator and denominator. NaN where it is undefined.

    >>> [round(float(spectral_index(name, np.array(0.5), np.array(0.1))), 3) for name in ("NDVI", "MSAVI")]
    [0.667, 0.553]
    """
    if index not in INDICES:
        raise InputError(f"The index must be one of {', '.join(INDICES)}, not '{index}'.")
    first, second = (np.asarray(band, np.result_type(band, np.float32)) for band in (first, second))
    with np.errstate(all="ignore"):
        values = {
            "NDVI": lambda: (first - second) / (first + second),
            "RDVI": lambda: (first - second) / np.sqrt(first + second),
            "MSR": lambda: (first / second - 1) / np.sqrt(first / second + 1),
            "MSAVI": lambda: (
                (2 * first + 1 - np.sqrt((2 * first + 1) ** 2 - 8 * (first - second))) / 2
            ),
            "ratio": lambda: first / second,
            "arctan ratio": lambda: np.arctan(first / second),
        }[index]()
    return np.where(np.isfinite(values), values, np.nan)


def nearest_band(bands: Bands, wavelength: float) -> int:
    """The usable band, from 0, nearest a wavelength in nanometres; one under 100 is in micrometres."""
    wavelength *= 1000 if wavelength < 100 else 1
    centres = bands.known_wavelengths()
    gaps = np.where(bands.usable, np.abs(centres - wavelength), np.inf)
    band = int(gaps.argmin())
    if gaps[band] > max(_FURTHEST_BAND, 0.0 if bands.widths is None else bands.widths[band] / 2):
        raise InputError(
            f"The image has no usable band near {wavelength:g} nm: the nearest is at {centres[band]:.0f} nm, and it "
            f"covers {describe_span(centres[bands.usable])}."
        )
    return band
