"""Telling reflectance from 0 to 1 from values on some other scale."""

from __future__ import annotations

import numpy as np

from ..errors import InputError
from ..imagery.blocks import Image
from ..numerics.arrays import Array
from ..progress import Progress

# Snow and sunlit slopes pass 1, but the bulk of a scene does not reach this.
_HIGHEST_REFLECTANCE = 2.0


def bright_value(values: Array) -> float:
    """The 95th percentile of an even sample of the values, or NaN if there are none."""
    finite = values[np.isfinite(values)]
    if not len(finite):
        return np.nan
    step = len(finite) // 200_000 + 1
    return float(np.percentile(finite[::step], 95))


def image_bright_value(image: Image) -> float:
    """The bright value of the first block that has data, from the middle of the image on."""
    windows = list(image.windows())
    middle = len(windows) // 2
    for window in windows[middle:] + windows[:middle]:
        value = bright_value(image.read(window))
        if np.isfinite(value):
            return value
    return np.nan


def likely_scale(bright: float) -> float:
    """The customary divisor that brings a bright value into 0 to 1."""
    if bright > 1100:
        return 10_000.0
    if bright > 110:
        return 1000.0
    if bright > _HIGHEST_REFLECTANCE:
        return 100.0
    return 1.0


def require_reflectance(bright: float, scale: float | None, name: str, parameter: str) -> float:
    """The divisor to use. It is never guessed: a wrong one would go unnoticed."""
    if scale is not None and not scale > 0:
        raise InputError(f"The scale ({parameter}) must be above zero.")
    divisor = scale or 1.0
    if bright / divisor > _HIGHEST_REFLECTANCE:
        raise InputError(
            f"{name} is not reflectance from 0 to 1: its values reach {bright:.4g}. Give the value "
            f"that stands for a reflectance of 1 ({parameter}), perhaps {likely_scale(bright):g}. "
            "Radiance must be corrected first."
        )
    return divisor


def common_scales(
    image_bright: float,
    library_bright: float,
    scale: float | None,
    library_scale: float | None,
    progress: Progress,
) -> tuple[float, float]:
    """Divisors that bring an image and a library to one scale."""
    if (
        scale is None
        and library_scale is None
        and library_bright > _HIGHEST_REFLECTANCE
        and 1 / 3 < image_bright / library_bright < 3
    ):
        progress.warn(
            "Neither the image nor the library is reflectance from 0 to 1. They are taken to be on "
            "the same scale."
        )
        divisor = likely_scale(library_bright)
        return divisor, divisor
    image_divisor = require_reflectance(image_bright, scale, "The image", "SCALE")
    library_divisor = require_reflectance(
        library_bright, library_scale, "The library", "LIBRARY_SCALE"
    )
    if image_bright / image_divisor < 0.03 * library_bright / library_divisor:
        progress.warn(
            "The image is far darker than the library, so the abundances will be tiny. Check their "
            "scales."
        )
    return image_divisor, library_divisor
