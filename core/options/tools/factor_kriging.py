"""The parameters and outputs of 'Factor kriging'."""

from dataclasses import replace

from ..kinds import Choice
from ..outputs import REPORT, RasterOutput
from ..parameters.geostatistics import (
    FACTOR_METHOD_HELP,
    FACTOR_SETTINGS,
    LEAST_SQUARES_FITTING,
    LOADINGS,
    N_FACTORS,
    PREDICTION_GRID,
    neighbourhood,
)
from ..parameters.measurements import FIELDS, LOG, SAMPLES, SEVERAL_RESULTS
from ..parameters.reading import table_settings
from ..tool import Tool

FACTOR_KRIGING = Tool(
    id="factor_kriging",
    front=("SAMPLES", "FIELDS", "ANALYTE", "DEPTH", "LOG", "N_FACTORS", "STUDY_AREA", "CELL_SIZE"),
    titled_by=("SAMPLES", "STUDY_AREA"),
    parameters=(
        SAMPLES,
        FIELDS,
        replace(LOG, default=True),
        *SEVERAL_RESULTS,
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
