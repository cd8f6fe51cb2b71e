"""Rasters, distances and occurrences on one grid of unit cells."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...numerics.arrays import Array
from ...progress import Progress
from ...prospectivity.evidence import (
    EvidenceLayer,
    categorical_evidence,
    continuous_evidence,
    parse_threshold,
)
from ...runtime.cancelling import answers_cancel
from ...runtime.limits import require_memory
from ...words import by_count, counted
from ..rasters.alignment import read_aligned
from ..rasters.single_bands import RasterBand
from ..tables.typed import one_for_each
from ..vectors.shapes import Outline, Shapes, cells_inside
from .ground import Ground

_CELLS_AT_ONCE = 100_000


@dataclass(frozen=True)
class Occurrences:
    """Known occurrences on a grid.

    `cells` are the distinct cells that hold one, `buffers` the study area's cells in the buffer of
    each, and `points` their ground positions.
    """

    cells: Array
    buffers: list[Array]
    points: Array

    @property
    def training(self) -> Array:
        """The cells in any buffer."""
        return np.unique(np.concatenate(self.buffers))


@answers_cancel
def read_evidence(
    continuous: Sequence[RasterBand],
    categorical: Sequence[RasterBand],
    features: Sequence[Shapes],
    thresholds: str,
    ground: Ground,
    inside: Array,
    progress: Progress,
) -> tuple[list[EvidenceLayer], Array]:
    """The layers, and the study area: the cells `inside` where any raster has data.

    `thresholds` is a typed list for the continuous rasters and then the distances.
    """
    grid = ground.grid
    rasters = [*continuous, *categorical]
    count = len(rasters) + len(features)
    require_memory(
        (60.0 + count) * grid.size,
        f"A model on {counted(grid.size, 'cell')}",
        "Use a larger cell size.",
    )
    typed = one_for_each(
        thresholds, len(continuous) + len(features), "thresholds", "continuous and distance layers"
    )
    chosen = [parse_threshold(text) for text in typed]
    spans = progress.split(count)
    layers = []
    has_data = np.zeros(grid.shape, bool)
    for index, source in enumerate(rasters):
        is_class = index >= len(continuous)
        stage = spans[index].stages(reading=1, binning=1)
        values = read_aligned(source.raster, source.band, grid, is_class, stage.reading)
        values[~inside] = np.nan
        if np.isnan(values).all():
            raise InputError(f"The evidence '{source.name}' has no data in the study area.")
        has_data |= np.isfinite(values)
        if is_class:
            layers.append(categorical_evidence(source.name, values))
        else:
            layers.append(continuous_evidence(source.name, values, chosen[index], stage.binning))
    if rasters:
        inside = has_data
    distance_thresholds = chosen[len(continuous) :]
    distance_spans = spans[len(rasters) :]
    for shapes, threshold, span in zip(features, distance_thresholds, distance_spans):
        stage = span.stages(measuring=9, binning=1)
        distances = distance_grid(shapes, ground, inside, stage.measuring)
        name = f"distance to {Path(shapes.name).stem}"
        layers.append(continuous_evidence(name, distances, threshold, stage.binning))
    return layers, inside


def distance_grid(shapes: Shapes, ground: Ground, inside: Array, progress: Progress) -> Array:
    """Metres from each cell `inside` to the nearest feature; 0 within a polygon."""
    if shapes.is_empty:
        raise InputError(f"'{shapes.name}' has no features to measure distance to.")
    shapes.require_near(ground, 0.0, "distance")
    outline = Outline(shapes, ground)
    cells = np.flatnonzero(inside)
    distances = np.full(inside.shape, np.nan, np.float32)
    for start in progress.each(range(0, len(cells), _CELLS_AT_ONCE)):
        part = cells[start : start + _CELLS_AT_ONCE]
        distances.ravel()[part] = outline.distances(ground.of_cells(part))
    distances[cells_inside(shapes, ground.grid) & inside] = 0
    return distances


def locate_occurrences(
    shapes: Shapes, ground: Ground, inside: Array, buffer: float, progress: Progress
) -> Occurrences:
    """Put occurrences on the grid. A cell counts once, however many it holds."""
    if shapes.lines or shapes.polygons:
        raise InputError(f"The occurrences '{shapes.name}' must be points.")
    in_study_area = inside.ravel()
    point_cells = ground.grid.cells_at(shapes.points)
    is_inside = (point_cells >= 0) & in_study_area[point_cells]
    cells, first_in_cell = np.unique(point_cells[is_inside], return_index=True)
    if len(cells) == 0:
        raise InputError(
            f"'{shapes.name}' does not overlap the study area: none of its points lies on a cell "
            "with data."
        )
    outside = np.count_nonzero(~is_inside)
    repeated = np.count_nonzero(is_inside) - len(cells)
    message = (
        f"'{shapes.name}': {counted(len(point_cells), 'occurrence')}, of which "
        f"{outside:,} {by_count(outside, 'lies', 'lie')} outside the study area and "
        f"{repeated:,} {by_count(repeated, 'shares', 'share')} a cell with another, "
        f"leaving {counted(len(cells), 'cell')}."
    )
    if outside:
        progress.warn(message)
    else:
        progress.info(message)
    buffers = []
    for cell in cells:
        near = ground.cells_within(cell, buffer) if buffer > 0 else np.array([cell])
        buffers.append(near[in_study_area[near]])
    points = ground.from_map(shapes.points[is_inside][first_in_cell])
    return Occurrences(cells, buffers, points)
