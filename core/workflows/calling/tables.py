"""Tables that stand in for point layers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np

from ...errors import InputError, about
from ...geostatistics.strays import are_strays
from ...io.layouts.longitudes import together
from ...io.tables.coordinates import NamedColumns, with_points
from ...io.tables.layout import note_rows
from ...io.tables.reader import TableHints, report_aside
from ...io.vectors.features import Features
from ...options.table import MAIN_TABLES, POINT_LAYERS
from ...progress import Progress


def table_hints(keyword: str, given: Mapping[str, Any]) -> TableHints:
    """The rows are those of a laboratory's table, else of the samples or sites, else of every table."""
    is_meant = all(
        given.get(name) is None or name == keyword or _is_same(given[name], given.get(keyword))
        for name in MAIN_TABLES
    )
    is_meant = is_meant if given.get("lab_table") is None else keyword == "lab_table"
    return TableHints(
        str(given.get("encoding") or "").strip(),
        str(given.get("table_rows") or "").strip() * is_meant,
    )


def _is_same(first: Any, second: Any) -> bool:
    return first is second or (isinstance(first, (str, PathLike)) and str(first) == str(second))


def place_tables(values: dict[str, Any], progress: Progress) -> None:
    """Give tables their points. The samples may be given again as existing sites, and are then read alike."""
    named = NamedColumns(
        *(values.get(name) or "" for name in ("x_field", "y_field", "samples_crs"))
    )
    main = next((values[name] for name in MAIN_TABLES if values.get(name)), None)

    def placed(keyword: str, layer: Any) -> Any:
        if not isinstance(layer, Features):
            return layer
        is_main = main is not None and (layer.files, list(layer.columns)) == (
            main.files,
            list(main.columns),
        )
        are_assays = keyword.endswith("samples") or (is_main and main is values.get("samples"))
        if layer.is_table and not layer.aliases:
            layer = _without_notes(layer, progress)
        if keyword == "lab_table":
            return layer
        layer = with_points(
            layer,
            named,
            is_main or (main is None and layer.is_table and _follows(layer, named)),
            are_assays,
            progress,
        )
        if layer.is_table and layer.geometries and not keyword.endswith("samples"):
            raise InputError(
                f"'{layer.name}' is a table with no places. It needs columns named lon and lat, or x and y, or else "
                "name them (X_FIELD and Y_FIELD)."
            )
        return _without_lost_fixes(layer, progress) if keyword in POINT_LAYERS else layer

    for keyword, value in values.items():
        with about(keyword):
            values[keyword] = (
                [placed(keyword, one) for one in value]
                if isinstance(value, list)
                else placed(keyword, value)
            )


def _follows(layer: Features, named: NamedColumns) -> bool:
    return not named.x or named.x.lower() in map(str.lower, layer.columns)


def _without_notes(layer: Features, progress: Progress) -> Features:
    """For a table that was not read from its file, as one with a filter or a join is not."""
    aside = note_rows(layer.columns)
    report_aside(aside, layer.name, progress)
    return (
        layer.rows(np.setdiff1d(np.arange(len(layer.geometries)), [row.line - 1 for row in aside]))
        if aside
        else layer
    )


def _without_lost_fixes(layer: Features, progress: Progress) -> Features:
    """A point at (0, 0), far from the others, has no place. Any other stray is kept, and named."""
    try:
        places = layer.places(progress)
    except InputError:
        return layer
    rows = np.flatnonzero(np.isfinite(places[:, 0]))
    is_zero, points = ~places[rows].any(axis=1), together(places[rows], layer.crs)
    others = points[~is_zero]
    if (
        is_zero.any()
        and len(others)
        and np.abs(others).min(axis=0).max() > np.ptp(others, axis=0).max()
    ):
        progress.warn(
            f"In '{layer.name}', points at (0, 0) are taken to have no place: {layer.name_rows(rows[is_zero])}."
        )
        lost = set(rows[is_zero].tolist())
        layer = replace(
            layer,
            geometries=[None if row in lost else wkb for row, wkb in enumerate(layer.geometries)],
        )
        rows, points = rows[~is_zero], together(places[rows[~is_zero]], layer.crs)
    if len(strays := rows[are_strays(points)]):
        progress.warn(
            f"In '{layer.name}', check the coordinates of {layer.name_rows(strays)}: far from all the others. Such "
            "points are kept, but set no lags, and if very far off, no extent."
        )
    return layer
