"""Strata from a class raster or from polygons."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...errors import InputError, about
from ...imagery.grid import Grid
from ...io.layouts.areas import NamedAreas, named_areas
from ...io.layouts.ground import Ground
from ...io.layouts.new_grids import grid_over
from ...io.layouts.strata import classed_shapes, strata_from_polygons
from ...io.rasters.reader import Raster
from ...io.rasters.rule_bands import class_legend
from ...io.tables.typed import parse_class_list
from ...io.vectors.features import Features
from ...progress import Progress
from ...segmentation.strata import Strata, strata_from_values
from ...words import hectares
from ..pipeline.constraints import SamplingFrame

# A smaller share of the study area is a ragged edge.
_LEAST_GAP = 0.005


def read_strata(
    source: Raster | Features,
    field: str,
    progress: Progress,
    *,
    grid: Grid | None = None,
    cell_size: float | None = None,
    usual_cells: int = 100_000,
) -> tuple[Strata, Grid]:
    """The strata, and the grid that they are on.

    A class raster keeps its own grid. Polygons are classed by `field`, or else each is a stratum.
    They go on a new grid of `cell_size`, else on `grid`, else on a new one of about `usual_cells`.
    """
    if isinstance(source, Raster):
        strata = strata_from_values(source.read_band(0, progress), source.name)
        return replace(strata, legend=class_legend(source)), source.grid

    layer = source if grid is None else source.on(grid, progress)
    with about("strata"):
        classes = layer.column(field) if field else range(1, len(layer.geometries) + 1)
    shapes = layer.shapes()
    if not shapes.polygons:
        raise InputError(f"The strata '{layer.name}' must be a class raster or polygons.")
    if grid is None or cell_size is not None:
        grid = grid_over(shapes.vertices(), layer.crs, cell_size, progress, usual_cells)
    geometries = layer.on(grid, progress).geometries
    return strata_from_polygons(layer.name, geometries, classes, grid, progress), grid


def polygon_strata(layer: Features, field: str, ground: Ground, progress: Progress) -> NamedAreas:
    """Polygons as strata, with no grid. They are classed by `field`, or else each is one."""
    layer = layer.on(ground.grid, progress)
    with about("strata"):
        classes = layer.column(field) if field else range(1, len(layer.geometries) + 1)
    if not layer.shapes().polygons:
        raise InputError(f"The strata '{layer.name}' must be a class raster or polygons.")
    classed = classed_shapes(layer.name, layer.geometries, classes, progress)
    return named_areas(layer.name, classed, ground, progress)


def ground_of_polygons_alone(layer: Features, progress: Progress) -> Ground:
    """A ground for a layer that meets no raster."""
    shapes = layer.shapes()
    if not shapes.polygons:
        raise InputError(f"'{layer.name}' must be a class raster or polygons.")
    return Ground(grid_over(shapes.vertices(), layer.crs, None, progress.quiet()), progress)


def sampled_polygons(
    polygons: NamedAreas, frame: SamplingFrame, skip_classes: str, progress: Progress
) -> NamedAreas:
    """The polygons within the study area and the units, less the classes that are skipped."""
    every_class = Strata(np.arange(len(polygons.names), dtype=np.int16)[None], polygons.names)
    with about("skip_classes"):
        kept = every_class.skipping(parse_class_list(skip_classes, polygons.names))
    is_kept = kept.labels[0] >= 0
    bounds = None if frame.constraints.study_area is None else frame.study_areas()
    if bounds is None or bounds.names is polygons.names:
        return polygons.only(is_kept)
    polygons = polygons_within(polygons, bounds, progress).only(is_kept)
    if not polygons.pieces:
        raise InputError(
            "Every class is skipped, or lies outside the study area, so there is nothing to sample."
        )
    return polygons


def polygons_within(polygons: NamedAreas, bounds: NamedAreas, progress: Progress) -> NamedAreas:
    """Their part in a study area, with a warning of any of that which they leave bare."""
    polygons = polygons.within(bounds)
    if not polygons.pieces:
        raise InputError(
            f"The study area '{bounds.layer_name}' does not overlap the polygons of "
            f"'{polygons.layer_name}'. Check the CRS of both."
        )
    whole = bounds.piece_areas.sum()
    bare = whole - polygons.piece_areas.sum()
    if bare > _LEAST_GAP * whole:
        progress.warn(
            f"About {hectares(bare)} of the study area, or {bare / whole:.1%}, has no stratum, and "
            "is left out."
        )
    return polygons


def sampled_strata(strata: Strata, frame: SamplingFrame, skip_classes: str) -> Strata:
    """The strata within the study area, less the classes that the user has listed."""
    strata = strata.within(frame.inside())
    with about("skip_classes"):
        return strata.skipping(parse_class_list(skip_classes, strata.names))
