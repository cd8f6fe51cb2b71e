"""What a raster's stored values show, that its labels do not: fill that is not declared, and alpha that is data."""

from __future__ import annotations

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np

from ...imagery.blocks import Window
from ...numerics.arrays import Array

_LOW = (
    -(2**31),
    1 - 2**31,
    -999_999,
    -99_999,
    -32_768,
    -32_767,
    -9999.99,
    -9999.9,
    -9999,
    -999.9,
    -999,
    -99,
)
_HIGH = (9999, 32_767, 65_535, 99_999, 999_999, 2**31 - 1, 2**32 - 1)
_CODES = np.concatenate([np.array(_LOW + _HIGH, kind) for kind in (float, np.float32)])
_CODE_SET = frozenset(_CODES.tolist())
_HUGE = 1e30
_SIDE = 64


def patches(shape: tuple[int, int]) -> list[Window]:
    """A few small windows across a grid, or the whole of a small one."""
    starts = [sorted({max((side - _SIDE) * step // 3, 0) for step in range(4)}) for side in shape]
    if shape[0] * shape[1] <= 16 * _SIDE**2:
        return [(slice(0, shape[0]), slice(0, shape[1]))]
    return [
        (slice(row, min(row + _SIDE, shape[0])), slice(column, min(column + _SIDE, shape[1])))
        for row, column in product(*starts)
    ]


def suspects(layer: Array) -> list[float]:
    """The customary fill values at either end of these values, and any that lie just inside those."""
    found: list[float] = []
    # Whole numbers have no NaN to pass over, and the plain extremes are much faster.
    extremes: Any = (np.fmin, np.fmax) if layer.dtype.kind == "f" else (np.minimum, np.maximum)
    for extreme, sign in zip(extremes, (1, -1)):
        rest = layer
        while (
            rest.size
            and (
                abs(value := float(extreme.reduce(rest, axis=None))) >= _HUGE or value in _CODE_SET
            )
            and len(found) < 4
        ):
            found.append(value)
            rest = (
                rest[sign * rest > sign * value] if rest.dtype.kind != "u" else rest[rest < value]
            )
    return [value for value in found if np.isfinite(value)]


def is_fill(code: float, sample: Callable[[], Array]) -> bool:
    """Whether a code lies far from a band's other values. A depth of -999 m among others like it does not."""
    if abs(code) >= _HUGE:
        return True
    every = sample().astype(float)
    if not len(values := every[(np.abs(every) < _HUGE) & ~np.isin(every, _CODES)]):
        return True
    low, high = values.min(), values.max()
    gap = low - code if code < 0 else code - high
    if low == high == 0:
        # A mask.
        return code < 0
    # A whole margin of one value needs to stand less far apart.
    if np.mean(every == code) > 0.01 and gap > (high - low) / 10 and abs(code) > 99:
        return True
    return (
        bool(code < min(low, 0) * 3 - 1 or gap > high - low)
        if code < 0
        else bool(gap > (high - low) / 2)
    )


def is_transparency(values: Array, first_band: Array) -> bool:
    """Writers call the fourth band of any 8-bit image alpha.

    A true one is nearly all clear or opaque, even where the first band has data.
    """
    values = values[first_band != 0] if first_band.any() else values
    return bool(np.isin(values, (0, 1, 100, 255, 32_767, 65_535)).mean() > 0.7)
