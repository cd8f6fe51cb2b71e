"""Which product a path means: by its data file, metadata, folder, archive or subdataset in QGIS."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError
from ...runtime.cancelling import answers_cancel
from . import aviris, emit, enmap, landsat, neon, prisma, sentinel2, tanager
from .containers import SUFFIXES, Container
from .files import DAMAGED, archive_path, exists, file_name, files_under
from .product import Product

# Told by the names of their files.
_FILE_SETS = (enmap, landsat, sentinel2)
# Told by what a file holds.
_CONTAINERS = (emit, prisma, aviris, tanager, neon)

_SUBDATASET = re.compile(
    r'(?:NETCDF|HDF5):(?:"(?P<quoted>.*)":|(?P<bare>.+?\.(?:nc4?|he?5|hdf5)):)(?P<array>.*)'
    r'|SENTINEL2_L(?:1C|2A):"?(?P<metadata>.*\.xml)"?:\d0m:.*',
    re.IGNORECASE,
)
_CUBE = re.compile(r"(reflectance(_data)?|_cube|radiance)$", re.IGNORECASE)
_COMPANION = re.compile(r"^(EMIT|AV\d).*_(MASK|RFLUNCERT|OBS|UNC|LOC)_", re.IGNORECASE)
# A layer of these is a raster in its own right, as weights or as a covariate.
_ONE_BAND = re.compile(r"_B\w\w?(_\d0m)?\.(tif|jp2)$|^SENTINEL2_", re.IGNORECASE)


class _Scene(NamedTuple):
    """A scene that a file belongs to, and how to open it."""

    stem: str
    read: Callable[[], Product | None]


def is_part(source: str) -> bool:
    """Whether a source is named as only some of a product's bands are."""
    return bool(_ONE_BAND.search(source))


@answers_cancel
def find_product(source: str) -> Product | None:
    """Open the product that a source means, or give None for an ordinary raster."""
    path = source
    subdataset = _SUBDATASET.fullmatch(source)
    if subdataset:
        if subdataset["array"] is not None and not _CUBE.search(subdataset["array"]):
            return None
        path = subdataset["quoted"] or subdataset["bare"] or subdataset["metadata"]
    if path.startswith(("/vsizip/", "/vsitar/")):
        path = path.replace("\\", "/").rstrip("/")
    elif os.path.exists(path):
        path = Path(os.path.abspath(path)).as_posix()
    else:
        return None

    archive = archive_path(path)
    if archive:
        return _only_product(archive, source)
    is_open_archive = re.fullmatch(r"/vsi.*\.(zip|tar|tgz|tar\.gz)", path, re.IGNORECASE)
    if os.path.isdir(path) or is_open_archive:
        return _only_product(path, source)
    scene = _scene_of(path, source)
    if scene is None or not exists(path):
        return None
    return scene.read()


def _scene_of(path: str, given: str) -> _Scene | None:
    """The scene that a file belongs to, by its name. `given` is the source as the user gave it."""
    for sensor in _FILE_SETS:
        match = sensor.MEMBER.fullmatch(path)
        if match:
            return _Scene(match["stem"], partial(sensor.read, match["stem"], given))
    if path.lower().endswith(SUFFIXES):
        return _Scene(path, partial(_read_container, path))
    return None


def _read_container(path: str) -> Product | None:
    container = Container(path)
    for sensor in _CONTAINERS:
        product = sensor.read(container)
        if product is not None:
            return product
    return None


def _only_product(folder: str, given: str) -> Product | None:
    """The one product in a folder or an archive, if there is any."""
    files = files_under(folder)
    name = file_name(folder)
    if not files and folder.startswith("/vsi"):
        raise InputError(f"Cannot open '{name}'. {DAMAGED}.")
    scenes = {}
    for path in files:
        if _COMPANION.search(file_name(path)):
            continue
        scene = _scene_of(path, given)
        if scene is not None:
            scenes[scene.stem] = scene
    stems = list(scenes)
    if len(stems) > 1:
        listing = ", ".join(file_name(stem) for stem in stems[:6])
        raise InputError(f"'{name}' holds {len(stems)} scenes. Pick one: {listing}.")
    if stems:
        return scenes[stems[0]].read()

    archives = [path for path in files if path.lower().endswith((".zip", ".tar", ".tar.gz"))]
    if not archives:
        return None
    if len(archives) == 1:
        inner = archive_path(archives[0])
        if inner:
            return _only_product(inner, given)
    raise InputError(
        f"'{name}' holds archives, such as '{file_name(archives[0])}'. "
        "Unpack it, and pick one of them."
    )
