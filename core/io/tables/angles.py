"""Latitudes and longitudes as people write them."""

from __future__ import annotations

import re
import unicodedata

import numpy as np

from ...numerics.arrays import Array

_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEW])?\s*([-+−])?\s*{_PART}(?:(?:\s*(?:[°˚o*d:-]|deg)\s*|\s+){_PART}"
    rf"(?:(?:\s*(?:['′’‘`´m:-]|min)\s*|\s+){_PART})?)?\s*(?:[°˚d'′’`´m\"″”“s]{{1,2}}|deg|sec|min)?\s*([NSEW])?"
)
_PACKED = re.compile(r"([NSEW]?)\s*(\d{4,7}(?:[.,]\d+)?)[\s,]*([NSEW]?)", re.IGNORECASE)


def parse_angle(text: str) -> tuple[float, str] | None:
    """Signed degrees, and any letter of the hemisphere.

    >>> parse_angle("5°45'36\\" W"), parse_angle("S 33 30.0"), parse_angle("-0:30"), parse_angle("5°61'")
    ((-5.76, 'W'), (-33.5, 'S'), (-0.5, ''), None)
    """
    # A lone small s is south, unless there are marks for degrees and minutes before it.
    text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("´", "'")).strip()
    text = (
        text
        if re.search(r"d.*m.*\ds$", text)
        else re.sub(r"^[nsew](?![a-z])|(?<![a-z])[nsew]$", lambda match: match[0].upper(), text)
    )
    if len(text) > 40 or (match := _ANGLE.fullmatch(text)) is None or (match[1] and match[6]):
        return None
    parts, letter = (
        [float(part.replace(",", ".")) for part in match.groups()[2:5] if part],
        match[1] or match[6] or "",
    )
    if (
        any(part % 1 for part in parts[:-1])
        or any(part > 60 for part in parts[1:])
        or parts[0] > 360
    ):
        return None
    is_negative = match[2] in ("-", "−")
    if is_negative and letter in ("N", "E"):
        return None
    degrees = round(sum(part / 60**at for at, part in enumerate(parts)), 12)
    return -degrees if is_negative or letter in ("S", "W") else degrees, letter


def parse_packed(text: str) -> tuple[float, str] | None:
    """The signed number in a cell that runs its degrees and minutes together, and its letter of the hemisphere.

    >>> parse_packed("01520.25W"), parse_packed("N4510.5"), parse_packed("4510.5")
    ((-1520.25, 'W'), (4510.5, 'N'), None)
    """
    match = _PACKED.fullmatch(text.strip())
    letter = (match[1] + match[3]).upper() if match else ""
    if match is None or len(letter) != 1:
        return None
    number = float(match[2].replace(",", "."))
    return -number if letter in "SW" else number, letter


def from_packed(numbers: Array, parts: int) -> Array:
    """Degrees from numbers that end in minutes (1 part), or in minutes and seconds (2). NaN where one is 60 or more.

    >>> from_packed(np.array([4510.5, -1520.25, 4570.0]), 1).round(4).tolist()
    [45.175, -15.3375, nan]
    """
    whole = np.abs(numbers)
    fraction = np.zeros(numbers.shape)
    for _ in range(parts):
        whole, sixtieths = np.divmod(whole, 100)
        fraction = np.where(sixtieths < 60, (sixtieths + fraction) / 60, np.nan)
    return np.asarray(np.copysign(whole + fraction, numbers))
