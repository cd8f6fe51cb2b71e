"""Wavelengths as files give them: in any unit, named or not, and sometimes only in band names."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Optional

import numpy as np

from ...numerics.arrays import Array

# The centres of some bands, and their widths if those are known, in nanometres.
Wavelengths = tuple[Array, Optional[Array]]

_NUMBER = r"(?<![\d.])(\d+(?:[.,]\d+)?)"
_WITH_UNIT = re.compile(_NUMBER + r"[\s_]*(?:nm|nano|[uµμ]m|micr)", re.IGNORECASE)
_IN_BRACKETS = re.compile(r"\(\s*" + _NUMBER + r"\s*\w*\)\s*$")
_ALONE = re.compile(
    r"^\s*(?:x|r|wl|wave(?:length)?|lambda)?[\s_=:]*" + _NUMBER + r"\s*$", re.IGNORECASE
)


def is_wavenumber(units: str) -> bool:
    return bool(re.search(r"wave\s*number|cm\^?-1|1/cm", units, re.IGNORECASE))


def nanometres_per_unit(values: Array) -> float:
    """The unit of some wavelengths, told from the numbers, as labels are often missing or wrong.

    No sensor works at 100 µm or under 100 nm.
    """
    typical = float(np.median(values))
    if typical < 1e-4:
        return 1e9  # Metres
    if typical < 0.1:
        return 1e6  # Millimetres
    if typical < 100:
        return 1e3  # Micrometres
    return 1.0


def to_nanometres(
    values: Array, widths: Array | None = None, units: str = ""
) -> Wavelengths | None:
    """Wavelengths and band widths in nanometres.

    The result is None if the values cannot be wavelengths, such as 1, 2, 3.
    """
    label = units.lower()
    if len(values) == 0 or not _are_positive(values) or label.strip() == "index":
        return None
    are_band_numbers = values[0] == 1 and np.array_equal(values, np.arange(1, len(values) + 1))
    if are_band_numbers and not re.search(r"micr|[uµμ]m", label):
        return None
    if widths is not None and (len(widths) != len(values) or not _are_positive(widths)):
        widths = None
    if is_wavenumber(units):
        # These count waves to the centimetre, which is 1e7 nm.
        if widths is not None:
            widths = 1e7 * widths / values**2
        return 1e7 / values, widths
    if re.search(r"[gm]hz", label):
        return None
    if re.search(r"angstr|ångstr|^\s*å\s*$", label) and np.median(values) > 3000:
        factor = 0.1
    else:
        factor = nanometres_per_unit(values)
    # Rounded, or 2.01 µm would fall just outside a range that starts at 2010 nm.
    wavelengths = np.round(values * factor, 6)
    if widths is not None:
        widths = widths * factor * _width_correction(widths, values)
    return wavelengths, widths


def _are_positive(values: Array) -> bool:
    return bool((np.isfinite(values) & (values > 0)).all())


def _width_correction(widths: Array, centres: Array) -> float:
    """The factor that brings widths to the unit of their centres.

    Widths are sometimes in micrometres beside wavelengths in nanometres, or the other way round.
    """
    ratio = float(np.median(widths / centres))
    if ratio > 1:
        return 1e-3
    if ratio < 1e-4:
        return 1e3
    return 1.0


def wavelengths_in_names(names: Sequence[str]) -> Array | None:
    """The numbers in names like `b7 (450.5 Nanometers)`, `2.2um` or `X450`.

    The result is None unless every name has one in the same form.
    """
    for pattern in (_WITH_UNIT, _IN_BRACKETS, _ALONE):
        searches = [pattern.search(name) for name in names]
        numbers = [match[1] for match in searches if match]
        if not numbers or len(numbers) < len(names):
            continue
        values = np.array([float(number.replace(",", ".")) for number in numbers])
        look_like_band_numbers = (values == np.round(values)).all() and values.min() < 200
        if look_like_band_numbers and pattern is not _WITH_UNIT:
            return None
        return values
    return None
