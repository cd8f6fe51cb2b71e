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
    """Those whose names hold every word, in any letter case. Semicolons or commas part alternatives."""
    choices = [
        words
        for choice in text.casefold().replace(",", ";").split(";")
        if (words := choice.split())
    ] or [[]]
    return [
        one
        for one in library
        if any(all(word in one.name.casefold() for word in words) for words in choices)
    ]


def describe(spectra: Sequence[Spectrum], progress: Progress) -> dict[str, Any]:
    """With the deepest clear absorption where minerals compete."""
    figures = np.array([_figures(one) for one in progress.each(spectra)])
    places = np.array([one.place or (np.nan, np.nan) for one in spectra])
    return {
        "rank": list(range(1, len(spectra) + 1)),
        "name": [one.name for one in spectra],
        "mineral": [" + ".join(sorted(minerals_named(one.name))) for one in spectra],
        **dict(zip(("from_nm", "to_nm", "deepest_nm", "depth"), figures.T)),
        **dict(zip(("lon", "lat"), places.T) if np.isfinite(places).any() else ()),
    }


def _figures(spectrum: Spectrum) -> tuple[float, float, float, float]:
    known = np.isfinite(spectrum.values) & np.isfinite(spectrum.wavelengths)
    wavelengths, first = np.unique(spectrum.wavelengths[known], return_index=True)
    values, span = (
        spectrum.values[known][first],
        wavelengths[[0, -1]].round() if known.any() else (np.nan, np.nan),
    )
    for low, high in PARTS.values():
        inside = (wavelengths >= low) & (wavelengths <= high) & (values > 0)
        dips = absorptions(wavelengths[inside], values[inside]) if inside.sum() >= 5 else []
        if dips and dips[0][0] >= CLEAR_DEPTH:
            return span[0], span[1], round(dips[0][1]), round(dips[0][0], 3)
    return span[0], span[1], np.nan, np.nan
