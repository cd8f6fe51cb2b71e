"""The parameters and outputs of 'Variogram'."""

from dataclasses import replace

from ..kinds import FieldName
from ..outputs import REPORT, LayerOutput
from ..parameters.geostatistics import DRIFT, FITTING, STATISTIC, VARIOGRAM_USED
from ..parameters.measurements import MAIN_VARIABLE, SECONDARY_FIELDS, SECONDARY_SAMPLES
from ..parameters.reading import table_settings
from ..tool import Tool

VARIOGRAM = Tool(
    id="variogram",
    front=("SAMPLES", "FIELD", "ANALYTE", "DEPTH", "LOG", "COVARIATES", "TREND", "DIRECTIONS"),
    titled_by=("ANALYTE", "FIELD", "LAB_FIELD", "SAMPLES", "COVARIATES"),
    parameters=(
        *MAIN_VARIABLE,
        FieldName("SECOND_FIELD", "Second field, for a cross-variogram", layer="SAMPLES"),
        SECONDARY_SAMPLES,
        replace(SECONDARY_FIELDS, several=False),
        STATISTIC,
        *DRIFT,
        *FITTING,
        *table_settings("SAMPLES"),
    ),
    outputs=(
        LayerOutput("OUTPUT", "Sample variogram"),
        REPORT,
        VARIOGRAM_USED,
    ),
)
