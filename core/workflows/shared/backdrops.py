"""The imagery, roads and barriers round a campaign's route."""

from __future__ import annotations

import numpy as np

from ...errors import InputError
from ...fieldwork.itinerary import Backdrop, Itinerary
from ...io.layouts.ground import Ground
from ...io.layouts.longitudes import near_grid
from ...io.layouts.new_grids import grid_over
from ...io.rasters.cubes import open_cube
from ...io.rasters.pictures import image_picture, shaded_relief
from ...numerics.arrays import Array
from ..calling import ImageSource, Progress, ShapeSource
from ..calling.sources import open_layer, open_raster
from .walks import Walking

_MOST_PIXELS = 2000
_LEAST_MARGIN = 100.0


def make_backdrop(
    itinerary: Itinerary,
    ground: Ground,
    image: ImageSource | None,
    walking: Walking,
    progress: Progress,
) -> Backdrop:
    """A picture of the image, or else of the DEM, no finer than it is."""
    crs, quiet = ground.grid.crs, progress.quiet()
    places = np.vstack(
        [*(stop.place for stop in itinerary.stops), *(leg.places for leg in itinerary.legs)]
    )
    points = ground.from_map(near_grid(places, ground.grid))
    margin = 0.2 * np.ptp(points, axis=0).max() + _LEAST_MARGIN
    low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
    source = (
        open_raster(own) if (own := walking.dem if image is None else image) is not None else None
    )
    size = max(
        float((high - low).max()) / _MOST_PIXELS,
        Ground(source.grid, quiet).cell_size / 2 if source else 0,
    )
    size = min(size, float((high - low).min()) / 20)
    corners = ground.to_map(np.array([low, high, [low[0], high[1]], [high[0], low[1]]]))
    grid, picture = grid_over(corners, crs, size, quiet), None
    try:
        if source is not None and image is not None:
            picture = image_picture(open_cube(source, None, quiet), grid, progress)
        elif source is not None:
            picture = shaded_relief(source, grid, size, progress)
    except InputError as error:
        progress.warn(f"The maps have no picture behind them: {error}")
    (west, south), (east, north) = grid.corners().min(axis=0), grid.corners().max(axis=0)

    def near(layer: ShapeSource | None) -> list[Array]:
        paths = [] if layer is None else open_layer(layer).on(grid, progress).shapes().paths()
        return [
            path
            for path in paths
            if (path.min(axis=0) <= (east, north)).all()
            and (path.max(axis=0) >= (west, south)).all()
        ]

    return Backdrop(grid, picture, near(walking.roads), near(walking.barriers))
