"""Hours of walking to every cell (Tobler 1993)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...errors import InputError, KeywordError
from ...io.rasters.memory import ArrayRaster
from ...io.rasters.reader import Raster
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...options.tools.travel_time import TRAVEL_TIME
from ...progress import Progress
from ...words import by_count, counted
from ..calling.results import Result
from ..calling.runs import Run
from ..calling.workflow import group, workflow
from ..routes.walks import Terrain, WalkingSettings, locate_on_terrain, read_terrain, start_place

# Up to this share of the open ground may be out of reach without a warning.
_NEGLIGIBLE_SHARE = 0.001


@dataclass(frozen=True)
class TravelTime(Result):
    """The map of hours, which has no data where nobody can go."""

    output: ArrayRaster
    median_hours: float
    unreachable_share: float


@workflow(TRAVEL_TIME, returns=TravelTime)
def travel_time(
    dem: Raster,
    *,
    start: Features | None,
    round_trip: bool,
    site_minutes: float,
    walking: WalkingSettings = group(WalkingSettings),
    progress: Progress,
    run: Run,
) -> TravelTime:
    """Map the hours on foot to every cell of a DEM.

    The walk is from the `start`, or without one, from the nearest of the `roads`. The map can be
    given to a design as its `cost`.

    References
    ----------
    Tobler (1993).
    """
    if start is None and walking.roads is None:
        raise InputError(
            "Say where the walk begins: give a base (START), or roads to walk from (ROADS)."
        )
    stage = progress.stages(reading=2, out=4, back=4 if round_trip else 0)

    # Read the terrain, and find the cells where the walk begins.
    terrain = read_terrain(dem, walking, stage.reading)
    grid = terrain.ground.grid
    is_open = np.isfinite(terrain.paths.relief.heights).ravel()
    if start is None:
        sources = _open_road_cells(terrain, is_open)
        origin = "the nearest road"
    else:
        sources = np.array([_start_cell(terrain, start, progress)])
        origin = "the start"

    # Add up the time at a site, the way out, and the way back, whose slopes are reversed.
    hours = np.full(grid.size, site_minutes / 60, np.float32)
    terrain.paths.search(sources, stage.out)
    hours += terrain.paths.seconds / 3600
    if round_trip:
        terrain.paths.search(sources, stage.back, is_reversed=True)
        hours += terrain.paths.seconds / 3600
        origin += " and back"
    is_reached = np.isfinite(hours)
    hours[~is_reached] = np.nan

    # Sum up the map.
    median_hours = float(np.median(hours[is_reached]))
    progress.info(f"Half of the ground is within {median_hours:.3g} hours, from {origin}.")
    unreachable_cells = int(np.count_nonzero(is_open & ~is_reached))
    unreachable_share = unreachable_cells / np.count_nonzero(is_open)
    _announce_unreachable(unreachable_cells, unreachable_share, progress)
    return TravelTime(
        run=run,
        output=ArrayRaster(grid, hours.reshape(grid.shape), [f"Hours from {origin}"]),
        median_hours=median_hours,
        unreachable_share=unreachable_share,
    )


def _open_road_cells(terrain: Terrain, is_open: Array) -> Array:
    cells = np.flatnonzero(terrain.paths.relief.is_path.ravel() & is_open)
    if len(cells) == 0:
        raise KeywordError("roads", "None lies on open ground of the DEM. Check the CRS of both.")
    return cells


def _start_cell(terrain: Terrain, start: Features, progress: Progress) -> int:
    crs = terrain.ground.grid.crs
    cell_or_reason = locate_on_terrain(terrain, start_place(start, crs, progress), crs)
    if isinstance(cell_or_reason, str):
        raise KeywordError(
            "start", f"It is {cell_or_reason}. Give its CRS too, as in -3.2,37.1 [EPSG:4326]."
        )
    return cell_or_reason


def _announce_unreachable(count: int, share: float, progress: Progress) -> None:
    if count == 0:
        return
    message = (
        f"No way leads to {counted(count, 'cell')}, {share:.1%} of the open ground. As a cost, "
        f"{by_count(count, 'it takes', 'they take')} no site."
    )
    if share > _NEGLIGIBLE_SHARE:
        progress.warn(message)
    else:
        progress.info(message)
