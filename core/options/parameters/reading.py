"""Settings that say how a tool's inputs are read. Its workflow receives only what they give."""

from __future__ import annotations

from ..kinds import Choice, CrsName, FieldName, Parameter, Text

CLOUDS = Choice(
    "CLOUDS",
    "Clouds",
    "For a sensor's own product: leave out what it flags as cloud, cirrus or shadow, or keep it.",
    default="mask",
    values=("mask", "keep"),
    is_added=True,
    for_reader=True,
)

_COLUMNS = (
    "For a table without points. Blank looks for x and y, easting and northing, or longitude and "
    "latitude."
)
X_FIELD = Text("X_FIELD", "Table: x or longitude column", _COLUMNS, for_reader=True)
Y_FIELD = Text("Y_FIELD", "Table: y or latitude column", _COLUMNS, for_reader=True)
SAMPLES_CRS = CrsName("SAMPLES_CRS", "Table: CRS of those columns", for_reader=True)
TABLE_ROWS = Text(
    "TABLE_ROWS",
    "Table: lines to read",
    "The heading's line, then perhaps the samples', such as 6, 8-46. Blank finds them.",
    for_reader=True,
)
ENCODING = Text(
    "ENCODING",
    "Table: encoding",
    "For text that is not Unicode, such as cp1250 or cp1251.",
    for_reader=True,
)


def table_settings(main_layer: str = "") -> tuple[Parameter, ...]:
    """The settings for reading points from a table, which every tool that takes points needs.

    With the name of a `main_layer`, the dialog lists that layer's fields for x and y.
    """
    columns: list[Parameter] = [X_FIELD, Y_FIELD]
    if main_layer:
        columns = [
            FieldName(column.name, column.label, column.help, layer=main_layer, for_reader=True)
            for column in columns
        ]
    return (*columns, SAMPLES_CRS, TABLE_ROWS, ENCODING)
