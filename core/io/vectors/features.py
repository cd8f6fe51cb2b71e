"""A vector layer or a table, as plain values."""

from __future__ import annotations

import difflib
import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import ogr, osr

from ...errors import InputError
from ...imagery.grid import Grid
from ...numerics.arrays import Array
from ...progress import Progress
from ..files.gdal_calls import gdal_errors
from ..layouts.longitudes import period
from ..layouts.references import spatial_reference
from .shapes import Shapes, line_wkb, polygon_wkb, shapes_from_wkb, turned_to

_POINT = struct.Struct("<bIdd")


@dataclass(frozen=True)
class Features:
    """`geometries` are WKB in `crs`, or None where a feature has none. In `columns`, None is a missing value.

    `kind` is the WKB type of the layer, and `files` are those that it was read from. `limits` are a table's
    detection limits, and `aliases` other names for its columns.
    """

    name: str
    crs: str
    geometries: list[bytes | None] = field(repr=False)
    columns: dict[str, Any] = field(repr=False)
    kind: int = ogr.wkbUnknown
    files: tuple[Path, ...] = ()
    limits: Mapping[str, float] = field(default_factory=dict, repr=False)
    aliases: Mapping[str, str] = field(default_factory=dict, repr=False)

    @staticmethod
    def from_points(
        places: Any, crs: str = "", columns: Mapping[str, Any] | None = None
    ) -> Features:
        """From n × 2 map coordinates. `crs` is WKT, or a code such as EPSG:32630."""
        return Features("points", crs, point_geometries(places), dict(columns or {}), ogr.wkbPoint)

    @staticmethod
    def from_rings(
        rings: Sequence[Any], crs: str = "", columns: Mapping[str, Any] | None = None
    ) -> Features:
        """A polygon for each closed ring of map coordinates."""
        return Features(
            "polygons",
            crs,
            [polygon_wkb([ring]) for ring in rings],
            dict(columns or {}),
            ogr.wkbPolygon,
        )

    @staticmethod
    def from_lines(
        paths: Sequence[Any], crs: str = "", columns: Mapping[str, Any] | None = None
    ) -> Features:
        return Features(
            "lines", crs, [line_wkb(path) for path in paths], dict(columns or {}), ogr.wkbLineString
        )

    @staticmethod
    def from_table(columns: Mapping[str, Any], name: str = "table") -> Features:
        return Features(
            name, "", [None] * len(next(iter(columns.values()), ())), dict(columns), ogr.wkbNone
        )

    @staticmethod
    def from_records(rows: Sequence[Mapping[str, Any]]) -> Features:
        """A table with the first row's columns."""
        return Features.from_table({title: [row.get(title) for row in rows] for title in rows[0]})

    def rows(self, chosen: Sequence[int] | Array) -> Features:
        columns = {name: [cells[row] for row in chosen] for name, cells in self.columns.items()}
        return replace(self, geometries=[self.geometries[row] for row in chosen], columns=columns)

    def records(self) -> list[dict[str, Any]]:
        """Each row by its fields' names in lower case."""
        return [
            {name.lower(): cells[row] for name, cells in self.columns.items()}
            for row in range(len(self.geometries))
        ]

    def stacked(self, other: Features) -> Features:
        """With the rows of another layer in the same CRS below its own."""
        columns = {
            name: [
                cell
                for one in (self, other)
                for cell in one.columns.get(name, [None] * len(one.geometries))
            ]
            for name in {**self.columns, **other.columns}
        }
        return replace(self, geometries=self.geometries + other.geometries, columns=columns)

    @property
    def is_table(self) -> bool:
        return bool(self.kind == ogr.wkbNone)

    def shapes(self) -> Shapes:
        return shapes_from_wkb(self.name, filter(None, self.geometries))

    def field_name(self, wanted: str) -> str:
        """The field of that name, or else the one that differs only in letter case."""
        matches = [name for name in self.columns if name == wanted] or [
            name for name in self.columns if name.casefold() == wanted.strip().casefold()
        ]
        matches = matches or [self.aliases[name] for name in self.aliases if name == wanted]
        if len(matches) != 1:
            nearest = difflib.get_close_matches(wanted, list(self.columns), 12, 0.0)
            raise InputError(
                f"'{self.name}' has no field '{wanted}'. The nearest are: {', '.join(nearest)}."
            )
        return matches[0]

    def column(self, wanted: str) -> Any:
        return self.columns[self.field_name(wanted)]

    def name_rows(self, rows: Sequence[int] | Array) -> str:
        """For a message: their numbers from 1, with any text that names them."""
        texts = [
            cells
            for cells in self.columns.values()
            if isinstance(cells[rows[0]], str) and len(set(cells)) > len(cells) / 2
        ]
        names = [f"row {row + 1}" + (f" ({texts[0][row]})" if texts else "") for row in rows[:8]]
        return ", ".join(names) + f" and {len(rows) - 8:,} more" * (len(rows) > 8)

    def extended(self, columns: Mapping[str, Any]) -> Features:
        """With more fields, which replace any of the same names."""
        taken = {title.lower() for title in columns}
        kept = {
            title: values for title, values in self.columns.items() if title.lower() not in taken
        }
        return replace(self, columns={**kept, **columns})

    def places(self, progress: Progress) -> Array:
        """Each feature's point; NaN where it has none."""
        places = np.full((len(self.geometries), 2), np.nan)
        for row, wkb in enumerate(progress.checking(self.geometries)):
            if wkb is not None and len(wkb) == _POINT.size and wkb[:2] == b"\x01\x01":
                places[row] = _POINT.unpack(wkb)[2:]
            elif wkb is not None:
                if len(vertices := shapes_from_wkb(self.name, [wkb]).vertices()) != 1:
                    raise InputError(
                        f"Each feature of '{self.name}' must be a single point. Run 'Multipart to singleparts' "
                        "or 'Centroids' first."
                    )
                places[row] = vertices[0]
        return places

    def in_crs(self, crs: str, progress: Progress) -> Features:
        own, target = spatial_reference(self.crs), spatial_reference(crs)
        if bool(self.crs) != bool(crs):
            progress.warn(
                "Some layers have no CRS. They are taken to be in the same coordinates as the others."
            )
        if own is None or target is None or own.IsSame(target):
            return replace(self, crs=crs or self.crs)
        move, geometries = self.mover(crs), []
        for number, wkb in enumerate(progress.checking(self.geometries), 1):
            with gdal_errors(
                f"Feature {number} of '{self.name}' cannot be reprojected. Check the layer's CRS"
            ):
                geometries.append(wkb and move(wkb))
        return replace(self, crs=crs, geometries=geometries)

    def on(self, grid: Grid, progress: Progress) -> Features:
        """In the grid's CRS, and on its side of 180°."""
        moved = self.in_crs(grid.crs, progress)
        if not (turn := period(grid.crs)) or not len(x := moved.shapes().vertices()[:, 0]):
            return moved
        if np.ptp(np.append(x, grid.corners()[:, 0])) < turn / 2:
            return moved
        return replace(
            moved,
            geometries=[
                wkb and turned_to(shapes_from_wkb(self.name, [wkb]), grid)
                for wkb in progress.checking(moved.geometries)
            ],
        )

    def mover(self, crs: str) -> Any:
        """A function that takes WKB to another CRS, or raises RuntimeError. QGIS's layers have their own."""
        transformation = osr.CoordinateTransformation(
            spatial_reference(self.crs), spatial_reference(crs)
        )

        def move(wkb: bytes) -> bytes:
            if (geometry := ogr.CreateGeometryFromWkb(wkb)).Transform(transformation):
                raise RuntimeError("no transformation")
            return bytes(geometry.ExportToIsoWkb(ogr.wkbNDR))

        return move


def point_geometries(places: Any) -> list[bytes | None]:
    places = np.asarray(places, float)
    places = places[None] if places.shape == (2,) else places
    if places.size and (places.ndim != 2 or places.shape[1] != 2):
        raise InputError(
            f"Points must be an n × 2 array of x and y, not one of shape {places.shape}."
        )
    return [_POINT.pack(1, 1, x, y) if np.isfinite(x + y) else None for x, y in places.tolist()]


def plain_value(value: Any) -> Any:
    """As a field can hold it."""
    if isinstance(value, np.generic):
        value = int(value) if isinstance(value, np.bool_) else value.item()
    return None if isinstance(value, float) and not np.isfinite(value) else value


def plain_column(cells: Any) -> list[Any]:
    """A list of Python's own values, with None where an array is masked."""
    cells = cells.tolist() if hasattr(cells, "tolist") else cells
    return [cell.item() if isinstance(cell, np.generic) else cell for cell in cells]


def field_kind(values: Any) -> str:
    """Integer, Integer64, Real or String."""
    known = [value for value in plain_column(values) if value is not None]
    if known and all(isinstance(value, int) for value in known):
        return "Integer64" if max(map(abs, known)) >= 2**31 else "Integer"
    return "Real" if all(isinstance(value, (int, float)) for value in known) else "String"
