"""The noise of each band of an image, against which an absorption must stand out."""

from __future__ import annotations

from itertools import chain, product

import numpy as np

from ..imagery.blocks import Image
from ..numerics.arrays import Array

_SIDE = 48
_ENOUGH = 2000


def sample_pairs(image: Image) -> tuple[Array, Array]:
    """Pixels from across the image and their neighbours two cells east, each as (bands, pixels).

    Next neighbours would share their noise wherever the image has been resampled.
    """
    rows, columns = image.shape[1:]
    starts = [
        sorted({max(side * step // 6 - _SIDE // 2, 0) for step in (1, 3, 5)})
        for side in (rows, columns)
    ]
    patches = [
        (slice(row, min(row + _SIDE, rows)), slice(column, min(column + _SIDE, columns)))
        for row, column in product(*starts)
    ]
    found, count = [np.empty((2, image.shape[0], 0))], 0
    # A flight line may miss every patch.
    for number, window in enumerate(chain(patches, image.windows())):
        if number >= len(patches) and count >= min(_ENOUGH, rows * columns // 4):
            break
        block = image.read(window)
        pairs = np.array([block[..., :-2], block[..., 2:]]).reshape(2, len(block), -1)
        found.append(pairs[..., np.isfinite(pairs[:, 0]).all(axis=0)][..., : 10 * _ENOUGH])
        count += found[-1].shape[2]
    first, second = np.concatenate(found, axis=2)
    return first, second


def band_noise(first: Array, second: Array) -> Array:
    """Standard deviations for bands in order of wavelength, in the image's units.

    Neighbours differ by ground and by noise. The ground's part is smooth along the spectrum, and second differences
    remove it. Zero if there are too few pixels to tell.
    """
    if first.shape[1] < 10 or len(first) < 3:
        return np.zeros(len(first))
    # A difference of two pixels, then weights 1, -2 and 1, make the variance twelve times as large.
    rough = np.abs(np.diff(first - second, 2, axis=0))
    return np.pad(1.4826 * np.median(rough, axis=1) / np.sqrt(12), 1, "edge")
