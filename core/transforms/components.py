"""Principal components, MAF and MNF of an image (Nielsen 1994, chapter 2), and the way back."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..errors import InputError, about
from ..imagery.blocks import Image
from ..imagery.views import MappedImage
from ..numerics.arrays import Array
from ..options.choices import IMAGE_FACTOR_METHODS
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from ..words import by_count
from .associations import varimax_factors
from .eigen import Transform, maximum_autocorrelation, maximum_signal_to_noise, principal_components
from .moments import image_moments, project
from .noise import signal_and_noise

# Dropping a component pays below a ratio of 1. Fine detail counts as noise too, so the line is
# drawn lower.
LEAST_SIGNAL_TO_NOISE = 0.5


@dataclass(frozen=True)
class ComponentTreatment:
    """The components that an image is rebuilt from, and those of them that are mended first.

    All are counted from 0.
    """

    kept: Array
    destriped: Array
    filtered: Array


@answers_cancel
def fit_components(
    image: Image,
    method: str = "MNF",
    noise: str = "difference",
    standardise: bool = False,
    progress: Progress | None = None,
    rotated: int = 0,
) -> Transform:
    """Find the components of an image, signal first.

    Parameters
    ----------
    image : Image
        The bands to transform, as from `cube.image()` or `ArrayImage`.
    method : {"MNF", "MAF", "PCA", "varimax"}
        Minimum noise fractions, maximum autocorrelation factors, principal components, or
        principal components of the correlations with a varimax rotation.
    noise : {"difference", "SAR", "mean", "median", "quadratic"}
        How MNF estimates the noise: by the differences between neighbours, by a regression on
        four of them, or by the residual from the mean, median or quadratic surface of 3 × 3 pixels.
    standardise : bool
        For PCA: whether to use the correlations in place of the covariances.
    progress : Progress, optional
        For progress, messages and Cancel.
    rotated : int
        For varimax: how many of the first components to rotate. With 0, those with eigenvalues
        over 1. Only these are returned, while the other methods return all.

    Returns
    -------
    transform : Transform
        `weights` and `loadings` are (bands, components). `figures` has each component's
        signal-to-noise ratio (MNF), autocorrelation (MAF), eigenvalue (PCA) or variance explained
        (varimax). `first(count)` keeps only so many components.

    References
    ----------
    Nielsen, A. A. (1994). Analysis of regularly and irregularly sampled spatial, multivariate, and
    multi-temporal data. PhD thesis, Technical University of Denmark. Chapter 2.

    Examples
    --------
    Three noisy bands of one smooth pattern have one component of signal:

    >>> from optisample.core.blocks import ArrayImage
    >>> pattern = np.sin(np.arange(40) / 6) * np.ones((40, 1))
    >>> values = pattern + np.random.default_rng(1).normal(scale=0.2, size=(3, 40, 40))
    >>> transform = fit_components(ArrayImage(values), "MNF")
    >>> (transform.figures > 1).tolist()
    [True, False, False]
    """
    progress = progress or Progress()
    if method not in IMAGE_FACTOR_METHODS:
        raise InputError(
            f"Unknown method '{method}'. Choose one of {', '.join(IMAGE_FACTOR_METHODS)}."
        )
    if method in ("PCA", "varimax"):
        moments = image_moments(image, progress)
        transform = principal_components(moments.means, moments.covariance, standardise)
    elif method == "MAF":
        moments, noise_covariance = signal_and_noise(image, "difference", progress)
        # That estimate is half the covariance of the differences.
        transform = maximum_autocorrelation(moments.means, moments.covariance, 2 * noise_covariance)
    else:
        moments, noise_covariance = signal_and_noise(image, noise, progress)
        transform = maximum_signal_to_noise(moments.means, moments.covariance, noise_covariance)
    progress.info(f"The statistics come from {moments.count:,} pixels.")
    bands = image.shape[0]
    count = len(transform.figures)
    if count < bands:
        progress.warn(
            f"Some bands are constant or follow from others, so the {bands} bands give {count} "
            f"{by_count(count, 'component', 'components')}."
        )
    if method == "varimax":
        with about("n_components"):
            transform = varimax_factors(moments.means, moments.covariance, rotated)
        if len(transform.figures) == 1:
            progress.warn(
                "One factor cannot be rotated, so it is the first principal component. Ask for two "
                "or more."
            )
    return transform


def component_image(image: Image, transform: Transform) -> Image:
    """The components of an image, worked out block by block as they are read.

    Parameters
    ----------
    image : Image
        The bands that the transform was fitted to, or the same bands of another image.
    transform : Transform
        From `fit_components`. Use `transform.first(count)` for fewer components.

    Returns
    -------
    components : Image
        Of shape (components, rows, columns), in single precision, and NaN for no data.

    Examples
    --------
    >>> from optisample.core.blocks import ArrayImage
    >>> image = ArrayImage(np.random.default_rng(1).normal(size=(3, 10, 20)))
    >>> component_image(image, fit_components(image, "PCA").first(2)).shape
    (2, 10, 20)
    """
    to_components = partial(project, means=transform.means, weights=transform.weights)
    return MappedImage(image, to_components, len(transform.figures))


def signal_count(transform: Transform) -> int:
    """How many components of an MNF transform are worth keeping."""
    count = int(np.count_nonzero(transform.figures >= LEAST_SIGNAL_TO_NOISE))
    if count == 0:
        raise InputError(
            f"No component has a signal-to-noise ratio of {LEAST_SIGNAL_TO_NOISE}: neighbouring "
            "pixels are unrelated. To go on, give the number of components to keep."
        )
    return count


def restored_image(components: Image, transform: Transform) -> Image:
    """The bands again, from the components that a transform has kept.

    Parameters
    ----------
    components : Image
        One band for each of the transform's components, as from `component_image`.
    transform : Transform
        The transform that made them. With only its first components, the noise is left out.

    Returns
    -------
    image : Image
        Of shape (bands, rows, columns), in the original units, and worked out as it is read.

    Examples
    --------
    All components give the image back:

    >>> from optisample.core.blocks import ArrayImage
    >>> image = ArrayImage(np.random.default_rng(1).normal(size=(3, 10, 20)))
    >>> transform = fit_components(image, "PCA")
    >>> restored = restored_image(component_image(image, transform), transform)
    >>> whole = (slice(0, 10), slice(0, 20))
    >>> bool(np.allclose(restored.read(whole), image.values, atol=1e-5))
    True
    """
    patterns = transform.patterns.T
    origin = np.zeros(len(transform.figures))

    def restore(block: Array) -> Array:
        bands = project(block, origin, patterns)
        bands += transform.means[:, None, None]
        return bands

    return MappedImage(components, restore, len(transform.means))
