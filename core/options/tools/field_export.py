"""The parameters and outputs of 'Export for the field'."""

from dataclasses import replace

from ..inputs import Geometry, RasterInput
from ..kinds import Choice, FieldName, Number, Switch, Text, TypedList, WholeNumber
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

_PRINTED = "PDF files (*.pdf);;HTML files (*.html)"

FIELD_EXPORT = Tool(
    id="field_export",
    front=(
        "SITES",
        "BACKUPS",
        "START",
        "DEM",
        "DAY_HOURS",
        "PREFIX",
        "DEPTHS",
        "DUPLICATES",
        "BLANKS",
    ),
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
            "Prefix of the waypoints and sample numbers",
            "CU24 calls site 7 CU24-07. Blank is the mineral's first letters, T for targets, or "
            "else S. 'none' leaves the waypoints bare numbers.",
        ),
        TypedList(
            "DEPTHS",
            "Depth intervals (m)",
            "A bag for each, as in 0-0.15, 0.15-0.5 or 0-15, 15-50 cm. Blank keeps those of an "
            "earlier export, or else is one bag with no depth.",
        ),
        WholeNumber(
            "DUPLICATES",
            "Field duplicates: one in so many bags",
            "20 is usual. Blank keeps those of an earlier export, and 0 is none.",
            is_added=True,
        ),
        WholeNumber(
            "BLANKS",
            "Blanks: one in so many bags",
            "Blank keeps those of an earlier export, and 0 is none.",
            is_added=True,
        ),
        Choice(
            "PAPER",
            "Paper of the labels",
            "A4: 21 labels, as Avery L7160. Letter: 30 labels, as Avery 5160. By default it is "
            "Letter for sites in North America.",
            default="auto",
            values=("auto", "A4", "Letter"),
            is_added=True,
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
        LayerOutput("SAMPLE_LIST", "List of samples", by_default=False, geometry=Geometry.POINTS),
        FileOutput("LABELS", "Labels for the bags", by_default=False, formats=_PRINTED),
        FileOutput("CUSTODY", "Chain-of-custody sheet", by_default=False, formats=_PRINTED),
        NumberFigure("LENGTH", "Length of the route (m)"),
        NumberFigure("DAYS", "Days"),
        NumberFigure("HOURS", "Hours of walking and sampling"),
        NumberFigure("N_LEFT_OUT", "Sites that are not on the route"),
    ),
)
