"""Reference spectra, and choosing them by name."""

from __future__ import annotations

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import InputError
from ..numerics.arrays import Array

_LISTED = 8


@dataclass(frozen=True)
class Spectrum:
    """Values at wavelengths in nanometres, in any order. NaN is a gap. `widths` are full widths at half maximum.

    `place` is the longitude and latitude at which it was measured.
    """

    name: str
    wavelengths: Array
    values: Array
    widths: Array | None = None
    place: tuple[float, float] | None = None


def matching_spectra(library: Sequence[Spectrum], name: str) -> list[Spectrum]:
    """The spectra of exactly that name, else those whose names hold it in any letter case."""
    wanted = " ".join(name.split())
    return (
        [spectrum for spectrum in library if spectrum.name == wanted]
        or [spectrum for spectrum in library if spectrum.name.casefold() == wanted.casefold()]
        or [spectrum for spectrum in library if wanted.casefold() in spectrum.name.casefold()]
    )


def find_spectrum(library: Sequence[Spectrum], name: str) -> Spectrum:
    """The one spectrum that the name matches."""
    wanted = " ".join(name.split())
    if not wanted and len(library) > 1:
        raise InputError(
            f"The library holds {len(library):,} spectra. Name one, such as {_listing(library)}."
        )
    folded, matches = wanted.casefold(), matching_spectra(library, name)
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise InputError(
            f"'{wanted}' fits {len(matches)} spectra: {_listing(matches)}. Give more of the name."
        )
    nearest = sorted(library, key=lambda spectrum: -_likeness(folded, spectrum.name.casefold()))[:5]
    raise InputError(
        f"The library has no spectrum named '{wanted}'. The nearest names are {_listing(nearest)}."
    )


def find_spectra(library: Sequence[Spectrum], names: str) -> list[Spectrum]:
    """Several spectra, in the order named, parted by semicolons or commas. Blank means the whole library."""
    return [find_spectrum(library, name) for name in split_spectrum_names(library, names)] or list(
        library
    )


def split_spectrum_names(library: Sequence[Spectrum], names: str) -> list[str]:
    """A name that holds a comma or a semicolon itself is kept whole."""
    if names.strip() and matching_spectra(library, names):
        return [names]
    return [
        part
        for part in re.split(r"[;\n]" if re.search(r"[;\n]", names) else ",", names)
        if part.strip()
    ]


def _likeness(wanted: str, name: str) -> float:
    """Library names go on with sample numbers, so the best stretch that starts at a word counts."""
    starts = [word.start() for word in re.finditer(r"\S+", name)] or [0]
    return max(
        difflib.SequenceMatcher(None, wanted, name[start : start + len(wanted) + 1]).ratio()
        for start in starts
    )


def _listing(spectra: Sequence[Spectrum]) -> str:
    return ", ".join(f"'{spectrum.name}'" for spectrum in spectra[:_LISTED]) + (
        ", …" if len(spectra) > _LISTED else ""
    )
