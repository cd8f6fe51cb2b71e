"""Images as streams of blocks, so that methods need neither files nor the whole cube in memory."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.parallel import run_ahead

Window = tuple[slice, slice]
# Receives each finished block: its rows and columns, and its values as (bands, rows, columns).
Sink = Callable[[Window, Array], None]

BLOCK_VALUES = 6_000_000


class Image(Protocol):
    """Some bands of a raster."""

    @property
    def shape(self) -> tuple[int, int, int]:
        """Bands, rows and columns."""

    def windows(self) -> Sequence[Window]:
        """Blocks that cover the image once."""

    def read(self, window: Window) -> Array:
        """Floats as (bands, rows, columns). A pixel without data is NaN in every band. Threads may call it."""


def stream(image: Image, progress: Progress) -> Iterator[tuple[Window, Array]]:
    """Each block in turn, while the next are read."""
    windows = image.windows()
    return zip(windows, run_ahead(image.read, windows, progress))


def copy_image(image: Image, sink: Sink, progress: Progress) -> None:
    valid = 0
    for window, block in stream(image, progress):
        valid += int(np.count_nonzero(~np.isnan(block[0])))
        sink(window, block)
    report_coverage(valid, image, progress)


def strips(image: Image, budget: int = BLOCK_VALUES) -> list[Window]:
    """Windows of the full width, from top to bottom."""
    bands, rows, columns = image.shape
    height = max(budget // (bands * columns), 1)
    return [
        (slice(row, min(row + height, rows)), slice(0, columns)) for row in range(0, rows, height)
    ]


def split_window(
    window: Window, block: Array, values_per_pixel: int
) -> Iterator[tuple[Window, Array]]:
    """A block in strips small enough for work that makes so many values from each pixel."""
    rows, columns = block.shape[1:]
    height = max(BLOCK_VALUES // (values_per_pixel * columns), 1)
    for row in range(0, rows, height):
        down = slice(window[0].start + row, window[0].start + min(row + height, rows))
        yield (down, window[1]), block[:, row : row + height]


def report_coverage(
    valid: int, image: Image, progress: Progress, warn: bool = True, inside: int | None = None
) -> None:
    """Say how many pixels had data, after a pass over an image, or over so many `inside` a study area."""
    total = image.shape[1] * image.shape[2] if inside is None else inside
    if valid == 0:
        raise InputError("No pixel has data in all the bands used. Leave out the bands with gaps.")
    if valid < total:
        tell = progress.warn if warn and valid < 0.25 * total else progress.info
        tell(
            f"{total - valid:,} of {total:,} pixels have no data in at least one of the bands used, and are left out."
        )


def read_cells(image: Image, cells: Array, progress: Progress | None = None) -> Array:
    """The values of some cells, as (cells, bands), reading no more of each block than holds them."""
    rows, columns = np.divmod(cells, image.shape[2])
    values = np.full((len(cells), image.shape[0]), np.nan)
    for down, across in (progress or Progress()).each(image.windows()):
        inside = (
            (rows >= down.start)
            & (rows < down.stop)
            & (columns >= across.start)
            & (columns < across.stop)
        )
        if inside.any():
            row, column = rows[inside], columns[inside]
            block = image.read(
                (slice(row.min(), row.max() + 1), slice(column.min(), column.max() + 1))
            )
            values[inside] = block[:, row - row.min(), column - column.min()].T
    return values


def plan_windows(
    shape: tuple[int, int, int], stored: tuple[int, int], budget: int = BLOCK_VALUES
) -> list[Window]:
    """Windows of about `budget` values that follow the (rows, columns) blocks in which a file is stored."""
    bands, rows, columns = shape
    pixels = max(budget // bands, 1)
    # A huge stored block, such as one strip for the whole image, is cut up after all.
    stored_rows = stored[0] if stored[0] * stored[1] <= 8 * pixels else 1
    height = max(pixels // columns // stored_rows, 1) * stored_rows
    width = (
        columns if height * columns <= pixels else max(pixels // height // stored[1], 1) * stored[1]
    )
    return [
        (slice(row, min(row + height, rows)), slice(column, min(column + width, columns)))
        for row in range(0, rows, height)
        for column in range(0, columns, width)
    ]


@dataclass(frozen=True)
class ArrayImage:
    """A (bands, rows, columns) array as an `Image`."""

    values: Array
    budget: int = BLOCK_VALUES

    @property
    def shape(self) -> tuple[int, int, int]:
        bands, rows, columns = self.values.shape
        return bands, rows, columns

    def windows(self) -> Sequence[Window]:
        return plan_windows(self.shape, (1, self.shape[2]), self.budget)

    def read(self, window: Window) -> Array:
        block = self.values[:, window[0], window[1]].astype(
            np.result_type(self.values.dtype, np.float32)
        )
        if (invalid := ~np.isfinite(block).all(axis=0)).any():
            block[:, invalid] = np.nan
        return block
