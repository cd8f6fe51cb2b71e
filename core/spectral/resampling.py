"""Bring a reference spectrum to an image's bands."""

from __future__ import annotations

import numpy as np

from ..numerics.arrays import Array
from .spectrum import Spectrum

# In nanometres: the rounding of a header written in micrometres to four places.
_SAME_WAVELENGTH = 0.06
# A Gaussian's full width at half maximum, in standard deviations.
_WIDTH_PER_DEVIATION = 2 * np.sqrt(2 * np.log(2))
# Where a band's response is sampled, in standard deviations from its centre.
_RESPONSE_STEPS = np.linspace(-3.5, 3.5, 141)


def resample(spectrum: Spectrum, wavelengths: Array, widths: Array | None = None) -> Array:
    """The spectrum as bands at `wavelengths` would see it; NaN for a band that it does not cover.

    With `widths` each band is a Gaussian response, narrowed by whatever blur the spectrum already
    has. Without them the spectrum is interpolated. A spectrum that is already on these bands is
    returned as it is.

    >>> ramp = Spectrum("ramp", np.array([400.0, 500.0, 600.0]), np.array([0.1, 0.2, 0.3]))
    >>> resample(ramp, np.array([450.0, 700.0])).round(2).tolist()
    [0.15, nan]
    """
    if _are_same_bands(spectrum.wavelengths, wavelengths):
        return spectrum.values.astype(float)
    order = np.argsort(spectrum.wavelengths, kind="stable")
    known = spectrum.wavelengths[order]
    values = spectrum.values[order].astype(float)
    nearest = np.rint(np.interp(wavelengths, known, np.arange(len(known)))).astype(int)
    coincides = np.abs(known[nearest] - wavelengths) <= _SAME_WAVELENGTH
    in_range = (wavelengths >= known[0]) & (wavelengths <= known[-1])
    if coincides.sum() > 2 and coincides[in_range].all():
        # A subset of the same sensor's bands; but a fine 1 nm spectrum also coincides with
        # whole-number band centres.
        typical_step = np.median(np.diff(np.sort(nearest[coincides])))
        if typical_step <= 1:
            return np.where(coincides, values[nearest], np.nan)
    gapped_wavelengths, gapped_values = _mark_gaps(known, values)

    def interpolate(places: Array) -> Array:
        return np.interp(places, gapped_wavelengths, gapped_values, left=np.nan, right=np.nan)

    at_centres = np.where(coincides, values[nearest], interpolate(wavelengths))
    if widths is None:
        return at_centres
    spectrum_widths = 0.0 if spectrum.widths is None else spectrum.widths[order][nearest]
    deviations = np.sqrt(np.maximum(widths**2 - spectrum_widths**2, 0.0)) / _WIDTH_PER_DEVIATION
    samples = interpolate(wavelengths[:, None] + deviations[:, None] * _RESPONSE_STEPS)
    response = np.exp(-0.5 * _RESPONSE_STEPS**2) * np.isfinite(samples)
    weighted_sums = (np.nan_to_num(samples) * response).sum(axis=1)
    averaged = weighted_sums / np.maximum(response.sum(axis=1), 1e-300)
    return np.where(np.isfinite(at_centres) & response.any(axis=1), averaged, at_centres)


def _are_same_bands(first: Array, second: Array) -> bool:
    return len(first) == len(second) and np.allclose(first, second, rtol=0, atol=_SAME_WAVELENGTH)


def _mark_gaps(wavelengths: Array, values: Array) -> tuple[Array, Array]:
    """Put NaN where rows were left out, as water bands often are.

    That is in any step of over 50 nm and five times its neighbours.
    """
    steps = np.diff(wavelengths)
    next_steps = np.append(steps[1:], np.inf)
    previous_steps = np.append(np.inf, steps[:-1])
    gaps = np.flatnonzero((steps > 5 * np.maximum(next_steps, previous_steps)) & (steps > 50))
    middles = wavelengths[gaps] + steps[gaps] / 2
    return np.insert(wavelengths, gaps + 1, middles), np.insert(values, gaps + 1, np.nan)
