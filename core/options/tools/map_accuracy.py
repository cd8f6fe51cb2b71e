"""The parameters and outputs of 'Map accuracy and area'."""

from dataclasses import replace

from ..inputs import RasterInput
from ..kinds import BandNumber, FieldName
from ..outputs import REPORT, LayerOutput, NumberFigure
from ..parameters.measurements import SAMPLES
from ..parameters.reading import table_settings
from ..parameters.strata import SURVEY_DESIGN
from ..tool import Tool

MAP_ACCURACY = Tool(
    id="map_accuracy",
    front=("MAP", "SAMPLES", "TRUTH_FIELD"),
    titled_by=("MAP", "STRATA", "SAMPLES", "STUDY_AREA"),
    parameters=(
        RasterInput("MAP", "Class map", required=True),
        replace(SAMPLES, label="Checked sites", help="Points, or a table with coordinate columns."),
        FieldName("TRUTH_FIELD", "Field with the true class", required=True, layer="SAMPLES"),
        BandNumber("BAND", "Band of the map", raster="MAP"),
        *SURVEY_DESIGN,
        *table_settings("SAMPLES"),
    ),
    outputs=(
        LayerOutput("OUTPUT", "Areas and accuracies"),
        LayerOutput("MATRIX", "Confusion matrix", by_default=False),
        REPORT,
        NumberFigure("OVERALL_ACCURACY", "Overall accuracy"),
        NumberFigure("STANDARD_ERROR", "Its standard error"),
    ),
)
