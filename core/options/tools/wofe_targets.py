"""The parameters and outputs of 'Exploration targets by weights of evidence'."""

from ..outputs import NumberFigure, RasterOutput
from ..parameters.prospectivity import (
    COMBINATION,
    EVIDENCE,
    EVIDENCE_OUTPUTS,
    N_TARGETS,
    TARGET_OUTPUTS,
    TARGETING,
)
from ..parameters.reading import table_settings
from ..tool import Tool

WOFE_TARGETS = Tool(
    id="wofe_targets",
    front=(
        "OCCURRENCES",
        "EVIDENCE",
        "CATEGORICAL",
        "CLASS_POLYGONS",
        "CLASS_FIELD",
        "DISTANCE_TO",
        "N_SAMPLES",
        "AVOID_KNOWN",
        "STUDY_AREA",
    ),
    titled_by=("OCCURRENCES", "STUDY_AREA"),
    parameters=(
        COMBINATION,
        *EVIDENCE,
        N_TARGETS,
        *TARGETING,
        *table_settings(),
    ),
    outputs=(
        *TARGET_OUTPUTS,
        RasterOutput("POSTERIOR", "Posterior probability"),
        NumberFigure("FOUND_SHARE", "Share of held-out occurrences that such targets found"),
        NumberFigure("RANDOM_SHARE", "The same for random targets on prospective ground"),
        *EVIDENCE_OUTPUTS,
    ),
)
