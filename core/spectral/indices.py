"""Vegetation indices and band ratios (Debba 2006, eq. 2.6-2.9 and section 4.2.2)."""

from __future__ import annotations

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from ..options.choices import INDICES
from .bands import Bands, describe_span

# In nanometres.
NEAR_INFRARED = 886.0
RED = 675.0
# The others are ratios, which any scale leaves unchanged.
NEED_REFLECTANCE = ("RDVI", "MSAVI")
# Far enough for the broad bands of Landsat and Sentinel-2 to stand in for the thesis's.
_FURTHEST_BAND = 65.0


def spectral_index(index: str, first: Array, second: Array) -> Array:
    """The index of near infrared and red, or numerator and denominator. NaN where it is undefined.

    >>> near_infrared, red = np.array(0.5), np.array(0.1)
    >>> round(float(spectral_index("NDVI", near_infrared, red)), 3)
    0.667
    >>> round(float(spectral_index("MSAVI", near_infrared, red)), 3)
    0.553
    """
    if index not in INDICES:
        raise InputError(f"The index must be one of {', '.join(INDICES)}, not '{index}'.")
    first = np.asarray(first, np.result_type(first, np.float32))
    second = np.asarray(second, np.result_type(second, np.float32))
    with np.errstate(all="ignore"):
        if index == "NDVI":
            values = (first - second) / (first + second)
        elif index == "RDVI":
            values = (first - second) / np.sqrt(first + second)
        elif index == "MSR":
            values = (first / second - 1) / np.sqrt(first / second + 1)
        elif index == "MSAVI":
            values = (2 * first + 1 - np.sqrt((2 * first + 1) ** 2 - 8 * (first - second))) / 2
        elif index == "ratio":
            values = first / second
        else:
            values = np.arctan(first / second)
    return np.where(np.isfinite(values), values, np.nan)


def nearest_band(bands: Bands, wavelength: float) -> int:
    """The usable band, from 0, nearest a wavelength in nanometres, or if under 100 micrometres."""
    if wavelength < 100:
        wavelength *= 1000
    centres = bands.known_wavelengths()
    gaps = np.where(bands.usable, np.abs(centres - wavelength), np.inf)
    band = int(gaps.argmin())
    half_width = 0.0 if bands.widths is None else bands.widths[band] / 2
    if gaps[band] > max(_FURTHEST_BAND, half_width):
        raise InputError(
            f"The image has no usable band near {wavelength:g} nm: the nearest is at "
            f"{centres[band]:.0f} nm, and it covers {describe_span(centres[bands.usable])}."
        )
    return band
