"""The parameters and outputs of 'Weighted sampling design'."""

from dataclasses import replace

from ..inputs import RasterInput
from ..kinds import BandNumber
from ..parameters.designs import (
    BACKUP_DISTANCE,
    BY_UNIT,
    CONSTRAINTS,
    COVERAGE_OUTPUTS,
    N_SAMPLES,
    SEARCH,
)
from ..parameters.images import MIN_PATCH
from ..parameters.reading import table_settings
from ..tool import Tool

WEIGHTED_SAMPLING = Tool(
    id="weighted_sampling",
    front=("INPUT", "BAND", "N_SAMPLES", "STUDY_AREA", "EXISTING", "EXCLUDE"),
    titled_by=("INPUT", "STUDY_AREA"),
    parameters=(
        RasterInput("INPUT", "Weights", "Zero or more in each cell.", required=True),
        BandNumber("BAND", "Band", raster="INPUT"),
        N_SAMPLES,
        *CONSTRAINTS,
        *BY_UNIT,
        replace(MIN_PATCH, default=0),
        *SEARCH,
        BACKUP_DISTANCE,
        *table_settings(),
    ),
    outputs=COVERAGE_OUTPUTS,
)
