"""Telling the user when the transformation between two datums is a rough one."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np
from osgeo import osr

from ...errors import InputError
from ...numerics.arrays import Array
from ..files.gdal_calls import gdal_errors
from .transformations import Transformation, chosen_between, datum_pair, geographic, run_datums

# Metres: what a handheld GPS can tell.
_GPS_ACCURACY = 5.0
# Metres. GDAL does not give a transformation's accuracy, but says whether one is within a limit.
_ACCURACY_LIMITS = (1.0, 2.0, 3.0, 5.0, 10.0, 20.0, 50.0, 100.0)
_EARTH_RADIUS = 6378137.0
# Metres. A shift smaller than this is none.
_NO_SHIFT = 0.001
_REMEDY = (
    "Layers on different datums may be that far apart, and so may longitudes and latitudes. For "
    "better, install the region's datum grid, or choose a transformation in the project's "
    "properties."
)


def warn_if_rough(source: Any, target: Any, places: Array, cell_size: float = np.inf) -> None:
    """Warn, once in a run, if going between two CRSs is out by more than a GPS or a cell would be.

    It is judged in the middle of the `places`, which are in the `source`. `cell_size` is in metres.
    """
    run = run_datums()
    places = places[np.isfinite(places).all(axis=1)]
    if source.IsSameGeogCS(target) or not len(places):
        return
    pair = datum_pair(source, target)
    tolerance = float(np.clip(cell_size, _ACCURACY_LIMITS[0], _GPS_ACCURACY))
    if run.judged.get(pair, np.inf) <= tolerance:
        return

    start = geographic(source)
    end = geographic(target)
    chosen = chosen_between(source, target)
    # A true place, since the mean of some on both sides of 180° is far from all.
    middle = places[np.argsort(places[:, 0])[[len(places) // 2]]]
    before = Transformation(source, start, None).of_points(middle)
    if before[0, 0] > 180:
        before = before - (2 * np.pi / start.GetAngularUnits(), 0)
    transformation = Transformation(start, end, chosen)
    after = transformation.of_points(before)
    if transformation.has_given_way:
        chosen = None
    if not np.isfinite(after).all():
        return
    if chosen is not None and pair not in run.judged:
        run.progress.info(f"The project's transformation between {pair} is used.")
    run.judged[pair] = tolerance

    shift = _metres_apart(before, start, after, end)
    if shift < _GPS_ACCURACY and _is_satellite_datum(start) and _is_satellite_datum(end):
        return
    if chosen is None:
        accuracy = _stated_accuracy(start, end, before, after, tolerance)
    else:
        accuracy = chosen.accuracy
    if accuracy is None and shift < _NO_SHIFT and not _is_known(start, end, before, after):
        message = (
            f"Latitudes and longitudes are taken to be the same in {pair}, with no true "
            f"transformation. Places may be out by 100 m or more. {_REMEDY}"
        )
    elif accuracy is not None and accuracy > tolerance:
        message = f"The transformation between {pair} may be out by {accuracy:g} m. {_REMEDY}"
    else:
        return
    run.judged[pair] = 0.0
    run.progress.warn(message)


def _is_satellite_datum(reference: Any) -> bool:
    """Whether it has the ellipsoid of WGS 84, ETRS89 and NAD83, or a sphere in its stead."""
    radius = reference.GetSemiMajor()
    return bool(radius == reference.GetSemiMinor() or abs(radius - _EARTH_RADIUS) < 0.5)


def _stated_accuracy(
    start: Any, end: Any, before: Array, after: Array, tolerance: float
) -> float | None:
    """The least limit, from `tolerance` up, that a place's transformation is stated to keep."""
    limits = [tolerance, *(limit for limit in _ACCURACY_LIMITS if limit > tolerance)]
    for limit in limits:
        if _is_known(start, end, before, after, limit):
            return limit
    return None


def _is_known(start: Any, end: Any, before: Array, after: Array, limit: float = 0.0) -> bool:
    """Whether a true transformation, with its accuracy within any `limit`, makes this move."""
    options = osr.CoordinateTransformationOptions()
    if not hasattr(options, "SetBallparkAllowed"):
        # GDAL before 3.3 cannot say.
        return True
    options.SetBallparkAllowed(False)
    if limit:
        options.SetDesiredAccuracy(limit)
    with suppress(InputError), gdal_errors("There is none"):
        strict = osr.CreateCoordinateTransformation(start, end, options)
        moved = np.array(strict.TransformPoints(before.tolist()))[:, :2]
        # Where none of them reaches the place, PROJ takes one that is meant for another.
        return _metres_apart(moved, end, after, end) < _NO_SHIFT
    return False


def _metres_apart(first: Array, first_crs: Any, second: Array, second_crs: Any) -> float:
    """Between two pairs of longitude and latitude, as if they were on one datum."""
    first_angles = _radians(first[0], first_crs)
    second_angles = _radians(second[0], second_crs)
    if not np.isfinite(first_angles).all():
        return np.inf
    east, north = (second_angles - first_angles + np.pi) % (2 * np.pi) - np.pi
    return float(_EARTH_RADIUS * np.hypot(east * np.cos(first_angles[1]), north))


def _radians(place: Array, reference: Any) -> Array:
    """From Greenwich and the equator."""
    meridian = np.radians(float(reference.GetAttrValue("PRIMEM", 1) or 0))
    return np.asarray(place * reference.GetAngularUnits() + (meridian, 0))
