"""Rasters as spectral cubes: their wavelengths, and which bands are fit to use."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Optional

import numpy as np

from ...errors import InputError
from ...imagery.grid import Grid
from ...numerics.arrays import Array
from ...progress import Progress
from ...spectral.bands import Bands, bands_in_ranges, parse_ranges
from ..spectra.wavelength_files import read_wavelength_file
from ..spectra.wavelengths import to_nanometres, wavelengths_in_names
from ..tables.text import parse_number
from ..tables.typed import parse_band_list
from .datasets import band_sources
from .envi import Header
from .reader import Raster, RasterImage
from .scenes import SceneRaster, open_file, warn_of_lost_offset, whole_scene

Wavelengths = tuple[Array, Optional[Array]]
_MOST_SOURCES = 30
# A band that is empty wherever others have data, in so many blocks, is empty.
_ENOUGH_BLOCKS = 12


@dataclass(frozen=True)
class Cube:
    raster: Raster
    bands: Bands

    @property
    def grid(self) -> Grid:
        return self.raster.grid

    def image(self, bands: Sequence[int] | Array | None = None) -> RasterImage:
        """These bands, from 0, or all usable ones. In a raster of several bands, a pixel of zeros has no data."""
        chosen = np.flatnonzero(self.bands.usable) if bands is None else bands
        return self.raster.image(chosen, zero_is_no_data=len(chosen) > 1)

    def wavelengths(self, bands: Array) -> Array | None:
        return None if self.bands.wavelengths is None else self.bands.wavelengths[bands]

    def explain_numbers(self, progress: Progress) -> None:
        if isinstance(self.raster, SceneRaster) and self.raster.is_widened:
            listing = ", ".join(
                f"{number} is {name}" for number, name in enumerate(self.raster.band_names, 1)
            )
            progress.warn(
                f"Band numbers are those of the whole product, not of the layer that you gave: {listing}."
            )

    def choose_bands(self, numbers: str, ranges: str, progress: Progress) -> Array:
        """The usable bands, from 0, in a typed list of numbers or of wavelength ranges. Both blank means all."""
        if numbers and ranges:
            raise InputError("Choose bands by number or by wavelength, not both.")
        chosen = np.flatnonzero(self.bands.usable)
        if ranges:
            chosen = np.sort(np.concatenate(bands_in_ranges(self.bands, parse_ranges(ranges))))
        elif numbers:
            self.explain_numbers(progress)
            listed = np.array(parse_band_list(numbers, self.raster.count), int) - 1
            if not len(chosen := np.intersect1d(chosen, listed)):
                raise InputError(
                    "None of these bands is usable: each is marked bad, all zero or all no-data."
                )
            if len(unusable := np.setdiff1d(listed, chosen) + 1):
                progress.warn(
                    f"Bands {', '.join(map(str, unusable))} are marked bad or are empty, and are left out."
                )
        progress.info(
            f"Using {len(chosen)} of the {self.raster.count} bands of '{self.raster.name}'."
        )
        return chosen


def open_cube(
    source: Raster | str | Path,
    wavelength_file: str | Path | None = None,
    progress: Progress | None = None,
) -> Cube:
    """Find the wavelengths and the usable bands. A wavelength file overrides what the raster says."""
    progress = progress or Progress()
    if not isinstance(raster := source, Raster):
        (raster := whole_scene(open_file(raster))).report_to(progress)
    warn_of_lost_offset(raster, progress)
    found, good = _described(raster, wavelength_file)
    listed = good & ~raster.is_alpha
    usable = listed & ~_empty_bands(raster, listed, progress)
    if not good.all():
        progress.info(
            f"{np.count_nonzero(~good)} bands are left out by the bad band list of '{raster.name}'."
        )
    if not usable.any():
        raise InputError(
            f"'{raster.name}' has no usable band: each is marked bad, all zero or all no-data."
        )
    if (empty := np.flatnonzero(listed & ~usable) + 1).size:
        progress.info(
            f"Bands that are constant or all no-data are left out: {', '.join(map(str, empty))}."
        )
    return Cube(raster, Bands(usable, *(found or (None, None))))


def _described(
    raster: Raster, wavelength_file: str | Path | None = None
) -> tuple[Wavelengths | None, Array]:
    """The wavelengths, and which bands are good. Building a mosaic drops both, but its sources still have them."""
    if isinstance(raster, SceneRaster):
        product, stated = (
            raster.product,
            wavelength_file and read_wavelength_file(wavelength_file, raster.count),
        )
        return stated or (product.wavelengths, product.widths), product.is_good
    header = raster.header or _domain_header(raster)
    found = (
        read_wavelength_file(wavelength_file, raster.count)
        if wavelength_file
        else _wavelengths(raster, header)
    )
    good, sources = (
        _good_band_list(raster, header),
        [] if found and not wavelength_file else band_sources(raster.dataset),
    )
    if not sources or not all(sources):
        return found, good
    files = list(dict.fromkeys(path for row in sources for path, _ in row))
    files = files if len(sources[0]) == 1 else files[:: len(files) // _MOST_SOURCES + 1]
    try:
        described = {path: _described(Raster(path)) for path in files}
    except InputError:
        return found, good
    if found:
        flags = [
            all(described[path][1][at] for path, at in row if path in described) for row in sources
        ]
        return found, good & flags
    centres, widths = np.full((2, raster.count), np.nan)
    for band, row in enumerate(sources):
        for (own, own_flags), at in (
            (described[path], at) for path, at in row if path in described
        ):
            if own is None:
                return None, good
            if abs(own[0][at] - centres[band]) > 0.002 * centres[band]:
                raise InputError(
                    f"The files of '{raster.name}' differ in wavelength: band {band + 1} is at {centres[band]:g} nm "
                    f"in one and {own[0][at]:g} nm in another. Use them one by one, or name a wavelength file."
                )
            centres[band], widths[band] = own[0][at], np.nan if own[1] is None else own[1][at]
            good[band] &= own_flags[at]
    return (centres, None if np.isnan(widths).any() else widths) if np.isfinite(
        centres
    ).all() else None, good


def _domain_header(raster: Raster) -> Header:
    """ENVI items that a conversion carried over. After a band subset their lists are stale, and are dropped."""
    items = {
        key.replace("_", " ").lower(): value.strip("{} ")
        for key, value in _metadata(raster.dataset, "ENVI").items()
    }
    lists = [items[name].count(",") + 1 for name in ("wavelength", "fwhm", "bbl") if name in items]
    is_current = all(length == raster.count for length in lists)
    return Header(
        Path(raster.name),
        {**items, "bands": str(raster.count)} if is_current else {"bands": str(raster.count)},
    )


def _metadata(owner: Any, domain: str = "") -> dict[str, str]:
    return {
        key.lower(): value for key, value in ((owner and owner.GetMetadata(domain)) or {}).items()
    }


def _band_numbers(raster: Raster, keys: Sequence[str], domain: str = "") -> Array | None:
    items = [_metadata(band, domain) for band in raster.bands]
    for key in keys:
        numbers = [parse_number((item.get(key, "").split() or [""])[0]) for item in items]
        if numbers and None not in numbers:
            return np.array(numbers, float)
    return None


def _wavelengths(raster: Raster, header: Header) -> Wavelengths | None:
    if raster.header is not None and (found := header.wavelengths()) is not None:
        return found
    if (
        centres := _band_numbers(raster, ("wavelength", "central_wavelength", "center_wavelength"))
    ) is not None:
        widths = _band_numbers(raster, ("fwhm", "bandwidth"))
        units = _metadata(raster.bands[0]).get("wavelength_units", "")
        if found := to_nanometres(
            centres, header.numbers("fwhm", raster.count) if widths is None else widths, units
        ):
            return found
    if (found := header.wavelengths()) is not None:
        return found
    if (centres := _band_numbers(raster, ("central_wavelength_um",), "IMAGERY")) is not None:
        return to_nanometres(centres, _band_numbers(raster, ("fwhm_um",), "IMAGERY"), "um")
    centres = wavelengths_in_names(raster.band_names)
    return None if centres is None else to_nanometres(centres)


def _good_band_list(raster: Raster, header: Header) -> Array:
    flags = header.numbers("bbl", raster.count)
    if flags is None:
        flags = np.array(
            [parse_number(_metadata(band).get("bbl", "1")) != 0 for band in raster.bands]
            or [True] * raster.count
        )
    elif not np.isin(flags, (0, 1)).all():
        raise InputError(
            f"The bad band list (bbl) in '{header.path.name}' must hold only 1 (good) and 0 (bad)."
        )
    return np.asarray(flags != 0)


def _empty_bands(raster: Raster, wanted: Array, progress: Progress) -> Array:
    """Bands with nothing but zero and no-data, and those that hold one value among many that vary.

    Providers fill the bands of water vapour with a constant. Most bands are cleared by one block.
    """
    low, high, seen = np.full(raster.count, np.nan), np.full(raster.count, np.nan), 0
    windows = list(raster.image(range(raster.count)).windows())
    # From the middle, in long strides: the corners of a flight line are often blank.
    order = np.argsort(np.arange(len(windows)) * 0.618034 % 1, kind="stable")
    for window in progress.each([windows[(at + len(windows) // 2) % len(windows)] for at in order]):
        if not len(bands := np.flatnonzero(wanted & ~(high > low))) or seen >= _ENOUGH_BLOCKS:
            break
        if raster.may_hold(window):
            # One band that varies shows whether the block has any data.
            bands = np.append(bands, np.flatnonzero(high > low)[:1])
            block = raster.read(bands, window)
            block[raster.is_stored_zero(block, bands)] = np.nan
            low[bands] = np.fmin(low[bands], least := np.fmin.reduce(block, axis=(1, 2)))
            high[bands] = np.fmax(high[bands], np.fmax.reduce(block, axis=(1, 2)))
            seen += bool(np.isfinite(least).any())
    varying = np.count_nonzero(high > low)
    is_filled = (low == high) & (
        (varying >= max(10, wanted.sum() / 2)) | ((low < 0) & (varying > 1))
    )
    return np.asarray(wanted & (np.isnan(low) | is_filled))
