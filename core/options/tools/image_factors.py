"""The parameters and outputs of 'Image factors (PCA, MAF, MNF)'."""

from ..choices import IMAGE_FACTOR_METHODS
from ..kinds import Choice, Switch, WholeNumber
from ..outputs import REPORT, RasterOutput
from ..parameters.images import BAND_CHOICE, NOISE_ESTIMATE, STATISTICS_MASK, image_input
from ..tool import Tool

IMAGE_FACTORS = Tool(
    id="image_factors",
    front=("INPUT", "METHOD", "N_COMPONENTS", "MASK"),
    titled_by=("INPUT",),
    parameters=(
        *image_input("Image"),
        Choice("METHOD", "Method", default="MNF", values=IMAGE_FACTOR_METHODS, always_stated=True),
        WholeNumber(
            "N_COMPONENTS",
            "Number of components (0: all)",
            "For varimax, 0 takes those with eigenvalues over 1.",
            default=0,
        ),
        STATISTICS_MASK,
        NOISE_ESTIMATE,
        Switch(
            "STANDARDISE", "PCA of correlations, not covariances", "For bands in different units."
        ),
        *BAND_CHOICE,
    ),
    outputs=(
        RasterOutput("OUTPUT", "Components"),
        REPORT,
    ),
)
