"""NASA's EMIT, level 2A.

It has a cube in the sensor's geometry, and a table of which pixel lies in each cell of the map.
"""

from __future__ import annotations

import re
from functools import partial

import numpy as np

from ...errors import InputError
from ...imagery.blocks import Window
from ...imagery.grid import Grid
from ...numerics.arrays import Array
from .containers import Container, StoredCube
from .files import siblings
from .product import Product, other_level, sky_states

_BANDS = "/sensor_band_parameters"
_FILL = -9999
# The cube and the mask are stored as (rows, columns, bands).
_AXES = (2, 0, 1)
# The later versions name a scene by its time alone, and the earlier ones add its orbit and number.
_SCENE = re.compile(r"(?P<time>\d{8}T\d{6})(_\d+_\d+)?")
# A square of the map is a diamond in the swath. Thin strips of it read little that is not needed.
_STRIP = 32


def read(container: Container) -> Product | None:
    if container.find(_BANDS) is None:
        return None
    if container.find("/radiance") is not None:
        raise other_level(container.name, "EMIT's radiance", "L2A RFL")
    if container.find("/reflectance") is None:
        raise InputError(
            f"'{container.name}' is not EMIT's reflectance. "
            "Pick the file that has L2A_RFL_ in its name."
        )
    wavelengths = container.values(f"{_BANDS}/wavelengths").astype(float)
    cube = StoredCube(container, "/reflectance", _AXES, len(wavelengths))
    rows, columns = _lookup_table(container, cube)
    transform = tuple(container.numbers("/", "geotransform").tolist())
    crs = container.attribute("/", "spatial_ref")
    masks = _masks(container)

    def sky() -> Array:
        is_cloud = _cloudy_pixels(Container(masks[-1]), cube, container.name)
        return sky_states(is_cloud[rows, columns], rows < 0)

    return Product(
        title="EMIT L2A",
        grid=Grid(rows.shape[0], rows.shape[1], transform, crs),
        wavelengths=wavelengths,
        widths=container.values(f"{_BANDS}/fwhm").astype(float),
        is_good=container.values(f"{_BANDS}/good_wavelengths") == 1,
        read=partial(_read_on_map, cube, rows, columns),
        block=(128, 128),
        files=[container.file],
        sky=sky if masks else None,
        lacking="" if masks else "its EMIT_L2A_MASK file",
    )


def _lookup_table(container: Container, cube: StoredCube) -> tuple[Array, Array]:
    """For each cell of the map, the row and the column of its pixel. With none, the row is -1."""
    rows = np.maximum(container.values("/location/glt_y"), 0).astype(np.int32) - 1
    columns = np.maximum(container.values("/location/glt_x"), 0).astype(np.int32) - 1
    rows[columns < 0] = -1
    if rows.max() >= cube.rows or columns.max() >= cube.columns:
        raise InputError(
            f"The lookup table of '{container.name}' does not fit its cube. "
            "Use the file as downloaded."
        )
    return rows, columns


def _read_on_map(
    cube: StoredCube, rows: Array, columns: Array, bands: Array, window: Window
) -> Array:
    """Read a window of the map, by the lookup table's `rows` and `columns`."""
    swath_rows = rows[window].ravel()
    swath_columns = columns[window].ravel()
    band_span = slice(int(bands.min()), int(bands.max()) + 1)
    strips = swath_rows // _STRIP
    values = np.full((len(bands), len(swath_rows)), np.nan, np.float32)
    for strip in np.unique(strips[strips >= 0]):
        cells = np.flatnonzero(strips == strip)
        strip_rows = swath_rows[cells]
        strip_columns = swath_columns[cells]
        down = slice(strip_rows.min(), strip_rows.max() + 1)
        across = slice(strip_columns.min(), strip_columns.max() + 1)
        stored = cube.span(band_span, (down, across)).transpose(1, 2, 0)
        pixels = stored[strip_rows - down.start, strip_columns - across.start]
        np.copyto(pixels, np.nan, where=pixels == _FILL)
        values[:, cells] = pixels.T[bands - band_span.start]
    return values.reshape(len(bands), *rows[window].shape)


def _cloudy_pixels(mask: Container, cube: StoredCube, scene_name: str) -> Array:
    """The pixels of the swath that are flagged as cloud, cirrus or the spacecraft."""
    names = [name.lower() for name in mask.values(f"{_BANDS}/mask_bands").ravel()]
    flag_bands = []
    for band, name in enumerate(names):
        if "flag" in name and re.search("cloud|cirrus|spacecraft", name):
            flag_bands.append(band)
    stored = StoredCube(mask, "/mask", _AXES, len(names))
    if not flag_bands or (stored.rows, stored.columns) != (cube.rows, cube.columns):
        raise InputError(f"'{mask.name}' is not the cloud mask of '{scene_name}'.")
    swath = (slice(0, cube.rows), slice(0, cube.columns))
    is_flagged = stored.read(np.array(flag_bands), swath) > 0
    return np.asarray(is_flagged.any(axis=0))


def _masks(container: Container) -> list[str]:
    """The masks of the same time that lie beside a scene, with the best last.

    The best is the newest of those that name the scene in the same way, since they come from the
    same radiances.
    """
    scene = _SCENE.search(container.name.upper())
    if scene is None:
        return []
    folder = container.path.rpartition("/")[0]
    named_alike = []
    named_otherwise = []
    # These come in the order of their names, which start with the version.
    for rest, path in siblings(f"{folder}/EMIT_L2A_MASK_").items():
        mask = _SCENE.search(rest)
        if mask is None or mask["time"] != scene["time"] or not rest.endswith(".NC"):
            continue
        if mask[0] == scene[0]:
            named_alike.append(path)
        else:
            named_otherwise.append(path)
    return named_otherwise + named_alike
