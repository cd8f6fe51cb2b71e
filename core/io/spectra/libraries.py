"""Spectral libraries: ENVI, USGS, ASTER, ECOSTRESS and field files, and folders of them.

Spectra in tables are read in `tables`.
"""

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
from ...words import by_count, counted
from ..rasters.envi import Header, RawFile, find_data_file, find_header
from ..tables.decoding import read_text
from ..tables.rows import split_table
from ..tables.text import parse_number
from .asd import is_asd, read_asd
from .sed import read_sed
from .sig import read_sig
from .tables import DELETED, column_values, make_spectrum, numeric_rows, spectra_in_table

_TEXT_SUFFIXES = (".txt", ".asc", ".csv", ".tsv")
_FIELD_READERS = {".asd": read_asd, ".sed": read_sed, ".sig": read_sig}
_USGS_TITLE = re.compile(r"^\s*\S+\s+Record\s*=\s*\d+:\s*(.*)", re.IGNORECASE)
# The USGS's files of pairs say which line is the title. It follows a rule, and then a line of
# history comes before the numbers.
_USGS_PREAMBLE = re.compile(
    r"line\s+\d+\s+title.*?^\s*-{20,}\s*\n(.*?)\n.*?\n", re.IGNORECASE | re.MULTILINE | re.DOTALL
)
_ASTER_LAST_FIELD = re.compile(
    r"^\s*(?:[xy] units|number of x values|additional information)\s*:.*",
    re.IGNORECASE | re.MULTILINE,
)
_NOT_A_SPECTRUM = re.compile(
    r"wavelengths?\b|wavenumber|resolution\b|bandpass|error\s*bars", re.IGNORECASE
)
_INSTRUMENTS = ("asd", "beck", "nic", "aviris")


class _NoSpectrumError(InputError):
    """A sound file that holds something else, such as band widths."""


@answers_cancel
def read_library(path: str | Path) -> list[Spectrum]:
    r"""Read every spectrum in a file, or in the files of a folder.

    Parameters
    ----------
    path : str or Path
        An ENVI spectral library, a USGS, ASTER or ECOSTRESS text file, a field spectrometer's file
        (.asd, .sed or .sig), a text table of spectra in rows or in columns, or a folder of these.
        Subfolders are not read.

    Returns
    -------
    spectra : list of Spectrum
        Each has a `name`, and `wavelengths` in nanometres and `values`, both of shape (channels,).
        A gap in the values is NaN. Repeated names get `#1`, `#2` and so on.

    Raises
    ------
    InputError
        If a file cannot be read, or no spectrum has any values.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     table = Path(folder, "clays.csv")
    ...     _ = table.write_text("wavelength,kaolinite\n2.1,0.6\n2.2,0.4\n2.3,0.5\n")
    ...     spectrum = read_library(table)[0]
    >>> spectrum.name, spectrum.wavelengths.tolist(), spectrum.values.tolist()
    ('kaolinite', [2100.0, 2200.0, 2300.0], [0.6, 0.4, 0.5])
    """
    path = Path(path)
    spectra = _read_folder(path) if path.is_dir() else _read_file(path)
    if not any(np.isfinite(spectrum.values).any() for spectrum in spectra):
        message = f"'{path.name}' holds no spectrum with any values."
        if path.is_dir():
            message += " Subfolders are not read."
        raise InputError(message)
    totals = Counter(spectrum.name for spectrum in spectra)
    seen: Counter[str] = Counter()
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
    suffix = path.suffix.lower()
    if suffix in _TEXT_SUFFIXES or suffix in _FIELD_READERS:
        return [path]
    header = find_header(path)
    if header is None:
        return [path]
    return [_envi_data_file(path, header), header.path]


def _envi_data_file(path: Path, header: Header) -> Path:
    """The data file of an ENVI library that was named by either of its two files."""
    return find_data_file(path) if path == header.path else path


def _holds_spectra(file: Path) -> bool:
    # macOS adds a hidden twin of each file.
    if file.name.startswith("._"):
        return False
    suffix = file.suffix.lower()
    if not suffix:
        header = find_header(file)
        return header is not None and header.is_library
    return suffix in _TEXT_SUFFIXES or suffix in _FIELD_READERS or suffix == ".sli" or is_asd(file)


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
    suffix = path.suffix.lower()
    if suffix == ".zip":
        raise InputError(f"'{path.name}' is an archive. Unpack it, and give the folder.")
    if is_asd(path):
        return [read_asd(path)]
    if suffix in _FIELD_READERS:
        read = _FIELD_READERS[suffix]
        return [read(path)]
    if suffix not in _TEXT_SUFFIXES:
        header = find_header(path)
        if header is not None:
            return _read_envi(path, header)
    if suffix == ".sli":
        raise InputError(f"'{path.name}' needs its ENVI header, '{path.stem}.hdr', beside it.")
    return _read_text_file(path)


def _read_text_file(path: Path) -> list[Spectrum]:
    """Read a text file in the format that its first lines show."""
    text = read_text(path)
    for line in text[:2000].split("\n"):
        title = _USGS_TITLE.match(line)
        if title:
            return [_read_splib07(path, text, title[1].strip())]
    preamble = _USGS_PREAMBLE.search(text[:5000])
    if preamble:
        return [_read_pairs(path, text, preamble.end(), name=preamble[1])]

    fields = {}
    for key, value in re.findall(r"^(.{1,40}?):(.*)", text[:20000], re.MULTILINE):
        fields[" ".join(key.lower().split())] = value.strip()
    if "name" in fields and "x units" in fields:
        return [_read_aster(path, text, fields)]
    titles = []
    for key, value in fields.items():
        if re.fullmatch(r"column \d+", key):
            titles.append(re.sub(r"~~\d+$", "", value))
    return spectra_in_table(split_table(text), path, titles or None)


def _read_envi(path: Path, header: Header) -> list[Spectrum]:
    if not header.is_library:
        raise InputError(f"'{path.name}' is an ENVI image, not a spectral library.")
    raw = RawFile(_envi_data_file(path, header), header)
    wavelengths = header.wavelengths()
    if wavelengths is None:
        raise InputError(f"The header '{header.path.name}' gives no wavelengths.")
    centres, widths = wavelengths
    values = _envi_values(raw, header)
    names = header.words("spectra names")
    if not names:
        names = [f"Spectrum {number + 1}" for number in range(len(values))]
    if len(names) != len(values):
        raise InputError(
            f"'{header.path.name}' has {len(names)} {by_count(len(names), 'name', 'names')} for "
            f"{len(values)} {by_count(len(values), 'spectrum', 'spectra')}. Correct the header."
        )
    spectra = []
    for name, row in zip(names, values):
        if not _NOT_A_SPECTRUM.match(name):
            spectra.append(Spectrum(name, centres, row, widths))
    return spectra


def _envi_values(raw: RawFile, header: Header) -> Array:
    """A library's values as (spectra, channels), with NaN for gaps."""
    stored = raw.read(np.array([0]), (slice(None), slice(None)))[0]
    values = stored.astype(float)
    ignored = header.number("data ignore value")
    if ignored is not None:
        values[np.isclose(values, ignored, rtol=1e-6, atol=0)] = np.nan
    values[~(np.abs(values) < DELETED)] = np.nan
    good_flags = header.numbers("bbl", raw.shape[2])
    if good_flags is not None:
        values[:, good_flags == 0] = np.nan
    values /= header.number("reflectance scale factor") or 1.0
    return values


def _read_pairs(
    path: Path, text: str, start: int, name: str, x_units: str = "", y_units: str = ""
) -> Spectrum:
    """Read wavelengths and values from the first two columns of the text from `start` on."""
    # Blank lines stand in for what comes before, so that messages give the right line numbers.
    lines_before = text.count("\n", 0, start)
    table = split_table("\n" * lines_before + text[start:])
    rows = numeric_rows(table, path, least_cells=2)
    wavelengths = column_values(rows, 0, path)
    values = column_values(rows, 1, path)
    return make_spectrum(name, wavelengths, values, path, x_units=x_units, y_units=y_units)


def _read_aster(path: Path, text: str, fields: dict[str, str]) -> Spectrum:
    matches = list(_ASTER_LAST_FIELD.finditer(text))
    start = matches[-1].end() if matches else 0
    spectrum = _read_pairs(
        path,
        text,
        start,
        name=fields["name"],
        x_units=fields["x units"],
        y_units=fields.get("y units", ""),
    )
    announced = parse_number(fields.get("number of x values", ""))
    if announced is not None and len(spectrum.values) < announced:
        raise InputError(
            f"'{path.name}' is truncated: it announces {announced:.0f} values "
            f"and has {len(spectrum.values)}."
        )
    return spectrum


def single_column(text: str, path: Path) -> Array:
    """Read one number a line, below any title. A comma can only be a decimal mark here."""
    values: list[float] = []
    for number, line in enumerate(text.split("\n"), 1):
        cell = line.strip(' \t",;')
        value = parse_number(cell)
        if value is not None:
            values.append(value)
        elif values and cell:
            raise InputError(
                f"Line {number} of '{path.name}' should be a number, but is '{cell[:40]}'."
            )
    return np.array(values)


def _read_splib07(path: Path, text: str, title: str) -> Spectrum:
    """Read a spectrum of the USGS's version 7, whose wavelengths are in another file."""
    if _NOT_A_SPECTRUM.match(title):
        raise _NoSpectrumError(
            f"'{path.name}' holds no spectrum: it is the USGS record '{title}'. "
            "Pick a sample's file."
        )
    values = single_column(text, path)
    # The USGS keeps the wavelength files one folder above the chapters of spectra.
    for folder in list(path.resolve().parents)[:2]:
        candidates = _usgs_wavelengths(folder, len(values), title)
        if not candidates:
            continue
        wavelengths = next(iter(candidates.values()))
        if not all(np.allclose(other, wavelengths) for other in candidates.values()):
            names = " and ".join(f"'{name}'" for name in candidates)
            raise InputError(
                f"The wavelengths of '{path.name}' could be those in {names}. Keep one beside it."
            )
        return make_spectrum(title, wavelengths, values, path)
    raise InputError(
        f"'{path.name}' has {counted(len(values), 'value')} and no wavelengths. Put the USGS "
        "'Wavelengths' file with as many channels in its folder or the one above. "
        "If it is there, the spectrum is truncated."
    )


def _usgs_wavelengths(folder: Path, channels: int, title: str) -> dict[str, Array]:
    """The lists of wavelengths in a folder that have so many channels, by their files' names.

    If any are named for the instrument in the spectrum's `title`, only those are given.
    """
    instruments = [word for word in _INSTRUMENTS if word in title.lower()]
    fitting = {}
    of_instrument = {}
    for file in sorted(folder.iterdir()):
        if not re.search(r"wavelength.*\.txt$", file.name, re.IGNORECASE):
            continue
        wavelengths = _try_column(file)
        if channels > 0 and len(wavelengths) == channels:
            fitting[file.name] = wavelengths
            if any(word in file.name.lower() for word in instruments):
                of_instrument[file.name] = wavelengths
    return of_instrument or fitting


def _try_column(path: Path) -> Array:
    try:
        return single_column(read_text(path), path)
    except InputError:
        return np.empty(0)
