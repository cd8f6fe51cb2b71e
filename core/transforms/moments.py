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
from ..words import by_count, counted
from .products import centred_products


class Moments:
    """The running means and covariance of some variables.

    Each piece is centred by itself and merged by the rule of Chan, Golub and LeVeque (1983), so
    that a large mean costs no precision. Sums are in double precision, unless `is_rough`.
    """

    def __init__(self, variables: int, is_rough: bool = False) -> None:
        self.count = 0
        self.weight = 0.0
        self.means = np.zeros(variables)
        self._products = np.zeros((variables, variables))
        self._is_rough = is_rough

    def add(self, values: Array, weights: Array | None = None, lags: Array | None = None) -> None:
        """Include a piece of the data, which has the variables on its first axis.

        An item that is NaN in the first of them is left out. With `lags`, each item stands for its
        difference from the item so far before: 1, or one larger number.
        """
        values = values.reshape(len(values), -1)
        valid = ~np.isnan(values[0])
        if lags is None:
            steps = np.zeros(len(valid), np.int32)
        else:
            steps = lags.astype(np.int32).ravel()
            earlier = np.arange(len(valid)) - steps
            valid &= (earlier >= 0) & valid[np.maximum(earlier, 0)]
        item_weights = 1.0 if weights is None else weights.ravel()
        roots = np.sqrt(np.where(valid, item_weights, 0.0), dtype=float)
        if not roots.any():
            return
        if lags is None:
            # Counting from one of the items, not from a rounded mean, leaves a constant with no
            # variance at all.
            origin = values[:, np.argmax(roots)].astype(float)
        else:
            origin = np.zeros(len(values))
        products = centred_products(values, origin, roots, steps, self._is_rough)
        # The last row has the sums, and then the total weight.
        weight = products[-1, -1]
        offsets = products[-1, :-1] / weight
        centred = products[:-1, :-1] - weight * np.outer(offsets, offsets)
        self._include(int(np.count_nonzero(roots)), weight, origin + offsets, centred)

    def merge(self, other: Moments) -> None:
        """Include all the data of another."""
        if other.count:
            self._include(other.count, other.weight, other.means, other._products)

    def _include(self, count: int, weight: float, means: Array, products: Array) -> None:
        step = means - self.means
        share = weight / (self.weight + weight)
        self._products += products + self.weight * share * np.outer(step, step)
        self.means = self.means + share * step
        self.count += count
        self.weight += weight

    @property
    def covariance(self) -> Array:
        """The covariance matrix, which is unbiased where the weights are equal."""
        return np.asarray(self._products / self.weight * self.count / max(self.count - 1, 1))

    def require_enough(
        self,
        singular: str = "pixel has data in all bands",
        plural: str = "pixels have data in all bands",
    ) -> None:
        """Refuse too few items for a covariance. The words say what was counted."""
        bands = len(self.means)
        if self.count <= bands + 1:
            raise InputError(
                f"Only {counted(self.count, singular, plural)}, too few for the statistics of "
                f"{bands} {by_count(bands, 'band', 'bands')}. Check that the images and any mask "
                "overlap, or use fewer bands."
            )


@answers_cancel
def image_moments(
    image: Image, progress: Progress, weigh: Callable[[Array], Array] | None = None
) -> Moments:
    """The moments of an image's bands. `weigh` gives the weights of a block's pixels."""

    def measure(window: Window) -> Moments:
        block = image.read(window)
        weights = None if weigh is None else weigh(block)
        block_moments = Moments(image.shape[0])
        block_moments.add(block, weights)
        return block_moments

    moments = Moments(image.shape[0])
    for block_moments in run_ahead(measure, image.windows(), progress):
        moments.merge(block_moments)
    if weigh is None:
        moments.require_enough()
    else:
        moments.require_enough("pixel looks unchanged", "pixels look unchanged")
    return moments


def project(block: Array, means: Array, weights: Array) -> Array:
    """`weights.T @ (pixel - means)` for each pixel of a block, stored in single precision."""
    values = block.reshape(len(block), -1)
    result = np.empty((weights.shape[1], values.shape[1]), np.float32)
    # In the block's own precision, with what rounding took from the means put back.
    precision = np.result_type(values, np.float32)
    origin = means.astype(precision)[:, None]
    factors = weights.T.astype(precision)
    correction = (weights.T @ (origin - means[:, None])).astype(precision)
    # Small enough to stay in the processor's cache, and for OpenBLAS to do on the calling thread.
    size = max(1_000_000 // weights.size, 256)
    for start in range(0, values.shape[1], size):
        piece = slice(start, start + size)
        products = multiply(factors, values[:, piece] - origin)
        np.add(products, correction, out=result[:, piece], casting="same_kind")
        del products
    # Some linear-algebra libraries skip zero weights, and with them the NaN of a pixel without
    # data.
    result[:, np.isnan(values[0])] = np.nan
    return result.reshape(-1, *block.shape[1:])
