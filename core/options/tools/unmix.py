"""The parameters and outputs of 'Unmix'."""

from dataclasses import replace

from ..choices import UNMIXING_CRITERIA
from ..kinds import Choice, Number, Switch, WholeNumber
from ..outputs import REPORT, RasterOutput
from ..parameters.images import (
    COMPARED_WAVELENGTHS,
    LIBRARY,
    REFLECTANCE_SCALE,
    SPECTRA,
    image_input,
)
from ..tool import Tool

UNMIX = Tool(
    id="unmix",
    front=("INPUT", "LIBRARY", "SPECTRUM", "CRITERION"),
    titled_by=("SPECTRUM", "INPUT", "LIBRARY"),
    parameters=(
        *image_input(),
        replace(LIBRARY, required=True),
        replace(SPECTRA, label="End-members (a; b; blank: all)"),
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
            "Abundances then sum to one, so list everything that is there.",
            is_added=True,
        ),
        Number("LIBRARY_SCALE", "Library value for a reflectance of 1"),
    ),
    outputs=(
        RasterOutput("OUTPUT", "Abundances"),
        REPORT,
    ),
)
