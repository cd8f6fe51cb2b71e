"""References that are no minerals, such as water or a crop. They are told by their whole shape, not by absorptions."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array
from ..spectral.bands import References
from ..spectral.matching import spectral_angles
from ..spectral.minerals import POOR_ANGLE
from ..spectral.spectrum import Spectrum
from .references import Sensor
from .targets import RivalFits

# Radians by which one material varies across a scene: the customary limit of the spectral angle mapper.
_VARIATION = 0.1
# Beyond this even the best pixel is something else.
HOPELESS_ANGLE = 0.35
_MOST_ANGLES = 2_000_000


@dataclass(frozen=True)
class TargetMaterial:
    """`values` are the reference and then its rivals, on the reference's `bands`."""

    names: Sequence[str]
    bands: Array
    values: Array
    noise: Array

    def largest_angle(self, angles: Array, brightness: Array) -> tuple[float, bool]:
        """Room for the best pixels' own mismatch, for variation, and for noise, which turns a dark pixel far.

        In a scene that is all much alike, it is at most halfway from the best pixels to the worst. Also gives
        whether even the best pixels are a poor match.
        """
        step = max(angles.size // 2_000_000, 1)
        known = np.isfinite(angles.ravel()[::step])
        sample, levels = angles.ravel()[::step][known], brightness.ravel()[::step][known]
        closest = np.argpartition(sample, min(10, len(sample) - 1))[:10]
        best = float(np.median(sample[closest]))
        turn = float(np.sqrt(np.mean(self.noise**2)) / max(np.median(levels[closest]), 1e-30))
        halfway = (best + float(np.quantile(sample, 0.9))) / 2
        largest = min(float(np.linalg.norm([best, _VARIATION, 2 * turn])), max(halfway, 1.5 * turn))
        return max(largest, best + 1e-6), bool(best > np.hypot(POOR_ANGLE, 2 * turn))

    def _angles(self, pixels: Array) -> tuple[Array, Array, Array]:
        step = max(_MOST_ANGLES // len(self.names), 1)
        own, rival, number = np.empty((3, pixels.shape[1]))
        for chunk in (slice(start, start + step) for start in range(0, pixels.shape[1], step)):
            angles = spectral_angles(pixels[:, chunk], self.values)
            own[chunk], angles[0] = angles[0], np.inf
            rival[chunk], number[chunk] = angles.min(axis=0), angles.argmin(axis=0)
        return own, rival, number.astype(int)

    def wins(self, pixels: Array) -> Array:
        own, rival, _ = self._angles(pixels)
        return np.asarray(own <= rival)

    def standings(self, pixels: Array) -> RivalFits:
        """The margin is in radians."""
        own, rival, numbers = self._angles(pixels)
        margins = np.where(numbers > 0, rival - own, np.nan)
        return RivalFits(
            np.cos(own), [self.names[number] if number else None for number in numbers], margins
        )


def _kind(name: str) -> str:
    """Samples of one material differ only after their first word."""
    return (re.findall(r"[^\W\d_]+", name.casefold()) or [name])[0]


def make_target_material(
    sensor: Sensor, noise: Array, reference: References, library: Sequence[Spectrum]
) -> TargetMaterial:
    name, bands = reference.names[0], reference.bands
    others = {
        one.name: sensor.filled(sensor.see(one), bands)
        for one in library
        if _kind(one.name) != _kind(name)
    }
    rivals = {other: values for other, values in others.items() if values is not None}
    return TargetMaterial(
        [name, *rivals], bands, np.array([reference.values[0], *rivals.values()]), noise[bands]
    )
