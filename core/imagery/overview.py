"""A small copy of a streamed result, with its exact statistics, for reports."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..numerics.arrays import Array
from .blocks import Image, Sink, Window

_MOST_PIXELS = 360


class Thumbnails:
    """A `Sink` that passes each block on to another, and keeps small pictures of its first `bands`."""

    def __init__(self, shape: tuple[int, int], bands: int, sink: Sink | None = None) -> None:
        self._sink, self._step = sink, -(-max(shape) // _MOST_PIXELS)
        self.pictures = np.full(
            (bands, *(-(-side // self._step) for side in shape)), np.nan, np.float32
        )

    def __call__(self, window: Window, values: Array) -> None:
        if self._sink is not None:
            self._sink(window, values)
        values, step = values[: len(self.pictures)], self._step
        row, column = (-(-side.start // step) for side in window)
        small = values[:, -window[0].start % step :: step, -window[1].start % step :: step]
        self.pictures[:, row : row + small.shape[1], column : column + small.shape[2]] = small


class Overview(Thumbnails):
    """Also keeps the exact statistics of those bands."""

    def __init__(self, shape: tuple[int, int], bands: int, sink: Sink | None = None) -> None:
        super().__init__(shape, bands, sink)
        self.minima, self.maxima = np.full(bands, np.inf), np.full(bands, -np.inf)
        self._sums = np.zeros((3, bands))

    def __call__(self, window: Window, values: Array) -> None:
        super().__call__(window, values)
        flat = values[: len(self.pictures)].reshape(len(self.pictures), -1)
        flat = flat if np.isfinite(flat[0]).all() else flat[:, np.isfinite(flat[0])]
        self.minima = np.minimum(self.minima, flat.min(axis=1, initial=np.inf))
        self.maxima = np.maximum(self.maxima, flat.max(axis=1, initial=-np.inf))
        self._sums += [
            np.full(len(flat), flat.shape[1]),
            flat.sum(axis=1, dtype=float),
            np.einsum("ij,ij->i", flat, flat, dtype=float),
        ]

    @property
    def means(self) -> Array:
        return np.asarray(self._sums[1] / self._sums[0])

    @property
    def deviations(self) -> Array:
        return np.asarray(np.sqrt(np.maximum(self._sums[2] / self._sums[0] - self.means**2, 0.0)))


class ThumbnailedImage:
    """An image that keeps thumbnails of whatever is read from it."""

    def __init__(self, image: Image, bands: int = 48) -> None:
        self._image, self.shape = image, image.shape
        self.thumbnails = Thumbnails(image.shape[1:], min(bands, image.shape[0]))

    def windows(self) -> Sequence[Window]:
        return self._image.windows()

    def read(self, window: Window) -> Array:
        self.thumbnails(window, block := self._image.read(window))
        return block
