"""Stretches of a field spectrum where too little light came through to measure it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..progress import Progress
from .spectrum import Spectrum

_LEAST, _MOST = -0.1, 2.0
# In reflectance, from one wavelength to the next. No absorption zigzags so steeply.
_ZIGZAG = 0.03
_MARGIN_NM = 8.0


def without_noise(spectrum: Spectrum, progress: Progress) -> Spectrum:
    """Only a spectrum of reflectance that has impossible values gets gaps: there, and wherever it zigzags."""
    values, wavelengths = spectrum.values, spectrum.wavelengths
    is_noise = (values < _LEAST) | (values > _MOST)
    if not is_noise.any() or not 0 < np.nanmedian(values) < 1 or is_noise.mean() > 0.2:
        return spectrum
    steps = np.diff(values)
    is_noise[1:-1] |= (steps[1:] * steps[:-1] < 0) & (
        np.minimum(np.abs(steps[1:]), np.abs(steps[:-1])) > _ZIGZAG
    )
    noisy = np.sort(wavelengths[is_noise])
    stretches = np.split(noisy, np.flatnonzero(np.diff(noisy) > 4 * _MARGIN_NM) + 1)
    spans = [(stretch[0] - _MARGIN_NM, stretch[-1] + _MARGIN_NM) for stretch in stretches]
    listing = ", ".join(f"{low:.0f}-{high:.0f}" for low, high in spans[:8])
    progress.warn(
        f"The spectrum '{spectrum.name}' is only noise at {listing} nm, which is left out."
    )
    is_gap = np.any([(wavelengths >= low) & (wavelengths <= high) for low, high in spans], axis=0)
    return replace(spectrum, values=np.where(is_gap, np.nan, values))
