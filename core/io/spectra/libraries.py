"""Spectral libraries: ENVI, USGS, ASTER, ECOSTRESS and field files, and folders of them. Tables are in `tables`."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...numerics.arrays import Array
from ...runtime.cancelling import answers_cancel
from ...spectral.spectrum import Spectrum
from ..rasters.envi import Header, RawFile, find_data_file, find_header
from ..tables.rows import split_table
from ..tables.text import parse_number, read_text
from .asd import is_asd, read_asd
from .sed import read_sed
from .sig import read_sig
from .tables import DELETED, column_values, make_spectrum, numeric_rows, spectra_in_table

_TEXT_SUFFIXES = (".txt", ".asc", ".csv", ".tsv")
_FIELD_READERS = {".asd": read_asd, ".sed": read_sed, ".sig": read_sig}
_USGS_TITLE = re.compile(r"^\s*\S+\s+Record\s*=\s*\d+:\s*(.*)", re.IGNORECASE)
_NOT_A_SPECTRUM = re.compile(
    r"wavelengths?\b|wavenumber|resolution\b|bandpass|error\s*bars", re.IGNORECASE
)
_INSTRUMENTS = ("asd", "beck", "nic", "aviris")


class _NoSpectrumError(InputError):
    """A sound file that holds something else, such as band widths."""


@answers_cancel
def read_library(path: str | Path) -> list[Spectrum]:
    """Every spectrum in a file, or in the files of a folder. Repeated names get `#1`, `#2` and so on."""
    path = Path(path)
    spectra = _read_folder(path) if path.is_dir() else _read_file(path)
    if not any(np.isfinite(spectrum.values).any() for spectrum in spectra):
        raise InputError(
            f"'{path.name}' holds no spectrum with any values.{' Subfolders are not read.' * path.is_dir()}"
        )
    totals, seen = Counter(spectrum.name for spectrum in spectra), Counter[str]()
    for number, spectrum in enumerate(spectra):
        if totals[spectrum.name] > 1:
            seen[spectrum.name] += 1
            spectra[number] = replace(spectrum, name=f"{spectrum.name} #{seen[spectrum.name]}")
    return spectra


def library_files(path: str | Path) -> list[Path]:
    """The files that `read_library` reads for `path`, other than a USGS wavelength file."""
    path = Path(path)
    if path.is_dir():
        return sorted(file for file in path.iterdir() if file.is_file() and _holds_spectra(file))
    header = (
        None if path.suffix.lower() in (*_TEXT_SUFFIXES, *_FIELD_READERS) else find_header(path)
    )
    return (
        [path]
        if header is None
        else [find_data_file(path) if path == header.path else path, header.path]
    )


def _holds_spectra(file: Path) -> bool:
    if file.name.startswith("._"):
        return False
    if not file.suffix and (header := find_header(file)) is not None:
        return header.is_library
    return file.suffix.lower() in (*_TEXT_SUFFIXES, *_FIELD_READERS, ".sli") or is_asd(file)


def _read_folder(folder: Path) -> list[Spectrum]:
    spectra = []
    for file in library_files(folder):
        try:
            spectra += _read_file(file)
        except _NoSpectrumError:
            continue
    return spectra


def _read_file(path: Path) -> list[Spectrum]:
    if not path.is_file():
        raise InputError(f"There is no file '{path}'.")
    if path.suffix.lower() == ".zip":
        raise InputError(f"'{path.name}' is an archive. Unpack it, and give the folder.")
    if read := read_asd if is_asd(path) else _FIELD_READERS.get(path.suffix.lower()):
        return [read(path)]
    header = None if path.suffix.lower() in _TEXT_SUFFIXES else find_header(path)
    if header is not None:
        return _read_envi(path, header)
    if path.suffix.lower() == ".sli":
        raise InputError(f"'{path.name}' needs its ENVI header, '{path.stem}.hdr', beside it.")
    text = read_text(path)
    if title := next(filter(None, map(_USGS_TITLE.match, text[:2000].split("\n"))), None):
        return [_read_splib07(path, text, title[1].strip())]
    if rule := re.search(
        r"line\s+\d+\s+title.*?^\s*-{20,}\s*\n(.*?)\n.*?\n", text[:5000], re.I | re.M | re.S
    ):
        return [_read_pairs(path, text, rule.end(), rule[1], "", "")]
    fields = {
        " ".join(key.lower().split()): value.strip()
        for key, value in re.findall(r"^(.{1,40}?):(.*)", text[:20000], re.M)
    }
    if "name" in fields and "x units" in fields:
        return [_read_aster(path, text, fields)]
    columns = [
        re.sub(r"~~\d+$", "", fields[key]) for key in fields if re.fullmatch(r"column \d+", key)
    ]
    return spectra_in_table(split_table(text), path, columns or None)


def _read_envi(path: Path, header: Header) -> list[Spectrum]:
    if not header.is_library:
        raise InputError(f"'{path.name}' is an ENVI image, not a spectral library.")
    raw = RawFile(find_data_file(path) if path == header.path else path, header)
    if (found := header.wavelengths()) is None:
        raise InputError(f"The header '{header.path.name}' gives no wavelengths.")
    stored = raw.read(np.array([0]), (slice(None), slice(None)))[0]
    values = stored.astype(float)
    if (ignored := header.number("data ignore value")) is not None:
        values[np.isclose(values, ignored, rtol=1e-6, atol=0)] = np.nan
    values[~(np.abs(values) < DELETED)] = np.nan
    if (good := header.numbers("bbl", raw.shape[2])) is not None:
        values[:, good == 0] = np.nan
    values /= header.number("reflectance scale factor") or 1.0
    names = header.words("spectra names") or [
        f"Spectrum {number + 1}" for number in range(len(values))
    ]
    if len(names) != len(values):
        raise InputError(
            f"'{header.path.name}' has {len(names)} names for {len(values)} spectra. Correct the header."
        )
    return [
        Spectrum(name, found[0], row, found[1])
        for name, row in zip(names, values)
        if not _NOT_A_SPECTRUM.match(name)
    ]


def _read_pairs(
    path: Path, text: str, start: int, name: str, x_units: str, y_units: str
) -> Spectrum:
    """Wavelength and value in the first two columns of the text from `start` on."""
    rows = numeric_rows(
        split_table("\n" * text.count("\n", 0, start) + text[start:]), path, least_cells=2
    )
    return make_spectrum(
        name, column_values(rows, 0, path), column_values(rows, 1, path), path, x_units, y_units
    )


def _read_aster(path: Path, text: str, fields: dict[str, str]) -> Spectrum:
    last_field = list(
        re.finditer(
            r"^\s*(?:[xy] units|number of x values|additional information)\s*:.*", text, re.I | re.M
        )
    )
    start = last_field[-1].end() if last_field else 0
    spectrum = _read_pairs(
        path, text, start, fields["name"], fields["x units"], fields.get("y units", "")
    )
    promised = parse_number(fields.get("number of x values", ""))
    if promised is not None and len(spectrum.values) < promised:
        raise InputError(
            f"'{path.name}' is truncated: it announces {promised:.0f} values and has {len(spectrum.values)}."
        )
    return spectrum


def single_column(text: str, path: Path) -> Array:
    """One number a line, below any title. A comma can only be a decimal mark here."""
    lines = [(number, line.strip(' \t",;')) for number, line in enumerate(text.split("\n"), 1)]
    values: list[float] = []
    for number, line in lines:
        if (value := parse_number(line)) is not None:
            values.append(value)
        elif values and line:
            raise InputError(
                f"Line {number} of '{path.name}' should be a number, but is '{line[:40]}'."
            )
    return np.array(values)


def _read_splib07(path: Path, text: str, title: str) -> Spectrum:
    if _NOT_A_SPECTRUM.match(title):
        raise _NoSpectrumError(
            f"'{path.name}' holds no spectrum: it is the USGS record '{title}'. Pick a sample's file."
        )
    values = single_column(text, path)
    # The USGS keeps the wavelength files one folder above the chapters of spectra.
    for folder in list(path.resolve().parents)[:2]:
        files = [
            file
            for file in sorted(folder.iterdir())
            if re.search(r"wavelength.*\.txt$", file.name, re.IGNORECASE)
        ]
        fitting = [
            (file, found) for file in files if len(found := _try_column(file)) == len(values) > 0
        ]
        named = [
            pair
            for pair in fitting
            if any(word in pair[0].name.lower() and word in title.lower() for word in _INSTRUMENTS)
        ]
        if choices := named or fitting:
            if not all(np.allclose(found, choices[0][1]) for _, found in choices):
                names = " and ".join(f"'{file.name}'" for file, _ in choices)
                raise InputError(
                    f"The wavelengths of '{path.name}' could be those in {names}. Keep one beside it."
                )
            return make_spectrum(title, choices[0][1], values, path)
    raise InputError(
        f"'{path.name}' has {len(values):,} values and no wavelengths. Put the USGS 'Wavelengths' file with as many "
        "channels in its folder or the one above. If it is there, the spectrum is truncated."
    )


def _try_column(path: Path) -> Array:
    try:
        return single_column(read_text(path), path)
    except InputError:
        return np.empty(0)
