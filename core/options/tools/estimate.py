"""The parameters and outputs of 'Estimate a mean and its upper limit'."""

from dataclasses import replace

from ..inputs import Content, Geometry, LayerInput
from ..kinds import Choice, FieldName, Number
from ..outputs import REPORT, LayerOutput, NumberFigure
from ..parameters.geostatistics import ASSAY_CODES, SAMPLES
from ..parameters.reading import table_settings
from ..parameters.strata import SURVEY_DESIGN
from ..tool import Tool

ESTIMATE = Tool(
    id="estimate",
    front=("SAMPLES", "FIELD", "LAB_TABLE", "LAB_FIELD", "THRESHOLD", "TARGET_ERROR"),
    titled_by=("FIELD", "LAB_FIELD", "STRATA", "SAMPLES", "STUDY_AREA"),
    parameters=(
        replace(SAMPLES, label="Sampled sites", help="Points, or a table."),
        FieldName("FIELD", "Their field of results", layer="SAMPLES"),
        LayerInput(
            "LAB_TABLE",
            "Or a laboratory's table",
            "It is joined by sample number.",
            offers=Geometry.ANY_OR_NONE,
            holds=Content.LABORATORY_RESULTS,
            needs_fields=True,
        ),
        FieldName("LAB_FIELD", "Its field of results", layer="LAB_TABLE"),
        Number(
            "THRESHOLD",
            "Threshold",
            "A limit to compare the mean with, and to give the share over.",
            least=None,
        ),
        Number(
            "TARGET_ERROR", "Standard error wanted", "Gives the number of sites that it would take."
        ),
        FieldName(
            "SAMPLE_KEY",
            "Sites' sample numbers",
            "Blank is sample_no, composite or site_id.",
            layer="SAMPLES",
        ),
        FieldName("LAB_KEY", "Laboratory's sample numbers", "Blank finds them.", layer="LAB_TABLE"),
        *SURVEY_DESIGN,
        Choice(
            "UCL_METHOD",
            "Upper limit by",
            "auto goes by the design and the values' distribution.",
            default="auto",
            values=("auto", "student", "gamma", "adjusted gamma", "land", "chebyshev"),
        ),
        *ASSAY_CODES,
        *table_settings("SAMPLES"),
    ),
    outputs=(
        LayerOutput("OUTPUT", "Estimates"),
        REPORT,
        NumberFigure("MEAN", "Mean"),
        NumberFigure("STANDARD_ERROR", "Standard error of the mean"),
        NumberFigure(
            "TOTAL",
            "Total: value times hectares, or with an inclusion field, the sum over all units",
        ),
        NumberFigure("UCL", "Upper 95% confidence limit of the mean"),
        NumberFigure("SHARE", "Share of the ground over the threshold"),
        NumberFigure("N_REQUIRED", "Sites needed for the standard error wanted"),
    ),
)
