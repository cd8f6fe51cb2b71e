"""Landsat 4 to 9, Collection 2, level 2: a file for each band, whose scale and offset are in the MTL file."""

from __future__ import annotations

import re

import numpy as np

from ...errors import InputError
from ...imagery.blocks import Window
from ...numerics.arrays import Array
from .files import DAMAGED, ImageFile, file_name, metadata_text, on_disk, siblings
from .product import Product, other_level, reflectance, sky_states

MEMBER = re.compile(
    r"(?P<stem>.*/L[COTEM]0\d_L[12]\w\w_\d{6}_\d{8}_\d{8}_02_\w\w)_(?:MTL\.(?:txt|xml|json)|(?:SR_)?B\d\.TIF)",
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
_FILL, _CLOUDY = 0b1, 0b11110
_GATHER = "Download every SR band into one folder"


def read(stem: str, _given: str) -> Product:
    name, files = file_name(stem).upper(), siblings(f"{stem}_")
    if name[5:7] != "L2":
        raise other_level(
            name, "Landsat's Level 1, which is not corrected for the atmosphere", "Level 2"
        )
    metadata = next(
        (files[rest] for rest in ("MTL.TXT", "MTL.XML", "MTL.JSON") if rest in files), None
    )
    if metadata is None:
        raise InputError(
            f"Landsat's scale and offset are in '{name}_MTL.txt', which must lie beside the bands."
        )
    sensor = {"T": _TM, "E": _ETM}.get(name[1], _OLI)
    if missing := [f"SR_B{band}" for band in sensor if f"SR_B{band}.TIF" not in files]:
        raise InputError(
            f"'{name}' lacks {', '.join(missing)}. {DAMAGED if stem.startswith('/vsi') else _GATHER}."
        )
    # The same names come again for Level 1, with other values.
    group = "".join(metadata_text(metadata).split("LEVEL2_SURFACE_REFLECTANCE_PARAMETERS")[1:2])
    scales, offsets = (
        np.array([_number(group, f"REFLECTANCE_{item}_BAND_{band}", metadata) for band in sensor])
        for item in ("MULT", "ADD")
    )
    images = [ImageFile(files[f"SR_B{band}.TIF"]) for band in sensor]
    grid, (wavelengths, widths) = images[0].grid, np.array(list(sensor.values()), float).T

    def read_bands(bands: Array, window: Window) -> Array:
        stored = np.array([images[band].on(grid, window)[..., 0] for band in bands])
        return reflectance(stored, [0, 65535], scales[bands], offsets[bands])

    def sky() -> Array:
        bits = ImageFile(files["QA_PIXEL.TIF"]).on(grid)[..., 0]
        return sky_states(bits & _CLOUDY > 0, bits & _FILL > 0)

    return Product(
        f"Landsat {name[3]} Collection 2 Level 2",
        grid,
        wavelengths,
        widths,
        np.ones(len(images), bool),
        read_bands,
        images[0].block,
        [on_disk(path) for rest, path in files.items() if re.match(r"(SR|ST|QA)_|MTL|ANG", rest)],
        sky if "QA_PIXEL.TIF" in files else None,
        "" if "QA_PIXEL.TIF" in files else "its QA_PIXEL file",
        [f"B{band}" for band in sensor],
    )


def _number(text: str, key: str, path: str) -> float:
    if (match := re.search(rf'{key}[\s=>":]+(-?\d+\.?\d*(?:[eE][+-]?\d+)?)[\s<",]', text)) is None:
        raise InputError(f"'{file_name(path)}' does not give its {key}. {DAMAGED}.")
    return float(match[1])
