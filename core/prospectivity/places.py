"""The places at which evidence is read.

A unit cell may be much wider than a dyke or a vein. So evidence is read at finer places: the middle
of each part of each unit cell, which gives a pattern its true area, and then each occurrence's own
position, which puts it in the pattern that it lies on.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..imagery.grid import Grid
from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.parallel import run_chunks

_PLACES_AT_ONCE = 2**17


@dataclass(frozen=True)
class SplitGrid:
    """The `unit` cells, each cut into `split` × `split` parts."""

    unit: Grid
    split: int = 1

    @property
    def fine(self) -> Grid:
        """The grid of the parts."""
        if self.split == 1:
            return self.unit
        x, x_per_column, x_per_row, y, y_per_column, y_per_row = self.unit.transform
        x_steps = (x_per_column / self.split, x_per_row / self.split)
        y_steps = (y_per_column / self.split, y_per_row / self.split)
        return Grid(
            rows=self.unit.rows * self.split,
            columns=self.unit.columns * self.split,
            transform=(x, *x_steps, y, *y_steps),
            crs=self.unit.crs,
        )

    @property
    def part_area(self) -> float:
        """The area of one part, in unit cells."""
        return 1 / self.split**2

    def parts_of(self, cells: Array) -> Array:
        """The parts of some unit cells, as (cells, parts)."""
        if self.split == 1:
            return cells[:, None]
        rows, columns = np.divmod(cells, self.unit.columns)
        fine_columns = self.unit.columns * self.split
        first_parts = (rows * fine_columns + columns) * self.split
        steps = np.arange(self.split)
        offsets = (steps[:, None] * fine_columns + steps).ravel()
        return np.asarray(first_parts[:, None] + offsets)

    def cells_with_any(self, is_marked: Array) -> Array:
        """Whether each unit cell has a part that is marked, as (rows, columns)."""
        by_cell = is_marked.reshape(self.unit.rows, self.split, self.unit.columns, self.split)
        return np.asarray(by_cell.any(axis=(1, 3)))


@dataclass(frozen=True)
class StudyGround:
    """A split grid, and whether each of its parts is `inside` the study area, row by row."""

    grid: SplitGrid
    inside: Array

    def means(
        self, value_at: Callable[[Array], Array], cells: Array, progress: Progress | None = None
    ) -> Array:
        """For some unit cells, the mean of a quantity over their parts in the study area.

        `value_at` gives it for any places. The mean is NaN where no part has a value.
        """
        means = np.full(len(cells), np.nan, np.float32)

        def average(chunk: slice) -> None:
            parts = self.grid.parts_of(cells[chunk])
            is_inside = self.inside[parts]
            values = np.full(parts.shape, np.nan)
            values[is_inside] = value_at(parts[is_inside])
            counts = np.count_nonzero(~np.isnan(values), axis=1)
            means[chunk] = np.nansum(values, axis=1) / np.where(counts > 0, counts, np.nan)

        cells_at_once = max(_PLACES_AT_ONCE // self.grid.split**2, 1)
        run_chunks(average, len(cells), cells_at_once, progress)
        return means

    def mean_map(
        self, value_at: Callable[[Array], Array], progress: Progress | None = None
    ) -> Array:
        """The same for every unit cell, as (rows, columns)."""
        unit = self.grid.unit
        return self.means(value_at, np.arange(unit.size), progress).reshape(unit.shape)

    def highest_parts(self, value_at: Callable[[Array], Array], cells: Array) -> Array:
        """For some unit cells, the part in the study area where a quantity is highest."""
        parts = self.grid.parts_of(cells)
        is_inside = self.inside[parts]
        values = np.full(parts.shape, -np.inf)
        values[is_inside] = value_at(parts[is_inside])
        return np.asarray(parts[np.arange(len(cells)), values.argmax(axis=1)])

    def middle_parts(self, cells: Array) -> Array:
        """For some unit cells, the part in the study area that is nearest to the middle."""
        parts = self.grid.parts_of(cells)
        squares = (np.arange(self.grid.split) - (self.grid.split - 1) / 2) ** 2
        from_middle = (squares[:, None] + squares).ravel()
        nearest = np.where(self.inside[parts], from_middle, np.inf).argmin(axis=1)
        return np.asarray(parts[np.arange(len(cells)), nearest])
