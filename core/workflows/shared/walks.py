"""The terrain that is walked over, and the base that walks start from."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...errors import InputError, KeywordError, about
from ...fieldwork.walking import PathSearch, Relief
from ...fieldwork.water import Water, find_water
from ...io.layouts.ground import Ground
from ...io.layouts.longitudes import near_grid
from ...io.layouts.references import to_crs
from ...io.layouts.relief import Barriers, read_heights, road_cells, step_lengths
from ...io.rasters.reader import Raster
from ...numerics.arrays import Array
from ...runtime.cancelling import answers_cancel
from ..calling import DEFAULT, Progress, RasterSource, ShapeSource
from ..calling.sources import open_layer, open_raster, shapes_on

_UNLIKELY_DEGREES = 45


@dataclass(frozen=True)
class Land:
    ground: Ground
    walk: PathSearch
    barriers: Barriers | None

    def locate(self, place: Array, crs: str) -> int | str:
        """The cell of a map place, or why it has none."""
        grid, heights = self.ground.grid, self.walk.relief.heights
        place = near_grid(to_crs(place[None], crs, grid.crs), grid)
        if not np.isfinite(place).all() or (cell := int(grid.cells_at(place)[0])) < 0:
            return "outside the DEM"
        if np.isfinite(heights.ravel()[cell]):
            return cell
        if self.barriers is None or not self.barriers.cells.ravel()[cell]:
            return "where the DEM has no height"
        beside = self.barriers.cell_beside(place[0], heights)
        return "inside a barrier" if beside is None else beside


@dataclass(frozen=True)
class Walking:
    """`off_path` is the share of path speed off the `roads`, and `max_slope` is in degrees."""

    dem: RasterSource | None = None
    roads: ShapeSource | None = None
    barriers: ShapeSource | None = None
    bridges: bool = DEFAULT
    off_path: float = DEFAULT
    max_slope: float | None = None
    height_unit: str = DEFAULT

    def land(self, progress: Progress) -> Land | None:
        if self.dem is None:
            for keyword in (
                name for name in ("barriers", "max_slope") if getattr(self, name) is not None
            ):
                raise KeywordError(keyword, "It needs a DEM to find a way over.")
            return None
        dem: Raster = open_raster(self.dem)
        with about("dem"):
            ground, heights = (
                Ground(dem.grid, progress),
                read_heights(dem, self.height_unit, progress),
            )
        grid, lengths = ground.grid, step_lengths(ground)
        _check_steepness(heights, lengths, dem.name, progress)
        roads, lines = (
            shapes_on(self.roads, grid, progress),
            shapes_on(self.barriers, grid, progress),
        )
        for role, shapes in (("roads", roads), ("barriers", lines)):
            if shapes is not None and not shapes.is_empty:
                shapes.require_near(ground, 0.0, role)
        is_path = np.zeros(grid.shape, bool) if roads is None else road_cells(roads, grid)
        if roads is not None and not is_path.any():
            progress.warn(f"The roads '{roads.name}' do not cross the DEM.")
        barriers = None if lines is None else Barriers(lines, roads, self.bridges, grid, progress)
        if barriers is not None:
            heights[barriers.cells] = np.nan
        _warn_of_water(find_water(heights, ground.cell_area), dem.name, progress)
        steepest = np.inf if self.max_slope is None else float(np.tan(np.radians(self.max_slope)))
        return Land(
            ground,
            answers_cancel(PathSearch)(Relief(heights, lengths, is_path, self.off_path, steepest)),
            barriers,
        )


def _warn_of_water(water: Water, name: str, progress: Progress) -> None:
    remedy = (
        "Walks may cross that water. To close it, give it as BARRIERS, or set that height as a no-data value in the "
        "layer's properties."
    )
    if water.sea_hectares:
        progress.warn(
            f"'{name}' has about {water.sea_hectares:,.0f} ha that lie level at exactly 0 m, which is likely the sea. "
            f"{remedy}"
        )
    if water.lake_hectares:
        progress.warn(
            f"'{name}' has about {water.lake_hectares:,.0f} ha that lie level in hollows, most widely at "
            f"{water.lake_height:.6g} m, which is likely a lake. {remedy}"
        )


def _check_steepness(heights: Array, lengths: Array, name: str, progress: Progress) -> None:
    rows = slice(None, None, len(heights) // 200 + 1)
    gradients = np.abs(np.diff(heights[rows], axis=1)) / lengths[rows, :1]
    if (
        np.isfinite(gradients).any()
        and (degrees := np.degrees(np.arctan(np.nanmedian(gradients)))) > _UNLIKELY_DEGREES
    ):
        progress.warn(
            f"Half of '{name}' is steeper than {degrees:.0f}°. Check its CRS, and the unit of its heights."
        )


def one_place(source: ShapeSource, crs: str, progress: Progress) -> Array:
    """The start, in this CRS. Bare coordinates are in it already."""
    with about("start"):
        if len(places := open_layer(source).in_crs(crs, progress.quiet()).shapes().points) != 1:
            raise InputError("It must be one point.")
    return np.asarray(places[0])
