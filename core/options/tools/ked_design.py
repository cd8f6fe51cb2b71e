"""The parameters and outputs of 'Kriging design (KED)'."""

from dataclasses import replace

from ..kinds import Number
from ..outputs import NumberFigure, RasterOutput
from ..parameters.designs import (
    BACKUP_DISTANCE,
    BY_UNIT,
    CONSTRAINTS,
    N_SAMPLES,
    PAIR_DISTANCE,
    PAIR_SHARE,
    SEARCH,
    design_outputs,
)
from ..parameters.geostatistics import (
    DESIGN_FITTING,
    DRIFT,
    EXCEEDANCE,
    VARIOGRAM_TEXT,
    VARIOGRAM_USED,
)
from ..parameters.reading import table_settings
from ..tool import Tool

KED_DESIGN = Tool(
    id="ked_design",
    front=(
        "STUDY_AREA",
        "COVARIATES",
        "VARIOGRAM",
        "SAMPLES",
        "FIELD",
        "LOG",
        "N_SAMPLES",
        "EXISTING",
        "THRESHOLD",
    ),
    titled_by=("ANALYTE", "FIELD", "LAB_FIELD", "SAMPLES", "STUDY_AREA", "COVARIATES"),
    parameters=(
        *DRIFT,
        replace(N_SAMPLES, default=30),
        VARIOGRAM_TEXT,
        *DESIGN_FITTING,
        Number(
            "THRESHOLD", "Threshold, for a second phase", "In the samples' own units.", least=None
        ),
        replace(PAIR_SHARE, help="They help to estimate the nugget.", default=0.0),
        *CONSTRAINTS,
        *BY_UNIT,
        Number(
            "BLOCK_SIZE",
            "Block size (m; blank: points)",
            "For the means of squares, such as lots to dig.",
        ),
        replace(PAIR_DISTANCE, help="At least one cell, and the least spacing."),
        *SEARCH,
        BACKUP_DISTANCE,
        *table_settings("SAMPLES"),
    ),
    outputs=(
        VARIOGRAM_USED,
        *design_outputs("Mean kriging variance"),
        RasterOutput("VARIANCE", "Kriging variance"),
        EXCEEDANCE,
        NumberFigure(
            "MISCLASSIFIED_BEFORE", "Share of the ground likely on the wrong side of the threshold"
        ),
        NumberFigure("MISCLASSIFIED_AFTER", "The same, as expected after the second phase"),
    ),
)
