"""Synthetic reflectance spectra.

Each is a smooth continuum, with absorptions at the material's well-known wavelengths.
"""

from __future__ import annotations

import numpy as np
from scipy.interpolate import PchipInterpolator

from ..numerics.arrays import Array

_KNOTS = (350, 500, 600, 750, 1000, 1300, 1700, 2100, 2550)
# Reflectance at the knots, then each absorption as (centre, deviation, depth).
_MATERIALS: dict[str, tuple[tuple[float, ...], tuple[tuple[float, float, float], ...]]] = {
    "Alunite": (
        (0.42, 0.62, 0.72, 0.79, 0.83, 0.83, 0.79, 0.68, 0.45),
        (
            (1430, 14, 0.25),
            (1480, 16, 0.3),
            (1762, 22, 0.22),
            (2168, 34, 0.45),
            (2212, 14, 0.12),
            (2322, 15, 0.17),
        ),
    ),
    "Kaolinite": (
        (0.5, 0.68, 0.74, 0.78, 0.8, 0.8, 0.77, 0.66, 0.4),
        (
            (1405, 16, 0.35),
            (1910, 30, 0.08),
            (2163, 17, 0.24),
            (2207, 13, 0.4),
            (2315, 10, 0.05),
            (2382, 12, 0.08),
        ),
    ),
    "Illite": (
        (0.22, 0.38, 0.46, 0.52, 0.57, 0.62, 0.64, 0.6, 0.44),
        ((1410, 18, 0.2), (1910, 35, 0.18), (2208, 22, 0.27), (2347, 22, 0.12), (2440, 22, 0.1)),
    ),
    "Calcite": (
        (0.66, 0.78, 0.81, 0.83, 0.84, 0.84, 0.83, 0.8, 0.62),
        ((1875, 15, 0.05), (1995, 18, 0.07), (2158, 14, 0.04), (2305, 25, 0.13), (2340, 17, 0.3)),
    ),
    "Jarosite": (
        (0.06, 0.3, 0.55, 0.66, 0.66, 0.74, 0.74, 0.66, 0.42),
        (
            (435, 12, 0.35),
            (915, 95, 0.42),
            (1470, 20, 0.18),
            (1850, 18, 0.12),
            (2215, 14, 0.08),
            (2265, 18, 0.32),
        ),
    ),
    "Goethite": (
        (0.02, 0.08, 0.28, 0.42, 0.47, 0.55, 0.57, 0.54, 0.42),
        ((490, 25, 0.25), (665, 40, 0.17), (930, 110, 0.42), (1930, 50, 0.08)),
    ),
    "Hematite": (
        (0.02, 0.03, 0.17, 0.36, 0.5, 0.7, 0.74, 0.73, 0.68),
        ((540, 25, 0.4), (660, 30, 0.08), (865, 70, 0.4)),
    ),
    "Ferrihydrite": (
        (0.01, 0.04, 0.15, 0.3, 0.36, 0.48, 0.5, 0.42, 0.24),
        ((980, 140, 0.28), (1430, 45, 0.16), (1935, 55, 0.36)),
    ),
    "Soil": (
        (0.05, 0.12, 0.2, 0.27, 0.33, 0.38, 0.41, 0.39, 0.33),
        ((1415, 30, 0.06), (1915, 45, 0.12), (2205, 25, 0.025)),
    ),
    "Green vegetation": (
        (0.03, 0.09, 0.11, 0.47, 0.52, 0.46, 0.34, 0.2, 0.09),
        (
            (480, 30, 0.5),
            (672, 30, 0.86),
            (975, 25, 0.07),
            (1195, 40, 0.11),
            (1450, 55, 0.58),
            (1935, 65, 0.75),
        ),
    ),
    "Dry vegetation": (
        (0.05, 0.14, 0.23, 0.35, 0.46, 0.5, 0.45, 0.36, 0.22),
        ((1465, 55, 0.17), (1725, 30, 0.07), (1930, 45, 0.24), (2100, 45, 0.2), (2300, 35, 0.11)),
    ),
}
NAMES = tuple(_MATERIALS)


def reflectance(name: str, wavelengths: Array) -> Array:
    """The reflectance of one of the materials, at wavelengths in nanometres."""
    continuum, absorptions = _MATERIALS[name]
    values = np.asarray(PchipInterpolator(_KNOTS, continuum)(wavelengths))
    for centre, deviation, depth in absorptions:
        values *= 1 - depth * np.exp(-0.5 * ((wavelengths - centre) / deviation) ** 2)
    return values
