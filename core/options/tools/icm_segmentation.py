"""The parameters and outputs of 'ICM segmentation'."""

from ..outputs import REPORT, NumberFigure, RasterOutput
from ..parameters.designs import SEED, STUDY_AREA
from ..parameters.images import BAND_CHOICE, MIN_PATCH, image_input
from ..parameters.strata import segmentation
from ..parameters.zones import LAYERS, MIN_AREA, ZONES
from ..tool import Tool

ICM_SEGMENTATION = Tool(
    id="icm_segmentation",
    front=("INPUT", "LAYERS", "N_CLASSES", "MIN_AREA", "STUDY_AREA"),
    titled_by=("INPUT", "STUDY_AREA"),
    parameters=(
        *image_input("Image"),
        LAYERS,
        *BAND_CHOICE,
        *segmentation(MIN_PATCH),
        MIN_AREA,
        STUDY_AREA,
        SEED,
    ),
    outputs=(
        RasterOutput("OUTPUT", "Strata"),
        REPORT,
        ZONES,
        NumberFigure("CLASS_COUNT", "Number of classes"),
    ),
)
