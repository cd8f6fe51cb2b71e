"""The parameters and outputs of 'ICM stratified sampling design'."""

from dataclasses import replace

from ..outputs import RasterOutput
from ..parameters.designs import BACKUP_DISTANCE, CONSTRAINTS, N_SAMPLES, SEARCH, UNIT_QUOTAS
from ..parameters.images import BAND_CHOICE, MIN_PATCH, image_input
from ..parameters.reading import table_settings
from ..parameters.strata import EDGE_MARGIN, STRATIFIED_OUTPUTS, allocation, segmentation
from ..parameters.zones import LAYERS, MIN_AREA, ZONES
from ..tool import Tool

ICM_SAMPLING = Tool(
    id="icm_sampling",
    front=(
        "INPUT",
        "LAYERS",
        "N_SAMPLES",
        "N_CLASSES",
        "STUDY_AREA",
        "EXCLUDE",
        "PROBABILITY",
    ),
    titled_by=("INPUT", "STUDY_AREA"),
    parameters=(
        *image_input("Image"),
        LAYERS,
        *BAND_CHOICE,
        replace(N_SAMPLES, default=50),
        *segmentation(
            replace(
                MIN_PATCH,
                help="Smaller patches are taken for noise. 0 keeps all. Blank is 10. A "
                "probability sample keeps all, unless you give another number.",
                default=None,
                saved_blank=10,
            )
        ),
        MIN_AREA,
        *allocation(
            replace(
                EDGE_MARGIN,
                help="Blank keeps optimised sites off the boundaries wherever a stratum has an "
                "inside, and lets a probability sample fall anywhere. 0 is no margin, as in the "
                "thesis. Any other number closes that much ground in every stratum.",
                default=None,
            )
        ),
        *CONSTRAINTS,
        *UNIT_QUOTAS,
        *SEARCH,
        BACKUP_DISTANCE,
        *table_settings(),
    ),
    outputs=(
        *STRATIFIED_OUTPUTS,
        RasterOutput("STRATA", "Strata"),
        ZONES,
    ),
)
