"""The parameters and outputs of 'Sensitivity of a mineral design'."""

from ..kinds import Number, TypedList, WholeNumber
from ..outputs import REPORT, LayerOutput, RasterOutput
from ..parameters.designs import CONSTRAINTS, N_SAMPLES, SEARCH
from ..parameters.images import MINERAL_WEIGHTING, SPECTRUM, image_input, target_spectrum
from ..parameters.reading import table_settings
from ..tool import Tool

_PAIRED = (
    "Such as 0.10, 0.12. The two lists are paired in order. Both blank tries 10% stricter and "
    "looser."
)

SENSITIVITY = Tool(
    id="sensitivity",
    front=("INPUT", "MINERAL", "N_SAMPLES", "STUDY_AREA"),
    titled_by=("MINERAL", "SPECTRUM", "INPUT", "STUDY_AREA", "LIBRARY"),
    parameters=(
        *image_input(),
        *target_spectrum(SPECTRUM, wavelengths="auto"),
        N_SAMPLES,
        *MINERAL_WEIGHTING,
        TypedList("SAM_THRESHOLDS", "Other spectral angles to try (radians)", _PAIRED),
        TypedList("SFF_THRESHOLDS", "Other feature fits to try", _PAIRED),
        TypedList("BAND_STEPS", "Band steps to try", "2 uses every second band.", default="2, 3"),
        *CONSTRAINTS,
        WholeNumber("N_SEEDS", "Other seeds to try", default=4, least=1, most=100),
        Number(
            "KERNEL_WIDTH",
            "Radius of the density kernel (m)",
            "Blank suits the spacing of the sites.",
        ),
        *SEARCH,
        *table_settings(),
    ),
    outputs=(
        LayerOutput("OUTPUT", "Site shifts"),
        RasterOutput("DENSITY", "Site density"),
        REPORT,
    ),
)
