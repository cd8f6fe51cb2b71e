"""What a raster's stored numbers stand for: its no-data values, masks, scales and offsets."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from osgeo import gdal

from ...numerics.arrays import Array
from .envi import Header

# A value beyond this is taken for an extreme of float32. Those are often written with too few
# digits to match exactly.
_EXTREME = 1e30
_ROUNDING = 1e-9


class BandEncoding:
    """The no-data value, scale and offset of each of `count` bands.

    `bands` are GDAL's, and there are none if it cannot read the file.
    """

    def __init__(self, bands: Sequence[Any], count: int) -> None:
        if bands:
            self.no_data = [band.GetNoDataValue() for band in bands]
            self.scales = np.array([band.GetScale() or 1.0 for band in bands])
            self.offsets = np.array([band.GetOffset() or 0.0 for band in bands])
        else:
            self.no_data = [None for _ in range(count)]
            self.scales = np.ones(count)
            self.offsets = np.zeros(count)
        # QGIS shows values with these, whatever an ENVI header goes on to say.
        self._gdal_scales = self.scales
        self._gdal_offsets = self.offsets

    def apply_header(self, header: Header, is_raw: bool) -> None:
        """Take what an ENVI header says. Its no-data value overrides GDAL's only in a raw file."""
        count = len(self.no_data)
        ignored = header.number("data ignore value")
        if ignored is not None:
            for band in range(count):
                if is_raw or self.no_data[band] is None:
                    self.no_data[band] = ignored
        gains = header.numbers("data gain values", count)
        if gains is not None:
            self.scales = gains
        offsets = header.numbers("data offset values", count)
        if offsets is not None:
            self.offsets = offsets
        # Some writers give the same factor both ways; it is applied once.
        factor = header.number("reflectance scale factor") or 1.0
        if not np.allclose(self.scales * factor, 1.0):
            self.scales = self.scales / factor
            self.offsets = self.offsets / factor

    def is_declared(self, code: float, band: int) -> bool:
        """Whether a stored number is the band's no-data value."""
        no_data = self.no_data[band]
        if no_data is None:
            return False
        return bool(code == no_data or min(abs(code), abs(no_data)) > _EXTREME)

    def clear_no_data(self, layer: Array, band: int) -> None:
        """Put NaN in place of the no-data value, in a layer of stored numbers."""
        no_data = self.no_data[band]
        if no_data is None or np.isnan(no_data):
            return
        if abs(no_data) > _EXTREME:
            missing = np.abs(layer) > _EXTREME
        else:
            missing = layer == layer.dtype.type(no_data)
        if layer.dtype == float and no_data % 1 != 0:
            # A file converted to double precision keeps the value as it was rounded before.
            missing |= layer == np.float32(no_data)
        if missing.any():
            layer[missing] = np.nan

    def clear_range(self, layer: Array, band: int, shown_range: tuple[float, float]) -> None:
        """Put NaN in place of a range of values, in a layer of stored numbers.

        QGIS means the values that it shows, after GDAL's scale and offset.
        """
        offset = self._gdal_offsets[band]
        scale = self._gdal_scales[band]
        low, high = sorted((end - offset) / scale for end in shown_range)
        if scale != 1 or offset != 0:
            # Undoing them rounds, and a range of one value would miss it.
            low -= _ROUNDING * abs(low)
            high += _ROUNDING * abs(high)
        # A bound beyond what the layer's type holds becomes infinite, as it should.
        with np.errstate(over="ignore"):
            layer[(layer >= layer.dtype.type(low)) & (layer <= layer.dtype.type(high))] = np.nan

    def rescale(self, layer: Array, band: int) -> None:
        """Turn a layer of stored numbers into values, in place."""
        if self.scales[band] != 1:
            layer *= self.scales[band]
        if self.offsets[band] != 0:
            layer += self.offsets[band]


def mask_owners(bands: Sequence[Any]) -> dict[int, int]:
    """For each band with a mask beyond no-data and alpha, the first band that has the same mask."""
    flags = [band.GetMaskFlags() for band in bands]
    sharing = [number for number, flag in enumerate(flags) if flag & gdal.GMF_PER_DATASET]
    owners = {}
    for number, flag in enumerate(flags):
        if flag in (gdal.GMF_ALL_VALID, gdal.GMF_NODATA) or flag & gdal.GMF_ALPHA:
            continue
        owners[number] = sharing[0] if flag & gdal.GMF_PER_DATASET else number
    return owners
