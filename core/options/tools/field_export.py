"""The parameters and outputs of 'Export for the field'."""

from dataclasses import replace

from ..inputs import Geometry, RasterInput
from ..kinds import FieldName, Number, Switch, Text, TypedList
from ..outputs import REPORT, FileOutput, LayerOutput, NumberFigure
from ..parameters.designs import BACKUPS, SITES
from ..parameters.reading import CLOUDS, table_settings
from ..parameters.walking import (
    BARRIERS,
    BRIDGES,
    HEIGHT_UNIT,
    MAX_SLOPE,
    OFF_PATH,
    ROADS,
    SITE_MINUTES,
    START,
)
from ..tool import Tool

FIELD_EXPORT = Tool(
    id="field_export",
    front=("SITES", "BACKUPS", "START", "DEM", "ROADS", "DAY_HOURS", "IMAGE", "PREFIX"),
    titled_by=("SITES", "DEM"),
    parameters=(
        replace(
            SITES, help="Points, or a table with coordinate columns.", offers=Geometry.ANY_OR_NONE
        ),
        START,
        RasterInput("DEM", "Heights (DEM)", "With one, the order is by walking time."),
        ROADS,
        Number(
            "DAY_HOURS", "Hours in a day", "Walking and sampling. Blank makes one trip.", least=0.01
        ),
        RasterInput("IMAGE", "Image behind the maps", "Blank shades any DEM.", is_image=True),
        BACKUPS,
        Switch("RETURN", "Return to the start", "Days always do."),
        BARRIERS,
        MAX_SLOPE,
        replace(BRIDGES, is_added=True),
        replace(OFF_PATH, is_added=True),
        replace(HEIGHT_UNIT, is_added=True),
        replace(SITE_MINUTES, default=15.0, is_added=True),
        FieldName("NAME_FIELD", "Field that names the sites", "Blank is site_id.", layer="SITES"),
        Text(
            "PREFIX",
            "Prefix of the waypoints",
            "CU24 calls site 7 CU24-07. Blank is the mineral's first letters, T for targets, or "
            "else S. 'none' leaves bare numbers.",
        ),
        TypedList(
            "SHEET_COLUMNS",
            "Blank columns of the field sheet",
            default="Time, Sample number, Notes",
        ),
        Switch("DECIMAL_COMMA", "CSV with decimal commas", "For spreadsheets in most of Europe."),
        CLOUDS,
        *table_settings("SITES"),
    ),
    outputs=(
        FileOutput(
            "OUTPUT",
            "File for the field",
            formats="GPX files (*.gpx);;KML files (*.kml);;CSV files (*.csv);;Field project "
            "(*.gpkg)",
        ),
        LayerOutput("ROUTES", "Routes", geometry=Geometry.LINES),
        replace(REPORT, label="Field sheet"),
        NumberFigure("LENGTH", "Length of the route (m)"),
        NumberFigure("DAYS", "Days"),
        NumberFigure("HOURS", "Hours of walking and sampling"),
        NumberFigure("N_LEFT_OUT", "Sites that are not on the route"),
    ),
)
