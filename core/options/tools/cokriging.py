"""The parameters and outputs of 'Cokriging'."""

from ..choices import CONDITIONS
from ..kinds import Choice, Switch
from ..outputs import NumberFigure
from ..parameters.geostatistics import (
    BLOCK,
    DRIFT,
    FITTING,
    IDW_POWER,
    PREDICTION_GRID,
    PREDICTION_OUTPUTS,
    neighbourhood,
    variogram_text,
)
from ..parameters.measurements import MAIN_VARIABLE, SECONDARY_VARIABLES
from ..parameters.reading import table_settings
from ..tool import Tool

COKRIGING = Tool(
    id="cokriging",
    front=(
        "SAMPLES",
        "FIELD",
        "SECONDARY",
        "ANALYTE",
        "DEPTH",
        "LOG",
        "STUDY_AREA",
        "CELL_SIZE",
        "NEIGHBOURS",
    ),
    titled_by=("ANALYTE", "FIELD", "LAB_FIELD", "SAMPLES", "STUDY_AREA", "COVARIATES"),
    parameters=(
        *MAIN_VARIABLE,
        *SECONDARY_VARIABLES,
        variogram_text(
            "One part for each variable and pair, such as zinc: 1 Sph(900); lead: 2 Sph(900); "
            "zinc*lead: 0.5 Sph(900)."
        ),
        *FITTING,
        Choice(
            "CONDITIONS",
            "Unbiasedness conditions",
            "'single' gives the companions more say, but relies on the variables' means.",
            default="traditional",
            values=CONDITIONS,
        ),
        *PREDICTION_GRID,
        *neighbourhood(neighbours=0),
        *DRIFT,
        Switch("ALL_VARIABLES", "Map the secondary fields too", "Each gets a band.", is_added=True),
        BLOCK,
        IDW_POWER,
        *table_settings("SAMPLES"),
    ),
    outputs=(
        *PREDICTION_OUTPUTS,
        NumberFigure("KRIGING_RMSE", "Cross-validation RMS error of plain kriging"),
    ),
)
