"""The parameters and outputs of 'Combine rule images into weights'."""

from ..choices import UNCERTAINTY_MEASURES
from ..inputs import RasterInput
from ..kinds import Choice, TypedList
from ..outputs import RasterOutput
from ..parameters.designs import STUDY_AREA
from ..parameters.images import MIN_PATCH
from ..tool import Tool

COMBINE_WEIGHTS = Tool(
    id="combine_weights",
    front=("INPUTS", "BANDS", "DIRECTIONS", "THRESHOLDS", "SHARES", "STUDY_AREA"),
    titled_by=("STUDY_AREA", "INPUTS"),
    parameters=(
        RasterInput("INPUTS", "Rule images", required=True, several=True),
        TypedList("BANDS", "Band of each (blank: 1)"),
        TypedList(
            "DIRECTIONS",
            "Good values of each: low or high",
            "Such as: low, high. May be blank for rasters from 'Spectral match', which record it.",
        ),
        TypedList(
            "THRESHOLDS",
            "Threshold of each (blank: auto)",
            "Such as: 0.11, auto. 'auto' keeps the best 5% where low is good, and the best 10% "
            "where high is.",
        ),
        TypedList("SHARES", "Share of each (blank: equal)", "They are scaled to sum to one."),
        Choice(
            "WEIGHTING",
            "Weighting",
            "binary gives 1 to every cell that passes.",
            default="scaled",
            values=("binary", "scaled"),
        ),
        Choice(
            "UNCERTAINTY",
            "Or weight by a classification's doubt",
            "The bands are then one for each class: probabilities, or rule images.",
            default="none",
            values=UNCERTAINTY_MEASURES,
        ),
        MIN_PATCH,
        STUDY_AREA,
    ),
    outputs=(RasterOutput("OUTPUT", "Weights"),),
)
