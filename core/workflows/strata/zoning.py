"""The zones of a segmented image: as polygons, and as figures for its report."""

from __future__ import annotations

import numpy as np

from ...imagery.blocks import Image, stream
from ...imagery.grid import Grid
from ...io.layouts.ground import Ground
from ...io.rasters.alignment import cell_metres
from ...io.rasters.cubes import Cube
from ...io.rasters.layer_stack import LayerStack, SourceLayer, StandardLayer
from ...io.vectors.features import Features
from ...io.vectors.zone_outlines import zone_polygons
from ...numerics.arrays import Array
from ...progress import Progress
from ...report.zones import LayerFindings, StandardisedRaster, ZoneFindings
from ...segmentation.strata import Strata
from ...segmentation.zone_means import zone_means
from ...segmentation.zones import find_zones
from ...words import counted
from .segmenting import Stratification

# The report has a row for each of so many zones.
_MOST_LISTED = 100


def zone_layer(stratification: Stratification, grid: Grid, progress: Progress) -> Features:
    """A polygon for each connected patch of the class map."""
    # They may be asked for at any time, so they have no stretch of the bar.
    progress = progress.redirected()
    labels = stratification.strata.labels
    dropped = np.count_nonzero(stratification.all_labels() >= 0) - np.count_nonzero(labels >= 0)
    if dropped:
        progress.warn(
            f"The zones have holes, since MIN_PATCH left out {counted(dropped, 'cell')} in small "
            "patches. Give a MIN_AREA to have those merged into their neighbours."
        )
    zones = find_zones(labels, Ground(grid, progress).class_hectares, progress)
    return zone_polygons(zones, grid, progress)


def describe_zones(
    cube: Cube, bands: Array, strata: Strata, view: Grid, ground: Ground, progress: Progress
) -> ZoneFindings:
    """The zones, with each layer in its own unit. `view` is the coarse grid of the pictures."""
    stage = progress.stages(zones=1, layers=4)
    zones = find_zones(strata.labels, ground.class_hectares, stage.zones)
    listed = np.sort(np.argsort(-zones.hectares, kind="stable")[:_MOST_LISTED])
    standard_layers = []
    quantities = SourceLayer(cube, bands).quantities()
    if isinstance(cube.raster, LayerStack):
        standard_layers = cube.raster.in_order_of_name()
        quantities = cube.raster.quantities()

    layers = []
    for quantity, span in zip(quantities, stage.layers.quiet().split(len(quantities))):
        step = span.stages(means=1, picture=1)
        image = quantity.image(cube.grid, span)
        means = zone_means(image, zones, listed, len(strata.names), step.means)
        picture = None
        if standard_layers:
            picture = _mean_of_bands(quantity.image(view, span), step.picture)
        layers.append(LayerFindings(quantity.name, means, picture))
    return ZoneFindings(
        grid=cube.grid,
        view=view,
        zones=zones,
        listed=listed,
        layers=layers,
        standardised=[_standardising_row(layer) for layer in standard_layers],
    )


def _standardising_row(layer: StandardLayer) -> StandardisedRaster:
    standardisation = layer.standardisation
    limits = None
    if len(layer.source.bands) == 1:
        limits = (float(standardisation.lows[0]), float(standardisation.highs[0]))
    return StandardisedRaster(
        name=layer.source.raster.title,
        band_count=len(layer.source.bands),
        is_spectral=layer.source.is_spectral,
        cell_metres=cell_metres(layer.source.raster.grid),
        limits=limits,
        extreme_share=layer.extremes.share_of_values,
    )


def _mean_of_bands(image: Image, progress: Progress) -> Array:
    values = np.empty(image.shape[1:])
    for window, block in stream(image, progress):
        values[window] = block.mean(axis=0)
    return values
