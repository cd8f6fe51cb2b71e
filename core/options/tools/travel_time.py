"""The parameters and outputs of 'Walking time'."""

from ..inputs import RasterInput
from ..kinds import Switch
from ..outputs import NumberFigure, RasterOutput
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

TRAVEL_TIME = Tool(
    id="travel_time",
    front=("DEM", "START", "ROADS", "BARRIERS", "MAX_SLOPE", "ROUND_TRIP"),
    titled_by=("DEM",),
    parameters=(
        RasterInput("DEM", "Heights (DEM)", required=True),
        START,
        ROADS,
        BARRIERS,
        MAX_SLOPE,
        Switch("ROUND_TRIP", "There and back"),
        BRIDGES,
        OFF_PATH,
        HEIGHT_UNIT,
        SITE_MINUTES,
    ),
    outputs=(
        RasterOutput("OUTPUT", "Hours of walking"),
        NumberFigure("MEDIAN_HOURS", "Median hours"),
        NumberFigure("UNREACHABLE_SHARE", "Share of the open ground that cannot be reached"),
    ),
)
