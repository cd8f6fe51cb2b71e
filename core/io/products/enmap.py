"""DLR's EnMAP, level 2A: an image whose wavelengths and scale are in an XML file, and a file for each flag."""

from __future__ import annotations

import re

import numpy as np

from ...errors import InputError
from ...numerics.arrays import Array
from .files import ImageFile, elements, file_name, metadata_text, numbers, on_disk, siblings
from .product import Product, is_transparent, other_level, reflectance, sky_states, without_overlap

MEMBER = re.compile(
    r"(?P<stem>.*/ENMAP01-_*L(?:1B|1C|2A)-[^/]*?)-"
    r"(?:METADATA\.XML|SPECTRAL_IMAGE(?:_COG|_VNIR|_SWIR)?\.(?:GEOTIFF|[A-Z2]{3,4}))",
    re.IGNORECASE,
)
# For each flag, the values that set it. Cirrus runs from thin to thick.
_FLAGS = {"CLOUD": (1,), "CLOUDSHADOW": (1,), "CIRRUS": (1, 2, 3)}
_BACKGROUND = 3


def read(stem: str, _given: str) -> Product:
    name, files = file_name(stem), siblings(f"{stem}-")

    def member(title: str) -> str | None:
        pattern = re.compile(rf"{title}(_COG)?\.(TIFF?|GEOTIFF|BSQ|BIL|BIP|JP2)")
        return next((path for rest, path in files.items() if pattern.fullmatch(rest)), None)

    if "L2A-" not in name.upper():
        raise other_level(name, "EnMAP's radiance", "L2A")
    if (metadata := files.get("METADATA.XML")) is None:
        raise InputError(
            f"EnMAP's wavelengths and scale are in '{name}-METADATA.XML', which must lie beside the image."
        )
    if (path := member("SPECTRAL_IMAGE")) is None:
        raise InputError(f"The image '{name}-SPECTRAL_IMAGE.TIF' must lie beside its metadata.")
    text, image = metadata_text(metadata), ImageFile(path)
    listing = "".join(elements(text, "bandCharacterisation")[:1])
    tags = ("wavelengthCenterOfBand", "FWHMOfBand", "GainOfBand", "OffsetOfBand")
    wavelengths, widths, gains, offsets = (numbers(listing, tag, metadata) for tag in tags)
    if {len(wavelengths), len(widths), len(gains), len(offsets)} != {image.count}:
        raise InputError(
            f"'{image.name}' has {image.count} bands, and its metadata describes {len(wavelengths)}."
        )
    channels = "".join(
        elements("".join(elements(text, "swirProductQuality")), "expectedChannelsList")
    )
    is_infrared = np.isin(np.arange(image.count) + 1, np.array(re.findall(r"\d+", channels), int))
    masks = {flag: own for flag in _FLAGS if (own := member(f"QL_QUALITY_{flag}"))}

    def sky() -> Array:
        flags = [
            np.isin(ImageFile(own).on(image.grid)[..., 0], _FLAGS[flag])
            for flag, own in masks.items()
        ]
        classes = member("QL_QUALITY_CLASSES")
        is_outside = (
            classes is not None and ImageFile(classes).on(image.grid)[..., 0] == _BACKGROUND
        )
        return sky_states(np.asarray(np.any(flags, axis=0)), is_outside)

    return Product(
        "EnMAP L2A",
        image.grid,
        wavelengths,
        widths,
        is_transparent(wavelengths) & without_overlap(wavelengths, is_infrared),
        lambda bands, window: reflectance(
            image.read(bands, window), [-32768], gains[bands], offsets[bands]
        ),
        image.block,
        [
            on_disk(path)
            for rest, path in files.items()
            if rest.startswith(("METADATA", "SPECTRAL_IMAGE", "QL_"))
        ],
        sky if masks else None,
        ", ".join(f"QL_QUALITY_{flag}" for flag in _FLAGS if flag not in masks),
    )
