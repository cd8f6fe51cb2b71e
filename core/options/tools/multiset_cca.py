"""The parameters and outputs of 'Multiset canonical analysis'."""

from ..choices import MULTISET_CRITERIA, MULTISET_MODES
from ..inputs import RasterInput
from ..kinds import Choice, WholeNumber
from ..outputs import REPORT, NumberFigure, RasterOutput
from ..parameters.images import BAND_CHOICE, STATISTICS_MASK
from ..parameters.reading import CLOUDS
from ..tool import Tool

MULTISET_CCA = Tool(
    id="multiset_cca",
    front=("INPUTS", "MODE", "N_COMPONENTS", "MASK"),
    titled_by=("INPUTS",),
    parameters=(
        RasterInput(
            "INPUTS", "Images, one for each date", required=True, several=True, is_image=True
        ),
        CLOUDS,
        Choice("MODE", "Sets (R: dates; Q: bands)", default="R", values=MULTISET_MODES),
        Choice(
            "CRITERION",
            "Criterion",
            "The first three give much the same.",
            default="Sumcor",
            values=MULTISET_CRITERIA,
            always_stated=True,
        ),
        WholeNumber("N_COMPONENTS", "Orders of variates (0: all)", default=0),
        STATISTICS_MASK,
        WholeNumber(
            "CONSTRAINT",
            "Constraint (1 to 4)",
            "1: each set's weights have length 1. 2: all together do. 3: each variate has "
            "variance 1. 4: their variances sum to 1.",
            default=3,
            least=1,
            most=4,
        ),
        *BAND_CHOICE,
    ),
    outputs=(
        RasterOutput("OUTPUT", "Canonical variates"),
        REPORT,
        NumberFigure("OBJECTIVE", "The criterion for the first order"),
    ),
)
