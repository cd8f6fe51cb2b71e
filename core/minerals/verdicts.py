"""Whether a design's reference and sites bear it out."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ..spectral.spectrum import Spectrum
from .models import IRON
from .references import BY_NAME
from .targets import RivalFits, TargetMineral
from .vetting import recognise

# The rival leaves less than this many times as much unexplained. Samples of one mineral differ by that much.
_CLOSE_CALL = 1.25
_SURE_FIT = 0.8
_ROUNDING = 1e-4
BROAD = "rests on a broad absorption near 1 µm, which many minerals and soils share."


def reference_doubts(quarry: TargetMineral, chosen: Spectrum | None) -> list[str]:
    """Warnings about a library's spectrum, before any pixel is looked at."""
    own = quarry.own[0]
    if chosen is None:
        return []
    if own.is_built_in:
        return [
            f"'{chosen.name}' has no clear absorption on these bands, so the built-in {own.name} is sought."
        ]
    if own.part == IRON:
        return (
            []
            if own.minerals & BY_NAME.keys()
            else [f"'{chosen.name}' {BROAD} Check the spectra in the report."]
        )
    known = recognise(quarry.sensor, chosen)
    if known is None or not known.contradicts(own.minerals):
        return []
    return [
        f"'{chosen.name}' has the absorptions of {' + '.join(sorted(known.minerals))}. Its sites may be on that: "
        "check the spectra in the report, or choose another sample."
    ]


def doubts(name: str, standings: RivalFits, is_mineral: bool, has_competed: bool) -> list[str]:
    """Warnings in plain words."""
    fits, rivals, margins = standings
    count, is_beaten = len(fits), margins < -_ROUNDING

    def commonest(among: np.ndarray) -> str:
        names = Counter(rival for rival, is_meant in zip(rivals, among) if is_meant and rival)
        return ", ".join(f"{rival} ({times})" for rival, times in names.most_common(3))

    if is_beaten.sum() > 0.1 * count:
        return [
            f"{is_beaten.sum()} of the {count} sites fit something else better than '{name}': {commonest(is_beaten)}. "
            + (
                ""
                if has_competed
                else "To let the rivals decide, leave the thresholds blank and RIVALS on auto."
            )
        ]
    if not is_mineral:
        return []
    found = []
    if (
        is_close := 1 - (fits - margins) ** 2 < _CLOSE_CALL * (1 - fits**2)
    ).sum() > 0.5 * count and commonest(is_close):
        found.append(
            f"At {is_close.sum()} of the {count} sites, something else fits nearly as well as '{name}': "
            f"{commonest(is_close)}. The image can hardly tell them apart."
        )
    if (median := float(np.median(fits))) < _SURE_FIT:
        found.append(
            f"The sites are a weak match for '{name}': their median fit is {median:.2f}, where {_SURE_FIT} is good. "
            "The ground may be a mineral that is not among the rivals. Check the spectra in the report."
        )
    return found
