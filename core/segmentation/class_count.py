"""How many classes an image has.

Debba (2006, section 2.2.2) takes the number from the BIC of Gaussian mixtures on subsamples. But
real cover is not Gaussian, so BIC may go on falling as more Gaussians describe the same cover
better. Its choice is therefore only the most classes that the data support. Of those, we keep as
many as make the strata more uniform, which is what strata are for.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array
from ..numerics.matrices import multiply
from ..progress import Progress
from ..words import counted
from .clustering import k_means, nearest_mean
from .products import pixel_products

_SUBSAMPLES = 5
_SUBSAMPLE_SIZE = 2000
_MOST_ITERATIONS = 100
# A full covariance for each class is affordable only in a few dimensions.
_COMPONENTS = 6
# One more class is worth having if it explains this share of the image's variance,
_SHARE_OF_ALL = 0.01
# or this share of what is still unexplained, since a lake or a cloud may hold nearly all of it.
# A twelfth slice of an even gradient explains a little less.
_SHARE_OF_REST = 1 / 6


@dataclass(frozen=True)
class ClassCountCurve:
    """How well each number of classes fits, as (subsamples, counts). Lower is better.

    `unexplained` is the share of the variance that lies within the classes of k-means.
    """

    counts: Array
    bic: Array
    unexplained: Array

    @property
    def by_bic(self) -> int:
        """The number of classes with the lowest mean BIC, which is the thesis's choice."""
        return int(self.counts[self.bic.mean(axis=0).argmin()])

    @property
    def best(self) -> int:
        """The most classes, up to BIC's number, of which the last is still worth having."""
        unexplained = self.unexplained.mean(axis=0)
        before = unexplained[:-1]
        gains = before - unexplained[1:]
        is_worthwhile = gains > np.minimum(_SHARE_OF_ALL, _SHARE_OF_REST * before)
        worthwhile = self.counts[1:][is_worthwhile]
        return int(worthwhile[worthwhile <= self.by_bic].max(initial=1))

    def explanation(self) -> str:
        """Why the `best` number was chosen."""
        lowest = (
            f"Of up to {counted(self.counts[-1], 'class', 'classes')}, the Bayesian information "
            f"criterion (BIC) is lowest at {self.by_bic}."
        )
        if self.best == self.by_bic:
            return lowest
        return (
            f"{lowest} The number chosen is {self.best}, since no further class explains 1% of "
            "the image's variance, or a sixth of what is left. For BIC's number, as in the "
            f"thesis, set N_CLASSES to {self.by_bic}."
        )


def class_count_curve(
    pixels: Array, most: int, generator: np.random.Generator, progress: Progress
) -> ClassCountCurve:
    """Fit mixtures of 1 to `most` classes to the leading principal components of subsamples."""
    scores = _leading_scores(pixels)
    dimensions = scores.shape[1]
    size = min(len(scores), _SUBSAMPLE_SIZE)
    least_pixels_per_class = 2 * dimensions + 2
    largest_count = max(min(most, size // least_pixels_per_class), 1)
    counts = np.arange(1, largest_count + 1)
    # A class has a share, a mean and a covariance.
    parameters_per_class = 1 + dimensions + dimensions * (dimensions + 1) / 2
    bic = np.empty((_SUBSAMPLES, len(counts)))
    unexplained = np.empty(bic.shape)
    variance = scores.var(axis=0).sum()
    for row in progress.each(range(_SUBSAMPLES)):
        sample = scores[generator.choice(len(scores), size, replace=False)]
        for column, count in enumerate(counts):
            progress.check()
            means = k_means(sample, count, generator, starts=3, progress=Progress())
            labels = nearest_mean(sample, means)
            unexplained[row, column] = ((sample - means[labels]) ** 2).sum() / size / variance
            log_likelihood = mixture_log_likelihood(sample, labels)
            parameters = count * parameters_per_class - 1  # The shares sum to one.
            bic[row, column] = parameters * np.log(size) - 2 * log_likelihood
    return ClassCountCurve(counts, bic, unexplained)


def _leading_scores(pixels: Array) -> Array:
    """The pixels' leading principal components, in standard deviations of the largest."""
    centred = pixels - pixels.mean(axis=0)
    if pixels.shape[1] <= _COMPONENTS:
        # With every component kept, pixels can tie, so the rounding must not depend on threads.
        covariance = np.einsum("ij,ik->jk", centred, centred) / len(centred)
    else:
        covariance = multiply(centred.T, centred) / len(centred)
    variances, axes = np.linalg.eigh(covariance)
    largest_variance = variances[-1]
    kept = np.flatnonzero(variances > 1e-9 * largest_variance)[-_COMPONENTS:]
    return np.asarray(pixel_products(centred, axes[:, kept]) / np.sqrt(largest_variance))


def mixture_log_likelihood(sample: Array, labels: Array) -> float:
    """The log likelihood of a Gaussian mixture with full covariances.

    It is fitted by expectation-maximisation, from a first labelling.
    """
    size = len(sample)
    # For each pixel, the products of every pair of its values.
    products = (sample[:, :, None] * sample[:, None, :]).reshape(size, -1)
    # The floor stops a class of identical pixels from having infinite likelihood.
    floor = 1e-4 * np.diag(sample.var(axis=0) + 1e-12)
    memberships = np.eye(labels.max() + 1)[labels].T
    log_likelihood = -np.inf
    for _ in range(_MOST_ITERATIONS):
        log_densities = _class_log_densities(sample, products, memberships, floor)
        # Densities are taken relative to each pixel's largest, so that none underflows.
        peaks = log_densities.max(axis=0)
        memberships = np.exp(np.maximum(log_densities - peaks, -50))
        sums = memberships.sum(axis=0)
        memberships /= sums
        earlier = log_likelihood
        log_likelihood = float((np.log(sums) + peaks).sum())
        if log_likelihood - earlier < 2e-4 * size:
            break
    return log_likelihood


def _class_log_densities(sample: Array, products: Array, memberships: Array, floor: Array) -> Array:
    """Fit each class to its members, and give the log of its share × its density at each pixel.

    `memberships` and the result are (classes, pixels).
    """
    size, dimensions = sample.shape
    sizes = memberships.sum(axis=1) + 1e-9
    means = multiply(memberships, sample) / sizes[:, None]
    moments = multiply(memberships, products) / sizes[:, None]
    moments = moments.reshape(-1, dimensions, dimensions)
    covariances = moments - means[:, :, None] * means[:, None, :] + floor
    precisions = np.linalg.inv(covariances)
    # The log of a normal density has a linear, a quadratic and a constant term.
    slopes = np.einsum("kij,kj->ki", precisions, means)
    linear = multiply(slopes, sample.T)
    log_densities = linear - 0.5 * multiply(precisions.reshape(len(sizes), -1), products.T)
    _, log_determinants = np.linalg.slogdet(2 * np.pi * covariances)
    normalisers = log_determinants + (slopes * means).sum(axis=1)
    log_densities += (np.log(sizes / size) - 0.5 * normalisers)[:, None]
    return np.asarray(log_densities)
