from __future__ import annotations

from typing import Any

from ...core.options.tools.mad_change import MAD_CHANGE
from ..support import Algorithm, raster_styles, styles


class MadChangeAlgorithm(Algorithm):
    """Maps what changed between two images of the same ground, in all bands at once.

    The images need no calibration: gain, offset and even the number of bands may differ. They must
    be well aligned. Results are on the earlier image's grid. The MADs are independent kinds of
    change, least similar first. Chi-square sums them, and the change mask is 1 where that is too
    large for chance.

    With one iteration, the change itself blurs the picture of unchanged ground. About 30 let it
    settle, and find change much better.

    Next, use the mask as the weights of 'Weighted sampling design'. 'Change verification workflow'
    does both steps.

    Method: Nielsen (1994), section 3.1, and Nielsen (2007).
    """

    tool = MAD_CHANGE
    title = "Change detection (MAD)"
    chapter = "transforms"
    keywords = "multivariate alteration detection, IR-MAD, canonical correlation, two dates"

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {
            "CHANGE": raster_styles.classes({0: "No change", 1: "Change"}, 0),
            **dict.fromkeys(("OUTPUT", "MAF", "VARIATES"), raster_styles.colour_composite()),
            "CHI_SQUARE": raster_styles.gradient,
        }
