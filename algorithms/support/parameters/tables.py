"""The settings for reading points from a table, which every tool that takes points has."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsProcessingParameterCrs

from ....core.options.table import MAIN_TABLES, POINT_LAYERS
from ..running.resources import tr
from .kinds import Setting, field

_COLUMNS = "For a table without points. Blank looks for x and y, easting and northing, or longitude and latitude."
_ROWS = "The heading's line, then perhaps the samples', such as 6, 8-46. Blank finds them."


def with_table_settings(declared: Sequence[Any]) -> list[Any]:
    layers = [
        one.name() for one in declared if not isinstance(one, Setting) and one.type() == "source"
    ]
    if not {name.lower() for name in layers} & set(POINT_LAYERS):
        return list(declared)
    main = next((name for name in layers if name.lower() in MAIN_TABLES), None)
    columns = [
        field(name, label, main, _COLUMNS, optional=True)
        if main
        else Setting(name, label, _COLUMNS)
        for name, label in (
            ("X_FIELD", "Table: x or longitude column"),
            ("Y_FIELD", "Table: y or latitude column"),
        )
    ]
    crs = QgsProcessingParameterCrs("SAMPLES_CRS", tr("Table: CRS of those columns"), optional=True)
    encoding = Setting(
        "ENCODING", "Table: encoding", "For text that is not Unicode, such as cp1250 or cp1251."
    )
    return [
        *declared,
        *columns,
        crs,
        Setting("TABLE_ROWS", "Table: lines to read", _ROWS),
        encoding,
    ]
