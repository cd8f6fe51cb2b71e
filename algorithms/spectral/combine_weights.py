from __future__ import annotations

from typing import Any

from ...core.options.tools.combine_weights import COMBINE_WEIGHTS
from ..support import Algorithm, raster_styles, styles


class CombineWeightsAlgorithm(Algorithm):
    """Turns any number of rule images into one raster of sampling weights, from 0 to 1.

    A rule image scores each cell: a spectral angle, a feature fit, an abundance, a band ratio. A
    cell gets weight only if it passes the threshold of every rule. Each rule then adds its share,
    in full at its best value and not at all at its threshold.

    Type one entry for each rule in each list, in the order of the rasters and parted by commas, or
    one entry for all. To use several bands of one raster, pick that raster alone and list the
    bands. The result is on the finest raster's cells.

    To check a classification where it is least sure, pick its class probabilities or rule images
    and an uncertainty: entropy counts every class, and margin only the best two. A blank threshold
    then keeps every cell.

    Next, give the weights to 'Weighted sampling design'. Method: Debba (2006), eq. 3.8-3.11.
    """

    tool = COMBINE_WEIGHTS
    title = "Combine rule images into weights"
    chapter = "mineral-sampling"
    keywords = "threshold, rule image, SAM, SFF, shares"

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {"OUTPUT": raster_styles.weights}
