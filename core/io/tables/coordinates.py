"""Tables whose places are in their columns."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from osgeo import ogr

from ...errors import InputError
from ...numerics.arrays import Array
from ...progress import Progress
from ..layouts.references import spatial_reference
from ..vectors.features import Features, point_geometries
from .angles import from_packed, parse_angle, parse_packed
from .assays import AssayCodes, read_assay
from .datums import on_one_datum

_LONGITUDES = "longitude|lon|long|lng|longitud|laenge|länge|dlong?|longdd|londd"
_LATITUDES = "latitude|lat|latitud|breite|dlat|latdd"
_HEMISPHERE_TITLE = re.compile(
    r"(?i)^(n.?s|e.?w|[nsew]|field_\d+)$|hemi?|^(lat|lon|dir(ection)?(_?\d+)?$)|[\s_](ns|ew)$"
)
# In order of trust, and whether the name is sure. A short one may be something else, so its partner must be
# written just like it.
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


@dataclass(frozen=True)
class NamedColumns:
    """What the user said of the main table's coordinates. Other tables follow it where they have such columns."""

    x: str = ""
    y: str = ""
    crs: str = ""


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))


def coordinate_columns(names: Sequence[str]) -> tuple[str, str, bool] | None:
    """The customary names for x and y among these, and whether they are degrees."""

    def matches(stems: str) -> list[tuple[str, str, list[str]]]:
        """Each name that holds a stem, with that stem and its other words."""
        return [
            (name, word, [other.lower() for other in words[:at] + words[at + 1 :]])
            for name, words in zip(names, map(_words, names))
            for at, word in enumerate(words)
            if re.fullmatch(stems, word.lower())
        ]

    # Where a layer had fields x and y already, its true places were written as x_coord and y_coord.
    pairs = [
        (
            (
                x_stem.isupper() != y_stem.isupper(),
                x_rest != ["coord"],
                bool(x_rest),
                rank,
                x_rest != y_rest,
                # The USGS gives lat_va in degrees, minutes and seconds, and dec_lat_va in decimals.
                "dec" not in x_rest,
                "wgs" not in x_rest,
                len(x_rest + y_rest),
            ),
            x,
            y,
        )
        for rank, (x_stems, y_stems, is_sure) in enumerate(_COORDINATES)
        for x, x_stem, x_rest in matches(x_stems)
        for y, y_stem, y_rest in matches(y_stems)
        # Y is also yttrium, and N nitrogen or the hemisphere of a latitude.
        if x != y
        and (
            is_sure
            or (x_rest == y_rest and not (y_stem in "Nn" and (is_latitude(y) or is_longitude(x))))
        )
    ]
    if not pairs:
        return None
    _, x, y = min(pairs, key=lambda pair: pair[0])
    return x, y, is_latitude(y)


def is_latitude(name: str) -> bool:
    return any(re.fullmatch(_LATITUDES, word.lower()) for word in _words(name))


def is_longitude(name: str) -> bool:
    return any(re.fullmatch(_LONGITUDES, word.lower()) for word in _words(name))


def with_points(
    layer: Features, named: NamedColumns, is_main: bool, are_assays: bool, progress: Progress
) -> Features:
    """With points from its coordinate columns, if it has no geometry of its own or the user has named those."""
    if any(layer.geometries) and not (is_main and named.x):
        return replace(layer, crs=layer.crs or named.crs) if is_main else layer
    if (found := _columns(layer, named, is_main, are_assays)) is None:
        return layer
    x, y = map(layer.field_name, found)
    progress.info(f"The coordinates of '{layer.name}' are taken from '{x}' and '{y}'.")
    (east, x_is_angle), (north, y_is_angle) = (
        _read(layer, x, "EW", progress),
        _read(layer, y, "NS", progress),
    )
    places, stated = np.column_stack([east, north]), spatial_reference(named.crs)
    is_named_so, crs = is_latitude(y) or x_is_angle or y_is_angle, named.crs
    if is_named_so and not (
        stated and stated.IsProjected() and is_main and not _fit_degrees(places)
    ):
        if not _fit_degrees(places) or _first_packed(layer, y):
            places = _unpacked(layer, (x, y), places, progress)
        crs = crs if stated and stated.IsGeographic() else "EPSG:4326"
    elif _look_like_degrees(places) and not (stated and stated.IsGeographic()):
        if stated and is_main:
            progress.warn(
                f"'{x}' and '{y}' look like degrees, but are taken to be in {stated.GetName()}, as you said."
            )
        else:
            crs = "EPSG:4326"
            progress.warn(
                f"'{x}' and '{y}' of '{layer.name}' look like degrees, and are taken as longitude and latitude. If "
                "they are not, give their CRS (SAMPLES_CRS)."
            )
    _warn_of_zones(layer, east, progress)
    is_stated = is_main and bool(stated) and crs == named.crs
    places, crs = on_one_datum(layer, (x, y), places, crs, is_stated, progress)
    if len(lacking := np.flatnonzero(np.isnan(places).any(axis=1))) and not are_assays:
        progress.warn(
            f"Rows of '{layer.name}' that have no place are left out: {layer.name_rows(lacking)}."
        )
    return replace(layer, geometries=point_geometries(places), crs=crs, kind=ogr.wkbPoint)


def _unpacked(layer: Features, titles: tuple[str, str], places: Array, progress: Progress) -> Array:
    """Degrees from numbers that are not, if they are degrees and minutes run together as a GPS logs them."""
    both = f"'{titles[0]}' and '{titles[1]}' of '{layer.name}'"
    is_placed = np.isfinite(places).all(axis=1) & places.any(axis=1)
    parts = _packed_parts(layer, titles[1], places[is_placed])
    degrees = from_packed(places, parts)
    if not (parts and np.isfinite(degrees[is_placed]).all() and _fit_degrees(degrees)):
        raise InputError(
            f"{both} are not all degrees of longitude and latitude. Check whether they are swapped, or give their CRS "
            "(SAMPLES_CRS). If they are degrees and minutes run together, add a column of N or S, and one of E or W."
        )
    form = (
        "degrees and minutes (ddmm.mmm)" if parts == 1 else "degrees, minutes and seconds (ddmmss)"
    )
    longitude, latitude = degrees[is_placed][0]
    progress.warn(
        f"{both} are read as {form}, which puts the first row at latitude {latitude:.5f}, longitude {longitude:.5f}. "
        "If they are metres, give their CRS (SAMPLES_CRS)."
    )
    return degrees


def _packed_parts(layer: Features, latitude: str, places: Array) -> int:
    """How many parts follow the degrees in each number: 1 for minutes, 2 for minutes and seconds, or else 0."""
    packed = _first_packed(layer, latitude)
    if packed:
        whole_digits = len(re.findall(r"\d+", packed)[0])
        return 1 if whole_digits <= 4 else 2
    # By the median, since one mistyped row must not turn a table of plain degrees into minutes.
    usual_size = np.median(np.abs(places).max(axis=1))
    if usual_size <= 360:
        return 0
    columns = (cells for title, cells in layer.columns.items() if _HEMISPHERE_TITLE.search(title))
    has_hemisphere = any(
        str(cells[0]).strip().lower() in ("n", "s", "north", "south") for cells in columns
    )
    # Without a hemisphere, whole numbers and longer ones could as well be metres.
    if usual_size <= 18_000:
        has_decimals = bool((places % 1).any())
        return 1 if has_hemisphere or has_decimals else 0
    return 2 if has_hemisphere else 0


def _first_packed(layer: Features, latitude: str) -> str:
    """The first latitude that is written like 4510.5N, or nothing."""
    cells = layer.columns[latitude] if is_latitude(latitude) else ()
    return next((cell for cell in cells if isinstance(cell, str) and parse_packed(cell)), "")


def _columns(
    layer: Features, named: NamedColumns, is_main: bool, are_assays: bool
) -> tuple[str, str] | None:
    if (named.x or named.y) and (is_main or named.x.lower() in map(str.lower, layer.columns)):
        if not (named.x and named.y):
            raise InputError("Name both coordinate columns (X_FIELD and Y_FIELD), or neither.")
        return named.x, named.y
    filled = [
        name
        for name, cells in layer.columns.items()
        if any(cell not in (None, "") for cell in cells)
    ]
    # Unless the user says which CRS x and y are in, only longitude and latitude are sure. But a map of samples
    # is best made in their own projection.
    angles = [name for name in filled if is_longitude(name) or is_latitude(name)]
    found = (
        None if are_assays or (is_main and named.crs) else coordinate_columns(angles)
    ) or coordinate_columns(filled)
    return found[:2] if found else None


def _read(layer: Features, name: str, letters: str, progress: Progress) -> tuple[Array, bool]:
    """A column of coordinates, and whether it was written as angles. `letters` are its two hemispheres."""
    cells = layer.columns[name]
    texts = {
        cell
        for cell in cells
        if isinstance(cell, str) and re.search(r"[^\d\s.,+−-]|\d[\s-]+\d{1,2}(\D|$)", cell)
    }
    angles = {text: angle for text in texts if (angle := parse_angle(text)) is not None}
    # On a mine's grid, 10250E is metres. So only a latitude or a longitude is read in this way.
    if is_latitude(name) or is_longitude(name):
        angles |= {text: angle for text in texts if (angle := parse_packed(text)) is not None}
    if wrong := next((text for text, (_, letter) in angles.items() if letter not in letters), None):
        raise InputError(
            f"'{name}' of '{layer.name}' holds '{wrong}', which belongs in the other coordinate column."
        )
    is_angle = bool(angles) or is_latitude(name) or is_longitude(name)

    def plain(cell: Any) -> Any:
        # No angle has thousands.
        if isinstance(cell, str) and is_angle and re.fullmatch(r"-?\d{1,3},\d+", cell):
            return cell.replace(",", ".")
        return angles[cell][0] if isinstance(cell, str) and cell in angles else cell

    values = read_assay(
        name,
        list(map(plain, cells)),
        progress,
        AssayCodes("-999, -9999, -99999, -999999", "values"),
    ).numbers
    if is_angle:
        values = _with_hemisphere(
            layer, name, _with_minutes(layer, name, values, progress), letters, progress
        )
    return values, bool(angles)


def _with_minutes(layer: Features, name: str, degrees: Array, progress: Progress) -> Array:
    """Whole degrees may be followed by columns of minutes and seconds."""
    titles, total = list(layer.columns), np.abs(degrees)
    if (np.nan_to_num(degrees) % 1).any():
        return degrees
    for title, (stems, share) in zip(
        titles[titles.index(name) + 1 :], (("m|min.*", 60), ("s|sec.*", 3600))
    ):
        if not any(re.fullmatch(stems, word.lower()) for word in _words(title)):
            break
        total = (
            total
            + read_assay(
                title, layer.columns[title], progress, AssayCodes(negatives="values")
            ).numbers
            / share
        )
        progress.info(f"'{title}' is added to the degrees in '{name}'.")
    return np.asarray(np.copysign(total, degrees))


def _with_hemisphere(
    layer: Features, name: str, values: Array, letters: str, progress: Progress
) -> Array:
    """It may be in a column of its own, or in the heading."""
    positive, negative = ("east", "west") if letters == "EW" else ("north", "south")
    for title, cells in layer.columns.items():
        marks = [cell.strip().lower() for cell in cells if isinstance(cell, str)]
        if not marks or not set(marks) <= {
            positive,
            negative,
            *letters.lower(),
            "",
            "o" * (letters == "EW"),
        }:
            continue
        is_flipped = np.array(
            [str(cell).strip().lower() in (negative, negative[0]) for cell in cells]
        )
        if not _HEMISPHERE_TITLE.search(title):
            if is_flipped.any() and not (values < 0).any():
                progress.warn(
                    f"'{title}' is not taken for the hemisphere of '{name}'. If it is that, call it {letters}."
                )
            continue
        if "o" in marks:
            raise InputError(
                f"'{title}' of '{layer.name}' holds O, which is east in some languages and west in others. Use E and W."
            )
        progress.info(f"The hemisphere of '{name}' is taken from '{title}'.")
        return np.where(is_flipped, -np.abs(values), values)
    words = {word.lower() for word in _words(name)}
    is_explained = words & {positive, positive[0], "negative", "neg", "positive"}
    if words & {negative, negative[0]} and not is_explained and not (values < 0).any():
        progress.warn(
            f"By its heading, '{name}' is taken as degrees {negative}. If it is not, rename it."
        )
        return -values
    return values


def _warn_of_zones(layer: Features, east: Array, progress: Progress) -> None:
    for title in [title for title in layer.columns if re.fullmatch(r"(?i)(utm[\s_]?)?zone", title)]:
        zones = {
            match[0]
            for cell in layer.columns[title]
            if (match := re.match(r"[1-9]\d?(?![\d.]\d*[1-9])", str(cell)))
        }
        if len(zones) > 1 and (np.abs(east[np.isfinite(east)] - 5e5) < 4e5).all():
            progress.warn(
                f"'{title}' of '{layer.name}' has several values, and all rows are taken to be in one CRS. If those "
                "are UTM zones, split the table, or use longitude and latitude."
            )


def _fit_degrees(places: Array) -> bool:
    return not (np.abs(np.nan_to_num(places)) > (360, 90)).any()


def _look_like_degrees(places: Array) -> bool:
    """A local grid in metres or kilometres starts near zero, or has few decimals."""
    places = places[np.isfinite(places).all(axis=1) & places.any(axis=1)]
    if not len(places) or not _fit_degrees(places):
        return False
    is_fine = np.mean(np.abs(places - places.round(2)) > 1e-9) > 0.5
    return bool(
        is_fine and np.abs(places).min(axis=0).max() > min(np.ptp(places, axis=0).max(), 60)
    )
