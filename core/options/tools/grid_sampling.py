"""The parameters and outputs of 'Grid sampling design'."""

from dataclasses import replace

from ..kinds import Choice, Number, WholeNumber
from ..outputs import NumberFigure
from ..parameters.designs import (
    BY_UNIT,
    DESIGN_SEED,
    HIT_PROBABILITY,
    HOT_SPOT_ANGLE,
    HOT_SPOT_RADIUS,
    HOT_SPOT_SHAPE,
    SITE_LIMITS,
    STUDY_AREA,
    TOTAL_COST,
    site_outputs,
)
from ..parameters.reading import table_settings
from ..tool import Tool

GRID_SAMPLING = Tool(
    id="grid_sampling",
    front=(
        "STUDY_AREA",
        "PATTERN",
        "N_SAMPLES",
        "SPACING",
        "HOT_SPOT_RADIUS",
        "UNITS",
        "UNIT_FIELD",
        "PER_UNIT",
        "EXCLUDE",
    ),
    titled_by=("STUDY_AREA", "UNITS"),
    parameters=(
        replace(STUDY_AREA, help="It may be blank if there are units."),
        Choice(
            "PATTERN",
            "Pattern",
            "A triangular grid finds more for as many sites. Soil lines need LINE_SPACING, under "
            "Advanced.",
            default="triangular",
            values=("triangular", "square", "lines"),
            always_stated=True,
        ),
        WholeNumber(
            "N_SAMPLES",
            "Number of sites",
            "Exactly this many. With nothing else given, 40.",
            least=1,
            most=100_000,
            always_stated=True,
        ),
        Number(
            "SPACING", "Or their spacing (m)", "Of soil lines, that of the stations.", least=0.001
        ),
        Number("LINE_SPACING", "Spacing of soil lines (m)", least=0.001),
        HOT_SPOT_RADIUS,
        Number(
            "CONFIDENCE",
            "Chance of hitting it",
            "It sets the spacing, if no number or spacing is given. Blank is 0.95.",
            least=0.01,
            most=0.9999,
            saved_blank=0.95,
        ),
        HOT_SPOT_SHAPE,
        HOT_SPOT_ANGLE,
        Number(
            "ANGLE",
            "Direction of the rows or lines (degrees)",
            "From north.",
            default=90.0,
            least=-360.0,
            most=360.0,
        ),
        *SITE_LIMITS,
        *BY_UNIT,
        DESIGN_SEED,
        *table_settings(),
    ),
    outputs=(
        *site_outputs("Mean distance to the nearest site (m)"),
        NumberFigure("SPACING", "Spacing (m)"),
        HIT_PROBABILITY,
        TOTAL_COST,
    ),
)
