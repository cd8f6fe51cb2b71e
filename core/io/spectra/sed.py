"""The text files of Spectral Evolution's field spectrometers."""

from __future__ import annotations

import re
from pathlib import Path

from ...errors import InputError
from ...spectral.spectrum import Spectrum
from ..tables.text import parse_number, read_text
from .field import number_columns, over_reference, place


def read_sed(path: Path) -> Spectrum:
    """Only the columns' titles say what a file holds; its `Measurement` does not."""
    if (parts := re.fullmatch(r"(?ms)(.*?)^\s*Data:\s*\n([^\n]*)\n(.*)", read_text(path))) is None:
        raise InputError(f"'{path.name}' is not a Spectral Evolution file: it has no line 'Data:'.")
    items = {
        key.strip().lower(): parse_number(value)
        for key, value in re.findall(r"(?m)^([^:\n]+):(.*)", parts[1])
    }
    titles = re.split(r"\s*\t\s*|\s{2,}", parts[2].strip().lower())
    columns = dict(zip(titles, number_columns(parts[3], len(titles), path)))
    if len(wavelengths := columns["wvl" if "wvl" in columns else titles[0]]) < (
        items.get("channels") or 0
    ):
        raise InputError(
            f"'{path.name}' is truncated: it has {len(wavelengths)} of its {items['channels']:g} channels."
        )
    ratio, target, reference = (
        next((title for title in titles if re.search(pattern, title)), "")
        for pattern in (r"^reflect|tgt\./ref", r"\(target\)", r"\(ref\.\)")
    )
    if ratio:
        values = columns[ratio] / (100 if "%" in ratio else 1)
    elif target and reference:
        values = over_reference(columns[target], columns[reference])
    else:
        raise InputError(
            f"'{path.name}' holds neither reflectance nor a white reference. Leave it out."
        )
    return Spectrum(
        path.stem, wavelengths, values, place=place(items.get("longitude"), items.get("latitude"))
    )
