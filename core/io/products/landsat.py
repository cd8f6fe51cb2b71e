"""Landsat 4 to 9, Collection 2, level 2: a file for each band, and an MTL file of their scales."""

from __future__ import annotations

import re

import numpy as np

from ...errors import InputError
from ...imagery.blocks import Window
from ...numerics.arrays import Array
from .files import DAMAGED, ImageFile, file_name, metadata_text, on_disk, siblings
from .product import Product, other_level, reflectance, sky_states

MEMBER = re.compile(
    r"(?P<stem>.*/L[COTEM]0\d_L[12]\w\w_\d{6}_\d{8}_\d{8}_02_\w\w)"
    r"_(?:MTL\.(?:txt|xml|json)|(?:SR_)?B\d\.TIF)",
    re.IGNORECASE,
)
# Centres and widths in nanometres by band, from the USGS's designations.
_OLI = {
    1: (443, 16),
    2: (482, 60),
    3: (561, 57),
    4: (655, 37),
    5: (865, 28),
    6: (1609, 85),
    7: (2201, 187),
}
_TM = {1: (485, 70), 2: (560, 80), 3: (660, 60), 4: (830, 140), 5: (1650, 200), 7: (2215, 270)}
_ETM = {**_TM, 4: (835, 130), 7: (2220, 260)}
# QA_PIXEL's bit 0 is fill; 1 to 4 are the rim of a cloud, cirrus, cloud and its shadow.
_FILL = 0b1
_CLOUDY = 0b11110
_GATHER = "Download every SR band into one folder"


def read(stem: str, _given: str) -> Product:
    # Such as LC08_L2SP_...: the sensor's letter, the satellite's number, and the level.
    name = file_name(stem).upper()
    files = siblings(f"{stem}_")
    if name[5:7] != "L2":
        raise other_level(
            name, "Landsat's Level 1, which is not corrected for the atmosphere", "Level 2"
        )
    metadata = files.get("MTL.TXT") or files.get("MTL.XML") or files.get("MTL.JSON")
    if metadata is None:
        raise InputError(
            f"Landsat's scale and offset are in '{name}_MTL.txt', which must lie beside the bands."
        )
    sensor = {"T": _TM, "E": _ETM}.get(name[1], _OLI)
    missing = [f"SR_B{band}" for band in sensor if f"SR_B{band}.TIF" not in files]
    if missing:
        remedy = DAMAGED if stem.startswith("/vsi") else _GATHER
        raise InputError(f"'{name}' lacks {', '.join(missing)}. {remedy}.")
    scales, offsets = _calibration(metadata, list(sensor))
    images = [ImageFile(files[f"SR_B{band}.TIF"]) for band in sensor]
    grid = images[0].grid
    wavelengths, widths = np.array(list(sensor.values()), float).T

    def read_bands(bands: Array, window: Window) -> Array:
        stored = np.array([images[band].read_on(grid, window)[..., 0] for band in bands])
        return reflectance(stored, [0, 65535], scales[bands], offsets[bands])

    def sky() -> Array:
        bits = ImageFile(files["QA_PIXEL.TIF"]).read_on(grid)[..., 0]
        return sky_states((bits & _CLOUDY) > 0, (bits & _FILL) > 0)

    has_mask = "QA_PIXEL.TIF" in files
    parts = ("SR_", "ST_", "QA_", "MTL", "ANG")
    return Product(
        title=f"Landsat {name[3]} Collection 2 Level 2",
        grid=grid,
        wavelengths=wavelengths,
        widths=widths,
        is_good=np.ones(len(images), bool),
        read=read_bands,
        block=images[0].block,
        files=[on_disk(path) for ending, path in files.items() if ending.startswith(parts)],
        sky=sky if has_mask else None,
        lacking="" if has_mask else "its QA_PIXEL file",
        band_names=[f"B{band}" for band in sensor],
    )


def _calibration(path: str, bands: list[int]) -> tuple[Array, Array]:
    """The scale and the offset of each band, from the MTL file."""
    # The same names come again for Level 1, with other values. The group's name opens and ends it.
    sections = metadata_text(path).split("LEVEL2_SURFACE_REFLECTANCE_PARAMETERS")
    group = sections[1] if len(sections) > 1 else ""
    scales = [_number(group, f"REFLECTANCE_MULT_BAND_{band}", path) for band in bands]
    offsets = [_number(group, f"REFLECTANCE_ADD_BAND_{band}", path) for band in bands]
    return np.array(scales), np.array(offsets)


def _number(text: str, key: str, path: str) -> float:
    """The number after a key, in text, XML or JSON."""
    match = re.search(rf'{key}[\s=>":]+(-?\d+\.?\d*(?:[eE][+-]?\d+)?)[\s<",]', text)
    if match is None:
        raise InputError(f"'{file_name(path)}' does not give its {key}. {DAMAGED}.")
    return float(match[1])
