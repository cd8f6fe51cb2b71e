"""A vector layer or a table, as plain values."""

from __future__ import annotations

import difflib
import math
import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import ogr

from ...errors import InputError
from ...imagery.grid import Grid
from ...numerics.arrays import Array
from ...progress import Progress
from ...samples.coded_columns import coded
from ..files.gdal_calls import gdal_errors
from ..layouts.datum_accuracy import warn_if_rough
from ..layouts.longitudes import period
from ..layouts.references import spatial_reference
from ..layouts.transformations import Transformation, datums_of_run
from .shapes import Shapes, line_wkb, polygon_wkb, shapes_from_wkb, turned_to

# A point as WKB: the byte order, the type, x and y.
_POINT = struct.Struct("<bIdd")
# The first bytes of one that is little-endian.
_POINT_START = b"\x01\x01"
# So many features are enough to tell where a layer lies.
_FEATURES_TO_LOCATE = 9


@dataclass(frozen=True)
class Features:
    """A vector layer or a table: a geometry and a row of values for each feature.

    Make one with `from_points`, `from_rings`, `from_lines`, `from_table` or `from_records`.

    Parameters
    ----------
    name : str
        What messages call the layer.
    crs : str
        WKT, or a code such as EPSG:32630. Blank if there is none.
    geometries : list of bytes or None
        Each feature's WKB in `crs`, or None where it has none.
    columns : dict of str to sequence
        By field, a value for each feature. None is a missing value.
    kind : int
        The WKB type of the layer, such as `ogr.wkbPoint`.
    files : tuple of Path
        The files that it was read from.
    limits : mapping of str to float
        By field, the detection limit that a table gives, in the field's unit.
    aliases : mapping of str to str
        Other names for its fields, each with the name that the field has in `columns`.
    units : mapping of str to str
        By field, the unit that a table gives in a row of them.
    description : str
        How the layer was made. A GeoPackage keeps it as the layer's metadata.

    Examples
    --------
    >>> samples = Features.from_points([(0, 0), (30, 40)], columns={"Pb": [12.0, 85.0]})
    >>> samples.column("pb")
    [12.0, 85.0]
    >>> samples.rows([1]).places(Progress()).tolist()
    [[30.0, 40.0]]
    """

    name: str
    crs: str
    geometries: list[bytes | None] = field(repr=False)
    columns: dict[str, Any] = field(repr=False)
    kind: int = ogr.wkbUnknown
    files: tuple[Path, ...] = ()
    limits: Mapping[str, float] = field(default_factory=dict, repr=False)
    aliases: Mapping[str, str] = field(default_factory=dict, repr=False)
    units: Mapping[str, str] = field(default_factory=dict, repr=False)
    description: str = field(default="", repr=False)

    @staticmethod
    def from_points(
        places: Any, crs: str = "", columns: Mapping[str, Any] | None = None
    ) -> Features:
        """Make a layer of points.

        Parameters
        ----------
        places : array_like, shape (n, 2)
            Map coordinates x and y. A row that is not finite gives a feature without geometry.
        crs : str
            WKT, or a code such as EPSG:32630.
        columns : mapping of str to sequence, optional
            By field, a value for each point.

        Returns
        -------
        Features
        """
        return Features(
            name="points",
            crs=crs,
            geometries=point_geometries(places),
            columns=dict(columns or {}),
            kind=ogr.wkbPoint,
        )

    @staticmethod
    def from_rings(
        rings: Sequence[Any], crs: str = "", columns: Mapping[str, Any] | None = None
    ) -> Features:
        """Make a layer with a polygon for each closed ring.

        Parameters
        ----------
        rings : sequence of array_like, each of shape (vertices, 2)
            Map coordinates x and y. A ring ends at the vertex where it starts.
        crs : str
            WKT, or a code such as EPSG:32630.
        columns : mapping of str to sequence, optional
            By field, a value for each polygon.

        Returns
        -------
        Features
        """
        return Features(
            name="polygons",
            crs=crs,
            geometries=[polygon_wkb([ring]) for ring in rings],
            columns=dict(columns or {}),
            kind=ogr.wkbPolygon,
        )

    @staticmethod
    def from_lines(
        paths: Sequence[Any], crs: str = "", columns: Mapping[str, Any] | None = None
    ) -> Features:
        """Make a layer with a line for each path.

        Parameters
        ----------
        paths : sequence of array_like, each of shape (vertices, 2)
            Map coordinates x and y.
        crs : str
            WKT, or a code such as EPSG:32630.
        columns : mapping of str to sequence, optional
            By field, a value for each line.

        Returns
        -------
        Features
        """
        return Features(
            name="lines",
            crs=crs,
            geometries=[line_wkb(path) for path in paths],
            columns=dict(columns or {}),
            kind=ogr.wkbLineString,
        )

    @staticmethod
    def from_table(columns: Mapping[str, Any], name: str = "table") -> Features:
        """Make a table without geometry from its columns.

        Parameters
        ----------
        columns : mapping of str to sequence
            By field, a value for each row.
        name : str
            What messages call the table.

        Returns
        -------
        Features
        """
        first_column = next(iter(columns.values()), ())
        return Features(
            name=name,
            crs="",
            geometries=[None] * len(first_column),
            columns=dict(columns),
            kind=ogr.wkbNone,
        )

    @staticmethod
    def from_records(rows: Sequence[Mapping[str, Any]]) -> Features:
        """Make a table without geometry from its rows.

        Parameters
        ----------
        rows : sequence of mappings
            At least one row, as values by field. The first row's fields become the columns, and
            are missing in any row that lacks them.

        Returns
        -------
        Features
        """
        columns = {}
        for title in rows[0]:
            columns[title] = [row.get(title) for row in rows]
        return Features.from_table(columns)

    def rows(self, chosen: Sequence[int] | Array) -> Features:
        """Take some of the features.

        Parameters
        ----------
        chosen : sequence of int
            Their positions, counted from 0, in the order wanted.

        Returns
        -------
        Features
        """
        columns = {}
        for name, cells in self.columns.items():
            columns[name] = [cells[row] for row in chosen]
        geometries = [self.geometries[row] for row in chosen]
        return replace(self, geometries=geometries, columns=columns)

    def records(self) -> list[dict[str, Any]]:
        """The table, row by row.

        Returns
        -------
        list of dict
            Each feature's values, by the names of their fields in lower case.
        """
        records = []
        for row in range(len(self.geometries)):
            records.append({name.lower(): cells[row] for name, cells in self.columns.items()})
        return records

    def stacked(self, other: Features) -> Features:
        """Put the rows of another layer below those of this one.

        Parameters
        ----------
        other : Features
            A layer in the same CRS.

        Returns
        -------
        Features
            With the fields of both. One that a layer lacks is missing in its rows.
        """
        columns = {}
        for name in self.columns | other.columns:
            upper = self.columns.get(name, [None] * len(self.geometries))
            lower = other.columns.get(name, [None] * len(other.geometries))
            columns[name] = [*upper, *lower]
        return replace(self, geometries=self.geometries + other.geometries, columns=columns)

    @property
    def is_table(self) -> bool:
        """Whether the layer's type is that of a table without geometry."""
        return bool(self.kind == ogr.wkbNone)

    def shapes(self) -> Shapes:
        """Break the geometries into their single parts.

        Returns
        -------
        Shapes
            All points, lines and polygons, as arrays of map coordinates x and y.
        """
        return shapes_from_wkb(self.name, filter(None, self.geometries))

    def field_name(self, wanted: str) -> str:
        """Find a field's name as the layer spells it.

        Parameters
        ----------
        wanted : str
            The name itself, or else one that differs only in letter case, or else an alias.

        Returns
        -------
        str
            A key of `columns`.

        Raises
        ------
        InputError
            If no field matches, or several do.
        """
        matches = [name for name in self.columns if name == wanted]
        if not matches:
            folded = wanted.strip().casefold()
            matches = [name for name in self.columns if name.casefold() == folded]
        if not matches and wanted in self.aliases:
            matches = [self.aliases[wanted]]
        if len(matches) != 1:
            nearest = difflib.get_close_matches(wanted, list(self.columns), n=12, cutoff=0.0)
            raise InputError(
                f"'{self.name}' has no field '{wanted}'. The nearest are: {', '.join(nearest)}."
            )
        return matches[0]

    def column(self, wanted: str) -> Any:
        """The values of one field.

        Parameters
        ----------
        wanted : str
            Its name, in any spelling that `field_name` takes.

        Returns
        -------
        list or ndarray, shape (n,)
            A value for each feature, as `columns` holds them.
        """
        return self.columns[self.field_name(wanted)]

    def name_rows(self, rows: Sequence[int] | Array) -> str:
        """Name some features for a message.

        Parameters
        ----------
        rows : sequence of int
            The positions of one or more, counted from 0.

        Returns
        -------
        str
            The first eight by their numbers from 1, with any text that names them, and a count of
            the rest.
        """
        # A field of text whose values mostly differ holds names.
        name_columns = []
        for cells in self.columns.values():
            if isinstance(cells[rows[0]], str) and len(set(cells)) > len(cells) / 2:
                name_columns.append(cells)
        names = []
        for row in rows[:8]:
            if name_columns:
                names.append(f"row {row + 1} ({name_columns[0][row]})")
            else:
                names.append(f"row {row + 1}")
        text = ", ".join(names)
        if len(rows) > len(names):
            text += f" and {len(rows) - len(names):,} more"
        return text

    def extended(self, columns: Mapping[str, Any]) -> Features:
        """Add fields to a copy of the layer.

        Parameters
        ----------
        columns : mapping of str to sequence
            By field, a value for each feature. They replace any fields of the same names, in
            whatever letter case.

        Returns
        -------
        Features
        """
        taken = {title.lower() for title in columns}
        kept = {
            title: values for title, values in self.columns.items() if title.lower() not in taken
        }
        return replace(self, columns={**kept, **columns})

    def places(self, progress: Progress) -> Array:
        """The coordinates of a layer of points.

        Parameters
        ----------
        progress : Progress
            Checked for Cancel.

        Returns
        -------
        ndarray, shape (n, 2)
            Each feature's x and y in the layer's CRS, or NaN where it has no geometry.

        Raises
        ------
        InputError
            If a geometry is not a single point.
        """
        codes, distinct = coded(self.geometries)
        places = np.full((len(distinct), 2), np.nan)
        for row, wkb in enumerate(progress.checking(distinct)):
            if wkb is None:
                continue
            if len(wkb) == _POINT.size and wkb[:2] == _POINT_START:
                places[row] = _POINT.unpack(wkb)[2:]
                continue
            vertices = shapes_from_wkb(self.name, [wkb]).vertices()
            if len(vertices) != 1:
                raise InputError(
                    f"Each feature of '{self.name}' must be a single point. Run 'Multipart to "
                    "singleparts' or 'Centroids' first."
                )
            places[row] = vertices[0]
        return np.asarray(places[codes])

    def in_crs(self, crs: str, progress: Progress) -> Features:
        """Reproject the layer.

        Parameters
        ----------
        crs : str
            WKT, or a code such as EPSG:32630. If this or the layer's CRS is blank, the coordinates
            stay as they are.
        progress : Progress
            Checked for Cancel, and warned if only one of the two is blank, or if the
            transformation between their datums is a rough one.

        Returns
        -------
        Features
        """
        source = spatial_reference(self.crs)
        target = spatial_reference(crs)
        if bool(self.crs) != bool(crs):
            progress.warn(
                "Some layers have no CRS. They are taken to be in the same coordinates as the "
                "others."
            )
        if source is None or target is None or source.IsSame(target):
            return replace(self, crs=crs or self.crs)
        with datums_of_run(progress):
            warn_if_rough(source, target, self._some_places())
        move = self.mover(crs)
        geometries = []
        for number, wkb in enumerate(progress.checking(self.geometries), 1):
            with gdal_errors(
                f"Feature {number} of '{self.name}' cannot be reprojected. Check the layer's CRS"
            ):
                geometries.append(move(wkb) if wkb else wkb)
        return replace(self, crs=crs, geometries=geometries)

    def _some_places(self) -> Array:
        """The vertices of a few features from across the layer."""
        geometries = [wkb for wkb in self.geometries if wkb]
        step = len(geometries) // _FEATURES_TO_LOCATE + 1
        return shapes_from_wkb(self.name, geometries[::step]).vertices()

    def on(self, grid: Grid, progress: Progress) -> Features:
        """Bring the layer into a grid's CRS, and to its side of 180°.

        Parameters
        ----------
        grid : Grid
            The grid of the raster that the layer is to meet.
        progress : Progress
            Checked for Cancel, and warned as in `in_crs`.

        Returns
        -------
        Features
        """
        moved = self.in_crs(grid.crs, progress)
        full_turn = period(grid.crs)
        if not full_turn:
            return moved
        x = moved.shapes().vertices()[:, 0]
        if not len(x):
            return moved
        joint_width = np.ptp(np.append(x, grid.corners()[:, 0]))
        if joint_width < full_turn / 2:
            return moved
        geometries: list[bytes | None] = []
        for wkb in progress.checking(moved.geometries):
            if wkb:
                geometries.append(turned_to(shapes_from_wkb(self.name, [wkb]), grid))
            else:
                geometries.append(wkb)
        return replace(moved, geometries=geometries)

    def mover(self, crs: str) -> Any:
        """Make a function that takes one geometry to another CRS.

        Parameters
        ----------
        crs : str
            WKT, or a code such as EPSG:32630.

        Returns
        -------
        callable
            It takes WKB in the layer's CRS and returns WKB in `crs`, or raises RuntimeError.
        """
        source = spatial_reference(self.crs)
        return Transformation.between(source, spatial_reference(crs)).of_geometry


def point_geometries(places: Any) -> list[bytes | None]:
    """The WKB of each row of x and y, or None where the row is not finite."""
    places = np.asarray(places, float)
    if places.shape == (2,):
        places = places[None]
    if places.size and (places.ndim != 2 or places.shape[1] != 2):
        raise InputError(
            f"Points must be an n × 2 array of x and y, not one of shape {places.shape}."
        )
    # A long table repeats each place many times, and those rows share one geometry.
    places = places.reshape(-1, 2)
    is_new = np.append(True, (places[1:] != places[:-1]).any(axis=1))[: len(places)]
    points = [
        _POINT.pack(1, 1, x, y) if math.isfinite(x + y) else None
        for x, y in places[is_new].tolist()
    ]
    return [points[number] for number in (np.cumsum(is_new) - 1).tolist()]
