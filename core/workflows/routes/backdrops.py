"""The imagery, roads and barriers round a campaign's route."""

from __future__ import annotations

import numpy as np

from ...errors import InputError
from ...fieldwork.itinerary import Backdrop, Itinerary
from ...imagery.grid import Grid
from ...io.layouts.ground import Ground
from ...io.layouts.longitudes import near_grid
from ...io.layouts.new_grids import grid_over
from ...io.rasters.cubes import open_cube
from ...io.rasters.pictures import image_picture, shaded_relief
from ...io.rasters.reader import Raster
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...progress import Progress
from .walks import WalkingSettings

# Along the picture's longer side, and along its shorter.
_MOST_PIXELS = 2000
_FEWEST_PIXELS = 20
# The margin is this share of the route's extent, and these metres more.
_MARGIN_SHARE = 0.2
_LEAST_MARGIN = 100.0


def make_backdrop(
    itinerary: Itinerary,
    ground: Ground,
    image: Raster | None,
    walking: WalkingSettings,
    progress: Progress,
) -> Backdrop:
    """A picture of the image, or else of the DEM, with the roads and barriers that cross it."""
    quiet = progress.quiet()
    low, high = _box_round_route(itinerary, ground)
    source = walking.dem if image is None else image
    pixel_size = _pixel_size(high - low, source, quiet)
    west, south = low
    east, north = high
    corners = np.array([[west, south], [east, north], [west, north], [east, south]])
    grid = grid_over(ground.to_map(corners), ground.grid.crs, pixel_size, quiet)

    picture = None
    try:
        if image is not None:
            picture = image_picture(open_cube(image, None, quiet), grid, progress)
        elif walking.dem is not None:
            picture = shaded_relief(walking.dem, grid, pixel_size, progress)
    except InputError as error:
        progress.warn(f"The maps have no picture behind them: {error}")

    return Backdrop(
        grid=grid,
        picture=picture,
        roads=_paths_near(walking.roads, grid, progress),
        barriers=_paths_near(walking.barriers, grid, progress),
    )


def _box_round_route(itinerary: Itinerary, ground: Ground) -> tuple[Array, Array]:
    """The south-west and north-east corners on the ground, with a margin."""
    stop_places = [stop.place for stop in itinerary.stops]
    leg_places = [leg.places for leg in itinerary.legs]
    places = np.vstack(stop_places + leg_places)
    points = ground.from_map(near_grid(places, ground.grid))
    margin = _MARGIN_SHARE * np.ptp(points, axis=0).max() + _LEAST_MARGIN
    return points.min(axis=0) - margin, points.max(axis=0) + margin


def _pixel_size(sides: Array, source: Raster | None, progress: Progress) -> float:
    """In metres, for a box with these `sides`. Pixels under half the source's add no detail."""
    size = float(sides.max()) / _MOST_PIXELS
    if source is not None:
        size = max(size, Ground(source.grid, progress).cell_size / 2)
    return min(size, float(sides.min()) / _FEWEST_PIXELS)


def _paths_near(layer: Features | None, grid: Grid, progress: Progress) -> list[Array]:
    """A layer's lines and outlines whose bounding boxes meet the grid's."""
    if layer is None:
        return []
    low = grid.corners().min(axis=0)
    high = grid.corners().max(axis=0)
    paths = []
    for path in layer.on(grid, progress).shapes().paths():
        if (path.min(axis=0) <= high).all() and (path.max(axis=0) >= low).all():
            paths.append(path)
    return paths
