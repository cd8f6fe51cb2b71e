"""The parameters and outputs of 'Grid sampling design'."""

from dataclasses import replace

from ..kinds import Choice, Number, WholeNumber
from ..outputs import NumberFigure
from ..parameters.designs import (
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
    front=("STUDY_AREA", "PATTERN", "N_SAMPLES", "SPACING", "HOT_SPOT_RADIUS", "EXCLUDE"),
    titled_by=("STUDY_AREA",),
    parameters=(
        replace(STUDY_AREA, help="", required=True),
        Choice(
            "PATTERN",
            "Pattern",
            "A triangular grid finds more for as many sites.",
            default="triangular",
            values=("triangular", "square"),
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
        Number("SPACING", "Or their spacing (m)", least=0.001),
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
            "Direction of the rows (degrees)",
            "From north.",
            default=90.0,
            least=-360.0,
            most=360.0,
        ),
        *SITE_LIMITS,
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
