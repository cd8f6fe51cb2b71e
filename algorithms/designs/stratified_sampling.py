from typing import Any

from ..support import Algorithm, common, styles
from ..support.parameters.kinds import POLYGONS, features, field


class StratifiedSampling(Algorithm):
    """Spreads sites over strata that you already have, as a class raster or as polygons.

    Use it with a soil, geology or land-cover map, with field boundaries, or with the result of 'ICM segmentation'. Add
    an image to give more sites to the strata that vary more, and to have the report check the design against it.
    Without one, sites are shared by area.

    When you average your field results, weight each site by its area_weight, the hectares that it stands for.

    Next, 'Export for the field' puts the sites in visiting order for a GPS.

    Method: Debba (2006), section 2.3.2.
    """

    title = "Stratified sampling design"
    plain = (
        "STRATA",
        "POLYGONS",
        "CLASS_FIELD",
        "N_SAMPLES",
        "STUDY_AREA",
        "EXCLUDE",
        "PROBABILITY",
    )
    chapter = "stratified-sampling"
    keeps_results = True
    keywords = "soil, composite, probability sample, strata, classes, polygons, allocation, Neyman"

    def declare(self) -> list[Any]:
        return [
            *common.strata("Class raster (or polygons)"),
            features("POLYGONS", "Or polygons, to pick their class field", POLYGONS),
            field(
                "CLASS_FIELD",
                "Class field",
                "POLYGONS",
                "Blank makes each polygon a stratum.",
                optional=True,
            ),
            *common.cube("Image, for the variances", optional=True),
            common.site_count(),
            *common.allocation(),
            *common.constraints(),
            *common.band_choice(),
            common.cell_size(
                "For polygons. Blank is the image's, or else one that gives about 100,000 cells."
            ),
            common.least_patch(),
            *common.search(),
            *common.site_outputs("Mean distance to the nearest site of the same stratum (m)"),
        ]

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return styles.SITES
