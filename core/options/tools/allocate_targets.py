"""The parameters and outputs of 'Allocate targets'."""

from dataclasses import replace

from ..inputs import RasterInput
from ..kinds import BandNumber, Number
from ..parameters.prospectivity import N_TARGETS, OCCURRENCES, TARGET_OUTPUTS, TARGETING, VALIDATION
from ..parameters.reading import table_settings
from ..tool import Tool

ALLOCATE_TARGETS = Tool(
    id="allocate_targets",
    front=("INPUT", "BAND", "N_SAMPLES", "RADIUS", "OCCURRENCES", "AVOID_KNOWN", "STUDY_AREA"),
    titled_by=("INPUT", "OCCURRENCES", "STUDY_AREA"),
    parameters=(
        RasterInput("INPUT", "Prospectivity map", required=True),
        BandNumber("BAND", "Band", raster="INPUT"),
        Number("THRESHOLD", "Prospective above (blank: the mean)", least=None),
        RasterInput(
            "UNCERTAINTY", "Uncertainty", "Such as a variance: low is good. For 'coverage'."
        ),
        OCCURRENCES,
        VALIDATION,
        replace(N_TARGETS, default=20),
        *TARGETING,
        *table_settings(),
    ),
    outputs=TARGET_OUTPUTS,
)
