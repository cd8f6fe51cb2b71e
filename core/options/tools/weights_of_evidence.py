"""The parameters and outputs of 'Weights of evidence'."""

from dataclasses import replace

from ..outputs import REPORT, RasterOutput
from ..parameters.designs import SEED, STUDY_AREA
from ..parameters.prospectivity import COMBINATION, EVIDENCE, EVIDENCE_OUTPUTS
from ..parameters.reading import table_settings
from ..tool import Tool

WEIGHTS_OF_EVIDENCE = Tool(
    id="weights_of_evidence",
    front=(
        "OCCURRENCES",
        "EVIDENCE",
        "CATEGORICAL",
        "CLASS_POLYGONS",
        "CLASS_FIELD",
        "DISTANCE_TO",
        "COMBINATION",
        "CELL_SIZE",
        "STUDY_AREA",
    ),
    titled_by=("OCCURRENCES", "STUDY_AREA"),
    parameters=(
        replace(COMBINATION, default="binary"),
        *EVIDENCE,
        STUDY_AREA,
        SEED,
        *table_settings(),
    ),
    outputs=(
        RasterOutput("OUTPUT", "Posterior probability"),
        *EVIDENCE_OUTPUTS,
        REPORT,
    ),
)
