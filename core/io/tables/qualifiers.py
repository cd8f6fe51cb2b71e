"""The columns in which a laboratory says more about its results: non-detects, units and analytes."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...errors import InputError
from ...options.kinds import parse_flag
from ...progress import Progress
from ...words import listed
from .assays import Assay

_MIXTURES = re.compile(
    r"(?i)(result.?)?units?|uom|analyte|parameter|element|determinand|chemical(.?name)?"
)
_QUALIFIER, _BELOW, _DETECTED = (
    re.compile(f"(?i){pattern}")
    for pattern in (
        r"(lab.?|result.?)?(qualifiers?|qual|flag|prefix|q)",
        r"below.?(limit|dl|lod)?|censored|non.?detect(ed)?",
        r"d|detect(ed)?(.?flag)?",
    )
)
_UNDETECTED = re.compile(r"(?i)<|UJ?|ND|BDL")


def with_qualifiers(
    name: str, assay: Assay, columns: Mapping[str, Any], progress: Progress
) -> Assay:
    """With the non-detects that another column marks, such as 'Qualifier', 'Pb flag' or ProUCL's 'd_Pb'."""
    is_below, has_value = assay.is_below, np.isfinite(assay.numbers)
    for title, cells in columns.items():
        role = title.replace(name, "").strip(" _-.()")
        texts = ["" if cell is None else str(cell).strip() for cell in cells]
        kinds = {text.casefold() for text, is_used in zip(texts, has_value) if text and is_used}
        # A column called 'unit' may as well name decision units.
        is_mixed = len(kinds) > 1 and (
            "unit" not in role.lower() or all(re.search("/|pp[mb]|%", kind) for kind in kinds)
        )
        if _MIXTURES.fullmatch(role) and is_mixed:
            raise InputError(
                f"The column '{title}' shows that '{name}' mixes {listed(sorted(kinds), 4)}. Filter the table to one, "
                "or convert it."
            )
        flags = [parse_flag(text) if text else None for text in texts]
        if _QUALIFIER.fullmatch(role):
            marked = [bool(_UNDETECTED.fullmatch(text)) for text in texts]
        elif (
            _BELOW.fullmatch(role) or (_DETECTED.fullmatch(role) and len(title) > 1)
        ) and None not in map(parse_flag, kinds):
            marked = [flag is bool(_BELOW.fullmatch(role)) for flag in flags]
        else:
            continue
        if count := np.count_nonzero(marked & has_value):
            progress.info(
                f"The column '{title}' marks {count:,} values of '{name}' as detection limits."
            )
            is_below = is_below | (marked & has_value)
    return Assay(assay.numbers, is_below)
