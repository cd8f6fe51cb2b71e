"""Points spread evenly over polygons, however small, thin or far apart those are.

The unit square is mapped onto a polygon so that equal areas stay equal: one coordinate gives the
height below which that share of the polygon lies, and the other the place along the polygon's
chords at that height. A Fibonacci lattice stays even however that stretches it.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..numerics.arrays import Array

_GOLDEN_FRACTION = (5**0.5 - 1) / 2


class Patch:
    """The ground inside an odd number of some closed `rings`, which do not cross."""

    def __init__(self, rings: Sequence[Array]) -> None:
        self.rings = rings
        self._origin = rings[0][0]
        self._starts = np.vstack([ring[:-1] for ring in rings]) - self._origin
        self._ends = np.vstack([ring[1:] for ring in rings]) - self._origin
        # Between the heights of two vertices lies a slab, whose width changes linearly.
        self._heights = np.unique(self._starts[:, 1])
        self._depths = np.diff(self._heights)
        lower = self._widths(self._heights[:-1] + self._depths / 4)
        upper = self._widths(self._heights[1:] - self._depths / 4)
        self._bottom_widths = np.maximum(1.5 * lower - 0.5 * upper, 0)
        self._top_widths = np.maximum(1.5 * upper - 0.5 * lower, 0)
        self._areas_below = np.append(0, np.cumsum(self._depths * (lower + upper) / 2))
        self.area = float(self._areas_below[-1])

    def _chords(self, heights: Array) -> tuple[Array, Array, Array]:
        """Where rising heights run through the patch: each chord's row, west end and length."""
        at_starts = np.searchsorted(heights, self._starts[:, 1])
        at_ends = np.searchsorted(heights, self._ends[:, 1])
        # The heights that cross an edge are a run of them.
        run_lengths = np.abs(at_ends - at_starts)
        edges = np.repeat(np.arange(len(run_lengths)), run_lengths)
        run_shifts = np.cumsum(run_lengths) - np.maximum(at_starts, at_ends)
        rows = np.arange(len(edges)) - run_shifts[edges]
        starts = self._starts[edges]
        spans = self._ends[edges] - starts
        x = starts[:, 0] + (heights[rows] - starts[:, 1]) * spans[:, 0] / spans[:, 1]
        order = np.lexsort((x, rows))
        west = order[::2]
        east = order[1::2]
        return rows[west], x[west], x[east] - x[west]

    def _widths(self, heights: Array) -> Array:
        rows, _, lengths = self._chords(heights)
        return np.bincount(rows, lengths, len(heights))

    def points(self, areas_below: Array, shares_across: Array) -> Array:
        """The points that have so much of the patch south of them, in rising order."""
        slabs = np.searchsorted(self._areas_below, areas_below, side="right") - 1
        slabs = np.clip(slabs, 0, len(self._depths) - 1)
        depths = self._depths[slabs]
        bottom = self._bottom_widths[slabs]
        widening = (self._top_widths[slabs] - bottom) / depths
        in_slab = np.maximum(areas_below - self._areas_below[slabs], 0)
        # The root of a quadratic, in the form that also holds where the width is constant.
        widths = np.sqrt(np.maximum(bottom**2 + 2 * widening * in_slab, 0))
        rises = 2 * in_slab / np.maximum(bottom + widths, 1e-300)
        heights = self._heights[slabs] + np.clip(rises, 1e-6 * depths, (1 - 1e-6) * depths)
        heights = np.maximum.accumulate(heights)

        # Lay all the chords end to end, and go the given share along those of each height.
        rows, wests, lengths = self._chords(heights)
        ends = np.cumsum(lengths)
        row_widths = np.bincount(rows, lengths, len(heights))
        along = np.cumsum(row_widths) - (1 - shares_across) * row_widths
        everyone = np.arange(len(heights))
        first_chords = np.searchsorted(rows, everyone)
        last_chords = np.searchsorted(rows, everyone, side="right") - 1
        chords = np.clip(np.searchsorted(ends, along), first_chords, last_chords)
        x = wests[chords] + np.clip(along - ends[chords] + lengths[chords], 0, lengths[chords])
        return np.asarray(np.column_stack([x, heights]) + self._origin)


def scatter(patches: Sequence[Patch], count: int, shift: Array) -> Array:
    """Just `count` points, spread evenly over some patches.

    `shift` is two fractions. If they are random, every place is equally likely to get a point.

    >>> triangle = Patch([np.array([[0.0, 0], [60, 0], [0, 30], [0, 0]])])
    >>> triangle.area, scatter([triangle], 2000, np.array([0.5, 0.5])).mean(axis=0).round(1)
    (900.0, array([20., 10.]))
    """
    areas_before = np.append(0, np.cumsum([patch.area for patch in patches]))
    steps = np.arange(count)
    areas_below = (steps + shift[0]) * (areas_before[-1] / count)
    shares_across = (steps * _GOLDEN_FRACTION + shift[1]) % 1
    firsts = np.append(np.searchsorted(areas_below, areas_before[:-1]), count)
    parts = []
    for patch, before, first, end in zip(patches, areas_before, firsts, firsts[1:]):
        if end > first:
            parts.append(patch.points(areas_below[first:end] - before, shares_across[first:end]))
    return np.vstack(parts)
