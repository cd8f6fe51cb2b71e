"""The parameters and outputs of 'ICM segmentation'."""

from ..outputs import REPORT, NumberFigure, RasterOutput
from ..parameters.designs import SEED, STUDY_AREA
from ..parameters.images import BAND_CHOICE, MIN_PATCH, image_input
from ..parameters.strata import segmentation
from ..tool import Tool

ICM_SEGMENTATION = Tool(
    id="icm_segmentation",
    front=("INPUT", "N_CLASSES", "STUDY_AREA"),
    titled_by=("INPUT", "STUDY_AREA"),
    parameters=(
        *image_input("Image"),
        *BAND_CHOICE,
        *segmentation(MIN_PATCH),
        STUDY_AREA,
        SEED,
    ),
    outputs=(
        RasterOutput("OUTPUT", "Strata"),
        REPORT,
        NumberFigure("CLASS_COUNT", "Number of classes"),
    ),
)
