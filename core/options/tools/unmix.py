"""The parameters and outputs of 'Unmix'."""

from dataclasses import replace

from ..choices import MINERALS, UNMIXING_CRITERIA
from ..kinds import Choice, Choices, Number, Switch, WholeNumber
from ..outputs import REPORT, RasterOutput
from ..parameters.images import (
    COMPARED_WAVELENGTHS,
    LIBRARY,
    REFLECTANCE_SCALE,
    SPECTRA,
    image_input,
)
from ..tool import Tool

UNMIX_MINERALS = Choices(
    "MINERAL",
    "Minerals (blank: those found in the image)",
    "Built-in models, which need no library. Only their absorptions are compared.",
    values=MINERALS,
    is_added=True,
)

UNMIX = Tool(
    id="unmix",
    front=("INPUT", "MINERAL", "LIBRARY", "SPECTRUM", "CRITERION"),
    titled_by=("SPECTRUM", "INPUT", "LIBRARY"),
    parameters=(
        *image_input(),
        UNMIX_MINERALS,
        replace(LIBRARY, label="Or a spectral library"),
        replace(
            SPECTRA,
            label="Its end-members (a; b; blank: all)",
            help=f"{SPECTRA.help} With no library, these are names of built-in minerals.",
        ),
        COMPARED_WAVELENGTHS,
        Choice(
            "CRITERION",
            "Criterion",
            default="VarDeriv",
            values=UNMIXING_CRITERIA,
            always_stated=True,
        ),
        WholeNumber(
            "DERIVATIVE",
            "Order of the derivative",
            "The second magnifies noise much more.",
            default=1,
            least=1,
            most=2,
        ),
        WholeNumber(
            "SMOOTHING",
            "Smoothing (bands; 0: none)",
            "An odd number from 5. Image and library are smoothed alike.",
            default=0,
            most=99,
        ),
        REFLECTANCE_SCALE,
        Switch(
            "SHADE",
            "Allow for shade and slope",
            "Abundances then sum to one, so give a library of everything that is there.",
            is_added=True,
        ),
        Number("LIBRARY_SCALE", "Library value for a reflectance of 1"),
    ),
    outputs=(
        RasterOutput("OUTPUT", "Abundances"),
        REPORT,
    ),
)
