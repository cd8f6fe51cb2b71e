"""The Italian Space Agency's PRISMA, level 2D: two cubes, stored from long wavelengths to short."""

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
# Both cubes are stored as (rows, bands, columns).
_AXES = (1, 0, 2)
# A pixel that lacks any band is lost, and a band that is often zero shows absorptions that are not
# there. So a band that fails or is zero in more than this share of the pixels is left out.
_MOST_FAILING = 0.05
# The codes of the error matrix whose values are kept. Dark ground may fall below zero in the
# atmospheric correction. The other codes are failures: 1 is invalid, and 3 saturated.
_GOOD = 0
_BELOW_ZERO = 2
# So many bands are read together in looking for padding, which keeps the memory small.
_BANDS_AT_ONCE = 16
# Up to so many rows, spread over the scene, are read to tell which bands fail.
_SAMPLED_ROWS = 16


class _Detector:
    """One of the two cubes, with its error matrix."""

    def __init__(self, container: Container, name: str) -> None:
        self.wavelengths = container.numbers("/", f"List_Cw_{name}")
        self.widths = container.numbers("/", f"List_Fwhm_{name}")
        count = len(self.wavelengths)
        self.cube = StoredCube(container, f"{_FIELDS}/{name.upper()}_Cube", _AXES, count)
        errors = f"{_FIELDS}/{name.upper()}_PIXEL_L2_ERR_MATRIX"
        self._errors: StoredCube | None = None
        if container.find(errors) is not None:
            self._errors = StoredCube(container, errors, _AXES, count)
        self._low = container.numbers("/", f"L2Scale{name}Min")[0]
        self._high = container.numbers("/", f"L2Scale{name}Max")[0]

    def read(self, bands: Array, window: Window) -> Array:
        """Reflectance, with NaN for padding and for failed values.

        Any other zero is the bottom of the scale.
        """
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
        """The pixels that are zero in every band of this detector, not only in those `stored`."""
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
    wavelengths, widths, owners, detector_bands = _merged_bands(detectors)
    grid = _grid(container, detectors[0].cube)

    def read_bands(bands: Array, window: Window) -> Array:
        down, across = window
        shape = (len(bands), down.stop - down.start, across.stop - across.start)
        values = np.empty(shape, np.float32)
        for owner in np.unique(owners[bands]):
            is_owned = owners[bands] == owner
            values[is_owned] = detectors[owner].read(detector_bands[bands[is_owned]], window)
        return values

    sampled_rows = range(0, grid.rows, grid.rows // _SAMPLED_ROWS + 1)
    lines = [(slice(row, row + 1), slice(0, grid.columns)) for row in sampled_rows]
    counts = [detector.count_signal(lines) for detector in detectors]
    with_signal = np.array([counts[owner][band] for owner, band in zip(owners, detector_bands)])
    is_sound = with_signal >= (1 - _MOST_FAILING) * np.median(with_signal)
    is_infrared = owners == _DETECTORS.index("Swir")
    note = "PRISMA L2D has no cloud mask. Look at the scene, and draw round any cloud for EXCLUDE."
    return Product(
        title="PRISMA L2D",
        grid=grid,
        wavelengths=wavelengths,
        widths=widths,
        is_good=is_sound & is_transparent(wavelengths) & without_overlap(wavelengths, is_infrared),
        read=read_bands,
        block=detectors[0].cube.block,
        files=[container.file],
        notes=[note],
    )


def _merged_bands(detectors: list[_Detector]) -> tuple[Array, Array, Array, Array]:
    """The bands of both detectors, from short wavelengths to long.

    Gives their wavelengths, their widths, the detector that owns each, and its number there.
    """
    bands = []
    for owner, detector in enumerate(detectors):
        for band, wavelength in enumerate(detector.wavelengths):
            # Bands that were not acquired have the wavelength 0.
            if wavelength > 0:
                bands.append((wavelength, detector.widths[band], owner, band))
    wavelengths, widths, owners, numbers = zip(*sorted(bands))
    return np.array(wavelengths), np.array(widths), np.array(owners), np.array(numbers)


def _grid(container: Container, cube: StoredCube) -> Grid:
    # The corner given is the centre of a pixel.
    west = container.numbers("/", "Product_ULcorner_easting")[0] - _CELL / 2
    north = container.numbers("/", "Product_ULcorner_northing")[0] + _CELL / 2
    transform = (float(west), _CELL, 0.0, float(north), 0.0, -_CELL)
    crs = epsg_text(container.numbers("/", "Epsg_Code")[0])
    return Grid(cube.rows, cube.columns, transform, crs)
