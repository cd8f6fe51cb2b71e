"""AVIRIS-3 reflectance as netCDF. In ENVI's format it is an ordinary cube."""

from __future__ import annotations

import numpy as np

from ...errors import InputError
from ...imagery.blocks import Window
from ...imagery.grid import Grid
from ...numerics.arrays import Array
from .containers import Container, StoredCube
from .product import Product, is_transparent, other_level, reflectance

_CUBE = "/reflectance/reflectance"
_PROJECTION = "/transverse_mercator"
_FILL = -9999


def read(container: Container) -> Product | None:
    if container.find("/radiance/radiance") is not None:
        raise other_level(container.name, "AVIRIS radiance", "L2A RFL_ORT")
    array = container.find(_CUBE)
    if array is None:
        return None
    names = [dimension.GetName() for dimension in array.GetDimensions()]
    has_map_axes = sorted(names) == ["easting", "northing", "wavelength"]
    if not has_map_axes or container.find(_PROJECTION) is None:
        raise other_level(container.name, "a swath", "L2A RFL_ORT")
    wavelengths = container.values("/reflectance/wavelength").astype(float)
    axes = [names.index(name) for name in ("wavelength", "northing", "easting")]
    cube = StoredCube(container, _CUBE, axes, len(wavelengths))
    transform = tuple(container.numbers(_PROJECTION, "GeoTransform").tolist())
    crs = container.attribute(_PROJECTION, "spatial_ref")
    grid = Grid(cube.rows, cube.columns, transform, crs)
    _check_coordinates(container, grid)

    def read_bands(bands: Array, window: Window) -> Array:
        return reflectance(cube.read(bands, window), [_FILL])

    note = "AVIRIS has no cloud mask. Look at the scene, and draw round any cloud for EXCLUDE."
    return Product(
        title="AVIRIS L2A",
        grid=grid,
        wavelengths=wavelengths,
        widths=container.optional_values("/reflectance/fwhm"),
        is_good=is_transparent(wavelengths),
        read=read_bands,
        block=cube.block,
        files=[container.file],
        notes=[note],
    )


def _check_coordinates(container: Container, grid: Grid) -> None:
    """Check that the file's first coordinates are those of the grid's first cell.

    Software that cuts or sorts such a file leaves its GeoTransform as it was.
    """
    eastings = container.optional_values("/easting")
    northings = container.optional_values("/northing")
    is_turned = grid.transform[2] != 0 or grid.transform[4] != 0
    if is_turned:
        return
    cell_size = abs(grid.transform[1])
    first_centre = grid.centres(np.array(0))
    for coordinates, expected in zip((eastings, northings), first_centre):
        if coordinates is not None and abs(coordinates[0] - expected) > cell_size:
            raise InputError(
                f"The coordinates of '{container.name}' contradict its GeoTransform. "
                "Use it as downloaded."
            )
