"""Principal components, MAF and MNF of an image (Nielsen 1994, chapter 2), and the way back from them."""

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
from .associations import varimax_factors
from .eigen import Transform, maximum_autocorrelation, maximum_signal_to_noise, principal_components
from .moments import image_moments, project
from .noise import signal_and_noise

# Dropping a component pays below a ratio of 1. Fine detail counts as noise too, so the line is drawn lower.
LEAST_SIGNAL_TO_NOISE = 0.5


@dataclass(frozen=True)
class ComponentTreatment:
    """The components, counted from 0, that an image is rebuilt from, and those of them that are mended first."""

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
    """All components, signal first. `noise` is for MNF, and `standardise` for PCA.

    Varimax gives only the `rotated` first ones, or with 0 those with eigenvalues over 1.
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
        moments, half = signal_and_noise(image, "difference", progress)
        transform = maximum_autocorrelation(moments.means, moments.covariance, 2 * half)
    else:
        moments, covariance = signal_and_noise(image, noise, progress)
        transform = maximum_signal_to_noise(moments.means, moments.covariance, covariance)
    progress.info(f"The statistics come from {moments.count:,} pixels.")
    if (count := len(transform.figures)) < image.shape[0]:
        progress.warn(
            f"Some bands are constant or follow from others, so the {image.shape[0]} bands give {count} components."
        )
    if method == "varimax":
        with about("n_components"):
            transform = varimax_factors(moments.means, moments.covariance, rotated)
        if len(transform.figures) == 1:
            progress.warn(
                "One factor cannot be rotated, so it is the first principal component. Ask for two or more."
            )
    return transform


def component_image(image: Image, transform: Transform) -> Image:
    return MappedImage(
        image,
        partial(project, means=transform.means, weights=transform.weights),
        len(transform.figures),
    )


def signal_count(transform: Transform) -> int:
    """How many components of an MNF transform are worth keeping."""
    if not (count := int(np.count_nonzero(transform.figures >= LEAST_SIGNAL_TO_NOISE))):
        raise InputError(
            f"No component has a signal-to-noise ratio of {LEAST_SIGNAL_TO_NOISE}: neighbouring pixels are unrelated. "
            "To go on, give the number of components to keep."
        )
    return count


def restored_image(components: Image, transform: Transform) -> Image:
    """The bands again, from the components that `transform` has kept."""
    patterns, origin = transform.patterns.T, np.zeros(len(transform.figures))

    def restore(block: Array) -> Array:
        bands = project(block, origin, patterns)
        bands += transform.means[:, None, None]
        return bands

    return MappedImage(components, restore, len(transform.means))
