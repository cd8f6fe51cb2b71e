"""The airborne reflectance of the US National Ecological Observatory Network."""

from __future__ import annotations

import numpy as np

from ...errors import InputError
from ...imagery.grid import Grid
from ...numerics.arrays import Array
from ..tables.text import parse_number
from .containers import Container, StoredCube, epsg_text
from .product import Product, is_transparent, other_level, reflectance, sky_states

_WINDOWS = ((1340.0, 1445.0), (1790.0, 1955.0))
# ATCOR's classes. 0 is outside the flight line. Those that are kept are clear land (5), saturated (6), snow (7),
# haze (11 to 14), water (17) and bright ground (20).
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
    name, about = f"{group}/Reflectance_Data", f"{group}/Metadata"
    wavelengths = container.values(f"{about}/Spectral_Data/Wavelength").astype(float)
    cube, mask = (
        StoredCube(container, name, (2, 0, 1), len(wavelengths)),
        f"{about}/Ancillary_Imagery/Haze_Cloud_Water_Map",
    )
    divisor, fill = (
        container.numbers(name, item)[0] for item in ("Scale_Factor", "Data_Ignore_Value")
    )
    windows = [
        container.attribute(group, f"Band_Window_{number}_Nanometers", usual)
        for number, usual in enumerate(_WINDOWS, 1)
    ]
    code, placing = (
        container.values(f"{about}/Coordinate_System/{item}").ravel()[0]
        for item in ("EPSG Code", "Map_Info")
    )
    has_mask = container.find(mask) is not None

    def sky() -> Array:
        classes = container.values(mask)
        return sky_states(np.isin(classes, _MASKED), classes == 0)

    return Product(
        "NEON reflectance",
        Grid(cube.rows, cube.columns, _transform(placing, container.name), epsg_text(float(code))),
        wavelengths,
        container.optional_values(f"{about}/Spectral_Data/FWHM"),
        is_transparent(wavelengths, windows),
        lambda bands, window: reflectance(cube.read(bands, window), [fill], 1 / divisor),
        (100, 100),
        [container.file],
        sky if has_mask else None,
        "" if has_mask else "its Haze_Cloud_Water_Map",
    )


def _transform(placing: str, name: str) -> tuple[float, ...]:
    """From ENVI's map info: a pixel counted from 1, its place, and its size. A last number is a rotation."""
    items = [parse_number(item.rpartition("=")[2]) for item in placing.split(",")]
    numbers = [item for item in items[1:7] if item is not None]
    if len(numbers) < 6 or any(items[10:]):
        raise InputError(
            f"'{name}' has a Map_Info that cannot be read, or a turned grid: {placing}"
        )
    column, row, east, north, width, height = numbers
    return east - (column - 1) * width, width, 0.0, north + (row - 1) * height, 0.0, -height
