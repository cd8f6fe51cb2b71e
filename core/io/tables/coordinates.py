"""Tables whose places are in their columns."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from osgeo import ogr

from ...errors import InputError
from ...numerics.arrays import Array
from ...progress import Progress
from ...samples.coded_columns import CodedColumn, coded
from ..layouts.references import spatial_reference
from ..vectors.features import Features, point_geometries
from .angles import from_packed, parse_angle, parse_packed
from .assays import AssayCodes, read_assay
from .coordinate_names import coordinate_columns, is_latitude, is_longitude, title_words
from .datums import on_one_datum

_HEMISPHERE_TITLE = re.compile(
    r"(?i)^(n.?s|e.?w|[nsew]|field_\d+)$|hemi?|^(lat|lon|dir(ection)?(_?\d+)?$)|[\s_](ns|ew)$"
)
_COORDINATE_CODES = AssayCodes(
    missing="-999, -9999, -99999, -999999", negatives="values", zeros="values"
)
# The stems in the titles of minutes and of seconds, and how many of each make a degree.
_PARTS_OF_A_DEGREE = (("m|min.*", 60), ("s|sec.*", 3600))


@dataclass(frozen=True)
class NamedColumns:
    """What the user said of the main table's coordinates.

    Other tables follow it where they have such columns.
    """

    x: str = ""
    y: str = ""
    crs: str = ""


def with_points(
    layer: Features, named: NamedColumns, is_main: bool, are_assays: bool, progress: Progress
) -> Features:
    """The layer with points from its coordinate columns.

    One that has a geometry of its own keeps it, unless the user has named those columns.
    """
    if any(layer.geometries):
        if not is_main:
            return layer
        if not named.x:
            return replace(layer, crs=layer.crs or named.crs)
    titles = _choose_columns(layer, named, is_main, are_assays)
    if titles is None:
        return layer
    x = layer.field_name(titles[0])
    y = layer.field_name(titles[1])
    progress.info(f"The coordinates of '{layer.name}' are taken from '{x}' and '{y}'.")
    east, x_is_angle = _read_coordinates(layer, x, "EW", progress)
    north, y_is_angle = _read_coordinates(layer, y, "NS", progress)
    places = np.column_stack([east, north])

    crs = named.crs
    stated = spatial_reference(named.crs)
    is_stated_geographic = stated and stated.IsGeographic()
    is_stated_projected = stated and stated.IsProjected() and is_main
    are_written_as_angles = is_latitude(y) or x_is_angle or y_is_angle
    if are_written_as_angles and (not is_stated_projected or _fit_degrees(places)):
        if not _fit_degrees(places) or _first_packed(layer, y):
            places = _unpacked(layer, (x, y), places, progress)
        if not is_stated_geographic:
            crs = "EPSG:4326"
    elif _look_like_degrees(places) and not is_stated_geographic:
        if stated and is_main:
            progress.warn(
                f"'{x}' and '{y}' look like degrees, but are taken to be in {stated.GetName()}, "
                "as you said."
            )
        else:
            crs = "EPSG:4326"
            progress.warn(
                f"'{x}' and '{y}' of '{layer.name}' look like degrees, and are taken as longitude "
                "and latitude. If they are not, give their CRS (SAMPLES_CRS)."
            )
    _warn_of_zones(layer, east, progress)
    is_stated = is_main and bool(stated) and crs == named.crs
    places, crs = on_one_datum(layer, (x, y), places, crs, is_stated, progress)

    unplaced = np.flatnonzero(np.isnan(places).any(axis=1))
    if len(unplaced) and not are_assays:
        progress.warn(
            f"Rows of '{layer.name}' that have no place are left out: {layer.name_rows(unplaced)}."
        )
    return replace(layer, geometries=point_geometries(places), crs=crs, kind=ogr.wkbPoint)


def _unpacked(layer: Features, titles: tuple[str, str], places: Array, progress: Progress) -> Array:
    """Degrees from degrees and minutes that are run together, as a GPS logs them."""
    both = f"'{titles[0]}' and '{titles[1]}' of '{layer.name}'"
    is_placed = np.isfinite(places).all(axis=1) & places.any(axis=1)
    parts = _packed_parts(layer, titles[1], places[is_placed])
    degrees = from_packed(places, parts)
    if not (parts and np.isfinite(degrees[is_placed]).all() and _fit_degrees(degrees)):
        raise InputError(
            f"{both} are not all degrees of longitude and latitude. Check whether they are "
            "swapped, or give their CRS (SAMPLES_CRS). If they are degrees and minutes run "
            "together, add a column of N or S, and one of E or W."
        )
    forms = {1: "degrees and minutes (ddmm.mmm)", 2: "degrees, minutes and seconds (ddmmss)"}
    longitude, latitude = degrees[is_placed][0]
    progress.warn(
        f"{both} are read as {forms[parts]}, which puts the first row at latitude {latitude:.5f}, "
        f"longitude {longitude:.5f}. If they are metres, give their CRS (SAMPLES_CRS)."
    )
    return degrees


def _packed_parts(layer: Features, latitude: str, places: Array) -> int:
    """How many parts follow the degrees: 1 for minutes, 2 for minutes and seconds, or else 0."""
    packed = _first_packed(layer, latitude)
    if packed:
        whole_digits = len(re.findall(r"\d+", packed)[0])
        return 1 if whole_digits <= 4 else 2
    # By the median, since one mistyped row must not turn a table of plain degrees into minutes.
    usual_size = np.median(np.abs(places).max(axis=1))
    if usual_size <= 360:
        return 0
    has_hemisphere = _has_north_or_south(layer)
    # Without a hemisphere, whole numbers and longer ones could as well be metres.
    if usual_size <= 18_000:  # 180° 00'
        has_decimals = bool((places % 1).any())
        return 1 if has_hemisphere or has_decimals else 0
    return 2 if has_hemisphere else 0


def _has_north_or_south(layer: Features) -> bool:
    """Whether a column gives the hemisphere of the first row's latitude."""
    for title, cells in layer.columns.items():
        if not _HEMISPHERE_TITLE.search(title):
            continue
        if str(cells[0]).strip().lower() in ("n", "s", "north", "south"):
            return True
    return False


def _first_packed(layer: Features, latitude: str) -> str:
    """The first latitude that is written like 4510.5N, or nothing."""
    if is_latitude(latitude):
        for cell in layer.columns[latitude]:
            if isinstance(cell, str) and parse_packed(cell):
                return cell
    return ""


def _choose_columns(
    layer: Features, named: NamedColumns, is_main: bool, are_assays: bool
) -> tuple[str, str] | None:
    """The titles of x and y: those that the user named, or else the customary ones."""
    if (named.x or named.y) and (is_main or named.x.lower() in map(str.lower, layer.columns)):
        if not (named.x and named.y):
            raise InputError("Name both coordinate columns (X_FIELD and Y_FIELD), or neither.")
        return named.x, named.y
    filled = []
    for name, cells in layer.columns.items():
        if any(cell not in (None, "") for cell in cells):
            filled.append(name)
    # Unless the user says which CRS x and y are in, only longitude and latitude are sure. But a
    # map of samples is best made in their own projection.
    columns = None
    if not are_assays and not (is_main and named.crs):
        angles = [name for name in filled if is_longitude(name) or is_latitude(name)]
        columns = coordinate_columns(angles)
    if columns is None:
        columns = coordinate_columns(filled)
    if columns is None:
        return None
    x, y, _ = columns
    return x, y


def _read_coordinates(
    layer: Features, name: str, letters: str, progress: Progress
) -> tuple[Array, bool]:
    """A column of coordinates, and whether it was written as angles.

    `letters` are its two hemispheres.
    """
    angles = _written_angles(layer, name, letters)
    is_angle = bool(angles) or is_latitude(name) or is_longitude(name)

    def plain(cell: Any) -> Any:
        if not isinstance(cell, str):
            return cell
        # No angle has thousands.
        if is_angle and re.fullmatch(r"-?\d{1,3},\d+", cell):
            return cell.replace(",", ".")
        return angles.get(cell, cell)

    codes, distinct = coded(layer.columns[name])
    cells = CodedColumn([plain(cell) for cell in distinct], codes)
    values = read_assay(name, cells, progress, _COORDINATE_CODES).numbers
    if is_angle:
        values = _with_minutes(layer, name, values, progress)
        values = _with_hemisphere(layer, name, values, letters, progress)
    return values, bool(angles)


def _written_angles(layer: Features, name: str, letters: str) -> dict[str, float]:
    """By its text, the signed number of each cell that is written as an angle."""
    texts = set()
    for cell in coded(layer.columns[name])[1]:
        # A mark that no plain number has, or minutes that stand apart from their degrees.
        if isinstance(cell, str) and re.search(r"[^\d\s.,+−-]|\d[\s-]+\d{1,2}(\D|$)", cell):
            texts.add(cell)
    parsers = [parse_angle]
    # On a mine's grid, 10250E is metres. So only a latitude or a longitude is read in this way.
    if is_latitude(name) or is_longitude(name):
        parsers.append(parse_packed)
    angles = {}
    for parse in parsers:
        for text in texts:
            angle = parse(text)
            if angle is None:
                continue
            number, letter = angle
            if letter not in letters:
                raise InputError(
                    f"'{name}' of '{layer.name}' holds '{text}', which belongs in the other "
                    "coordinate column."
                )
            angles[text] = number
    return angles


def _with_minutes(layer: Features, name: str, degrees: Array, progress: Progress) -> Array:
    """Whole degrees, with any columns of minutes and seconds that follow them added in."""
    if (np.nan_to_num(degrees) % 1).any():
        return degrees
    titles = list(layer.columns)
    later_titles = titles[titles.index(name) + 1 :]
    total = np.abs(degrees)
    for title, (stems, per_degree) in zip(later_titles, _PARTS_OF_A_DEGREE):
        if not any(re.fullmatch(stems, word.lower()) for word in title_words(title)):
            break
        part = read_assay(title, layer.columns[title], progress, _COORDINATE_CODES)
        total = total + part.numbers / per_degree
        progress.info(f"'{title}' is added to the degrees in '{name}'.")
    return np.asarray(np.copysign(total, degrees))


def _with_hemisphere(
    layer: Features, name: str, values: Array, letters: str, progress: Progress
) -> Array:
    """Degrees with the sign of their hemisphere, from a column of its own or from the heading."""
    positive, negative = ("east", "west") if letters == "EW" else ("north", "south")
    positive_marks = {positive, positive[0]}
    negative_marks = {negative, negative[0]}
    possible_marks = positive_marks | negative_marks | {""}
    if letters == "EW":
        possible_marks.add("o")
    for title, cells in layer.columns.items():
        marks = {cell.strip().lower() for cell in cells if isinstance(cell, str)}
        if not marks or not marks <= possible_marks:
            continue
        is_flipped = np.array([str(cell).strip().lower() in negative_marks for cell in cells])
        if not _HEMISPHERE_TITLE.search(title):
            if is_flipped.any() and not (values < 0).any():
                progress.warn(
                    f"'{title}' is not taken for the hemisphere of '{name}'. If it is that, call "
                    f"it {letters}."
                )
            continue
        if "o" in marks:
            raise InputError(
                f"'{title}' of '{layer.name}' holds O, which is east in some languages and west "
                "in others. Use E and W."
            )
        progress.info(f"The hemisphere of '{name}' is taken from '{title}'.")
        return np.where(is_flipped, -np.abs(values), values)
    words = {word.lower() for word in title_words(name)}
    is_explained = words & (positive_marks | {"negative", "neg", "positive"})
    if words & negative_marks and not is_explained and not (values < 0).any():
        progress.warn(
            f"By its heading, '{name}' is taken as degrees {negative}. If it is not, rename it."
        )
        return -values
    return values


def _warn_of_zones(layer: Features, east: Array, progress: Progress) -> None:
    """Warn where the rows seem to lie in several UTM zones."""
    for title, cells in layer.columns.items():
        if not re.fullmatch(r"(?i)(utm[\s_]?)?zone", title):
            continue
        zones = set()
        for cell in cells:
            zone = re.match(r"[1-9]\d?(?![\d.]\d*[1-9])", str(cell))
            if zone:
                zones.add(zone[0])
        # UTM eastings lie within 400 km of the 500 km that the central meridian has.
        from_meridian = np.abs(east[np.isfinite(east)] - 5e5)
        if len(zones) > 1 and (from_meridian < 4e5).all():
            progress.warn(
                f"'{title}' of '{layer.name}' has several values, and all rows are taken to be in "
                "one CRS. If those are UTM zones, split the table, or use longitude and latitude."
            )


def _fit_degrees(places: Array) -> bool:
    """Whether all places lie within the range of longitudes and latitudes."""
    return not (np.abs(np.nan_to_num(places)) > (360, 90)).any()


def _look_like_degrees(places: Array) -> bool:
    """Whether these are degrees rather than a local grid in metres or kilometres.

    Such a grid starts near zero, or has few decimals.
    """
    is_placed = np.isfinite(places).all(axis=1) & places.any(axis=1)
    places = places[is_placed]
    if not len(places) or not _fit_degrees(places):
        return False
    has_many_decimals = np.mean(np.abs(places - places.round(2)) > 1e-9) > 0.5
    distance_from_zero = np.abs(places).min(axis=0).max()
    extent = np.ptp(places, axis=0).max()
    return bool(has_many_decimals and distance_from_zero > min(extent, 60))
