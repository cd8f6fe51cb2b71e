"""The parameters and outputs of 'Spectral match (SAM and SFF)'."""

from ..kinds import Number
from ..outputs import RasterOutput
from ..parameters.images import SPECTRA, image_input, target_spectrum
from ..parameters.reading import table_settings
from ..tool import Tool

SPECTRAL_MATCH = Tool(
    id="spectral_match",
    front=("INPUT", "MINERAL", "LIBRARY", "SPECTRUM", "REFERENCE"),
    titled_by=("MINERAL", "SPECTRUM", "INPUT", "LIBRARY"),
    parameters=(
        *image_input(),
        *target_spectrum(SPECTRA, wavelengths=""),
        Number(
            "SAM_THRESHOLD",
            "Largest angle for a class (radians)",
            "Pixels further than this from every spectrum get class 0.",
            most=1.571,
        ),
        *table_settings(),
    ),
    outputs=(
        RasterOutput("OUTPUT", "Spectral angle"),
        RasterOutput("SFF", "Feature fit"),
        RasterOutput("CLASSES", "Best match", by_default=False),
    ),
)
