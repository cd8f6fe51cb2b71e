"""NASA's EMIT, level 2A: a cube in the sensor's geometry, and a table of which pixel lies in each cell of the map."""

from __future__ import annotations

import re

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
# The later versions name a scene by its time alone, and the earlier ones add its orbit and its number.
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
            f"'{container.name}' is not EMIT's reflectance. Pick the file that has L2A_RFL_ in its name."
        )
    wavelengths = container.values(f"{_BANDS}/wavelengths").astype(float)
    cube = StoredCube(container, "/reflectance", (2, 0, 1), len(wavelengths))
    rows, columns = (
        np.maximum(container.values(f"/location/glt_{axis}"), 0).astype(np.int32) - 1
        for axis in "yx"
    )
    rows[columns < 0] = -1
    if rows.max() >= cube.rows or columns.max() >= cube.columns:
        raise InputError(
            f"The lookup table of '{container.name}' does not fit its cube. Use the file as downloaded."
        )
    transform, crs = (
        tuple(container.numbers("/", "geotransform").tolist()),
        container.attribute("/", "spatial_ref"),
    )

    def read_bands(bands: Array, window: Window) -> Array:
        down, across = rows[window].ravel(), columns[window].ravel()
        first, strips = int(bands.min()), down // _STRIP
        values = np.full((len(bands), len(down)), np.nan, np.float32)
        for strip in np.unique(strips[strips >= 0]):
            cells = np.flatnonzero(strips == strip)
            row, column = down[cells], across[cells]
            own = slice(row.min(), row.max() + 1), slice(column.min(), column.max() + 1)
            stored = cube.span(slice(first, int(bands.max()) + 1), own).transpose(1, 2, 0)
            pixels = stored[row - own[0].start, column - own[1].start]
            np.copyto(pixels, np.nan, where=pixels == _FILL)
            values[:, cells] = pixels.T[bands - first]
        return values.reshape(len(bands), *rows[window].shape)

    def sky() -> Array:
        mask = Container(masks[-1])
        names = [name.lower() for name in mask.values(f"{_BANDS}/mask_bands").ravel()]
        flags = [
            at
            for at, name in enumerate(names)
            if "flag" in name and re.search("cloud|cirrus|spacecraft", name)
        ]
        stored = StoredCube(mask, "/mask", (2, 0, 1), len(names))
        if not flags or (stored.rows, stored.columns) != (cube.rows, cube.columns):
            raise InputError(f"'{mask.name}' is not the cloud mask of '{container.name}'.")
        is_cloud = (
            stored.read(np.array(flags), (slice(0, cube.rows), slice(0, cube.columns))) > 0
        ).any(axis=0)
        return sky_states(is_cloud[rows, columns], rows < 0)

    masks = _masks(container)
    return Product(
        "EMIT L2A",
        Grid(len(rows), rows.shape[1], transform, crs),
        wavelengths,
        container.values(f"{_BANDS}/fwhm").astype(float),
        container.values(f"{_BANDS}/good_wavelengths") == 1,
        read_bands,
        (128, 128),
        [container.file],
        sky if masks else None,
        "" if masks else "its EMIT_L2A_MASK file",
    )


def _masks(container: Container) -> list[str]:
    """The masks of the same time that lie beside a scene, with the best last.

    The best is the newest of those that name the scene in the same way, since they come from the same radiances.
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
