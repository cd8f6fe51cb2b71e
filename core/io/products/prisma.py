"""The Italian Space Agency's PRISMA, level 2D: two cubes, each stored from long wavelengths to short."""

from __future__ import annotations

import numpy as np

from ...imagery.blocks import Window
from ...imagery.grid import Grid
from ...numerics.arrays import Array
from .containers import Container, StoredCube, epsg_text
from .product import Product, is_transparent, other_level, reflectance, without_overlap

_FIELDS = "/HDFEOS/SWATHS/PRS_L2D_HCO/Data Fields"
_DETECTORS = ("Vnir", "Swir")
_CELL = 30.0
# A pixel that lacks any band is lost, and a band that is often zero shows absorptions that are not there. So a band
# that fails or is zero in more than this share of the pixels is left out.
_MOST_FAILING = 0.05
# The codes of the error matrix whose values are kept. Dark ground may fall below zero in the atmospheric correction.
# The other codes are failures: 1 is invalid, and 3 saturated.
_GOOD = 0
_BELOW_ZERO = 2
# So many bands are read together in looking for padding, which keeps the memory small.
_BANDS_AT_ONCE = 16


class _Detector:
    """One of the two cubes, with its error matrix."""

    def __init__(self, container: Container, name: str) -> None:
        self.wavelengths, self.widths = (
            container.numbers("/", f"List_{item}_{name}") for item in ("Cw", "Fwhm")
        )
        count, errors = len(self.wavelengths), f"{_FIELDS}/{name.upper()}_PIXEL_L2_ERR_MATRIX"
        self.cube = StoredCube(container, f"{_FIELDS}/{name.upper()}_Cube", (1, 0, 2), count)
        self._errors = (
            None
            if container.find(errors) is None
            else StoredCube(container, errors, (1, 0, 2), count)
        )
        self._low, self._high = (
            container.numbers("/", f"L2Scale{name}{end}")[0] for end in ("Min", "Max")
        )

    def read(self, bands: Array, window: Window) -> Array:
        """Reflectance, with NaN for padding and for failed values. Any other zero is the bottom of the scale."""
        stored = self.cube.read(bands, window)
        values = reflectance(stored, [], (self._high - self._low) / 65535, self._low)
        np.copyto(values, np.nan, where=self._is_padding(stored, bands, window))
        np.copyto(values, np.nan, where=self._has_failed(bands, window))
        return values

    def count_signal(self, windows: list[Window]) -> Array:
        """For each band, the pixels in the windows that have neither failed nor are zero."""
        bands = np.arange(len(self.wavelengths))
        counts = np.zeros(len(bands), int)
        for window in windows:
            has_signal = (self.cube.read(bands, window) > 0) & ~self._has_failed(bands, window)
            counts += has_signal.sum(axis=(1, 2))
        return counts

    def _has_failed(self, bands: Array, window: Window) -> Array:
        if self._errors is None:
            return np.array(False)
        codes = self._errors.read(bands, window)
        return np.asarray((codes != _GOOD) & (codes != _BELOW_ZERO))

    def _is_padding(self, stored: Array, bands: Array, window: Window) -> Array:
        """The pixels that are zero in every band of this detector, and not only in the `bands` that are `stored`."""
        is_all_zero = np.asarray(~stored.any(axis=0))
        unread = np.setdiff1d(np.flatnonzero(self.wavelengths > 0), bands)
        for start in range(0, len(unread), _BANDS_AT_ONCE):
            if not is_all_zero.any():
                break
            others = self.cube.read(unread[start : start + _BANDS_AT_ONCE], window)
            is_all_zero &= ~others.any(axis=0)
        return is_all_zero


def read(container: Container) -> Product | None:
    if container.find(_FIELDS) is None:
        for level in ("L1", "L2B", "L2C"):
            if container.find(f"/HDFEOS/SWATHS/PRS_{level}_HCO") is not None:
                raise other_level(container.name, f"PRISMA {level}", "L2D")
        return None
    detectors = [_Detector(container, name) for name in _DETECTORS]
    # Bands that were not acquired have the wavelength 0.
    listed = sorted(
        (wavelength, one.widths[band], owner, band)
        for owner, one in enumerate(detectors)
        for band, wavelength in enumerate(one.wavelengths)
        if wavelength > 0
    )
    wavelengths, widths, owners, own_bands = map(np.array, zip(*listed))

    def read_bands(bands: Array, window: Window) -> Array:
        values = np.empty((len(bands), *(side.stop - side.start for side in window)), np.float32)
        for owner in np.unique(owners[bands]):
            own = owners[bands] == owner
            values[own] = detectors[owner].read(own_bands[bands[own]], window)
        return values

    # The corner given is the centre of a pixel.
    east, north = (
        container.numbers("/", f"Product_ULcorner_{axis}")[0] for axis in ("easting", "northing")
    )
    transform, cube = (
        (east - _CELL / 2, _CELL, 0.0, north + _CELL / 2, 0.0, -_CELL),
        detectors[0].cube,
    )
    grid = Grid(
        cube.rows,
        cube.columns,
        tuple(map(float, transform)),
        epsg_text(container.numbers("/", "Epsg_Code")[0]),
    )
    lines = [
        (slice(row, row + 1), slice(0, grid.columns))
        for row in range(0, grid.rows, grid.rows // 16 + 1)
    ]
    counts = [detector.count_signal(lines) for detector in detectors]
    with_signal = np.array([counts[owner][band] for owner, band in zip(owners, own_bands)])
    is_sound = with_signal >= (1 - _MOST_FAILING) * np.median(with_signal)
    is_good = is_sound & is_transparent(wavelengths) & without_overlap(wavelengths, owners == 1)
    notes = [
        "PRISMA L2D has no cloud mask. Look at the scene, and draw round any cloud for EXCLUDE."
    ]
    return Product(
        "PRISMA L2D",
        grid,
        wavelengths,
        widths,
        is_good,
        read_bands,
        cube.block,
        [container.file],
        notes=notes,
    )
