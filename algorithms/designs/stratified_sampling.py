from typing import Any

from ...core.options.tools.stratified_sampling import STRATIFIED_SAMPLING
from ..support import Algorithm, styles


class StratifiedSamplingAlgorithm(Algorithm):
    """Spreads sites over strata that you already have, as a class raster or as polygons.

    Use it with a soil, geology or land-cover map, with field boundaries, or with the result of 'ICM
    segmentation'. Add an image to give more sites to the strata that vary more, and to have the
    report check the design against it. Without one, sites are shared by area.

    For so many sites in each field or lot, give those as the units. They need no other strata, and
    may lie far apart. A number a hectare, and a margin from the edges, are under Advanced.

    When you average your field results, weight each site by its area_weight, the hectares that it
    stands for.

    Next, 'Export for the field' puts the sites in visiting order for a GPS.

    Method: Debba (2006), section 2.3.2.
    """

    tool = STRATIFIED_SAMPLING
    title = "Stratified sampling design"
    chapter = "stratified-sampling"
    keeps_results = True
    keywords = "soil, composite, probability sample, strata, classes, polygons, fields, Neyman"

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return styles.SITES
