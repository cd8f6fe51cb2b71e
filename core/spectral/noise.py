"""Stretches of a field spectrum where too little light came through to measure it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..progress import Progress
from .spectrum import Spectrum

# Values beyond these are impossible for reflectance.
_LEAST_REFLECTANCE = -0.1
_MOST_REFLECTANCE = 2.0
# In reflectance, from one wavelength to the next. No absorption zigzags so steeply.
_ZIGZAG = 0.03
_MARGIN_NM = 8.0


def without_noise(spectrum: Spectrum, progress: Progress) -> Spectrum:
    """The spectrum with gaps where it is only noise.

    Only a spectrum of reflectance that has impossible values gets gaps: there, and wherever it
    zigzags.
    """
    values = spectrum.values
    wavelengths = spectrum.wavelengths
    is_noise = (values < _LEAST_REFLECTANCE) | (values > _MOST_REFLECTANCE)
    if not is_noise.any():
        return spectrum
    is_reflectance = 0 < np.nanmedian(values) < 1 and is_noise.mean() <= 0.2
    if not is_reflectance:
        return spectrum
    steps = np.diff(values)
    is_turning = steps[1:] * steps[:-1] < 0
    is_steep = np.minimum(np.abs(steps[1:]), np.abs(steps[:-1])) > _ZIGZAG
    is_noise[1:-1] |= is_turning & is_steep
    noisy = np.sort(wavelengths[is_noise])
    breaks = np.flatnonzero(np.diff(noisy) > 4 * _MARGIN_NM) + 1
    stretches = np.split(noisy, breaks)
    spans = [(stretch[0] - _MARGIN_NM, stretch[-1] + _MARGIN_NM) for stretch in stretches]
    listing = ", ".join(f"{low:.0f}-{high:.0f}" for low, high in spans[:8])
    progress.warn(
        f"The spectrum '{spectrum.name}' is only noise at {listing} nm, which is left out."
    )
    is_gap = np.zeros(len(wavelengths), bool)
    for low, high in spans:
        is_gap |= (wavelengths >= low) & (wavelengths <= high)
    return replace(spectrum, values=np.where(is_gap, np.nan, values))
