"""A sensor's product as one ordinary raster."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...errors import InputError, KeywordError
from ...imagery.blocks import Window
from ...io.rasters.cubes import Cube
from ...io.rasters.writer import OutputBand, spectral_bands
from ...numerics.arrays import Array
from ...runtime.parallel import run_ahead
from ...spectral.scale import image_bright_value, likely_scale
from ..calling import (
    DEFAULT,
    FileSource,
    ImageSource,
    Progress,
    Result,
    ShapeSource,
    Sinks,
    Stream,
    StreamedRaster,
    workflow,
)
from ..shared.images import looks_like_radiance, read_cube
from ..shared.sites import cells_in

_RED_GREEN_BLUE = (650.0, 555.0, 480.0)


@dataclass(frozen=True)
class ImportedScene(Result):
    """`natural_colour` are the bands of `output`, from 1, that are nearest red, green and blue, if it has them."""

    output: StreamedRaster
    natural_colour: tuple[int, ...]


@workflow
def import_scene(
    input: ImageSource,
    *,
    study_area: ShapeSource | None = None,
    wavelength_file: FileSource | None = None,
    progress: Progress = DEFAULT,
) -> ImportedScene:
    """The good bands in order of wavelength, as reflectance, cut to any `study_area`."""
    cube = read_cube(input, wavelength_file, progress)
    _warn_unless_reflectance(cube, progress)
    wavelengths, bands = cube.bands.known_wavelengths(), np.flatnonzero(cube.bands.usable)
    bands, inside = (
        bands[np.argsort(wavelengths[bands], kind="stable")],
        cells_in(study_area, cube.grid, progress),
    )
    rows, columns = (np.flatnonzero(inside.any(axis=axis)) for axis in (1, 0))
    box = slice(int(rows[0]), int(rows[-1]) + 1), slice(int(columns[0]), int(columns[-1]) + 1)
    cut = [
        (
            slice(max(down.start, box[0].start), min(down.stop, box[0].stop)),
            slice(max(across.start, box[1].start), min(across.stop, box[1].stop)),
        )
        for down, across in cube.image(bands).windows()
    ]
    windows = [window for window in cut if all(side.stop > side.start for side in window)]

    def read(window: Window) -> Array:
        # A gap in one band does not blank the others: a later tool may not need that band.
        block = cube.raster.read(bands, window)
        np.copyto(
            block,
            np.nan,
            where=~inside[window] | cube.raster.is_stored_zero(block, bands).all(axis=0),
        )
        return block

    def write(sinks: Sinks) -> None:
        has_data = False
        for window, block in zip(windows, run_ahead(read, windows, progress)):
            down, across = (
                slice(side.start - edge.start, side.stop - edge.start)
                for side, edge in zip(window, box)
            )
            sinks["output"]((down, across), block)
            has_data = has_data or bool(np.isfinite(block).any())
        if not has_data:
            cause = "The scene has only cloud or no data there."
            raise InputError(cause) if study_area is None else KeywordError("study_area", cause)

    described = spectral_bands(
        wavelengths[bands], None if cube.bands.widths is None else cube.bands.widths[bands]
    )
    names = [cube.raster.band_names[band] for band in bands]
    if all(0 < len(name) <= 3 for name in names):
        described = [
            OutputBand(f"{name} ({band.name})", band.metadata)
            for name, band in zip(names, described)
        ]
    gaps = np.abs(wavelengths[bands, None] - _RED_GREEN_BLUE)
    colours = tuple((gaps.argmin(axis=0) + 1).tolist()) if gaps.min(axis=0).max() < 50 else ()
    return ImportedScene(
        StreamedRaster(Stream(write), "output", cube.grid.part(*box), described), colours
    )


def _warn_unless_reflectance(cube: Cube, progress: Progress) -> None:
    if looks_like_radiance(cube):
        progress.warn(f"'{cube.raster.name}' looks like radiance, and is written as it is.")
    elif likely_scale(bright := image_bright_value(cube.image())) > 1:
        progress.warn(
            f"'{cube.raster.name}' is not reflectance from 0 to 1: its values reach {bright:.4g}. It does not give "
            "its scale, and is written as it is."
        )
