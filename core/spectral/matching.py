"""Spectral angle mapping and spectral feature fitting (Debba 2006, eq. 3.1-3.6)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..imagery.blocks import Image, Sink, report_coverage, split_window, stream
from ..numerics.arrays import Array
from ..numerics.matrices import multiply
from ..progress import Progress
from ..runtime.parallel import run_chunks
from .bands import References
from .continuum import remove_continuum

# The step of reflectance stored as integers × 10,000. No fit is known better than that, and it keeps the ratio finite.
LEAST_RMS = 1e-4
_FLAT_DEPTH = 1e-6
# Multiplications in one product, so that the chunk stays in cache.
_PRODUCT_SIZE = 900_000


@dataclass(frozen=True)
class FeatureFit:
    """Each is (references, ...). `fit` is scale over RMS, and 0 where the scale is not positive."""

    scale: Array
    rms: Array
    fit: Array


def spectral_angles(spectra: Array, references: Array) -> Array:
    """Angles in radians between spectra, as (bands, ...), and references, as (references, bands).

    The result is (references, ...), and NaN for a spectrum that is zero or has no data.

    >>> np.degrees(spectral_angles(np.array([2.0, 0.0]), np.array([[1.0, 1.0]]))).round().tolist()
    [45.0]
    """
    pixels = np.reshape(spectra, (references.shape[1], -1))
    directions = references / np.linalg.norm(references.astype(float), axis=1, keepdims=True)
    angles = np.empty((len(references), pixels.shape[1]))

    def measure(chunk: slice) -> None:
        # Single precision cannot tell angles under 0.001 apart.
        values = pixels[:, chunk].astype(float)
        with np.errstate(invalid="ignore", divide="ignore"):
            cosines = multiply(directions, values) / np.sqrt(np.einsum("ij,ij->j", values, values))
        angles[:, chunk] = np.arccos(np.clip(cosines, -1.0, 1.0))

    run_chunks(measure, pixels.shape[1], chunk_length(references))
    return angles.reshape(len(references), *np.shape(spectra)[1:])


def chunk_length(factor: Array) -> int:
    """How many pixels to multiply by a matrix at once."""
    return int(np.clip(_PRODUCT_SIZE // factor.size, 256, 8192))


def absorption_depths(
    spectra: Array, wavelengths: Array, range_starts: Array | None = None
) -> Array:
    """One less the continuum-removed spectra, given as (bands, ...)."""
    ratios = remove_continuum(spectra, wavelengths, range_starts)
    return np.asarray(np.subtract(1.0, ratios, ratios))


def fit_features(
    spectra: Array, references: Array, wavelengths: Array, range_starts: Array | None = None
) -> FeatureFit:
    """Regress each spectrum's absorption depths on each reference's, with an intercept.

    Spectra are (bands, ...) and references (references, bands). A reference with no absorption matches nothing.
    """
    pixels = np.reshape(spectra, (len(wavelengths), -1))
    features = absorption_depths(references.T, wavelengths, range_starts).T
    features -= features.mean(axis=1, keepdims=True)
    features[np.ptp(features, axis=1) < _FLAT_DEPTH] = 0.0
    squares = (features**2).sum(axis=1, keepdims=True)
    estimators = features / np.where(squares > 0, squares, 1.0)
    scale, rms = np.empty((2, len(references), pixels.shape[1]))

    def regress(chunk: slice) -> None:
        depths = absorption_depths(pixels[:, chunk], wavelengths, range_starts)
        depths -= depths.mean(axis=0)
        scale[:, chunk] = multiply(estimators, depths)
        unexplained = np.einsum("ij,ij->j", depths, depths) - scale[:, chunk] ** 2 * squares
        rms[:, chunk] = np.sqrt(np.maximum(unexplained, 0.0) / len(wavelengths))

    run_chunks(regress, pixels.shape[1], chunk_length(references))
    fit = np.maximum(scale, 0.0) / np.maximum(rms, LEAST_RMS)
    shape = (len(references), *np.shape(spectra)[1:])
    return FeatureFit(scale.reshape(shape), rms.reshape(shape), fit.reshape(shape))


def closest_reference(angles: Array, threshold: float) -> Array:
    """The number, from 1, of the reference at the least angle; 0 where that is over the threshold; NaN for no data."""
    least = angles.min(axis=0)
    return np.where(
        np.isnan(least), np.nan, np.where(least <= threshold, angles.argmin(axis=0) + 1, 0)
    )


def match_image(
    image: Image,
    references: References,
    angle_sink: Sink | None,
    fit_sink: Sink | None = None,
    class_sink: Sink | None = None,
    class_threshold: float | None = None,
    progress: Progress | None = None,
) -> None:
    """Match an image that holds the references' bands.

    `fit_sink` gets all fits, then all scales, then all RMS errors.
    """
    progress, matched = progress or Progress(), 0
    for whole_window, whole_block in stream(image, progress):
        # A large library makes far more values than the block holds.
        for window, block in split_window(whole_window, whole_block, 4 * len(references.names)):
            progress.check()
            angles = spectral_angles(block, references.values)
            matched += np.count_nonzero(np.isfinite(angles[0]))
            if angle_sink is not None:
                angle_sink(window, angles)
            if class_sink is not None:
                class_sink(
                    window,
                    closest_reference(
                        angles, np.inf if class_threshold is None else class_threshold
                    )[None],
                )
            if fit_sink is not None:
                features = fit_features(
                    block, references.values, references.wavelengths, references.range_starts
                )
                fit_sink(window, np.vstack([features.fit, features.scale, features.rms]))
    report_coverage(matched, image, progress)
