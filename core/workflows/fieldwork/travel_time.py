"""Hours of walking to every cell (Tobler 1993)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import cast

import numpy as np

from ...errors import InputError, KeywordError
from ...io.rasters.memory import ArrayRaster
from ...words import counted
from ..calling import DEFAULT, Progress, RasterSource, Result, ShapeSource, workflow
from ..shared.walks import Land, Walking, one_place


@dataclass(frozen=True)
class TravelTime(Result):
    """`output` is in hours, with no data where nobody can go."""

    output: ArrayRaster
    median_hours: float
    unreachable_share: float


@workflow
def travel_time(
    dem: RasterSource,
    *,
    start: ShapeSource | None = None,
    round_trip: bool = DEFAULT,
    site_minutes: float = DEFAULT,
    walking: Walking = DEFAULT,
    progress: Progress = DEFAULT,
) -> TravelTime:
    """Map the hours on foot from the `start`, or without one, from the nearest of the `roads`."""
    if start is None and walking.roads is None:
        raise InputError(
            "Say where the walk begins: give a base (START), or roads to walk from (ROADS)."
        )
    stage = progress.stages(reading=2, out=4, back=4 * round_trip)
    land = cast(Land, walking.land(stage.reading))
    grid, walk = land.ground.grid, land.walk
    is_open = np.isfinite(walk.relief.heights).ravel()
    if start is None:
        if not len(sources := np.flatnonzero(walk.relief.is_path.ravel() & is_open)):
            raise KeywordError(
                "roads", "None lies on open ground of the DEM. Check the CRS of both."
            )
    elif isinstance(cell := land.locate(one_place(start, grid.crs, progress), grid.crs), str):
        raise KeywordError("start", f"It is {cell}. Give its CRS too, as in -3.2,37.1 [EPSG:4326].")
    else:
        sources = np.array([cell])
    hours = np.full(grid.size, site_minutes / 60, np.float32)
    for span in (stage.out, stage.back)[: 1 + round_trip]:
        walk.search(sources, span, span is stage.back)
        hours += walk.seconds / 3600
    is_reached = np.isfinite(hours)
    hours[~is_reached], lost = np.nan, int(np.count_nonzero(is_open & ~is_reached))
    share, median = lost / np.count_nonzero(is_open), float(np.median(hours[is_reached]))
    origin = f"{'the nearest road' if start is None else 'the start'}{' and back' * round_trip}"
    progress.info(f"Half of the ground is within {median:.3g} hours, from {origin}.")
    if lost:
        tell = progress.warn if share > 0.001 else progress.info
        tell(
            f"No way leads to {counted(lost, 'cell')}, {share:.1%} of the open ground. As a cost, they take no site."
        )
    return TravelTime(
        ArrayRaster(grid, hours.reshape(grid.shape), [f"Hours from {origin}"]), median, share
    )
