from typing import Any

from ..support import Algorithm, common, raster_styles, styles
from ..support.parameters.kinds import TABLE, file, layer_output, raster_output, report_output


class MineralMap(Algorithm):
    """Shows which minerals are in a hyperspectral scene, and where.

    A reflectance image is all that it needs. The built-in minerals, their common mixtures and vegetation compete for
    each pixel by their absorptions. A pixel can have one class of clays, sulphates and carbonates, in band 1, and one
    of iron minerals, in band 2. Where nothing stands out of the noise, it has class 0.

    A mineral that is not built in goes to its nearest rival. So look at each class's spectrum in the report, and add a
    library if you expect others.

    Next, sample one mineral with 'Mineral sampling design', or give the map to 'Stratified sampling design' to check
    every class.

    Method: in the manner of Clark and others (2003).
    """

    title = "Mineral map"
    plain = ("INPUT", "STUDY_AREA", "LIBRARY")
    chapter = "minerals"
    keywords = "hyperspectral, alteration, classification, Tetracorder, alunite, kaolinite, clay, iron oxide"

    def declare(self) -> list[Any]:
        return [
            *common.cube(),
            file("LIBRARY", "Spectral library, for more minerals", common.LIBRARY_FORMATS),
            common.study_area(),
            raster_output("OUTPUT", "Minerals"),
            raster_output("IRON", "Iron minerals"),
            raster_output("FIT", "Mineral fit", by_default=False),
            layer_output("TABLE", "Mineral areas", TABLE),
            report_output(),
        ]

    def looks(self, result: Any) -> dict[str, styles.Style]:
        first, last = (
            raster_styles.classes(result.legend(band), 0, are_minerals=True) for band in (0, -1)
        )
        return {"OUTPUT": first, "IRON": last, "FIT": raster_styles.weights}
