"""Competition between minerals in one part of the spectrum, after Clark and others (2003).

In the logarithm of reflectance, removing a continuum is linear. So the fits of every pixel to every
reference are one matrix product, which needs no compiled kernel.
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

# Half of the variation about the continuum is then explained. The main absorption must also reach
# this alone.
LEAST_FIT = 0.7
_LEAST_OTHER_FIT = 0.5
# Calibration and the atmosphere leave dips of a per cent or two in every pixel.
LEAST_DEPTH = 0.02
LEAST_STANDARD_ERRORS = 5.0
# Ground cannot absorb much more than the pure mineral, and each of its features must keep a share
# of its strength.
_MOST_SCALE = 3.0
_FEATURE_SHARE = 0.1
# Curves of about this degree and less are more the continuum's than a mineral's, and count for
# less.
_SMOOTH_DEGREE = 3.0
# Water falls below this from the visible to the infrared, which would pass for ferrous iron.
_WATER_FALL = 1 / 3
_FITS_AT_ONCE = 1_500_000
# A mixture must leave this many times less unexplained than its own mineral, whose samples differ
# by that much.
_PARSIMONY = 1.5


def mixture_floor(pure_fits: Array) -> Array:
    """The fit that a mixture must exceed to take a pixel from one of its own minerals."""
    return 1 - (1 - pure_fits) / _PARSIMONY


class Identification(NamedTuple):
    """For each pixel, the best reference whose features are there, or -1.

    With it come its fit and the depth of its absorption. `is_clear` says whether those stand out
    of the noise.
    """

    winner: Array
    fit: Array
    depth: Array
    is_clear: Array


class PreparedPixels(NamedTuple):
    """Pixels with what every contest in one part of the spectrum needs of them."""

    values: Array  # (bands, pixels), as they were given.
    columns: Array  # Of `values`, for each pixel.
    levels: Array  # Each pixel's mean in the part.
    logarithms: Array  # In the part, as (pixels, bands), from which rows are quick to take.
    sizes: Array  # Of each pixel's features, after the damping.

    def subset(self, chosen: Array | slice) -> PreparedPixels:
        """Some of the pixels, by their numbers or by a slice."""

        def select(array: Array) -> Array:
            if isinstance(chosen, slice):
                return array[chosen]
            return array.take(chosen, axis=0)

        return PreparedPixels(
            values=self.values,
            columns=select(self.columns),
            levels=select(self.levels),
            logarithms=select(self.logarithms),
            sizes=select(self.sizes),
        )


class _FeatureTest(NamedTuple):
    """What it takes to look for one absorption of one reference."""

    rows: Array  # Of the pixels' values.
    weights: Array  # Three rows of unit length: the absorption's shape, a constant and a slope.
    size: float  # Of the absorption in the reference.


class Contest:
    """References of one part of the spectrum, which compete for pixels.

    Pixels are given as (bands, pixels) on the sensor's `read_bands`, and `part_rows` are the rows
    that lie in the part. A pixel without data fits nothing.
    """

    def __init__(
        self,
        sensor: Sensor,
        references: Sequence[ReferenceSpectrum],
        noise: Array,
        read_bands: Array,
    ) -> None:
        self.references = list(references)
        self.part = references[0].part
        self._sensor = sensor
        bands = sensor.parts[self.part]
        self._row_of_band = np.full(len(noise), -1)
        self._row_of_band[read_bands] = np.arange(len(read_bands))
        self.part_rows = slice(self._row_of_band[bands[0]], self._row_of_band[bands[-1]] + 1)
        wavelengths = sensor.wavelengths[bands]
        logarithms = np.log([reference.values[bands] for reference in references])

        # The continuum takes the straight line, and a share of each smooth curve.
        curves = polynomials(wavelengths, min(10, len(bands) // 2))
        bends = np.maximum(np.arange(curves.shape[1]) - 1.0, 0)
        kept = bends / np.hypot(bends, _SMOOTH_DEGREE)
        kept /= kept[-1]
        damping = np.eye(len(bands)) - (curves * (1 - kept)) @ curves.T

        self._sizes = np.maximum(np.linalg.norm(logarithms @ damping, axis=1), 1e-9)
        shapes = logarithms @ damping @ damping / self._sizes[:, None]
        self._shapes = shapes.astype(np.float32)
        # What the damping takes from a pixel's sum of squares.
        self._smooth = (curves * np.sqrt(1 - kept**2)).T.astype(np.float32)
        self._errors = np.linalg.norm(shapes * noise[bands], axis=1)
        self._depths = np.ptp(less_line(logarithms, wavelengths), axis=1)
        # The t-test of a correlation, which bites where there are few bands.
        significant_fit = LEAST_STANDARD_ERRORS / np.sqrt(LEAST_STANDARD_ERRORS**2 + len(bands) - 4)
        self._least_fit = max(LEAST_FIT, significant_fit)
        self._feature_tests: dict[int, list[_FeatureTest]] = {}

    def chunks(self, count: int) -> list[slice]:
        """Slices of so many pixels, each short enough to fit to all references at once."""
        step = int(np.clip(_FITS_AT_ONCE // len(self.references), 256, 65_536))
        return [slice(start, start + step) for start in range(0, count, step)]

    def prepare(self, pixels: Array) -> PreparedPixels:
        """Prepare pixels for any contest of this part on the same bands."""
        values = pixels[self.part_rows]
        levels = values.mean(axis=0, dtype=np.float32)
        logarithms = np.ascontiguousarray(_logarithms(values, levels).T)
        smooth = multiply_tall(logarithms, self._smooth.T)
        total_squares = np.einsum("ij,ij->i", logarithms, logarithms)
        feature_squares = total_squares - np.einsum("ij,ij->i", smooth, smooth)
        # The floor is above what single precision leaves of a pixel with no feature.
        floor = 1e-5 * total_squares + 1e-8
        return PreparedPixels(
            values=pixels,
            columns=np.arange(len(levels)),
            levels=levels,
            logarithms=logarithms,
            sizes=np.sqrt(np.maximum(feature_squares, floor)),
        )

    def _fits(self, pixels: PreparedPixels) -> Array:
        """Correlations as (pixels, references), whatever the features."""
        fits = multiply_tall(pixels.logarithms, self._shapes.T)
        fits /= pixels.sizes[:, None]
        return fits

    def identify(
        self, pixels: Array | PreparedPixels, floor: Array | float = LEAST_FIT
    ) -> Identification:
        """Find the winner of each pixel. Only a fit above the `floor` counts."""
        count = len(pixels.levels) if isinstance(pixels, PreparedPixels) else pixels.shape[1]
        floors = np.broadcast_to(floor, count)
        result = Identification(
            winner=np.full(count, -1),
            fit=np.zeros(count, np.float32),
            depth=np.zeros(count),
            is_clear=np.zeros(count, bool),
        )
        for chunk in self.chunks(count):
            if isinstance(pixels, PreparedPixels):
                prepared = pixels.subset(chunk)
            else:
                prepared = self.prepare(pixels[:, chunk])
            chunk_result = Identification(
                winner=result.winner[chunk],
                fit=result.fit[chunk],
                depth=result.depth[chunk],
                is_clear=result.is_clear[chunk],
            )
            self._decide(prepared, floors[chunk], chunk_result)
        return result

    def _decide(self, prepared: PreparedPixels, floor: Array, result: Identification) -> None:
        """Fill in the `result` for one chunk of pixels.

        Features are looked at only for the reference in the lead. Where one is missing, the next
        takes its place.
        """
        winner, fit, depth, is_clear = result
        fits = self._fits(prepared)
        pending = np.arange(len(fits))
        while len(pending):
            leader = fits.argmax(axis=1)
            best = fits[np.arange(len(fits)), leader]
            strength = best * prepared.sizes[pending]
            scale = strength / self._sizes[leader]
            is_open = best > floor[pending]
            passes = is_open & (scale <= _MOST_SCALE)
            for number in np.flatnonzero(np.bincount(leader[passes])):
                led = np.flatnonzero(passes & (leader == number))
                passes[led] = self._has_features(number, prepared, pending[led], scale[led])

            done = pending[passes]
            leaders = leader[passes]
            winner[done] = leaders
            fit[done] = np.minimum(best[passes], 1)
            depth[done] = 1 - np.exp(-scale[passes] * self._depths[leaders])
            signal = strength[passes] * prepared.levels[done]
            is_clear[done] = signal >= LEAST_STANDARD_ERRORS * self._errors[leaders]

            # The pixels whose leader failed go round again without it.
            again = np.flatnonzero(is_open & ~passes)
            fits = fits[again]
            pending = pending[again]
            fits[np.arange(len(again)), leader[again]] = -np.inf
        if self.part == IRON:
            values = prepared.values[self.part_rows].take(prepared.columns, axis=1)
            infrared = values[-3:].mean(axis=0)
            visible = values[: len(values) // 4].mean(axis=0)
            is_clear &= infrared > _WATER_FALL * visible
        is_clear &= (fit >= self._least_fit) & (depth >= LEAST_DEPTH)

    def best_fits(self, pixels: Array, count: int) -> Array:
        """The mean fit of each reference's best pixels. One that lacks a feature counts as 0."""
        # The best so far, as (count, references), and the pixels that they belong to.
        fits = np.empty((0, len(self.references)), np.float32)
        cells = np.empty((0, len(self.references)), int)
        for chunk in self.chunks(pixels.shape[1]):
            held = len(cells)
            fits = np.vstack([fits, self._fits(self.prepare(pixels[:, chunk]))])
            best = np.argpartition(fits, max(len(fits) - count, 0), axis=0)[-count:]
            fits = np.take_along_axis(fits, best, 0)
            new_cells = best - held + chunk.start
            if held:
                earlier_cells = np.take_along_axis(cells, np.minimum(best, held - 1), 0)
                cells = np.where(best < held, earlier_cells, new_cells)
            else:
                cells = new_cells
        for number, chosen in enumerate(cells.T):
            best_pixels = self.prepare(pixels[:, chosen])
            every = np.arange(len(chosen))
            fits[:, number] *= self._has_features(number, best_pixels, every, np.zeros(len(chosen)))
        return np.asarray(fits.mean(axis=0))

    def _has_features(
        self, number: int, pixels: PreparedPixels, chosen: Array, scales: Array
    ) -> Array:
        """Whether the chosen pixels show all the absorptions of one reference.

        Each is under a straight continuum of its own, as in the paper.
        """
        if number not in self._feature_tests:
            reference = self.references[number]
            tests = [self._feature_test(reference, bands) for bands in reference.features]
            self._feature_tests[number] = tests
        is_there = np.ones(len(chosen), bool)
        for rank, test in enumerate(self._feature_tests[number]):
            logarithms = self._feature_logarithms(test.rows, pixels, chosen)
            likeness, constant, slope = multiply_tall(logarithms, test.weights.T).T
            variation = np.einsum("ij,ij->i", logarithms, logarithms) - constant**2 - slope**2
            least_fit = LEAST_FIT if rank == 0 else _LEAST_OTHER_FIT
            is_there &= likeness > _FEATURE_SHARE * test.size * scales
            is_there &= likeness**2 >= least_fit**2 * variation
        return is_there

    def _feature_logarithms(self, rows: Array, pixels: PreparedPixels, chosen: Array) -> Array:
        """The chosen pixels over one absorption, in the part or outside, as (pixels, bands)."""
        start = rows[0]
        stop = rows[-1] + 1
        part = self.part_rows
        if part.start <= start and stop <= part.stop:
            return pixels.logarithms.take(chosen, axis=0)[:, start - part.start : stop - part.start]
        values = pixels.values[start:stop][:, pixels.columns[chosen]]
        return _logarithms(values, pixels.levels[chosen]).T

    def _feature_test(self, reference: ReferenceSpectrum, bands: Array) -> _FeatureTest:
        wavelengths = self._sensor.wavelengths[bands]
        shape = less_line(np.log(reference.values[bands]), wavelengths)
        size = max(float(np.linalg.norm(shape)), 1e-9)
        constant, slope = polynomials(wavelengths, 1).T
        weights = np.array([shape / size, constant, slope], np.float32)
        return _FeatureTest(self._row_of_band[bands], weights, size)


def _logarithms(values: Array, levels: Array) -> Array:
    """The logarithms of (bands, pixels) over each pixel's level."""
    with np.errstate(invalid="ignore"):
        ratios = np.multiply(values, 1 / np.where(levels > 0, levels, np.inf), dtype=np.float32)
    # A value near or below zero is noise, and its logarithm would swamp the others.
    np.fmax(ratios, np.float32(0.01), out=ratios)
    return np.asarray(np.log(ratios, out=ratios))


def bands_to_read(sensor: Sensor, references: Sequence[ReferenceSpectrum]) -> Array:
    """The bands of the references' parts and features.

    They are in order of wavelength, so that a part or a feature is a run of them.
    """
    needed = []
    for reference in references:
        needed.append(sensor.parts[reference.part])
        needed.extend(reference.features)
    return np.asarray(sensor.order[np.isin(sensor.order, np.concatenate(needed))])
