"""The binary files of ASD field spectrometers."""

from __future__ import annotations

import re
import struct
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...numerics.arrays import Array
from ...spectral.spectrum import Spectrum
from .field import from_minutes, over_reference, place

_HEADER_SIZE = 484
# Where the header keeps its items, in bytes from the start.
_CONTENT_OFFSET = 186
_WAVELENGTHS_OFFSET = 191
_FORMAT_OFFSET = 199
_CHANNELS_OFFSET = 204
_POSITION_OFFSET = 350
_SIGNATURE = re.compile(rb"ASD|as[d\d]")
# The formats of floating-point numbers, by their codes. Code 1 is whole numbers, and 3 is unknown.
_TYPES = {0: "<f4", 2: "<f8"}
# The code for a file whose content is reflectance.
_REFLECTANCE = 1
# What stands between the target and the white reference: a flag, two times, and the length of a
# description.
_REFERENCE_HEADER = struct.Struct("<h16xH")


def is_asd(path: Path) -> bool:
    """Whether a file is an ASD spectrum. Older instruments number their files' endings."""
    if not re.fullmatch(r"\.(asd|\d{3})", path.suffix.lower()):
        return False
    with path.open("rb") as file:
        return path.suffix.lower() == ".asd" or bool(_SIGNATURE.fullmatch(file.read(3)))


def read_asd(path: Path) -> Spectrum:
    """Read the reflectance in an ASD file.

    The oldest files hold the reflectance itself. Later ones hold the target and the white
    reference apart.
    """
    with path.open("rb") as file:
        data = file.read(2_000_000)
    if len(data) < _HEADER_SIZE or not _SIGNATURE.match(data):
        raise InputError(f"'{path.name}' is not an ASD spectrum, or is truncated.")
    if data[_FORMAT_OFFSET] not in _TYPES:
        raise InputError(
            f"'{path.name}' holds whole numbers, or numbers of an unknown format, which cannot be "
            "read. Export its reflectance as text."
        )
    dtype = np.dtype(_TYPES[data[_FORMAT_OFFSET]])
    first, step = struct.unpack_from("<ff", data, _WAVELENGTHS_OFFSET)
    count = struct.unpack_from("<H", data, _CHANNELS_OFFSET)[0]
    try:
        values = np.frombuffer(data, dtype, count, _HEADER_SIZE).astype(float)
        reference = _white_reference(data, dtype, count)
    except (ValueError, struct.error):
        raise InputError(f"'{path.name}' is truncated. Copy it again.") from None
    if reference is not None:
        values = over_reference(values, reference)
    elif not (data[_CONTENT_OFFSET] == _REFLECTANCE and np.median(values) < 2):
        raise InputError(
            f"'{path.name}' was taken without a white reference, so it gives no reflectance. "
            "Leave it out."
        )
    north, west = struct.unpack_from("<dd", data, _POSITION_OFFSET)
    return Spectrum(
        name=path.stem if path.suffix.lower() == ".asd" else path.name,
        wavelengths=first + step * np.arange(count),
        values=values,
        place=place(longitude=-from_minutes(west), latitude=from_minutes(north)),
    )


def _white_reference(data: bytes, dtype: np.dtype, count: int) -> Array | None:
    """The white reference, or None if the file has none.

    A file that ends too early raises ValueError or struct.error.
    """
    spectrum_size = count * dtype.itemsize
    start = _HEADER_SIZE + spectrum_size
    if data.startswith(b"ASD"):
        return None
    # Only the numbered versions must have this block. With `asd`, it is used if there is room.
    has_room = len(data) >= start + _REFERENCE_HEADER.size + spectrum_size
    if data.startswith(b"asd") and not has_room:
        return None
    was_taken, description_length = _REFERENCE_HEADER.unpack_from(data, start)
    if not was_taken:
        return None
    return np.frombuffer(data, dtype, count, start + _REFERENCE_HEADER.size + description_length)
