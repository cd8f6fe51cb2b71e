"""Minerals as a few figures each.

In the logarithm of reflectance, a mineral is a straight continuum less Gaussian absorptions.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array
from ..spectral.spectrum import Spectrum

# A pixel may hold one mineral in each part: an iron oxide, and a clay, sulphate or carbonate.
IRON = "1 µm"
HYDROXYL = "2 µm"
PARTS = {HYDROXYL: (2030.0, 2410.0), IRON: (450.0, 1300.0)}
# Nothing competes here, but gypsum and gibbsite must show their absorptions.
SULPHATE = "1.75 µm"
OVERTONE = "1.5 µm"
SPANS = {**PARTS, SULPHATE: (1660.0, 1810.0), OVERTONE: (1480.0, 1660.0)}
# The spectrometer behind the figures had already blurred them by this much, in nanometres.
_RESOLUTION = 10.0

# The middles of the continuum windows on either side of an absorption.
Shoulders = tuple[float, float]


@dataclass(frozen=True)
class Stretch:
    """A mineral over one span. `levels` are the continuum's reflectance at its ends.

    Each absorption is a position and a full width at half depth in nanometres, and a depth in the
    logarithm.
    """

    span: str
    levels: tuple[float, float]
    shoulders: tuple[Shoulders, ...]
    absorptions: tuple[tuple[float, float, float], ...]

    def reflectance(self, wavelengths: Array) -> Array:
        """The model's reflectance at wavelengths in its span."""
        low, high = SPANS[self.span]
        first, last = np.log(self.levels)
        logarithm = first + (last - first) * (wavelengths - low) / (high - low)
        for position, width, depth in self.absorptions:
            half_widths = 2 * (wavelengths - position) / width
            logarithm = logarithm - depth * 0.5 ** (half_widths**2)
        return np.asarray(np.exp(logarithm))


@dataclass(frozen=True)
class MineralModel:
    """A built-in mineral. Its first stretch is where it is best told from others."""

    name: str
    stretches: tuple[Stretch, ...]

    def spectrum(self) -> Spectrum:
        """The model at every nanometre, with gaps between the stretches."""
        wavelengths = np.arange(400.0, 2501.0)
        values = np.full(len(wavelengths), np.nan)
        for stretch in self.stretches:
            low, high = SPANS[stretch.span]
            inside = (wavelengths >= low) & (wavelengths <= high)
            values[inside] = stretch.reflectance(wavelengths[inside])
        widths = np.full(len(values), _RESOLUTION)
        return Spectrum(self.name.capitalize(), wavelengths, values, widths)
