"""The parameters and outputs of 'Remove noise and stripes'."""

from ..kinds import Switch, TypedList, WholeNumber
from ..outputs import REPORT, NumberFigure, RasterOutput
from ..parameters.images import BAND_CHOICE, NOISE_ESTIMATE, STATISTICS_MASK, image_input
from ..tool import Tool

DENOISE = Tool(
    id="denoise",
    front=("INPUT", "N_COMPONENTS", "DESTRIPE"),
    titled_by=("INPUT",),
    parameters=(
        *image_input("Image"),
        WholeNumber(
            "N_COMPONENTS",
            "Components to keep (0: choose)",
            "0 keeps those with a signal-to-noise ratio of 0.5 or more.",
            default=0,
        ),
        Switch("DESTRIPE", "Remove stripes"),
        TypedList(
            "DROP_COMPONENTS",
            "Components to drop",
            "Such as 4, 7-9: those that the report shows to be only banding.",
        ),
        TypedList(
            "FILTER_COMPONENTS",
            "Components to filter",
            "By a 3 × 3 median, for those with both ground and speckle.",
        ),
        TypedList(
            "DESTRIPE_COMPONENTS",
            "Components to destripe",
            "Only these, which spares crop rows in the others.",
        ),
        NOISE_ESTIMATE,
        STATISTICS_MASK,
        *BAND_CHOICE,
    ),
    outputs=(
        RasterOutput("OUTPUT", "Restored image"),
        REPORT,
        NumberFigure("COMPONENTS_KEPT", "Components kept"),
    ),
)
