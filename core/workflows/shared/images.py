"""Cubes, their bands and reference spectra, and the masks of their statistics."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...errors import InputError, about
from ...imagery.blocks import BLOCK_VALUES, ArrayImage, Image
from ...imagery.grid import Grid
from ...io.rasters.alignment import aligned_image, same_grid
from ...io.rasters.cubes import Cube, open_cube
from ...io.rasters.fill import patches
from ...io.rasters.reader import Raster
from ...io.rasters.scenes import SceneRaster
from ...numerics.arrays import Array
from ...runtime.limits import require_memory
from ...spectral.bands import References, share_bands
from ...spectral.minerals import Weighting, mineral_ranges
from ...spectral.radiance import shows_the_air, telling_bands
from ...spectral.spectrum import Spectrum
from ..calling import DEFAULT, FileSource, MapSource, Progress, RasterSource
from ..calling.sources import open_raster
from .sites import cells_in


@dataclass(frozen=True)
class BandChoice:
    """Bands by number, such as '1, 4-6', or by ranges of wavelength. Both blank is every usable band."""

    bands: str = ""
    wavelengths: str = ""

    def of(self, cube: Cube, progress: Progress) -> Array:
        with about("wavelengths" if self.wavelengths else "bands"):
            return cube.choose_bands(self.bands, self.wavelengths, progress)


@dataclass(frozen=True)
class Thresholds:
    """How a match becomes a weight. A blank threshold is automatic."""

    weighting: str = DEFAULT
    sam_threshold: float | None = None
    sff_threshold: float | None = None
    sam_share: float = DEFAULT
    min_patch: int = DEFAULT

    def rule(self) -> Weighting:
        return Weighting(
            self.weighting, self.sam_threshold, self.sff_threshold, self.sam_share, self.min_patch
        )


def read_cube(
    source: RasterSource,
    wavelength_file: FileSource | None,
    progress: Progress,
    keyword: str = "input",
    bytes_each: float = 4.0,
) -> Cube:
    """`bytes_each` is what the tool holds for each pixel. One that streams still takes hours beyond this limit."""
    with about(keyword):
        require_memory(
            bytes_each * (grid := open_raster(source).grid).size,
            f"An image of {grid.columns:,} × {grid.rows:,} pixels",
            "Clip it to the area of interest.",
        )
        return open_cube(
            open_raster(source),
            None if wavelength_file is None else Path(wavelength_file),
            progress.redirected(),
        )


def looks_like_radiance(cube: Cube) -> bool:
    """Bands that are marked bad count too. A product has said what it is."""
    wavelengths = cube.bands.wavelengths
    if (
        wavelengths is None
        or isinstance(cube.raster, SceneRaster)
        or len(telling := telling_bands(wavelengths)) < 2
    ):
        return False
    bands = np.concatenate(list(telling.values()))
    blocks = [
        cube.raster.read(bands, window).reshape(len(bands), -1)
        for window in patches(cube.grid.shape)
    ]
    spectrum = np.array(
        [np.median(own[own > 0]) if (own > 0).any() else 0 for own in np.hstack(blocks)]
    )
    return shows_the_air(wavelengths[bands], spectrum)


def require_corrected(cube: Cube, spectra: Sequence[Spectrum] = ()) -> None:
    """Radiance may be compared only with `spectra` that are radiance too, as those taken from the image are."""
    if looks_like_radiance(cube) and not any(
        shows_the_air(one.wavelengths, one.values) for one in spectra
    ):
        raise InputError(
            f"'{cube.raster.name}' looks like radiance: the absorptions of the air are in its pixels. Use the "
            "provider's reflectance product (level 2), or correct it for the atmosphere first."
        )


def on_bands(
    cube: Cube, spectra: list[Spectrum], wavelengths: str, progress: Progress
) -> tuple[References, dict[str, str]]:
    """The spectra on the cube's bands, and what became of their settings, for a report."""
    require_corrected(cube, spectra)
    names = "; ".join(spectrum.name for spectrum in spectra[:30])
    ranges = mineral_ranges(wavelengths, cube.bands, spectra)
    progress.info(f"Reference: {names}.")
    noted = {
        "spectrum": names,
        "wavelengths": ", ".join(f"{low:g}-{high:g}" for low, high in ranges) or "all",
    }
    return share_bands(cube.bands, spectra, ranges, progress), noted


def read_mask(mask: MapSource | None, grid: Grid, progress: Progress) -> Image | None:
    with about("mask"):
        if isinstance(mask, Raster):
            return aligned_image(mask.image([0]), grid, progress, is_class=True)
        return None if mask is None else ArrayImage(cells_in(mask, grid, progress)[None])


def on_first_grid(cubes: Sequence[Cube], bands: Sequence[Array], progress: Progress) -> list[Image]:
    """Some bands of each cube, in blocks small enough to be read together."""
    grid = cubes[0].grid
    if not all(same_grid(cube.grid, grid) for cube in cubes):
        progress.warn(
            f"The images are on different grids, and are resampled to that of '{cubes[0].raster.name}'. Any "
            "misalignment, or difference in sharpness, will look like change along edges."
        )
    share = BLOCK_VALUES * len(bands[0]) // max(sum(map(len, bands)), 1)
    return [
        aligned_image(replace(cube.image(chosen), budget=share), grid, progress)
        for cube, chosen in zip(cubes, bands)
    ]


def band_titles(cube: Cube, bands: Array) -> list[str]:
    """Short enough for the rows of a table."""
    if (wavelengths := cube.wavelengths(bands)) is not None:
        return [f"{wavelength:.0f} nm" for wavelength in wavelengths]
    names = cube.raster.band_names
    return [names[band] if 0 < len(names[band]) <= 16 else f"band {band + 1}" for band in bands]


def numbered(prefix: str, count: int) -> list[str]:
    return [f"{prefix} {number + 1}" for number in range(count)]
