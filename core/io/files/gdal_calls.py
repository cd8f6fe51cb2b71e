"""Calling GDAL without changing its process-wide error mode, on which other plugins rely."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

from osgeo import gdal

from ...errors import InputError


@contextmanager
def gdal_errors(failure: str) -> Iterator[None]:
    """Turn any GDAL failure inside, whether raised or only logged, into an `InputError`.

    Its message starts with `failure`.
    """
    messages: list[str] = []

    def collect(level: int, _number: int, message: str) -> None:
        if level >= gdal.CE_Failure:
            messages.append(message)

    gdal.PushErrorHandler(collect)
    try:
        yield
    except RuntimeError as error:
        messages.append(str(error))
    except UnicodeDecodeError as error:
        # GDAL cuts a long message short, at times in the middle of an accented letter.
        messages.append(error.object.decode("utf-8", "ignore"))
    except (AttributeError, TypeError):
        # With exceptions off a failed call returns None, and the next line trips over that.
        if not messages:
            raise
    finally:
        gdal.PopErrorHandler()
    if messages:
        raise InputError(f"{failure} ({messages[0].strip()}).")


def require_driver(name: str, *drivers: str) -> None:
    """Refuse the file of this name unless GDAL has one of the drivers, any of which serves."""
    if not any(map(gdal.GetDriverByName, drivers)):
        raise InputError(
            f"'{name}' needs GDAL's {drivers[0]} driver, which this installation lacks. Use a full "
            "installation of QGIS, or with conda add libgdal, which has every driver."
        )


@contextmanager
def memory_folder() -> Iterator[str]:
    """A folder in GDAL's memory file system."""
    folder = f"/vsimem/optisample_{os.getpid()}_{uuid4().hex}"
    gdal.Mkdir(folder, 0o700)
    try:
        yield folder
    finally:
        for name in gdal.ReadDir(folder) or []:
            gdal.Unlink(f"{folder}/{name}")
        gdal.Rmdir(folder)


@contextmanager
def by_way_of_memory(path: Path, earlier: bytes = b"") -> Iterator[str]:
    """A path in memory at which to write `path` and its side files, which are then copied to disk.

    The file starts with any `earlier` content. Several of GDAL's vector drivers report success on a
    full disk, and leave a file that is cut short.
    """
    with memory_folder() as folder:
        main_file = f"{folder}/{path.name}"
        if earlier:
            gdal.FileFromMemBuffer(main_file, earlier)
        yield main_file
        for name in gdal.ReadDir(folder) or []:
            in_memory = f"{folder}/{name}"
            source = gdal.VSIFOpenL(in_memory, "rb")
            if source is None:
                raise InputError(
                    f"Cannot write '{path.name}': formats that are folders are not supported."
                )
            content = gdal.VSIFReadL(1, gdal.VSIStatL(in_memory).size, source)
            gdal.VSIFCloseL(source)
            path.with_name(name).write_bytes(content or b"")


def set_option(name: str, value: str | None) -> None:
    """Set one of GDAL's options, for this thread alone where GDAL is new enough for that."""
    setter = getattr(gdal, "SetThreadLocalConfigOption", gdal.SetConfigOption)
    setter(name, value)
