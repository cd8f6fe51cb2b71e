"""Rasters too large to hold, which are worked out a block at a time as they are written."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np

from ...imagery.blocks import Sink, Window
from ...imagery.grid import Grid
from ...io.rasters.memory import ArrayRaster
from ...io.rasters.writer import OutputBand
from ...numerics.arrays import Array
from ...runtime.limits import require_memory

Outcome = TypeVar("Outcome")
Sinks = Mapping[str, Sink]


class Stream(Generic[Outcome]):
    """One pass over an image.

    It feeds whichever of its rasters are wanted, and gathers what a report needs.
    """

    def __init__(self, work: Callable[[Sinks], Outcome]) -> None:
        self._work = work
        # Empty before the first pass. None could not say that, since it is an outcome too.
        self._outcomes: list[Outcome] = []

    def run(self, sinks: Sinks) -> None:
        self._outcomes = [self._work(sinks)]

    def outcome(self) -> Outcome:
        """Of the last pass. If there has been none, one is made that writes nothing."""
        if not self._outcomes:
            self.run({})
        return self._outcomes[0]


@dataclass(frozen=True)
class StreamedRaster:
    """`key` names its sink in the stream."""

    stream: Stream[Any]
    key: str
    grid: Grid
    bands: Sequence[OutputBand | str]
    dtype: Any = np.float32
    files: tuple[Path, ...] = ()

    def read(self) -> ArrayRaster:
        """The whole raster in memory, as (bands, rows, columns)."""
        require_memory(
            4.0 * len(self.bands) * self.grid.size,
            "Holding this raster",
            "Write it to a file instead.",
        )
        values = np.empty((len(self.bands), *self.grid.shape), np.float32)

        def keep(window: Window, block: Array) -> None:
            values[:, window[0], window[1]] = block

        self.stream.run({self.key: keep})
        return ArrayRaster(self.grid, values, self.bands, self.files)
