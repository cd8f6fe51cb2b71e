"""The parameters and outputs of 'Change detection (MAD)'."""

from ..inputs import RasterInput
from ..kinds import Number, TypedList, WholeNumber
from ..outputs import REPORT, NumberFigure, RasterOutput, TextFigure
from ..parameters.images import STATISTICS_MASK
from ..parameters.reading import CLOUDS
from ..tool import Tool

MAD_CHANGE = Tool(
    id="mad_change",
    front=("BEFORE", "AFTER", "ITERATIONS", "SIGNIFICANCE", "MASK"),
    titled_by=("AFTER",),
    parameters=(
        RasterInput("BEFORE", "Earlier image", required=True, is_image=True),
        RasterInput("AFTER", "Later image", required=True, is_image=True),
        CLOUDS,
        WholeNumber(
            "ITERATIONS",
            "Most iterations (1: plain MAD)",
            "30 is enough to reweight.",
            default=1,
            least=1,
            most=1000,
        ),
        Number(
            "SIGNIFICANCE",
            "Significance level of the change mask",
            "Smaller marks less. After reweighting, 0.0001 suits most scenes better.",
            default=0.01,
            most=1,
            always_stated=True,
        ),
        STATISTICS_MASK,
        TypedList(
            "BEFORE_BANDS", "Bands of the earlier image (blank: all)", "Numbers such as 1, 4-6."
        ),
        TypedList("AFTER_BANDS", "Bands of the later image (blank: all)"),
    ),
    outputs=(
        RasterOutput("OUTPUT", "MADs"),
        RasterOutput("CHI_SQUARE", "Chi-square"),
        RasterOutput("CHANGE", "Change mask"),
        RasterOutput("MAF", "MAFs of the MADs", by_default=False),
        RasterOutput("VARIATES", "Canonical variates", by_default=False),
        REPORT,
        TextFigure("CORRELATIONS", "Canonical correlations, highest first"),
        NumberFigure("CHANGED_SHARE", "Share of the pixels that changed"),
    ),
)
