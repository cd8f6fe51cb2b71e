"""The parameters and outputs of 'Element factors'."""

from dataclasses import replace

from ..choices import FACTOR_METHODS
from ..kinds import Choice
from ..outputs import REPORT, LayerOutput
from ..parameters.geostatistics import FACTOR_METHOD_HELP, FACTOR_SETTINGS, LOADINGS, N_FACTORS
from ..parameters.measurements import FIELDS, LOG, SAMPLES, SEVERAL_RESULTS
from ..parameters.reading import table_settings
from ..tool import Tool

ELEMENT_FACTORS = Tool(
    id="element_factors",
    front=("SAMPLES", "FIELDS", "ANALYTE", "DEPTH", "LOG", "METHOD", "N_FACTORS"),
    titled_by=("SAMPLES",),
    parameters=(
        SAMPLES,
        FIELDS,
        replace(LOG, default=True),
        *SEVERAL_RESULTS,
        Choice(
            "METHOD",
            "Method",
            f"varimax finds associations of elements. {FACTOR_METHOD_HELP}",
            default="varimax",
            values=FACTOR_METHODS,
            always_stated=True,
        ),
        replace(N_FACTORS, help="For varimax, those with eigenvalues over 1; otherwise all."),
        *FACTOR_SETTINGS,
        *table_settings("SAMPLES"),
    ),
    outputs=(
        LayerOutput("OUTPUT", "Factor scores"),
        LOADINGS,
        REPORT,
    ),
)
