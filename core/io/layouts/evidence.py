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
from ..rasters.alignment import read_aligned
from ..rasters.reader import RasterBand
from ..tables.typed import one_for_each
from ..vectors.shapes import Outline, Shapes, cells_inside
from .ground import Ground


@dataclass(frozen=True)
class Occurrences:
    """The distinct cells that hold one, the study area's cells in the buffer of each, and their ground positions."""

    cells: Array
    buffers: list[Array]
    points: Array

    @property
    def training(self) -> Array:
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
    grid, count = ground.grid, len(continuous) + len(categorical) + len(features)
    require_memory(
        (60.0 + count) * grid.size, f"A model on {grid.size:,} cells", "Use a larger cell size."
    )
    typed = one_for_each(
        thresholds, len(continuous) + len(features), "thresholds", "continuous and distance layers"
    )
    chosen = [parse_threshold(text) for text in typed]
    spans = iter(progress.split(count))
    layers, has_data = [], np.zeros(grid.shape, bool)
    for at, (source, span) in enumerate(zip([*continuous, *categorical], spans)):
        is_class, stage = at >= len(continuous), span.stages(reading=1, binning=1)
        values = read_aligned(source.raster, source.band, grid, is_class, stage.reading)
        values[~inside] = np.nan
        if np.isnan(values).all():
            raise InputError(f"The evidence '{source.name}' has no data in the study area.")
        has_data |= np.isfinite(values)
        layers.append(
            categorical_evidence(source.name, values)
            if is_class
            else continuous_evidence(source.name, values, chosen[at], stage.binning)
        )
    inside = has_data if layers else inside
    for shapes, threshold, span in zip(features, chosen[len(continuous) :], spans):
        stage = span.stages(measuring=9, binning=1)
        distances = distance_grid(shapes, ground, inside, stage.measuring)
        layers.append(
            continuous_evidence(
                f"distance to {Path(shapes.name).stem}", distances, threshold, stage.binning
            )
        )
    return layers, inside


def distance_grid(shapes: Shapes, ground: Ground, inside: Array, progress: Progress) -> Array:
    """Metres from each cell `inside` to the nearest feature; 0 within a polygon."""
    if shapes.is_empty:
        raise InputError(f"'{shapes.name}' has no features to measure distance to.")
    shapes.require_near(ground, 0.0, "distance")
    outline, cells = Outline(shapes, ground), np.flatnonzero(inside)
    distances = np.full(inside.shape, np.nan, np.float32)
    for start in progress.each(range(0, len(cells), 100_000)):
        part = cells[start : start + 100_000]
        distances.ravel()[part] = outline.distances(ground.of_cells(part))
    distances[cells_inside(shapes, ground.grid) & inside] = 0
    return distances


def locate_occurrences(
    shapes: Shapes, ground: Ground, inside: Array, buffer: float, progress: Progress
) -> Occurrences:
    """A cell counts once, however many occurrences it holds."""
    if shapes.lines or shapes.polygons:
        raise InputError(f"The occurrences '{shapes.name}' must be points.")
    held = ground.grid.cells_at(shapes.points)
    is_inside = (held >= 0) & inside.ravel()[held]
    cells, first = np.unique(held[is_inside], return_index=True)
    if len(cells) == 0:
        raise InputError(
            f"'{shapes.name}' does not overlap the study area: none of its points lies on a cell with data."
        )
    tell = progress.info if is_inside.all() else progress.warn
    tell(
        f"'{shapes.name}': {len(held):,} occurrences, of which {np.count_nonzero(~is_inside):,} lie outside the study "
        f"area and {is_inside.sum() - len(cells):,} share a cell with another, leaving {len(cells):,} cells."
    )
    around = (
        ground.cells_within(cell, buffer) if buffer > 0 else np.array([cell]) for cell in cells
    )
    return Occurrences(
        cells,
        [near[inside.ravel()[near]] for near in around],
        ground.from_map(shapes.points[is_inside][first]),
    )
