"""Walking times over a DEM, by Tobler's (1993) function along each step between eight neighbours.

A graph of ten million cells would fill over a gigabyte, so the search works on the grid itself. It
takes the nearer part of its front at once, as whole arrays, and corrects any cell that is later
reached sooner. The result is Dijkstra's, with numba or without.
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
# Each direction's bit in a cell's links.
_BITS = (1 << np.arange(8)).astype(np.uint8)
# Stands for the direction of arrival at a cell where a search starts.
_SOURCE = 8
_ROUNDS_BETWEEN_UPDATES = 32


def pace(gradients: Array | float) -> Array:
    """Seconds for each horizontal metre on a path, at a rise over run.

    >>> round(3.6 / float(pace(0.0)), 3)
    5.037
    """
    return np.asarray(_QUICKEST_PACE * np.exp(np.minimum(3.5 * np.abs(gradients + 0.05), 40)))


@dataclass(frozen=True)
class Relief:
    """The ground that a walk goes over.

    Attributes
    ----------
    heights : metres, on the grid; NaN where nobody can walk.
    lengths : metres of a step in each direction, as (rows, 8), since cells in degrees narrow
        towards the poles.
    is_path : cells of a road or track. A step between two is at full speed.
    off_path : the share of full speed at which any other step is taken.
    steepest : rise over run of the steepest ground that can be walked off a path.
    """

    heights: Array
    lengths: Array
    is_path: Array
    off_path: float = 0.6
    steepest: float = np.inf

    def links(self) -> Array:
        """A bit for each direction in which a step can be taken from each cell."""
        heights = self.heights
        rows, columns = heights.shape
        padded = np.pad(heights, 1, constant_values=np.nan)
        paths = np.pad(self.is_path, 1)
        is_open = np.isfinite(padded)
        links = np.zeros(heights.shape, np.uint8)

        def beside(values: Array, down: int, across: int) -> Array:
            """For each cell, a padded array's value so many rows and columns away."""
            return values[1 + down : 1 + down + rows, 1 + across : 1 + across + columns]

        def gradients(direction: int) -> Array:
            down, across = DIRECTIONS[direction]
            runs = self.lengths[:, [direction]].astype(np.float32)
            return np.asarray(np.abs(beside(padded, down, across) - heights) / runs)

        is_limited = np.isfinite(self.steepest)
        if is_limited:
            # The gentler side counts, so that a cliff's face is closed, and its foot and its top
            # are not.
            east_west = np.nan_to_num(np.fmin(gradients(0), gradients(4)))
            south_north = np.nan_to_num(np.fmin(gradients(2), gradients(6)))
            is_gentle = np.pad(np.hypot(east_west, south_north) <= self.steepest, 1) | paths
            del east_west, south_north
        for direction, (down, across) in enumerate(DIRECTIONS):
            # A diagonal step must not slip between two closed cells.
            allowed = beside(is_open, down, 0) | beside(is_open, 0, across)
            allowed &= beside(is_open, 0, 0) & beside(is_open, down, across)
            if is_limited:
                is_easy = beside(is_gentle, 0, 0) & beside(is_gentle, down, across)
                is_easy &= gradients(direction) <= self.steepest
                is_easy |= self.is_path & beside(paths, down, across)
                allowed &= is_easy
            links |= allowed * _BITS[direction]
        return links


class PathSearch:
    """Searches over one relief.

    Each leaves `seconds` to or from its sources for every cell that it reached, and in `arrivals`
    the direction of the step by which it got there.
    """

    def __init__(self, relief: Relief) -> None:
        size = relief.heights.size
        self.relief = relief
        self.links = relief.links().ravel()
        self._heights = relief.heights.ravel()
        self._is_path = relief.is_path.ravel()
        self._columns = relief.heights.shape[1]
        # What a step in each direction adds to a cell's number.
        self.offsets = DIRECTIONS @ (self._columns, 1)
        self._has_paths = bool(relief.is_path.any())
        self._rows_are_alike = bool(np.ptp(relief.lengths, axis=0).max() < 1e-9)
        # The seconds of the front that are taken at once: two of the shortest steps on the flat.
        self._band = 2 * float(pace(0.0) * relief.lengths.min()) / relief.off_path
        self.seconds = np.full(size, np.inf)
        self.arrivals = np.zeros(size, np.uint8)
        self._is_pending = np.zeros(size, bool)
        # The cells that the last search may have changed, and the next must clear.
        self._touched = slice(0, 0)

    def step_seconds(self, cells: Array, directions: Array, is_reversed: bool = False) -> Array:
        """The seconds of steps from cells, or if reversed, of the same steps towards them."""
        relief = self.relief
        ends = cells + self.offsets[directions]
        if self._rows_are_alike:
            lengths = relief.lengths[0][directions]
        else:
            lengths = relief.lengths[cells // self._columns, directions]
        rises = self._heights[ends] - self._heights[cells]
        if is_reversed:
            rises = -rises
        seconds = lengths * pace(rises / lengths)
        if not self._has_paths:
            return np.asarray(seconds / relief.off_path)
        is_on_path = self._is_path[cells] & self._is_path[ends]
        return np.where(is_on_path, seconds, seconds / relief.off_path)

    def search(
        self,
        sources: Array,
        progress: Progress,
        is_reversed: bool = False,
        targets: Array | None = None,
        enough: int | None = None,
        owners: Array | None = None,
    ) -> float:
        """Find each cell's time from the nearest source, or if reversed, to it.

        It stops once `enough` of any `targets` are settled, and returns the time up to which they
        are. `owners` are filled with each cell's source, from its value there.
        """
        seconds = self.seconds
        is_pending = self._is_pending
        seconds[self._touched] = np.inf
        is_pending[self._touched] = False

        pending = np.unique(sources)
        seconds[pending] = 0.0
        is_pending[pending] = True
        self.arrivals[pending] = _SOURCE
        first_touched = int(pending[0])
        last_touched = int(pending[-1])
        lower_bound = None
        if targets is not None and len(targets) == 1:
            lower_bound = self._lower_bound_to(int(targets[0]))

        done = 0
        rounds = 0
        settled = np.inf
        while len(pending):
            keys = seconds[pending]
            if lower_bound is not None:
                keys = keys + lower_bound(pending)
            least = float(keys.min())
            if targets is not None:
                wanted = enough or len(targets)
                if np.count_nonzero(seconds[targets] <= least) >= wanted:
                    settled = least
                    break
            # On steep ground a fixed band would take few cells at a time.
            quarter = len(keys) // 4
            lower_quartile = np.partition(keys, quarter)[quarter]
            is_due = keys <= max(least + self._band, lower_quartile)
            cells = pending[is_due]
            pending = pending[~is_due]
            is_pending[cells] = False
            reached = self._relax(cells, is_reversed, owners)
            if len(reached):
                first_touched = min(first_touched, int(reached.min()))
                last_touched = max(last_touched, int(reached.max()))
                pending = np.concatenate([pending, reached[~is_pending[reached]]])
                is_pending[reached] = True
            done += len(cells)
            rounds += 1
            # This is kept up to date, since Cancel may end the search here.
            self._touched = slice(first_touched, last_touched + 1)
            if rounds % _ROUNDS_BETWEEN_UPDATES == 0:
                # A cell that is corrected is done more than once.
                progress.update(done / (1.3 * len(seconds)))
        self._touched = slice(first_touched, last_touched + 1)
        return settled

    def _relax(self, cells: Array, is_reversed: bool, owners: Array | None) -> Array:
        """Step from these cells, and return the neighbours that are reached sooner, each once."""
        seconds = self.seconds
        starts = seconds[cells]
        is_later = seconds.take(cells[:, None] + self.offsets, mode="clip") > starts[:, None]
        is_linked = (self.links[cells, None] & _BITS) > 0
        steps = np.flatnonzero(is_later & is_linked)
        # The quotient and the remainder by the eight directions.
        positions = steps >> 3
        directions = steps & 7
        origins = cells[positions]
        ends = origins + self.offsets[directions]
        times = starts[positions] + self.step_seconds(origins, directions, is_reversed)
        quicker = np.flatnonzero(times < seconds[ends])
        # Several steps may end in one cell, and an assignment keeps only one of them.
        remaining = quicker
        while len(remaining):
            seconds[ends[remaining]] = times[remaining]
            self.arrivals[ends[remaining]] = directions[remaining]
            remaining = remaining[times[remaining] < seconds[ends[remaining]]]
        quickest = quicker[self.arrivals[ends[quicker]] == directions[quicker]]
        if owners is not None:
            owners[ends[quickest]] = owners[origins[quickest]]
        return np.asarray(ends[quickest])

    def _lower_bound_to(self, target: int) -> Callable[[Array], Array]:
        """A function that gives, for cells, the seconds to the target that no way can beat.

        That keeps a search from spreading away from it.
        """
        lengths = self.relief.lengths.min(axis=0)
        target_row, target_column = divmod(target, self._columns)
        # On a sheared grid the shorter diagonal sets the bound.
        shorter_diagonal = lengths[1::2].min()
        shrink = min(shorter_diagonal / np.hypot(lengths[0], lengths[2]), 1.0)
        best_speed = 1.0 if self._has_paths else self.relief.off_path
        column_seconds, row_seconds = lengths[[0, 2]] * shrink * _QUICKEST_PACE / best_speed

        def lower_bound(cells: Array) -> Array:
            rows = cells // self._columns
            columns = cells - rows * self._columns
            down = (rows - target_row) * row_seconds
            across = (columns - target_column) * column_seconds
            return np.asarray(np.hypot(down, across))

        return lower_bound

    def trace(self, cell: int, arrivals: Array | None = None) -> Array:
        """The cells from this one back to the source of a search.

        That is the last search, or the one that left these `arrivals`.
        """
        if arrivals is None:
            arrivals = self.arrivals
        # One at a time, plain Python numbers are quicker than numpy's.
        directions = arrivals.data
        offsets = self.offsets.tolist()
        cells = [int(cell)]
        direction = directions[cells[-1]]
        while direction != _SOURCE:
            cells.append(cells[-1] - offsets[direction])
            direction = directions[cells[-1]]
        return np.array(cells)

    def along(self, cells: Array) -> tuple[Array, Array, Array]:
        """The seconds, metres and rise of each step of a path."""
        rows, columns = np.divmod(cells, self._columns)
        down = np.diff(rows)[:, None]
        across = np.diff(columns)[:, None]
        is_direction = (DIRECTIONS[:, 0] == down) & (DIRECTIONS[:, 1] == across)
        directions = is_direction.argmax(axis=1)
        lengths = self.relief.lengths[rows[:-1], directions]
        return self.step_seconds(cells[:-1], directions), lengths, np.diff(self._heights[cells])
