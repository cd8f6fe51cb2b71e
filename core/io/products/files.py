"""A product's files, on disk or inside a zip or tar archive, by the paths that GDAL gives them."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np
from osgeo import gdal

from ...errors import InputError
from ...imagery.blocks import Window
from ...imagery.grid import Grid
from ...numerics.arrays import Array
from ..files.archives import check_packed_file
from ..files.gdal_calls import gdal_errors, require_driver
from ..rasters.datasets import DatasetValues

_ARCHIVE = re.compile(r"/vsi(?:zip|tar)/(.*?\.(?:zip|tar|tgz|tar\.gz))(?:/|$)", re.IGNORECASE)
_MOST_FILES = 5000
_MOST_TEXT = 64_000_000
DAMAGED = "It may be truncated or damaged: download it again"


def file_name(path: str) -> str:
    return path.rpartition("/")[2]


def on_disk(path: str) -> Path:
    """The file itself, or the archive that holds it."""
    return Path(match[1] if (match := _ARCHIVE.match(path)) else path)


def exists(path: str) -> bool:
    return gdal.VSIStatL(path) is not None


def archive_path(path: str) -> str | None:
    """The folder as which GDAL shows an archive."""
    virtual = f"/vsi{'zip' if path.lower().endswith('.zip') else 'tar'}/{path}"
    if not (_ARCHIVE.fullmatch(virtual) and os.path.isfile(path)):
        return None
    check_packed_file(path)
    return virtual


def files_under(folder: str) -> list[str]:
    """The first few thousand, since a whole disk may be named by mistake."""

    def walk() -> Iterator[str]:
        for parent, _, names in islice(os.walk(folder), _MOST_FILES):
            yield from (Path(parent, name).as_posix() for name in names)

    if os.path.isdir(folder):
        found = list(islice(walk(), _MOST_FILES))
    else:
        with gdal_errors(f"Cannot open '{on_disk(folder).name}'. {DAMAGED}"):
            found = [f"{folder}/{name}" for name in gdal.ReadDirRecursive(folder) or []]
    # macOS adds a hidden twin of each file.
    return sorted(path for path in found if not file_name(path).startswith("._"))


def siblings(stem: str) -> dict[str, str]:
    """The files whose paths start with `stem`, by the rest of their names in upper case."""
    folder, _, start = stem.rpartition("/")
    names = [name for name in gdal.ReadDir(folder) or [] if name.upper().startswith(start.upper())]
    return {name[len(start) :].upper(): f"{folder}/{name}" for name in sorted(names)}


def chunks(path: str) -> Iterator[bytes]:
    with gdal_errors(f"Cannot read '{file_name(path)}'. {DAMAGED}"):
        if (stream := gdal.VSIFOpenL(path, "rb")) is None:
            raise InputError(f"Cannot read '{file_name(path)}'.")
        try:
            while chunk := gdal.VSIFReadL(1, 4_000_000, stream):
                yield bytes(chunk)
        finally:
            gdal.VSIFCloseL(stream)


def metadata_text(path: str) -> str:
    if gdal.VSIStatL(path).size > _MOST_TEXT:
        raise InputError(f"'{file_name(path)}' is too large to be a product's metadata.")
    text = b"".join(chunks(path)).decode("utf-8", "replace")
    root = re.search(r"<([A-Za-z][\w:.-]*)", text) if path.lower().endswith(".xml") else None
    if not text.strip() or (root and f"</{root[1]}>" not in text):
        raise InputError(f"'{file_name(path)}' is incomplete. {DAMAGED}.")
    return text


def elements(text: str, tag: str) -> list[str]:
    """The contents of each XML element of that name."""
    return re.findall(rf"<{tag}(?:\s[^>]*)?>(.*?)</{tag}>", text, re.DOTALL)


def numbers(text: str, tag: str, path: str) -> Array:
    try:
        if found := elements(text, tag):
            return np.array(found, float)
    except ValueError:
        pass
    raise InputError(f"'{file_name(path)}' does not give its {tag}. {DAMAGED}.")


class ImageFile:
    """One of a product's ordinary rasters."""

    def __init__(self, path: str) -> None:
        self.name, self._lock = file_name(path), Lock()
        if path.lower().endswith(".jp2"):
            require_driver(self.name, "JP2OpenJPEG", "JP2KAK", "JP2ECW", "JP2MrSID")
        with gdal_errors(f"Cannot open '{self.name}'. {DAMAGED}"):
            dataset: Any = gdal.Open(path)
            transform, (columns, rows) = (
                dataset.GetGeoTransform(),
                dataset.GetRasterBand(1).GetBlockSize(),
            )
        if not dataset.GetProjection():
            raise InputError(f"'{self.name}' has no place on the map. {DAMAGED}.")
        self.grid = Grid(
            dataset.RasterYSize, dataset.RasterXSize, tuple(transform), dataset.GetProjection()
        )
        self.count, self.block, self._values = (
            dataset.RasterCount,
            (rows, columns),
            DatasetValues(dataset),
        )

    def read(self, bands: Array, window: Window) -> Array:
        with self._lock, gdal_errors(f"Cannot read '{self.name}'. {DAMAGED}"):
            return self._values.read(bands, window)

    def on(self, grid: Grid, window: Window | None = None, band: int = 0) -> Array:
        """A band in a window of a grid with the same corner, as (rows, columns, the finer pixels in each cell)."""
        down, across = window or (slice(0, grid.rows), slice(0, grid.columns))
        ratio = grid.transform[1] / self.grid.transform[1]
        if not np.allclose(
            self.grid.corners(), grid.corners(), rtol=0, atol=abs(grid.transform[1]) / 10
        ):
            raise InputError(
                f"'{self.name}' does not cover the same ground as the product's other files."
            )
        if (step := round(ratio)) >= 1:
            own = (
                slice(down.start * step, down.stop * step),
                slice(across.start * step, across.stop * step),
            )
            values = self.read(np.array([band]), own)[0]
            parts = [
                values[row::step, column::step] for row in range(step) for column in range(step)
            ]
            return np.moveaxis(np.array(parts), 0, -1)
        rows, columns = (
            np.arange(side.start, side.stop) // round(1 / ratio) for side in (down, across)
        )
        own = slice(int(rows[0]), int(rows[-1]) + 1), slice(int(columns[0]), int(columns[-1]) + 1)
        return np.asarray(
            self.read(np.array([band]), own)[0][rows - rows[0]][:, columns - columns[0], None]
        )
