"""The one way in which a run goes from one CRS to another, for points, shapes and rasters alike.

Between two datums there are many transformations, up to hundreds of metres apart. Left alone, QGIS
takes the first that is installed, GDAL's warper one that suits the raster's extent, and PROJ one
that depends on the projections too. So nothing else in the plugin may change a datum.

The one used is the QGIS project's, if it has chosen one. Otherwise it is the most accurate that
PROJ has for the place, between the longitudes and latitudes of the two datums.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from osgeo import ogr, osr

from ...errors import InputError
from ...numerics.arrays import Array
from ...progress import Progress
from ..files.gdal_calls import gdal_errors

# What each of these words of a pipeline's step becomes, when the pipeline runs backwards.
_MIRRORED_WORDS = {"+omit_fwd": "+omit_inv", "+omit_inv": "+omit_fwd"}
_TURN_WEST = "+proj=affine +xoff=-360"


@dataclass(frozen=True)
class ChosenOperation:
    """A transformation that the user has chosen, between two CRSs given as WKT.

    `pipeline` is PROJ's text for it, with x before y. `accuracy` is in metres, if it is stated.
    """

    source: str
    target: str
    pipeline: str
    accuracy: float | None = None

    def reversed(self) -> ChosenOperation:
        return ChosenOperation(self.target, self.source, _backwards(self.pipeline), self.accuracy)


@dataclass(frozen=True)
class RunDatums:
    """Where a run's warnings go, and its `chosen` operations.

    `judged` has, by pair of datums, the finest tolerance in metres that was checked.
    """

    progress: Progress
    chosen: Sequence[ChosenOperation]
    judged: dict[str, float] = field(default_factory=dict)


# The threads of `core.runtime` inherit this, and two runs at once each have their own.
_RUN_DATUMS: ContextVar[RunDatums | None] = ContextVar("run_datums", default=None)


@contextmanager
def datums_of_run(progress: Progress, chosen: Sequence[ChosenOperation] = ()) -> Iterator[None]:
    """Inside, use the `chosen` operations and warn `progress`. An inner run changes nothing."""
    token = _RUN_DATUMS.set(_RUN_DATUMS.get() or RunDatums(progress, chosen))
    try:
        yield
    finally:
        _RUN_DATUMS.reset(token)


def run_datums() -> RunDatums:
    """Those of the present run. Outside any, nothing is chosen and nobody is warned."""
    return _RUN_DATUMS.get() or RunDatums(Progress().quiet(), ())


def geographic(reference: Any) -> Any:
    """The longitudes and latitudes on a CRS's own datum."""
    degrees = reference.CloneGeogCS()
    degrees.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return degrees


def chosen_between(source: Any, target: Any) -> ChosenOperation | None:
    """The run's choice for these two CRSs, or else for any others on the same two datums."""
    if source.IsSameGeogCS(target):
        return None
    on_these_datums = None
    for chosen in run_datums().chosen:
        for operation in (chosen, chosen.reversed()):
            start = _from_wkt(operation.source)
            end = _from_wkt(operation.target)
            if not (start.IsSameGeogCS(source) and end.IsSameGeogCS(target)):
                continue
            if start.IsSame(source) and end.IsSame(target):
                return operation
            on_these_datums = on_these_datums or operation
    return on_these_datums


class Transformation:
    """The way from one of GDAL's spatial references to another. It serves one thread.

    `chosen` is what `chosen_between` gives for them, or for others on the same datums.
    """

    def __init__(self, source: Any, target: Any, chosen: ChosenOperation | None) -> None:
        self._source = source
        self._target = target
        self._chosen = chosen
        # PROJ would find no transformation for a longitude of 243°, though it has one for -117°.
        is_in_degrees = source.IsGeographic() and np.isclose(source.GetAngularUnits(), np.pi / 180)
        self._shifts_degrees = is_in_degrees and not source.IsSameGeogCS(target)
        # Whether the chosen way has failed anywhere, so that PROJ's own was taken.
        self.has_given_way = False
        # The steps of the chosen way and of PROJ's own, each made when it is first needed.
        self._steps: dict[bool, list[Any]] = {}

    @staticmethod
    def between(source: Any, target: Any) -> Transformation:
        return Transformation(source, target, chosen_between(source, target))

    def of_points(self, points: Array) -> Array:
        """Points in the target CRS; infinite where they have no place in it."""
        if self._chosen is None:
            return self._move_points(points, is_chosen=False)
        moved = self._move_points(points, is_chosen=True)
        is_missed = ~np.isfinite(moved).all(axis=1) & np.isfinite(points).all(axis=1)
        moved[is_missed] = self._move_points(points[is_missed], is_chosen=False)
        if np.isfinite(moved[is_missed]).any():
            self._give_way()
        return moved

    def of_geometry(self, wkb: bytes) -> bytes:
        """A geometry in the target CRS. RuntimeError if it has no place in it."""
        if self._chosen is None:
            return self._move_geometry(wkb, is_chosen=False)
        with suppress(InputError), gdal_errors("The project's transformation fails"):
            return self._move_geometry(wkb, is_chosen=True)
        moved = self._move_geometry(wkb, is_chosen=False)
        self._give_way()
        return moved

    def _move_geometry(self, wkb: bytes, is_chosen: bool) -> bytes:
        geometry = ogr.CreateGeometryFromWkb(wkb)
        steps = self._steps_of(is_chosen)
        if self._shifts_degrees and geometry.GetEnvelope()[0] > 180:
            steps = [_pipeline_step(_TURN_WEST), *steps]
        for step in steps:
            error_code = geometry.Transform(step)
            if error_code:
                raise RuntimeError("it has no place in the other CRS")
        return bytes(geometry.ExportToIsoWkb(ogr.wkbNDR))

    def _move_points(self, points: Array, is_chosen: bool) -> Array:
        moved = np.full((len(points), 2), np.inf)
        if not len(points):
            return moved
        if self._shifts_degrees:
            points = points - np.outer(points[:, 0] > 180, (360, 0))
        steps = []
        try:
            with gdal_errors("Cannot reproject"):
                steps = self._steps_of(is_chosen)
                coordinates = points.tolist()
                for step in steps:
                    coordinates = step.TransformPoints(coordinates)
                moved = np.array(coordinates)[:, :2]
        except InputError as error:
            self._refuse_if_offline(error)
            # One point can fail them all, so each half is tried by itself.
            if steps and len(points) > 1 and not np.isfinite(moved).any():
                halves = np.array_split(points, 2)
                return np.vstack([self._move_points(half, is_chosen) for half in halves])
        return moved

    def _steps_of(self, is_chosen: bool) -> list[Any]:
        if is_chosen not in self._steps:
            steps = self._make_steps(self._chosen if is_chosen else None)
            # With exceptions off, GDAL gives an empty shell for a step that it cannot make.
            if any(step is None or step.this is None for step in steps):
                raise RuntimeError("no transformation is known")
            self._steps[is_chosen] = steps
        return self._steps[is_chosen]

    def _make_steps(self, chosen: ChosenOperation | None) -> list[Any]:
        """Only the middle step changes the datum. Those before and after it are exact."""
        if self._source.IsSameGeogCS(self._target):
            return [osr.CreateCoordinateTransformation(self._source, self._target)]
        if chosen is None:
            start = geographic(self._source)
            end = geographic(self._target)
            shift = osr.CreateCoordinateTransformation(start, end)
        else:
            start = _from_wkt(chosen.source)
            end = _from_wkt(chosen.target)
            shift = _pipeline_step(chosen.pipeline)
        return [*_conversion(self._source, start), shift, *_conversion(end, self._target)]

    def _refuse_if_offline(self, error: InputError) -> None:
        if "Cannot open http" in str(error) or "Network error" in str(error):
            raise InputError(
                f"Going from '{self._source.GetName()}' to '{self._target.GetName()}' needs a "
                "datum grid that cannot be downloaded. Connect to the internet, or start QGIS with "
                f"PROJ_NETWORK=OFF. {error}"
            ) from None

    def _give_way(self) -> None:
        self.has_given_way = True
        run_datums().progress.warn(
            f"The project's transformation between {datum_pair(self._source, self._target)} does "
            "not reach all of the area, or its grid is not installed. Where it fails, the best "
            "other one is used."
        )


def datum_pair(first: Any, second: Any) -> str:
    """Such as "NAD27 and WGS 84", whichever of them comes first."""
    return " and ".join(sorted([_datum_name(first), _datum_name(second)]))


def _datum_name(reference: Any) -> str:
    """The short name, which a custom CRS lacks."""
    name = str(geographic(reference).GetName())
    if name.lower() in ("unknown", "unnamed"):
        return str(reference.GetAttrValue("DATUM")).replace("_", " ")
    return name


def _conversion(source: Any, target: Any) -> list[Any]:
    """The step between two CRSs on one datum, or none if they are the same."""
    if source.IsSame(target):
        return []
    return [osr.CreateCoordinateTransformation(source, target)]


def _pipeline_step(pipeline: str) -> Any:
    options = osr.CoordinateTransformationOptions()
    options.SetOperation(pipeline)
    # Given the CRSs, GDAL would put latitude first.
    return osr.CreateCoordinateTransformation(None, None, options)


def _from_wkt(wkt: str) -> Any:
    reference = osr.SpatialReference()
    reference.SetFromUserInput(wkt)
    reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return reference


def _backwards(pipeline: str) -> str:
    """The pipeline that undoes another. Not every GDAL can be asked for that.

    >>> _backwards("+proj=pipeline +step +inv +proj=utm +zone=11 +step +proj=merc")
    '+proj=pipeline +step +inv +proj=merc +step +proj=utm +zone=11'
    """
    head, *steps = re.split(r"\s\+?step\s", pipeline.strip())
    if not steps:
        steps = [head]
        head = "+proj=pipeline"
    parts = [head.strip()]
    for step in reversed(steps):
        words = [_MIRRORED_WORDS.get(word, word) for word in step.split()]
        kept = [word for word in words if word not in ("+inv", "inv")]
        if len(kept) == len(words):
            kept.insert(0, "+inv")
        parts.append(" ".join(kept))
    return " +step ".join(parts)
