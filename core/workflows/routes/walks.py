"""The terrain that is walked over, and the base that walks start from."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...errors import InputError, KeywordError, about
from ...fieldwork.walking import PathSearch, Relief
from ...fieldwork.water import Water, find_water
from ...io.layouts.ground import Ground
from ...io.layouts.layers import shapes_on
from ...io.layouts.longitudes import near_grid
from ...io.layouts.references import to_crs
from ...io.layouts.relief import Barriers, read_heights, road_cells, step_lengths
from ...io.rasters.reader import Raster
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...progress import Progress
from ...runtime.cancelling import answers_cancel

# A median slope above this is more likely a mistake of units than real ground.
_UNLIKELY_DEGREES = 45
# The median slope is taken from at most this many of the DEM's rows.
_MOST_SLOPE_ROWS = 200


@dataclass(frozen=True)
class WalkingSettings:
    """The ground that is walked over, and what slows or stops a walker.

    `off_path` is the share of path speed off the `roads`, and `max_slope` is in degrees.
    """

    dem: Raster | None
    roads: Features | None
    barriers: Features | None
    bridges: bool
    off_path: float
    max_slope: float | None
    height_unit: str


@dataclass(frozen=True)
class Terrain:
    """A DEM's ground, with its barriers, ready to be searched for the quickest `paths`."""

    ground: Ground
    paths: PathSearch
    barriers: Barriers | None


def refuse_obstacles_without_dem(walking: WalkingSettings) -> None:
    """Straight lines cannot go round a barrier or a steep slope."""
    if walking.dem is not None:
        return
    message = "It needs a DEM to find a way over."
    if walking.barriers is not None:
        raise KeywordError("barriers", message)
    if walking.max_slope is not None:
        raise KeywordError("max_slope", message)


def read_terrain(dem: Raster, walking: WalkingSettings, progress: Progress) -> Terrain:
    """Read a DEM's heights, and lay the roads and the barriers over them."""
    with about("dem"):
        ground = Ground(dem.grid, progress)
        heights = read_heights(dem, walking.height_unit, progress)
    grid = ground.grid
    lengths = step_lengths(ground)
    _warn_of_unlikely_slopes(heights, lengths, dem.name, progress)

    roads = shapes_on(walking.roads, grid, progress)
    barrier_shapes = shapes_on(walking.barriers, grid, progress)
    for role, shapes in (("roads", roads), ("barriers", barrier_shapes)):
        if shapes is not None and not shapes.is_empty:
            shapes.require_near(ground, 0.0, role)

    if roads is None:
        is_path = np.zeros(grid.shape, bool)
    else:
        is_path = road_cells(roads, grid)
        if not is_path.any():
            progress.warn(f"The roads '{roads.name}' do not cross the DEM.")

    barriers = None
    if barrier_shapes is not None:
        barriers = Barriers(
            barrier_shapes, roads, are_bridged=walking.bridges, grid=grid, progress=progress
        )
        heights[barriers.cells] = np.nan
    _warn_of_water(find_water(heights, ground.cell_area), dem.name, progress)

    steepest = np.inf
    if walking.max_slope is not None:
        steepest = float(np.tan(np.radians(walking.max_slope)))
    relief = Relief(
        heights=heights,
        lengths=lengths,
        is_path=is_path,
        off_path=walking.off_path,
        steepest=steepest,
    )
    paths = answers_cancel(PathSearch)(relief)
    return Terrain(ground, paths, barriers)


def locate_on_terrain(terrain: Terrain, place: Array, crs: str) -> int | str:
    """The cell of a map place in some CRS, or in words why it has none."""
    grid = terrain.ground.grid
    heights = terrain.paths.relief.heights
    places = near_grid(to_crs(place[np.newaxis], crs, grid.crs), grid)
    if not np.isfinite(places).all():
        return "outside the DEM"
    cell = int(grid.cells_at(places)[0])
    if cell < 0:
        return "outside the DEM"
    if np.isfinite(heights.ravel()[cell]):
        return cell
    if terrain.barriers is None or not terrain.barriers.cells.ravel()[cell]:
        return "where the DEM has no height"
    # A barrier closes every cell that it touches, though the place itself may be clear of it.
    neighbour = terrain.barriers.cell_beside(places[0], heights)
    if neighbour is None:
        return "inside a barrier"
    return neighbour


def start_place(start: Features, crs: str, progress: Progress) -> Array:
    """The start's x and y in this CRS. Bare coordinates are in it already."""
    with about("start"):
        places = start.in_crs(crs, progress.quiet()).shapes().points
        if len(places) != 1:
            raise InputError("It must be one point.")
    return np.asarray(places[0])


def _warn_of_unlikely_slopes(heights: Array, lengths: Array, name: str, progress: Progress) -> None:
    row_step = len(heights) // _MOST_SLOPE_ROWS + 1
    # The first of each row's lengths is that of a step along the row.
    gradients = np.abs(np.diff(heights[::row_step], axis=1)) / lengths[::row_step, :1]
    if not np.isfinite(gradients).any():
        return
    degrees = np.degrees(np.arctan(np.nanmedian(gradients)))
    if degrees > _UNLIKELY_DEGREES:
        progress.warn(
            f"Half of '{name}' is steeper than {degrees:.0f}°. Check its CRS, and the unit of its "
            "heights."
        )


def _warn_of_water(water: Water, name: str, progress: Progress) -> None:
    remedy = (
        "Walks may cross that water. To close it, give it as BARRIERS, or set that height as a "
        "no-data value in the layer's properties."
    )
    if water.sea_hectares:
        progress.warn(
            f"'{name}' has about {water.sea_hectares:,.0f} ha that lie level at exactly 0 m, which "
            f"is likely the sea. {remedy}"
        )
    if water.lake_hectares:
        progress.warn(
            f"'{name}' has about {water.lake_hectares:,.0f} ha that lie level in hollows, most "
            f"widely at {water.lake_height:.6g} m, which is likely a lake. {remedy}"
        )
