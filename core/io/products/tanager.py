"""Planet's Tanager: orthorectified surface reflectance in HDF-EOS5."""

from __future__ import annotations

import re

import numpy as np

from ...errors import InputError
from ...imagery.grid import Grid
from ...numerics.arrays import Array
from .containers import Container, StoredCube, epsg_text
from .files import DAMAGED
from .product import Product, other_level, reflectance, sky_states

_GRID = "/HDFEOS/GRIDS/HYP"
_FIELDS = f"{_GRID}/Data Fields"
_CUBE = f"{_FIELDS}/surface_reflectance"
_MASKS = ("beta_cloud_mask", "beta_cirrus_mask")


def read(container: Container) -> Product | None:
    if container.find(_CUBE) is None:
        if container.find(_GRID) is not None or container.find("/HDFEOS/SWATHS/HYP") is not None:
            raise other_level(container.name, "Tanager's radiance, or a swath", "ortho_sr_hdf5")
        return None
    wavelengths = container.numbers(_CUBE, "wavelengths")
    cube = StoredCube(container, _CUBE, (0, 1, 2), len(wavelengths))
    text = "".join(container.values("/HDFEOS INFORMATION/StructMetadata.0").ravel())
    corners = re.search(
        r"UpperLeftPointMtrs=\((.+?),(.+?)\)\s*LowerRightMtrs=\((.+?),(.+?)\)", text
    )
    if corners is None:
        raise InputError(f"'{container.name}' does not give its corners. {DAMAGED}.")
    west, north, east, south = map(float, corners.groups())
    transform = (west, (east - west) / cube.columns, 0.0, north, 0.0, (south - north) / cube.rows)
    masks = [name for name in _MASKS if container.find(f"{_FIELDS}/{name}") is not None]

    def sky() -> Array:
        outside = container.optional_values(f"{_FIELDS}/nodata_pixels")
        is_cloud = np.any([container.values(f"{_FIELDS}/{name}") > 0 for name in masks], axis=0)
        return sky_states(np.asarray(is_cloud), outside is not None and outside > 0)

    return Product(
        "Tanager surface reflectance",
        Grid(
            cube.rows, cube.columns, transform, epsg_text(container.numbers(_GRID, "epsg_code")[0])
        ),
        wavelengths,
        container.numbers(_CUBE, "fwhm"),
        container.numbers(_CUBE, "good_wavelengths") == 1,
        lambda bands, window: reflectance(cube.read(bands, window), [-9999]),
        cube.block,
        [container.file],
        sky if masks else None,
        ", ".join(name for name in _MASKS if name not in masks),
    )
