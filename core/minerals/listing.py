"""A library's spectra as the rows of a table."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..progress import Progress
from ..spectral.minerals import CLEAR_DEPTH
from ..spectral.spectrum import Spectrum
from .features import absorptions
from .models import PARTS
from .names import minerals_named


def filtered(library: Sequence[Spectrum], text: str) -> list[Spectrum]:
    """The spectra whose names hold every word of the text, in any letter case.

    Semicolons or commas part alternatives. A text without words keeps all.
    """
    phrases = text.casefold().replace(",", ";").split(";")
    alternatives = [phrase.split() for phrase in phrases if phrase.strip()]
    if not alternatives:
        return list(library)
    kept = []
    for spectrum in library:
        name = spectrum.name.casefold()
        for words in alternatives:
            if all(word in name for word in words):
                kept.append(spectrum)
                break
    return kept


def describe(spectra: Sequence[Spectrum], progress: Progress) -> dict[str, Any]:
    """The table's columns, with the deepest clear absorption where minerals compete."""
    figures = np.array([_figures(spectrum) for spectrum in progress.each(spectra)])
    places = np.array([spectrum.place or (np.nan, np.nan) for spectrum in spectra])
    columns: dict[str, Any] = {
        "rank": list(range(1, len(spectra) + 1)),
        "name": [spectrum.name for spectrum in spectra],
        "mineral": [" + ".join(sorted(minerals_named(spectrum.name))) for spectrum in spectra],
    }
    columns.update(zip(("from_nm", "to_nm", "deepest_nm", "depth"), figures.T))
    if np.isfinite(places).any():
        columns["lon"], columns["lat"] = places.T
    return columns


def _figures(spectrum: Spectrum) -> tuple[float, float, float, float]:
    """The first and last wavelengths, and the position and depth of the deepest absorption."""
    known = np.isfinite(spectrum.values) & np.isfinite(spectrum.wavelengths)
    if not known.any():
        return np.nan, np.nan, np.nan, np.nan
    wavelengths, firsts = np.unique(spectrum.wavelengths[known], return_index=True)
    values = spectrum.values[known][firsts]
    start, end = wavelengths[[0, -1]].round()
    for low, high in PARTS.values():
        inside = (wavelengths >= low) & (wavelengths <= high) & (values > 0)
        if inside.sum() < 5:
            continue
        dips = absorptions(wavelengths[inside], values[inside])
        if dips and dips[0].depth >= CLEAR_DEPTH:
            return start, end, round(dips[0].position), round(dips[0].depth, 3)
    return start, end, np.nan, np.nan
