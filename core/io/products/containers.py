"""HDF5 and netCDF files, through GDAL's multidimensional interface.

Its ordinary one takes every array as bands, rows and columns, and turns some of them upside down.
"""

from __future__ import annotations

import shutil
import weakref
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import RLock
from typing import Any

import numpy as np
from osgeo import gdal

from ...errors import InputError
from ...imagery.blocks import Window
from ...numerics.arrays import Array
from ...words import by_count
from ..files.failures import writing_to
from ..files.gdal_calls import gdal_errors, require_driver
from ..files.temporary import new_folder, require_room
from ..layouts.references import spatial_reference
from .files import DAMAGED, chunks, file_name, on_disk

SUFFIXES = (".nc", ".nc4", ".h5", ".he5", ".hdf5")
# The HDF5 library serves one thread at a time, whatever the file.
_lock = RLock()
# Bands that are further apart than this are read separately.
_LONGEST_BAND_STEP = 8


def _unpacked(path: str, owner: object) -> str:
    """Copy a file out of its archive, for as long as `owner` lives.

    These formats are read out of order, which inside an archive is very slow, or impossible.
    """
    folder = new_folder()
    weakref.finalize(owner, shutil.rmtree, folder, ignore_errors=True)
    unpacked = folder / file_name(path)
    status = gdal.VSIStatL(path)
    size = status.size if status else 0
    require_room(folder, size, f"Unpacking '{unpacked.name}'", "unpack it yourself")
    with writing_to(unpacked), unpacked.open("wb") as copy:
        copy.writelines(chunks(path))
    return str(unpacked)


class Container:
    """An open HDF5 or netCDF file."""

    def __init__(self, path: str) -> None:
        self.path = path
        self.name = file_name(path)
        self.file = on_disk(path)
        driver = "netCDF" if ".nc" in Path(path).suffix.lower() else "HDF5"
        require_driver(self.name, driver)
        # An unpacked copy lasts as long as the keeper. Attributes go in the order of their making,
        # so the file is closed before its copy is removed.
        self._root: Any = None
        self._dataset: Any = None
        self._keeper = lambda: None
        local = _unpacked(path, self._keeper) if path.startswith("/vsi") else path
        with _lock, gdal_errors(f"Cannot open '{self.name}'. {DAMAGED}"):
            flags = gdal.OF_MULTIDIM_RASTER | gdal.OF_VERBOSE_ERROR
            self._dataset = gdal.OpenEx(local, flags, allowed_drivers=[driver])
            self._root = self._dataset.GetRootGroup()

    @contextmanager
    def reading(self) -> Iterator[None]:
        with _lock, gdal_errors(f"Cannot read '{self.name}'. {DAMAGED}"):
            yield

    def find(self, name: str) -> Any:
        """The array or the group at a full path, or None."""
        parts = [part for part in name.split("/") if part]
        node = self._root
        with self.reading():
            for part in parts:
                if not isinstance(node, gdal.Group):
                    return None
                arrays = node.GetMDArrayNames(["SHOW_ALL=YES"]) or []
                groups = node.GetGroupNames() or []
                if part in arrays:
                    node = node.OpenMDArray(part)
                elif part in groups:
                    node = node.OpenGroup(part)
                else:
                    return None
        return node

    def groups(self) -> list[str]:
        with self.reading():
            return list(self._root.GetGroupNames() or [])

    def require(self, name: str) -> Any:
        """The array or the group at a full path, which must be there."""
        node = self.find(name)
        if node is None:
            raise self._lacking(name)
        return node

    def _lacking(self, name: str) -> InputError:
        return InputError(
            f"'{self.name}' lacks its '{name}'. Download the whole product, not a subset of it."
        )

    def values(self, name: str) -> Array:
        """A whole array of numbers or of text."""
        array = self.require(name)
        with self.reading():
            if array.GetDataType().GetClass() == gdal.GEDTC_STRING:
                return np.array(array.Read(), str)
            return np.asarray(array.ReadAsArray())

    def optional_values(self, name: str) -> Array | None:
        return None if self.find(name) is None else self.values(name)

    def attribute(self, owner: str, name: str, default: Any = None) -> Any:
        """An attribute of an array or a group. Without a `default`, it must be there."""
        node = self.require(owner)
        with self.reading():
            values = [item.Read() for item in node.GetAttributes() if item.GetName() == name]
        if values:
            return values[0]
        if default is None:
            raise self._lacking(name)
        return default

    def numbers(self, owner: str, name: str) -> Array:
        """An attribute of numbers, which some writers store as text."""
        value = self.attribute(owner, name)
        if isinstance(value, str):
            value = value.replace(",", " ").split()
        with suppress(ValueError):
            return np.array(value, float).ravel()
        raise InputError(f"The '{name}' of '{self.name}' should be numbers. {DAMAGED}.")


def epsg_text(code: float) -> str:
    """The WKT of an EPSG code."""
    reference: Any = spatial_reference(f"EPSG:{int(code)}")
    return str(reference.ExportToWkt())


class StoredCube:
    """A three-dimensional array. `axes` are where it keeps the bands, the rows and the columns."""

    def __init__(self, container: Container, name: str, axes: Sequence[int], count: int) -> None:
        self._container = container
        self._array = container.require(name)
        self._axes = list(axes)
        band_axis, row_axis, column_axis = axes
        sizes = [int(dimension.GetSize()) for dimension in self._array.GetDimensions()]
        if len(sizes) != 3 or sizes[band_axis] != count:
            shape = " × ".join(str(size) for size in sizes)
            raise InputError(
                f"The axes of '{name}' in '{container.name}' cannot be told: it is {shape}, and "
                f"axis {band_axis + 1} should be its {count} {by_count(count, 'band', 'bands')}. "
                "Use the file as it was downloaded."
            )
        self.rows = sizes[row_axis]
        self.columns = sizes[column_axis]
        chunk = self._array.GetBlockSize()
        # Older versions of GDAL do not tell how an HDF5 file is chunked.
        self.block = (chunk[row_axis] or 64, chunk[column_axis] or self.columns)

    def read(self, bands: Array, window: Window) -> Array:
        """Stored values as (bands, rows, columns)."""
        wanted, places = np.unique(bands, return_inverse=True)
        # Bands that lie between are read along, unless each is stored apart.
        is_stored_by_pixel = self._axes[0] == 2
        if is_stored_by_pixel:
            runs = [wanted]
        else:
            breaks = np.flatnonzero(np.diff(wanted) > _LONGEST_BAND_STEP) + 1
            runs = np.split(wanted, breaks)
        parts = []
        for run in runs:
            first_to_last = slice(int(run[0]), int(run[-1]) + 1)
            parts.append(self.span(first_to_last, window)[run - run[0]])
        values = parts[0] if len(parts) == 1 else np.concatenate(parts)
        return values if np.array_equal(wanted, bands) else values[places]

    def span(self, bands: slice, window: Window) -> Array:
        """The stored values of consecutive bands, as (bands, rows, columns)."""
        down, across = window
        sides = (bands, down, across)
        stored_sides = [sides[axis] for axis in np.argsort(self._axes)]
        starts = [int(side.start) for side in stored_sides]
        counts = [int(side.stop - side.start) for side in stored_sides]
        with self._container.reading():
            return np.asarray(self._array.ReadAsArray(starts, counts).transpose(self._axes))
