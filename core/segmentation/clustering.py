"""k-means, on samples of pixels."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..numerics.arrays import Array
from ..progress import Progress
from .products import pixel_products

_MOST_ITERATIONS = 100
# The pixels that are drawn and compared for each seed of k-means.
_SEED_TRIALS = 4


def nearest_mean(pixels: Array, means: Array) -> Array:
    """The position of the mean that is nearest to each pixel. Both are (items, bands)."""
    # Squared distances, less each pixel's own square, which is the same for every mean.
    distances = pixel_products(pixels, -2 * means.T) + (means**2).sum(axis=1)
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
        sizes = np.bincount(labels, minlength=len(means))
        has_pixels = sizes > 0
        sums = _class_sums(pixels, labels, len(means))
        means = sums[has_pixels] / sizes[has_pixels, None]
        if np.count_nonzero(labels != earlier_labels) <= len(pixels) // 1000:
            break
        earlier_labels = labels
    return means, sizes[has_pixels]


def _class_sums(pixels: Array, labels: Array, count: int) -> Array:
    """The sum of each class's pixels. A sparse product adds them in order, and on one thread."""
    size = len(labels)
    members = sparse.csc_matrix((np.ones(size), labels, np.arange(size + 1)), (count, size))
    return np.asarray(members @ pixels)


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
        products = pixel_products(pixels, pixels[trials].T).T
        to_trials = squares[trials, None] - 2 * products + squares
        distances_by_trial = np.clip(to_trials, 0, distances)
        best = distances_by_trial.sum(axis=1).argmin()
        seeds.append(int(trials[best]))
        distances = distances_by_trial[best]
    return pixels[seeds]
