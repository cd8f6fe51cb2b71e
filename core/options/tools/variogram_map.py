"""The parameters and outputs of 'Variogram map'."""

from dataclasses import replace

from ..choices import MAP_MODELS
from ..kinds import Choice, Number, Switch, WholeNumber
from ..outputs import REPORT, RasterOutput, TextFigure
from ..parameters.geostatistics import SEPARATE_AXES, STATISTIC
from ..parameters.measurements import FIELDS, LOG, SAMPLES, SEVERAL_RESULTS
from ..parameters.reading import table_settings
from ..tool import Tool

VARIOGRAM_MAP = Tool(
    id="variogram_map",
    front=("SAMPLES", "FIELDS", "ANALYTE", "DEPTH", "LOG", "MODEL", "LAG_SIZE"),
    titled_by=("SAMPLES",),
    parameters=(
        SAMPLES,
        FIELDS,
        LOG,
        *SEVERAL_RESULTS,
        STATISTIC,
        Switch("CROSS", "Add a band for each pair of fields"),
        Number(
            "LAG_SIZE",
            "Lag cell size (m)",
            "Blank makes the map reach a quarter of the samples' diagonal.",
        ),
        WholeNumber("N_LAGS", "Lag cells each side of zero", default=10, least=1, most=100),
        Choice("MODEL", "Elliptic model to fit", default="spherical", values=MAP_MODELS),
        Switch(
            "SILL_ANISOTROPY",
            "Let the sill vary with direction too",
            "For the spherical and nested models.",
        ),
        replace(SEPARATE_AXES, help="For the nested model."),
        *table_settings("SAMPLES"),
    ),
    outputs=(
        RasterOutput("OUTPUT", "Variogram map"),
        RasterOutput("PAIRS", "Pairs in each cell", by_default=False),
        REPORT,
        TextFigure("VARIOGRAM", "Variogram of the first field"),
    ),
)
