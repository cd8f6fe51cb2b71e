"""A small copy of a streamed result, with its exact statistics, for reports."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..numerics.arrays import Array
from .blocks import Image, Sink, Window

_MOST_PIXELS = 360


def _divide_rounding_up(number: int, divisor: int) -> int:
    return (number + divisor - 1) // divisor


class Thumbnails:
    """A `Sink` that keeps small pictures of the first `bands`, and passes each block on."""

    def __init__(self, shape: tuple[int, int], bands: int, sink: Sink | None = None) -> None:
        self._sink = sink
        self._step = _divide_rounding_up(max(shape), _MOST_PIXELS)
        rows = _divide_rounding_up(shape[0], self._step)
        columns = _divide_rounding_up(shape[1], self._step)
        self.pictures = np.full((bands, rows, columns), np.nan, np.float32)

    def __call__(self, window: Window, values: Array) -> None:
        if self._sink is not None:
            self._sink(window, values)
        down, across = window
        step = self._step
        # The pictures hold every so many rows and columns of the image, wherever the block starts.
        row = _divide_rounding_up(down.start, step)
        column = _divide_rounding_up(across.start, step)
        first_row = row * step - down.start
        first_column = column * step - across.start
        small = values[: len(self.pictures), first_row::step, first_column::step]
        self.pictures[:, row : row + small.shape[1], column : column + small.shape[2]] = small


class Overview(Thumbnails):
    """Thumbnails that also keep the exact statistics of their bands."""

    def __init__(self, shape: tuple[int, int], bands: int, sink: Sink | None = None) -> None:
        super().__init__(shape, bands, sink)
        self.minima = np.full(bands, np.inf)
        self.maxima = np.full(bands, -np.inf)
        self._counts = np.zeros(bands)
        self._sums = np.zeros(bands)
        self._sums_of_squares = np.zeros(bands)

    def __call__(self, window: Window, values: Array) -> None:
        super().__call__(window, values)
        bands = len(self.pictures)
        pixels = values[:bands].reshape(bands, -1)
        has_data = np.isfinite(pixels[0])
        if not has_data.all():
            pixels = pixels[:, has_data]
        self.minima = np.minimum(self.minima, pixels.min(axis=1, initial=np.inf))
        self.maxima = np.maximum(self.maxima, pixels.max(axis=1, initial=-np.inf))
        self._counts += pixels.shape[1]
        self._sums += pixels.sum(axis=1, dtype=float)
        self._sums_of_squares += np.einsum("ij,ij->i", pixels, pixels, dtype=float)

    @property
    def means(self) -> Array:
        return np.asarray(self._sums / self._counts)

    @property
    def deviations(self) -> Array:
        variances = self._sums_of_squares / self._counts - self.means**2
        return np.asarray(np.sqrt(np.maximum(variances, 0.0)))


class ThumbnailedImage:
    """An image that keeps thumbnails of whatever is read from it."""

    def __init__(self, image: Image, bands: int = 48) -> None:
        self._image = image
        self.shape = image.shape
        self.thumbnails = Thumbnails(image.shape[1:], min(bands, image.shape[0]))

    def windows(self) -> Sequence[Window]:
        return self._image.windows()

    def read(self, window: Window) -> Array:
        block = self._image.read(window)
        self.thumbnails(window, block)
        return block
