"""Periodic noise taken out of one component in the Fourier domain (Nielsen 1994, section 2.3.2)."""

from __future__ import annotations

from dataclasses import dataclass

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
    """What was taken out. The strongest pattern has this period in pixels, and runs at this angle from the columns."""

    peaks: int = 0
    variance: float = 0.0
    period: float = np.nan
    angle: float = np.nan


@answers_cancel
def remove_stripes(values: Array, progress: Progress | None = None) -> tuple[Array, Stripes]:
    """Peaks keep their phase, and get the magnitude of their surroundings. NaN stays NaN."""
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
    strongest = np.unravel_index(np.argmax(excess), excess.shape)
    down, across = (fft.fftfreq(side)[at] for side, at in zip(values.shape, strongest))
    # The spectrum of a real image shows each pattern twice.
    count = -(-ndimage.label(fft.fftshift(peaks), np.ones((3, 3)))[1] // 2)
    angle = float(np.degrees(np.arctan2(down, across)) % 180)
    return values - pattern, Stripes(
        count, float(pattern.var()), float(1 / np.hypot(down, across)), angle
    )


def _fill_gaps(values: Array) -> Array:
    """Smoothly, from ever coarser means: a sharp edge of the data would pass for stripes."""
    missing = np.isnan(values)
    if not missing.any():
        return values
    rows, columns = values.shape
    even = np.pad(values, ((0, rows % 2), (0, columns % 2)), "edge").reshape(
        -(-rows // 2), 2, -(-columns // 2), 2
    )
    counts = np.isfinite(even).sum(axis=(1, 3), dtype=np.float32)
    coarse = _fill_gaps(np.nansum(even, axis=(1, 3)) / np.where(counts > 0, counts, np.nan))
    return np.where(
        missing,
        ndimage.uniform_filter(coarse.repeat(2, 0).repeat(2, 1)[:rows, :columns], 3),
        values,
    )


def _periodic_spectrum(values: Array) -> Array:
    """The transform less that of the jumps between opposite edges (Moisan 2011), which lie where stripes do."""
    down, across = (
        np.exp(2j * np.pi * fft.fftfreq(side)).astype(np.complex64) for side in values.shape
    )
    jumps = np.outer(1 - down, fft.fft(values[-1] - values[0]))
    jumps += np.outer(fft.fft(values[:, -1] - values[:, 0]), 1 - across)
    laplacian = 2 * down.real[:, None] + 2 * across.real - 4
    jumps /= np.minimum(laplacian, -1e-9)
    return np.asarray(fft.fft2(values) - jumps)


def _find_peaks(magnitudes: Array) -> Array:
    """Without stripes, power is distributed exponentially about that of its surroundings."""
    logarithms = 2 * np.log(np.maximum(magnitudes, max(1e-7 * magnitudes.max(), 1e-30)))
    level = ndimage.uniform_filter(logarithms, _NEIGHBOURHOOD, mode="wrap")
    # Once more with the peaks cut down, so that they do not raise their own surroundings.
    level = ndimage.uniform_filter(np.minimum(logarithms, level + 3), _NEIGHBOURHOOD, mode="wrap")
    logarithms -= level + np.float32(np.euler_gamma)
    down, across = (
        np.abs(fft.fftfreq(side, 1 / side)) < _LEAST_REPEATS for side in magnitudes.shape
    )
    logarithms[np.ix_(down, across)] = 0
    # Chance passes log(size) + 7 in one image of a thousand. The factor allows for the error of the level.
    seeds = logarithms > np.log(1.5 * (np.log(magnitudes.size) + 7))
    if not seeds.any():
        return np.asarray(seeds)
    flanks = fft.fftshift(logarithms > np.log(_FLANK))
    return np.asarray(
        fft.ifftshift(ndimage.binary_propagation(fft.fftshift(seeds), np.ones((3, 3)), flanks))
    )


def _filled_magnitudes(magnitudes: Array, peaks: Array) -> Array:
    """For the cells of the peaks: the mean of their eight neighbours, again and again until it settles."""
    rows, columns = np.nonzero(peaks)
    steps = [(down, across) for down in (-1, 0, 1) for across in (-1, 0, 1) if down or across]
    around = np.array(
        [
            np.ravel_multi_index((rows + down, columns + across), peaks.shape, "wrap")
            for down, across in steps
        ]
    )
    filled, cells = np.where(peaks, 0, magnitudes).ravel(), np.flatnonzero(peaks)
    for _ in range(200):
        before, filled[cells] = filled[cells], filled[around].mean(axis=0)
        if np.allclose(before, filled[cells], rtol=1e-3, atol=0):
            break
    return np.asarray(filled[cells])
