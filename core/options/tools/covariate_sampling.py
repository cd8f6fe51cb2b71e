"""The parameters and outputs of 'Covariate sampling design'."""

from dataclasses import replace

from ..inputs import RasterInput
from ..kinds import Choice, Number, WholeNumber
from ..outputs import NumberFigure, RasterOutput
from ..parameters.designs import (
    ANNEALING_SCHEDULE,
    BACKUP_DISTANCE,
    BY_UNIT,
    CONSTRAINTS,
    DESIGN_SEED,
    EFFORT,
    N_SAMPLES,
    PAIR_DISTANCE,
    PAIR_SHARE,
    design_outputs,
)
from ..parameters.geostatistics import COVARIATE_BANDS, COVARIATES
from ..parameters.reading import CLOUDS, table_settings
from ..tool import Tool

COVARIATE_SAMPLING = Tool(
    id="covariate_sampling",
    front=("COVARIATES", "CATEGORICAL", "N_SAMPLES", "METHOD", "STUDY_AREA", "EXCLUDE"),
    titled_by=("STUDY_AREA", "COVARIATES"),
    parameters=(
        replace(COVARIATES, help="A raster of over 12 bands is reduced to a few components."),
        RasterInput("CATEGORICAL", "Class maps", "Such as geology or land cover.", several=True),
        CLOUDS,
        replace(N_SAMPLES, default=50, most=5000),
        Choice(
            "METHOD",
            "Method",
            default="coverage",
            values=("coverage", "latin hypercube", "balanced"),
            always_stated=True,
        ),
        *CONSTRAINTS,
        *BY_UNIT,
        COVARIATE_BANDS,
        WholeNumber(
            "N_COMPONENTS",
            "Components to keep of many bands",
            "0 keeps up to five of a cube.",
            default=0,
        ),
        Number(
            "GROUND_WEIGHT",
            "Weight of the ground",
            "Against the covariates' 1. Blank is 0.7 for 'coverage', and the ground alone for "
            "'balanced'. 0 leaves it out.",
            most=100.0,
        ),
        replace(PAIR_SHARE, help="Blank is 5% when the ground is covered."),
        replace(PAIR_DISTANCE, help="0 is a quarter of the sites' spacing."),
        RasterInput(
            "PROPORTIONAL_TO", "Draw in proportion to", "For 'balanced'. Blank gives equal chances."
        ),
        EFFORT,
        DESIGN_SEED,
        BACKUP_DISTANCE,
        *table_settings(),
    ),
    scripts_only=ANNEALING_SCHEDULE,
    outputs=(
        *design_outputs("The method's criterion"),
        RasterOutput("NOVELTY", "Novelty"),
        NumberFigure("NOVELTY_THRESHOLD", "Novelty above which ground is unlike any site"),
        NumberFigure("NOVEL_SHARE", "Share of the ground that is unlike any site"),
    ),
)
