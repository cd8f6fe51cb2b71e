"""Means and covariances of data that arrive in pieces, and linear maps of such data."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..errors import InputError
from ..imagery.blocks import Image, Window
from ..numerics.arrays import Array
from ..numerics.matrices import multiply
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from ..runtime.parallel import run_ahead
from .products import centred_products


class Moments:
    """Each piece is centred by itself and merged by the rule of Chan, Golub and LeVeque (1983), so that a large mean
    costs no precision. Sums are in double precision, unless `is_rough`."""

    def __init__(self, variables: int, is_rough: bool = False) -> None:
        self.count, self.weight, self._is_rough = 0, 0.0, is_rough
        self.means, self._products = np.zeros(variables), np.zeros((variables, variables))

    def add(self, values: Array, weights: Array | None = None, lags: Array | None = None) -> None:
        """`values` has the variables on its first axis. An item that is NaN in the first of them is left out.

        With `lags`, each item stands for its difference from the item so far before: 1, or one larger number.
        """
        values = values.reshape(len(values), -1)
        valid = ~np.isnan(values[0])
        steps = np.zeros(len(valid), np.int32) if lags is None else lags.astype(np.int32).ravel()
        if lags is not None:
            earlier = np.arange(len(valid)) - steps
            valid &= (earlier >= 0) & valid[np.maximum(earlier, 0)]
        roots = np.sqrt(
            np.where(valid, 1.0 if weights is None else weights.ravel(), 0.0), dtype=float
        )
        if not roots.any():
            return
        # Counting from one of the items, not from a rounded mean, leaves a constant with no variance at all.
        origin = (
            values[:, np.argmax(roots)].astype(float) if lags is None else np.zeros(len(values))
        )
        products = centred_products(values, origin, roots, steps, self._is_rough)
        weight, offsets = products[-1, -1], products[-1, :-1] / products[-1, -1]
        centred = products[:-1, :-1] - weight * np.outer(offsets, offsets)
        self._include(int(np.count_nonzero(roots)), weight, origin + offsets, centred)

    def merge(self, other: Moments) -> None:
        if other.count:
            self._include(other.count, other.weight, other.means, other._products)

    def _include(self, count: int, weight: float, means: Array, products: Array) -> None:
        step, share = means - self.means, weight / (self.weight + weight)
        self._products += products + self.weight * share * np.outer(step, step)
        self.means = self.means + share * step
        self.count, self.weight = self.count + count, self.weight + weight

    @property
    def covariance(self) -> Array:
        """Unbiased, where the weights are equal."""
        return np.asarray(self._products / self.weight * self.count / max(self.count - 1, 1))

    def require_enough(self, what: str = "pixels have data in all bands") -> None:
        if self.count <= len(self.means) + 1:
            raise InputError(
                f"Only {self.count:,} {what}, too few for the statistics of {len(self.means)} bands. Check that the "
                "images and any mask overlap, or use fewer bands."
            )


@answers_cancel
def image_moments(
    image: Image, progress: Progress, weigh: Callable[[Array], Array] | None = None
) -> Moments:
    """`weigh` gives the weights of a block's pixels."""

    def measure(window: Window) -> Moments:
        block, own = image.read(window), Moments(image.shape[0])
        own.add(block, weigh(block) if weigh else None)
        return own

    moments = Moments(image.shape[0])
    for own in run_ahead(measure, image.windows(), progress):
        moments.merge(own)
    moments.require_enough("pixels look unchanged" if weigh else "pixels have data in all bands")
    return moments


def project(block: Array, means: Array, weights: Array) -> Array:
    """`weights.T @ (pixel - means)` for each pixel of a block, stored in single precision."""
    values = block.reshape(len(block), -1)
    result = np.empty((weights.shape[1], values.shape[1]), np.float32)
    # In the block's own precision, with what rounding took from the means put back.
    origin = means.astype(np.result_type(values, np.float32))[:, None]
    factors, rest = (
        weights.T.astype(origin.dtype),
        (weights.T @ (origin - means[:, None])).astype(origin.dtype),
    )
    # Small enough to stay in the processor's cache, and for OpenBLAS to do on the calling thread.
    size = max(1_000_000 // weights.size, 256)
    for piece in (slice(start, start + size) for start in range(0, values.shape[1], size)):
        np.add(
            multiply(factors, values[:, piece] - origin),
            rest,
            result[:, piece],
            casting="same_kind",
        )
    # Some linear-algebra libraries skip zero weights, and with them the NaN of a pixel without data.
    result[:, np.isnan(values[0])] = np.nan
    return result.reshape(-1, *block.shape[1:])
