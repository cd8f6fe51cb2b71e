"""The unit cells of weights of evidence, by a rule that the order of the layers cannot sway."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...imagery.grid import Grid
from ...numerics.arrays import Array
from ...progress import Progress
from ...prospectivity.places import SplitGrid
from ..rasters.alignment import same_grid
from ..rasters.single_bands import RasterBand
from ..vectors.features import Features
from .ground import Ground
from .longitudes import to_grid, together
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
        finest = _finest_raster(sources.rasters)
        grid = _covering_grid(finest.raster.grid, sources, study_area, mask, progress)
        reason = f"that of the finest raster, '{finest.name}'"
        finest_size = _cell_size(finest.raster.grid)
        merged = math.ceil(math.sqrt(grid.size / max(_MOST_CELLS, finest.raster.grid.size)))
        if cell_size is not None:
            grid = grid_over(grid.corners(), grid.crs, cell_size, progress)
        elif merged > 1:
            grid = _merged(grid, merged)
            reason = f"{merged} times {reason}, which would give too many"
        wanted_split = math.ceil(_cell_size(grid) / finest_size - 0.02)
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


def _finest_raster(rasters: Sequence[RasterBand]) -> RasterBand:
    """The one with the smallest cells. Among equals, the commonest grid and then the largest."""
    sizes = [_cell_size(source.raster.grid) for source in rasters]
    finest = [source for source, size in zip(rasters, sizes) if size < 1.005 * min(sizes)]

    def preference(source: RasterBand) -> tuple[object, ...]:
        grid = source.raster.grid
        sharing = sum(same_grid(grid, other.raster.grid) for other in finest)
        return not grid.crs, -sharing, -grid.size, grid.transform, grid.crs, source.name

    return min(finest, key=preference)


def _covering_grid(
    finest: Grid,
    sources: EvidenceSources,
    study_area: Features | None,
    mask: Grid | None,
    progress: Progress,
) -> Grid:
    """The finest raster's grid, carried on over whatever else has evidence in the study area."""
    outlines = [_outline_on(source.raster.grid, finest) for source in sources.rasters]
    if sources.polygons is not None:
        outlines.append(_vertices_on(sources.polygons, finest, progress))
    low, high = _window(np.vstack(outlines), finest)

    limits = []
    if study_area is not None:
        limits.append(_vertices_on(study_area, finest, progress))
    if mask is not None:
        limits.append(_outline_on(mask, finest))
    limits = [points for points in limits if len(points)]
    if limits and sources.distance_to:
        # A distance is known everywhere, so the whole study area has evidence.
        low = np.full(2, -np.inf)
        high = np.full(2, np.inf)
    for points in limits:
        limit_low, limit_high = _window(points, finest)
        low = np.maximum(low, limit_low)
        high = np.minimum(high, limit_high)

    # Ground that the finest raster holds is mapped on that raster's own grid.
    own_high = np.array([finest.columns, finest.rows])
    fits_inside = (low >= 0).all() and (high <= own_high).all()
    is_off_the_evidence = (high <= 0).any() or (low >= own_high).any() or (high <= low).any()
    has_one_grid = all(same_grid(finest, source.raster.grid) for source in sources.rasters)
    if fits_inside or (high <= low).any() or (is_off_the_evidence and has_one_grid):
        return finest
    first_column, first_row = low.astype(int)
    last_column, last_row = high.astype(int)
    return finest.part(slice(first_row, last_row), slice(first_column, last_column))


def _vertices_on(layer: Features, grid: Grid, progress: Progress) -> Array:
    return layer.on(grid, progress).shapes().vertices()


def _outline_on(source: Grid, grid: Grid) -> Array:
    """Points along the edge of one grid, in the CRS of another."""
    corners = source.corners()
    sides = [np.linspace(corners[corner - 1], corners[corner], 20) for corner in range(4)]
    points = to_grid(np.vstack(sides), source.crs, grid)
    return np.asarray(points[np.isfinite(points).all(axis=1)])


def _window(points: Array, grid: Grid) -> tuple[Array, Array]:
    """The first column and row of the cells whose centres lie among some points, and the ends."""
    positions = grid.from_map(points)
    return np.ceil(positions.min(axis=1) - 0.501), np.floor(positions.max(axis=1) + 0.501)


def _merged(grid: Grid, times: int) -> Grid:
    """A grid over the same ground, with cells so many times as wide."""
    x, x_per_column, x_per_row, y, y_per_column, y_per_row = grid.transform
    x_steps = (x_per_column * times, x_per_row * times)
    y_steps = (y_per_column * times, y_per_row * times)
    return Grid(
        rows=math.ceil(grid.rows / times),
        columns=math.ceil(grid.columns / times),
        transform=(x, *x_steps, y, *y_steps),
        crs=grid.crs,
    )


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
