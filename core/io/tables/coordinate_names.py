"""The titles under which tables give their coordinates."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

_LONGITUDES = "longitude|lon|long|lng|longitud|laenge|länge|dlong?|longdd|londd"
_LATITUDES = "latitude|lat|latitud|breite|dlat|latdd"
# The stems of x and of y in order of trust, and whether the name is sure. A short one may be
# something else, so its partner must be written just like it.
_COORDINATES = (
    ("x", "y", False),
    ("xcoord", "ycoord", True),
    ("utmx", "utmy", True),
    (
        "eastings?|east|este|rechtswert|rechts|ostwert|utme",
        "northings?|north|norte|hochwert|hoch|nordwert|utmn",
        True,
    ),
    (_LONGITUDES, _LATITUDES, True),
    ("e|rw", "n|hw", False),
)


class _CoordinateTitle(NamedTuple):
    """A column's name, the word in it that names a coordinate, and its other words."""

    name: str
    stem: str
    other_words: list[str]


def title_words(name: str) -> list[str]:
    """The words and numbers in a column's name. A capital after a small letter starts a word."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return re.findall(r"[^\W\d_]+|\d+", spaced)


def is_latitude(name: str) -> bool:
    return any(re.fullmatch(_LATITUDES, word.lower()) for word in title_words(name))


def is_longitude(name: str) -> bool:
    return any(re.fullmatch(_LONGITUDES, word.lower()) for word in title_words(name))


def coordinate_columns(names: Sequence[str]) -> tuple[str, str, bool] | None:
    """The customary names for x and y among these, and whether they are degrees."""
    pairs = []
    for rank, (x_stems, y_stems, is_sure) in enumerate(_COORDINATES):
        x_titles = _titles_with(x_stems, names)
        if not x_titles:
            continue
        for x, y in product(x_titles, _titles_with(y_stems, names)):
            if x.name != y.name and (is_sure or _are_partners(x, y)):
                pairs.append((_drawbacks(x, y, rank), x.name, y.name))
    if not pairs:
        return None
    _, x_name, y_name = min(pairs, key=lambda pair: pair[0])
    return x_name, y_name, is_latitude(y_name)


def _titles_with(stems: str, names: Sequence[str]) -> list[_CoordinateTitle]:
    """Each name that holds one of the stems as a word."""
    titles = []
    for name in names:
        words = title_words(name)
        for position, word in enumerate(words):
            if re.fullmatch(stems, word.lower()):
                others = words[:position] + words[position + 1 :]
                titles.append(_CoordinateTitle(name, word, [other.lower() for other in others]))
    return titles


def _are_partners(x: _CoordinateTitle, y: _CoordinateTitle) -> bool:
    """Whether two short names are written alike, and so are coordinates.

    Y is also yttrium, and N nitrogen or the hemisphere of a latitude.
    """
    if x.other_words != y.other_words:
        return False
    is_hemisphere = y.stem in "Nn" and (is_latitude(y.name) or is_longitude(x.name))
    return not is_hemisphere


def _drawbacks(x: _CoordinateTitle, y: _CoordinateTitle, rank: int) -> tuple[int, ...]:
    """What counts against a pair of names, the weightiest first. The pair with the least wins."""
    return (
        x.stem.isupper() != y.stem.isupper(),
        # Where a layer had fields x and y already, its true places were written as x_coord and
        # y_coord.
        x.other_words != ["coord"],
        bool(x.other_words),
        rank,
        x.other_words != y.other_words,
        # The USGS gives lat_va in degrees, minutes and seconds, and dec_lat_va in decimals.
        "dec" not in x.other_words,
        "wgs" not in x.other_words,
        len(x.other_words) + len(y.other_words),
    )
