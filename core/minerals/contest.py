"""Competition between minerals in one part of the spectrum, in the manner of Clark and others (2003).

In the logarithm of reflectance, removing a continuum is linear. So the fits of every pixel to every entrant are one
matrix product, which needs no compiled kernel.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Array
from ..numerics.matrices import multiply_tall
from .features import less_line, polynomials
from .models import IRON
from .references import ReferenceSpectrum, Sensor

# Half of the variation about the continuum is then explained. The main absorption must also reach this alone.
LEAST_FIT = 0.7
_LEAST_OTHER_FIT = 0.5
# Calibration and the atmosphere leave dips of a per cent or two in every pixel.
LEAST_DEPTH = 0.02
LEAST_STANDARD_ERRORS = 5.0
# Ground cannot absorb much more than the pure mineral, and each of its features must keep a share of its strength.
_MOST_SCALE = 3.0
_FEATURE_SHARE = 0.1
# Curves of about this degree and less are more the continuum's than a mineral's, and count for less.
_SMOOTH_DEGREE = 3.0
# Water falls below this from the visible to the infrared, which would pass for ferrous iron.
_WATER_FALL = 1 / 3
_MOST_FITS = 1_500_000
# A mixture must leave this many times less unexplained than its own mineral, whose samples differ by that much.
_PARSIMONY = 1.5


def mixture_floor(pure_fits: Array) -> Array:
    """The fit that a mixture must exceed to take a pixel from one of its own minerals."""
    return 1 - (1 - pure_fits) / _PARSIMONY


class Verdict(NamedTuple):
    """For each pixel: the best entrant whose features are there, or -1, with its fit and the depth of its absorption.

    `is_clear` says whether that fit and depth stand out of the noise.
    """

    winner: Array
    fit: Array
    depth: Array
    is_clear: Array


class Pixels(NamedTuple):
    """With their mean levels in the part, and its logarithms as (pixels, bands), from which rows are quick to take."""

    values: Array
    columns: Array  # Of `values`, for each pixel.
    levels: Array
    logarithms: Array
    sizes: Array  # Of each pixel's features, after the damping.

    def part(self, chosen: Array | slice) -> Pixels:
        own = (
            one[chosen] if isinstance(chosen, slice) else one.take(chosen, axis=0)
            for one in self[1:]
        )
        return Pixels(self.values, *own)


class Contest:
    """Pixels are given as (bands, pixels) on the sensor's `read` bands. One without data fits nothing."""

    def __init__(
        self, sensor: Sensor, entrants: Sequence[ReferenceSpectrum], noise: Array, read: Array
    ) -> None:
        self.entrants, self.part, self._sensor = list(entrants), entrants[0].part, sensor
        own = sensor.parts[self.part]
        self._places = np.full(len(noise), -1)
        self._places[read] = np.arange(len(read))
        self.own = slice(self._places[own[0]], self._places[own[-1]] + 1)
        wavelengths, logarithms = (
            sensor.wavelengths[own],
            np.log([entrant.values[own] for entrant in entrants]),
        )
        # The continuum takes the straight line, and a share of each smooth curve.
        curves = polynomials(wavelengths, min(10, len(own) // 2))
        bends = np.maximum(np.arange(curves.shape[1]) - 1.0, 0)
        kept = bends / np.hypot(bends, _SMOOTH_DEGREE)
        kept /= kept[-1]
        damping = np.eye(len(own)) - curves * (1 - kept) @ curves.T
        self._sizes = np.maximum(np.linalg.norm(logarithms @ damping, axis=1), 1e-9)
        shapes = logarithms @ damping @ damping / self._sizes[:, None]
        self._shapes = shapes.astype(np.float32)
        # What the damping takes from a pixel's sum of squares.
        self._smooth = (curves * np.sqrt(1 - kept**2)).T.astype(np.float32)
        self._errors = np.linalg.norm(shapes * noise[own], axis=1)
        self._depths = np.ptp(less_line(logarithms, wavelengths), axis=1)
        # The t-test of a correlation, which bites where there are few bands.
        self._least_fit = max(
            LEAST_FIT, LEAST_STANDARD_ERRORS / np.sqrt(LEAST_STANDARD_ERRORS**2 + len(own) - 4)
        )
        self._tests: dict[int, list[tuple[Array, Array, float]]] = {}

    def chunks(self, count: int) -> list[slice]:
        step = int(np.clip(_MOST_FITS // len(self.entrants), 256, 65_536))
        return [slice(start, start + step) for start in range(0, count, step)]

    def prepare(self, pixels: Array) -> Pixels:
        """What any contest of this part, on the same bands, can judge."""
        levels = pixels[self.own].mean(axis=0, dtype=np.float32)
        logarithms = np.ascontiguousarray(_logarithms(pixels[self.own], levels).T)
        smooth, total = (
            multiply_tall(logarithms, self._smooth.T),
            np.einsum("ij,ij->i", logarithms, logarithms),
        )
        # The floor is above what single precision leaves of a pixel with no feature.
        sizes = np.sqrt(
            np.maximum(total - np.einsum("ij,ij->i", smooth, smooth), 1e-5 * total + 1e-8)
        )
        return Pixels(pixels, np.arange(len(levels)), levels, logarithms, sizes)

    def _fits(self, pixels: Pixels) -> Array:
        """Correlations as (pixels, entrants), whatever the features."""
        fits = multiply_tall(pixels.logarithms, self._shapes.T)
        fits /= pixels.sizes[:, None]
        return fits

    def judge(self, pixels: Array | Pixels, floor: Array | float = LEAST_FIT) -> Verdict:
        """Only a fit above the `floor` counts."""
        count = len(pixels.levels) if isinstance(pixels, Pixels) else pixels.shape[1]
        verdict = Verdict(
            np.full(count, -1), np.zeros(count, np.float32), np.zeros(count), np.zeros(count, bool)
        )
        for chunk in self.chunks(count):
            prepared = (
                pixels.part(chunk) if isinstance(pixels, Pixels) else self.prepare(pixels[:, chunk])
            )
            self._decide(
                prepared, np.broadcast_to(floor, count)[chunk], *(own[chunk] for own in verdict)
            )
        return verdict

    def _decide(
        self,
        prepared: Pixels,
        floor: Array,
        winner: Array,
        fit: Array,
        depth: Array,
        is_clear: Array,
    ) -> None:
        """Features are looked at only for the entrant in the lead. Where one is missing, the next takes its place."""
        fits, sizes = self._fits(prepared), prepared.sizes
        pending = np.arange(len(fits))
        while len(pending):
            leader = fits.argmax(axis=1)
            best = fits[np.arange(len(fits)), leader]
            strength = best * sizes[pending]
            scale, is_open = strength / self._sizes[leader], best > floor[pending]
            passes = is_open & (scale <= _MOST_SCALE)
            for number in np.flatnonzero(np.bincount(leader[passes])):
                led = np.flatnonzero(passes & (leader == number))
                passes[led] = self._has_features(number, prepared, pending[led], scale[led])
            done, leaders = pending[passes], leader[passes]
            winner[done], fit[done] = leaders, np.minimum(best[passes], 1)
            depth[done] = 1 - np.exp(-scale[passes] * self._depths[leaders])
            is_clear[done] = (
                strength[passes] * prepared.levels[done]
                >= LEAST_STANDARD_ERRORS * self._errors[leaders]
            )
            again = np.flatnonzero(is_open & ~passes)
            fits, pending = fits[again], pending[again]
            fits[np.arange(len(again)), leader[again]] = -np.inf
        if self.part == IRON:
            own = prepared.values[self.own].take(prepared.columns, axis=1)
            is_clear &= own[-3:].mean(axis=0) > _WATER_FALL * own[: len(own) // 4].mean(axis=0)
        is_clear &= (fit >= self._least_fit) & (depth >= LEAST_DEPTH)

    def best_fits(self, pixels: Array, count: int) -> Array:
        """For each entrant, the mean fit of its best pixels. One that lacks a feature counts as 0."""
        fits, cells = (
            np.empty((0, len(self.entrants)), np.float32),
            np.empty((0, len(self.entrants)), int),
        )
        for chunk in self.chunks(pixels.shape[1]):
            fits, held = np.vstack([fits, self._fits(self.prepare(pixels[:, chunk]))]), len(cells)
            best = np.argpartition(fits, max(len(fits) - count, 0), axis=0)[-count:]
            earlier = np.take_along_axis(cells, np.minimum(best, held - 1), 0) if held else best
            fits, cells = (
                np.take_along_axis(fits, best, 0),
                np.where(best < held, earlier, best - held + chunk.start),
            )
        for number, chosen in enumerate(cells.T):
            best_pixels, every = self.prepare(pixels[:, chosen]), np.arange(len(chosen))
            fits[:, number] *= self._has_features(number, best_pixels, every, np.zeros(len(chosen)))
        return np.asarray(fits.mean(axis=0))

    def _has_features(self, number: int, pixels: Pixels, chosen: Array, scales: Array) -> Array:
        """Each under a straight continuum of its own, as in the paper."""
        if number not in self._tests:
            self._tests[number] = [
                self._test(number, bands) for bands in self.entrants[number].features
            ]
        is_there = np.ones(len(chosen), bool)
        for at, (places, weights, size) in enumerate(self._tests[number]):
            start, stop = places[0], places[-1] + 1
            if self.own.start <= start and stop <= self.own.stop:
                logarithms = pixels.logarithms.take(chosen, axis=0)[
                    :, start - self.own.start : stop - self.own.start
                ]
            else:
                values = pixels.values[start:stop][:, pixels.columns[chosen]]
                logarithms = _logarithms(values, pixels.levels[chosen]).T
            likeness, *line = multiply_tall(logarithms, weights.T).T
            variation = np.einsum("ij,ij->i", logarithms, logarithms) - line[0] ** 2 - line[1] ** 2
            is_there &= likeness > _FEATURE_SHARE * size * scales
            is_there &= likeness**2 >= (_LEAST_OTHER_FIT if at else LEAST_FIT) ** 2 * variation
        return is_there

    def _test(self, number: int, bands: Array) -> tuple[Array, Array, float]:
        wavelengths = self._sensor.wavelengths[bands]
        shape = less_line(np.log(self.entrants[number].values[bands]), wavelengths)
        size = max(float(np.linalg.norm(shape)), 1e-9)
        return (
            self._places[bands],
            np.array([shape / size, *polynomials(wavelengths, 1).T], np.float32),
            size,
        )


def _logarithms(values: Array, levels: Array) -> Array:
    """A value near or below zero is noise, and its logarithm would swamp the others."""
    with np.errstate(invalid="ignore"):
        ratios = np.multiply(values, 1 / np.where(levels > 0, levels, np.inf), dtype=np.float32)
    return np.asarray(np.log(np.fmax(ratios, np.float32(0.01), ratios), ratios))


def bands_to_read(sensor: Sensor, entrants: Sequence[ReferenceSpectrum]) -> Array:
    """In order of wavelength, so that a part or a feature is a run of them."""
    needed = [
        bands for entrant in entrants for bands in (sensor.parts[entrant.part], *entrant.features)
    ]
    return np.asarray(sensor.order[np.isin(sensor.order, np.concatenate(needed))])
