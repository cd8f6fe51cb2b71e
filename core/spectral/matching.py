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

# The step of reflectance stored as integers × 10,000. No fit is known better than that, and it
# keeps the ratio finite.
LEAST_RMS = 1e-4
_FLAT_DEPTH = 1e-6
# Multiplications in one product, so that the chunk stays in cache.
_PRODUCT_SIZE = 900_000


@dataclass(frozen=True)
class FeatureFit:
    """The outcome of spectral feature fitting. Each field is (references, ...).

    `fit` is scale over RMS, and 0 where the scale is not positive.
    """

    scale: Array
    rms: Array
    fit: Array


def spectral_angles(spectra: Array, references: Array) -> Array:
    """The angles between spectra and references, as in the spectral angle mapper.

    Parameters
    ----------
    spectra : array of shape (bands, ...)
        One spectrum, or many, such as a block of an image. Their scale does not matter.
    references : array of shape (references, bands)
        The reference spectra, on the same bands.

    Returns
    -------
    angles : array of shape (references, ...)
        In radians. NaN for a spectrum that is zero or has no data.

    References
    ----------
    Kruse, F. A. and others (1993). The spectral image processing system (SIPS): interactive
    visualization and analysis of imaging spectrometer data. Remote Sensing of Environment 44,
    145-163.

    Examples
    --------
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
            lengths = np.sqrt(np.einsum("ij,ij->j", values, values))
            cosines = multiply(directions, values) / lengths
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
    return np.asarray(np.subtract(1.0, ratios, out=ratios))


def fit_features(
    spectra: Array, references: Array, wavelengths: Array, range_starts: Array | None = None
) -> FeatureFit:
    """Regress each spectrum's absorption depths on each reference's, with an intercept.

    This is spectral feature fitting. A depth is one less the continuum-removed reflectance.

    Parameters
    ----------
    spectra : array of shape (bands, ...)
        One spectrum, or many, such as a block of an image.
    references : array of shape (references, bands)
        The reference spectra, on the same bands. One with no absorption matches nothing.
    wavelengths : array of shape (bands,)
        The bands' wavelengths, in any order and any one unit.
    range_starts : array of int, optional
        The band at which each wavelength range starts, and last the count of bands. Each range has
        a continuum of its own. By default all bands are one range.

    Returns
    -------
    fits : FeatureFit
        Three arrays of shape (references, ...). `scale` is the regression's slope and `rms` its
        root mean square error. `fit` is scale over RMS, and 0 where the scale is not positive.

    References
    ----------
    Clark, R. N. and Roush, T. L. (1984). Reflectance spectroscopy: quantitative analysis
    techniques for remote sensing applications. Journal of Geophysical Research 89, 6329-6340.

    Debba, P. (2006). Sampling scheme optimization from hyperspectral data. PhD thesis, Wageningen
    University. Equations 3.2-3.6.

    Examples
    --------
    An absorption half as deep as the reference's:

    >>> wavelengths = np.array([2100.0, 2200.0, 2300.0])
    >>> fits = fit_features(np.array([0.5, 0.4, 0.5]), np.array([[1.0, 0.6, 1.0]]), wavelengths)
    >>> fits.scale.round(3).tolist()
    [0.5]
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
    """The number, from 1, of the reference at the least angle.

    It is 0 where that angle is over the threshold, and NaN for no data.
    """
    least = angles.min(axis=0)
    numbers = np.where(least <= threshold, angles.argmin(axis=0) + 1, 0)
    return np.where(np.isnan(least), np.nan, numbers)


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
    progress = progress or Progress()
    threshold = np.inf if class_threshold is None else class_threshold
    matched = 0
    for whole_window, whole_block in stream(image, progress):
        # A large library makes far more values than the block holds.
        for window, block in split_window(whole_window, whole_block, 4 * len(references.names)):
            progress.check()
            angles = spectral_angles(block, references.values)
            matched += np.count_nonzero(np.isfinite(angles[0]))
            if angle_sink is not None:
                angle_sink(window, angles)
            if class_sink is not None:
                class_sink(window, closest_reference(angles, threshold)[None])
            if fit_sink is not None:
                features = fit_features(
                    block, references.values, references.wavelengths, references.range_starts
                )
                fit_sink(window, np.vstack([features.fit, features.scale, features.rms]))
    report_coverage(matched, image, progress)
