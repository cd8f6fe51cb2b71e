"""ENVI headers and the raw files that they describe.

These are read here, not by GDAL, which refuses spectral libraries and re-encoded headers, and reads the missing end of
a truncated file as zeros.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...imagery.blocks import Window
from ...numerics.arrays import Array
from ..spectra.wavelengths import to_nanometres
from ..tables.text import parse_number, read_text

_DATA_TYPES = {1: "u1", 2: "i2", 3: "i4", 4: "f4", 5: "f8", 12: "u2", 13: "u4", 14: "i8", 15: "u8"}
_DATA_SUFFIXES = (
    "",
    ".img",
    ".dat",
    ".bsq",
    ".bil",
    ".bip",
    ".sli",
    ".raw",
    ".bin",
    ".envi",
    ".esl",
    ".lib",
    ".rfl",
)
# Where each interleave keeps the band, row and column axes.
_AXES = {"bsq": (0, 1, 2), "bil": (1, 0, 2), "bip": (1, 2, 0)}
_ITEM = re.compile(r"^[ \t]*([^;=\n{}][^=\n{}]*)=[ \t]*(?:\s*\{([^}]*)(\}?)|(.*))", re.MULTILINE)


@dataclass(frozen=True)
class Header:
    """Items by lower-case name, without their braces."""

    path: Path
    items: dict[str, str]

    @property
    def is_library(self) -> bool:
        return "spectral library" in self.items.get("file type", "").lower()

    def words(self, name: str) -> list[str]:
        text = self.items.get(name, "").strip().rstrip(",")
        return [" ".join(word.split()) for word in text.split(",")] if text else []

    def number(self, name: str) -> float | None:
        text = self.items.get(name, "").strip()
        if text.lower() in ("", "nan", "-nan", "none"):
            return None
        if (number := parse_number(text)) is None:
            raise InputError(
                f"In '{self.path.name}', '{name}' must be a number, not '{text[:40]}'."
            )
        return number

    def whole_number(self, name: str, least: int, default: int | None = None) -> int:
        number = self.number(name)
        if number is None and default is not None:
            return default
        if number is None or number != int(number) or number < least:
            raise InputError(
                f"The header '{self.path.name}' needs a line '{name} = ' with a whole number from {least}."
            )
        return int(number)

    def numbers(self, name: str, count: int) -> Array | None:
        """A list with a number for each band, or None if the header has no such list."""
        text = self.items.get(name, "").strip().rstrip(",")
        if not text:
            return None
        # The second way to split leaves decimal commas whole.
        for words in (re.split(r"\s*[,;]\s*|\s+", text), re.split(r"\s*;\s*|\s*,\s+|\s+", text)):
            values = [parse_number(word) for word in words]
            if len(values) == count and None not in values:
                return np.array(values, float)
        label = "bad band list (bbl)" if name == "bbl" else f"list '{name}'"
        words = re.split(r"\s*[,;]\s*|\s+", text)
        stray = next((word for word in words if parse_number(word) is None), None)
        fault = (
            f"has {len(words)} values for {count} bands"
            if stray is None
            else f"holds '{stray[:20]}', not a number"
        )
        raise InputError(f"The {label} in '{self.path.name}' {fault}. Correct the header.")

    def wavelengths(self) -> tuple[Array, Array | None] | None:
        """Centres and widths in nanometres."""
        count = self.whole_number("samples" if self.is_library else "bands", 1)
        centres = self.numbers("wavelength", count)
        if centres is None:
            return None
        return to_nanometres(
            centres, self.numbers("fwhm", count), self.items.get("wavelength units", "")
        )


def parse_header(text: str, path: Path) -> Header:
    items = {}
    for match in _ITEM.finditer(text):
        name = " ".join(match[1].replace("_", " ").lower().split())
        if match[2] is not None and (not match[3] or ("{" in match[2] and name != "description")):
            raise InputError(
                f"In '{path.name}', the brace after '{name}' is never closed. The header may be truncated."
            )
        items[name] = match[4].strip() if match[2] is None else match[2]
    return Header(path, items)


def is_header_text(text: str) -> bool:
    return bool(re.search(r"^[ \t]*envi[ \t]*$", text[:2000], re.IGNORECASE | re.MULTILINE))


def _siblings(path: Path) -> dict[str, Path]:
    """Files beside `path` whose names start like its own, by lower-case name. The exact spelling wins."""
    try:
        found = [
            other
            for other in path.parent.iterdir()
            if other.name.lower().startswith(path.stem.lower())
        ]
    except OSError:
        return {}
    found.sort(key=lambda other: other.name.startswith(path.stem))
    return {other.name.lower(): other for other in found if other.is_file()}


def find_header(path: Path) -> Header | None:
    """The ENVI header that `path` is, or that lies beside it."""
    if path.suffix.lower() != ".hdr":
        siblings = _siblings(path)
        beside = siblings.get(f"{path.name}.hdr".lower()) or siblings.get(
            f"{path.stem}.hdr".lower()
        )
        if beside is None:
            return None
        path = beside
    text = read_text(path)
    return parse_header(text, path) if is_header_text(text) else None


def find_data_file(header: Path) -> Path:
    siblings = _siblings(header)
    found = [
        siblings[name]
        for suffix in _DATA_SUFFIXES
        if (name := f"{header.stem}{suffix}".lower()) in siblings
    ]
    found = found or [
        siblings[name]
        for suffix in (".tif", ".tiff")
        if (name := f"{header.stem}{suffix}".lower()) in siblings
    ]
    if not found:
        raise InputError(
            f"'{header.name}' is only a header: there is no data file such as '{header.stem}.img' beside it."
        )
    if len(found) > 1 and found[0].name != header.stem:
        raise InputError(
            f"'{header.name}' could describe '{found[0].name}' or '{found[1].name}'. Pick the data file itself."
        )
    return found[0]


class RawFile:
    """The values that a header describes, checked against the size of their file."""

    def __init__(self, path: Path, header: Header) -> None:
        self.path = path
        self.shape = tuple(header.whole_number(name, 1) for name in ("bands", "lines", "samples"))
        self._offset = header.whole_number("header offset", 0, default=0)
        code, order = (
            header.whole_number("data type", 1),
            header.whole_number("byte order", 0, default=0),
        )
        interleave = header.items.get("interleave", "bsq").strip().lower()
        if code not in _DATA_TYPES or order > 1 or interleave not in _AXES:
            raise InputError(
                f"'{header.path.name}' gives data type {code}, byte order {order} and interleave '{interleave[:20]}'. "
                "Only real numbers, in byte order 0 or 1, as bsq, bil or bip, can be read."
            )
        self.dtype, self._axes = np.dtype("<>"[order] + _DATA_TYPES[code]), _AXES[interleave]
        needed = self._offset + self.shape[0] * self.shape[1] * self.shape[2] * self.dtype.itemsize
        size = path.stat().st_size
        if size < needed:
            raise InputError(
                f"'{path.name}' is truncated: its header describes {needed:,} bytes, and it has {size:,}. "
                "Copy or download it again."
            )
        if (
            size > needed
            and (size - needed) % (self.shape[1] * self.shape[2] * self.dtype.itemsize) == 0
        ):
            raise InputError(
                f"'{path.name}' has {size:,} bytes, and its header describes only {needed:,}. Correct the data type "
                f"or the number of bands in '{header.path.name}'."
            )

    def read(self, bands: Array, window: Window) -> Array:
        """Stored values as (bands, rows, columns). The file is mapped afresh, so that what was read is let go."""
        stored = tuple(self.shape[axis] for axis in self._axes)
        try:
            cube = np.memmap(self.path, self.dtype, "r", self._offset, stored).transpose(
                np.argsort(self._axes)
            )
        except (OSError, ValueError) as error:
            raise InputError(f"Cannot read '{self.path.name}': {error}.") from None
        return np.asarray(cube[:, window[0], window[1]][bands])
