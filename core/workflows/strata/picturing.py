"""The colours, areas and NDVI of the strata of a segmented image, for its report."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import cast

import numpy as np

from ...errors import InputError
from ...imagery.blocks import stream
from ...imagery.grid import Grid
from ...io.layouts.ground import Ground
from ...io.rasters.cubes import Cube
from ...io.rasters.layer_stack import LayerStack
from ...io.rasters.pictures import colour_bands, image_picture, true_colour_bands
from ...numerics.arrays import Array
from ...progress import Progress
from ...report.strata_pictures import StrataPictures
from ...segmentation.strata import Strata
from ...spectral.indices import NEAR_INFRARED, RED, nearest_band, spectral_index
from .segmenting import Stratification
from .zoning import describe_zones

# About what a panel of the report can show.
_MOST_PIXELS_A_SIDE = 400


def picture_segmentation(
    stratification: Stratification, ground: Ground, progress: Progress
) -> StrataPictures:
    """The pictures of a segmented image, with its zones if it has layers or a least area."""
    # A segmented image always has these.
    cube = cast(Cube, stratification.cube)
    bands = cast(Array, stratification.bands)
    strata = stratification.strata
    if isinstance(cube.raster, LayerStack):
        # A stack has no colours and no NDVI. Its layers are shown with the zones.
        grid, labels = _coarse_view(cube.grid, strata.labels)
        return StrataPictures(
            grid=grid,
            picture=None,
            labels=labels,
            colours="",
            hectares=ground.class_hectares(strata.labels, len(strata.names)),
            ndvi=None,
            ndvi_note="",
            zones=describe_zones(cube, bands, strata, grid, ground, progress),
        )
    if not stratification.has_least_area:
        return picture_strata(cube, strata, ground, progress)
    stage = progress.stages(pictures=1, zones=1)
    pictures = picture_strata(cube, strata, ground, stage.pictures)
    zones = describe_zones(cube, bands, strata, pictures.grid, ground, stage.zones)
    return replace(pictures, zones=zones)


def picture_strata(
    cube: Cube, strata: Strata, ground: Ground, progress: Progress
) -> StrataPictures:
    """The `strata` are on the cube's grid. Any of its bands may serve, not only those segmented."""
    stage = progress.stages(picture=1, ndvi=1)
    grid, labels = _coarse_view(cube.grid, strata.labels)
    picture = image_picture(cube, grid, stage.picture)
    ndvi, ndvi_note = _mean_ndvi(cube, strata, stage.ndvi)
    return StrataPictures(
        grid=grid,
        picture=picture,
        labels=labels,
        colours=_name_of_colours(cube),
        hectares=ground.class_hectares(strata.labels, len(strata.names)),
        ndvi=ndvi,
        ndvi_note=ndvi_note,
    )


def _coarse_view(grid: Grid, labels: Array) -> tuple[Grid, Array]:
    """A grid of few enough cells that just holds the strata, and the labels on it."""
    has_class = labels >= 0
    rows = np.flatnonzero(has_class.any(axis=1))
    columns = np.flatnonzero(has_class.any(axis=0))
    box = (slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1))
    part = grid.part(*box)
    step = math.ceil(max(part.shape) / _MOST_PIXELS_A_SIDE)
    # Each coarse cell takes the label at its middle, unless the strata end before that.
    middle = min(step, *part.shape) // 2
    coarse_labels = labels[box][middle::step, middle::step]
    transform = np.multiply(part.transform, (1, step, step, 1, step, step))
    coarse_rows, coarse_columns = coarse_labels.shape
    return Grid(coarse_rows, coarse_columns, tuple(transform.tolist()), grid.crs), coarse_labels


def _name_of_colours(cube: Cube) -> str:
    if true_colour_bands(cube) is not None:
        return "true colour"
    red, green, blue = colour_bands(cube) + 1
    if red == green == blue:
        return f"shades of grey (band {red})"
    bands = f"bands {red}, {green} and {blue} as red, green and blue"
    if cube.bands.wavelengths is None:
        return f"colours that may be false, since its wavelengths are unknown ({bands})"
    return f"false colour, since it lacks some visible light ({bands})"


def _mean_ndvi(cube: Cube, strata: Strata, progress: Progress) -> tuple[Array | None, str]:
    """Each stratum's mean NDVI if the image can give it, and a sentence on how, or why not."""
    wavelengths = cube.bands.wavelengths
    if wavelengths is None:
        return None, "There is no NDVI without wavelengths: give them in WAVELENGTH_FILE."
    lacking = "There is no NDVI, since the image lacks a red or a near-infrared band."
    try:
        infrared = nearest_band(cube.bands, NEAR_INFRARED)
        red = nearest_band(cube.bands, RED)
    except InputError:
        return None, lacking
    # One very broad band may also be the nearest to both.
    if infrared == red:
        return None, lacking

    count = len(strata.names)
    sums = np.zeros(count)
    sizes = np.zeros(count)
    for window, block in stream(cube.image([infrared, red]), progress):
        values = spectral_index("NDVI", block[0], block[1])
        labels = strata.labels[window]
        # Negative reflectances, as over water, can give an NDVI of any size.
        is_valid = (labels >= 0) & np.isfinite(values)
        sums += np.bincount(labels[is_valid], values[is_valid].clip(-1, 1), count)
        sizes += np.bincount(labels[is_valid], minlength=count)
    note = (
        f"NDVI is the stratum's mean, from the image's values at {wavelengths[infrared]:.0f} and "
        f"{wavelengths[red]:.0f} nm. It is highest for green plants, low for bare ground and "
        "lowest for water."
    )
    return sums / np.where(sizes > 0, sizes, np.nan), note
