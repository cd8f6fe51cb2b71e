"""The columns in which a laboratory says more of its results: non-detects, units and analytes."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...errors import InputError
from ...options.kinds import parse_flag
from ...progress import Progress
from ...words import by_count, counted, listed
from .assays import Assay

_MIXTURES = re.compile(
    r"(?i)(result.?)?units?|uom|analyte|parameter|element|determinand|chemical(.?name)?"
)
_QUALIFIER = re.compile(r"(?i)(lab.?|result.?)?(qualifiers?|qual|flag|prefix|q)")
_BELOW = re.compile(r"(?i)below.?(limit|dl|lod)?|censored|non.?detect(ed)?")
_DETECTED = re.compile(r"(?i)d|detect(ed)?(.?flag)?")
_UNDETECTED = re.compile(r"(?i)<|UJ?|ND|BDL")


def with_qualifiers(
    name: str, assay: Assay, columns: Mapping[str, Any], progress: Progress
) -> Assay:
    """The assay with the non-detects that another column marks.

    Such a column is 'Qualifier', 'Pb flag' or ProUCL's 'd_Pb', for example.
    """
    is_below = assay.is_below
    has_value = np.isfinite(assay.numbers)
    for title, cells in columns.items():
        role = title.replace(name, "").strip(" _-.()")
        texts = ["" if cell is None else str(cell).strip() for cell in cells]
        entries = {text.casefold() for text, is_used in zip(texts, has_value) if text and is_used}
        if _shows_mixture(role, entries):
            raise InputError(
                f"The column '{title}' shows that '{name}' mixes {listed(sorted(entries), 4)}. "
                "Filter the table to one, or convert it."
            )
        if _QUALIFIER.fullmatch(role):
            marks = [bool(_UNDETECTED.fullmatch(text)) for text in texts]
        elif _BELOW.fullmatch(role) and _are_flags(entries):
            marks = [parse_flag(text) is True for text in texts]
        elif _DETECTED.fullmatch(role) and len(title) > 1 and _are_flags(entries):
            marks = [text != "" and parse_flag(text) is False for text in texts]
        else:
            continue
        is_marked = marks & has_value
        count = int(np.count_nonzero(is_marked))
        if count:
            progress.info(
                f"The column '{title}' marks {counted(count, 'value')} of '{name}' as "
                f"{by_count(count, 'a detection limit', 'detection limits')}."
            )
            is_below = is_below | is_marked
    return Assay(assay.numbers, is_below)


def _shows_mixture(role: str, entries: set[str]) -> bool:
    """Whether a column shows that the results are of several analytes, or in several units."""
    if len(entries) <= 1 or not _MIXTURES.fullmatch(role):
        return False
    # A column called 'unit' may as well name decision units.
    if "unit" in role.lower():
        return all(re.search("/|pp[mb]|%", entry) for entry in entries)
    return True


def _are_flags(entries: set[str]) -> bool:
    """Whether each entry is a way to write yes or no."""
    return all(parse_flag(entry) is not None for entry in entries)
