"""Smoothing and differencing of spectra, as matrices, never across a gap or a detector overlap."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import median_filter

from ..errors import InputError
from ..numerics.arrays import Array
from .bands import References


def band_runs(references: References) -> list[Array]:
    """Runs of neighbouring bands, as positions among the references' bands."""
    runs = []
    for start, end in zip(references.range_starts[:-1], references.range_starts[1:]):
        # In the file's own order a second detector shows as a step backwards, unless that order is simply shuffled.
        order = start + np.argsort(references.bands[start:end])
        rising = np.mean(np.diff(references.wavelengths[order]) > 0)
        order = order if rising > 0.8 else order[::-1] if rising < 0.2 else np.arange(start, end)
        steps = np.diff(references.wavelengths[order])
        usual = median_filter(np.abs(steps), 7, mode="mirror")
        runs += np.split(order, np.flatnonzero((steps <= 0.3 * usual) | (steps > 2.5 * usual)) + 1)
    return runs


def smoothing_matrix(wavelengths: Array, runs: list[Array], window: int) -> Array:
    """Savitzky-Golay: each band from a parabola through the `window` bands round it, however they are spaced."""
    matrix = np.eye(len(wavelengths))
    if window in (0, 1):
        return matrix
    if window < 5 or window % 2 == 0:
        raise InputError(
            f"The smoothing must be 0, or an odd number of bands from 5, not {window}."
        )
    for run in (run for run in runs if len(run) > 3):
        for place, band in enumerate(run):
            near = run[max(min(place - window // 2, len(run) - window), 0) :][:window]
            offsets = wavelengths[near] - wavelengths[band]
            matrix[band, near] = np.linalg.pinv(np.vander(offsets / np.abs(offsets).max(), 3))[-1]
    return matrix


def derivative_matrix(wavelengths: Array, runs: list[Array], order: int) -> Array:
    """Divided differences, per typical band step, so that on even bands they are plain differences.

    >>> derivative_matrix(np.array([10.0, 20, 30]), [np.arange(3)], 2).tolist()
    [[1.0, -2.0, 1.0]]
    """
    rows = [np.empty((0, len(wavelengths)))]
    long_enough = [run for run in runs if len(run) > order]
    for run in long_enough:
        step = (
            np.median(np.concatenate([np.diff(wavelengths[other]) for other in long_enough]))
            if order
            else 1.0
        )
        places, differences = wavelengths[run] / step, np.eye(len(wavelengths))[run]
        for level in range(1, order + 1):
            differences = (
                level * np.diff(differences, axis=0) / (places[level:] - places[:-level])[:, None]
            )
        rows.append(differences)
    return np.vstack(rows)
