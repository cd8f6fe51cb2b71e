"""Datums and coordinate systems as people name them in a table, and their EPSG codes."""

from __future__ import annotations

import re

from ...errors import InputError
from ..layouts.references import spatial_reference

# EPSG's codes of geographic systems, by the letters and digits of their names. These lie within
# about 2 m of WGS 84.
NEAR_WGS_84 = {
    "wgs84": 4326,
    "wgs1984": 4326,
    "worldgeodetic1984": 4326,
    "nad83": 4269,
    "nad1983": 4269,
    "northamerican1983": 4269,
    "etrs89": 4258,
    "etrs1989": 4258,
    "gda94": 4283,
    "gda2020": 7844,
    "nzgd2000": 4167,
    "sirgas2000": 4674,
}
_OLDER = {
    "nad27": 4267,
    "nad1927": 4267,
    "northamerican1927": 4267,
    "ed50": 4230,
    "european1950": 4230,
    "osgb36": 4277,
    "osgb1936": 4277,
    "agd66": 4202,
    "agd84": 4203,
    "nzgd49": 4272,
    "sad69": 4618,
    "psad56": 4248,
    "wgs72": 4322,
    "arc1950": 4209,
    "arc1960": 4210,
    "pulkovo1942": 4284,
    "dhdn": 4314,
    "tokyo": 4301,
}
_DATUMS = {**NEAR_WGS_84, **_OLDER}
# Words that a datum's long name may have or lack. Esri starts its names with D or GCS.
_FILLERS = {"d", "gcs", "datum", "system", "of"}
# By a datum's code and a hemisphere, the code of its UTM zones less the zone's number.
_UTM_CODES = {
    (4326, "n"): 32600,
    (4326, "s"): 32700,
    (4269, "n"): 26900,
    (4267, "n"): 26700,
    (4258, "n"): 25800,
    (4230, "n"): 23000,
}
_UTM_ZONE = re.compile(r"utm\W*(?:zone)?\W*(\d\d?)\s*([ns])\b")


def is_datum_name(text: str) -> bool:
    """Whether the whole text names a datum or gives an EPSG code, and says nothing else.

    >>> is_datum_name("North American Datum of 1927"), is_datum_name("EPSG:4267")
    (True, True)
    >>> is_datum_name("ED50-1")
    False
    """
    # Without a number, a name such as Tokyo is more likely a place.
    is_named = "".join(_parts(text)) in _DATUMS and bool(re.search(r"\d", text))
    return is_named or bool(re.fullmatch(r"(?i)epsg\W*\d{4,5}", text))


def datum_code(text: str) -> int | None:
    """The EPSG code of the one datum that a text mentions.

    >>> datum_code("Latitude (NAD 27)"), datum_code("D_WGS_1984"), datum_code("from NAD27 to WGS84")
    (4267, 4326, None)
    """
    parts = _parts(text)
    codes = set()
    for start in range(len(parts)):
        for length in (1, 2, 3):
            name = "".join(parts[start : start + length])
            if name in _DATUMS:
                codes.add(_DATUMS[name])
    return codes.pop() if len(codes) == 1 else None


def system_code(text: str) -> int | None:
    """The EPSG code of the coordinate system that a cell gives.

    It may give it by its code, as a UTM zone on a datum, or as a datum alone.

    >>> system_code("32611"), system_code("WGS 84 / UTM zone 12N")
    (32611, 32612)
    >>> system_code("NAD27"), system_code("2019")
    (4267, None)
    """
    given = re.search(r"(?i)epsg\W*(\d{4,5})\b", text)
    if given is not None:
        return _if_known(int(given[1]))
    if re.fullmatch(r"\d{4,5}", text):
        is_year = 1900 <= int(text) <= 2100
        return None if is_year else _if_known(int(text))
    datum = datum_code(text)
    zone = _UTM_ZONE.search(text.lower().replace("_", " "))
    if datum is None or zone is None:
        return datum
    zone_number, hemisphere = zone.groups()
    before_first_zone = _UTM_CODES.get((datum, hemisphere))
    if before_first_zone is None:
        return None
    return _if_known(before_first_zone + int(zone_number))


def _parts(text: str) -> list[str]:
    """The words and numbers of a text, in lower case and without fillers."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return [part for part in re.findall(r"[a-z]+|\d+", spaced.lower()) if part not in _FILLERS]


def _if_known(code: int) -> int | None:
    """The EPSG code itself if GDAL knows it, or else None."""
    try:
        system = spatial_reference(f"EPSG:{code}")
    except InputError:
        return None
    return None if system is None else code
