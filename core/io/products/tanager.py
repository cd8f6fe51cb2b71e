"""Planet's Tanager: orthorectified surface reflectance in HDF-EOS5."""

from __future__ import annotations

import re

import numpy as np

from ...errors import InputError
from ...imagery.blocks import Window
from ...imagery.grid import Grid
from ...numerics.arrays import Array
from .containers import Container, StoredCube, epsg_text
from .files import DAMAGED
from .product import Product, other_level, reflectance, sky_states

_GRID = "/HDFEOS/GRIDS/HYP"
_FIELDS = f"{_GRID}/Data Fields"
_CUBE = f"{_FIELDS}/surface_reflectance"
_MASKS = ("beta_cloud_mask", "beta_cirrus_mask")
_FILL = -9999


def read(container: Container) -> Product | None:
    if container.find(_CUBE) is None:
        if container.find(_GRID) is not None or container.find("/HDFEOS/SWATHS/HYP") is not None:
            raise other_level(container.name, "Tanager's radiance, or a swath", "ortho_sr_hdf5")
        return None
    wavelengths = container.numbers(_CUBE, "wavelengths")
    cube = StoredCube(container, _CUBE, (0, 1, 2), len(wavelengths))
    transform = _transform(container, cube)
    masks = [name for name in _MASKS if container.find(f"{_FIELDS}/{name}") is not None]
    crs = epsg_text(container.numbers(_GRID, "epsg_code")[0])

    def read_bands(bands: Array, window: Window) -> Array:
        return reflectance(cube.read(bands, window), [_FILL])

    def sky() -> Array:
        outside = container.optional_values(f"{_FIELDS}/nodata_pixels")
        flags = [container.values(f"{_FIELDS}/{name}") > 0 for name in masks]
        is_cloud = np.asarray(np.any(flags, axis=0))
        if outside is None:
            return sky_states(is_cloud)
        return sky_states(is_cloud, outside > 0)

    return Product(
        title="Tanager surface reflectance",
        grid=Grid(cube.rows, cube.columns, transform, crs),
        wavelengths=wavelengths,
        widths=container.numbers(_CUBE, "fwhm"),
        is_good=container.numbers(_CUBE, "good_wavelengths") == 1,
        read=read_bands,
        block=cube.block,
        files=[container.file],
        sky=sky if masks else None,
        lacking=", ".join(name for name in _MASKS if name not in masks),
    )


def _transform(container: Container, cube: StoredCube) -> tuple[float, ...]:
    """GDAL's transform, from the corners in the file's structural metadata."""
    text = "".join(container.values("/HDFEOS INFORMATION/StructMetadata.0").ravel())
    corners = re.search(
        r"UpperLeftPointMtrs=\((.+?),(.+?)\)\s*LowerRightMtrs=\((.+?),(.+?)\)", text
    )
    if corners is None:
        raise InputError(f"'{container.name}' does not give its corners. {DAMAGED}.")
    west, north, east, south = map(float, corners.groups())
    return west, (east - west) / cube.columns, 0.0, north, 0.0, (south - north) / cube.rows
