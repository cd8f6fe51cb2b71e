"""Telling radiance from reflectance, by the absorptions that the air leaves in every pixel."""

from __future__ import annotations

import numpy as np

from ..numerics.arrays import Array

# Oxygen, water vapour twice, and carbon dioxide: the wavelengths before, in and after each, in
# nanometres, and the most that the middle one keeps of the others.
_ABSORPTIONS = (
    (748, 762, 780, 0.88),
    (870, 940, 1010, 0.8),
    (1060, 1130, 1235, 0.8),
    (2035, 2060, 2100, 0.9),
)
# A band stands for one of those wavelengths if it is within so many nanometres.
_REACH = 8.0


def atmospheric_bands(wavelengths: Array) -> dict[float, Array]:
    """The three bands of each absorption that a sensor sees, by its middle wavelength."""
    bands = {}
    for before, middle, after, _ in _ABSORPTIONS:
        gaps = np.abs(wavelengths[:, None] - [before, middle, after])
        if gaps.min(axis=0).max() <= _REACH:
            bands[float(middle)] = gaps.argmin(axis=0)
    return bands


def has_atmospheric_absorptions(wavelengths: Array, spectrum: Array) -> bool:
    """Whether two or more of the absorptions can be seen, and all of those are there."""
    known = spectrum > 0
    if not known.any():
        return False
    most_kept = {float(middle): share for _, middle, _, share in _ABSORPTIONS}
    are_there = []
    for middle, bands in atmospheric_bands(wavelengths[known]).items():
        before, inside, after = spectrum[known][bands]
        are_there.append(inside < most_kept[middle] * np.sqrt(before * after))
    return len(are_there) >= 2 and all(are_there)
