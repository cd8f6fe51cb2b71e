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
from ..files.failures import writing_to
from ..files.gdal_calls import gdal_errors, require_driver
from ..files.temporary import new_folder, require_room
from ..layouts.references import spatial_reference
from .files import DAMAGED, chunks, file_name, on_disk

SUFFIXES = (".nc", ".nc4", ".h5", ".he5", ".hdf5")
# The HDF5 library serves one thread at a time, whatever the file.
_lock = RLock()


def _unpacked(path: str, owner: object) -> str:
    """These formats are read out of order, which inside an archive is very slow, or impossible."""
    folder = new_folder()
    weakref.finalize(owner, shutil.rmtree, folder, ignore_errors=True)
    unpacked = folder / file_name(path)
    status = gdal.VSIStatL(path)
    require_room(
        folder, status.size if status else 0, f"Unpacking '{unpacked.name}'", "unpack it yourself"
    )
    with writing_to(unpacked), unpacked.open("wb") as copy:
        copy.writelines(chunks(path))
    return str(unpacked)


class Container:
    def __init__(self, path: str) -> None:
        self.path, self.name, self.file = path, file_name(path), on_disk(path)
        require_driver(
            self.name, driver := "netCDF" if ".nc" in Path(path).suffix.lower() else "HDF5"
        )
        # Attributes go in the order of their making, so the file is closed before its copy is removed.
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
        found = self._root
        with self.reading():
            for part in filter(None, name.split("/")):
                if not isinstance(found, gdal.Group):
                    return None
                is_array = part in (found.GetMDArrayNames(["SHOW_ALL=YES"]) or [])
                is_group = part in (found.GetGroupNames() or [])
                found = (
                    found.OpenMDArray(part)
                    if is_array
                    else found.OpenGroup(part)
                    if is_group
                    else None
                )
        return found

    def groups(self) -> list[str]:
        with self.reading():
            return list(self._root.GetGroupNames() or [])

    def require(self, name: str) -> Any:
        if (found := self.find(name)) is None:
            raise InputError(
                f"'{self.name}' lacks its '{name}'. Download the whole product, not a subset of it."
            )
        return found

    def values(self, name: str) -> Array:
        """A whole array of numbers or of text."""
        array = self.require(name)
        with self.reading():
            is_text = array.GetDataType().GetClass() == gdal.GEDTC_STRING
            return np.array(array.Read(), str) if is_text else np.asarray(array.ReadAsArray())

    def optional_values(self, name: str) -> Array | None:
        return None if self.find(name) is None else self.values(name)

    def attribute(self, owner: str, name: str, otherwise: Any = ...) -> Any:
        found = self.require(owner)
        with self.reading():
            values = [one.Read() for one in found.GetAttributes() if one.GetName() == name]
        if not values and otherwise is ...:
            raise InputError(
                f"'{self.name}' lacks its '{name}'. Download the whole product, not a subset of it."
            )
        return values[0] if values else otherwise

    def numbers(self, owner: str, name: str) -> Array:
        """An attribute, which some writers store as text."""
        value = self.attribute(owner, name)
        with suppress(ValueError):
            return np.array(
                value.replace(",", " ").split() if isinstance(value, str) else value, float
            ).ravel()
        raise InputError(f"The '{name}' of '{self.name}' should be numbers. {DAMAGED}.")


def epsg_text(code: float) -> str:
    reference: Any = spatial_reference(f"EPSG:{int(code)}")
    return str(reference.ExportToWkt())


class StoredCube:
    """A three-dimensional array. `axes` are where it keeps the bands, the rows and the columns."""

    def __init__(self, container: Container, name: str, axes: Sequence[int], count: int) -> None:
        self._container, self._array, self._axes = container, container.require(name), list(axes)
        sizes = [int(dimension.GetSize()) for dimension in self._array.GetDimensions()]
        if len(sizes) != 3 or sizes[axes[0]] != count:
            raise InputError(
                f"The axes of '{name}' in '{container.name}' cannot be told: it is {' × '.join(map(str, sizes))}, "
                f"and axis {axes[0] + 1} should be its {count} bands. Use the file as it was downloaded."
            )
        self.rows, self.columns = sizes[axes[1]], sizes[axes[2]]
        stored = self._array.GetBlockSize()
        # Older versions of GDAL do not tell how an HDF5 file is chunked.
        self.block = (stored[axes[1]] or 64, stored[axes[2]] or self.columns)

    def read(self, bands: Array, window: Window) -> Array:
        """Stored values as (bands, rows, columns)."""
        wanted, places = np.unique(bands, return_inverse=True)
        # Bands that lie between are read along, unless each is stored apart.
        runs = (
            np.split(wanted, np.flatnonzero(np.diff(wanted) > 8) + 1)
            if self._axes[0] < 2
            else [wanted]
        )
        parts = [
            self.span(slice(int(run[0]), int(run[-1]) + 1), window)[run - run[0]] for run in runs
        ]
        values = parts[0] if len(parts) == 1 else np.concatenate(parts)
        return values if np.array_equal(wanted, bands) else values[places]

    def span(self, bands: slice, window: Window) -> Array:
        sides = [(bands, *window)[axis] for axis in np.argsort(self._axes)]
        starts, counts = (
            [int(side.start) for side in sides],
            [int(side.stop - side.start) for side in sides],
        )
        with self._container.reading():
            return np.asarray(self._array.ReadAsArray(starts, counts).transpose(self._axes))
