"""Wavelengths as files give them: in any unit, named or not, and sometimes only inside band names."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ...numerics.arrays import Array

_NUMBER = r"(?<![\d.])(\d+(?:[.,]\d+)?)"
_WITH_UNIT = re.compile(_NUMBER + r"[\s_]*(?:nm|nano|[uµμ]m|micr)", re.IGNORECASE)
_IN_BRACKETS = re.compile(r"\(\s*" + _NUMBER + r"\s*\w*\)\s*$")
_ALONE = re.compile(
    r"^\s*(?:x|r|wl|wave(?:length)?|lambda)?[\s_=:]*" + _NUMBER + r"\s*$", re.IGNORECASE
)


def is_wavenumber(units: str) -> bool:
    return bool(re.search(r"wave\s*number|cm\^?-1|1/cm", units, re.IGNORECASE))


def nanometres_per_unit(values: Array) -> float:
    """Told from the numbers, as unit labels are often missing or wrong: no sensor works at 100 µm or under 100 nm."""
    typical = float(np.median(values))
    return 1e9 if typical < 1e-4 else 1e6 if typical < 0.1 else 1e3 if typical < 100 else 1.0


def to_nanometres(
    values: Array, widths: Array | None = None, units: str = ""
) -> tuple[Array, Array | None] | None:
    """Wavelengths and band widths in nanometres; None if the values cannot be wavelengths, such as 1, 2, 3."""
    if (
        len(values) == 0
        or not (np.isfinite(values) & (values > 0)).all()
        or units.strip().lower() == "index"
    ):
        return None
    if (
        values[0] == 1
        and np.array_equal(values, np.arange(1, len(values) + 1))
        and not re.search(r"micr|[uµμ]m", units.lower())
    ):
        return None
    if widths is not None and (
        len(widths) != len(values) or not (np.isfinite(widths) & (widths > 0)).all()
    ):
        widths = None
    if is_wavenumber(units):
        return 1e7 / values, None if widths is None else 1e7 * widths / values**2
    if re.search(r"[gm]hz", units.lower()):
        return None
    is_angstroms = (
        re.search("angstr|ångstr|^\\s*å\\s*$", units.lower()) and np.median(values) > 3000
    )
    factor = 0.1 if is_angstroms else nanometres_per_unit(values)
    # Rounded, or 2.01 µm would fall just outside a range that starts at 2010 nm.
    wavelengths = np.round(values * factor, 6)
    if widths is not None:
        # Widths are sometimes in micrometres beside wavelengths in nanometres, or the other way round.
        ratio = float(np.median(widths / values))
        widths = widths * factor * (1e-3 if ratio > 1 else 1e3 if ratio < 1e-4 else 1.0)
    return wavelengths, widths


def wavelengths_in_names(names: Sequence[str]) -> Array | None:
    """The numbers in names like `b7 (450.5 Nanometers)`, `2.2um` or `X450`, if every name has one in the same form."""
    for pattern in (_WITH_UNIT, _IN_BRACKETS, _ALONE):
        matches = [match for name in names if (match := pattern.search(name))]
        if matches and len(matches) == len(names):
            values = np.array([float(match[1].replace(",", ".")) for match in matches])
            are_band_numbers = (
                pattern is not _WITH_UNIT
                and (values == np.round(values)).all()
                and values.min() < 200
            )
            return None if are_band_numbers else values
    return None
