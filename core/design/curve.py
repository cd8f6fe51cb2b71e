"""The Z-order curve, along which cells that are near on the ground are mostly near in memory.

A square of 65,536 by 65,536 steps is laid over the points. A point's code, which is its place along
the curve, takes the bits of its column and of its row in turn.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array, pieces, sum_by
from ..progress import Progress

SIDE = 65535  # The last column or row of that square.


def _spread_bits() -> Array:
    values = np.arange(SIDE + 1, dtype=np.uint32)
    for shift, mask in ((8, 0x00FF00FF), (4, 0x0F0F0F0F), (2, 0x33333333), (1, 0x55555555)):
        values = (values | (values << np.uint32(shift))) & np.uint32(mask)
    return values


# Each 16-bit number with a zero put between its bits.
SPREAD = _spread_bits()


@dataclass(frozen=True)
class Curve:
    """Points in order of stratum, then of their place along the curve."""

    order: Array  # Indices of the points.
    codes: Array  # Their codes, in that order.
    starts: Array  # Stratum k is `starts[k]:starts[k + 1]` of both.
    origin: Array  # The least x and y.
    scale: float  # Steps per metre.

    @property
    def extent(self) -> float:
        """Longer side of the points' bounding box."""
        return SIDE / self.scale


def trace_curve(
    points: Array, strata: Array | None, stratum_count: int, progress: Progress | None = None
) -> Curve:
    """Sort points by stratum, if they have any, and then along the curve."""
    progress = progress or Progress()
    x = points[:, 0]
    y = points[:, 1]
    origin = np.array([x.min(), y.min()])
    extent = max(x.max() - origin[0], y.max() - origin[1]) or 1.0
    scale = SIDE / extent
    codes = np.empty(len(x), np.uint32)
    for part in pieces(len(x)):
        columns = ((x[part] - origin[0]) * scale).astype(np.uint16)
        rows = ((y[part] - origin[1]) * scale).astype(np.uint16)
        codes[part] = SPREAD[columns]
        codes[part] |= SPREAD[rows] << np.uint32(1)
    progress.update(0.2)

    if strata is None:
        starts = np.array([0, len(x)])
        order: Array = np.arange(len(x), dtype=np.int32)
    else:
        sizes = sum_by(strata, int(strata.max()) + 1)
        starts = np.append(0, np.cumsum(sizes))
        order = _sort_by_stratum(strata, starts)
    # A stratum at a time, to spare memory.
    for start, end in progress.part(0.3, 1.0).each(list(zip(starts, starts[1:]))):
        members = order[start:end]
        # Stable sorts of 16-bit keys are radix sorts, several times faster than one sort of the
        # whole key. The low half of the code goes first.
        for shift in np.uint32(0), np.uint32(16):
            members[:] = members[
                np.argsort((codes[members] >> shift).astype(np.uint16), kind="stable")
            ]
    if strata is not None:
        # Any last strata that have no point start at the end.
        starts = np.pad(starts, (0, stratum_count), "edge")[: stratum_count + 1]
    return Curve(order=order, codes=codes[order], starts=starts, origin=origin, scale=float(scale))


def _sort_by_stratum(strata: Array, starts: Array) -> Array:
    """The order of a stable sort by stratum, found a piece at a time."""
    order = np.empty(len(strata), np.int32)
    next_free = starts[:-1].copy()
    for part in pieces(len(strata)):
        piece_order = np.argsort(strata[part], kind="stable")
        counts = np.bincount(strata[part], minlength=len(next_free))
        # Each stratum's run in the sorted piece goes to that stratum's next free places.
        run_starts = np.cumsum(counts) - counts
        places = np.arange(len(piece_order)) + np.repeat(next_free - run_starts, counts)
        order[places] = piece_order + part.start
        next_free += counts
    return order
