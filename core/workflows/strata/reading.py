"""Strata from a class raster or from polygons."""

from __future__ import annotations

from dataclasses import replace

from ...errors import InputError, about
from ...imagery.grid import Grid
from ...io.layouts.new_grids import grid_over
from ...io.layouts.strata import strata_from_polygons
from ...io.rasters.reader import Raster
from ...io.rasters.rule_bands import class_legend
from ...io.tables.typed import parse_class_list
from ...io.vectors.features import Features
from ...progress import Progress
from ...segmentation.strata import Strata, strata_from_values
from ..pipeline.constraints import SamplingFrame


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


def sampled_strata(strata: Strata, frame: SamplingFrame, skip_classes: str) -> Strata:
    """The strata within the study area, less the classes that the user has listed."""
    strata = strata.within(frame.inside())
    with about("skip_classes"):
        return strata.skipping(parse_class_list(skip_classes, strata.names))
