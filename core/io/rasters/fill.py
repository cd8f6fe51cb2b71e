"""What a raster's values show and its labels do not: undeclared fill, and alpha that is data."""

from __future__ import annotations

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np

from ...imagery.blocks import Window
from ...numerics.arrays import Array

# The customary fill values.
_LOW_CODES = (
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
_HIGH_CODES = (9999, 32_767, 65_535, 99_999, 999_999, 2**31 - 1, 2**32 - 1)
# Each as it is, and as single precision rounds it.
_CODES = np.concatenate(
    [np.array(_LOW_CODES + _HIGH_CODES, float), np.array(_LOW_CODES + _HIGH_CODES, np.float32)]
)
_CODE_SET = frozenset(_CODES.tolist())
_HUGE = 1e30
_MOST_SUSPECTS = 4
_PATCH_SIDE = 64
# What a true alpha band holds where it is clear or opaque, on the usual scales.
_CLEAR_OR_OPAQUE = (0, 1, 100, 255, 32_767, 65_535)


def sample_windows(shape: tuple[int, int]) -> list[Window]:
    """Up to four by four small windows across a grid, or the whole of a small one."""
    rows, columns = shape
    if rows * columns <= 16 * _PATCH_SIDE**2:
        return [(slice(0, rows), slice(0, columns))]
    return list(product(_patch_spans(rows), _patch_spans(columns)))


def _patch_spans(length: int) -> list[slice]:
    """Up to four spans, evenly spread from one end of a side to the other."""
    starts = {max((length - _PATCH_SIDE) * step // 3, 0) for step in range(4)}
    return [slice(start, min(start + _PATCH_SIDE, length)) for start in sorted(starts)]


def suspected_fills(layer: Array) -> list[float]:
    """The customary fill values at either end of these values, and any just inside those."""
    extremes: Any = (np.fmin, np.fmax)
    if layer.dtype.kind != "f":
        # Whole numbers have no NaN to pass over, and the plain extremes are much faster.
        extremes = (np.minimum, np.maximum)
    codes: list[float] = []
    for extreme, sign in zip(extremes, (1, -1)):
        rest = layer
        while rest.size:
            value = float(extreme.reduce(rest, axis=None))
            is_suspect = abs(value) >= _HUGE or value in _CODE_SET
            if not is_suspect or len(codes) >= _MOST_SUSPECTS:
                break
            codes.append(value)
            is_unsigned = rest.dtype.kind == "u"
            rest = rest[rest < value] if is_unsigned else rest[sign * rest > sign * value]
    return [code for code in codes if np.isfinite(code)]


def is_fill(code: float, sample: Callable[[], Array]) -> bool:
    """Whether a code lies far from a band's other values.

    A depth of -999 m among others like it does not.
    """
    if abs(code) >= _HUGE:
        return True
    sampled = sample().astype(float)
    others = sampled[(np.abs(sampled) < _HUGE) & ~np.isin(sampled, _CODES)]
    if len(others) == 0:
        return True
    low = others.min()
    high = others.max()
    if low == high == 0:
        # A mask.
        return code < 0
    spread = high - low
    gap = low - code if code < 0 else code - high
    # A whole margin of one value needs to stand less far apart.
    if np.mean(sampled == code) > 0.01 and gap > spread / 10 and abs(code) > 99:
        return True
    if code < 0:
        return bool(code < min(low, 0) * 3 - 1 or gap > spread)
    return bool(gap > spread / 2)


def is_transparency(values: Array, first_band: Array) -> bool:
    """Whether a band that is called alpha truly is.

    Writers call the fourth band of any 8-bit image alpha. A true one is nearly all clear or opaque,
    even where the first band has data.
    """
    if first_band.any():
        values = values[first_band != 0]
    return bool(np.isin(values, _CLEAR_OR_OPAQUE).mean() > 0.7)
