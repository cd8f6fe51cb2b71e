"""The parameters and outputs of 'Factor kriging'."""

from dataclasses import replace

from ..kinds import Choice
from ..outputs import REPORT, RasterOutput
from ..parameters.geostatistics import (
    FACTOR_METHOD_HELP,
    FACTOR_SETTINGS,
    FIELDS,
    LEAST_SQUARES_FITTING,
    LOADINGS,
    LOG,
    N_FACTORS,
    NON_DETECTS,
    PREDICTION_GRID,
    SAMPLES,
    neighbourhood,
)
from ..parameters.reading import table_settings
from ..tool import Tool

FACTOR_KRIGING = Tool(
    id="factor_kriging",
    front=("SAMPLES", "FIELDS", "LOG", "N_FACTORS", "STUDY_AREA", "CELL_SIZE"),
    titled_by=("SAMPLES", "STUDY_AREA"),
    parameters=(
        SAMPLES,
        FIELDS,
        replace(LOG, default=True),
        *NON_DETECTS,
        Choice(
            "METHOD",
            "Method",
            FACTOR_METHOD_HELP,
            default="MAF",
            values=("PCA", "MAF", "MNF"),
            always_stated=True,
        ),
        replace(N_FACTORS, help="Automatic keeps all."),
        *FACTOR_SETTINGS,
        *PREDICTION_GRID,
        *neighbourhood(neighbours=32),
        *LEAST_SQUARES_FITTING,
        *table_settings("SAMPLES"),
    ),
    outputs=(
        RasterOutput("OUTPUT", "Kriged factors"),
        RasterOutput("VARIABLES", "Fields from the factors", by_default=False),
        LOADINGS,
        REPORT,
    ),
)
