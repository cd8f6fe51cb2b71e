from typing import Any

from ...core.options.tools.icm_sampling import ICM_SAMPLING
from ..support import Algorithm, raster_styles, styles


class IcmSamplingAlgorithm(Algorithm):
    """Divides an image into strata, and spreads sites over each so that all are represented.

    Use it to plan a survey of crops, vegetation or soil when you do not yet know the classes. Pick
    an image and the number of sites. Larger and more varied strata get more sites. Sites keep off
    the boundaries between strata, unless they are a random sample.

    To sample by management zones, add further layers such as yield or conductivity, in any unit and
    on any grid. 'Smallest zone', under Advanced, merges small patches into their neighbours.

    The report shows each stratum on the image, with its area and NDVI. If some are of no interest,
    such as roads or water, list them under 'Classes to skip' and run again: the class numbers stay
    the same while the image, bands, study area, segmentation settings and seed do.

    When you average your field results, weight each site by its area_weight, the hectares that it
    stands for.

    Next, 'Export for the field' puts the sites in visiting order for a GPS.

    Method: Debba (2006), chapter 2.
    """

    tool = ICM_SAMPLING
    title = "ICM stratified sampling design"
    chapter = "stratified-sampling"
    keeps_results = True
    keywords = (
        "soil, vegetation, farm, agriculture, strata, segmentation, iterated conditional modes, "
        "crops, management zones"
    )

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {
            **styles.SITES,
            "STRATA": raster_styles.numbered_classes(result.class_count),
            "ZONES": styles.zones(result.class_count),
        }
