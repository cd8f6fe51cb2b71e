from __future__ import annotations

from typing import Any

from ...core.options.tools.variogram_map import VARIOGRAM_MAP
from ..support import Algorithm, raster_styles, styles


class VariogramMapAlgorithm(Algorithm):
    """Shows the variogram in every direction at once, which reveals anisotropy.

    Each cell of the result is a lag east and north, with lag zero in the middle, so it is not a map
    of the ground. A dark ellipse round the middle points along the direction in which the variable
    is most continuous, such as the strike of the geology. The report has a picture for each field,
    with a fitted model.

    Next, paste a field's model from the report into 'Kriging'. Method: Nielsen (1994), section 1.3.
    """

    tool = VARIOGRAM_MAP
    title = "Variogram map"
    chapter = "cokriging"
    keywords = "2-D variogram, anisotropy, cross-covariance, cova"

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {"OUTPUT": raster_styles.gradient, "PAIRS": raster_styles.gradient}
