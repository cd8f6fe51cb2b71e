"""Continuum removal (Clark and Roush 1984; Debba 2006, eq. 3.2)."""

from __future__ import annotations

import numpy as np

from ..numerics.arrays import Array
from ..numerics.vectors import larger
from ..runtime.compilation import jit, lanes, pick

_CHUNK = 4096


def remove_continuum(
    spectra: Array, wavelengths: Array, range_starts: Array | None = None
) -> Array:
    """Divide spectra, given as (bands, ...), by their upper convex hull over wavelength.

    Wavelengths may be in any order. `range_starts` cuts the bands into ranges with a hull each. Where the hull is not
    above zero the ratio has no meaning, and is 1.

    >>> remove_continuum(np.array([0.4, 0.25, 0.6]), np.array([1.0, 2.0, 3.0])).tolist()
    [1.0, 0.5, 1.0]
    """
    starts = [0, len(wavelengths)] if range_starts is None else list(range_starts)
    pixels = np.reshape(spectra, (len(wavelengths), -1))
    ratios = np.empty(pixels.shape)
    for start, end in zip(starts[:-1], starts[1:]):
        order = start + np.argsort(wavelengths[start:end], kind="stable")
        # Bands at one wavelength share the hull over the highest of them.
        distinct, first, place = np.unique(
            wavelengths[order].astype(float), return_index=True, return_inverse=True
        )
        rows = slice(start, end) if (np.diff(order) == 1).all() else order
        for at in range(0, pixels.shape[1], _CHUNK):
            values = pixels[rows, at : at + _CHUNK].astype(float, order="C")
            highest = values if len(distinct) == len(order) else np.maximum.reduceat(values, first)
            hull, slopes = np.empty_like(highest), np.empty(values.shape[1])
            _upper_hull(np.ascontiguousarray(highest), distinct, hull, slopes)
            hull = hull if len(distinct) == len(order) else hull[place]
            # The hull is least at one of its ends.
            if (hull[0] <= 0).any() or (hull[-1] <= 0).any():
                is_dark = hull <= 0
                values[is_dark] = hull[is_dark] = 1.0
            if isinstance(rows, slice):
                np.divide(values, hull, ratios[rows, at : at + _CHUNK])
            else:
                ratios[rows, at : at + _CHUNK] = values / hull
    return ratios.reshape(np.shape(spectra))


@jit
def _upper_hull(values: Array, wavelengths: Array, hull: Array, slopes: Array) -> None:
    """From any point on it, the hull goes on at the steepest slope to a later band.

    That is more arithmetic than a stack-based scan, but it has no branches, so many pixels go at once.
    """
    bands, pixels = values.shape
    for lane in lanes(pixels):
        hull[0, lane] = values[0, lane]
    for band in range(bands - 1):
        here = hull[band]
        for lane in lanes(pixels):
            slopes[lane] = -np.inf
        for later in range(band + 1, bands, 4):
            _steepen(values, wavelengths, band, later, here, slopes)
        run = wavelengths[band + 1] - wavelengths[band]
        for lane in lanes(pixels):
            height, value = here[lane] + run * slopes[lane], values[band + 1, lane]
            # Rounding must not open a false absorption where the hull touches the spectrum.
            hull[band + 1, lane] = pick(height - value > 1e-13 * np.abs(here[lane]), height, value)


@_upper_hull.uncompiled
def _upper_hull_at_once(values: Array, wavelengths: Array, hull: Array, slopes: Array) -> None:
    hull[0], rises = values[0], np.empty_like(values)
    for band, here in enumerate(hull[:-1]):
        later = np.subtract(values[band + 1 :], here, rises[band + 1 :])
        later *= 1 / (wavelengths[band + 1 :, None] - wavelengths[band])
        height, value = (
            here + (wavelengths[band + 1] - wavelengths[band]) * later.max(axis=0),
            values[band + 1],
        )
        hull[band + 1] = np.where(height - value > 1e-13 * np.abs(here), height, value)


@jit
def _steepen(
    values: Array, wavelengths: Array, band: int, later: int, here: Array, slopes: Array
) -> None:
    """Four later bands at once, which saves most loads and stores. Past the end, the last band is repeated."""
    last, origin = len(values) - 1, wavelengths[band]
    second, third, fourth = min(later + 1, last), min(later + 2, last), min(later + 3, last)
    a, b, c, d = values[later], values[second], values[third], values[fourth]
    per_a, per_b = 1.0 / (wavelengths[later] - origin), 1.0 / (wavelengths[second] - origin)
    per_c, per_d = 1.0 / (wavelengths[third] - origin), 1.0 / (wavelengths[fourth] - origin)
    for lane in lanes(len(here)):
        height = here[lane]
        near = larger((a[lane] - height) * per_a, (b[lane] - height) * per_b)
        far = larger((c[lane] - height) * per_c, (d[lane] - height) * per_d)
        slopes[lane] = larger(larger(near, far), slopes[lane])
