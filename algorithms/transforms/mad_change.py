from typing import Any

from ..support import Algorithm, common, raster_styles, styles
from ..support.parameters.kinds import (
    Setting,
    number_result,
    raster,
    raster_output,
    report_output,
    text_result,
)


class MadChange(Algorithm):
    """Maps what changed between two images of the same ground, in all bands at once.

    The images need no calibration: gain, offset and even the number of bands may differ. They must be well aligned.
    Results are on the earlier image's grid. The MADs are independent kinds of change, least similar first. Chi-square
    sums them, and the change mask is 1 where that is too large for chance.

    With one iteration, the change itself blurs the picture of unchanged ground. About 30 let it settle, and find
    change much better.

    Next, use the mask as the weights of 'Weighted sampling design'. 'Change verification workflow' does both steps.

    Method: Nielsen (1994), section 3.1, and Nielsen (2007).
    """

    title = "Change detection (MAD)"
    plain = ("BEFORE", "AFTER", "ITERATIONS", "SIGNIFICANCE", "MASK")
    chapter = "transforms"
    keywords = "multivariate alteration detection, IR-MAD, canonical correlation, two dates"

    def declare(self) -> list[Any]:
        return [
            raster("BEFORE", "Earlier image"),
            raster("AFTER", "Later image"),
            common.clouds(),
            Setting("ITERATIONS", "Most iterations (1: plain MAD)", "30 is enough to reweight."),
            Setting(
                "SIGNIFICANCE",
                "Significance level of the change mask",
                "Smaller marks less. After reweighting, 0.0001 suits most scenes better.",
            ),
            common.statistics_mask(),
            Setting(
                "BEFORE_BANDS", "Bands of the earlier image (blank: all)", "Numbers such as 1, 4-6."
            ),
            Setting("AFTER_BANDS", "Bands of the later image (blank: all)"),
            raster_output("OUTPUT", "MADs"),
            raster_output("CHI_SQUARE", "Chi-square"),
            raster_output("CHANGE", "Change mask"),
            raster_output("MAF", "MAFs of the MADs", by_default=False),
            raster_output("VARIATES", "Canonical variates", by_default=False),
            report_output(),
            text_result("CORRELATIONS", "Canonical correlations, highest first"),
            number_result("CHANGED_SHARE", "Share of the pixels that changed"),
        ]

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {
            "CHANGE": raster_styles.classes({0: "No change", 1: "Change"}, 0),
            **dict.fromkeys(("OUTPUT", "MAF", "VARIATES"), raster_styles.colour_composite()),
            "CHI_SQUARE": raster_styles.gradient,
        }
