"""The unit cells of weights of evidence, by a rule that the order of the layers cannot sway."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...imagery.grid import Grid
from ...progress import Progress
from ...prospectivity.places import SplitGrid
from ..rasters.common_grid import (
    CellBox,
    cover,
    extent_on,
    finest_grid,
    grid_in,
    overlap,
    with_a_crs,
)
from ..rasters.single_bands import RasterBand
from ..vectors.features import Features
from .ground import Ground
from .longitudes import together
from .new_grids import grid_over
from .references import spatial_reference, to_crs

# Beyond so many unit cells, or the finest raster's own number, they are merged.
_MOST_CELLS = 6_000_000
# The most parts on which areas are counted: of rasters, of polygons, and of distances.
_MOST_RASTER_PARTS = 4_000_000
_MOST_POLYGON_PARTS = 1_000_000
_MOST_DISTANCE_PARTS = 100_000
# A district that is no wider than this, in degrees, fits one UTM zone within 1%.
_WIDEST_FOR_UTM = 10.0


@dataclass(frozen=True)
class EvidenceSources:
    """The evidence as it was given. `polygons` are classed by their `class_field`."""

    continuous: Sequence[RasterBand]
    categorical: Sequence[RasterBand]
    polygons: Features | None
    class_field: str
    distance_to: Sequence[Features]

    @property
    def rasters(self) -> list[RasterBand]:
        return [*self.continuous, *self.categorical]


@dataclass(frozen=True)
class ChosenCells:
    """The unit cells with their parts, and the `rule` that gave them, as a sentence."""

    grid: SplitGrid
    rule: str


def choose_unit_cells(
    sources: EvidenceSources,
    occurrences: Features,
    study_area: Features | None,
    mask: Grid | None,
    cell_size: float | None,
    progress: Progress,
) -> ChosenCells:
    """The finest raster's cells, or those of `cell_size`, over all the ground with evidence."""
    if not (sources.rasters or sources.polygons or sources.distance_to):
        raise InputError(
            "Give some evidence: rasters (EVIDENCE or CATEGORICAL), polygons of classes "
            "(CLASS_POLYGONS), or layers to measure distance to (DISTANCE_TO)."
        )
    wanted_split = 1
    if sources.rasters:
        grids = with_a_crs([source.raster.grid for source in sources.rasters])
        finest = finest_grid(grids)
        name = min(source.name for source, grid in zip(sources.rasters, grids) if grid == finest)
        reason = f"that of the finest raster, '{name}'"
        box = _ground_with_evidence(finest, grids, sources, study_area, mask, progress)
        merged = math.ceil(math.sqrt(box.size / max(_MOST_CELLS, finest.size)))
        if cell_size is None:
            grid = grid_in(box, finest, merged)
        else:
            grid = grid_over(grid_in(box, finest, 1).corners(), finest.crs, cell_size, progress)
        if merged > 1:
            reason = f"{merged} times {reason}, which would give too many"
        wanted_split = math.ceil(_cell_size(grid) / _cell_size(finest) - 0.02)
    else:
        grid = _grid_over_layers(sources, occurrences, study_area, cell_size, progress)
        reason = "a round size that gives about 100,000, as there is no raster"
    if cell_size is not None:
        reason = "as given"

    split = min(wanted_split, _split_within(grid, _MOST_RASTER_PARTS))
    if sources.polygons is not None:
        split = max(split, _round_split(grid, _MOST_POLYGON_PARTS))
    if sources.distance_to and not sources.rasters:
        split = max(split, _round_split(grid, _MOST_DISTANCE_PARTS))
    size = _cell_size(grid)
    rule = f"The unit cell is {_metres(size)} across: {reason}."
    rule += " Each occurrence takes the evidence at its own position"
    if split > 1:
        rule += f", and areas are counted on cells of {_metres(size / split)}"
    return ChosenCells(SplitGrid(grid, max(split, 1)), f"{rule}.")


def _metres(length: float) -> str:
    return f"{length:,.0f} m" if length >= 100 else f"{length:.3g} m"


def _cell_size(grid: Grid) -> float:
    return Ground(grid, Progress().quiet()).cell_size


def _split_within(grid: Grid, most_parts: int) -> int:
    """The most parts along the side of a cell that give no more than so many in all."""
    return max(math.isqrt(most_parts // grid.size), 1)


def _round_split(grid: Grid, most_parts: int) -> int:
    """The same, but round, so that shapes which were drawn in round numbers get their true area."""
    most = _split_within(grid, most_parts)
    return max(split for split in (1, 2, 4, 5, 10, 20, 40, 100) if split <= most)


def _ground_with_evidence(
    finest: Grid,
    grids: Sequence[Grid],
    sources: EvidenceSources,
    study_area: Features | None,
    mask: Grid | None,
    progress: Progress,
) -> CellBox:
    """In the finest raster's cells, as much of the study area as any layer reaches."""
    own = extent_on(finest, finest)
    extents = [extent_on(grid, finest) for grid in grids]
    extents += _extents_of(sources.polygons, finest, progress)
    limits = _extents_of(study_area, finest, progress)
    if mask is not None:
        limits.append(extent_on(mask, finest))
    limits = [limit for limit in limits if np.isfinite(limit.size)]

    if limits and sources.distance_to:
        # A distance is known everywhere, so the whole study area has evidence.
        box = overlap(limits)
    else:
        # A map of the world has no outline here, and does not make the world the study area.
        if not limits:
            extents = [extent for extent in extents if np.isfinite(extent.size)]
        box = overlap([cover(extents), *limits])
    # Ground within the finest raster is mapped on that raster's own grid. So is a study area that
    # misses all the rasters, which is then refused by name.
    misses_all = not any(overlap([box, extent]).size for extent in extents)
    if misses_all or cover([box, own]).size == own.size:
        return own
    return box


def _extents_of(layer: Features | None, grid: Grid, progress: Progress) -> list[CellBox]:
    """The box round a layer, or none if it is missing or empty."""
    if layer is None:
        return []
    vertices = layer.on(grid, progress).shapes().vertices()
    return [CellBox.around(vertices, grid)] if len(vertices) else []


def _grid_over_layers(
    sources: EvidenceSources,
    occurrences: Features,
    study_area: Features | None,
    cell_size: float | None,
    progress: Progress,
) -> Grid:
    """A grid over the study area, or else the polygons, or else the occurrences and features."""
    areas = [layer for layer in (study_area, sources.polygons) if layer is not None]
    features = sorted(sources.distance_to, key=lambda layer: layer.crs)
    crs = _plane_crs(occurrences, [*areas, *features])
    bounds = areas[:1] or [occurrences, *features]
    vertices = [layer.in_crs(crs, progress).shapes().vertices() for layer in bounds]
    return grid_over(np.vstack(vertices), crs, cell_size, progress, margin=1)


def _plane_crs(occurrences: Features, others: Sequence[Features]) -> str:
    """The first projected CRS of some layers, or else the occurrences' UTM zone."""
    if not occurrences.crs:
        return ""
    for layer in (occurrences, *others):
        reference = spatial_reference(layer.crs)
        if reference is None or not reference.IsProjected():
            continue
        projection = reference.GetAttrValue("PROJECTION") or ""
        if not projection.startswith(("Mercator", "Popular")):
            return layer.crs
    degrees = to_crs(occurrences.shapes().vertices(), occurrences.crs, "EPSG:4326")
    degrees = together(degrees, "EPSG:4326")
    if len(degrees) == 0 or not np.isfinite(degrees).all():
        return occurrences.crs
    longitude, latitude = degrees.mean(axis=0)
    if np.ptp(degrees[:, 0]) > _WIDEST_FOR_UTM or abs(latitude) > 80:
        return occurrences.crs
    zone = int((longitude + 180) % 360 // 6) + 1
    first_code = 32600 if latitude >= 0 else 32700
    return str(spatial_reference(f"EPSG:{first_code + zone}").ExportToWkt())
