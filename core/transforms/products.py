"""Sums of squares and products, the hot loop of every image transform.

OpenBLAS neither spreads this shape of product over cores nor runs two at once, so large jobs go to a kernel.
"""

from __future__ import annotations

import numpy as np

from ..numerics.arrays import Array
from ..numerics.matrices import multiply
from ..runtime.compilation import jit_reordered, lane_sum, lanes, numba_problem, pick

# Less work than this is done before numba has loaded.
_LEAST_FOR_KERNEL = 20_000_000
_STRETCH_BYTES, _LINE_BYTES = 4096, 64


def centred_products(
    values: Array, origin: Array, roots: Array, lags: Array, is_rough: bool = False
) -> Array:
    """`Z @ Z.T`, where Z is `values - origin` over a last row of ones, each column times its root of a weight.

    The ones give the sums and the total weight. Unless `lags` are all 0, each column is first reduced by the one so far
    before it: 1, or one larger number. A column whose root is 0 may hold NaN. `is_rough` allows short sums in single
    precision, which is twice as fast.
    """
    size, used = len(values) + 1, np.flatnonzero(roots)
    if (
        size * size * len(used) < _LEAST_FOR_KERNEL
        or used[0] < (far := int(lags.max()))
        or numba_problem()
    ):
        products = np.zeros((size, size))
        for part in np.array_split(used, len(used) // 4096 + 1):
            earlier = values[:, part - lags[part]] if lags[part].any() else 0
            centred = (
                np.vstack([values[:, part] - earlier - origin[:, None], np.ones(len(part))])
                * roots[part]
            )
            products += multiply(centred, centred.T)
        return products
    padded = -(-size // 4) * 4
    products, room = (
        np.zeros((padded, padded)),
        _room(padded, np.dtype(np.float32 if is_rough else float)),
    )
    values = np.require(values, np.result_type(values, np.float32), ["C", "W"])
    _add_products(values, origin, roots, lags, (used[0], used[-1] + 1, far), room, products)
    lower = np.tril(products)[:size, :size]
    return np.asarray(lower + np.tril(lower, -1).T)


def _room(rows: int, dtype: np.dtype) -> Array:
    """Rows that start on a cache line. Each is a line longer than a stretch, so that they do not evict each other."""
    size = rows * (_STRETCH_BYTES + _LINE_BYTES)
    raw = np.zeros(size + _LINE_BYTES, np.uint8)
    return raw[-raw.ctypes.data % _LINE_BYTES :][:size].view(dtype).reshape(rows, -1)


@jit_reordered
def _centre(values: Array, origin: float, roots: Array, centred: Array) -> None:
    for lane in lanes(len(values)):
        centred[lane] = pick(roots[lane] > 0, (values[lane] - origin) * roots[lane], 0.0)


@jit_reordered
def _subtract_earlier(
    values: Array, near: Array, far: Array, lags: Array, differences: Array
) -> None:
    for lane in lanes(len(values)):
        differences[lane] = values[lane] - pick(lags[lane] == 1, near[lane], far[lane])


@jit_reordered
def _add_tile(rows: Array, top: int, left: int, count: int, products: Array) -> None:
    """Four rows by four, so that each value that is loaded is used four times."""
    aw = ax = ay = az = bw = bx = by = bz = cw = cx = cy = cz = dw = dx = dy = dz = rows.dtype.type(
        0
    )
    for lane in lanes(count):
        a, b, c, d = rows[top, lane], rows[top + 1, lane], rows[top + 2, lane], rows[top + 3, lane]
        w, x, y, z = (
            rows[left, lane],
            rows[left + 1, lane],
            rows[left + 2, lane],
            rows[left + 3, lane],
        )
        aw += lane_sum(a * w)
        ax += lane_sum(a * x)
        ay += lane_sum(a * y)
        az += lane_sum(a * z)
        bw += lane_sum(b * w)
        bx += lane_sum(b * x)
        by += lane_sum(b * y)
        bz += lane_sum(b * z)
        cw += lane_sum(c * w)
        cx += lane_sum(c * x)
        cy += lane_sum(c * y)
        cz += lane_sum(c * z)
        dw += lane_sum(d * w)
        dx += lane_sum(d * x)
        dy += lane_sum(d * y)
        dz += lane_sum(d * z)
    sums = (aw, ax, ay, az, bw, bx, by, bz, cw, cx, cy, cz, dw, dx, dy, dz)
    for at in range(16):
        products[top + at // 4, left + at % 4] += sums[at]


@jit_reordered
def _add_products(
    values: Array,
    origin: Array,
    roots: Array,
    lags: Array,
    span: tuple[int, int, int],
    rows: Array,
    products: Array,
) -> None:
    """The lower triangle, a stretch of items at a time. `rows` is room for one stretch."""
    (start, stop, far), stretch = span, _STRETCH_BYTES // rows.itemsize
    for first in range(start, stop, stretch):
        last = min(first + stretch, stop)
        own, spare = roots[first:last], rows[len(values), : last - first]
        for row in range(len(values)):
            line = values[row]
            if far:
                earlier = line[first - 1 : last - 1], line[first - far : last - far]
                _subtract_earlier(line[first:last], earlier[0], earlier[1], lags[first:last], spare)
                _centre(spare, origin[row], own, rows[row])
            else:
                _centre(line[first:last], origin[row], own, rows[row])
        for lane in lanes(len(own)):
            spare[lane] = own[lane]
        for top in range(0, len(rows), 4):
            for left in range(0, top + 1, 4):
                _add_tile(rows, top, left, len(own), products)
