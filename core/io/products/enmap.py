"""DLR's EnMAP, level 2A: an image, its wavelengths and scale in XML, and a file for each flag."""

from __future__ import annotations

import re

import numpy as np

from ...errors import InputError
from ...imagery.blocks import Window
from ...imagery.grid import Grid
from ...numerics.arrays import Array
from ...words import by_count
from .files import ImageFile, elements, file_name, metadata_text, numbers, on_disk, siblings
from .product import Product, is_transparent, other_level, reflectance, sky_states, without_overlap

MEMBER = re.compile(
    r"(?P<stem>.*/ENMAP01-_*L(?:1B|1C|2A)-[^/]*?)-"
    r"(?:METADATA\.XML|SPECTRAL_IMAGE(?:_COG|_VNIR|_SWIR)?\.(?:GEOTIFF|[A-Z2]{3,4}))",
    re.IGNORECASE,
)
# For each flag, the values that set it. Cirrus runs from thin to thick.
_FLAGS = {"CLOUD": (1,), "CLOUDSHADOW": (1,), "CIRRUS": (1, 2, 3)}
# The quality class of what lies outside the scene.
_BACKGROUND = 3
_FILL = -32768


def read(stem: str, _given: str) -> Product:
    name = file_name(stem)
    files = siblings(f"{stem}-")
    if "L2A-" not in name.upper():
        raise other_level(name, "EnMAP's radiance", "L2A")
    metadata = files.get("METADATA.XML")
    if metadata is None:
        raise InputError(
            f"EnMAP's wavelengths and scale are in '{name}-METADATA.XML', "
            "which must lie beside the image."
        )
    image_path = _find_raster(files, "SPECTRAL_IMAGE")
    if image_path is None:
        raise InputError(f"The image '{name}-SPECTRAL_IMAGE.TIF' must lie beside its metadata.")

    text = metadata_text(metadata)
    image = ImageFile(image_path)
    listing = "".join(elements(text, "bandCharacterisation")[:1])
    wavelengths = numbers(listing, "wavelengthCenterOfBand", metadata)
    widths = numbers(listing, "FWHMOfBand", metadata)
    gains = numbers(listing, "GainOfBand", metadata)
    offsets = numbers(listing, "OffsetOfBand", metadata)
    if any(len(values) != image.count for values in (wavelengths, widths, gains, offsets)):
        raise InputError(
            f"'{image.name}' has {image.count} {by_count(image.count, 'band', 'bands')}, "
            f"and its metadata describes {len(wavelengths)}."
        )
    is_infrared = _infrared_bands(text, image.count)

    masks = {}
    for flag in _FLAGS:
        mask_path = _find_raster(files, f"QL_QUALITY_{flag}")
        if mask_path:
            masks[flag] = mask_path

    def read_bands(bands: Array, window: Window) -> Array:
        return reflectance(image.read(bands, window), [_FILL], gains[bands], offsets[bands])

    def sky() -> Array:
        return _sky(masks, _find_raster(files, "QL_QUALITY_CLASSES"), image.grid)

    parts = ("METADATA", "SPECTRAL_IMAGE", "QL_")
    return Product(
        title="EnMAP L2A",
        grid=image.grid,
        wavelengths=wavelengths,
        widths=widths,
        is_good=is_transparent(wavelengths) & without_overlap(wavelengths, is_infrared),
        read=read_bands,
        block=image.block,
        files=[on_disk(path) for ending, path in files.items() if ending.startswith(parts)],
        sky=sky if masks else None,
        lacking=", ".join(f"QL_QUALITY_{flag}" for flag in _FLAGS if flag not in masks),
    )


def _find_raster(files: dict[str, str], title: str) -> str | None:
    """The path of one of the product's rasters, in whichever format it came."""
    for ending, path in files.items():
        if re.fullmatch(rf"{title}(_COG)?\.(TIFF?|GEOTIFF|BSQ|BIL|BIP|JP2)", ending):
            return path
    return None


def _infrared_bands(text: str, count: int) -> Array:
    """Whether each band is of the short-wave infrared detector."""
    quality = "".join(elements(text, "swirProductQuality"))
    channels = "".join(elements(quality, "expectedChannelsList"))
    band_numbers = np.array(re.findall(r"\d+", channels), int)
    return np.isin(np.arange(count) + 1, band_numbers)


def _sky(masks: dict[str, str], classes_path: str | None, grid: Grid) -> Array:
    flags = []
    for flag, path in masks.items():
        flags.append(np.isin(ImageFile(path).read_on(grid)[..., 0], _FLAGS[flag]))
    is_cloud = np.asarray(np.any(flags, axis=0))
    if classes_path is None:
        return sky_states(is_cloud)
    is_outside = ImageFile(classes_path).read_on(grid)[..., 0] == _BACKGROUND
    return sky_states(is_cloud, is_outside)
