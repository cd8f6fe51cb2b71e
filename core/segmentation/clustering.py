"""k-means, and the number of classes by the BIC of Gaussian mixtures, on samples of pixels."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array
from ..numerics.matrices import multiply
from ..progress import Progress

_SUBSAMPLES, _SUBSAMPLE_SIZE = 5, 2000
# A full covariance for each class is affordable only in a few dimensions.
_COMPONENTS = 6


@dataclass(frozen=True)
class ClassCountCurve:
    """BIC as (subsamples, counts); lower is better."""

    counts: Array
    bic: Array

    @property
    def best(self) -> int:
        return int(self.counts[self.bic.mean(axis=0).argmin()])


def nearest_mean(pixels: Array, means: Array) -> Array:
    """Both are (items, bands)."""
    return np.asarray((multiply(pixels, -2 * means.T) + (means**2).sum(axis=1)).argmin(axis=1))


def k_means(
    pixels: Array, count: int, generator: np.random.Generator, starts: int, progress: Progress
) -> Array:
    """The best means, as (classes, bands), of several k-means++ starts. Fewer come back if few pixels differ."""
    centre = pixels.mean(axis=0)
    pixels = pixels - centre
    best, most_explained = pixels[:1], -1.0
    for _ in progress.each(range(starts)):
        means, labels = _spread_seeds(pixels, count, generator), np.full(len(pixels), -1)
        for _ in range(100):
            earlier, labels = labels, nearest_mean(pixels, means)
            members = np.eye(len(means))[labels]
            sizes = members.sum(axis=0)
            means = multiply(members.T, pixels)[sizes > 0] / sizes[sizes > 0, None]
            if np.count_nonzero(labels != earlier) <= len(pixels) // 1000:
                break
        explained = float(sizes[sizes > 0] @ (means**2).sum(axis=1))
        if explained > most_explained:
            best, most_explained = means, explained
    return np.asarray(best + centre)


def _spread_seeds(pixels: Array, count: int, generator: np.random.Generator) -> Array:
    """Each seed is the best of a few pixels drawn by their squared distance from the seeds so far."""
    squares = (pixels**2).sum(axis=1)
    seeds = [int(generator.integers(len(pixels)))]
    distances = ((pixels - pixels[seeds[0]]) ** 2).sum(axis=1)
    while len(seeds) < count and distances.sum() > 1e-12 * squares.sum():
        trials = generator.choice(len(pixels), 4, p=distances / distances.sum())
        outcomes = np.clip(
            squares[trials, None] - 2 * multiply(pixels[trials], pixels.T) + squares, 0, distances
        )
        best = outcomes.sum(axis=1).argmin()
        seeds.append(int(trials[best]))
        distances = outcomes[best]
    return pixels[seeds]


def class_count_curve(
    pixels: Array, most: int, generator: np.random.Generator, progress: Progress
) -> ClassCountCurve:
    """Fit mixtures of 1 to `most` classes to the leading principal components of repeated subsamples."""
    centred = pixels - pixels.mean(axis=0)
    variances, axes = np.linalg.eigh(multiply(centred.T, centred) / len(centred))
    kept = np.flatnonzero(variances > 1e-9 * variances[-1])[-_COMPONENTS:]
    scores = multiply(centred, axes[:, kept]) / np.sqrt(variances[-1])
    size = min(len(scores), _SUBSAMPLE_SIZE)
    counts = np.arange(1, max(min(most, size // (2 * len(kept) + 2)), 1) + 1)
    bic = np.empty((_SUBSAMPLES, len(counts)))
    for row in progress.each(range(_SUBSAMPLES)):
        sample = scores[generator.choice(len(scores), size, replace=False)]
        for column, count in enumerate(counts):
            progress.check()
            start = nearest_mean(sample, k_means(sample, count, generator, 3, Progress()))
            parameters = count * (1 + len(kept) + len(kept) * (len(kept) + 1) / 2) - 1
            bic[row, column] = parameters * np.log(size) - 2 * mixture_log_likelihood(sample, start)
    return ClassCountCurve(counts, bic)


def mixture_log_likelihood(sample: Array, labels: Array) -> float:
    """Expectation-maximisation with full covariances, from a first labelling."""
    size, dimensions = sample.shape
    products = (sample[:, :, None] * sample[:, None, :]).reshape(size, -1)
    # The floor stops a class of identical pixels from having infinite likelihood.
    floor = 1e-4 * np.diag(sample.var(axis=0) + 1e-12)
    shares = np.eye(labels.max() + 1)[labels].T
    total = -np.inf
    for _ in range(100):
        sizes = shares.sum(axis=1) + 1e-9
        means = multiply(shares, sample) / sizes[:, None]
        moments = (multiply(shares, products) / sizes[:, None]).reshape(-1, dimensions, dimensions)
        covariances = moments - means[:, :, None] * means[:, None, :] + floor
        precisions = np.linalg.inv(covariances)
        pulls = np.einsum("kij,kj->ki", precisions, means)
        normalisers = np.linalg.slogdet(2 * np.pi * covariances)[1] + (pulls * means).sum(axis=1)
        densities = multiply(pulls, sample.T) - 0.5 * multiply(
            precisions.reshape(len(sizes), -1), products.T
        )
        densities += (np.log(sizes / size) - 0.5 * normalisers)[:, None]
        peak = densities.max(axis=0)
        shares = np.exp(np.maximum(densities - peak, -50))
        sums = shares.sum(axis=0)
        shares /= sums
        earlier, total = total, float((np.log(sums) + peak).sum())
        if total - earlier < 2e-4 * size:
            break
    return total
