"""Telling radiance from reflectance, by the absorptions that the air leaves in every pixel."""

from __future__ import annotations

import numpy as np

from ..numerics.arrays import Array

# Oxygen, water vapour twice, and carbon dioxide: the wavelengths before, in and after each, in nanometres, and the
# most that the middle one keeps of the others.
_ABSORPTIONS = (
    (748, 762, 780, 0.88),
    (870, 940, 1010, 0.8),
    (1060, 1130, 1235, 0.8),
    (2035, 2060, 2100, 0.9),
)
_REACH = 8.0


def telling_bands(wavelengths: Array) -> dict[float, Array]:
    """For each absorption that a sensor sees, by its middle wavelength: the three bands."""
    found = {}
    for *places, _ in _ABSORPTIONS:
        gaps = np.abs(wavelengths[:, None] - places)
        if gaps.min(axis=0).max() <= _REACH:
            found[float(places[1])] = gaps.argmin(axis=0)
    return found


def shows_the_air(wavelengths: Array, spectrum: Array) -> bool:
    """Whether two or more of the absorptions can be seen, and all of those are there."""
    known = spectrum > 0
    most = {float(middle): share for _, middle, _, share in _ABSORPTIONS}
    seen = [
        (values := spectrum[known][bands])[1] < most[middle] * np.sqrt(values[0] * values[2])
        for middle, bands in (telling_bands(wavelengths[known]) if known.any() else {}).items()
    ]
    return len(seen) >= 2 and all(seen)
