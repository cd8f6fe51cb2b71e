"""k-means, and the number of classes by the BIC of Gaussian mixtures, on samples of pixels."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array
from ..numerics.matrices import multiply
from ..progress import Progress

_SUBSAMPLES = 5
_SUBSAMPLE_SIZE = 2000
_MOST_ITERATIONS = 100
# The pixels that are drawn and compared for each seed of k-means.
_SEED_TRIALS = 4
# A full covariance for each class is affordable only in a few dimensions.
_COMPONENTS = 6


@dataclass(frozen=True)
class ClassCountCurve:
    """The BIC of each number of classes, as (subsamples, counts). Lower is better."""

    counts: Array
    bic: Array

    @property
    def best(self) -> int:
        """The number of classes with the lowest mean BIC."""
        return int(self.counts[self.bic.mean(axis=0).argmin()])


def nearest_mean(pixels: Array, means: Array) -> Array:
    """The position of the mean that is nearest to each pixel. Both are (items, bands)."""
    # Squared distances, less each pixel's own square, which is the same for every mean.
    distances = multiply(pixels, -2 * means.T) + (means**2).sum(axis=1)
    return np.asarray(distances.argmin(axis=1))


def k_means(
    pixels: Array, count: int, generator: np.random.Generator, starts: int, progress: Progress
) -> Array:
    """The best means, as (classes, bands), of several k-means++ starts.

    Fewer than `count` come back if few pixels differ.
    """
    centre = pixels.mean(axis=0)
    pixels = pixels - centre
    best_means = pixels[:1]
    most_explained = -1.0
    for _ in progress.each(range(starts)):
        seeds = _spread_seeds(pixels, count, generator)
        means, sizes = _settle_means(pixels, seeds)
        # The sum of squares between the classes.
        explained = float(sizes @ (means**2).sum(axis=1))
        if explained > most_explained:
            best_means = means
            most_explained = explained
    return np.asarray(best_means + centre)


def _settle_means(pixels: Array, means: Array) -> tuple[Array, Array]:
    """Move the means to their pixels, until at most one pixel in a thousand changes class.

    Returns the means and the sizes of the classes that still have pixels.
    """
    earlier_labels = np.full(len(pixels), -1)
    for _ in range(_MOST_ITERATIONS):
        labels = nearest_mean(pixels, means)
        members = np.eye(len(means))[labels]
        sizes = members.sum(axis=0)
        has_pixels = sizes > 0
        sums = multiply(members.T, pixels)
        means = sums[has_pixels] / sizes[has_pixels, None]
        if np.count_nonzero(labels != earlier_labels) <= len(pixels) // 1000:
            break
        earlier_labels = labels
    return means, sizes[has_pixels]


def _spread_seeds(pixels: Array, count: int, generator: np.random.Generator) -> Array:
    """Choose the pixels that k-means starts from.

    Each seed is the best of a few pixels drawn by their squared distance from the seeds so far.
    """
    squares = (pixels**2).sum(axis=1)
    seeds = [int(generator.integers(len(pixels)))]
    # The squared distance from each pixel to its nearest seed.
    distances = ((pixels - pixels[seeds[0]]) ** 2).sum(axis=1)
    while len(seeds) < count and distances.sum() > 1e-12 * squares.sum():
        trials = generator.choice(len(pixels), _SEED_TRIALS, p=distances / distances.sum())
        to_trials = squares[trials, None] - 2 * multiply(pixels[trials], pixels.T) + squares
        distances_by_trial = np.clip(to_trials, 0, distances)
        best = distances_by_trial.sum(axis=1).argmin()
        seeds.append(int(trials[best]))
        distances = distances_by_trial[best]
    return pixels[seeds]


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
    for row in progress.each(range(_SUBSAMPLES)):
        sample = scores[generator.choice(len(scores), size, replace=False)]
        for column, count in enumerate(counts):
            progress.check()
            means = k_means(sample, count, generator, starts=3, progress=Progress())
            log_likelihood = mixture_log_likelihood(sample, nearest_mean(sample, means))
            parameters = count * parameters_per_class - 1  # The shares sum to one.
            bic[row, column] = parameters * np.log(size) - 2 * log_likelihood
    return ClassCountCurve(counts, bic)


def _leading_scores(pixels: Array) -> Array:
    """The pixels' leading principal components, in standard deviations of the largest."""
    centred = pixels - pixels.mean(axis=0)
    covariance = multiply(centred.T, centred) / len(centred)
    variances, axes = np.linalg.eigh(covariance)
    largest_variance = variances[-1]
    kept = np.flatnonzero(variances > 1e-9 * largest_variance)[-_COMPONENTS:]
    return np.asarray(multiply(centred, axes[:, kept]) / np.sqrt(largest_variance))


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
