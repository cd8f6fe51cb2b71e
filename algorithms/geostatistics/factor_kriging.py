from __future__ import annotations

from typing import Any

from ...core.options.tools.factor_kriging import FACTOR_KRIGING
from ..support import Algorithm, raster_styles, styles


class FactorKrigingAlgorithm(Algorithm):
    """Maps the spatial patterns of a multi-element survey, and every element from them.

    The elements are turned into factors, the most spatially coherent first. Each is kriged with its
    own fitted variogram, and the first three load as red, green and blue. The factors can then be
    turned back into a map of each element. Keeping only the first few leaves out the noise; keeping
    all of them honours the samples.

    Next, 'ICM stratified sampling design' can take the factors as its image. Method: Nielsen
    (1994), section 2.4.
    """

    tool = FACTOR_KRIGING
    title = "Factor kriging"
    chapter = "factors"
    keywords = "MAF kriging, geochemistry, multivariate, MNF, PCA"

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {"OUTPUT": raster_styles.colour_composite(), "VARIABLES": raster_styles.gradient}
