"""A product's files, on disk or in a zip or tar archive, by the paths that GDAL gives them."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import suppress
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
    match = _ARCHIVE.match(path)
    return Path(match[1] if match else path)


def exists(path: str) -> bool:
    return gdal.VSIStatL(path) is not None


def archive_path(path: str) -> str | None:
    """The folder as which GDAL shows an archive."""
    prefix = "/vsizip" if path.lower().endswith(".zip") else "/vsitar"
    virtual = f"{prefix}/{path}"
    if not (_ARCHIVE.fullmatch(virtual) and os.path.isfile(path)):
        return None
    check_packed_file(path)
    return virtual


def files_under(folder: str) -> list[str]:
    """The files in a folder or an archive, at any depth.

    On disk only the first few thousand are listed, since a whole disk may be named by mistake.
    """

    def walk() -> Iterator[str]:
        for parent, _, names in islice(os.walk(folder), _MOST_FILES):
            for name in names:
                yield Path(parent, name).as_posix()

    if os.path.isdir(folder):
        paths = list(islice(walk(), _MOST_FILES))
    else:
        with gdal_errors(f"Cannot open '{on_disk(folder).name}'. {DAMAGED}"):
            paths = [f"{folder}/{name}" for name in gdal.ReadDirRecursive(folder) or []]
    # macOS adds a hidden twin of each file.
    return sorted(path for path in paths if not file_name(path).startswith("._"))


def siblings(stem: str) -> dict[str, str]:
    """The files whose paths start with `stem`, by the rest of their names in upper case."""
    folder, _, start = stem.rpartition("/")
    paths = {}
    for name in sorted(gdal.ReadDir(folder) or []):
        if name.upper().startswith(start.upper()):
            ending = name[len(start) :].upper()
            paths[ending] = f"{folder}/{name}"
    return paths


def chunks(path: str) -> Iterator[bytes]:
    """The bytes of a file, a few megabytes at a time."""
    with gdal_errors(f"Cannot read '{file_name(path)}'. {DAMAGED}"):
        stream = gdal.VSIFOpenL(path, "rb")
        if stream is None:
            raise InputError(f"Cannot read '{file_name(path)}'.")
        try:
            while chunk := gdal.VSIFReadL(1, 4_000_000, stream):
                yield bytes(chunk)
        finally:
            gdal.VSIFCloseL(stream)


def metadata_text(path: str) -> str:
    """The text of a metadata file, which must be complete."""
    if gdal.VSIStatL(path).size > _MOST_TEXT:
        raise InputError(f"'{file_name(path)}' is too large to be a product's metadata.")
    text = b"".join(chunks(path)).decode("utf-8", "replace")
    is_unclosed = False
    if path.lower().endswith(".xml"):
        root = re.search(r"<([A-Za-z][\w:.-]*)", text)
        is_unclosed = root is not None and f"</{root[1]}>" not in text
    if not text.strip() or is_unclosed:
        raise InputError(f"'{file_name(path)}' is incomplete. {DAMAGED}.")
    return text


def elements(text: str, tag: str) -> list[str]:
    """The contents of each XML element of that name."""
    return re.findall(rf"<{tag}(?:\s[^>]*)?>(.*?)</{tag}>", text, re.DOTALL)


def numbers(text: str, tag: str, path: str) -> Array:
    """The number in each XML element of that name, of which there must be at least one."""
    contents = elements(text, tag)
    if contents:
        with suppress(ValueError):
            return np.array(contents, float)
    raise InputError(f"'{file_name(path)}' does not give its {tag}. {DAMAGED}.")


class ImageFile:
    """One of a product's ordinary rasters."""

    def __init__(self, path: str) -> None:
        self.name = file_name(path)
        self._lock = Lock()
        if path.lower().endswith(".jp2"):
            require_driver(self.name, "JP2OpenJPEG", "JP2KAK", "JP2ECW", "JP2MrSID")
        with gdal_errors(f"Cannot open '{self.name}'. {DAMAGED}"):
            dataset: Any = gdal.Open(path)
            transform = tuple(dataset.GetGeoTransform())
            block_columns, block_rows = dataset.GetRasterBand(1).GetBlockSize()
        crs = dataset.GetProjection()
        if not crs:
            raise InputError(f"'{self.name}' has no place on the map. {DAMAGED}.")
        self.grid = Grid(dataset.RasterYSize, dataset.RasterXSize, transform, crs)
        self.count = dataset.RasterCount
        self.block = (block_rows, block_columns)
        self._values = DatasetValues(dataset)

    def read(self, bands: Array, window: Window) -> Array:
        with self._lock, gdal_errors(f"Cannot read '{self.name}'. {DAMAGED}"):
            return self._values.read(bands, window)

    def read_on(self, grid: Grid, window: Window | None = None, band: int = 0) -> Array:
        """Read a band in a window of a grid that has the same corners, and perhaps other cells.

        The shape is (rows, columns, the file's pixels in each cell).
        """
        if window is None:
            window = (slice(0, grid.rows), slice(0, grid.columns))
        ratio = grid.transform[1] / self.grid.transform[1]
        tolerance = abs(grid.transform[1]) / 10
        if not np.allclose(self.grid.corners(), grid.corners(), rtol=0, atol=tolerance):
            raise InputError(
                f"'{self.name}' does not cover the same ground as the product's other files."
            )
        if round(ratio) >= 1:
            return self._read_grouped(band, window, round(ratio))
        return self._read_repeated(band, window, round(1 / ratio))

    def _read_grouped(self, band: int, window: Window, step: int) -> Array:
        """Read on a grid whose cells each hold `step` by `step` of the file's pixels."""
        down, across = window
        file_rows = slice(down.start * step, down.stop * step)
        file_columns = slice(across.start * step, across.stop * step)
        values = self.read(np.array([band]), (file_rows, file_columns))[0]
        parts = []
        for row in range(step):
            for column in range(step):
                parts.append(values[row::step, column::step])
        return np.moveaxis(np.array(parts), 0, -1)

    def _read_repeated(self, band: int, window: Window, step: int) -> Array:
        """Read on a grid that has `step` by `step` cells in each of the file's pixels."""
        down, across = window
        rows = np.arange(down.start, down.stop) // step
        columns = np.arange(across.start, across.stop) // step
        file_rows = slice(int(rows[0]), int(rows[-1]) + 1)
        file_columns = slice(int(columns[0]), int(columns[-1]) + 1)
        values = self.read(np.array([band]), (file_rows, file_columns))[0]
        values = values[rows - rows[0]]
        return np.asarray(values[:, columns - columns[0], None])
