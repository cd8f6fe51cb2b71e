"""The five estimates of an image's noise in Nielsen (1994), section 2.3.1.

Each is scaled so that noise that is independent from pixel to pixel gets its true covariance.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from ..errors import InputError
from ..imagery.blocks import Image, Window
from ..numerics.arrays import Array
from ..options.choices import IMAGE_NOISE
from ..progress import Progress
from ..runtime.parallel import run_ahead
from .eigen import to_correlation
from .moments import Moments

# Makes a noise image from a block that has a margin of one pixel.
Estimator = Callable[[Array], Array]

# West, north-west, north and north-east, as (rows, columns).
_CAUSAL = ((0, -1), (-1, -1), (-1, 0), (-1, 1))
# A normal value less the median of nine that include it: 1 + 0.1661 - 2/9.
_MEDIAN_VARIANCE = 0.9439
# Differences summed in single precision err by about 1e-7 of a band's noise. Bands so nearly dependent that this could
# matter are summed again in double precision.
_LEAST_FOR_ROUGH = 1e-5
# With so many pixels, a second difference from each adds time but next to no precision.
_PLENTY_PER_BAND = 1000


def _shifted(block: Array, down: int = 0, across: int = 0) -> Array:
    return block[:, 1 + down : block.shape[1] - 1 + down, 1 + across : block.shape[2] - 1 + across]


def _off_mean(block: Array) -> Array:
    # Sums of differences are exactly zero for a constant band; a rounded mean need not be.
    centre = _shifted(block)
    return np.asarray(
        sum(centre - _shifted(block, down, across) for down in (-1, 0, 1) for across in (-1, 0, 1))
    )


def _off_quadratic(block: Array) -> Array:
    """Nine times the residual from a quadratic surface, fitted to 3 × 3 pixels by least squares."""
    return np.diff(np.diff(block, 2, axis=1), 2, axis=2)


def _sort_three(first: Array, second: Array, third: Array) -> tuple[Array, Array, Array]:
    low, high = np.minimum(first, second), np.maximum(first, second)
    return np.minimum(low, third), np.maximum(low, np.minimum(high, third)), np.maximum(high, third)


def _medians(block: Array) -> Array:
    """With each column of three sorted, the median of nine is the middle of the greatest low, the middle middle and
    the least high."""
    ranks = _sort_three(block[:, :-2], block[:, 1:-1], block[:, 2:])
    lows, middles, highs = (
        _sort_three(rank[..., :-2], rank[..., 1:-1], rank[..., 2:]) for rank in ranks
    )
    return _sort_three(lows[2], middles[1], highs[0])[1]


def _off_median(block: Array) -> Array:
    return np.asarray(_shifted(block) - _medians(block))


def median_filtered(values: Array) -> Array:
    """The median of 3 × 3 pixels. A pixel beside one without data stays as it is."""
    padded, filtered = np.pad(values, 1, "edge")[None], np.empty_like(values)
    for top in range(0, len(values), 64):
        filtered[top : top + 64] = _medians(padded[:, top : top + 66])[0]
    return np.where(np.isnan(filtered), values, filtered)


def _off_regression(coefficients: Array, block: Array) -> Array:
    weights = np.column_stack([np.ones(len(coefficients)), -coefficients])
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    shifts = ((0, 0), *_CAUSAL)
    return np.asarray(
        sum(weights[:, at, None, None] * _shifted(block, *shift) for at, shift in enumerate(shifts))
    )


def _widened(image: Image, window: Window, after: int) -> Array:
    """A window with the row and the column before it, and so many after it, where the image has them."""
    down, across = (
        slice(max(own.start - 1, 0), min(own.stop + after, end))
        for own, end in zip(window, image.shape[1:])
    )
    return image.read((down, across))


def _with_margins(image: Image, window: Window) -> Array:
    """A window with a margin of one pixel, which is NaN off the image."""
    edges = [
        (int(own.start == 0), int(own.stop == end)) for own, end in zip(window, image.shape[1:])
    ]
    return np.pad(_widened(image, window, 1), [(0, 0), *edges], constant_values=np.nan)


def _fit_causal(image: Image, progress: Progress) -> Array:
    """For each band, the least-squares coefficients of a pixel on its four earlier neighbours."""
    fits = [Moments(5) for _ in range(image.shape[0])]
    for window in progress.each(image.windows()):
        block = _with_margins(image, window)
        shifted = [_shifted(block, *shift) for shift in ((0, 0), *_CAUSAL)]
        complete = ~np.isnan([values[0] for values in shifted]).any(axis=0)
        for band, fit in enumerate(fits):
            fit.add(np.array([values[band] for values in shifted]), complete)
    if fits[0].count == 0:
        return np.zeros((len(fits), 4))
    return np.array(
        [
            np.linalg.lstsq(fit.covariance[1:, 1:], fit.covariance[1:, 0], rcond=1e-12)[0]
            for fit in fits
        ]
    )


def _measure_differences(image: Image, is_rough: bool, window: Window) -> tuple[Moments, Moments]:
    """From the western and the northern neighbour, or roughly from one of them, in a chequerboard."""
    block, moments, noise = (
        _widened(image, window, 0),
        Moments(image.shape[0]),
        Moments(image.shape[0], is_rough),
    )
    own = np.zeros(block.shape[1:], bool)
    own[min(window[0].start, 1) :, min(window[1].start, 1) :] = True
    moments.add(block, own)
    rows, columns = np.indices(own.shape)
    if is_rough:
        is_western = (rows + columns + sum(max(side.start - 1, 0) for side in window)) % 2 == 0
        noise.add(block, (rows > 0) & (columns > 0), np.where(is_western, 1, own.shape[1]))
    else:
        noise.add(block, own, np.full(own.shape, own.shape[1]))
        noise.add(block, own & (columns > 0), np.ones(own.shape))
    return moments, noise


def _measure_residuals(
    image: Image, estimate: Estimator, window: Window
) -> tuple[Moments, Moments]:
    block, moments, noise = (
        _with_margins(image, window),
        Moments(image.shape[0]),
        Moments(image.shape[0]),
    )
    moments.add(_shifted(block))
    noise.add(estimate(block))
    return moments, noise


def _gather(
    image: Image,
    measure: Callable[[Window], tuple[Moments, Moments]],
    variance: float,
    progress: Progress,
) -> tuple[Moments, Array]:
    """`variance` is what the estimate gives to independent noise of variance 1."""
    moments, noise = Moments(image.shape[0]), Moments(image.shape[0])
    for own, own_noise in run_ahead(measure, image.windows(), progress):
        moments.merge(own)
        noise.merge(own_noise)
    moments.require_enough()
    noise.require_enough("pixels have neighbours with data")
    return moments, noise.covariance / variance


def signal_and_noise(image: Image, method: str, progress: Progress) -> tuple[Moments, Array]:
    """The moments of the image, and the covariance of its noise, from the pixels whose neighbours have data."""
    if method == "difference":
        if image.shape[1] * image.shape[2] > (
            plenty := max(_PLENTY_PER_BAND * image.shape[0], 250_000)
        ):
            stage = progress.stages(rough=4, exact=1)
            moments, noise = _gather(
                image, partial(_measure_differences, image, True), 2.0, stage.rough
            )
            if (
                moments.count > plenty
                and np.linalg.eigvalsh(to_correlation(noise))[0] > _LEAST_FOR_ROUGH
            ):
                return moments, noise
            progress = stage.exact
        return _gather(image, partial(_measure_differences, image, False), 2.0, progress)
    if method == "SAR":
        fitting, measuring = progress.split(2)
        estimate = partial(_off_regression, _fit_causal(image, fitting))
        return _gather(image, partial(_measure_residuals, image, estimate), 1.0, measuring)
    others = {
        "mean": (_off_mean, 72.0),
        "median": (_off_median, _MEDIAN_VARIANCE),
        "quadratic": (_off_quadratic, 36.0),
    }
    if method not in others:
        raise InputError(
            f"Unknown noise estimate '{method}'. Choose one of {', '.join(IMAGE_NOISE)}."
        )
    return _gather(
        image, partial(_measure_residuals, image, others[method][0]), others[method][1], progress
    )
