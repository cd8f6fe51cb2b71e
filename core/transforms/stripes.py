"""Periodic noise taken out of a component in the Fourier domain (Nielsen 1994, section 2.3.2)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import fft, ndimage

from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from ..runtime.limits import require_memory

_NEIGHBOURHOOD = 11
# Patterns that repeat fewer times than this across the image cannot be told from the landscape.
_LEAST_REPEATS = 6
# A peak reaches as far as the power stays this many times above its surroundings.
_FLANK = 4.0


@dataclass(frozen=True)
class Stripes:
    """The stripes that were taken out.

    The strongest pattern has this period in pixels, and runs at this angle from the columns.
    """

    peaks: int = 0
    variance: float = 0.0
    period: float = np.nan
    angle: float = np.nan


@answers_cancel
def remove_stripes(values: Array, progress: Progress | None = None) -> tuple[Array, Stripes]:
    """A grid without its stripes, and what they were. NaN stays NaN.

    The peaks of its Fourier transform keep their phase, and get the magnitude of their
    surroundings.
    """
    progress = progress or Progress()
    require_memory(48.0 * values.size, "Destriping", "Clip the image.")
    if min(values.shape) < 2 * _LEAST_REPEATS or np.isnan(values).all():
        return values, Stripes()
    spectrum = _periodic_spectrum(_fill_gaps(values.astype(np.float32)))
    magnitudes = np.abs(spectrum)
    progress.update(0.3)
    peaks = _find_peaks(magnitudes)
    progress.update(0.7)
    if not peaks.any():
        return values, Stripes()
    excess = np.zeros_like(magnitudes)
    excess[peaks] = np.maximum(magnitudes[peaks] - _filled_magnitudes(magnitudes, peaks), 0)
    spectrum *= excess / np.maximum(magnitudes, 1e-30)
    pattern = fft.ifft2(spectrum, overwrite_x=True).real
    rows, columns = values.shape
    strongest_row, strongest_column = np.unravel_index(np.argmax(excess), excess.shape)
    frequency_down = fft.fftfreq(rows)[strongest_row]
    frequency_across = fft.fftfreq(columns)[strongest_column]
    peak_count = ndimage.label(fft.fftshift(peaks), np.ones((3, 3)))[1]
    stripes = Stripes(
        # The spectrum of a real image shows each pattern twice.
        peaks=math.ceil(peak_count / 2),
        variance=float(pattern.var()),
        period=float(1 / np.hypot(frequency_down, frequency_across)),
        angle=float(np.degrees(np.arctan2(frequency_down, frequency_across)) % 180),
    )
    return values - pattern, stripes


def _fill_gaps(values: Array) -> Array:
    """Fill NaN smoothly, from ever coarser means: a sharp edge would pass for stripes."""
    missing = np.isnan(values)
    if not missing.any():
        return values
    rows, columns = values.shape
    even = np.pad(values, ((0, rows % 2), (0, columns % 2)), "edge")
    # Squares of two by two cells, each of which becomes one cell of the coarser grid.
    squares = even.reshape(even.shape[0] // 2, 2, even.shape[1] // 2, 2)
    counts = np.isfinite(squares).sum(axis=(1, 3), dtype=np.float32)
    coarse = _fill_gaps(np.nansum(squares, axis=(1, 3)) / np.where(counts > 0, counts, np.nan))
    smooth = ndimage.uniform_filter(coarse.repeat(2, 0).repeat(2, 1)[:rows, :columns], 3)
    return np.where(missing, smooth, values)


def _periodic_spectrum(values: Array) -> Array:
    """The Fourier transform, less that of the jumps between opposite edges (Moisan 2011).

    Those jumps lie where stripes do.
    """
    rows, columns = values.shape
    down = np.exp(2j * np.pi * fft.fftfreq(rows)).astype(np.complex64)
    across = np.exp(2j * np.pi * fft.fftfreq(columns)).astype(np.complex64)
    jumps = np.outer(1 - down, fft.fft(values[-1] - values[0]))
    jumps += np.outer(fft.fft(values[:, -1] - values[:, 0]), 1 - across)
    laplacian = 2 * down.real[:, None] + 2 * across.real - 4
    jumps /= np.minimum(laplacian, -1e-9)
    return np.asarray(fft.fft2(values) - jumps)


def _find_peaks(magnitudes: Array) -> Array:
    """Which cells of the transform belong to peaks.

    Without stripes, power is distributed exponentially about that of its surroundings.
    """
    floor = max(1e-7 * magnitudes.max(), 1e-30)
    log_power = 2 * np.log(np.maximum(magnitudes, floor))
    level = ndimage.uniform_filter(log_power, _NEIGHBOURHOOD, mode="wrap")
    # Once more with the peaks cut down, so that they do not raise their own surroundings.
    level = ndimage.uniform_filter(np.minimum(log_power, level + 3), _NEIGHBOURHOOD, mode="wrap")
    # The mean logarithm of exponential values is below that of their mean by Euler's constant.
    log_power -= level + np.float32(np.euler_gamma)
    rows, columns = magnitudes.shape
    is_slow_down = np.abs(fft.fftfreq(rows, 1 / rows)) < _LEAST_REPEATS
    is_slow_across = np.abs(fft.fftfreq(columns, 1 / columns)) < _LEAST_REPEATS
    log_power[np.ix_(is_slow_down, is_slow_across)] = 0
    # Chance passes log(size) + 7 in one image of a thousand. The factor allows for the error of the
    # level.
    seeds = log_power > np.log(1.5 * (np.log(magnitudes.size) + 7))
    if not seeds.any():
        return np.asarray(seeds)
    flanks = fft.fftshift(log_power > np.log(_FLANK))
    peaks = ndimage.binary_propagation(fft.fftshift(seeds), np.ones((3, 3)), flanks)
    return np.asarray(fft.ifftshift(peaks))


def _filled_magnitudes(magnitudes: Array, peaks: Array) -> Array:
    """The magnitudes that the cells of the peaks get from their surroundings.

    Each takes the mean of its eight neighbours, again and again until that settles.
    """
    rows, columns = np.nonzero(peaks)
    neighbour_cells = []
    for down, across in product((-1, 0, 1), repeat=2):
        if down or across:
            places = (rows + down, columns + across)
            neighbour_cells.append(np.ravel_multi_index(places, peaks.shape, "wrap"))
    neighbours = np.array(neighbour_cells)
    del neighbour_cells
    filled = np.where(peaks, 0, magnitudes).ravel()
    cells = np.flatnonzero(peaks)
    for _ in range(200):
        before = filled[cells]
        filled[cells] = filled[neighbours].mean(axis=0)
        if np.allclose(before, filled[cells], rtol=1e-3, atol=0):
            break
    return np.asarray(filled[cells])
