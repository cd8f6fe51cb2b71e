from typing import Any

from ...core.options.tools.weighted_sampling import WEIGHTED_SAMPLING
from ..support import Algorithm, styles


class WeightedSamplingAlgorithm(Algorithm):
    """Spreads field sites over any weight raster, closer together where the weight is high.

    Use it when you already have a map of where sampling matters: mineral abundance, a probability,
    or the result of 'Combine rule images into weights'. A mask of ones gives an even spread. Cells
    of zero weight get no sites and need not be near one.

    The design minimises the weighted mean distance from each cell to its nearest site. The report
    sets it beside random and grid designs.

    Next, 'Export for the field' puts the sites in visiting order for a GPS.

    Distances are metres on the ground in any CRS. Method: Debba (2006), eq. 3.7.
    """

    tool = WEIGHTED_SAMPLING
    title = "Weighted sampling design"
    chapter = "mineral-sampling"
    keeps_results = True
    keywords = "coverage, annealing, WMSD, MMSD, weights"

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return styles.SITES
