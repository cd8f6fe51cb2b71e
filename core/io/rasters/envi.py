"""ENVI headers and the raw files that they describe.

These are read here, not by GDAL, which refuses spectral libraries and re-encoded headers, and reads
the missing end of a truncated file as zeros.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...imagery.blocks import Window
from ...numerics.arrays import Array
from ...words import by_count, counted
from ..spectra.wavelengths import Wavelengths, to_nanometres
from ..tables.decoding import read_text
from ..tables.text import parse_number

_DATA_TYPES = {1: "u1", 2: "i2", 3: "i4", 4: "f4", 5: "f8", 12: "u2", 13: "u4", 14: "i8", 15: "u8"}
_BYTE_ORDERS = {0: "<", 1: ">"}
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
# A name, and then either a value in braces with its closing brace, if any, or the rest of the line.
_ITEM = re.compile(r"^[ \t]*([^;=\n{}][^=\n{}]*)=[ \t]*(?:\s*\{([^}]*)(\}?)|(.*))", re.MULTILINE)
_SEPARATOR = re.compile(r"\s*[,;]\s*|\s+")
# This leaves decimal commas whole.
_SEPARATOR_BESIDE_DECIMAL_COMMAS = re.compile(r"\s*;\s*|\s*,\s+|\s+")


@dataclass(frozen=True)
class Header:
    """An ENVI header: its items by lower-case name, without their braces."""

    path: Path
    items: dict[str, str]

    @property
    def is_library(self) -> bool:
        return "spectral library" in self.items.get("file type", "").lower()

    def words(self, name: str) -> list[str]:
        """The entries of a list, which is empty if the header has no such list."""
        text = self.items.get(name, "").strip().rstrip(",")
        if not text:
            return []
        return [" ".join(word.split()) for word in text.split(",")]

    def number(self, name: str) -> float | None:
        text = self.items.get(name, "").strip()
        if text.lower() in ("", "nan", "-nan", "none"):
            return None
        number = parse_number(text)
        if number is None:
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
                f"The header '{self.path.name}' needs a line '{name} = ' "
                f"with a whole number from {least}."
            )
        return int(number)

    def numbers(self, name: str, count: int) -> Array | None:
        """A list with a number for each band, or None if the header has no such list."""
        text = self.items.get(name, "").strip().rstrip(",")
        if not text:
            return None
        for separator in (_SEPARATOR, _SEPARATOR_BESIDE_DECIMAL_COMMAS):
            values = [parse_number(word) for word in separator.split(text)]
            if len(values) == count and None not in values:
                return np.array(values, float)
        label = "bad band list (bbl)" if name == "bbl" else f"list '{name}'"
        words = _SEPARATOR.split(text)
        strays = [word for word in words if parse_number(word) is None]
        if strays:
            fault = f"holds '{strays[0][:20]}', not a number"
        else:
            fault = (
                f"has {len(words)} {by_count(len(words), 'value', 'values')} "
                f"for {count} {by_count(count, 'band', 'bands')}"
            )
        raise InputError(f"The {label} in '{self.path.name}' {fault}. Correct the header.")

    def wavelengths(self) -> Wavelengths | None:
        """Centres and widths in nanometres."""
        count = self.whole_number("samples" if self.is_library else "bands", 1)
        centres = self.numbers("wavelength", count)
        if centres is None:
            return None
        widths = self.numbers("fwhm", count)
        return to_nanometres(centres, widths, self.items.get("wavelength units", ""))


def parse_header(text: str, path: Path) -> Header:
    items = {}
    for match in _ITEM.finditer(text):
        written_name, in_braces, closing_brace, rest_of_line = match.groups()
        name = " ".join(written_name.replace("_", " ").lower().split())
        if in_braces is None:
            items[name] = rest_of_line.strip()
            continue
        runs_into_next_item = "{" in in_braces and name != "description"
        if not closing_brace or runs_into_next_item:
            raise InputError(
                f"In '{path.name}', the brace after '{name}' is never closed. "
                "The header may be truncated."
            )
        items[name] = in_braces
    return Header(path, items)


def is_header_text(text: str) -> bool:
    return bool(re.search(r"^[ \t]*envi[ \t]*$", text[:2000], re.IGNORECASE | re.MULTILINE))


def _siblings(path: Path) -> dict[str, Path]:
    """The files beside `path` whose names start like its own, by lower-case name."""
    stem = path.stem.lower()
    try:
        others = [other for other in path.parent.iterdir() if other.name.lower().startswith(stem)]
    except OSError:
        return {}
    # The exact spelling comes last, and so wins.
    others.sort(key=lambda other: other.name.startswith(path.stem))
    return {other.name.lower(): other for other in others if other.is_file()}


def find_header(path: Path) -> Header | None:
    """The ENVI header that `path` is, or that lies beside it."""
    if path.suffix.lower() != ".hdr":
        siblings = _siblings(path)
        beside = siblings.get(f"{path.name}.hdr".lower())
        if beside is None:
            beside = siblings.get(f"{path.stem}.hdr".lower())
        if beside is None:
            return None
        path = beside
    text = read_text(path)
    return parse_header(text, path) if is_header_text(text) else None


def find_data_file(header: Path) -> Path:
    """The file that a header describes: a raw file, or failing that a TIFF."""
    siblings = _siblings(header)

    def ending_in(suffixes: tuple[str, ...]) -> list[Path]:
        names = [f"{header.stem}{suffix}".lower() for suffix in suffixes]
        return [siblings[name] for name in names if name in siblings]

    files = ending_in(_DATA_SUFFIXES) or ending_in((".tif", ".tiff"))
    if not files:
        raise InputError(
            f"'{header.name}' is only a header: there is no data file such as "
            f"'{header.stem}.img' beside it."
        )
    if len(files) > 1 and files[0].name != header.stem:
        raise InputError(
            f"'{header.name}' could describe '{files[0].name}' or '{files[1].name}'. "
            "Pick the data file itself."
        )
    return files[0]


class RawFile:
    """The values that a header describes, checked against the size of their file."""

    def __init__(self, path: Path, header: Header) -> None:
        self.path = path
        self.shape = tuple(header.whole_number(name, 1) for name in ("bands", "lines", "samples"))
        self._offset = header.whole_number("header offset", 0, default=0)
        code = header.whole_number("data type", 1)
        order = header.whole_number("byte order", 0, default=0)
        interleave = header.items.get("interleave", "bsq").strip().lower()
        if code not in _DATA_TYPES or order not in _BYTE_ORDERS or interleave not in _AXES:
            raise InputError(
                f"'{header.path.name}' gives data type {code}, byte order {order} and "
                f"interleave '{interleave[:20]}'. "
                "Only real numbers, in byte order 0 or 1, as bsq, bil or bip, can be read."
            )
        self.dtype = np.dtype(_BYTE_ORDERS[order] + _DATA_TYPES[code])
        self._axes = _AXES[interleave]
        self._check_size(header)

    def _check_size(self, header: Header) -> None:
        bands, rows, columns = self.shape
        band_size = rows * columns * self.dtype.itemsize
        needed = self._offset + bands * band_size
        size = self.path.stat().st_size
        if size < needed:
            raise InputError(
                f"'{self.path.name}' is truncated: its header describes {counted(needed, 'byte')}, "
                f"and it has {size:,}. Copy or download it again."
            )
        if size > needed and (size - needed) % band_size == 0:
            raise InputError(
                f"'{self.path.name}' has {size:,} bytes, and its header describes only {needed:,}. "
                f"Correct the data type or the number of bands in '{header.path.name}'."
            )

    def read(self, bands: Array, window: Window) -> Array:
        """Stored values as (bands, rows, columns).

        The file is mapped afresh, so that what was read is let go.
        """
        shape = tuple(self.shape[axis] for axis in self._axes)
        try:
            stored = np.memmap(self.path, self.dtype, mode="r", offset=self._offset, shape=shape)
        except (OSError, ValueError) as error:
            raise InputError(f"Cannot read '{self.path.name}': {error}.") from None
        cube = stored.transpose(np.argsort(self._axes))
        return np.asarray(cube[:, window[0], window[1]][bands])
