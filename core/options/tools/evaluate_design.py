"""The parameters and outputs of 'Evaluate a design'."""

from dataclasses import replace

from ..inputs import Geometry
from ..kinds import FieldName
from ..outputs import REPORT, LayerOutput, NumberFigure
from ..parameters.designs import (
    HIT_PROBABILITY,
    HOT_SPOT_ANGLE,
    HOT_SPOT_RADIUS,
    HOT_SPOT_SHAPE,
    OPTIONAL_WEIGHTS,
    SEED,
    SITE_LIMITS,
    SITES,
    STUDY_AREA,
)
from ..parameters.geostatistics import DESIGN_FITTING, DRIFT, VARIOGRAM_TEXT, VARIOGRAM_USED
from ..parameters.reading import table_settings
from ..parameters.strata import STRATA, STRATA_FIELD, STRATA_LEFT_OUT
from ..tool import Tool

EVALUATE_DESIGN = Tool(
    id="evaluate_design",
    front=("SITES", "WEIGHTS", "STRATA", "STUDY_AREA", "HOT_SPOT_RADIUS", "TRUTH_FIELD"),
    titled_by=("FIELD", "SITES", "STRATA", "SAMPLES", "STUDY_AREA", "COVARIATES", "WEIGHTS"),
    parameters=(
        SITES,
        *OPTIONAL_WEIGHTS,
        FieldName(
            "TRUTH_FIELD",
            "Field with what was found",
            "It is tabled against the weights.",
            layer="SITES",
        ),
        STRATA,
        STRATA_FIELD,
        *DRIFT,
        VARIOGRAM_TEXT,
        *DESIGN_FITTING,
        STUDY_AREA,
        HOT_SPOT_RADIUS,
        replace(HOT_SPOT_SHAPE, is_added=True),
        HOT_SPOT_ANGLE,
        STRATA_LEFT_OUT,
        *SITE_LIMITS,
        SEED,
        *table_settings("SITES"),
    ),
    outputs=(
        VARIOGRAM_USED,
        LayerOutput("OUTPUT", "Scores"),
        LayerOutput("GAPS", "Largest gaps", geometry=Geometry.POINTS),
        LayerOutput("CROSS_TABLE", "Weight against what was found", by_default=False),
        REPORT,
        NumberFigure(
            "MEAN_DISTANCE",
            "Mean distance to the nearest site (m; given only strata, within its stratum)",
        ),
        NumberFigure(
            "STRATUM_DISTANCE", "Mean distance to the nearest site of the same stratum (m)"
        ),
        NumberFigure("MEAN_VARIANCE", "Mean kriging variance"),
        HIT_PROBABILITY,
    ),
)
