"""The airborne reflectance of the US National Ecological Observatory Network."""

from __future__ import annotations

import numpy as np

from ...errors import InputError
from ...imagery.blocks import Window
from ...imagery.grid import Grid
from ...numerics.arrays import Array
from ..tables.text import parse_number
from .containers import Container, StoredCube, epsg_text
from .product import Product, is_transparent, other_level, reflectance, sky_states

# Where the air is opaque, in nanometres, unless the file says otherwise.
_WINDOWS = ((1340.0, 1445.0), (1790.0, 1955.0))
# ATCOR's classes. 0 is outside the flight line. Those that are kept are clear land (5),
# saturated (6), snow (7), haze (11 to 14), water (17) and bright ground (20).
_CIRRUS = (2, 3, 4, 8, 9, 10, 18, 19)
_CLOUD = (15, 16)
_SHADOW = (1, 21, 22)  # Of any kind, of the terrain, and of a cloud or a building.
_MASKED = _CIRRUS + _CLOUD + _SHADOW


def read(container: Container) -> Product | None:
    for site in container.groups():
        if container.find(f"/{site}/Reflectance/Reflectance_Data") is not None:
            return _read_site(container, f"/{site}/Reflectance")
        if container.find(f"/{site}/Radiance/Metadata") is not None:
            raise other_level(container.name, "NEON's radiance", "surface reflectance")
    return None


def _read_site(container: Container, group: str) -> Product:
    data = f"{group}/Reflectance_Data"
    metadata = f"{group}/Metadata"
    mask = f"{metadata}/Ancillary_Imagery/Haze_Cloud_Water_Map"
    wavelengths = container.values(f"{metadata}/Spectral_Data/Wavelength").astype(float)
    cube = StoredCube(container, data, (2, 0, 1), len(wavelengths))
    divisor = container.numbers(data, "Scale_Factor")[0]
    fill = container.numbers(data, "Data_Ignore_Value")[0]
    opaque_windows = [
        container.attribute(group, "Band_Window_1_Nanometers", default=_WINDOWS[0]),
        container.attribute(group, "Band_Window_2_Nanometers", default=_WINDOWS[1]),
    ]
    epsg_code = container.values(f"{metadata}/Coordinate_System/EPSG Code").ravel()[0]
    map_info = container.values(f"{metadata}/Coordinate_System/Map_Info").ravel()[0]
    has_mask = container.find(mask) is not None
    transform = _transform(map_info, container.name)

    def read_bands(bands: Array, window: Window) -> Array:
        return reflectance(cube.read(bands, window), [fill], 1 / divisor)

    def sky() -> Array:
        classes = container.values(mask)
        return sky_states(np.isin(classes, _MASKED), classes == 0)

    return Product(
        title="NEON reflectance",
        grid=Grid(cube.rows, cube.columns, transform, epsg_text(float(epsg_code))),
        wavelengths=wavelengths,
        widths=container.optional_values(f"{metadata}/Spectral_Data/FWHM"),
        is_good=is_transparent(wavelengths, opaque_windows),
        read=read_bands,
        block=(100, 100),
        files=[container.file],
        sky=sky if has_mask else None,
        lacking="" if has_mask else "its Haze_Cloud_Water_Map",
    )


def _transform(map_info: str, name: str) -> tuple[float, ...]:
    """GDAL's transform, from ENVI's map info.

    That gives a pixel counted from 1, its place, and its size. A last number is a rotation.
    """
    items = [parse_number(item.rpartition("=")[2]) for item in map_info.split(",")]
    numbers = [item for item in items[1:7] if item is not None]
    if len(numbers) < 6 or any(items[10:]):
        raise InputError(
            f"'{name}' has a Map_Info that cannot be read, or a turned grid: {map_info}"
        )
    column, row, easting, northing, width, height = numbers
    west = easting - (column - 1) * width
    north = northing + (row - 1) * height
    return west, width, 0.0, north, 0.0, -height
