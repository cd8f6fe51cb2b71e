"""The text files of Spectral Evolution's field spectrometers."""

from __future__ import annotations

import re
from pathlib import Path

from ...errors import InputError
from ...spectral.spectrum import Spectrum
from ..tables.decoding import read_text
from ..tables.text import parse_number
from .field import number_columns, over_reference, place


def read_sed(path: Path) -> Spectrum:
    """Read the reflectance in a .sed file.

    Only the columns' titles say what a file holds; its `Measurement` does not.
    """
    parts = re.fullmatch(r"(?ms)(.*?)^\s*Data:\s*\n([^\n]*)\n(.*)", read_text(path))
    if parts is None:
        raise InputError(f"'{path.name}' is not a Spectral Evolution file: it has no line 'Data:'.")
    header, title_line, data = parts.groups()
    items = {}
    for key, value in re.findall(r"(?m)^([^:\n]+):(.*)", header):
        items[key.strip().lower()] = parse_number(value)
    titles = re.split(r"\s*\t\s*|\s{2,}", title_line.strip().lower())
    columns = dict(zip(titles, number_columns(data, len(titles), path)))
    wavelengths = columns["wvl" if "wvl" in columns else titles[0]]
    channels = items.get("channels") or 0
    if len(wavelengths) < channels:
        raise InputError(
            f"'{path.name}' is truncated: it has {len(wavelengths)} of its {channels:g} channels."
        )

    ratio = _first_title(titles, r"^reflect|tgt\./ref")
    target = _first_title(titles, r"\(target\)")
    reference = _first_title(titles, r"\(ref\.\)")
    if ratio:
        divisor = 100 if "%" in ratio else 1
        values = columns[ratio] / divisor
    elif target and reference:
        values = over_reference(columns[target], columns[reference])
    else:
        raise InputError(
            f"'{path.name}' holds neither reflectance nor a white reference. Leave it out."
        )
    position = place(items.get("longitude"), items.get("latitude"))
    return Spectrum(path.stem, wavelengths, values, place=position)


def _first_title(titles: list[str], pattern: str) -> str:
    """The first title that holds the pattern, or a blank."""
    for title in titles:
        if re.search(pattern, title):
            return title
    return ""
