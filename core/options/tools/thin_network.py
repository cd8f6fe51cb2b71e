"""The parameters and outputs of 'Thin a sampling network'."""

from dataclasses import replace

from ..choices import THINNING_CRITERIA
from ..kinds import Choice, FieldName, Switch, WholeNumber
from ..outputs import NumberFigure
from ..parameters.designs import (
    ANNEALING_SCHEDULE,
    CELL_SIZE,
    EFFORT,
    SEED,
    STUDY_AREA,
    site_outputs,
)
from ..parameters.geostatistics import DRIFT, FITTING, VARIOGRAM_TEXT, VARIOGRAM_USED
from ..parameters.measurements import ONE_VARIABLE
from ..parameters.reading import table_settings
from ..tool import Tool

THIN_NETWORK = Tool(
    id="thin_network",
    front=("SAMPLES", "FIELD", "ANALYTE", "DEPTH", "LOG", "N_REMOVE", "CRITERION", "LOCK_FIELD"),
    titled_by=("ANALYTE", "FIELD", "LAB_FIELD", "SAMPLES", "STUDY_AREA", "COVARIATES"),
    parameters=(
        *ONE_VARIABLE,
        WholeNumber("N_REMOVE", "Number of sites to remove", default=10, least=1),
        Choice(
            "CRITERION",
            "What to keep low",
            "Prediction error at the sites removed, or kriging variance over the area.",
            default="error",
            values=THINNING_CRITERIA,
            always_stated=True,
        ),
        FieldName(
            "LOCK_FIELD",
            "Field that marks sites to keep",
            "1, true or yes locks a site.",
            layer="SAMPLES",
        ),
        VARIOGRAM_TEXT,
        *FITTING,
        Switch(
            "REFIT", "Refit the variogram as sites go", "As the thesis does. Slower.", is_added=True
        ),
        *DRIFT,
        replace(
            STUDY_AREA,
            label="Area for the kriging variance",
            help="Blank is the covariates' cells, or else the samples' outline.",
        ),
        replace(
            CELL_SIZE,
            help="Of that area. Blank is the finest covariate's, or gives about 4,000 cells.",
        ),
        EFFORT,
        SEED,
        *ANNEALING_SCHEDULE,
        *table_settings("SAMPLES"),
    ),
    outputs=(
        VARIOGRAM_USED,
        *site_outputs("The criterion after annealing", "Thinned network"),
        NumberFigure("SEQUENTIAL", "The criterion after sequential removal"),
    ),
)
