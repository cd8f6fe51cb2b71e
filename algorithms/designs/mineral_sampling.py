from typing import Any

from ...core.options.choices import MINERALS
from ..support import Algorithm, common, raster_styles, styles
from ..support.parameters.kinds import raster_output


class MineralSampling(Algorithm):
    """Places field sites on the ground where a mineral is, in a hyperspectral image.

    Use it to plan ground checks of alteration or mine waste. Pick a reflectance image, a mineral and the number of
    sites. Ground counts only where the mineral's absorptions are there and fit better than every other mineral's. If
    there is none, the tool says so, and lists what the scene does hold. Sites are spread over that ground, closer
    together where the match is better.

    For anything that is not in the list, such as a crop, give a library spectrum under Advanced, or features on a known
    patch of it. Thresholds of your own take the place of the competition. Before going out, check the spectra in the
    report.

    Next, 'Export for the field' puts the sites in visiting order for a GPS.

    Distances are metres on the ground in any CRS. Method: Debba (2006), chapter 3; Clark and others (2003).
    """

    title = "Mineral sampling design"
    plain = ("INPUT", "MINERAL", "N_SAMPLES", "STUDY_AREA", "EXCLUDE", "ACCESS", "ACCESS_DISTANCE")
    chapter = "mineral-sampling"
    keeps_results = True
    keywords = (
        f"hyperspectral, alteration, geology, clay, SAM, SFF, ground truth, {', '.join(MINERALS)}"
    )

    def declare(self) -> list[Any]:
        return [
            *common.cube(),
            *common.references("Spectrum name"),
            common.site_count(),
            *common.weighting(),
            *common.constraints(),
            *common.search(),
            *common.coverage_outputs(),
            raster_output("WEIGHTS", "Weights"),
            raster_output("SAM", "Spectral angle", by_default=False),
            raster_output("SFF", "Feature fit", by_default=False),
        ]

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {
            **styles.SITES,
            "WEIGHTS": raster_styles.weights,
            "SAM": raster_styles.reversed_gradient,
            "SFF": raster_styles.gradient,
        }
