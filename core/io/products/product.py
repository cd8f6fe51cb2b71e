"""What every sensor's reader returns."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...imagery.blocks import Window
from ...imagery.grid import Grid
from ...numerics.arrays import Array

# The states of the sky over a cell.
CLEAR = 0
CLOUD = 1
OUTSIDE = 2
# Water vapour lets almost no light through here, in nanometres.
_OPAQUE = ((1340.0, 1445.0), (1790.0, 1975.0))


@dataclass(frozen=True)
class Product:
    """A scene of surface reflectance on a map grid."""

    title: str
    grid: Grid
    # For each band, its centre and its width in nanometres, and whether it is fit to use.
    wavelengths: Array
    widths: Array | None
    is_good: Array
    # Gives float32 reflectance as (bands, rows, columns), with NaN for fill. Threads may call it.
    read: Callable[[Array, Window], Array]
    # The rows and columns that are quickest to read together.
    block: tuple[int, int]
    files: Sequence[Path]
    # Gives the whole grid as CLEAR, CLOUD or OUTSIDE.
    sky: Callable[[], Array] | None = None
    # Names the cloud masks that are not there.
    lacking: str = ""
    band_names: Sequence[str] = ()
    # Warnings for the user.
    notes: Sequence[str] = ()


def is_transparent(wavelengths: Array, windows: Sequence[Sequence[float]] = _OPAQUE) -> Array:
    """Whether each wavelength lies outside all of the `windows` in which the air is opaque."""
    is_outside = [(wavelengths < low) | (wavelengths > high) for low, high in windows]
    return np.asarray(np.all(is_outside, axis=0))


def without_overlap(wavelengths: Array, is_infrared: Array) -> Array:
    """Which bands to keep where two detectors see the same wavelengths.

    The infrared one's are kept: the other is at the end of its range.
    """
    first_infrared = wavelengths[is_infrared].min(initial=np.inf)
    return np.asarray(is_infrared | (wavelengths < first_infrared))


def reflectance(
    stored: Array, fills: Sequence[float], scale: Array | float = 1.0, offset: Array | float = 0.0
) -> Array:
    """Stored numbers as float32 reflectance, with NaN for the `fills`.

    `scale` and `offset` are for all bands, or for each.
    """
    values = stored.astype(np.float32)
    for fill in fills:
        np.copyto(values, np.nan, where=stored == fill)
    if np.any(scale != 1.0):
        values *= np.reshape(scale, (-1, 1, 1)).astype(np.float32)
    if np.any(offset):
        values += np.reshape(offset, (-1, 1, 1)).astype(np.float32)
    return values


def sky_states(is_cloud: Array, is_outside: Array | bool = False) -> Array:
    """Each cell as CLEAR, CLOUD or OUTSIDE."""
    # False and True convert to CLEAR and CLOUD.
    return np.asarray(np.where(is_outside, np.uint8(OUTSIDE), is_cloud.astype(np.uint8)))


def other_level(name: str, what: str, wanted: str) -> InputError:
    """The error for a scene that was downloaded at another level of processing."""
    return InputError(
        f"'{name}' is {what}, not surface reflectance on a map grid. "
        f"Download the scene as {wanted}."
    )
