"""What is to be segmented: an image as it is, or several rasters as one standardised stack."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy import ndimage

from ...errors import InputError, about
from ...imagery.blocks import Image, read_cells, stream
from ...imagery.grid import Grid
from ...io.layouts.constraints import study_cells
from ...io.layouts.ground import Ground
from ...io.layouts.layers import shapes_on
from ...io.rasters.alignment import cell_metres, same_grid
from ...io.rasters.class_names import class_names
from ...io.rasters.common_grid import common_grid
from ...io.rasters.cubes import Cube
from ...io.rasters.layer_stack import LayerStack, SourceLayer, StandardLayer
from ...io.rasters.reader import Raster
from ...io.rasters.rule_bands import class_legend
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...progress import Progress
from ...runtime.limits import require_memory
from ...segmentation.standardising import fit_standardisation
from ...spectral.bands import Bands
from ...words import counted, hectares, listed
from ..images.cubes import BandSettings, choose_bands, read_cube

# The means and limits come from so many cells, or for a cube from so many values.
_MOST_SAMPLED_CELLS = 100_000
_MOST_SAMPLED_VALUES = 4_000_000
# A layer of no more distinct values than this may hold class codes.
_MOST_CODES = 20
# A smaller share of the ground is a ragged edge, and is only noted.
_LEAST_GAP = 0.005
# A normal distribution has a fifth as many values beyond the limits.
_MANY_EXTREMES = 0.01
# Fewer are warned of too, if they make up this share of the variance.
_MUCH_VARIANCE = 0.25
# So many standardised values tell two layers apart.
_CELLS_TO_SORT_BY = 200


@dataclass(frozen=True)
class SegmentationSources:
    """How to read the image, any further `layers`, and the ground to standardise them on."""

    wavelength_file: Path | None
    bands: str
    wavelengths: str
    layers: list[Raster]
    study_area: Features | None


def read_sources(
    image: Raster, sources: SegmentationSources, bytes_per_pixel: float, progress: Progress
) -> tuple[Cube, Array]:
    """The cube to segment, and its bands to use. With further layers it is their stack.

    It is refused if the tool could not hold `bytes_per_pixel` of it.
    """
    band_settings = BandSettings(sources.bands, sources.wavelengths)
    if not sources.layers:
        cube = read_cube(image, sources.wavelength_file, progress, "input", bytes_per_pixel)
        return cube, choose_bands(cube, band_settings, progress)

    cube = read_cube(image, sources.wavelength_file, progress)
    layers = [SourceLayer(cube, choose_bands(cube, band_settings, progress))]
    for raster in sources.layers:
        if any(_is_same_file(raster, layer.raster) for layer in layers):
            progress.note(f"'{raster.name}' is given more than once, and counts once.")
            continue
        cube = read_cube(raster, None, progress, "layers")
        layers.append(SourceLayer(cube, np.flatnonzero(cube.bands.usable)))
    for layer in layers:
        _refuse_class_map(layer)
    stack = _stack(layers, sources.study_area, bytes_per_pixel, progress)
    return Cube(stack, Bands(np.ones(stack.count, bool))), np.arange(stack.count)


def _is_same_file(first: Raster, second: Raster) -> bool:
    """One band's file may be given both by itself, and for its whole product."""
    paths = {os.path.normcase(os.path.abspath(raster.source)) for raster in (first, second)}
    return len(paths) == 1 and first.count == second.count


def _refuse_class_map(layer: SourceLayer) -> None:
    band = int(layer.bands[0])
    if class_legend(layer.raster, band) or class_names(layer.raster, band):
        raise InputError(
            f"'{layer.raster.name}' is a map of named classes, whose codes are no amounts. Leave "
            "it out, or sample its classes with 'Stratified sampling design'."
        )


def _stack(
    layers: list[SourceLayer],
    study_area: Features | None,
    bytes_per_pixel: float,
    progress: Progress,
) -> LayerStack:
    """The layers on their common grid, standardised within the study area."""
    stage = progress.stages(coverage=2, fitting=2, again=1)
    rasters = [layer.raster for layer in layers]
    # Nothing is said of the grid until it is known which layers stay.
    grid = common_grid(rasters, study_area, progress.quiet())
    require_memory(
        (bytes_per_pixel + len(layers)) * grid.size,
        f"The layers' common grid of {grid.columns:,} × {grid.rows:,} cells",
        "Clip the finest raster, or give it larger cells.",
    )
    with about("layers"):
        images = [layer.image(grid, progress.quiet()) for layer in layers]
    inside = study_cells(shapes_on(study_area, grid, progress), grid)
    spans = stage.coverage.split(len(images))
    coverages = [_cells_with_data(image, span) for image, span in zip(images, spans)]
    is_shared = _shared_ground(rasters, coverages, inside)

    cells = _sampled_cells(is_shared, max(len(layer.bands) for layer in layers))
    fitted = []
    for layer, image, span in zip(layers, images, stage.fitting.split(len(layers))):
        fitted.append(_fit_layer(layer, image, cells, span))
    varying = _varying_layers(fitted, progress)
    if len(varying) < len(layers):
        # A layer that says nothing must not set the grid, or leave its gaps.
        return _stack(varying, study_area, bytes_per_pixel, stage.again)

    common_grid(rasters, study_area, progress)
    for standard, _ in fitted:
        _tell_of_layer(standard, grid, cells, progress)
    _tell_of_gaps(rasters, coverages, inside, is_shared, grid, progress)
    # Sums are rounded by the order of their terms, so the layers' own values settle that order.
    fitted.sort(key=lambda pair: pair[1])
    return LayerStack([standard for standard, _ in fitted], grid)


def _cells_with_data(image: Image, progress: Progress) -> Array:
    has_data = np.empty(image.shape[1:], bool)
    for window, block in stream(image, progress):
        has_data[window] = np.isfinite(block[0])
    return has_data


def _shared_ground(rasters: Sequence[Raster], coverages: Sequence[Array], inside: Array) -> Array:
    """Whether each cell is in the study area, and has data in every raster."""
    is_shared = inside.copy()
    for has_data in coverages:
        is_shared &= has_data
    if not is_shared.any():
        counts = [np.count_nonzero(has_data & inside) for has_data in coverages]
        _, poorest = min(zip(counts, (raster.name for raster in rasters)))
        raise InputError(
            f"No cell of the study area has data in every raster. '{poorest}' covers least: check "
            "its CRS and its no-data value, or leave it out."
        )
    return is_shared


def _sampled_cells(is_shared: Array, band_count: int) -> Array:
    """All the cells, or of very many a sample that does not depend on the run's seed."""
    cells = np.flatnonzero(is_shared)
    size = min(_MOST_SAMPLED_CELLS, _MOST_SAMPLED_VALUES // band_count)
    if len(cells) <= size:
        return cells
    return np.sort(np.random.default_rng(0).choice(cells, size, replace=False))


def _fit_layer(
    layer: SourceLayer, image: Image, cells: Array, progress: Progress
) -> tuple[StandardLayer, list[float]]:
    """The layer with its standardisation, and some standardised values to sort it by."""
    sample = read_cells(image, cells, progress)
    # A cell at the very edge of a reprojected layer may have data in one reading only.
    sample = sample[np.isfinite(sample[:, 0])]
    precision = float(np.finfo(layer.raster.dtype).eps)
    standardisation = fit_standardisation(sample, layer.is_spectral, precision)
    standard = StandardLayer(layer, image, standardisation, standardisation.extremes(sample))
    step = len(sample) // _CELLS_TO_SORT_BY + 1
    return standard, standardisation.apply(sample[::step].T[:, None]).ravel().tolist()


def _varying_layers(
    fitted: Sequence[tuple[StandardLayer, list[float]]], progress: Progress
) -> list[SourceLayer]:
    """Those that are not constant. The user is warned of the others."""
    varying = []
    constant_names = []
    for standard, _ in fitted:
        if standard.standardisation.factors.any():
            varying.append(standard.source)
        else:
            constant_names.append(f"'{standard.source.raster.name}'")
    if not varying:
        raise InputError(
            f"Every raster is constant on the ground that they share ({listed(constant_names)}), "
            "so there are no zones to find."
        )
    for name in constant_names:
        progress.warn(f"{name} is constant on this ground, so it is left out.")
    return varying


def _tell_of_layer(standard: StandardLayer, grid: Grid, cells: Array, progress: Progress) -> None:
    """Say what was done to a layer, and whether it looks like classes."""
    layer = standard.source
    name = f"'{layer.raster.name}'"
    layer.image(grid, progress)  # This tells of any resampling, and of a missing CRS.
    extremes = standard.extremes
    if extremes.share_of_values > _MANY_EXTREMES or extremes.share_of_variance > _MUCH_VARIANCE:
        progress.warn(
            f"{100 * extremes.share_of_values:.2g}% of the values of {name} are extreme, and make "
            f"up {extremes.share_of_variance:.0%} of its variance. In finding the classes they "
            "count only as very high or very low, but the report's means and explained variance "
            "take them as they are. If they are faults, clean the layer first."
        )
    if len(layer.bands) > 1:
        constant = layer.bands[standard.standardisation.factors == 0]
        if len(constant):
            progress.note(f"These bands of {name} are constant here: {listed(constant + 1)}.")
        return
    # Interpolation would hide the codes among values between them.
    values = read_cells(layer.image(grid, progress.quiet(), is_class=True), cells)
    distinct = len(np.unique(values[np.isfinite(values)]))
    if distinct <= min(_MOST_CODES, len(cells) / 2):
        progress.warn(
            f"{name} has only {counted(distinct, 'distinct value')}, as a class map does. They are "
            "taken as amounts, so that 2 lies between 1 and 3. If they are only codes, leave it "
            "out."
        )


def _tell_of_gaps(
    rasters: Sequence[Raster],
    coverages: Sequence[Array],
    inside: Array,
    is_shared: Array,
    grid: Grid,
    progress: Progress,
) -> None:
    """Name the layers that lack ground which others have."""
    is_lost = np.zeros(grid.shape, bool)
    for raster, has_data in zip(rasters, coverages):
        is_lost |= _without_overhang(has_data, raster.grid, grid)
    is_lost &= inside & ~is_shared
    lost = np.count_nonzero(is_lost)
    if lost == 0:
        return
    cell_area = Ground(grid, progress.quiet()).cell_area
    counts = [np.count_nonzero(is_lost & ~has_data) for has_data in coverages]
    gaps = []
    for count, name in sorted(zip(counts, (raster.name for raster in rasters)), reverse=True):
        if count:
            gaps.append(f"'{name}' lacks {hectares(count * cell_area)}")
    message = (
        f"About {hectares(lost * cell_area)} has data in only some of the rasters, and gets no "
        f"class: {listed(gaps)}."
    )
    if lost < _LEAST_GAP * np.count_nonzero(is_shared):
        progress.note(message)
    else:
        progress.warn(f"{message} To cover it, fill the gaps first, as 'Kriging' does.")


def _without_overhang(has_data: Array, own_grid: Grid, grid: Grid) -> Array:
    """A resampled raster's outermost cells hang over the field's edge. That is no other's gap."""
    if same_grid(own_grid, grid):
        return has_data
    # A raster with no CRS is in the coordinates of the others.
    own_metres = cell_metres(replace(own_grid, crs=own_grid.crs or grid.crs))
    reach = math.ceil(own_metres / cell_metres(grid))
    return np.asarray(ndimage.minimum_filter(has_data, 2 * reach + 1, mode="nearest"))
