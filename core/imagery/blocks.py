"""Images as streams of blocks, so that methods need neither files nor a whole cube in memory."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.parallel import run_ahead
from ..words import by_count

Window = tuple[slice, slice]
# Receives each finished block: its rows and columns, and its values as (bands, rows, columns).
Sink = Callable[[Window, Array], None]

BLOCK_VALUES = 6_000_000
# When less than this share of the pixels has data, the user is warned and not only told.
_LOW_COVERAGE = 0.25


class Image(Protocol):
    """Some bands of a raster."""

    @property
    def shape(self) -> tuple[int, int, int]:
        """Bands, rows and columns."""

    def windows(self) -> Sequence[Window]:
        """Blocks that cover the image once."""

    def read(self, window: Window) -> Array:
        """One block, as floats of shape (bands, rows, columns).

        A pixel without data is NaN in every band. Threads may call it.
        """


def stream(image: Image, progress: Progress) -> Iterator[tuple[Window, Array]]:
    """Each block in turn, while the next are read."""
    windows = image.windows()
    return zip(windows, run_ahead(image.read, windows, progress))


def copy_image(image: Image, sink: Sink, progress: Progress) -> None:
    """Pass every block of an image to a sink, and report how many pixels had no data.

    Parameters
    ----------
    image : Image
        What to read, such as an `ArrayImage` or the result of `Raster.image`.
    sink : callable
        Called as ``sink(window, block)`` for each block. The window is a pair of slices, of rows
        and of columns, and the block is an array of shape (bands, rows, columns).
    progress : Progress
        Receives the fraction done and the messages, and can cancel.

    Raises
    ------
    InputError
        If no pixel has data.

    Examples
    --------
    >>> image = ArrayImage(np.array([[[1, 2], [3, 4]]]))
    >>> copy = np.zeros(image.shape)
    >>> def sink(window, block):
    ...     copy[:, window[0], window[1]] = block
    >>> copy_image(image, sink, Progress())
    >>> copy.tolist()
    [[[1.0, 2.0], [3.0, 4.0]]]
    """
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
    """Say how many pixels had no data, after a pass over an image.

    `inside` is the number of pixels in the study area, if the pass kept to one.
    """
    total = image.shape[1] * image.shape[2] if inside is None else inside
    if valid == 0:
        raise InputError("No pixel has data in all the bands used. Leave out the bands with gaps.")
    if valid >= total:
        return
    missing = total - valid
    message = (
        f"{missing:,} of {total:,} pixels {by_count(missing, 'has', 'have')} no data in at least "
        f"one of the bands used, and {by_count(missing, 'is', 'are')} left out."
    )
    if warn and valid < _LOW_COVERAGE * total:
        progress.warn(message)
    else:
        progress.info(message)


def read_cells(image: Image, cells: Array, progress: Progress | None = None) -> Array:
    """The values of some cells, as (cells, bands).

    No more of each block is read than the rectangle that holds its cells.
    """
    progress = progress or Progress()
    rows, columns = np.divmod(cells, image.shape[2])
    values = np.full((len(cells), image.shape[0]), np.nan)
    for down, across in progress.each(image.windows()):
        inside = (
            (rows >= down.start)
            & (rows < down.stop)
            & (columns >= across.start)
            & (columns < across.stop)
        )
        if not inside.any():
            continue
        block_rows = rows[inside]
        block_columns = columns[inside]
        top = block_rows.min()
        left = block_columns.min()
        block = image.read((slice(top, block_rows.max() + 1), slice(left, block_columns.max() + 1)))
        values[inside] = block[:, block_rows - top, block_columns - left].T
    return values


def plan_windows(
    shape: tuple[int, int, int], stored: tuple[int, int], budget: int = BLOCK_VALUES
) -> list[Window]:
    """Windows of about `budget` values that follow the blocks in which a file is stored.

    `shape` is the image's bands, rows and columns, and `stored` is a block's rows and columns.
    """
    bands, rows, columns = shape
    stored_rows, stored_columns = stored
    pixels = max(budget // bands, 1)
    if stored_rows * stored_columns > 8 * pixels:
        # A huge stored block, such as one strip for the whole image, is cut up after all.
        stored_rows = 1
    height = max(pixels // columns // stored_rows, 1) * stored_rows
    if height * columns <= pixels:
        width = columns
    else:
        width = max(pixels // height // stored_columns, 1) * stored_columns

    windows = []
    for row in range(0, rows, height):
        down = slice(row, min(row + height, rows))
        for column in range(0, columns, width):
            across = slice(column, min(column + width, columns))
            windows.append((down, across))
    return windows


@dataclass(frozen=True)
class ArrayImage:
    """An array in memory as an image, for the methods that work block by block.

    Parameters
    ----------
    values : array of shape (bands, rows, columns)
        The pixels. One that is NaN or infinite in any band has no data.
    budget : int
        About how many values, over all bands, a block may hold.

    Examples
    --------
    >>> image = ArrayImage(np.array([[[1.0, 2.0]], [[3.0, np.nan]]]))
    >>> image.shape
    (2, 1, 2)
    >>> image.read(image.windows()[0]).tolist()
    [[[1.0, nan]], [[3.0, nan]]]
    """

    values: Array
    budget: int = BLOCK_VALUES

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of bands, rows and columns."""
        bands, rows, columns = self.values.shape
        return bands, rows, columns

    def windows(self) -> Sequence[Window]:
        """Blocks that cover the image once.

        Returns
        -------
        windows : list of (slice, slice)
            The rows and the columns of each block, from top to bottom.
        """
        return plan_windows(self.shape, (1, self.shape[2]), self.budget)

    def read(self, window: Window) -> Array:
        """Copy one block of the image.

        Parameters
        ----------
        window : (slice, slice)
            The rows and the columns, counted from 0.

        Returns
        -------
        block : array of shape (bands, rows, columns)
            Floats of at least single precision. A pixel without data is NaN in every band.
        """
        dtype = np.result_type(self.values.dtype, np.float32)
        block = self.values[:, window[0], window[1]].astype(dtype)
        invalid = ~np.isfinite(block).all(axis=0)
        if invalid.any():
            block[:, invalid] = np.nan
        return block


def discard(_window: Window, _block: Array) -> None:
    """The sink of a raster that is not wanted."""
