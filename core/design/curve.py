"""The Z-order curve, along which cells that are near on the ground are mostly near in memory."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array, pieces, sum_by
from ..progress import Progress

SIDE = 65535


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

    order: Array
    codes: Array
    starts: Array
    origin: Array
    scale: float

    @property
    def extent(self) -> float:
        """Longer side of the points' bounding box."""
        return SIDE / self.scale


def trace_curve(
    points: Array, strata: Array | None, stratum_count: int, progress: Progress | None = None
) -> Curve:
    """Sort points along the curve. `codes` follow `order`, and stratum k is `starts[k]:starts[k + 1]` of it."""
    x, y, progress = points[:, 0], points[:, 1], progress or Progress()
    origin = np.array([x.min(), y.min()])
    scale = SIDE / (max(x.max() - origin[0], y.max() - origin[1]) or 1.0)
    codes = np.empty(len(x), np.uint32)
    for part in pieces(len(x)):
        codes[part] = SPREAD[((x[part] - origin[0]) * scale).astype(np.uint16)]
        codes[part] |= SPREAD[((y[part] - origin[1]) * scale).astype(np.uint16)] << np.uint32(1)
    progress.update(0.2)
    starts = np.append(
        0, np.cumsum([len(x)] if strata is None else sum_by(strata, int(strata.max()) + 1))
    )
    order = np.arange(len(x), dtype=np.int32) if strata is None else _grouped(strata, starts)
    # A stratum at a time, to spare memory.
    for start, end in progress.part(0.3, 1.0).each(list(zip(starts, starts[1:]))):
        # Stable sorts of 16-bit keys are radix sorts, several times faster than one sort of the whole key.
        for shift in np.uint32(0), np.uint32(16):
            own = order[start:end]
            own[:] = own[np.argsort((codes[own] >> shift).astype(np.uint16), kind="stable")]
    if strata is not None:
        starts = np.pad(starts, (0, stratum_count), "edge")[: stratum_count + 1]
    return Curve(order, codes[order], starts, origin, float(scale))


def _grouped(strata: Array, starts: Array) -> Array:
    """A stable sort by stratum, a piece at a time."""
    order, filled = np.empty(len(strata), np.int32), starts[:-1].copy()
    for part in pieces(len(strata)):
        own, counts = (
            np.argsort(strata[part], kind="stable"),
            np.bincount(strata[part], minlength=len(filled)),
        )
        order[np.arange(len(own)) + np.repeat(filled - np.cumsum(counts) + counts, counts)] = (
            own + part.start
        )
        filled += counts
    return order
