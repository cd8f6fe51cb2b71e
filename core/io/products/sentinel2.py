"""Sentinel-2, levels 1C and 2A: a file for each band, at 10, 20 or 60 m, brought to one grid."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np
from osgeo import ogr

from ...errors import InputError
from ...imagery.blocks import Window
from ...imagery.grid import Grid
from ...numerics.arrays import Array
from ..files.gdal_calls import gdal_errors
from ..vectors.shapes import cells_inside, shapes_from_wkb
from .files import (
    DAMAGED,
    ImageFile,
    elements,
    exists,
    file_name,
    files_under,
    metadata_text,
    numbers,
    on_disk,
)
from .product import Product, reflectance, sky_states

MEMBER = re.compile(
    r"(?P<stem>.*?)/(?:MTD_MSIL(?:1C|2A)\.xml|(?<=\.SAFE/)manifest\.safe|GRANULE/[^/]+/MTD_TL\.xml"
    r"|(?:GRANULE/.*/)?T\d\d[A-Z]{3}_\d{8}T\d{6}_B\w\w(?:_\d0m)?\.(?:jp2|JP2))"
)
# In the order of the metadata, with their own cell sizes.
_BANDS = {
    "B01": 60,
    "B02": 10,
    "B03": 10,
    "B04": 10,
    "B05": 20,
    "B06": 20,
    "B07": 20,
    "B08": 10,
    "B8A": 20,
}
_BANDS |= {"B09": 60, "B10": 60, "B11": 20, "B12": 20}
# That of the infrared bands which minerals need. At 10 m a whole tile is too large for a design.
_USUAL_CELL = 20
# Of the scene classification: shadow, cloud of medium and of high probability, and cirrus.
_CLOUDY = (3, 8, 9, 10)


def read(stem: str, given: str) -> Product:
    """The grid is that of the band or the subdataset `given`, if any."""
    level = next((level for level in ("2A", "1C") if exists(f"{stem}/MTD_MSIL{level}.xml")), None)
    if level is None:
        raise InputError(
            f"Sentinel-2's offset and wavelengths are in MTD_MSIL2A.xml or MTD_MSIL1C.xml, which '{file_name(stem)}' "
            "lacks. Use the whole .SAFE folder, or its zip."
        )
    text, files = metadata_text(metadata := f"{stem}/MTD_MSIL{level}.xml"), files_under(stem)
    paths: dict[str, dict[int, str]] = defaultdict(dict)
    for path in files:
        if match := re.search(r"/IMG_DATA/.*_(B\w\w|SCL)(?:_(\d0)m)?\.(?:jp2|JP2)$", path):
            paths[match[1]][int(match[2] or _BANDS.get(match[1], 0))] = path
    names = [name for name in _BANDS if name != "B10" or level == "1C"]
    asked = re.search(r"[_:](\d0)m(?:\.jp2$|:EPSG)|_(B\w\w)\.jp2$", given, re.IGNORECASE)
    cell = int(asked[1] or _BANDS.get(asked[2], _USUAL_CELL)) if asked else _USUAL_CELL
    # A coarser copy of a band does not stand in for its own file.
    if missing := [
        name for name in names if min(paths[name], default=999) > max(cell, _BANDS[name])
    ]:
        raise InputError(
            f"'{file_name(stem)}' lacks the bands {', '.join(missing)}. Download the whole product."
        )
    images = [ImageFile(paths[name].get(cell) or paths[name][min(paths[name])]) for name in names]
    first = min(images, key=lambda image: abs(image.grid.transform[1] - cell))
    grid, rows = first.grid, [list(_BANDS).index(name) for name in names]
    wavelengths, widths, scale, offsets = _calibration(text, metadata)

    def read_bands(bands: Array, window: Window) -> Array:
        # Finer pixels are averaged, and coarser ones repeated.
        stored = [images[band].on(grid, window) for band in bands]
        return np.array(
            [
                reflectance(
                    np.moveaxis(own, -1, 0), [0, 65535], scale, offsets[rows[band]] * scale
                ).mean(axis=0)
                for band, own in zip(bands, stored)
            ]
        )

    sky = _sky(paths["SCL"], files, grid)
    uncorrected = (
        "Level 1C is not corrected for the atmosphere, and flags no shadows. Level 2A is better."
    )
    return Product(
        f"Sentinel-2 L{level}, at {grid.transform[1]:g} m",
        grid,
        wavelengths[rows],
        widths[rows],
        # Band 10 sees only cirrus.
        np.array(names) != "B10",
        read_bands,
        first.block,
        list(
            dict.fromkeys(
                on_disk(path) for path in files if path.lower().endswith((".jp2", ".xml", ".gml"))
            )
        ),
        sky,
        "" if sky else "its SCL or MSK_CLASSI file",
        [name.replace("B0", "B") for name in names],
        [uncorrected] * (level == "1C"),
    )


def _calibration(text: str, path: str) -> tuple[Array, Array, float, Array]:
    """Centres, widths, the scale, and the offsets, which began with processing baseline 04.00."""
    listing = "".join(elements(text, "Spectral_Information_List"))
    centres, tag = numbers(listing, "CENTRAL", path), "(?:BOA|RADIO)_ADD_OFFSET"
    responses = [np.array(values.split(), float) for values in elements(listing, "VALUES")]
    has_offsets = bool(elements(text, tag)) or numbers(text, "PROCESSING_BASELINE", path)[0] >= 4
    offsets = np.array(elements(text, tag), float) if has_offsets else np.zeros(len(_BANDS))
    if {len(centres), len(responses), len(offsets)} != {len(_BANDS)}:
        raise InputError(
            f"'{file_name(path)}' does not give the wavelength and offset of every band. {DAMAGED}."
        )
    widths = np.array([np.count_nonzero(own >= own.max() / 2) for own in responses]) * numbers(
        listing, "STEP", path
    )
    divisor = elements(text, "(?:L2A_)?BOA_QUANTIFICATION_VALUE") or numbers(
        text, "QUANTIFICATION_VALUE", path
    )
    return centres, widths, 1 / float(divisor[0]), offsets


def _sky(
    classified: dict[int, str], files: Sequence[str], grid: Grid
) -> Callable[[], Array] | None:
    masks = {file_name(path): path for path in files}

    def from_classes() -> Array:
        classes = ImageFile(classified[min(classified)]).on(grid)
        is_cloudy = np.isin(np.arange(256), _CLOUDY)
        return sky_states(is_cloudy[classes].any(axis=-1), (classes == 0).all(axis=-1))

    def from_flags() -> Array:
        opaque, cirrus = (
            ImageFile(masks["MSK_CLASSI_B00.jp2"]).on(grid, band=band)[..., 0] for band in (0, 1)
        )
        return sky_states((opaque > 0) | (cirrus > 0))

    def from_outlines() -> Array:
        texts = re.findall(
            r"(?s)<gml:Polygon\b.*?</gml:Polygon>", metadata_text(masks["MSK_CLOUDS_B00.gml"])
        )
        with gdal_errors(f"Cannot read MSK_CLOUDS_B00.gml. {DAMAGED}"):
            outlines = [bytes(ogr.CreateGeometryFromGML(text).ExportToWkb()) for text in texts]
        return sky_states(
            cells_inside(shapes_from_wkb("clouds", outlines), grid)
            if texts
            else np.zeros(grid.shape, bool)
        )

    others = {"MSK_CLASSI_B00.jp2": from_flags, "MSK_CLOUDS_B00.gml": from_outlines}
    return (
        from_classes
        if classified
        else next((read for name, read in others.items() if name in masks), None)
    )
