"""The datum that a table gives for its own coordinates: in a column, or in their headings.

NAD27 lies up to 100 m from WGS 84, and some old datums several hundred, so a place is wrong
without it.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import InputError
from ...numerics.arrays import Array
from ...progress import Progress
from ...words import counted, listed
from ..layouts.references import reproject, spatial_reference
from ..vectors.features import Features
from .datum_names import NEAR_WGS_84, datum_code, is_datum_name, system_code
from .text import class_name
from .words import is_not_measured

_DATUM_TITLE = re.compile(
    r"(?i)datum|epsg|srid|(^|[\W_])[cs]rs($|[\W_])|coord\w*[\s_]?sys|reference[\s_]?system"
)
_HEIGHT_OR_DATE_TITLE = re.compile(r"(?i)vert|alt|elev|height|date")
# With one of these in its title, a column is about coordinates that have it in theirs.
_QUALIFIERS = re.compile(r"(?i)orig|verbatim|source|old|former|prev|utm|grid")
_NOT_KNOWN = re.compile(r"(?i)unk\w*|other|not\W*\w+")
# What else stands under such titles. "Datum" is German and Dutch for a date, and a well's datum is
# its zero of depth.
_NO_DATUM = re.compile(
    r"(?i)\d[./ -]+\w+[./ -]+\d|^[\d.]+$"
    r"|\b(jan|feb|m[aä]|apr|mei|ju[nl]|aug|sep|o[ck]t|nov|de[cz])\w*\W.*\d\d"
    r"|navd|ngvd|msl|ahd|egm|toc|casing|ground|degree|utm"
)


@dataclass(frozen=True)
class _DatumStatement:
    """What a table says of its datum.

    `source` says where, in words. `codes` are each row's EPSG code, or 0 where the row has none.
    """

    source: str
    codes: Array

    def systems(self) -> dict[int, Any]:
        """The spatial reference of each code, in the order of the rows."""
        distinct_codes = dict.fromkeys(self.codes.tolist())
        return {code: spatial_reference(f"EPSG:{code}") for code in distinct_codes if code}


def on_one_datum(
    layer: Features,
    titles: tuple[str, str],
    places: Array,
    crs: str,
    is_stated: bool,
    progress: Progress,
) -> tuple[Array, str]:
    """The places, converted where the table says that they are not in `crs`, and their CRS then.

    `titles` are the coordinates' columns. `is_stated` if the user named the CRS, which overrules a
    table that is all on one other datum.
    """
    statement = _find_statement(layer, titles, is_stated, progress)
    if statement is None:
        return places, crs
    systems = statement.systems()
    first = next(iter(systems.values()))
    are_projected = [bool(system.IsProjected()) for system in systems.values()]
    if not crs and all(are_projected):
        crs = first.ExportToWkt()
        progress.info(f"By {statement.source}, '{layer.name}' is taken to be in {first.GetName()}.")
    if not crs and not any(are_projected):
        is_beyond_degrees = np.abs(np.nan_to_num(places)) > (180, 90)
        if not is_beyond_degrees.any():
            crs = "EPSG:4326"
            progress.warn(
                f"By {statement.source}, '{titles[0]}' and '{titles[1]}' of '{layer.name}' are "
                "taken as degrees."
            )
    target = spatial_reference(crs)
    if target is None or set(are_projected) != {bool(target.IsProjected())}:
        _check_without_converting(layer.name, statement, target, progress)
        return places, crs
    if is_stated and len(systems) == 1 and not _is_alike(first, target):
        progress.warn(
            f"By {statement.source}, '{layer.name}' is in {first.GetName()}, but it is taken to be "
            f"in {target.GetName()}, as you said."
        )
        return places, crs
    return _converted(layer.name, places, statement, target, progress), crs


def _converted(
    name: str, places: Array, statement: _DatumStatement, target: Any, progress: Progress
) -> Array:
    """The places, each taken from its row's system to the `target`."""
    # A GPS with no fix writes zeros, which are dealt with later.
    is_placed = np.isfinite(places).all(axis=1) & places.any(axis=1)
    converted = places.copy()
    for code, system in statement.systems().items():
        rows = is_placed & (statement.codes == code)
        if _is_alike(system, target) or not rows.any():
            continue
        converted[rows] = reproject(places[rows], system, target)
        # Where PROJ knows no way between two datums, it passes the numbers through.
        has_moved = np.abs(converted[rows] - places[rows]).max(axis=1) > 1e-9
        if not (np.isfinite(converted[rows]).all() and has_moved.all()):
            raise InputError(
                f"By {statement.source}, some rows of '{name}' are in {system.GetName()}, and no "
                f"conversion to {target.GetName()} is known where they lie. Check their "
                "coordinates, or convert them first."
            )
        progress.warn(
            f"By {statement.source}, {counted(rows.sum(), 'row')} of '{name}' had to be converted "
            f"from {system.GetName()} to {target.GetName()}. Between datums, that may be out by "
            "10 m or so."
        )
        if (statement.codes[is_placed] == 0).any():
            progress.warn(
                f"Rows of '{name}' with nothing in {statement.source} are taken as "
                f"{target.GetName()}."
            )
    return converted


def _find_statement(
    layer: Features, titles: tuple[str, str], is_stated: bool, progress: Progress
) -> _DatumStatement | None:
    """The datum in the coordinates' headings, or else in the column that is about them."""
    for title in titles:
        code = datum_code(title)
        if code is not None:
            return _DatumStatement(f"the heading '{title}'", np.full(len(layer.geometries), code))
    columns = {}
    for title, cells in layer.columns.items():
        codes = _column_codes(layer.name, title, cells, is_stated, progress)
        if any(codes):
            columns[title] = codes
    fitting = [title for title in columns if _is_about(title, titles, layer)]
    if not fitting:
        for title, codes in columns.items():
            _warn_of_unused(layer.name, title, codes, titles, progress)
        return None
    # A table with two pairs of coordinates has a datum for each, as dec_lat_va has
    # dec_coord_datum_cd.
    shared_words = {title: len(_words(title) & _words(titles[1])) for title in fitting}
    most_shared = max(shared_words.values())
    best = [title for title in fitting if shared_words[title] == most_shared]
    best_codes = columns[best[0]]
    if any(columns[title] != best_codes for title in best) and not is_stated:
        raise InputError(
            f"The columns {listed(best)} of '{layer.name}' give different datums. Keep the one "
            f"that is for '{titles[0]}' and '{titles[1]}', or give the CRS (SAMPLES_CRS)."
        )
    return _DatumStatement(f"the column '{best[0]}'", np.array(best_codes))


def _is_about(title: str, coordinates: tuple[str, str], layer: Features) -> bool:
    """Whether a column of datums describes these coordinates, not another or an earlier pair."""
    # Our CSV files have places under these titles, and any datum among their other fields only
    # came along.
    our_titles = (("x", "y"), ("lon", "lat"), ("x_coord", "y_coord"), ("lon_coord", "lat_coord"))
    if coordinates in our_titles and {"x", "y", "lon", "lat"} <= layer.columns.keys():
        return False
    match = _QUALIFIERS.search(title)
    if match is None:
        return True
    qualifier = match[0].lower()
    y_title = coordinates[1].lower()
    if qualifier in y_title:
        return True
    return qualifier in ("utm", "grid") and "lat" not in y_title


def _warn_of_unused(
    name: str, title: str, codes: list[int], coordinates: tuple[str, str], progress: Progress
) -> None:
    systems = [spatial_reference(f"EPSG:{code}") for code in set(codes) if code]
    older = [system.GetName() for system in systems if not _is_near_wgs_84(system)]
    if older:
        progress.warn(
            f"'{title}' of '{name}' holds {listed(older)}, but is not taken to describe "
            f"'{coordinates[0]}' and '{coordinates[1]}'. If it does, give their CRS (SAMPLES_CRS)."
        )


def _column_codes(
    name: str, title: str, cells: Sequence[object], is_stated: bool, progress: Progress
) -> list[int]:
    """Each row's EPSG code, if the column holds datums.

    Its title may say so, or else the whole of every cell.
    """
    if _HEIGHT_OR_DATE_TITLE.search(title):
        return []
    has_title = bool(_DATUM_TITLE.search(title))
    first = next((cell for cell in cells if cell not in (None, "")), "")
    if not has_title and not is_datum_name(str(first)):
        return []
    texts = ["" if cell is None else str(class_name(cell)) for cell in cells]
    given = []
    for text in dict.fromkeys(texts):
        if not (is_not_measured(text) or _NOT_KNOWN.fullmatch(text)):
            given.append(text)
    if not has_title and not all(map(is_datum_name, given)):
        return []
    # A spreadsheet stores a date as a number of five digits.
    if "datum" in title.lower() and any(re.fullmatch(r"\d{5}", text) for text in given):
        return []
    codes = {text: system_code(text) for text in given}
    unknown = [text for text in given if codes[text] is None]
    if not unknown:
        return [codes.get(text) or 0 for text in texts]
    is_something_else = all(_NO_DATUM.search(text) and not datum_code(text) for text in given)
    if is_stated or is_something_else:
        return []
    examples = listed(map(repr, unknown), most=3)
    cause = f"'{title}' of '{name}' holds {examples}, which is not known as a datum or a CRS."
    if len(unknown) < len(given):
        raise InputError(f"{cause} Write its code there, as in EPSG:4267.")
    progress.warn(f"{cause} If the coordinates are on that datum, give their CRS (SAMPLES_CRS).")
    return []


def _words(title: str) -> set[str]:
    return set(re.findall(r"[a-z]+", title.lower()))


def _is_near_wgs_84(system: Any) -> bool:
    codes = set(NEAR_WGS_84.values())
    return any(system.IsSameGeogCS(spatial_reference(f"EPSG:{code}")) for code in codes)


def _share_datum(first: Any, second: Any) -> bool:
    return bool(first.IsSameGeogCS(second)) or (_is_near_wgs_84(first) and _is_near_wgs_84(second))


def _is_alike(system: Any, target: Any) -> bool:
    """Whether the same numbers mean the same place in both, as far as a handheld GPS can tell."""
    if not _share_datum(system, target):
        return False
    if not system.IsProjected() or system.IsSame(target):
        return True
    return bool(system.GetUTMZone()) and bool(system.GetUTMZone() == target.GetUTMZone())


def _check_without_converting(
    name: str, statement: _DatumStatement, target: Any, progress: Progress
) -> None:
    """Check the datum of places that cannot be converted.

    A datum alone does not say which projection eastings and northings are in.
    """
    systems = list(statement.systems().values())
    first = systems[0]
    names = listed(system.GetName() for system in systems)
    if not all(_share_datum(first, other) for other in systems[1:]):
        raise InputError(
            f"By {statement.source}, the rows of '{name}' are on different datums: {names}. Split "
            "the table, or write each row's CRS there, as in EPSG:26711."
        )
    stated = f"By {statement.source}, '{name}' is on {names}"
    if target is None and not _is_near_wgs_84(first):
        progress.warn(f"{stated}. Unless the other layers are too, give its CRS (SAMPLES_CRS).")
    if target is not None and not _share_datum(first, target):
        progress.warn(f"{stated}, but it is taken to be in {target.GetName()}.")
