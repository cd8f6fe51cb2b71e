"""References that are no minerals, such as water or a crop.

They are told by their whole shape, not by absorptions.
"""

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

# Radians by which one material varies across a scene: the customary limit of the spectral angle
# mapper.
_VARIATION = 0.1
# Beyond this even the best pixel is something else.
HOPELESS_ANGLE = 0.35
_ANGLES_AT_ONCE = 2_000_000
_SAMPLED_ANGLES = 2_000_000


@dataclass(frozen=True)
class TargetMaterial:
    """A material against its rivals.

    `values` are the reference and then its rivals, on the reference's `bands`.
    """

    names: Sequence[str]
    bands: Array
    values: Array
    noise: Array

    def largest_angle(self, angles: Array, brightness: Array) -> tuple[float, bool]:
        """The largest angle that is still the material, and whether even the best match poorly.

        It leaves room for the best pixels' own mismatch, for variation, and for noise, which turns
        a dark pixel far. In a scene that is all much alike, it is at most halfway from the best
        pixels to the worst.
        """
        step = max(angles.size // _SAMPLED_ANGLES, 1)
        sample = angles.ravel()[::step]
        known = np.isfinite(sample)
        sample = sample[known]
        levels = brightness.ravel()[::step][known]
        closest = np.argpartition(sample, min(10, len(sample) - 1))[:10]
        best = float(np.median(sample[closest]))
        noise = np.sqrt(np.mean(self.noise**2))
        noise_angle = float(noise / max(np.median(levels[closest]), 1e-30))
        room = float(np.linalg.norm([best, _VARIATION, 2 * noise_angle]))
        halfway = (best + float(np.quantile(sample, 0.9))) / 2
        largest = min(room, max(halfway, 1.5 * noise_angle))
        is_poor = bool(best > np.hypot(POOR_ANGLE, 2 * noise_angle))
        return max(largest, best + 1e-6), is_poor

    def _angles(self, pixels: Array) -> tuple[Array, Array, Array]:
        """Each pixel's angles to the material and to its closest rival, and that rival's number.

        Without rivals the number is 0.
        """
        count = pixels.shape[1]
        step = max(_ANGLES_AT_ONCE // len(self.names), 1)
        target_angles = np.empty(count)
        rival_angles = np.empty(count)
        rival_numbers = np.empty(count, int)
        for start in range(0, count, step):
            chunk = slice(start, start + step)
            angles = spectral_angles(pixels[:, chunk], self.values)
            target_angles[chunk] = angles[0]
            angles[0] = np.inf
            rival_angles[chunk] = angles.min(axis=0)
            rival_numbers[chunk] = angles.argmin(axis=0)
        return target_angles, rival_angles, rival_numbers

    def wins(self, pixels: Array) -> Array:
        """Whether each pixel is at least as close to the material as to any rival."""
        target_angles, rival_angles, _ = self._angles(pixels)
        return np.asarray(target_angles <= rival_angles)

    def rival_fits(self, pixels: Array) -> RivalFits:
        """Each pixel's fit and its closest rival. The margin is in radians."""
        target_angles, rival_angles, numbers = self._angles(pixels)
        return RivalFits(
            fits=np.cos(target_angles),
            rivals=[self.names[number] if number else None for number in numbers],
            margins=np.where(numbers > 0, rival_angles - target_angles, np.nan),
        )


def _first_word(name: str) -> str:
    """The first run of letters in a name. Samples of one material differ only after it."""
    word = re.search(r"[^\W\d_]+", name.casefold())
    return word[0] if word else name


def make_target_material(
    sensor: Sensor, noise: Array, reference: References, library: Sequence[Spectrum]
) -> TargetMaterial:
    """Set a reference against the library's other materials, those that cover its bands."""
    name = reference.names[0]
    bands = reference.bands
    others = {}
    for spectrum in library:
        if _first_word(spectrum.name) != _first_word(name):
            others[spectrum.name] = sensor.filled(sensor.see(spectrum), bands)
    rivals = {other: values for other, values in others.items() if values is not None}
    return TargetMaterial(
        names=[name, *rivals],
        bands=bands,
        values=np.array([reference.values[0], *rivals.values()]),
        noise=noise[bands],
    )
