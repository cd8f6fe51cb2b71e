"""The parameters and outputs of 'Browse a spectral library'."""

from dataclasses import replace

from ..kinds import TypedList
from ..outputs import REPORT, LayerOutput, NumberFigure, TextFigure
from ..parameters.images import LIBRARY, image_input
from ..tool import Tool

BROWSE_LIBRARY = Tool(
    id="browse_library",
    front=("LIBRARY", "FILTER", "INPUT"),
    titled_by=("INPUT", "LIBRARY"),
    parameters=(
        replace(LIBRARY, label="Spectral library (blank: built-in)"),
        TypedList(
            "FILTER",
            "Words in the name",
            "Such as 'alunite GDS', or 'calcite; dolomite' for either.",
        ),
        *image_input("Image to rank them against", required=False),
    ),
    outputs=(
        LayerOutput("OUTPUT", "Spectra"),
        REPORT,
        NumberFigure("COUNT", "Number of spectra listed"),
        TextFigure("FIRST", "Name of the first"),
    ),
)
