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

CLEAR, CLOUD, OUTSIDE = 0, 1, 2
# Water vapour lets almost no light through here, in nanometres.
_OPAQUE = ((1340.0, 1445.0), (1790.0, 1975.0))


@dataclass(frozen=True)
class Product:
    """`read` gives float32 reflectance as (bands, rows, columns), with NaN for fill, and threads may call it.

    `sky` gives the whole grid as CLEAR, CLOUD or OUTSIDE, and `block` is the rows and columns that are quickest to
    read together. `notes` are warnings, and `lacking` names cloud masks that are not there.
    """

    title: str
    grid: Grid
    wavelengths: Array
    widths: Array | None
    is_good: Array
    read: Callable[[Array, Window], Array]
    block: tuple[int, int]
    files: Sequence[Path]
    sky: Callable[[], Array] | None = None
    lacking: str = ""
    band_names: Sequence[str] = ()
    notes: Sequence[str] = ()


def is_transparent(wavelengths: Array, windows: Sequence[Sequence[float]] = _OPAQUE) -> Array:
    return np.asarray(
        np.all([(wavelengths < low) | (wavelengths > high) for low, high in windows], axis=0)
    )


def without_overlap(wavelengths: Array, is_infrared: Array) -> Array:
    """Where two detectors see the same wavelengths, the infrared one is kept: the other is at the end of its range."""
    return np.asarray(is_infrared | (wavelengths < wavelengths[is_infrared].min(initial=np.inf)))


def reflectance(
    stored: Array, fills: Sequence[float], scale: Array | float = 1.0, offset: Array | float = 0.0
) -> Array:
    """`scale` and `offset` are for all bands, or for each."""
    values = stored.astype(np.float32)
    for fill in fills:
        np.copyto(values, np.nan, where=stored == fill)
    if np.any(scale != 1.0):
        values *= np.reshape(scale, (-1, 1, 1)).astype(np.float32)
    if np.any(offset):
        values += np.reshape(offset, (-1, 1, 1)).astype(np.float32)
    return values


def sky_states(is_cloud: Array, is_outside: Array | bool = False) -> Array:
    return np.asarray(np.where(is_outside, np.uint8(OUTSIDE), is_cloud.astype(np.uint8)))


def other_level(name: str, what: str, wanted: str) -> InputError:
    return InputError(
        f"'{name}' is {what}, not surface reflectance on a map grid. Download the scene as {wanted}."
    )
