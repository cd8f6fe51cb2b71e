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
        # In the file's own order a second detector shows as a step backwards, unless that order is
        # simply shuffled.
        file_order = start + np.argsort(references.bands[start:end])
        rising_share = np.mean(np.diff(references.wavelengths[file_order]) > 0)
        if rising_share > 0.8:
            order = file_order
        elif rising_share < 0.2:
            order = file_order[::-1]
        else:
            order = np.arange(start, end)
        steps = np.diff(references.wavelengths[order])
        usual_steps = median_filter(np.abs(steps), 7, mode="mirror")
        is_overlap = steps <= 0.3 * usual_steps
        is_gap = steps > 2.5 * usual_steps
        runs += np.split(order, np.flatnonzero(is_overlap | is_gap) + 1)
    return runs


def smoothing_matrix(wavelengths: Array, runs: list[Array], window: int) -> Array:
    """The matrix of a Savitzky-Golay filter.

    Each band comes from a parabola through the `window` bands round it, however they are spaced.
    """
    matrix = np.eye(len(wavelengths))
    if window in (0, 1):
        return matrix
    if window < 5 or window % 2 == 0:
        raise InputError(
            f"The smoothing must be 0, or an odd number of bands from 5, not {window}."
        )
    for run in runs:
        if len(run) <= 3:
            continue  # A parabola passes through them all.
        for place, band in enumerate(run):
            # At the ends of a run the window is moved inwards.
            start = max(min(place - window // 2, len(run) - window), 0)
            near = run[start : start + window]
            offsets = wavelengths[near] - wavelengths[band]
            powers = np.vander(offsets / np.abs(offsets).max(), 3)
            # The last coefficient is the parabola's value at the band itself.
            matrix[band, near] = np.linalg.pinv(powers)[-1]
    return matrix


def derivative_matrix(wavelengths: Array, runs: list[Array], order: int) -> Array:
    """The matrix of divided differences of some order.

    They are per typical band step, so that on even bands they are plain differences.

    >>> derivative_matrix(np.array([10.0, 20, 30]), [np.arange(3)], 2).tolist()
    [[1.0, -2.0, 1.0]]
    """
    long_enough = [run for run in runs if len(run) > order]
    typical_step = 1.0
    if order and long_enough:
        steps = np.concatenate([np.diff(wavelengths[run]) for run in long_enough])
        typical_step = np.median(steps)
    rows = [np.empty((0, len(wavelengths)))]
    for run in long_enough:
        places = wavelengths[run] / typical_step
        differences = np.eye(len(wavelengths))[run]
        for level in range(1, order + 1):
            spans = places[level:] - places[:-level]
            differences = level * np.diff(differences, axis=0) / spans[:, None]
        rows.append(differences)
    return np.vstack(rows)
