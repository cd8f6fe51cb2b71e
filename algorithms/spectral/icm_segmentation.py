from __future__ import annotations

from typing import Any

from ...core.options.tools.icm_segmentation import ICM_SEGMENTATION
from ..support import Algorithm, raster_styles, styles


class IcmSegmentationAlgorithm(Algorithm):
    """Divides an image into classes that are alike in spectrum and form connected patches.

    It starts from k-means, and then lets each pixel's eight neighbours weigh in, which removes
    speckle. Classes are numbered from 1, darkest first. Patches under the smallest size get no
    class.

    For management zones, add further layers such as yield, conductivity and elevation, in any unit
    and on any grid. Give the smallest zone worth managing, and ask for the output 'Zones'. Smaller
    patches are then merged into their neighbours, and each zone is a polygon.

    Use it to look at the strata, or edit them, before designing. The report shows each on the
    image, with its area and NDVI. Next, give them to 'Stratified sampling design', where a margin
    of one cell's width keeps sites off their boundaries.

    Method: iterated conditional modes, Debba (2006), section 2.3.1.
    """

    tool = ICM_SEGMENTATION
    title = "ICM segmentation"
    chapter = "stratified-sampling"
    keywords = (
        "strata, k-means, Markov random field, unsupervised classification, BIC, management zones, "
        "yield, farm"
    )

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {
            "OUTPUT": raster_styles.numbered_classes(result.class_count),
            "ZONES": styles.zones(result.class_count),
        }
