"""A sensor's product as one ordinary raster."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...errors import InputError, KeywordError
from ...imagery.blocks import Sink, Window
from ...imagery.clipping import box_around, clip_windows, relative_window
from ...io.layouts.layers import cells_in
from ...io.rasters.cubes import Cube
from ...io.rasters.reader import Raster
from ...io.rasters.writer import OutputBand, spectral_bands
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...options.tools.import_scene import IMPORT_SCENE
from ...progress import Progress
from ...runtime.parallel import run_ahead
from ...spectral.scale import image_bright_value, likely_scale
from ..calling.results import Result
from ..calling.runs import Run
from ..calling.streams import Sinks, Stream, StreamedRaster
from ..calling.workflow import workflow
from ..images.cubes import looks_like_radiance, read_cube

# In nanometres: the wavelengths of the three colours, and how far from one a band may be.
_RED_GREEN_BLUE = (650.0, 555.0, 480.0)
_COLOUR_TOLERANCE = 50


@dataclass(frozen=True)
class ImportedScene(Result):
    """The scene as one raster, whose bands carry their wavelengths.

    `natural_colour` has the bands of `output`, counted from 1, that are nearest red, green and
    blue. It is empty if the sensor lacks one of them.
    """

    output: StreamedRaster
    natural_colour: tuple[int, ...]


@workflow(IMPORT_SCENE, returns=ImportedScene)
def import_scene(
    input: Raster,
    *,
    study_area: Features | None,
    wavelength_file: Path | None,
    progress: Progress,
    run: Run,
) -> ImportedScene:
    """Turn a sensor's product into one ordinary raster of reflectance.

    It has the good bands in order of wavelength, and is cut to any `study_area`. An image that is
    not reflectance is passed on as it is, with a warning.
    """
    cube = read_cube(input, wavelength_file, progress)
    _warn_unless_reflectance(cube, progress)
    wavelengths = cube.bands.known_wavelengths()
    usable = np.flatnonzero(cube.bands.usable)
    bands = usable[np.argsort(wavelengths[usable], kind="stable")]
    inside = cells_in(study_area, cube.grid, progress)
    box = box_around(inside)

    def write(sinks: Sinks) -> None:
        has_data = _copy_box(cube, bands, inside, box, sinks["output"], progress)
        if has_data:
            return
        cause = "The scene has only cloud or no data there."
        if study_area is None:
            raise InputError(cause)
        raise KeywordError("study_area", cause)

    grid = cube.grid.part(*box)
    return ImportedScene(
        run=run,
        output=StreamedRaster(Stream(write), "output", grid, _output_bands(cube, bands)),
        natural_colour=_natural_colour(wavelengths[bands]),
    )


def _warn_unless_reflectance(cube: Cube, progress: Progress) -> None:
    name = cube.raster.name
    if looks_like_radiance(cube):
        progress.warn(f"'{name}' looks like radiance, and is written as it is.")
        return
    bright = image_bright_value(cube.image())
    if likely_scale(bright) > 1:
        progress.warn(
            f"'{name}' is not reflectance from 0 to 1: its values reach {bright:.4g}. It does not "
            "give its scale, and is written as it is."
        )


def _copy_box(
    cube: Cube, bands: Array, inside: Array, box: Window, sink: Sink, progress: Progress
) -> bool:
    """Pass the box to the sink, blank where it is not `inside`. Returns whether it has any data."""

    def read(window: Window) -> Array:
        # A gap in one band does not blank the others: a later tool may not need that band.
        block = cube.raster.read(bands, window)
        is_fill = cube.raster.is_stored_zero(block, bands).all(axis=0)
        is_fill &= not cube.raster.has_true_zeros
        np.copyto(block, np.nan, where=~inside[window] | is_fill)
        return block

    windows = clip_windows(cube.image(bands).windows(), box)
    has_data = False
    for window, block in zip(windows, run_ahead(read, windows, progress)):
        sink(relative_window(window, box), block)
        has_data = has_data or bool(np.isfinite(block).any())
    return has_data


def _output_bands(cube: Cube, bands: Array) -> list[OutputBand]:
    """Named by wavelength, after the sensor's own names if those are short, such as 'B8A'."""
    widths = None if cube.bands.widths is None else cube.bands.widths[bands]
    by_wavelength = spectral_bands(cube.bands.known_wavelengths()[bands], widths)
    names = [cube.raster.band_names[band] for band in bands]
    if not all(0 < len(name) <= 3 for name in names):
        return by_wavelength
    return [
        OutputBand(f"{name} ({band.name})", band.metadata)
        for name, band in zip(names, by_wavelength)
    ]


def _natural_colour(wavelengths: Array) -> tuple[int, ...]:
    """The bands, from 1, nearest red, green and blue, or none unless all three are near."""
    gaps = np.abs(wavelengths[:, np.newaxis] - _RED_GREEN_BLUE)
    if gaps.min(axis=0).max() < _COLOUR_TOLERANCE:
        return tuple((gaps.argmin(axis=0) + 1).tolist())
    return ()
