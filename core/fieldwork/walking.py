"""Walking times over a DEM, by Tobler's (1993) function along each step between eight neighbours.

A graph of ten million cells would fill over a gigabyte, so the search works on the grid itself. It takes the nearer
part of its front at once, as whole arrays, and corrects any cell that is later reached sooner. The result is
Dijkstra's, with numba or without.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array
from ..progress import Progress

# As rows and columns. Opposite directions are four apart.
DIRECTIONS = np.array([(0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1), (-1, 0), (-1, 1)])
_QUICKEST_PACE = 0.6  # Seconds a metre: 6 km/h.
_BITS = (1 << np.arange(8)).astype(np.uint8)
_SOURCE = 8


def pace(gradients: Array | float) -> Array:
    """Seconds for each horizontal metre on a path, at a rise over run.

    >>> round(3.6 / float(pace(0.0)), 3)
    5.037
    """
    return np.asarray(_QUICKEST_PACE * np.exp(np.minimum(3.5 * np.abs(gradients + 0.05), 40)))


@dataclass(frozen=True)
class Relief:
    """Attributes
    ----------
    heights : metres, on the grid; NaN where nobody can walk.
    lengths : metres of a step in each direction, as (rows, 8), since cells in degrees narrow towards the poles.
    is_path : cells of a road or track. A step between two is at full speed, and any other at `off_path` of it.
    steepest : rise over run of the steepest ground that can be walked off a path.
    """

    heights: Array
    lengths: Array
    is_path: Array
    off_path: float = 0.6
    steepest: float = np.inf

    def links(self) -> Array:
        """A bit for each direction in which a step can be taken from each cell."""
        heights, (rows, columns) = self.heights, self.heights.shape
        padded, paths = np.pad(heights, 1, constant_values=np.nan), np.pad(self.is_path, 1)
        is_open, links = np.isfinite(padded), np.zeros(heights.shape, np.uint8)

        def beside(values: Array, down: int, across: int) -> Array:
            return values[1 + down : 1 + down + rows, 1 + across : 1 + across + columns]

        def gradients(direction: int) -> Array:
            return np.asarray(
                np.abs(beside(padded, *DIRECTIONS[direction]) - heights)
                / self.lengths[:, [direction]].astype(np.float32)
            )

        if is_limited := np.isfinite(self.steepest):
            # The gentler side counts, so that a cliff's face is closed, and its foot and its top are not.
            east, south = (
                np.nan_to_num(np.fmin(gradients(one), gradients(one + 4))) for one in (0, 2)
            )
            is_gentle = np.pad(np.hypot(east, south) <= self.steepest, 1) | paths
            del east, south
        for direction, (down, across) in enumerate(DIRECTIONS):
            # A diagonal step must not slip between two closed cells.
            allowed = beside(is_open, down, 0) | beside(is_open, 0, across)
            allowed &= beside(is_open, 0, 0) & beside(is_open, down, across)
            if is_limited:
                is_easy = beside(is_gentle, 0, 0) & beside(is_gentle, down, across)
                allowed &= (is_easy & (gradients(direction) <= self.steepest)) | (
                    self.is_path & beside(paths, down, across)
                )
            links |= allowed * _BITS[direction]
        return links


class PathSearch:
    """Searches over one relief. Each leaves `seconds` to or from its sources, for every cell that it reached."""

    def __init__(self, relief: Relief) -> None:
        self.relief, self.links, size = relief, relief.links().ravel(), relief.heights.size
        self._heights, self._is_path, self._columns = (
            relief.heights.ravel(),
            relief.is_path.ravel(),
            relief.heights.shape[1],
        )
        self.offsets, self._has_paths = DIRECTIONS @ (self._columns, 1), bool(relief.is_path.any())
        self._is_even = bool(np.ptp(relief.lengths, axis=0).max() < 1e-9)
        self._band = 2 * float(pace(0.0) * relief.lengths.min()) / relief.off_path
        self.seconds, self.arrivals = np.full(size, np.inf), np.zeros(size, np.uint8)
        self._is_pending, self._touched = np.zeros(size, bool), slice(0, 0)

    def step_seconds(self, cells: Array, directions: Array, is_reversed: bool = False) -> Array:
        """Of steps from cells, or if reversed, of the same steps walked towards them."""
        ends, relief = cells + self.offsets[directions], self.relief
        lengths = (
            relief.lengths[0][directions]
            if self._is_even
            else relief.lengths[cells // self._columns, directions]
        )
        rises = self._heights[ends] - self._heights[cells]
        seconds = lengths * pace((-rises if is_reversed else rises) / lengths)
        if not self._has_paths:
            return np.asarray(seconds / relief.off_path)
        return np.where(
            self._is_path[cells] & self._is_path[ends], seconds, seconds / relief.off_path
        )

    def search(
        self,
        sources: Array,
        progress: Progress,
        is_reversed: bool = False,
        targets: Array | None = None,
        enough: int | None = None,
        owners: Array | None = None,
    ) -> float:
        """From the nearest source, or if reversed, to it. It stops once `enough` of any `targets` are settled, and
        returns the time up to which they are. `owners` are filled with each cell's source, from its value there.
        """
        seconds, is_pending, pending = self.seconds, self._is_pending, np.unique(sources)
        seconds[self._touched], is_pending[self._touched] = np.inf, False
        seconds[pending], is_pending[pending], self.arrivals[pending] = 0.0, True, _SOURCE
        low, high, done, rounds, settled = int(pending[0]), int(pending[-1]), 0, 0, np.inf
        guess = self._guess(int(targets[0])) if targets is not None and len(targets) == 1 else None
        while len(pending):
            keys = seconds[pending] if guess is None else seconds[pending] + guess(pending)
            least = float(keys.min())
            if targets is not None and np.count_nonzero(seconds[targets] <= least) >= (
                enough or len(targets)
            ):
                settled = least
                break
            # On steep ground a fixed band would take few cells at a time.
            is_due = keys <= max(
                least + self._band, np.partition(keys, len(keys) // 4)[len(keys) // 4]
            )
            cells, pending = pending[is_due], pending[~is_due]
            is_pending[cells] = False
            if len(reached := self._relax(cells, is_reversed, owners)):
                low, high = min(low, int(reached.min())), max(high, int(reached.max()))
                pending = np.concatenate([pending, reached[~is_pending[reached]]])
                is_pending[reached] = True
            done, rounds, self._touched = done + len(cells), rounds + 1, slice(low, high + 1)
            if rounds % 32 == 0:
                progress.update(done / (1.3 * len(seconds)))
        self._touched = slice(low, high + 1)
        return settled

    def _relax(self, cells: Array, is_reversed: bool, owners: Array | None) -> Array:
        """Returns the neighbours that are now reached sooner, each once."""
        seconds, starts = self.seconds, self.seconds[cells]
        is_later = seconds.take(cells[:, None] + self.offsets, mode="clip") > starts[:, None]
        steps = np.flatnonzero(is_later & (self.links[cells, None] & _BITS > 0))
        origins, directions = cells[steps >> 3], steps & 7
        ends, times = (
            origins + self.offsets[directions],
            starts[steps >> 3] + self.step_seconds(origins, directions, is_reversed),
        )
        left = better = np.flatnonzero(times < seconds[ends])
        # Several steps may end in one cell, and an assignment keeps only one of them.
        while len(left):
            seconds[ends[left]], self.arrivals[ends[left]] = times[left], directions[left]
            left = left[times[left] < seconds[ends[left]]]
        won = better[self.arrivals[ends[better]] == directions[better]]
        if owners is not None:
            owners[ends[won]] = owners[origins[won]]
        return np.asarray(ends[won])

    def _guess(self, target: int) -> Callable[[Array], Array]:
        """Seconds to the target that no way can beat, which keeps a search from spreading away from it."""
        lengths, (row, column) = self.relief.lengths.min(axis=0), divmod(target, self._columns)
        # On a sheared grid the shorter diagonal sets the bound.
        shrink = min(lengths[1::2].min() / np.hypot(lengths[0], lengths[2]), 1.0)
        across, down = (
            lengths[[0, 2]]
            * shrink
            * _QUICKEST_PACE
            / (1.0 if self._has_paths else self.relief.off_path)
        )

        def guess(cells: Array) -> Array:
            rows = cells // self._columns
            return np.asarray(
                np.hypot((rows - row) * down, (cells - rows * self._columns - column) * across)
            )

        return guess

    def trace(self, cell: int, arrivals: Array | None = None) -> Array:
        """The cells from this one to the source of the last search, or of the one that left these `arrivals`."""
        steps, offsets, cells = (
            (self.arrivals if arrivals is None else arrivals).data,
            self.offsets.tolist(),
            [int(cell)],
        )
        while (direction := steps[cells[-1]]) != _SOURCE:
            cells.append(cells[-1] - offsets[direction])
        return np.array(cells)

    def along(self, cells: Array) -> tuple[Array, Array, Array]:
        """The seconds, metres and rise of each step of a path."""
        down, across = (np.diff(own) for own in np.divmod(cells, self._columns))
        directions = (
            (DIRECTIONS[:, 0] == down[:, None]) & (DIRECTIONS[:, 1] == across[:, None])
        ).argmax(axis=1)
        lengths = self.relief.lengths[cells[:-1] // self._columns, directions]
        return self.step_seconds(cells[:-1], directions), lengths, np.diff(self._heights[cells])
