"""Sentinel-2, levels 1C and 2A: a file for each band, at 10, 20 or 60 m, brought to one grid."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial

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
    "B09": 60,
    "B10": 60,
    "B11": 20,
    "B12": 20,
}
# That of the infrared bands which minerals need. At 10 m a whole tile is too large for a design.
_USUAL_CELL = 20
# Of the scene classification: shadow, cloud of medium and of high probability, and cirrus.
_CLOUDY = (3, 8, 9, 10)
# The cloud masks of level 1C: a raster of flags, or outlines.
_FLAGS_FILE = "MSK_CLASSI_B00.jp2"
_OUTLINES_FILE = "MSK_CLOUDS_B00.gml"


def read(stem: str, given: str) -> Product:
    """Open a product on the grid of the band or the subdataset `given`, if that is one."""
    level = _level(stem)
    metadata = f"{stem}/MTD_MSIL{level}.xml"
    text = metadata_text(metadata)
    files = files_under(stem)
    paths = _band_paths(files)
    names = [name for name in _BANDS if name != "B10" or level == "1C"]
    cell = _cell_size(given)
    images = _open_bands(paths, names, cell, stem)
    nearest = min(images, key=lambda image: abs(image.grid.transform[1] - cell))
    grid = nearest.grid
    # Where each band comes in the metadata.
    positions = [list(_BANDS).index(name) for name in names]
    wavelengths, widths, scale, offsets = _calibration(text, metadata)

    def read_bands(bands: Array, window: Window) -> Array:
        # Finer pixels are averaged, and coarser ones repeated.
        stored = [images[band].read_on(grid, window) for band in bands]
        layers = []
        for band, stored_band in zip(bands, stored):
            pixels = np.moveaxis(stored_band, -1, 0)
            offset = offsets[positions[band]] * scale
            layers.append(reflectance(pixels, [0, 65535], scale, offset).mean(axis=0))
        return np.array(layers)

    sky = _sky_reader(paths["SCL"], files, grid)
    used = [on_disk(path) for path in files if path.lower().endswith((".jp2", ".xml", ".gml"))]
    notes = []
    if level == "1C":
        notes.append(
            "Level 1C is not corrected for the atmosphere, and flags no shadows. "
            "Level 2A is better."
        )
    return Product(
        title=f"Sentinel-2 L{level}, at {grid.transform[1]:g} m",
        grid=grid,
        wavelengths=wavelengths[positions],
        widths=widths[positions],
        # Band 10 sees only cirrus.
        is_good=np.array(names) != "B10",
        read=read_bands,
        block=nearest.block,
        files=list(dict.fromkeys(used)),
        sky=sky,
        lacking="" if sky else "its SCL or MSK_CLASSI file",
        band_names=[name.replace("B0", "B") for name in names],
        notes=notes,
    )


def _level(stem: str) -> str:
    for level in ("2A", "1C"):
        if exists(f"{stem}/MTD_MSIL{level}.xml"):
            return level
    raise InputError(
        "Sentinel-2's offset and wavelengths are in MTD_MSIL2A.xml or MTD_MSIL1C.xml, which "
        f"'{file_name(stem)}' lacks. Use the whole .SAFE folder, or its zip."
    )


def _band_paths(files: Sequence[str]) -> dict[str, dict[int, str]]:
    """For each band and the scene classification (SCL), its files by their cell sizes."""
    paths: dict[str, dict[int, str]] = defaultdict(dict)
    for path in files:
        match = re.search(r"/IMG_DATA/.*_(B\w\w|SCL)(?:_(\d0)m)?\.(?:jp2|JP2)$", path)
        if match:
            name, metres = match.groups()
            cell = int(metres) if metres else _BANDS.get(name, 0)
            paths[name][cell] = path
    return paths


def _cell_size(given: str) -> int:
    """The cell size of the band or the subdataset that the user gave, or else the usual one."""
    match = re.search(r"[_:](\d0)m(?:\.jp2$|:EPSG)|_(B\w\w)\.jp2$", given, re.IGNORECASE)
    if match is None:
        return _USUAL_CELL
    metres, name = match.groups()
    return int(metres) if metres else _BANDS.get(name, _USUAL_CELL)


def _open_bands(
    paths: dict[str, dict[int, str]], names: list[str], cell: int, stem: str
) -> list[ImageFile]:
    """Open each band's file of this cell size, or else its finest."""
    missing = []
    chosen = []
    for name in names:
        finest = min(paths[name], default=None)
        # A coarser copy of a band does not stand in for its own file.
        if finest is None or finest > max(cell, _BANDS[name]):
            missing.append(name)
        else:
            chosen.append(paths[name].get(cell) or paths[name][finest])
    if missing:
        raise InputError(
            f"'{file_name(stem)}' lacks the bands {', '.join(missing)}. Download the whole product."
        )
    return [ImageFile(path) for path in chosen]


def _calibration(text: str, path: str) -> tuple[Array, Array, float, Array]:
    """Centres, widths, the scale, and the offsets, which began with processing baseline 04.00."""
    listing = "".join(elements(text, "Spectral_Information_List"))
    centres = numbers(listing, "CENTRAL", path)
    responses = [np.array(values.split(), float) for values in elements(listing, "VALUES")]
    stated_offsets = elements(text, "(?:BOA|RADIO)_ADD_OFFSET")
    if stated_offsets or numbers(text, "PROCESSING_BASELINE", path)[0] >= 4:
        offsets = np.array(stated_offsets, float)
    else:
        offsets = np.zeros(len(_BANDS))
    if not len(centres) == len(responses) == len(offsets) == len(_BANDS):
        raise InputError(
            f"'{file_name(path)}' does not give the wavelength and offset of every band. {DAMAGED}."
        )
    # A band's width is that of its response at half the maximum.
    steps = [np.count_nonzero(response >= response.max() / 2) for response in responses]
    widths = np.array(steps) * numbers(listing, "STEP", path)
    stated_divisors = elements(text, "(?:L2A_)?BOA_QUANTIFICATION_VALUE")
    if stated_divisors:
        divisor = float(stated_divisors[0])
    else:
        divisor = float(numbers(text, "QUANTIFICATION_VALUE", path)[0])
    return centres, widths, 1 / divisor, offsets


def _sky_reader(
    classified: dict[int, str], files: Sequence[str], grid: Grid
) -> Callable[[], Array] | None:
    """What reads the best cloud mask there is. `classified` is the SCL files, by cell size."""
    if classified:
        return partial(_sky_from_classes, classified[min(classified)], grid)
    paths = {file_name(path): path for path in files}
    if _FLAGS_FILE in paths:
        return partial(_sky_from_flags, paths[_FLAGS_FILE], grid)
    if _OUTLINES_FILE in paths:
        return partial(_sky_from_outlines, paths[_OUTLINES_FILE], grid)
    return None


def _sky_from_classes(path: str, grid: Grid) -> Array:
    classes = ImageFile(path).read_on(grid)
    is_cloudy_class = np.isin(np.arange(256), _CLOUDY)
    is_cloud = is_cloudy_class[classes].any(axis=-1)
    is_outside = (classes == 0).all(axis=-1)
    return sky_states(is_cloud, is_outside)


def _sky_from_flags(path: str, grid: Grid) -> Array:
    opaque = ImageFile(path).read_on(grid, band=0)[..., 0]
    cirrus = ImageFile(path).read_on(grid, band=1)[..., 0]
    return sky_states((opaque > 0) | (cirrus > 0))


def _sky_from_outlines(path: str, grid: Grid) -> Array:
    polygons = re.findall(r"(?s)<gml:Polygon\b.*?</gml:Polygon>", metadata_text(path))
    if not polygons:
        return sky_states(np.zeros(grid.shape, bool))
    with gdal_errors(f"Cannot read {_OUTLINES_FILE}. {DAMAGED}"):
        outlines = [bytes(ogr.CreateGeometryFromGML(text).ExportToWkb()) for text in polygons]
    return sky_states(cells_inside(shapes_from_wkb("clouds", outlines), grid))
