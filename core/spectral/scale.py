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
    finite = values[np.isfinite(values)]
    return (
        float(np.percentile(finite[:: len(finite) // 200_000 + 1], 95)) if len(finite) else np.nan
    )


def image_bright_value(image: Image) -> float:
    """From the block nearest the middle that has data."""
    windows = list(image.windows())
    values = (
        bright_value(image.read(window))
        for window in windows[len(windows) // 2 :] + windows[: len(windows) // 2]
    )
    return next((value for value in values if np.isfinite(value)), np.nan)


def likely_scale(bright: float) -> float:
    """The customary divisor that brings a bright value into 0 to 1."""
    return next(
        (
            scale
            for scale, most in ((1.0, _HIGHEST_REFLECTANCE), (100.0, 110), (1e3, 1100))
            if not bright > most
        ),
        1e4,
    )


def require_reflectance(bright: float, scale: float | None, name: str, parameter: str) -> float:
    """The divisor to use. It is never guessed: a wrong one would go unnoticed."""
    if scale is not None and not scale > 0:
        raise InputError(f"The scale ({parameter}) must be above zero.")
    if bright / (scale or 1.0) > _HIGHEST_REFLECTANCE:
        raise InputError(
            f"{name} is not reflectance from 0 to 1: its values reach {bright:.4g}. Give the value that stands for a "
            f"reflectance of 1 ({parameter}), perhaps {likely_scale(bright):g}. Radiance must be corrected first."
        )
    return scale or 1.0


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
            "Neither the image nor the library is reflectance from 0 to 1. They are taken to be on the same scale."
        )
        return likely_scale(library_bright), likely_scale(library_bright)
    divisors = (
        require_reflectance(image_bright, scale, "The image", "SCALE"),
        require_reflectance(library_bright, library_scale, "The library", "LIBRARY_SCALE"),
    )
    if image_bright / divisors[0] < 0.03 * library_bright / divisors[1]:
        progress.warn(
            "The image is far darker than the library, so the abundances will be tiny. Check their scales."
        )
    return divisors
