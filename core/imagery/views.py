"""Images made from other images, computed a block at a time when they are read."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array
from .blocks import Image, Window


@dataclass(frozen=True)
class StackedImage:
    """The bands of several images of one size.

    A pixel has data only where it has in all of them, unless the stack `keeps_gaps`.
    """

    images: Sequence[Image]
    keeps_gaps: bool = False

    @property
    def shape(self) -> tuple[int, int, int]:
        bands = sum(image.shape[0] for image in self.images)
        _, rows, columns = self.images[0].shape
        return bands, rows, columns

    def windows(self) -> Sequence[Window]:
        return self.images[0].windows()

    def read(self, window: Window) -> Array:
        blocks = [image.read(window) for image in self.images]
        stacked = np.concatenate(blocks)
        if not self.keeps_gaps:
            missing = np.isnan([block[0] for block in blocks]).any(axis=0)
            if missing.any():
                stacked[:, missing] = np.nan
        return stacked


@dataclass(frozen=True)
class MappedImage:
    """An image made by a `function`, which turns each block of `image` into so many `bands`."""

    image: Image
    function: Callable[[Array], Array]
    bands: int

    @property
    def shape(self) -> tuple[int, int, int]:
        _, rows, columns = self.image.shape
        return self.bands, rows, columns

    def windows(self) -> Sequence[Window]:
        """The source's windows, cut down by as much as the bands grow."""
        windows = []
        for down, across in self.image.windows():
            height = max((down.stop - down.start) * self.image.shape[0] // self.bands, 1)
            for row in range(down.start, down.stop, height):
                strip = slice(row, min(row + height, down.stop))
                windows.append((strip, across))
        return windows

    def read(self, window: Window) -> Array:
        return self.function(self.image.read(window))


@dataclass(frozen=True)
class _MaskedImage:
    image: Image
    mask: Image

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.image.shape

    def windows(self) -> Sequence[Window]:
        return self.image.windows()

    def read(self, window: Window) -> Array:
        inside = self.mask.read(window)[0] > 0
        if not inside.any():
            return np.full((self.shape[0], *inside.shape), np.nan, np.float32)
        return np.where(inside, self.image.read(window), np.nan)


def masked(image: Image, mask: Image | None) -> Image:
    """The image, with data only where the first band of `mask` is above zero."""
    return image if mask is None else _MaskedImage(image, mask)
