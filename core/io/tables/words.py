"""What laboratories write in place of a number."""

from __future__ import annotations

import re

from ...samples.units import read_unit
from .text import parse_number

_NON_DETECT = re.compile(
    r"<?(nd|bdl|bld|bd|blod|blq|bloq|bql|[lm]?dl|lod|loq|lor|rl|pql|ld|lq|nn|nwg|bg"
    r"|nondetect|notdetected|trace|tr"
    r"|below(the)?(detection(limit)?|limit|lod|loq|dl))|<"
)
_NOT_MEASURED = re.compile(
    r"ns|nss|is|ins|lnr|snr|nr|na|nan|null|none|missing|not(analy[sz]ed|measured|sampled)|nodata|"
)
_QUALIFIED = re.compile(
    r"\s*(<=?|>=?|≤|≥)?\s*(.*?)\s*(?:(?<=[\d\s])(UJ?|J[+-]?|(?<=\s)(?:[JB]{1,2}|[RDE])|\*))?\s*",
    re.DOTALL,
)


def _letters(text: str) -> str:
    return re.sub(r"[\s./_*#?–—-]", "", text.lower())


def is_non_detect(text: str) -> bool:
    return bool(_NON_DETECT.fullmatch(_letters(text)))


def is_not_measured(text: str) -> bool:
    return bool(_NOT_MEASURED.fullmatch(_letters(text)))


def is_result(text: str) -> bool:
    """Whether a cell holds a number, a limit or a non-detect, perhaps with a flag or a unit."""
    _, rest = split_sign(text)
    if parse_number(rest) is not None or parse_number(rest, ",") is not None:
        return True
    number_and_unit = re.fullmatch(r"[\d.,]+\s*(\D.*)", rest)
    if number_and_unit and read_unit(number_and_unit[1]).is_concentration:
        return True
    return is_non_detect(text)


def split_sign(text: str) -> tuple[str, str]:
    """Split a cell into `<`, `>`, `R` or nothing, and the rest.

    The flag U marks a limit, E a result over range, R a rejected one, and J an estimate.

    >>> split_sign("≤ 0.5"), split_sign("0.5 U"), split_sign("12J")
    (('<', '0.5'), ('<', '0.5'), ('', '12'))
    """
    match = _QUALIFIED.fullmatch(text) if len(text) < 100 else None
    if match is None:
        return "", text
    sign, rest, flag = match.groups("")
    if flag == "R":
        return "R", rest
    if sign.startswith(("<", "≤")) or flag.startswith("U"):
        return "<", rest
    if sign or flag == "E":
        return ">", rest
    return "", rest
