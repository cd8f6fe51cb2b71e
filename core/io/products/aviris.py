"""AVIRIS-3 reflectance as netCDF. In ENVI's format it is an ordinary cube."""

from __future__ import annotations

import numpy as np

from ...errors import InputError
from ...imagery.grid import Grid
from .containers import Container, StoredCube
from .product import Product, is_transparent, other_level, reflectance

_CUBE, _PLACING = "/reflectance/reflectance", "/transverse_mercator"


def read(container: Container) -> Product | None:
    if container.find("/radiance/radiance") is not None:
        raise other_level(container.name, "AVIRIS radiance", "L2A RFL_ORT")
    if (array := container.find(_CUBE)) is None:
        return None
    names = [dimension.GetName() for dimension in array.GetDimensions()]
    if sorted(names) != ["easting", "northing", "wavelength"] or container.find(_PLACING) is None:
        raise other_level(container.name, "a swath", "L2A RFL_ORT")
    wavelengths = container.values("/reflectance/wavelength").astype(float)
    axes = [names.index(name) for name in ("wavelength", "northing", "easting")]
    cube, transform = (
        StoredCube(container, _CUBE, axes, len(wavelengths)),
        container.numbers(_PLACING, "GeoTransform"),
    )
    grid = Grid(
        cube.rows,
        cube.columns,
        tuple(transform.tolist()),
        container.attribute(_PLACING, "spatial_ref"),
    )
    # Software that cuts or sorts such a file leaves its GeoTransform as it was.
    first = [container.optional_values(f"/{name}") for name in ("easting", "northing")]
    if not transform[[2, 4]].any() and any(
        own is not None and abs(own[0] - centre) > abs(transform[1])
        for own, centre in zip(first, grid.centres(np.array(0)))
    ):
        raise InputError(
            f"The coordinates of '{container.name}' contradict its GeoTransform. Use it as downloaded."
        )
    return Product(
        "AVIRIS L2A",
        grid,
        wavelengths,
        container.optional_values("/reflectance/fwhm"),
        is_transparent(wavelengths),
        lambda bands, window: reflectance(cube.read(bands, window), [-9999]),
        cube.block,
        [container.file],
        notes=[
            "AVIRIS has no cloud mask. Look at the scene, and draw round any cloud for EXCLUDE."
        ],
    )
