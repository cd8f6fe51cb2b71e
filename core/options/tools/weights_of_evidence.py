"""The parameters and outputs of 'Weights of evidence'."""

from ..outputs import REPORT, RasterOutput
from ..parameters.designs import SEED, STUDY_AREA
from ..parameters.prospectivity import EVIDENCE, evidence_outputs
from ..parameters.reading import table_settings
from ..tool import Tool

WEIGHTS_OF_EVIDENCE = Tool(
    id="weights_of_evidence",
    front=("OCCURRENCES", "EVIDENCE", "CATEGORICAL", "DISTANCE_TO", "CELL_SIZE", "STUDY_AREA"),
    titled_by=("OCCURRENCES", "STUDY_AREA"),
    parameters=(
        *EVIDENCE,
        STUDY_AREA,
        SEED,
        *table_settings(),
    ),
    outputs=(
        RasterOutput("OUTPUT", "Posterior probability"),
        *evidence_outputs(table_by_default=True),
        REPORT,
    ),
)
