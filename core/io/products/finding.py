"""Which product a path means: by its data file, its metadata, its folder or archive, or a subdataset in QGIS."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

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


def is_part(source: str) -> bool:
    return bool(_ONE_BAND.search(source))


@answers_cancel
def find_product(source: str) -> Product | None:
    """None for an ordinary raster."""
    path = source
    if match := _SUBDATASET.fullmatch(source):
        if match["array"] is not None and not _CUBE.search(match["array"]):
            return None
        path = match["quoted"] or match["bare"] or match["metadata"]
    if path.startswith(("/vsizip/", "/vsitar/")):
        path = path.replace("\\", "/").rstrip("/")
    elif os.path.exists(path):
        path = Path(os.path.abspath(path)).as_posix()
    else:
        return None
    is_archive = bool(re.fullmatch(r"/vsi.*\.(zip|tar|tgz|tar\.gz)", path, re.IGNORECASE))
    if folder := archive_path(path) or (path if os.path.isdir(path) or is_archive else None):
        return _only_product(folder, source)
    reader = _reader(path, source)
    return reader[1]() if reader and exists(path) else None


def _reader(path: str, given: str) -> tuple[str, Callable[[], Product | None]] | None:
    """The scene that a file belongs to, and how to open it."""
    for sensor in _FILE_SETS:
        if match := sensor.MEMBER.fullmatch(path):
            return match["stem"], partial(sensor.read, match["stem"], given)
    return (path, partial(_read_container, path)) if path.lower().endswith(SUFFIXES) else None


def _read_container(path: str) -> Product | None:
    container = Container(path)
    return next(filter(None, (sensor.read(container) for sensor in _CONTAINERS)), None)


def _only_product(folder: str, given: str) -> Product | None:
    files, name = files_under(folder), file_name(folder)
    if not files and folder.startswith("/vsi"):
        raise InputError(f"Cannot open '{name}'. {DAMAGED}.")
    scenes = dict(
        filter(
            None, (_reader(path, given) for path in files if not _COMPANION.search(file_name(path)))
        )
    )
    if len(scenes) > 1:
        raise InputError(
            f"'{name}' holds {len(scenes)} scenes. Pick one: {', '.join(map(file_name, list(scenes)[:6]))}."
        )
    if not scenes and (
        packed := [path for path in files if path.lower().endswith((".zip", ".tar", ".tar.gz"))]
    ):
        if len(packed) == 1 and (inner := archive_path(packed[0])):
            return _only_product(inner, given)
        raise InputError(
            f"'{name}' holds archives, such as '{file_name(packed[0])}'. Unpack it, and pick one of them."
        )
    return next((read() for read in scenes.values()), None)
