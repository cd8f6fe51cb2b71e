"""Bring a reference spectrum to an image's bands."""

from __future__ import annotations

import numpy as np

from ..numerics.arrays import Array
from .spectrum import Spectrum

_SAME_WAVELENGTH = (
    0.06  # Nanometres: the rounding of a header written in micrometres to four places.
)
_WIDTH_PER_DEVIATION = 2 * np.sqrt(2 * np.log(2))
_RESPONSE_STEPS = np.linspace(-3.5, 3.5, 141)


def resample(spectrum: Spectrum, wavelengths: Array, widths: Array | None = None) -> Array:
    """The spectrum as bands at `wavelengths` would see it; NaN for a band that it does not cover.

    With `widths` each band is a Gaussian response, narrowed by whatever blur the spectrum already has. Without them
    the spectrum is interpolated. A spectrum that is already on these bands is returned as it is.

    >>> ramp = Spectrum("ramp", np.array([400.0, 500.0, 600.0]), np.array([0.1, 0.2, 0.3]))
    >>> resample(ramp, np.array([450.0, 700.0])).round(2).tolist()
    [0.15, nan]
    """
    if len(spectrum.wavelengths) == len(wavelengths) and np.allclose(
        spectrum.wavelengths, wavelengths, rtol=0, atol=_SAME_WAVELENGTH
    ):
        return spectrum.values.astype(float)
    order = np.argsort(spectrum.wavelengths, kind="stable")
    known, values = spectrum.wavelengths[order], spectrum.values[order].astype(float)
    nearest = np.rint(np.interp(wavelengths, known, np.arange(len(known)))).astype(int)
    coincides = np.abs(known[nearest] - wavelengths) <= _SAME_WAVELENGTH
    in_range = (wavelengths >= known[0]) & (wavelengths <= known[-1])
    # A subset of the same sensor's bands; but a fine 1 nm spectrum also coincides with whole-number band centres.
    if (
        coincides.sum() > 2
        and coincides[in_range].all()
        and np.median(np.diff(np.sort(nearest[coincides]))) <= 1
    ):
        return np.where(coincides, values[nearest], np.nan)
    gapped = _mark_gaps(known, values)
    at_centres = np.where(
        coincides, values[nearest], np.interp(wavelengths, *gapped, left=np.nan, right=np.nan)
    )
    if widths is None:
        return at_centres
    own_widths = 0.0 if spectrum.widths is None else spectrum.widths[order][nearest]
    deviations = np.sqrt(np.maximum(widths**2 - own_widths**2, 0.0)) / _WIDTH_PER_DEVIATION
    samples = np.interp(
        wavelengths[:, None] + deviations[:, None] * _RESPONSE_STEPS,
        *gapped,
        left=np.nan,
        right=np.nan,
    )
    response = np.exp(-0.5 * _RESPONSE_STEPS**2) * np.isfinite(samples)
    averaged = (np.nan_to_num(samples) * response).sum(axis=1) / np.maximum(
        response.sum(axis=1), 1e-300
    )
    return np.where(np.isfinite(at_centres) & response.any(axis=1), averaged, at_centres)


def _mark_gaps(wavelengths: Array, values: Array) -> tuple[Array, Array]:
    """Put NaN where rows were left out, as water bands often are: a step over 50 nm and five times its neighbours."""
    steps = np.diff(wavelengths)
    neighbours = np.maximum(np.append(steps[1:], np.inf), np.append(np.inf, steps[:-1]))
    after = np.flatnonzero((steps > 5 * neighbours) & (steps > 50))
    return np.insert(wavelengths, after + 1, wavelengths[after] + steps[after] / 2), np.insert(
        values, after + 1, np.nan
    )
