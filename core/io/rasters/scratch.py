"""A copy of an image that is quick to read again and again."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO

import numpy as np

from ...imagery.blocks import Image, Window, stream, strips
from ...numerics.arrays import Array
from ...progress import Progress
from ..files.failures import writing_to
from ..files.temporary import require_room, temporary_folder

MEMORY_BYTES = 260_000_000


@dataclass(frozen=True)
class ScratchCopy:
    """An image stored as (rows, bands, columns), so that a strip of rows is one run of bytes."""

    shape: tuple[int, int, int]
    store: Array | IO[bytes]

    def stored(self) -> Array:
        """A view of all values, as (bands, rows, columns).

        A file is mapped afresh each time, so that what was read is let go.
        """
        if isinstance(self.store, np.ndarray):
            return self.store.transpose(1, 0, 2)
        bands, rows, columns = self.shape
        mapped = np.memmap(self.store, np.float32, mode="r+", shape=(rows, bands, columns))
        return np.asarray(mapped).transpose(1, 0, 2)

    def windows(self) -> Sequence[Window]:
        return strips(self)

    def read(self, window: Window) -> Array:
        block = self.stored()[:, window[0], window[1]]
        block.flags.writeable = False
        return block


@contextmanager
def quick_copy(image: Image, inside: Array | None, progress: Progress) -> Iterator[ScratchCopy]:
    """Copy an image to memory, or if it is large to a temporary file.

    The copy has no data where it is not `inside`.
    """
    bands, rows, columns = image.shape
    size = 4 * bands * rows * columns  # In bytes, as float32.
    with temporary_folder() as folder, tempfile.TemporaryFile(dir=folder) as file:
        if size > MEMORY_BYTES:
            require_room(folder, size, "A working copy of the image", "use fewer bands")
            with writing_to(folder):
                file.truncate(size)
            copy = ScratchCopy(image.shape, file)
        else:
            copy = ScratchCopy(image.shape, np.empty((rows, bands, columns), np.float32))
        for window, block in stream(image, progress):
            if inside is not None:
                block[:, ~inside[window]] = np.nan
            copy.stored()[:, window[0], window[1]] = block
        yield copy
